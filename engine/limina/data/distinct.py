"""The distinct values of a column, so that slow work is done once for each."""

from collections.abc import Callable
from typing import Any

import numpy as np

from limina.core.arrays import Array, Ints
from limina.data.partition import Partition


def distinct(values: Array) -> tuple[Array, Ints]:
    """The distinct values in Stata's order, and each row's place among them."""
    groups = Partition.of([values], len(values))
    return values[groups.first], groups.ids


def mapped(values: Array, function: Callable[[Any], Any], dtype: type) -> Array:
    """The function of each value, as a new array."""
    levels, places = distinct(values)
    return np.array([function(level) for level in levels.tolist()], dtype)[places]
