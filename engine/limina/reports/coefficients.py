"""The table of estimates with their standard errors, tests and intervals, and r(table)."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.core.names import shorten
from limina.core.parameter_names import FREE, short_labels
from limina.design.columns import Part
from limina.estimation.variance.inference import critical_value, interval, two_sided_p
from limina.fitting.parameters import Parameter
from limina.output.layout import GAP, RULE, Cell, Column, Layout, Row
from limina.reports.style import Style

_REMARKS = {"base": "base", "empty": "empty", "collinear": "omitted", "typed": "omitted"}


@dataclass(frozen=True)
class Line:
    """One estimate with its standard error, test and confidence limits: a line of the table."""

    parameter: Parameter
    value: float
    error: float = math.nan
    statistic: float = math.nan
    p: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    exponentiated: bool = False
    standardized: float | None = None  # what `beta` shows

    @classmethod
    def of(
        cls, parameter: Parameter, value: float, error: float, level: float, df: float | None
    ) -> Line:
        """Test the estimate against 0 with t on `df` degrees of freedom, or z if it is None."""
        if parameter.status or not error > 0:
            return cls(parameter, value)
        limits = interval(value, error, critical_value(level, df), parameter.link)
        return cls(parameter, value, error, value / error, two_sided_p(value / error, df), *limits)

    def exp(self) -> Line:
        """The line for exp(b). Its standard error is by the delta method; the test is of b."""
        with np.errstate(over="ignore"):
            value, lower, upper = map(float, np.exp([self.value, self.lower, self.upper]))
        error = value * self.error
        return replace(
            self, value=value, error=error, lower=lower, upper=upper, exponentiated=True
        )

    @property
    def remark(self) -> str:
        """Why there is no standard error, such as "base" or "omitted"; else empty."""
        column = self.parameter.column
        return _REMARKS[column.omission] if column and column.omission else self.parameter.status


def results_table(lines: Sequence[Line], level: float, df: float | None) -> Matrix:
    """The lines as the matrix r(table), which has a column for each."""
    critical, degrees = critical_value(level, df), math.nan if df is None else df
    values = [
        [line.value, line.error, line.statistic, line.p, line.lower, line.upper, degrees, critical]
        for line in lines
    ]
    values = [[*row, line.exponentiated] for row, line in zip(values, lines, strict=True)]
    rows = ["b", "se", "z" if df is None else "t", "pvalue", "ll", "ul", "df", "crit", "eform"]
    return Matrix.of(np.transpose(values), rows, [line.parameter.name for line in lines])


@dataclass(frozen=True)
class Grid:
    """The columns of a table of estimates, and the way its lines are grouped into rows."""

    style: Style
    df: float | None = None
    heading: str = "Coefficient"
    errors: str = ""  # the kind of standard errors, such as "Robust"

    def layout(self, blocks: Sequence[Sequence[Line]], stub: str) -> Layout:
        """Lay out the lines, with a rule between blocks. `stub` heads the column of names."""
        lines = [line for block in blocks for line in block]
        labels = short_labels([line.parameter.name for line in lines])
        legends = {id(line): label for line, label in zip(lines, labels, strict=True)}
        several = len({line.parameter.name.equation for line in lines} - {FREE}) > 1
        rows: list[Row] = []
        for block in blocks:
            for _, run in groupby(block, lambda line: _section(line.parameter)):
                section = list(run)
                first = section[0].parameter
                title = first.section or (first.name.equation if several and first.column else "")
                if rows:
                    rows.append(RULE)
                if title and _is_base_outcome(section) and "coeflegend" not in self.style:
                    rows.append(Row(title, (), "section", "(base outcome)"))
                    continue
                if title:
                    rows.append(Row(title, kind="section"))
                rows += _tidied(list(self._rows(section, legends)))
        rows = [row for row in rows if row is not GAP or "vsquish" not in self.style]
        return Layout(self._columns(), tuple(rows), stub, stub_limit=self.style.stub_limit)

    def _columns(self) -> tuple[Column, ...]:
        style, letter = self.style, "z" if self.df is None else "t"
        numbers = style.formats["cformat"]
        estimate = Column(self.heading, numbers, nudge=int(len(self.heading) > 10))
        if "coeflegend" in style:
            return estimate, Column("Legend", width=53, left=True)
        errors = "std. err." if self.errors else "Std. err."
        columns = [estimate, Column(errors, numbers, over=self.errors, nudge=1)]
        if "nopvalues" not in style:
            columns.append(Column(letter, style.formats["sformat"], 9, nudge=-1))
            columns.append(Column(f"P>|{letter}|", style.formats["pformat"], 8))
        if "beta" in style:
            columns.append(Column("Beta", numbers, 25))
        elif "noci" not in style:
            heading = f"[{general(style.level, 9)}% conf. interval]"
            columns += [Column(heading, numbers, 13, span=2), Column("", numbers, 12)]
        return tuple(columns)

    def _rows(self, lines: list[Line], legends: dict[int, str]) -> Iterator[Row]:
        terms = {line.parameter.column.term for line in lines if line.parameter.column}
        shown = [line for line in lines if self._is_shown(line, terms)]
        for term, run in groupby(shown, lambda line: _term(line.parameter)):
            term_rows = [(line, self._row(line, legends[id(line)])) for line in run]
            column = term_rows[0][0].parameter.column
            if column is None or (len(column.parts) < 2 and not column.levels):
                yield from (row for _, row in term_rows)
            elif (
                len(term_rows) == 1 and len(column.parts) == 1 and not self._label(column.parts[0])
            ):
                yield term_rows[0][1]
            elif not column.levels:
                *above, last = self._broken(term)
                yield from [GAP, *above, replace(term_rows[0][1], label=last.label), GAP]
            else:
                yield from [GAP, *self._broken(term)]
                for line, row in term_rows:
                    labels = self._level_labels(line.parameter)
                    yield from (Row(text, kind="level") for text in labels[:-1])
                    yield replace(row, label=labels[-1], kind="level")
                yield GAP

    def _is_shown(self, line: Line, terms: set[str]) -> bool:
        style, column = self.style, line.parameter.column
        if line.remark == "base" and column:
            inferred = len(column.parts) > 1 and all(p.variable in terms for p in column.levels)
            return "allbaselevels" in style or ("baselevels" in style and not inferred)
        return {"omitted": "noomitted", "empty": "noemptycells"}.get(line.remark, "") not in style

    def _row(self, line: Line, name: str) -> Row:
        parameter, style = line.parameter, self.style
        label = parameter.column.plain_name if parameter.column else parameter.label
        kind: Any = "parameter" if label.endswith(")") and not parameter.column else "data"
        if "coeflegend" in style:
            return Row(label, (line.value, f"_b[{name}]"), kind, key=(name,))
        if line.remark:
            return Row(label, (line.value,), kind, f"({line.remark})", (name,))
        cells: list[Cell] = [line.value, line.error]
        if "nopvalues" not in style:
            cells += [line.statistic, line.p] if parameter.tested else [None, None]
        if "beta" in style:
            cells.append(line.standardized)
        elif "noci" not in style:
            cells += [line.lower, line.upper]
        return Row(label, tuple(cells), kind, key=(name,))

    def _label(self, part: Part) -> str:
        return part.label if self.style.label_lines else ""

    def _level_labels(self, parameter: Parameter) -> list[str]:
        """The lines that name a cell's levels."""
        parts = parameter.column.levels if parameter.column else ()
        joint = "#" if any(map(self._label, parts)) else " "
        text = joint.join(self._label(part) or str(part.level) for part in parts)
        width, most = self.style.stub_limit - 1, self.style.label_lines
        if most < 2 or len(text) <= width:
            return [text]
        if self.style.wrap_on == "word":
            lines, joint = textwrap.wrap(text, width) or [""], " "
        else:
            lines, joint = [text[at : at + width] for at in range(0, len(text), width)], ""
        if len(lines) > most:
            lines[most - 1 :] = [shorten(joint.join(lines[most - 1 :]), width)]
        return lines

    def _broken(self, term: str) -> list[Row]:
        """A term's name, broken after each # if it is too long for one line."""
        fits = len(term) <= self.style.stub_limit
        lines = [term] if fits else term.replace("#", "#\n").split("\n")
        return [Row(line, kind="term") for line in lines]


def _section(parameter: Parameter) -> tuple[str, str]:
    return parameter.name.equation, parameter.section


def _is_base_outcome(lines: list[Line]) -> bool:
    """Whether these are the coefficients of a multinomial model's base, which are all 0."""
    columns = [line.parameter.column for line in lines]
    return all(column and column.omission == "base" for column in columns)


def _term(parameter: Parameter) -> str:
    return parameter.column.term if parameter.column else ""


def _tidied(rows: list[Row]) -> list[Row]:
    """Drop the gaps at either end of the rows, and any gap that follows another."""
    tidy = [
        row for row, before in zip(rows, [GAP, *rows], strict=False) if not row is before is GAP
    ]
    return tidy[:-1] if tidy and tidy[-1] is GAP else tidy
