"""The arithmetic of tables of frequencies and of means, and a variable's unit in a codebook."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from limina.core.arrays import Floats, Ints
from limina.data.aggregation import Aggregate


def frequencies(
    cells: Ints, count: int, weights: Floats | None, kind: str
) -> tuple[Floats, float]:
    """The weighted frequency of each of `count` cells, and their total.

    `cells` holds each row's cell. Analytic weights are scaled to sum to the number of rows.
    """
    counts = np.bincount(cells, weights, count).astype(np.float64)
    if kind == "aweight":
        return counts * len(cells) / counts.sum(), float(len(cells))
    return counts, float(counts.sum())


def with_totals(cells: Floats) -> Floats:
    """The table with a last column of row totals and a last row of column totals."""
    wider = np.column_stack([cells, cells.sum(axis=1)])
    return np.vstack([wider, wider.sum(axis=0)])


def independence_test(terms: Floats) -> tuple[float, float]:
    """The chi-squared statistic and its p-value, from each cell's contribution in (r, c).

    The statistic has (r − 1)(c − 1) degrees of freedom.
    """
    statistic = max(float(terms.sum()), 0.0)
    df = (terms.shape[0] - 1) * (terms.shape[1] - 1)
    return statistic, float(special.chdtrc(df, statistic))


def statistics_with_totals(
    aggregate: Callable[[Ints, int], Aggregate],
    factors: Sequence[tuple[Ints, int]],
    statistics: Sequence[str],
) -> list[Floats]:
    """Each statistic in every cell of a table, as (rows + 1, columns + 1) with the totals last.

    `factors` gives, for one or two variables, each observation's level and the number of levels.
    `aggregate` gathers the values, given each observation's cell and the number of cells.
    """
    row_ids, rows = factors[0]
    columns = factors[1][1] if len(factors) == 2 else 0
    # An observation counts once in its cell, and once in each of the totals that it is part of.
    downs = [row_ids, np.full(len(row_ids), rows)]
    acrosses: list[Ints | int] = [*(ids for ids, _ in factors[1:]), columns]
    grids = np.empty((len(statistics), (rows + 1) * (columns + 1)))
    grids[:] = [[np.nan if statistic in ("mean", "sd") else 0.0] for statistic in statistics]
    for cells in (down * (columns + 1) + across for down in downs for across in acrosses):
        values = aggregate(cells, grids.shape[1])
        for grid, statistic in zip(grids, statistics, strict=True):
            np.copyto(grid, values.statistic(statistic), where=values.rows > 0)
    return list(grids.reshape(-1, rows + 1, columns + 1))


def decimal_unit(distinct: Floats, type: str) -> float:
    """The largest power of ten of which every value is a multiple, to the type's precision."""
    sizes = np.abs(distinct[distinct != 0])
    if not len(sizes):
        return 1.0
    whole = not (sizes % 1).any()
    precision = 2.0**-23 if type == "float" and not whole else 2.0**-51
    power = np.floor(np.log10(sizes.min())) + 1
    with np.errstate(all="ignore"):
        while (np.abs(np.rint(sizes / 10**power) * 10**power - sizes) > precision * sizes).any():
            power -= 1
    return float(10**power)
