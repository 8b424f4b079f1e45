"""The rows of a table that has figures of its own for each parameter."""

from collections.abc import Sequence
from itertools import groupby
from typing import TypeAlias

from limina.core.arrays import Floats
from limina.core.parameter_names import FREE
from limina.fitting.result import Fit
from limina.output.layout import RULE, Cell, Row

Figures: TypeAlias = Floats | Sequence[Cell]  # one for each parameter


def parameter_rows(
    fit: Fit, columns: Sequence[Figures], *further: Sequence[Figures]
) -> tuple[Row, ...]:
    """A row for each parameter that is not omitted, grouped by equation.

    Each item of `further` gives the columns of one more row, below each parameter's first.
    """
    omitted = [each.column and each.column.omission for each in fit.parameters]
    kept, rows = [at for at in range(len(fit.b)) if not omitted[at]], list[Row]()
    for equation, run in groupby(kept, lambda at: fit.names[at].equation):
        if rows:
            rows.append(RULE)
        if equation not in ("", FREE):
            rows.append(Row(equation, kind="section"))
        for at in run:
            rows.append(Row(fit.names[at].name, tuple(column[at] for column in columns)))
            rows += [Row("", tuple(column[at] for column in more)) for more in further]
    return tuple(rows)
