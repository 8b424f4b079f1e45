"""xtsum, xttab, xttrans and xtdescribe."""

from __future__ import annotations

import math

import numpy as np

from limina.commands.data.showing import cell_texts
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.summaries.levels import Levels
from limina.commands.state import State
from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.core.wording import counted
from limina.data.partition import Partition
from limina.data.summary import moments, percentiles
from limina.language.options import Option
from limina.language.varlist import varlist, varname
from limina.output.layout import GAP, RULE, Band, Column, Fact, Formatted, Layout, Row
from limina.output.table import Table

_PANEL = Option("i", "the panel variable, in place of the one that xtset declared", "varname")
_EXAMPLE = "sysuse nlswork\nxtset idcode year\n"
_MOST_STATES = 300
_SPREAD = ("sd", "min", "max")


def _panel_rows(state: State, call: Call) -> tuple[Selection, str]:
    """The selected rows that belong to a panel, and the panel variable."""
    data, word = state.data, call.options.get("i")
    unit = varname(word, data.variables) if word else data.panel.unit if data.panel else ""
    if not unit:
        raise LiminaError(459, "this needs a panel variable; declare one with xtset")
    used = Selection.of(state, call).complete(unit)
    if not len(used):
        raise LiminaError(2000, "no observations")
    return used, unit


@command(
    "xtsum",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    by="repeated",
    options=(_PANEL,),
    example=_EXAMPLE + "xtsum ln_wage hours",
)
def xtsum(state: State, call: Call) -> Outputs:
    """Split each variable's spread into that between panels and that within them."""
    (used, unit), data, rows = _panel_rows(state, call), state.data, list[Row]()
    for name in varlist(call.main, data.variables, operators=True) or data.names:
        present = used.complete(name)
        if data.variable(name).is_string or not len(present):
            figures = {"N": 0.0, "n": 0.0}
            balanced = True
        else:
            panels = present.partition(unit)
            figures = _decomposed(present, name, panels)
            balanced = panels.sizes.min() == panels.sizes.max()
        state.r = figures
        rows += [GAP] if rows else []
        for part, suffix, count, label in (
            ("overall", "", "N", "N"),
            ("between", "_b", "n", "n"),
            ("within", "_w", "Tbar", "T" if balanced else "T-bar"),
        ):
            mean = None if suffix else figures.get("mean", math.nan)
            spread = [figures.get(key + suffix, math.nan) for key in _SPREAD]
            value = figures.get(count, math.nan)
            digits = general(value, 8 if count == "Tbar" else 12).rjust(7)
            size = Formatted(value, "%9.0g", before=f"{label} = ", spelled=digits)
            text = part if suffix else f"{name}  {part}"
            rows.append(Row(text, (mean, *spread, size), key=(name, part)))
    columns = (
        *map(Column, ("Mean", "Std. dev.", "Min", "Max")),
        Column("Observations", width=16, ruled=True),
    )
    return [Table(columns, tuple(rows), "Variable", framed=False, stub_width=16, stub_limit=48)]


def _decomposed(used: Selection, name: str, panels: Partition) -> dict[str, float]:
    """The summaries of x_it, of the panels' means x̄_i, and of x_it − x̄_i + x̄."""
    x, means = used.numbers(name), used.aggregate(name, panels.ids, len(panels)).mean
    overall = moments(x, None, "")
    figures = {"N": overall["N"], "n": float(len(panels)), "Tbar": len(x) / len(panels)}
    figures |= {key: overall[key] for key in ("mean", *_SPREAD)}
    for suffix, values in (("_b", means), ("_w", x - means[panels.ids] + overall["mean"])):
        found = moments(values, None, "")
        figures |= {key + suffix: found[key] for key in _SPREAD}
    return figures


@command(
    "xttab",
    "data",
    arguments="varname",
    qualifiers=("if", "in"),
    by="repeated",
    options=(_PANEL,),
    example=_EXAMPLE + "xttab union",
)
def xttab(state: State, call: Call) -> Outputs:
    """Count the rows and the panels that have each value, and how stable it is within them."""
    name, (used, unit) = varname(call.main, state.data.variables), _panel_rows(state, call)
    if not len(used := used.complete(name)):
        raise LiminaError(2000, "no observations")
    levels, panels = Levels.of(used, name, call.main), used.partition(unit)
    pairs = used.partition(name, unit)
    values, shares = levels.ids[pairs.first], pairs.sizes / panels.sizes[panels.ids[pairs.first]]
    overall, between, within = (
        np.append(counts, counts.sum())
        for counts in (np.bincount(levels.ids), np.bincount(values), np.bincount(values, shares))
    )
    figures = np.column_stack(
        [
            overall,
            100 * overall / len(used),
            between,
            100 * between / len(panels),
            100 * within / between,
        ]
    )
    *rows, total = map(Row, [*levels.texts, "Total"], map(tuple, figures.tolist()))
    columns = tuple(
        Column(text, "%12.0f" if text == "Freq." else "%9.2f", over=part, key=(part, text))
        for part in ("Overall", "Between", "Within")
        for text in ("Freq.", "Percent")
        if (part, text) != ("Within", "Freq.")
    )
    state.r = {"n": float(len(panels))}
    footnotes = (f"(n = {len(panels)})",)
    return [Table(columns, (*rows, RULE, total), name, footnotes=footnotes, framed=False)]


@command(
    "xttrans",
    "data",
    arguments="varname",
    qualifiers=("if", "in"),
    by="repeated",
    options=(Option("Freq", "show the counts as well as the percentages"),),
    example=_EXAMPLE + "xttrans union, freq",
)
def xttrans(state: State, call: Call) -> Outputs:
    """Tabulate each value against the one in its panel's next row."""
    name, (used, unit) = varname(call.main, state.data.variables), _panel_rows(state, call)
    if not (state.data.panel and (time := state.data.panel.time)):
        raise LiminaError(459, "xttrans needs a time variable; declare one with xtset")
    used = used.complete(time)
    known, panels = used.complete(name), used.partition(unit).ids
    levels = Levels.of(known, name, call.main)
    values = np.full(len(used), -1)
    values[np.isin(used.rows, known.rows)] = levels.ids
    order = np.lexsort((used.numbers(time), panels))
    now, then = values[order[:-1]], values[order[1:]]
    paired = (np.diff(panels[order]) == 0) & (now >= 0) & (then >= 0)
    if not paired.any():
        raise LiminaError(2000, "no observations")
    if len(levels.texts) > _MOST_STATES:
        raise LiminaError(134, f"{name} has too many values")
    counts = np.zeros((len(levels.texts), len(levels.texts)))
    np.add.at(counts, (now[paired], then[paired]), 1)

    def lines(text: str, row: Floats) -> list[Row]:
        row = np.append(row, row.sum())
        shares = tuple(Formatted(share, "%9.2f") for share in (100 * row / row[-1]).tolist())
        if "freq" in call.options:
            return [Row(text, tuple(row.tolist())), Row("", shares)]
        return [Row(text, shares)]

    seen = [(text, row) for text, row in zip(levels.texts, counts, strict=True) if row.any()]
    rows = [line for text, row in seen for line in lines(text, row)]
    columns = [Column(text, "%12.0f") for text in levels.texts]
    columns.append(Column("Total", "%12.0f", ruled=True))
    total = lines("Total", counts.sum(axis=0))
    notes = (f"The columns are the next value of {name}.",)
    return [Table(tuple(columns), (*rows, RULE, *total), name, footnotes=notes, framed=False)]


@command(
    "XTDEScribe",
    "data",
    qualifiers=("if", "in"),
    by="repeated",
    options=(
        Option("Patterns", "how many patterns to list; 9 by default", "#"),
        Option("Width", "the most letters that a pattern may have; 100 by default", "#"),
        _PANEL,
        Option("t", "the time variable, in place of the one that xtset declared", "varname"),
    ),
    example=_EXAMPLE + "xtdescribe",
)
def xtdescribe(state: State, call: Call) -> Outputs:
    """Show in which periods the panels were observed."""
    (used, unit), data, options = _panel_rows(state, call), state.data, call.options
    word, declared = options.get("t"), data.panel.time if data.panel else ""
    if not (time := varname(word, data.variables) if word else declared):
        raise LiminaError(459, "xtdescribe needs a time variable; declare one with xtset")
    if not len(used := used.complete(time)):
        raise LiminaError(2000, "no observations")
    delta = data.panel.delta if data.panel and time == declared else 1.0
    panels, times, visits = used.partition(unit), used.partition(time), used.partition(unit, time)
    periods = np.floor((used.numbers(time) - used.numbers(time).min()) / delta + 1e-9)
    span = int(periods.max()) + 1
    step = math.ceil(span / options.integer("width", 100, 1, 1000))
    seen = np.zeros((len(panels), math.ceil(span / step)), np.intp)
    np.add.at(seen, (panels.ids[visits.first], (periods[visits.first] // step).astype(np.intp)), 1)

    def listed(name: str, groups: Partition) -> Fact:
        firsts = groups.first if len(groups) < 4 else groups.first[[0, 1, -1]]
        texts = cell_texts(data, name, used[name][firsts], labelled=False)
        texts[-1:-1] = ["..."] if len(groups) > 3 else []
        return Fact(f"{name}: {', '.join(texts)}")

    verb = "uniquely identifies each" if len(visits) == len(used) else "does not identify each"
    facts = (
        listed(unit, panels),
        listed(time, times),
        Fact(f"Delta({time})", f"{general(delta, 12)} unit{'s' * (delta != 1)}"),
        Fact(f"Span({time})", counted(span, "period")),
        Fact(f"({unit}*{time} {verb} observation)"),
    )
    band = Band(facts, (Fact("n", str(len(panels))), Fact("T", str(len(times)))))
    lengths = np.sort(seen.sum(axis=1)).astype(np.float64)
    spread = (lengths[0], *percentiles(lengths, None, (5, 25, 50, 75, 95)).values(), lengths[-1])
    headings = ("min", "5%", "25%", "50%", "75%", "95%", "max")
    distribution = Layout(
        tuple(Column(text, width=8) for text in headings),
        (Row("Distribution of T_i", spread),),
        framed=False,
    )
    found = moments(lengths, None, "")
    state.r = {key: found[key] for key in ("N", "mean", "min", "max", "sum")}
    columns = (
        Column("Freq.", "%12.0f", 10),
        *(Column(text, "%9.2f", 9) for text in ("Percent", "Cum.")),
        Column("Pattern", left=True, ruled=True),
    )
    rows = _pattern_rows(seen, options.integer("patterns", 9, 0))
    notes = (f"Each letter of a pattern counts the visits in {step} periods, up to 9.",)
    return [
        Table(
            columns,
            tuple(rows),
            None,
            above=(band, distribution),
            footnotes=notes if step > 1 else (),
            framed=False,
        )
    ]


def _pattern_rows(seen: Ints, most: int) -> list[Row]:
    """The commonest patterns of `seen`, which counts the visits as (panels, letters)."""
    patterns, counts = np.unique(np.minimum(seen, 9), axis=0, return_counts=True)
    order = np.argsort(-counts, kind="stable")[:most]
    lines = [("".join(map(str, patterns[at])).replace("0", "."), counts[at]) for at in order]
    if others := len(seen) - counts[order].sum():
        lines.append(("(other patterns)", others))
    running = np.cumsum([count for _, count in lines]) * 100 / len(seen)
    rows = [
        Row("", (float(count), 100 * float(count) / len(seen), float(cumulative), text))
        for (text, count), cumulative in zip(lines, running, strict=True)
    ]
    ever = "".join("X" if visits else "." for visits in seen.sum(axis=0))
    return [*rows, RULE, Row("", (float(len(seen)), 100.0, None, ever))]
