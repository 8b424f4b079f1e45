"""Read what the cells of an `etable` hold: cstat(), mstat() and stars()."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from limina.commands.after.estimates.looks import (
    DELIMITER,
    LOOK,
    Stars,
    read_delimiter,
    read_look,
    read_marks,
)
from limina.commands.after.estimates.measures import MSTATS, measure
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.names import keyword, valid_name
from limina.language.options import Option, Options, parse_options
from limina.output.layout import Formatted, Row
from limina.reports.coefficients import Line
from limina.reports.stored_results import stored_results

_LABEL = Option("LABel", "the label of the row", "text")
_ATTACH = Option("ATTach", "the statistic that gets the marks", "cstat")
# The field of a `Line`, and the default nformat() and sformat().
_CSTATS = {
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
    """One thing that is shown of every estimate."""

    name: str
    look: Formatted  # a cell, all but its numbers

    def cell(self, line: Line) -> Formatted | None:
        value = getattr(line, _CSTATS[self.name][0])
        if math.isnan(value) or (self.name in ("_r_z", "_r_p") and not line.parameter.tested):
            return None
        return replace(self.look, value=value, upper=line.upper if self.name == "_r_ci" else None)


def read_statistics(options: Options) -> list[CellStatistic]:
    """Those of `cstat()`; by default the estimate and its standard error."""
    statistics = {}
    for text in options.all("cstat") or map(Fragment.of, ["_r_b", "_r_se"]):
        assert text is not None
        word, rest = text.partition(",")
        name = keyword(word, _CSTATS, "cstat()")
        given = parse_options(rest, [*LOOK, *[DELIMITER] * (name == "_r_ci")])
        look = replace(read_look(given, *_CSTATS[name][1:]), between=read_delimiter(given))
        statistics[name] = CellStatistic(name, look)
    return list(statistics.values())


def read_stars(options: Options, statistics: Sequence[CellStatistic]) -> tuple[Stars, str]:
    """The marks of `stars()`, and the statistic that they go on."""
    listed, rest = (options.get("stars") or Fragment.of("")).partition(",")
    stars = read_marks(listed or Fragment.of('.01 "**" .05 "*"'), "stars()")
    names = [statistic.name for statistic in statistics]
    usual = "_r_b" if "_r_b" in names else names[0]
    attached = parse_options(rest, [_ATTACH]).choice("attach", names, usual)
    return stars, attached


def measure_rows(state: State, fits: Sequence[Fit], options: Options) -> list[Row]:
    """A row for each `mstat()`; by default one for the number of observations."""
    usual = [Fragment.of("N")] * any("N" in stored_results(fit) for fit in fits)
    rows = []
    for text in options.all("mstat") or usual:
        assert text is not None
        wanted, rest = text.partition(",")
        word, expression = wanted.partition("=")
        name, given = valid_name(word), parse_options(rest, [*LOOK, _LABEL])
        if expression is None:
            values = measure(fits, word)
        else:
            values = [_evaluated(replace(state, fit=fit), expression) for fit in fits]
        counts = name == "rank" or name.partition("_")[0] in ("N", "k", "df")
        whole = counts and all(math.isnan(value) or value % 1 == 0 for value in values)
        look = read_look(given, "%15.0f" if whole else "%15.2f", "%s")
        cells = tuple(None if math.isnan(one) else replace(look, value=one) for one in values)
        rows.append(Row(given.text("label", MSTATS.get(name, name)), cells, key=(name, "")))
    return rows


def _evaluated(state: State, expression: Fragment) -> float:
    value = evaluate_scalar(state, expression)
    if isinstance(value, str):
        raise expression.error(109, "mstat() needs a number, and this is a string")
    return value
