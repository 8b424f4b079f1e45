"""graph bar and graph hbar."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from limina.commands.data.restructuring.collapse import read_targets, statistic_of
from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.categories import CATEGORY_OPTIONS, Categories
from limina.commands.graphs.schemes import scheme
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.formats import parse_format
from limina.language.options import Option, Options
from limina.reports.graphs.marks import COLOUR, FILL_OPTIONS, layer
from limina.reports.graphs.options.merging import merged
from limina.reports.graphs.options.strokes import STROKE_OPTIONS
from limina.reports.graphs.series import Measure, Series

BOX_STYLES = (COLOUR, *FILL_OPTIONS, *STROKE_OPTIONS)
_FORMAT = Option("Format", "the format of the heights", "%fmt")
_OF_ROWS = re.compile(r"(?:\(\s*(count|percent)\s*\))?")
_DETAILS: dict[str, Any] = {
    "arguments": "[(statistic)] [varlist] ...",
    "qualifiers": ("if", "in"),
    "weights": ("aweight", "fweight", "pweight"),
    "options": (
        Option("stack", "put the series on top of one another"),
        Option("BLABel", "write its height on each bar", "bar[, format()]"),
        Option("bar", "the colours and outline of one series", "#, suboptions", repeat=True),
        *CATEGORY_OPTIONS,
    ),
}


@command(
    "GRaph bar", "graphics", example="sysuse nlswork\ngraph bar ln_wage, over(race)", **_DETAILS
)
def graph_bar(state: State, call: Call) -> Outputs:
    """Draw means, or other statistics of collapse, as bars; with no variables, percentages."""
    return _bars(state, call, turned=False)


@command("GRaph hbar", "graphics", example="sysuse nlswork\ngraph hbar, over(race)", **_DETAILS)
def graph_hbar(state: State, call: Call) -> Outputs:
    """Draw the bars of graph bar lying down. Their axis is still called y."""
    return _bars(state, call, turned=True)


def _bars(state: State, call: Call, turned: bool) -> Outputs:
    categories, names, heights = _heights(state, call)
    options, series = call.options, categories.series(names)
    stacked, layers = "stack" in options, []
    piles = np.zeros((2, len(categories.places()[0])))  # those that rise, and those that hang
    for number, (key, variable, cells) in enumerate(series):
        values = heights[variable][cells]
        places, breadth = categories.places(*(() if stacked else (number, len(series))))
        side = (values < 0).astype(np.intp), np.arange(len(values))
        low = piles[side]
        if stacked:
            piles[side] += np.nan_to_num(values)
        shown, style = ~np.isnan(values), categories.style("bar", number, len(series), BOX_STYLES)
        bars = Series(
            "bar", places[shown], (low + values)[shown], key, Measure(), Measure(), style
        )
        bars = replace(
            bars, low=low[shown], breadth=breadth, labels=_labels(options, values[shown])
        )
        layers.append(layer(bars, scheme(state, options).pen(number), 0, lowest=True))
    title = names[0] if len(names) == 1 else ""
    return categories.drawn(state, layers, [key for key, *_ in series], title, turned)


def _heights(state: State, call: Call) -> tuple[Categories, list[str], list[Floats]]:
    """The categories, and each statistic's name and its value in every cell."""
    if of_rows := _OF_ROWS.fullmatch(call.main.text):
        cells = Categories.of(state, call, 1)
        counts = np.bincount(cells.ids, cells.used.weights, len(cells)).astype(np.float64)
        if of_rows[1] != "count":
            return cells, ["percent"], [100 * counts / counts.sum()]
        if cells.used.kind == "aweight":  # which, as in collapse, count each row once
            counts = np.bincount(cells.ids, minlength=len(cells)).astype(np.float64)
        return cells, ["frequency"], [counts]
    targets = read_targets(call.main, state.data)
    cells = Categories.of(state, call, len(targets))
    names = [f"{target.statistic} of {target.source}" for target in targets]
    return (
        cells,
        names,
        [statistic_of(target, cells.used, cells.ids, len(cells)) for target in targets],
    )


def _labels(options: Options, heights: Floats) -> tuple[str, ...]:
    what, given = merged(options, "blabel", [_FORMAT])
    if what is None or what.text == "none":
        return ()
    if what.text != "bar" and (what.text != "total" or "stack" in options):
        raise what.error(198, "the form is blabel(bar[, format()])")
    return tuple(map(parse_format(given.number_format("format", "%7.0g")), heights.tolist()))
