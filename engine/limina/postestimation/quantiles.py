"""Quantiles of the outcome, found by inverting its distribution function.

With random effects integrated out, the quantile is that of the marginal distribution, and not the
mean of the groups' quantiles. So it is the whole `Response` of a tail that is inverted.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.formats import macro_text
from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.categorical import Categorical
from limina.families.counts.draws import inverted_tail
from limina.families.family import Family, Statistic
from limina.families.jet import Jet
from limina.postestimation.responses import Response

THRESHOLD = "[threshold]"  # the frame's column of trial values; no variable can have this name
_NEARBY = 0.01  # a relative change in the tail, over which the density is all but constant
# Forward differences on four equally spaced points, for the first and second derivatives.
_SLOPE, _BEND = np.array([-11, 18, -9, 2]) / 6, np.array([2.0, -5.0, 4.0, -1.0])
_STEPS = (
    "A quantile of a count moves in steps. Where slopes or standard errors are needed, they are "
    "those of the count plus a uniform number, whose quantile is smooth"
)


def quantile_equation(family: Family, bounds: Sequence[Limit]) -> Statistic:
    """The function of the threshold t that `quantile_response` solves for quantile(p).

    It is 1 + (Pr(y ≤ t) − p) / 2 min(p, 1 − p), computed from the smaller tail. It rises with t,
    and passes 1 at the quantile. It is linear in the tail, so random effects can be averaged out.
    """
    share = bounds[0] if len(bounds) == 1 else None
    if share is None or (isinstance(share, float) and not 0 < share < 1):
        raise LiminaError(198, "quantile() takes one probability, strictly between 0 and 1")

    def excess(indices: Sequence[Jet], frame: Frame) -> Jet:
        p, threshold = frame.limit(share, np.nan), frame[THRESHOLD]
        p = np.where((p > 0) & (p < 1), p, np.nan)
        low = high = Jet(np.nan)
        if (p <= 0.5).any():
            low = (family.at_most(indices, frame, threshold) - p) / (2 * p)
        if (p > 0.5).any():
            high = (1 - p - family.above(indices, frame, threshold)) / (2 - 2 * p)
        return jet.where(p <= 0.5, low, high) + 1

    shown = macro_text(share) if isinstance(share, float) else share
    label, read = f"Quantile {shown} of {family.outcomes[0]}", (*family.conditions, share)
    has_slopes = not isinstance(family, Categorical)
    note = _STEPS if family.is_count and has_slopes else ""
    return Statistic(label, excess, read, in_margins=has_slopes, slope_note=note)


def quantile_response(family: Family, equation: Response) -> Response:
    """The smallest outcome t with Pr(y ≤ t) ≥ p, given the response of `quantile_equation`.

    Its derivatives follow from the implicit function theorem, and are 0 at a censoring limit. For
    a count they are those of the jittered count of Machado and Santos Silva (2005).
    """

    def quantile(indices: Sequence[Jet], frame: Frame) -> Jet:
        search = _Search(family, equation, indices, frame)
        return search.discrete() if family.is_count else search.continuous()

    return replace(equation, function=quantile)


@dataclass(frozen=True, eq=False)
class _Search:
    family: Family
    equation: Response
    indices: Sequence[Jet]
    frame: Frame

    @property
    def has_slopes(self) -> bool:
        return any(index.first for index in self.indices)

    def excess(self, threshold: Floats, rows: Ints, slopes: bool = False) -> Jet:
        """How far these rows' distribution functions are past p. A row may come several times."""
        size, part = self.frame.size, self.frame.take(rows)
        indices = self.indices if slopes else [Jet(index.value) for index in self.indices]
        taken = [index.mapped(lambda v: np.broadcast_to(v, size)[rows]) for index in indices]
        part = replace(part, columns={**part.columns, THRESHOLD: threshold})
        return self.equation.function(taken, part) - 1

    def discrete(self) -> Jet:
        def outcome(place: Floats) -> Floats:
            if not isinstance(self.family, Categorical):
                return place
            places = range(len(self.family.categories))
            return np.interp(place, places, self.family.categories)

        def shortfall(rows: Ints, place: Floats) -> Floats:
            return np.asarray(-self.excess(outcome(place), rows).value)

        zeros, rows = np.zeros(self.frame.size), np.arange(self.frame.size)
        found = outcome(inverted_tail(shortfall, zeros, zeros))
        if not self.has_slopes:
            return Jet(found)
        before, after = (self.excess(count, rows, slopes=True) for count in (found - 1, found))
        return replace(before / (before - after), value=found)

    def continuous(self) -> Jet:
        rows, limits = np.arange(self.frame.size), self.family.censoring
        lower = self.frame.limit(limits.get("ll"), -np.inf)
        upper = self.frame.limit(limits.get("ul"), np.inf)
        at_lower = self.excess(lower, rows).value
        below_upper = self.excess(
            np.where(upper < np.inf, np.nextafter(upper, lower), upper), rows
        )
        found = np.select([at_lower >= 0, below_upper.value <= 0], [lower, upper], np.nan)
        inside = np.flatnonzero((at_lower < 0) & (below_upper.value > 0))
        if not len(inside):
            return Jet(found)
        found[inside] = self._root(inside, np.nan_to_num(lower, neginf=0)[inside], 0.0, 1e-14)
        if not self.has_slopes:
            return Jet(found)
        change = self._implicit(inside, found[inside], lower[inside])

        def in_all_rows(values: Floats) -> Floats:
            spread = np.zeros(self.frame.size)
            spread[inside] = values
            return spread

        return replace(change.mapped(in_all_rows), value=found)

    def _root(self, rows: Ints, start: Floats, target: float, tolerance: float) -> Floats:
        """Where `excess` reaches the target, by Chandrupatla's method."""
        from scipy.optimize import elementwise  # only here, as it is slow to import

        def gap(threshold: Floats, rows: Ints) -> Floats:
            return np.asarray(self.excess(threshold, rows).value - target)

        width = np.maximum(1e-3 * np.abs(start), 1.0)
        ends = elementwise.bracket_root(gap, start, start + width, factor=8, args=(rows,))
        tolerances = {"fatol": tolerance, "xrtol": 1e-14}
        root = elementwise.find_root(gap, ends.bracket, args=(rows,), tolerances=tolerances)
        return np.where(root.success, root.x, np.nan)

    def _implicit(self, rows: Ints, root: Floats, lower: Floats) -> Jet:
        """How the root moves with the indices: two Newton steps on jets give both derivatives.

        Slopes in the threshold are differences, over a small part of the distance to a nearby
        quantile. They go one way, so as never to cross the jump at a lower limit.
        """
        nearby = self._root(rows, root, _NEARBY, _NEARBY / 3)
        step = np.minimum((nearby - root) / 50, (root - lower) / 50)
        trials = (root + step * np.arange(4)[:, None]).ravel()
        together = self.excess(trials, np.tile(rows, 4), slopes=True)

        def difference(weights: Floats) -> Jet:
            return together.mapped(
                lambda values: weights @ np.broadcast_to(values, len(trials)).reshape(4, -1)
            )

        here = replace(difference(np.eye(4)[0]), value=np.zeros(len(rows)))
        slope, bend = difference(_SLOPE) / step, difference(_BEND).value / step**2
        move = -here / slope.value
        return move - (here + slope * move + move * move * (bend / 2)) / slope.value
