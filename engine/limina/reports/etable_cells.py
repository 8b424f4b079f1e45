"""What the cells of a table of several fits hold."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from limina.core.parameter_names import Name
from limina.output.layout import Formatted, Row
from limina.reports.coefficients import Line
from limina.reports.stars import NO_STARS, Stars

# What is known of one estimate, by name: b, se, z, p, lb and ub, and any vector of e().
# A figure that is absent leaves its cell empty, and a missing one shows as a dot.
Figures: TypeAlias = Mapping[str, float]

# For each of Stata's names for a statistic: its default format, and the text around it, in which
# %s stands for the number.
CELL_STATISTICS = {
    "_r_b": ("%9.3f", "%s"),
    "_r_se": ("%9.3f", "(%s)"),
    "_r_z": ("%9.2f", "%s"),
    "_r_p": ("%9.3f", "%s"),
    "_r_lb": ("%9.3f", "%s"),
    "_r_ub": ("%9.3f", "%s"),
    "_r_ci": ("%9.3f", "[%s]"),
}


def line_figures(line: Line) -> dict[str, float]:
    tests = {"z": line.statistic, "p": line.p} if line.parameter.tested else {}
    return {"b": line.value, "se": line.error, **tests, "lb": line.lower, "ub": line.upper}


@dataclass(frozen=True)
class CellStatistic:
    """Something that is shown for every estimate, such as its standard error."""

    name: str  # of a figure, or "ci" for both limits
    look: Formatted  # a cell whose numbers are still to be filled in
    stars: Stars = NO_STARS
    p_name: str = "p"  # the figure that earns the stars
    absolute: bool = False
    row_formats: tuple[str, ...] = ()  # for the first rows, before that of `look` takes over
    rows: Collection[Name] | None = None  # the only parameters that it is shown for
    models: Collection[int] | None = None  # the only models that it is shown for
    vacant: str | None = None  # what stands for it in a model that lacks the parameter
    joined: CellStatistic | None = None  # follows it in the same cell

    @classmethod
    def named(cls, name: str) -> CellStatistic:
        """A key of `CELL_STATISTICS` in its default format."""
        number_format, around = CELL_STATISTICS[name]
        before, after = around.split("%s")
        return cls(name.removeprefix("_r_"), Formatted(math.nan, number_format, before, after))

    def cell(self, figures: Figures, row: int) -> Formatted | None:
        """The cell of the estimate that is in this place among the table's estimates."""
        value = figures.get("lb" if self.name == "ci" else self.name)
        if value is None:
            return None
        look = self.look
        if row < len(self.row_formats):
            look = replace(look, format=self.row_formats[row])
        upper = figures.get("ub", math.nan) if self.name == "ci" else None
        cell = filled(look, abs(value) if self.absolute else value, upper)
        mark = self.stars.mark(figures.get(self.p_name, math.nan))
        if second := self.joined and self.joined.cell(figures, row):
            return replace(cell, after=f"{cell.after}{mark} {second}")
        return replace(cell, mark=mark)


DEFAULT_STATISTICS = (CellStatistic.named("_r_b"), CellStatistic.named("_r_se"))


def filled(look: Formatted, value: float, upper: float | None = None) -> Formatted:
    """The cell with its numbers. Its format may be an adaptive one, such as `a3`."""
    cell = replace(look, value=value, format=_fixed_format(look.format, value))
    if upper is None or look.format.startswith("%"):
        return replace(cell, upper=upper)
    return replace(
        cell, upper=upper, spelled=cell.digits + look.between + filled(look, upper).digits
    )


def _fixed_format(adaptive: str, value: float) -> str:
    """The display format that shows this value with enough significant digits.

    `a3` gives three below 1, and four from there on with at least one decimal, as `esttab` does.
    `a3c` is the rule of `outreg2`, with commas and no such decimal. Whole numbers have none.
    """
    if adaptive.startswith("%"):
        return adaptive
    commas = "c" if adaptive.endswith("c") else ""
    if not math.isfinite(value) or value % 1 == 0:
        return f"%18.0f{commas}"
    digits = int(adaptive.strip("ac")) + (abs(value) >= 1)
    exponent = math.floor(math.log10(abs(value)))
    if not (-4 <= exponent < 6 if commas else -7 <= exponent < 10):
        return f"%18.{max(digits - 1, 1)}e"
    return f"%18.{max(digits - 1 - exponent, 0 if commas else 1)}f{commas}"


def measure_format(name: str, values: Sequence[float]) -> str:
    """The default format of a statistic of a whole fit: counts have no decimals."""
    is_count = name == "rank" or name.partition("_")[0] in ("N", "k", "df")
    whole = is_count and all(math.isnan(value) or value % 1 == 0 for value in values)
    return "%15.0f" if whole else "%15.2f"


def measure_row(name: str, label: str, values: Sequence[float], look: Formatted) -> Row:
    """A row for the foot of the table. A fit that lacks the statistic has an empty cell."""
    cells = tuple(None if math.isnan(value) else replace(look, value=value) for value in values)
    return Row(label, cells, key=(name, ""))
