"""Replace the uncensored rows by a few rows that have the same likelihood.

Those rows enter the posterior only through their number and the cross-products of [Z, X, y], and
a rotation of the rows changes neither. Rows that share all their groups are rotated so that only
one for each effect still involves Z. All the others together then reduce to a triangle.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.bayes.problem import PosteriorProblem
from limina.core.arrays import Floats, Ints
from limina.multilevel.gaussian.sufficient_rows import rotate_groups
from limina.multilevel.groups import per_group, ranks

_WORTHWHILE = 0.8  # the largest share of the rows that may remain
_BLOCK_VALUES = 2**21  # numbers to rotate at once


def condensed(problem: PosteriorProblem) -> PosteriorProblem:
    """A problem with the same posterior and fewer rows, or this one if few would be saved."""
    rows, terms = np.arange(len(problem.lower)), problem.terms
    censored, exact = rows[problem.censored], rows[problem.exact]
    cells = np.zeros(len(exact), np.intp)  # the rows of a cell are in the same group of every term
    for term in terms:
        cells = ranks(cells * term.count + term.groups[exact])
    fewest = len(censored) + cells.max(initial=0) + 1 + len(problem.x)
    if fewest > _WORTHWHILE * len(rows):
        return problem
    order = np.argsort(cells, kind="stable")
    sufficient, sources = _sufficient_rows(problem, exact[order], cells[order])
    if len(censored) + len(sources) > _WORTHWHILE * len(rows):
        return problem
    *designs, x, (y,) = np.split(
        sufficient, np.cumsum([*(len(term.z) for term in terms), len(problem.x)])
    )
    kept = np.concatenate([censored, sources])
    return replace(
        problem,
        x=np.hstack([problem.x[:, problem.censored], x]),
        lower=np.concatenate([problem.lower[censored], y]),
        upper=np.concatenate([problem.upper[censored], y]),
        terms=tuple(
            replace(term, groups=term.groups[kept], z=np.hstack([term.z[:, problem.censored], z]))
            for term, z in zip(terms, designs, strict=True)
        ),
        absorbed=problem.observations - len(kept),
    )


def _sufficient_rows(problem: PosteriorProblem, rows: Ints, cells: Ints) -> tuple[Floats, Ints]:
    """New rows of [Z, X, y], as (columns, rows), and for each an old row with the same groups.

    `rows` are in order of their `cells`. They are taken in blocks, which bounds the memory and
    the wait after an interrupt.
    """
    parts = [*(term.z for term in problem.terms), problem.x, problem.lower[None]]
    effects = sum(len(term.z) for term in problem.terms)
    found, sources = [], []
    triangle: Floats = np.zeros((0, len(problem.x) + 1))
    width = effects + len(problem.x) + 1
    size = max(_BLOCK_VALUES // width, width)
    for start in range(0, len(rows), size):
        block = slice(start, start + size)
        columns = np.vstack([part.take(rows[block], axis=1) for part in parts])
        if effects:
            block_cells = cells[block] - cells[start]
            taken, owners, _ = rotate_groups(columns, block_cells, effects, as_matrix=False)
            found.append(taken)
            sources.append(per_group(rows[block], block_cells)[owners])
        stacked = np.vstack([triangle, columns[effects:].T])
        triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
    # Z is 0 in the rows of the triangle, so they may belong to any group.
    found.append(np.vstack([np.zeros((effects, len(triangle))), triangle.T]))
    sources.append(np.full(len(triangle), rows[0]))
    return np.hstack(found), np.concatenate(sources)
