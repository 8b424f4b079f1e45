"""Several fits side by side, with a column for each, as `etable` shows them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from limina.core.parameter_names import FREE, equations, short_labels
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.output.layout import Cell, Column, Formatted, Row
from limina.output.table import Table
from limina.reports.alignment import Match, matched, model_warnings
from limina.reports.coefficients import Line
from limina.reports.etable_cells import (
    DEFAULT_STATISTICS,
    CellStatistic,
    measure_format,
    measure_row,
)
from limina.reports.fit_table import as_shown, fit_lines
from limina.reports.labels import Labels
from limina.reports.stars import NO_STARS, Stars


def side_by_side(fits: Sequence[Fit], names: Sequence[str] | None = None) -> Table:
    """The fits' estimates with their standard errors, and their numbers of observations.

    `names` head the columns. By default each column is headed by its fit's outcome.
    """
    if not fits:
        raise ValueError("a table needs at least one fit")
    if names is None:
        names = [" ".join(fit.outcomes) or fit.command for fit in fits]
    if len(names) != len(fits):
        raise ValueError(f"there are {len(fits)} fits, but {len(names)} names")
    fits = [as_shown(fit) for fit in fits]
    comparison = Comparison(fits, [fit_lines(fit) for fit in fits])
    return comparison.table(names, matched_parameters(fits), observation_rows(fits))


def matched_parameters(fits: Sequence[Fit]) -> list[Match]:
    """Match the parameters across the fits, letting the fits' main equations share rows.

    A first equation keeps rows of its own if another fit has a later equation of that name.
    """
    names_by_fit = [equations(fit.names) for fit in fits]
    later = {name for names in names_by_fit for name in names[1:]} | {FREE}
    main = {
        number: first
        for number, (fit, (first, *_)) in enumerate(zip(fits, names_by_fit, strict=True))
        if first not in later and (fit.model or first in ("", " ".join(fit.outcomes)))
    }
    names = {name or " ".join(fits[number].outcomes) for number, name in main.items()}
    common = names.pop() if len(names) == 1 else "Main"
    return matched(fits, dict.fromkeys(main.items(), common))


def observation_rows(fits: Sequence[Fit]) -> list[Row]:
    """The row for the numbers of observations, unless no fit has one."""
    counts = [fit.nobs for fit in fits]
    if all(map(math.isnan, counts)):
        return []
    look = Formatted(math.nan, measure_format("N", counts))
    return [measure_row("N", "Number of observations", counts, look)]


@dataclass(frozen=True)
class Comparison:
    """The fits of a table, and what is shown of each of their estimates."""

    fits: Sequence[Fit]
    lines: Sequence[Sequence[Line]]  # for each fit, a line for each parameter
    labels: Labels = field(default_factory=Labels)
    statistics: Sequence[CellStatistic] = DEFAULT_STATISTICS
    stars: Stars = NO_STARS
    starred: str = "_r_b"  # the statistic that the stars go on
    name_equations: bool | None = None  # None names them if there are several

    def table(
        self,
        headings: Sequence[str],
        matches: Sequence[Match],
        foot: Sequence[Row],
        title: str = "",
        notes: Sequence[str] = (),
    ) -> Table:
        """Rows for the parameters in `matches`, then `foot`. Bases and omitted terms get none."""
        shown = [match for match in matches if not _is_omitted(match.parameter)]
        mark_width = self.stars.width + 1 if self.stars.width else 0
        columns = tuple(Column(heading, centred=True, marks=mark_width) for heading in headings)
        warnings = model_warnings(self.fits, [f"column {n + 1}" for n in range(len(self.fits))])
        rows = (*self._rows(shown), *foot)
        return Table(columns, rows, title=title, footnotes=(*notes, *warnings), plain=True)

    def _rows(self, matches: list[Match]) -> Iterator[Row]:
        names = [match.parameter.name for match in matches]
        keys = dict(zip(names, short_labels(names), strict=True))
        # Without headings, a regressor that is in two equations would have two identical rows.
        several = len(set(equations(names)) - {FREE}) > 1
        headed = several if self.name_equations is None else self.name_equations
        for equation, in_equation in groupby(matches, lambda match: match.equation):
            if headed and equation == FREE:
                yield Row("Other parameters", kind="section")
            elif headed and equation:
                yield Row(self.labels.variable_label(equation), kind="section")
            for _, in_term in groupby(in_equation, lambda match: match.term):
                for position, match in enumerate(in_term):
                    heading, label = self.labels.labels(match)
                    if heading and position == 0:
                        yield Row(heading, kind="term")
                    first = Row(label, kind="level" if heading else "data")
                    yield from self._statistic_rows(match, first, keys[match.parameter.name])

    def _statistic_rows(self, match: Match, row: Row, key: str) -> Iterator[Row]:
        """A row for each statistic that some fit has. The first carries the label of `row`."""
        for statistic in self.statistics:
            cells = tuple(self._cell(match, n, statistic) for n in range(len(self.lines)))
            if any(cells):
                yield replace(row, cells=cells, key=(key, statistic.name.removeprefix("_r_")))
                row = Row()
        if row.label:
            yield row

    def _cell(self, match: Match, number: int, statistic: CellStatistic) -> Cell:
        if number not in match.positions:
            return None
        line = self.lines[number][match.positions[number]]
        cell = statistic.cell(line)
        if cell is None or _is_omitted(line.parameter):
            return None
        starred = statistic.name == self.starred and line.parameter.tested
        mark = self.stars.mark(line.p) if starred else ""
        return replace(cell, mark=f" {mark}" if mark else "")


def _is_omitted(parameter: Parameter) -> bool:
    return bool(parameter.column and parameter.column.omission)
