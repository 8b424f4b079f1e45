"""estimates table and estimates stats: several fits side by side."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.after.criteria import CRITERIA, criteria_table
from limina.commands.after.estimates.measures import measure
from limina.commands.after.estimates.memory import ACTIVE, TWO_FITS, listed_fits
from limina.commands.after.estimates.picking import picked
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.options import TABLE
from limina.commands.models.shared.style import read_style
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.formats import parse_format
from limina.core.matrix import Matrix
from limina.core.names import shorten
from limina.core.parameter_names import FREE, Name, equations, short_labels
from limina.fitting.result import Fit
from limina.language import numbers
from limina.language.names import valid_name
from limina.language.options import Option, Options
from limina.output.layout import RULE, Cell, Column, Formatted, Row
from limina.output.table import Table
from limina.reports.alignment import Match, matched, model_warnings
from limina.reports.coefficients import Grid, Line
from limina.reports.fit_table import fit_lines
from limina.reports.stars import Stars
from limina.reports.style import Style

_SHARED = ("noomitted", "vsquish", "noemptycells", "baselevels", "allbaselevels", "nofvlabel")
_OPTIONS = (
    Option("STats", "statistics to show below: scalars of e(), aic, bic", "names"),
    Option("STAR", "mark p-values below .05, .01 and .001, or below these", "# # #", bare=True),
    Option("b", "the format of the coefficients", "%fmt", bare=True),
    Option("se", "show standard errors", "%fmt", bare=True),
    Option("t", "show t or z statistics", "%fmt", bare=True),
    Option("p", "show p-values", "%fmt", bare=True),
    Option("STFmt", "the format of the statistics", "%fmt"),
    Option("Keep", "show only these coefficients, in this order", "coefficients"),
    Option("Drop", "leave these coefficients out", "coefficients"),
    Option("EQuations", "match equations by number: 1, or name = 1:2, ...", "matches"),
    Option("eform", "show exp(b) for each model's first equation"),
    Option("VARLabel", "show variable labels in place of names"),
    Option("VARwidth", "in text, the width of the names", "#"),
    Option("MODELwidth", "in text, the width of each model's column", "#"),
    Option("STYle", "oneline, the default, or noline for no rules between equations", "style"),
    Option("TItle", "a title above the table", "text"),
    *(option for option in TABLE if option.name in _SHARED),
)
_FIELDS = {"b": "value", "se": "error", "t": "statistic", "p": "p"}


@command(
    "ESTimates STATs",
    "postestimation",
    arguments="[names]",
    options=CRITERIA,
    example=TWO_FITS + "estimates stats linear censored",
)
def stats(state: State, call: Call) -> Outputs:
    """Show the log likelihoods and information criteria of stored estimates."""
    return [criteria_table(state, listed_fits(state, call.main), call.options)]


@command(
    "ESTimates TABle",
    "postestimation",
    arguments="[names]",
    options=_OPTIONS,
    example=TWO_FITS + "estimates table _all, b(%9.3f) star stats(N ll) equations(1)",
)
def table(state: State, call: Call) -> Outputs:
    """Show the coefficients of stored estimates side by side."""
    options, named = call.options, listed_fits(state, call.main)
    fits, names = list(named.values()), ["Active" if name == ACTIVE else name for name in named]
    style, stars = read_style(options, state), _stars(options)
    matches = _chosen(matched(fits, common_equations(fits, options)), options)
    cells = _Cells([fit_lines(fit, style) for fit in fits], _formats(options), stars)
    rows = list(_rows(state, matches, cells, style))
    state.r = {"names": " ".join(named), "coef": _coefficients(matches, fits, names)}
    if listed := options.get("stats"):
        measures = {word.text: measure(fits, word) for word in listed.items()}
        state.r = {**state.r, "stats": Matrix.of(list(measures.values()), measures, names)}
        shown = options.number_format("stfmt", cells.formats["b"])
        rows += [RULE, *(_measure_row(*item, shown, options) for item in measures.items())]
    else:
        options.refuse(["stfmt"], "needs stats()")
    if options.choice("style", ["ONEline", "NOline"], "oneline") == "noline":
        rows = [row for row in rows if row is not RULE]
    width = options.integer("modelwidth", parse_format(cells.formats["b"]).width, 3, 100)
    if "modelwidth" in options:
        names = [shorten(name, width) for name in names]
    column = Column("", width=width + stars.width + 3, centred=True, marks=stars.width, margin=2)
    stub = options.integer("varwidth", 12, 4, 100)
    return [
        Table(
            tuple(replace(column, heading=name) for name in names),
            tuple(rows),
            "Variable",
            options.text("title"),
            footnotes=(*cells.legend("eform" in options), *model_warnings(fits, names)),
            stub_width=stub,
            stub_limit=stub if "varwidth" in options else 40,
        )
    ]


@dataclass(frozen=True)
class _Cells:
    lines: list[list[Line]]  # of each fit
    formats: dict[str, str]  # of each thing that is shown of an estimate
    stars: Stars

    def cell(self, match: Match, number: int, shown: str) -> Cell:
        if number not in match.positions:
            return None
        line = self.lines[number][match.positions[number]]
        if line.parameter.column and line.parameter.column.omission:
            return f"({line.remark})" if shown == "b" else None
        value = getattr(line, _FIELDS[shown])
        return Formatted(value, self.formats[shown], mark=self.stars.mark(line.p))

    def legend(self, exponentiated: bool) -> list[str]:
        rules = [f"{mark} p<{limit:g}" for limit, mark in self.stars.rules]
        shown = "/".join(self.formats)
        parts = rules if shown == "b" else [shown, *rules]
        if exponentiated:
            parts.append("b is exp(b) in the first equation")
        return [f"Legend: {'; '.join(parts)}"] if parts else []


def _formats(options: Options) -> dict[str, str]:
    general = options.number_format("b", "%10.0g")
    defaults = {"b": general, "se": general, "t": "%7.2f", "p": "%7.4f"}
    shown = [name for name in defaults if name == "b" or name in options]
    return {name: options.number_format(name, defaults[name]) for name in shown}


def _stars(options: Options) -> Stars:
    if "star" not in options:
        return Stars(())
    options.refuse(["se", "t", "p"], "cannot be combined with star")
    listed = options.get("star")
    limits = sorted(set(numbers.numlist(listed)) if listed else [0.05, 0.01, 0.001], reverse=True)
    if len(limits) > 3 or not all(0 < limit < 1 for limit in limits):
        raise options.at("star").error(198, "star() takes up to three levels between 0 and 1")
    return Stars(tuple((limit, "*" * count) for count, limit in enumerate(limits, 1)))


def common_equations(fits: Sequence[Fit], options: Options) -> dict[tuple[int, str], str]:
    """The common names that `equations()` gives, by the number of a fit and its own name."""
    renamed, text = {}, options.get("equations")
    for count, item in enumerate(text.split(",") if text is not None else [], 1):
        first, listed = item.partition("=")
        name = f"#{count}" if listed is None else valid_name(first)
        words = (first if listed is None else listed).split(":")
        if len(words) not in (1, len(fits)):
            raise item.error(198, "give one number, or one for each model, with : between them")
        for number, (fit, word) in enumerate(zip(fits, words * len(fits), strict=False)):
            fit_equations = [equation for equation in equations(fit.names) if equation != FREE]
            if word.text != ".":
                at = numbers.integer(word, "the number of an equation", 1, len(fit_equations))
                renamed[number, fit_equations[at - 1]] = name
    return renamed


def _chosen(matches: list[Match], options: Options) -> list[Match]:
    keep, drop = options.get("keep"), options.get("drop")
    dropped = {match.parameter.name for match in picked(matches, drop)} if drop else set()
    kept = picked(matches, keep) if keep else matches
    if not (kept := [match for match in kept if match.parameter.name not in dropped]):
        raise LiminaError(102, "no coefficient is left to show", drop)
    return kept


def _rows(state: State, matches: list[Match], cells: _Cells, style: Style) -> Iterator[Row]:
    """The rows of a table of estimates, with a cell for each fit in place of the usual ones."""
    names = [match.parameter.name for match in matches]
    several, lines = len(equations(names)) > 1, []
    for match in matches:
        section = match.equation if several and match.equation != FREE else ""
        full_name = match.parameter.name.name if match.equation == FREE else match.parameter.label
        label = full_name if "(" in full_name else match.parameter.label or full_name
        lines.append(Line(replace(match.parameter, section=section, label=label), 0.0))
    by_key = dict(zip(short_labels(names), matches, strict=True))
    for row in Grid(style).layout([lines], "").rows:
        variable = state.data.variables.get(row.label) if row.kind in ("data", "term") else None
        if variable and variable.label and "varlabel" in style:
            row = replace(row, label=variable.label)
        if not row.key:
            yield row
        for shown in cells.formats if row.key else ():
            filled = tuple(
                cells.cell(by_key[row.key[0]], n, shown) for n in range(len(cells.lines))
            )
            key = (*row.key, shown) if len(cells.formats) > 1 else row.key
            yield Row(row.label if shown == "b" else "", filled, row.kind, key=key)


def _measure_row(name: str, values: list[float], shown: str, options: Options) -> Row:
    """Counts are whole numbers, whatever the format of the coefficients."""
    whole = "stfmt" not in options and all(math.isnan(value) or value % 1 == 0 for value in values)
    cells = (
        None if math.isnan(value) else Formatted(value, "%12.0g" if whole else shown)
        for value in values
    )
    return Row(name, tuple(cells))


def _coefficients(matches: list[Match], fits: list[Fit], names: list[str]) -> Matrix:
    """r(coef): each model's estimates and their variances."""
    values = np.full((len(matches), len(fits), 2), np.nan)
    for row, match in zip(values, matches, strict=True):
        for number, at in match.positions.items():
            row[number] = fits[number].b[at], fits[number].V[at, at]
    columns = [Name(name, part) for name in names for part in ("b", "var")]
    return Matrix.of(
        values.reshape(len(matches), -1), [m.parameter.name for m in matches], columns
    )
