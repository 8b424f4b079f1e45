"""Trade time for memory in very large samples."""

from collections.abc import Callable
from typing import TypeVar

# Above this many rows, a fit keeps no copy of its regressors. Each block of rows computes its own
# from the data whenever it needs them.
LARGE_SAMPLE = 2_000_000
Made = TypeVar("Made")


def is_large(rows: int) -> bool:
    return rows > LARGE_SAMPLE


def supplier(make: Callable[[], Made], keep: bool) -> Callable[[], Made]:
    """A function that gives what `make` does: made now if `keep`, or else anew at each call."""
    if not keep:
        return make
    made = make()
    return lambda: made
