"""The rows of a table that has figures of its own for each parameter."""

from collections.abc import Sequence
from itertools import groupby
from typing import TypeAlias

from limina.core.arrays import Floats
from limina.core.matrix import Matrix
from limina.core.parameter_names import FREE
from limina.fitting.result import Fit
from limina.output.layout import RULE, Cell, Row
from limina.reports.stored_results import stored_results

Figures: TypeAlias = Floats | Sequence[Cell]  # one for each parameter


def stored_matrix(fit: Fit, key: str) -> Floats:
    matrix = stored_results(fit)[key]
    assert isinstance(matrix, Matrix)
    return matrix.values


def parameter_rows(
    fit: Fit, columns: Sequence[Figures], *further: Sequence[Figures]
) -> tuple[Row, ...]:
    """By equation, less what is omitted. Each of `further` adds a row below each parameter's."""
    omitted, rows = fit.fitted_model().omitted, list[Row]()
    kept = [at for at in range(len(fit.b)) if not omitted[at]]
    for equation, run in groupby(kept, lambda at: fit.names[at].equation):
        rows += [RULE] * bool(rows)
        rows += [Row(equation, kind="section")] * (equation not in ("", FREE))
        for at in run:
            rows.append(Row(fit.names[at].name, tuple(column[at] for column in columns)))
            rows += [Row("", tuple(column[at] for column in more)) for more in further]
    return tuple(rows)
