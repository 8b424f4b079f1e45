"""What the cells of a table of several fits hold."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from limina.output.layout import Formatted, Row
from limina.reports.coefficients import Line

# For each of Stata's names for a statistic: the field of a `Line` that holds it, its default
# format, and the text around it, in which %s stands for the number.
CELL_STATISTICS = {
    "_r_b": ("value", "%9.3f", "%s"),
    "_r_se": ("error", "%9.3f", "(%s)"),
    "_r_z": ("statistic", "%9.2f", "%s"),
    "_r_p": ("p", "%9.3f", "%s"),
    "_r_lb": ("lower", "%9.3f", "%s"),
    "_r_ub": ("upper", "%9.3f", "%s"),
    "_r_ci": ("lower", "%9.3f", "[%s]"),
}


@dataclass(frozen=True)
class CellStatistic:
    """Something that is shown for every estimate, such as its standard error."""

    name: str  # a key of `CELL_STATISTICS`
    look: Formatted  # a cell whose numbers are still to be filled in

    @classmethod
    def named(cls, name: str) -> CellStatistic:
        """The statistic in its default format."""
        _, number_format, around = CELL_STATISTICS[name]
        before, after = around.split("%s")
        return cls(name, Formatted(math.nan, number_format, before, after))

    def cell(self, line: Line) -> Formatted | None:
        value = getattr(line, CELL_STATISTICS[self.name][0])
        if math.isnan(value) or (self.name in ("_r_z", "_r_p") and not line.parameter.tested):
            return None
        return replace(self.look, value=value, upper=line.upper if self.name == "_r_ci" else None)


DEFAULT_STATISTICS = (CellStatistic.named("_r_b"), CellStatistic.named("_r_se"))


def measure_format(name: str, values: Sequence[float]) -> str:
    """The default format of a statistic of a whole fit: counts have no decimals."""
    is_count = name == "rank" or name.partition("_")[0] in ("N", "k", "df")
    whole = is_count and all(math.isnan(value) or value % 1 == 0 for value in values)
    return "%15.0f" if whole else "%15.2f"


def measure_row(name: str, label: str, values: Sequence[float], look: Formatted) -> Row:
    """A row for the foot of the table. A fit that lacks the statistic has an empty cell."""
    cells = tuple(None if math.isnan(value) else replace(look, value=value) for value in values)
    return Row(label, cells, key=(name, ""))
