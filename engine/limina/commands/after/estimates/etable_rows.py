"""The labelled rows of an `etable`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from limina.commands.after.estimates.alignment import Match, matched, picked
from limina.commands.after.estimates.etable_cells import CellStatistic
from limina.commands.after.estimates.labels import Labels
from limina.commands.after.estimates.looks import Stars
from limina.core.parameter_names import FREE, equations, short_labels
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.names import listed_names
from limina.language.options import Options
from limina.output.layout import Cell, Row
from limina.reports.coefficients import Line
from limina.reports.stored_results import stored_results


def chosen_matches(fits: Sequence[Fit], options: Options) -> list[Match]:
    """The parameters to show. Bases and omitted terms have nothing to say, so they get no row."""
    matches = matched(fits, _main_equation(fits))
    if listed := options.get("equations"):
        matches = list(_of_equations(matches, fits, listed))
    if listed := options.get("keep"):
        matches = picked(matches, listed)
    return [one for one in matches if not (one.parameter.column and one.parameter.column.omission)]


def _of_equations(matches: list[Match], fits: Sequence[Fit], listed: Fragment) -> Iterator[Match]:
    """The parameters that belong to these equations, as the fits themselves name them."""
    known = {name.equation for fit in fits for name in fit.names}
    wanted = listed_names(listed, known, "equation")
    for match in matches:
        pairs = match.positions.items()
        if kept := {n: at for n, at in pairs if fits[n].names[at].equation in wanted}:
            yield replace(match, positions=kept)


def _main_equation(fits: Sequence[Fit]) -> dict[tuple[int, str], str]:
    """The equations of the models' outcomes share rows, unless a name says otherwise."""
    own = [equations(fit.names) for fit in fits]
    later = {name for names in own for name in names[1:]} | {FREE}
    firsts = {
        number: first
        for number, (fit, (first, *_)) in enumerate(zip(fits, own, strict=True))
        if first not in later and (fit.model or first in ("", stored_results(fit).get("depvar")))
    }
    names = {name or str(stored_results(fits[n]).get("depvar", "")) for n, name in firsts.items()}
    common = names.pop() if len(names) == 1 else "Main"
    return dict.fromkeys(firsts.items(), common)


@dataclass(frozen=True)
class Body(Labels):
    lines: list[list[Line]]  # of each fit
    statistics: list[CellStatistic]
    stars: Stars
    starred: str  # the statistic that gets them

    def rows(self, matches: list[Match]) -> Iterator[Row]:
        names = [match.parameter.name for match in matches]
        keys = dict(zip(names, short_labels(names), strict=True))
        # Without headings, a regressor that is in two equations would have two identical rows.
        several = len(set(equations(names)) - {FREE}) > 1
        headed = "showeq" in self.options or (several and "noshoweq" not in self.options)
        for equation, run in groupby(matches, lambda match: match.equation):
            if headed and equation:
                title = "Other parameters" if equation == FREE else self.variable_label(equation)
                yield Row(title, kind="section")
            for _, own in groupby(run, lambda match: match.term):
                for at, match in enumerate(own):
                    heading, label = self.labels(match)
                    yield from [Row(heading, kind="term")] * bool(heading and not at)
                    first = Row(label, kind="level" if heading else "data")
                    yield from self._filled(match, first, keys[match.parameter.name])

    def _filled(self, match: Match, row: Row, key: str) -> Iterator[Row]:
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
        parameter, cell = line.parameter, statistic.cell(line)
        if cell is None or (parameter.column and parameter.column.omission):
            return None
        mark = self.stars.mark(line.p) * (statistic.name == self.starred and parameter.tested)
        return replace(cell, mark=f" {mark}" if mark else "")
