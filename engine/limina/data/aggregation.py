"""Statistics of one variable within every group at once, by the formulas of `summarize`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.missing import valid_or_missing
from limina.data.ordering import grouped_order
from limina.data.partition import first_rows
from limina.data.summary import percentiles_within


@dataclass(frozen=True, eq=False)
class Aggregate:
    """The values that are present, with their groups and weights. Results have one per group."""

    x: Floats
    ids: Ints
    groups: int
    w: Floats | None
    kind: str  # of weight

    @classmethod
    def of(
        cls, x: Floats, ids: Ints, groups: int, w: Floats | None = None, kind: str = ""
    ) -> Aggregate:
        present = ~np.isnan(x)
        if present.all():
            return cls(x, ids, groups, w, kind)
        return cls(x[present], ids[present], groups, None if w is None else w[present], kind)

    def statistic(self, name: str) -> Floats:
        """`p25` and the like, or one of the properties below; missing where it is undefined."""
        with np.errstate(all="ignore"):
            found = self.percentile(int(name[1:])) if name[1:].isdigit() else getattr(self, name)
            return valid_or_missing(found)

    @cached_property
    def rows(self) -> Ints:
        return np.bincount(self.ids, minlength=self.groups)

    @cached_property
    def weight(self) -> Floats:
        return self.rows.astype(np.float64) if self.w is None else self._added(self.w)

    @property
    def count(self) -> Floats:
        """The number of rows under aweights, and otherwise the sum of the weights."""
        return self.rows.astype(np.float64) if self.kind == "aweight" else self.weight

    @property
    def percent(self) -> Floats:
        return 100 * self.count / self.count.sum()

    @property
    def rawsum(self) -> Floats:
        return self._added(self.x)

    @property
    def sum(self) -> Floats:
        return self._weighted(self.x)

    @property
    def scaled_sum(self) -> Floats:
        """The sum, with aweights scaled to add up to the group's number of rows."""
        if self.kind != "aweight":
            return self.sum
        return np.where(self.rows > 0, self.mean * self.rows, 0)

    @cached_property
    def mean(self) -> Floats:
        # The second pass removes the rounding of the first, so a constant has no spread.
        rough = self.sum / self.weight
        return rough + self._weighted(self.x - rough[self.ids]) / self.weight

    @cached_property
    def variance(self) -> Floats:
        return np.where(self.count > 1, self._moment(2) * self.count / (self.count - 1), np.nan)

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.variance)

    @property
    def cv(self) -> Floats:
        return self.sd / self.mean

    @property
    def semean(self) -> Floats:
        return np.sqrt(self.variance / self.count)

    @property
    def sebinomial(self) -> Floats:
        binary = self._added((self.x != 0) & (self.x != 1)) == 0
        return np.where(binary, np.sqrt(self.mean * (1 - self.mean) / self.count), np.nan)

    @property
    def sepoisson(self) -> Floats:
        return np.where(self.min >= 0, np.sqrt(self.mean / self.count), np.nan)

    @property
    def skewness(self) -> Floats:
        return self._moment(3) / self._moment(2) ** 1.5

    @property
    def kurtosis(self) -> Floats:
        return self._moment(4) / self._moment(2) ** 2

    @property
    def min(self) -> Floats:
        return self._extreme(np.minimum, np.inf)

    @property
    def max(self) -> Floats:
        return self._extreme(np.maximum, -np.inf)

    @property
    def range(self) -> Floats:
        return self.max - self.min

    @property
    def iqr(self) -> Floats:
        return self.percentile(75) - self.percentile(25)

    def _added(self, terms: Floats | Bools) -> Floats:
        return np.bincount(self.ids, terms, self.groups).astype(np.float64, copy=False)

    def _weighted(self, terms: Floats) -> Floats:
        return self._added(terms if self.w is None else self.w * terms)

    def _moment(self, power: int) -> Floats:
        return self._weighted((self.x - self.mean[self.ids]) ** power) / self.weight

    def _extreme(self, pick: np.ufunc, start: float) -> Floats:
        found = np.full(self.groups, start)
        pick.at(found, self.ids, self.x)
        return found

    @cached_property
    def _ascending(self) -> tuple[Floats, Floats | None]:
        """The values and their weights, group by group and in order within each."""
        order = np.argsort(self.x)
        order = order[grouped_order(self.ids[order])]
        return self.x[order], None if self.w is None else self.w[order]

    def percentile(self, p: float) -> Floats:
        return percentiles_within(*self._ascending, self.rows, [p])[0]


def end_rows(ids: Ints, groups: int, allowed: Bools, last: bool) -> Ints:
    """Each group's first or last row among those allowed; −1 if it has none."""
    rows = np.flatnonzero(allowed)[:: -1 if last else 1]
    return np.append(rows, -1)[first_rows(ids[rows], groups)]
