"""Outcomes that fall in one of a few categories: ordered (McCullagh, 1980), or not."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.core.formats import macro_text
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.family import Density, Family, Piece, Regression, Start, Statistic
from limina.families.formula_density import FormulaDensity
from limina.families.jet import Jet, Values
from limina.families.latent import VARIANCE, Link, cdf, log_between, log_cdf, quantile


@dataclass(frozen=True)
class Categorical(Family):
    outcome: str
    categories: tuple[float, ...]  # the values in the estimation sample, rising
    labels: tuple[str, ...]  # their value labels; "" where there is none

    statistics = ("pr", "xb", "stdp")
    mean = "pr"
    is_count = True

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    @abstractmethod
    def probability(self, indices: Sequence[Jet], place: int) -> Jet:
        """That of the category at this place."""

    def equations_of(self, place: int) -> tuple[int, ...]:
        """The equations on which that probability depends."""
        return tuple(range(len(self.categories)))

    def name_of(self, place: int) -> str:
        return self.labels[place] or macro_text(self.categories[place])

    def place_of(self, value: float) -> int:
        """Where a value stands among the categories. A typed 0.1 finds one stored as a float."""
        with np.errstate(over="ignore"):
            for candidate in (value, float(np.float32(value))):
                if candidate in self.categories:
                    return self.categories.index(candidate)
        raise self.unknown(macro_text(value))

    def unknown(self, name: str) -> LiminaError:
        known = ", ".join(map(self.name_of, range(len(self.categories))))
        return LiminaError(303, f"outcome {name} not found; the fit has: {known}")

    def places(self, frame: Frame) -> Ints:
        """The place of each row's outcome."""
        return np.searchsorted(self.categories, frame[self.outcome])

    def counts(self, frame: Frame) -> Ints:
        return np.bincount(self.places(frame), minlength=len(self.categories))

    def observed(self, frame: Frame) -> Bools:
        return np.isin(frame[self.outcome], self.categories)

    def check(self, frame: Frame) -> None:
        """A replicate may lack a category. Without it, the parameters would mean other things."""
        if len(empty := np.flatnonzero(self.counts(frame) == 0)):
            raise LiminaError(2000, f"no row had {self.outcome}=={self.name_of(empty[0])}")

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        """The probability of the category with this value, which by default is the first."""
        value, *others = bounds or self.categories[:1]
        if others or not isinstance(value, float):
            raise LiminaError(198, "this is the probability of one outcome; name it in outcome()")
        place = self.place_of(value)
        return Statistic(
            f"Pr({self.outcome}=={self.name_of(place)})",
            lambda indices, frame: self.probability(indices, place),
            equations=self.equations_of(place),
        )

    def observed_mean(self) -> Statistic:
        """It is a mean of codes, which has a meaning only if they have."""
        label = f"Mean of the codes: E({self.outcome})"
        return Statistic(label, lambda indices, frame: self._total(indices, self.categories))

    def observed_variance(self, indices: Sequence[Jet], frame: Frame) -> Values:
        mean = self._total(indices, self.categories).value
        return self._total(indices, [(y - mean) ** 2 for y in self.categories]).value

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._total(indices, [np.heaviside(y - threshold, 0) for y in self.categories])

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        return self._total(indices, [np.heaviside(threshold - y, 1) for y in self.categories])

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        jets = [Jet(index) for index in np.broadcast_arrays(*indices, np.zeros(frame.size))[:-1]]
        shares = [self.probability(jets, place).value for place in range(len(self.categories))]
        so_far = np.cumsum(shares, axis=0)
        places = (so_far[:-1] <= rng.random(so_far.shape[1:])).sum(axis=0)
        return np.where(np.isnan(so_far[-1]), np.nan, np.array(self.categories)[places])

    def _total(self, indices: Sequence[Jet], counted: Sequence[Values]) -> Jet:
        terms = (self.probability(indices, place) * one for place, one in enumerate(counted))
        return sum(terms, Jet(0.0))


@dataclass(frozen=True, eq=False)
class BeyondCut(FormulaDensity):
    """The lowest category, whose side is −1, or the highest, whose side is 1."""

    link: Link
    side: float

    def formula(self, *indices: Jet) -> Jet:
        index, cut = indices
        return log_cdf((index - cut) * self.side, self.link)


@dataclass(frozen=True, eq=False)
class BetweenCuts(FormulaDensity):
    """It is missing if the cut points have crossed, which turns the search back."""

    link: Link

    def formula(self, *indices: Jet) -> Jet:
        index, low, high = indices
        return log_between(low - index, high - index, self.link)


@dataclass(frozen=True)
class Ordered(Categorical):
    """Pr(y ≤ category j) = F(cut j − index). The equations are the index, then the cut points."""

    link: Link = "logit"

    has_cut_points = True

    @property
    def family_and_link(self) -> tuple[str, str]:
        return "ordinal", self.link

    def equations_of(self, place: int) -> tuple[int, ...]:
        return (0, *(cut for cut in (place, place + 1) if 0 < cut < len(self.categories)))

    def probability(self, indices: Sequence[Jet], place: int) -> Jet:
        ends, link = [indices[cut] - indices[0] for cut in self.equations_of(place)[1:]], self.link
        if len(ends) == 1:
            return cdf(-ends[0] if place else ends[0], link)
        low, high = ends
        side = np.where(low.value > 0, -1.0, 1.0)  # take the tails that are small
        return (cdf(high * side, link) - cdf(low * side, link)) * side

    def pieces(self, frame: Frame) -> list[Piece]:
        places, inner = self.places(frame), len(self.categories) - 2
        link = self.link
        densities = [BeyondCut(link, -1.0), *[BetweenCuts(link)] * inner, BeyondCut(link, 1.0)]
        pieces = [
            Piece(np.flatnonzero(places == place), density, self.equations_of(place))
            for place, density in enumerate(densities)
        ]
        return [piece for piece in pieces if len(piece.rows)]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        index = regression(0, np.zeros(frame.size))  # not 0 if there is an offset
        cuts = quantile(np.cumsum(self.counts(frame))[:-1] / frame.size, self.link)
        return [Start(index), *(Start(cut + np.mean(index)) for cut in cuts)]

    def latent_variance(self, indices: Sequence[Jet]) -> Jet:
        return Jet(VARIANCE[self.link])


@dataclass(frozen=True, eq=False)
class Choice(Density):
    """ln[exp(η of the chosen category) / Σ exp(η)]."""

    chosen: Ints

    def value(self, *indices: Values) -> Floats:
        return self._own(_log_shares([*indices], self.chosen))

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        logs = _log_shares([*indices], self.chosen)
        return _log_share_jet(self._own(logs), np.exp(logs), self.chosen)

    def _own(self, logs: Floats) -> Floats:
        return np.take_along_axis(logs, np.broadcast_to(self.chosen, logs[:1].shape), axis=0)[0]


def _log_shares(indices: list[Values], like: Values = 0.0) -> Floats:
    """As (categories, ...), where the later axes are those of the indices and of `like`."""
    with np.errstate(all="ignore"):
        return special.log_softmax(np.array(np.broadcast_arrays(*indices, like)[:-1]), axis=0)


def _log_share_jet(value: Floats, shares: Floats, chosen: Values, order: int = 2) -> Jet:
    places = range(len(shares))
    first = {k: (chosen == k) - shares[k] for k in places if order}
    pairs = combinations_with_replacement(places if order == 2 else (), 2)
    return Jet(value, first, {(j, k): shares[j] * (shares[k] - (j == k)) for j, k in pairs})


@dataclass(frozen=True)
class Multinomial(Categorical):
    """Each category has an equation. That of the base has no coefficient but 0."""

    base: int = 0  # its place

    @property
    def slope_equations(self) -> int:
        return len(self.categories)

    def probability(self, indices: Sequence[Jet], place: int) -> Jet:
        logs = _log_shares([index.value for index in indices])
        order = max((1 if one.second is None else 2 for one in indices if one.first), default=0)
        log_share = _log_share_jet(logs[place], np.exp(logs), place, order)
        return jet.exp(log_share.through(*indices))

    def pieces(self, frame: Frame) -> list[Piece]:
        return [Piece(np.arange(frame.size), Choice(self.places(frame)), self.equations_of(0))]

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        counts = self.counts(frame)
        return [Start(odds) for odds in np.log(counts / counts[self.base])]
