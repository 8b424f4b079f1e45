"""Fisher's exact test for a table larger than 2 × 2."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError

MAX_STEPS = 2_000_000
Totals: TypeAlias = tuple[int, ...]


def exact_p(counts: Floats) -> float:
    """The probability, given both margins, of the tables that are no more likely than this one.

    That is the test of Freeman and Halton (1951), Biometrika 38, 141–149. A table's probability is
    proportional to 1 / ∏ n!. The columns are filled in turn, and partial tables that leave the
    same row totals and have the same product are carried as one.
    """
    table = (counts if len(counts) <= counts.shape[1] else counts.T).astype(int)
    rows, columns = sorted(table.sum(axis=1).tolist()), sorted(table.sum(axis=0).tolist())
    # For the row totals that are left: each log product so far, and how many ways lead to it.
    partial = {tuple(rows): (np.zeros(1), np.ones(1))}
    steps = 0

    def fillings(total: int, left: Totals, carried: int) -> Iterator[tuple[float, Totals]]:
        """For each way to fill a column, its log product and the row totals that it leaves."""
        nonlocal steps
        for column in _splits(total, left):
            if (steps := steps + 1 + carried // 10) > MAX_STEPS:
                raise LiminaError(910, "this table is too large for an exact test; use chi2")
            rest = sorted(room - cell for room, cell in zip(left, column, strict=True))
            yield _log_factorials(column), tuple(rest)

    for total in columns[:-2]:
        reached = defaultdict(list)
        for left, (products, ways) in partial.items():
            for added, rest in fillings(total, left, len(products)):
                reached[rest].append((products + added, ways))
        partial = {rest: _pooled(parts) for rest, parts in reached.items()}
    scale = _log_factorials([*rows, *columns]) - _log_factorials([sum(rows)])
    observed, p = _log_factorials(table.ravel().tolist()) - 1e-7, 0.0
    for left, (products, ways) in partial.items():
        # The last column is whatever the one before it leaves.
        endings = np.array(
            [one + _log_factorials(rest) for one, rest in fillings(columns[-2], left, 0)]
        )
        log_tails = np.logaddexp.accumulate((np.log(ways) - products)[::-1])[::-1]
        first_counted = np.searchsorted(products, observed - endings)
        p += np.exp(scale - endings + np.append(log_tails, -np.inf)[first_counted]).sum()
    return min(float(p), 1.0)


def _pooled(parts: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """The distinct log products in ascending order, and the number of ways to each."""
    products, ways = map(np.concatenate, zip(*parts, strict=True))
    distinct, places = np.unique(products.round(9), return_inverse=True)
    return distinct, np.bincount(places, ways).astype(np.float64)


def _splits(total: int, room: Totals) -> Iterator[Totals]:
    """Every way to share a column's total among rows that have this much room."""
    if len(room) == 1:
        yield (total,)
        return
    for first in range(max(total - sum(room[1:]), 0), min(total, room[0]) + 1):
        for others in _splits(total - first, room[1:]):
            yield (first, *others)


def _log_factorials(counts: Iterable[int]) -> float:
    return sum(math.lgamma(count + 1) for count in counts)
