"""What a model is: equations, each a linear index, and a family that gives them a likelihood."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, Self, TypeAlias

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.core.parameter_names import FREE, Name
from limina.design.columns import Design
from limina.design.frame import Frame, Limit
from limina.families.jet import Jet, Values, log

if TYPE_CHECKING:
    from limina.families.likelihood import Index


@dataclass(frozen=True)
class Equation:
    """A linear index, or with `free` a lone parameter such as `/lnalpha`.

    With a `power`, the index is a logarithm, and what is reported is exp(power × index):
    ln σ is reported as σ with power 1, and as a variance with power 2.
    """

    name: str
    design: Design = field(default_factory=Design)
    free: bool = False
    power: int = 0
    tested: bool = True  # a table tests it against 0

    @property
    def names(self) -> list[Name]:
        if self.free and self.name.startswith(FREE):  # It has a heading, as /mills:lambda has.
            return [Name(*self.name.split(":"))]
        if self.free:
            return [Name(FREE, self.name)]
        return [Name(self.name, column.name) for column in self.design.columns]

    def natural(self, reported: Jet) -> Jet:
        """The index that the family takes, from what is reported for it."""
        return log(reported) / self.power if self.power else reported


@dataclass(frozen=True, eq=False)
class Density(ABC):
    """The log likelihood of rows that are all of one kind, as a function of their indices.

    Array fields have an entry per row. Indices may have more axes in front, for nodes.
    """

    @abstractmethod
    def value(self, *indices: Values) -> Floats:
        """Each row's log likelihood."""

    @abstractmethod
    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        """The same with its derivatives. `value` is passed if it is already known."""

    def first_jet(self, *indices: Values) -> Jet:
        """The jet, of which only the derivatives in the first index are needed."""
        return self.jet(*indices)

    def third(self, *indices: Values) -> list[Values] | None:
        """The slope in each index of the curvature in the first, if it is known in closed form.

        Laplace's method needs it, and otherwise takes differences.
        """
        return None

    def take(self, rows: Ints | slice) -> Self:
        arrays = [name for name, value in vars(self).items() if isinstance(value, np.ndarray)]
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})


@dataclass(frozen=True, eq=False)
class Piece:
    """A term of the log likelihood of some rows. A truncation's term has sign −1."""

    rows: Ints
    density: Density  # for those rows only
    equations: tuple[int, ...]  # whose indices the density takes
    sign: float = 1.0


@dataclass(frozen=True, eq=False)
class Start:
    """Values that an equation's index should start near, and a natural step for it."""

    index: Values
    unit: float = 1.0
    stride: float = 1.0  # so many units make one step of the search


@dataclass(frozen=True, eq=False)
class Freedom:
    """How far a model can move, on which any proof that it has no maximum depends."""

    free_constant: tuple[bool, ...]  # by equation: it has a constant that is in no constraint
    constrained: bool
    offset: Values  # of the first equation

    def can_collapse(self, lnsigma: int) -> bool:
        """Whether the mean can be its offset plus any constant, with σ scaled by any factor."""
        return not self.constrained and self.free_constant[0] and self.free_constant[lnsigma]


class RunawayError(LiminaError):
    """A search is heading for infinity. That does not prove that there is no maximum elsewhere."""


# The least-squares fit of some values on the equation with this number, offset included.
# Rows whose value is missing take no part, but get a fitted value.
Regression: TypeAlias = Callable[[int, Values], Floats]


@dataclass(frozen=True)
class Statistic:
    """Something that `predict` computes from a row's indices, and its bounds if it takes any."""

    label: str
    function: Callable[[Sequence[Jet], Frame], Jet]
    variables: tuple[Limit, ...] = ()  # what it reads from the frame
    equations: tuple[int, ...] | None = None  # the indices that it needs, if not all of them
    offset: bool = True
    in_margins: bool = True
    note: str = ""  # a caution on its meaning, which predict, predictnl and margins show
    slope_note: str = ""  # a caution on its derivatives, which only margins and predictnl show
    linear: bool = False  # in the indices, so that random effects average out of it
    # If it is conditional on an event, that event's probability. An average over random effects
    # is weighted by it, and so is conditional on the event too.
    given: Callable[[Sequence[Jet], Frame], Jet] | None = None
    # It is the logarithm of a likelihood, so random effects are averaged out of its exponential.
    logarithm: bool = False


class Family(ABC):
    """Subclasses are frozen dataclasses of names and numbers, so that a fit can be stored."""

    statistics: ClassVar[tuple[str, ...]]  # for `predict`, the default first
    mean: ClassVar[str] = ""  # the one that a model with random effects also calls `mu`
    # The outcome is normal given the first index, with ln σ as the second. Random effects then
    # have closed forms in rows that are seen exactly, and merely widen σ in a marginal statistic.
    normal_closed_forms: ClassVar[bool] = False
    is_count: ClassVar[bool] = False  # the outcome is a whole number, as a yes or no also is
    has_cut_points: ClassVar[bool] = False  # they take the place of the first equation's constant

    @property
    @abstractmethod
    def variables(self) -> list[Limit]:
        """The outcome and limits that the likelihood reads."""

    @property
    def outcomes(self) -> list[str]:
        return [str(self.variables[0])]

    @property
    def censoring(self) -> Mapping[str, Limit]:
        """The limits at which outcomes pile up, under the names `ll` and `ul`."""
        return {}

    @property
    def dispersion(self) -> float:
        """A variance that is held fixed. `predict, scores` multiplies the scores by it."""
        return 1.0

    @property
    def family_and_link(self) -> tuple[str, str] | None:
        """Their names in `meglm`, if the outcome before any limits has such a model."""
        return ("gaussian", "identity") if self.normal_closed_forms else None

    def observed(self, frame: Frame) -> Bools:
        """The rows whose outcome the likelihood can use."""
        return frame.complete(self.outcomes)

    def without_gaps(self, frame: Frame) -> Frame:
        """The sample, with stand-ins for any missing regressors that the likelihood never uses."""
        return frame

    @abstractmethod
    def pieces(self, frame: Frame) -> list[Piece]:
        """The terms whose sum is the log likelihood, for rows that are all `observed`."""

    @abstractmethod
    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        """Where each equation starts."""

    def other_starts(self, frame: Frame, regression: Regression) -> list[list[Start]]:
        """More places to search from, if this sample's likelihood may have several maxima."""
        return []

    def averaging_weights(self, frame: Frame) -> Values:
        """Weights that the likelihood reads from the frame, and averages over rows must use."""
        return 1.0

    @abstractmethod
    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        """One of `statistics`, other than `xb` and `stdp`."""

    @abstractmethod
    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        """Pr(y > threshold), with no loss of digits where it is small.

        y is the outcome as it is observed: piled up at a censoring limit or a hurdle, and never
        beyond a truncation point. If only an interval is recorded, y is the latent outcome.
        The threshold has an entry per row, which may be any number or infinite, and is compared
        with the limits exactly. Where it is missing, so is the result. The indices may have axes
        in front of the rows. The frame's outcome is not read.
        """

    @abstractmethod
    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        """Pr(y ≤ threshold), which is 1 − `above`, with no loss of digits where it is small."""

    @abstractmethod
    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        """Independent outcomes from that distribution, as (any axes of the indices, rows).

        The indices are values, not jets. The frame's outcome is not read.
        """

    def check_distribution(self) -> None:  # noqa: B027
        """Raise r(322) if the model does not say how a row's outcome is distributed."""

    @property
    def conditions(self) -> tuple[Limit, ...]:
        """What that distribution reads from the frame, such as the limits."""
        return tuple(name for name in self.variables if name not in self.outcomes)

    def observed_mean(self) -> Statistic:
        """The mean of that distribution."""
        return self.statistic(self.mean or self.statistics[0], ())

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        """The variance of that distribution. It is a value only, with no derivatives."""
        raise LiminaError(322, "this model does not give the variance of a row's outcome")

    def recorded(self, frame: Frame) -> tuple[Floats, Floats]:
        """The lowest and highest value that each row's outcome can have had, as it is observed.

        They differ only if an interval is recorded. An outcome at or beyond a censoring limit is
        exactly that limit. The rows must be `observed`.
        """
        outcome = self.outcomes[0]
        y = frame[outcome]
        for side, outward in (("ll", -1), ("ul", 1)):
            if (limit := self.censoring.get(side)) is not None:
                reached = frame.compare(outcome, limit) * outward >= 0
                y = np.where(reached, frame.limit(limit, np.nan), y)
        return y, y

    @property
    def lnsigma(self) -> int:
        """The number of the equation for ln σ, in a family that has one."""
        return 1

    @property
    def slope_equations(self) -> int:
        """How many of the first equations have the slopes that are tested and exponentiated."""
        return 1

    @property
    def effect_equations(self) -> tuple[int, ...]:
        """The equations in which each level has a random intercept, unless it is left out."""
        return (0,)

    def latent_variance(self, indices: Sequence[Jet]) -> Jet | None:
        """If the first index is the mean of a latent outcome, that outcome's residual variance."""
        return None

    def check(self, frame: Frame) -> None:  # noqa: B027
        """Raise an error if the data are invalid, whatever the regressors and constraints."""

    def check_informative(self, frame: Frame, freedom: Freedom) -> None:  # noqa: B027
        """Raise an error if the outcome alone proves that such a model has no single maximum."""

    def check_maximum(  # noqa: B027
        self, frame: Frame, indices: Sequence[Index], weights: Floats
    ) -> None:
        """Called before a search with no constraints, to raise r(430) if it must fail."""

    def watch(self, frame: Frame, indices: Callable[[], list[Values]]) -> None:  # noqa: B027
        """Called at each iteration, to raise r(430) once σ is plainly going to 0 or infinity."""

    def starts_after_runaway(self, frame: Frame) -> list[dict[int, Values]]:
        """Where to search again after a `RunawayError`.

        Each start has values to regress on some equations, by number. They may have gaps.
        """
        return []

    def information_scale(self, frame: Frame) -> float:
        """The factor by which the outcome's unit shrinks the information in a row."""
        return 1.0

    def limit_note(self, parameter: str, indices: Sequence[Floats]) -> str:
        """What it means that this parameter, such as `/lnalpha`, has run off to infinity.

        `indices` are the rows' where the search stopped. Parameters may share one note.
        """
        return ""

    def runaway_cause(self, indices: Sequence[Floats]) -> str:
        """Why the likelihood rises for ever in a coefficient that has no `limit_note`."""
        return "some rows are fitted perfectly"

    def tallies(self, frame: Frame) -> Mapping[str, Bools]:
        """The rows to count in e(), such as `N_lc`."""
        return {}
