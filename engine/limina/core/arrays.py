"""Names for the array types used throughout the engine."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]


def is_string(value: Array) -> bool:
    return value.dtype == object


def blanks(like: Array, shape: int | tuple[int, ...]) -> Array:
    """So many missing values: empty strings, if `like` holds strings."""
    return np.full(shape, "" if is_string(like) else np.nan, like.dtype)
