"""Small pieces of messages."""

import numpy as np


def counted(count: int | np.integer, noun: str) -> str:
    """`1 value` or `1,200 values`."""
    return f"{count:,} {noun}{'' if int(count) == 1 else 's'}"
