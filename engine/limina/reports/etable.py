"""Several fits side by side: the one model behind etable, esttab, estout and outreg2."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from limina.core.parameter_names import FREE, Name, equations, short_labels
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.output.layout import GAP, RULE, Cell, Column, Formatted, Row
from limina.output.table import Table
from limina.reports.alignment import Match, matched, model_warnings
from limina.reports.etable_cells import (
    DEFAULT_STATISTICS,
    CellStatistic,
    measure_format,
    measure_row,
)
from limina.reports.etable_estimates import Estimates
from limina.reports.fit_table import as_shown, fit_lines
from limina.reports.labels import Labels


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
    comparison = Comparison([Estimates.of_lines(fit, fit_lines(fit)) for fit in fits])
    return comparison.table(names, matched_parameters(fits), observation_rows(fits))


def matched_parameters(fits: Sequence[Fit]) -> list[Match]:
    """Match the parameters across the fits, letting the fits' main equations share rows."""
    main = main_equations(fits)
    names = {name or " ".join(fits[number].outcomes) for number, name in main}
    return matched(fits, dict.fromkeys(main, names.pop() if len(names) == 1 else "Main"))


def main_equations(fits: Sequence[Fit]) -> list[tuple[int, str]]:
    """The first equations that are to share rows, each with the number of its fit.

    A first equation keeps rows of its own if another fit has a later equation of that name.
    """
    names_by_fit = [equations(fit.names) or [""] for fit in fits]
    later = {name for names in names_by_fit for name in names[1:]} | {FREE}
    return [
        (number, first)
        for number, (fit, (first, *_)) in enumerate(zip(fits, names_by_fit, strict=True))
        if first not in later and (fit.model or first in ("", " ".join(fit.outcomes)))
    ]


def observation_rows(fits: Sequence[Fit]) -> list[Row]:
    """The row for the numbers of observations, unless no fit has one."""
    counts = [fit.nobs for fit in fits]
    if all(map(math.isnan, counts)):
        return []
    look = Formatted(math.nan, measure_format("N", counts))
    return [measure_row("N", "Number of observations", counts, look)]


@dataclass(frozen=True)
class Comparison:
    """The models of a table, and what is shown of each of their estimates."""

    models: Sequence[Estimates]
    labels: Labels = field(default_factory=Labels)
    # The lines that an estimate takes, each with the statistics that stand side by side on it.
    statistics: Sequence[Sequence[CellStatistic]] = tuple(zip(DEFAULT_STATISTICS))
    name_equations: bool | None = None  # None names them if there are several
    gaps: bool = False  # a blank line parts the estimates
    ruled: bool = False  # a rule parts the equations
    above: Mapping[Name, Row] = field(default_factory=dict)  # rows to put before estimates

    @property
    def width(self) -> int:
        """How many columns a model takes."""
        return max(map(len, self.statistics), default=1)

    def mark_width(self, place: int) -> int:
        """The room that stars need in this one of a model's columns."""
        widths = (line[place].stars.width for line in self.statistics if place < len(line))
        return max(widths, default=0)

    def table(
        self,
        headings: Sequence[str],
        matches: Sequence[Match],
        foot: Sequence[Row],
        title: str = "",
        notes: Sequence[str] = (),
    ) -> Table:
        """The table as `etable` lays it out, where bases and omitted terms have no rows.

        The columns are also numbered if two of them have the same heading.
        """
        shown = [match for match in matches if not _is_omitted(match.parameter)]
        numbered = len(set(headings)) < len(headings)
        columns = tuple(
            Column(
                text,
                centred=True,
                marks=self.mark_width(0),
                groups=(f"({n})",) if numbered else (),
            )
            for n, text in enumerate(headings, 1)
        )
        rows = (*self.rows(shown), *foot)
        return Table(columns, rows, title=title, footnotes=(*notes, *self.warnings), plain=True)

    @property
    def warnings(self) -> list[str]:
        fits = [model.fit for model in self.models]
        return model_warnings(fits, [f"column {n + 1}" for n in range(len(fits))])

    def rows(self, matches: Sequence[Match]) -> Iterator[Row]:
        """The rows of these parameters, under the headings of their equations and terms."""
        names = [match.parameter.name for match in matches]
        keys = dict(zip(names, short_labels(names), strict=True))
        places = {name: place for place, name in enumerate(names)}
        # Without headings, a regressor that is in two equations would have two identical rows.
        several = len(set(equations(names)) - {FREE}) > 1
        headed = several if self.name_equations is None else self.name_equations
        for number, (equation, run) in enumerate(groupby(matches, lambda match: match.equation)):
            if number and (self.ruled or self.gaps):
                yield RULE if self.ruled else GAP
            if headed and (title := self.labels.equation_label(equation, len(self.models))):
                yield Row(title, kind="section")
            for position, (match, opening, first) in enumerate(self._labelled(list(run))):
                name = match.parameter.name
                if position and self.gaps:
                    yield GAP
                if name in self.above:
                    yield from [self.above[name], GAP] if self.gaps else [self.above[name]]
                if opening:
                    yield Row(opening, kind="term")
                yield from self._statistic_rows(match, first, keys[name], places[name])

    def _labelled(self, matches: list[Match]) -> Iterator[tuple[Match, str, Row]]:
        """Each parameter, the heading of any term that it opens, and its labelled first row."""
        for _, run in groupby(matches, lambda match: match.term):
            term = list(run)
            for position, match in enumerate(term):
                heading, label = self.labels.labels(match, alone=len(term) == 1)
                row = Row(label, kind="level" if heading else "data")
                yield match, "" if position else heading, row

    def _statistic_rows(self, match: Match, row: Row, key: str, place: int) -> Iterator[Row]:
        """A row for each line of statistics that some fit has. The first is labelled as `row`."""
        for line in self.statistics:
            cells = tuple(
                self._cell(match, number, line[at], place) if at < len(line) else None
                for number in range(len(self.models))
                for at in range(self.width)
            )
            if any(cells):
                name = " ".join(statistic.name for statistic in line)
                yield replace(row, cells=cells, key=(key, name))
                row = Row()
        if row.label:
            yield row

    def _cell(self, match: Match, number: int, statistic: CellStatistic, place: int) -> Cell:
        if statistic.rows is not None and match.parameter.name not in statistic.rows:
            return None
        if statistic.models is not None and number not in statistic.models:
            return None
        if number not in match.positions:
            return statistic.vacant
        return statistic.cell(self.models[number].figures[match.positions[number]], place)


def _is_omitted(parameter: Parameter) -> bool:
    return bool(parameter.column and parameter.column.omission)
