"""Read what the cells of an `etable` hold: cstat(), mstat() and stars()."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from limina.commands.after.estimates.measures import MSTATS, measure
from limina.commands.reports.looks import DELIMITER, LOOK, read_delimiter, read_look, read_marks
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.names import keyword, valid_name
from limina.language.options import Option, Options, parse_options
from limina.output.layout import Row
from limina.reports.etable import observation_rows
from limina.reports.etable_cells import (
    CELL_STATISTICS,
    DEFAULT_STATISTICS,
    CellStatistic,
    measure_format,
    measure_row,
)
from limina.reports.etable_estimates import group_counts
from limina.reports.stars import Stars

_LABEL = Option("LABel", "the label of the row", "text")
_ATTACH = Option("ATTach", "the statistic that gets the marks", "cstat")


def read_statistics(options: Options) -> list[CellStatistic]:
    """The statistics of `cstat()`. The default is the estimate and its standard error."""
    if "cstat" not in options:
        return list(DEFAULT_STATISTICS)
    statistics = {}
    for text in options.all("cstat"):
        assert text is not None
        word, rest = text.partition(",")
        name = keyword(word, CELL_STATISTICS, "cstat()")
        given = parse_options(rest, [*LOOK, DELIMITER] if name == "_r_ci" else LOOK)
        look = replace(read_look(given, *CELL_STATISTICS[name]), between=read_delimiter(given))
        statistics[name] = CellStatistic(name.removeprefix("_r_"), look)
    return list(statistics.values())


def read_stars(options: Options, statistics: Sequence[CellStatistic]) -> tuple[Stars, str]:
    """The marks of `stars()`, and the statistic that they go on."""
    listed, rest = (options.get("stars") or Fragment.of("")).partition(",")
    stars = read_marks(listed or Fragment.of('.01 "**" .05 "*"'), "stars()")
    names = [f"_r_{statistic.name}" for statistic in statistics]
    usual = "_r_b" if "_r_b" in names else names[0]
    attached = parse_options(rest, [_ATTACH]).choice("attach", names, usual)
    return stars, attached.removeprefix("_r_")


def measure_rows(state: State, fits: Sequence[Fit], options: Options) -> list[Row]:
    """A row for each `mstat()`; by default one for the number of observations."""
    if "mstat" not in options:
        return observation_rows(fits)
    rows = []
    for text in options.all("mstat"):
        assert text is not None
        wanted, rest = text.partition(",")
        word, expression = wanted.partition("=")
        name, given = valid_name(word), parse_options(rest, [*LOOK, _LABEL])
        if name == "N_g" and expression is None:
            rows += _group_rows(fits, word, given)
            continue
        if expression is None:
            values = measure(fits, word)
        else:
            values = [_evaluated(replace(state, fit=fit), expression) for fit in fits]
        look = read_look(given, measure_format(name, values), "%s")
        rows.append(measure_row(name, given.text("label", MSTATS.get(name, name)), values, look))
    return rows


def _group_rows(fits: Sequence[Fit], word: Fragment, given: Options) -> list[Row]:
    """A row for the number of groups at each level, which is named if there are several."""
    counts = [group_counts(fit) for fit in fits]
    levels = list(dict.fromkeys(level for count in counts for level in count))
    if not levels:
        raise word.error(111, "none of these estimates has groups")
    look, label = read_look(given, "%15.0f", "%s"), given.text("label", "Number of groups")
    rows = []
    for level in levels:
        suffix = f" ({level})" if len(levels) > 1 else ""
        values = [count.get(level, math.nan) for count in counts]
        rows.append(measure_row(f"N_g{suffix}", label + suffix, values, look))
    return rows


def _evaluated(state: State, expression: Fragment) -> float:
    value = evaluate_scalar(state, expression)
    if isinstance(value, str):
        raise expression.error(109, "mstat() needs a number, and this is a string")
    return value
