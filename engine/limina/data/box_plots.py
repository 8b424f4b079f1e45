"""The quartiles, whiskers and outside values of Tukey's box plots."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.data.aggregation import Aggregate


class Boxes(NamedTuple):
    five: Floats  # (5, groups): the lower whisker, the three quartiles and the upper whisker
    outside: Floats  # the values beyond the whiskers
    cells: Ints  # the group of each of those values

    @classmethod
    def of(cls, values: Aggregate) -> Boxes:
        """Whiskers end at the furthest values within 1.5 interquartile ranges of the box."""
        low, median, high = (values.statistic(f"p{share}") for share in (25, 50, 75))
        x, ids, reach = values.x, values.ids, 1.5 * (high - low)
        inside = (x >= (low - reach)[ids]) & (x <= (high + reach)[ids])
        near = Aggregate.of(x[inside], ids[inside], values.groups)
        ends = np.fmin(near.statistic("min"), low), np.fmax(near.statistic("max"), high)
        return cls(np.array([ends[0], low, median, high, ends[1]]), x[~inside], ids[~inside])
