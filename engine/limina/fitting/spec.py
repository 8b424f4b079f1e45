"""Which model to fit, and to which rows. Commands and Python functions both make one of these."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, Literal, TypeAlias

from limina.core.arrays import Bools, Floats
from limina.core.errors import Location
from limina.design.frame import Limit
from limina.design.terms import Term
from limina.multilevel.equations import Structure

if TYPE_CHECKING:
    from limina.fitting.estimator import Estimator

WeightKind: TypeAlias = Literal["fweight", "aweight", "iweight", "pweight"]
# The same model is reported in three forms: as by `tobit`, by `metobit` and by `xttobit`.
Form: TypeAlias = Literal["plain", "multilevel", "panel"]


class Extreme(Enum):
    """As a limit, the least or the greatest outcome in the sample."""

    OF_SAMPLE = "of sample"


LimitSpec: TypeAlias = Limit | Extreme


@dataclass(frozen=True)
class Predictor:
    """The right-hand side of one equation."""

    terms: tuple[Term, ...] = ()
    constant: bool = True
    offset: str = ""  # a variable whose coefficient is 1
    exposure: str = ""  # a variable whose logarithm has coefficient 1


@dataclass(frozen=True, eq=False)
class Weights:
    kind: WeightKind
    values: Floats  # for every row of the data
    expression: str  # how they are computed from the data, for `margins` to do so again
    at: Location | None = None


@dataclass(frozen=True, eq=False)
class CovariancePattern:
    """Constraints on an unstructured covariance matrix. A missing entry is left free."""

    kind: Literal["fixed", "pattern"]  # entries have these values; or equal ones are equal
    matrix: Floats
    at: Location | None = None


@dataclass(frozen=True, eq=False)
class RandomEffects:
    """The effects that vary over one set of groups."""

    path: tuple[str, ...]  # the grouping variables, outermost first; none for the whole sample
    predictor: Predictor = field(default_factory=Predictor)
    factor: str = ""  # in place of a predictor: an effect for each level of this variable
    # By default effects are independent, unless they are in several equations.
    covariance: Structure | CovariancePattern | None = None
    weight: str = ""  # the variable that weights the groups
    weight_kind: WeightKind | None = None
    at: Location | None = None
    # The effects in a hurdle's selection equations; None for none.
    selection: Predictor | None = field(default_factory=Predictor)


@dataclass(frozen=True, eq=False)
class ModelSpec:
    command: str  # the model's name, such as "metobit"
    estimator: Estimator  # the kind of model, with its limits and any further equations
    outcomes: tuple[str, ...]
    predictor: Predictor
    form: Form = "plain"
    random: tuple[RandomEffects, ...] = ()  # each is nested in those before it
    weights: Weights | None = None
    rows: Bools | None = None  # those of the data that may be used; None for all
    keep_collinear: bool = False  # constraints will identify such columns

    @property
    def outcome(self) -> str:
        return self.outcomes[0]
