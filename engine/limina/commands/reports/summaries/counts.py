"""What one-way and two-way tables of frequencies share."""

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.scripting.matrices.store import keep
from limina.commands.state import State
from limina.core.arrays import Array, Floats, Ints, is_string
from limina.core.matrix import Matrix
from limina.language.options import Options


def frequencies(used: Selection, cells: Ints, count: int) -> tuple[Floats, float]:
    """The weighted count of each cell, and their total. aweights add up to the number of rows."""
    counts = np.bincount(cells, used.weights, count).astype(np.float64)
    if used.kind == "aweight":
        return counts * len(used) / counts.sum(), float(len(used))
    return counts, float(counts.sum())


def keep_matrices(state: State, options: Options, **matrices: Array) -> None:
    """Store each matrix under the name that its option gives, if that option was given."""
    for option, values in matrices.items():
        if (name := options.get(option)) is None:
            continue
        if is_string(values):
            raise options.at(option).error(198, "a matrix cannot hold the values of a string")
        keep(state, name, Matrix.of(values))
