"""graph bar, graph hbar and graph dot."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from limina.commands.data.restructuring.collapse import read_targets, statistic_of
from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.categories import CATEGORY_OPTIONS, Categories, Panel, Places
from limina.commands.graphs.schemes import scheme
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.formats import parse_format
from limina.language.options import Option, Options
from limina.output.graphs.description import Axis
from limina.output.graphs.layers import Layer
from limina.reports.graphs.marks import COLOUR, FILL_OPTIONS, layer
from limina.reports.graphs.options.markers import MARKER_OPTIONS, SIZES
from limina.reports.graphs.options.merging import merged, renamed
from limina.reports.graphs.options.strokes import STROKE_OPTIONS
from limina.reports.graphs.series import Measure, Series, label_of

BOX_STYLES = (COLOUR, *FILL_OPTIONS, *STROKE_OPTIONS)
_LABEL = (
    Option("Format", "the format of the heights", "%fmt"),
    Option("SIze", "the size of the labels", "size"),
    Option("Color", "their colour", "colour"),
)
_OF_ROWS = re.compile(r"(?:\(\s*(count|percent)\s*\))?")
_HEIGHT_OPTIONS = (
    Option("PERCentages", "show each series as a percentage of the sum of all"),
    Option("exclude0", "do not extend the axis to 0"),
    *CATEGORY_OPTIONS,
)
_DETAILS: dict[str, Any] = {
    "arguments": "[(statistic)] [varlist] ...",
    "qualifiers": ("if", "in"),
    "weights": ("aweight", "fweight", "pweight"),
    "options": (
        Option("stack", "put the series on top of one another"),
        Option("BLABel", "write on each bar", "bar | total | name[, format() size() color()]"),
        Option("bar", "the colours and outline of one series", "#, suboptions", repeat=True),
        Option("bargap", "the room between the series, in percent of a bar", "#"),
        *_HEIGHT_OPTIONS,
    ),
}
_MARKER = Option("Marker", "the marker of one series", "#, suboptions", repeat=True)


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


@command(
    "GRaph dot",
    "graphics",
    example="sysuse nlswork\ngraph dot ln_wage, over(race)",
    **_DETAILS | {"options": (_MARKER, *_HEIGHT_OPTIONS)},
)
def graph_dot(state: State, call: Call) -> Outputs:
    """Draw the statistics of graph hbar as dots, on one line for each category."""
    categories, heights, up = _heights(state, call)
    look, contents = scheme(state, call.options), []
    for panel, of_items in zip(categories.panels, heights, strict=True):
        places, layers = categories.places(panel, of_items, turned=True, abreast=False), []
        for number, values in enumerate(of_items[places.items]):
            shown, style = ~np.isnan(values), categories.style("marker", number, MARKER_OPTIONS)
            positions = places.positions[number, shown]
            dots = Series("scatter", positions, values[shown], "", Measure(), Measure(), style)
            layers.append(layer(dots, look.pen(number), SIZES["medlarge"]))
        contents.append((replace(places, axis=replace(places.axis, grid=look.grid_line)), layers))
    if "exclude0" not in call.options:
        up = replace(up, reach=(*up.reach, 0.0))
    return categories.drawn(contents, up, turned=True)


def _bars(state: State, call: Call, turned: bool) -> Outputs:
    categories, heights, up = _heights(state, call)
    base = _base_without_zero(np.concatenate(heights), up) if "exclude0" in call.options else 0.0
    contents = []
    for panel, of_items in zip(categories.panels, heights, strict=True):
        places = categories.places(panel, of_items, turned, abreast="stack" not in call.options)
        contents.append((places, _layers(categories, places, of_items, base)))
    return categories.drawn(contents, up, turned)


def _layers(categories: Categories, places: Places, heights: Floats, base: float) -> list[Layer]:
    """The bars of each series of one panel."""
    options, layers = categories.options, []
    look = scheme(categories.state, options)
    piles = np.zeros((2, places.items.shape[1]))  # those that rise, and those that hang
    for number, (key, values) in enumerate(
        zip(categories.keys, heights[places.items], strict=True)
    ):
        side = (values < 0).astype(np.intp), np.arange(len(values))
        low = piles[side]
        if "stack" in options:
            piles[side] += np.nan_to_num(values)
        shown = ~np.isnan(values)
        low, ends = low[shown], (low + values)[shown]
        labels, lettering = _labels(options, key, values[shown], ends)
        style = Options(categories.style("bar", number, BOX_STYLES).given | lettering.given)
        bars = Series(
            "bar", places.positions[number, shown], ends, key, Measure(), Measure(), style
        )
        bars = replace(
            bars, low=np.where(low == 0, base, low), breadth=places.breadth, labels=labels
        )
        layers.append(layer(bars, look.pen(number), 0, lowest=True))
    return layers


def _base_without_zero(heights: Floats, up: Axis) -> float:
    """Where bars start under `exclude0`: at the axis's first value, or short of the least bar."""
    heights = heights[~np.isnan(heights)]
    if not len(heights) or heights.min() <= 0 <= heights.max():
        return 0.0
    sign = float(np.sign(heights[0]))
    least, most = np.abs(heights).min(), np.abs(heights).max()
    asked = [sign * value for value in (*up.reach, *(tick.value for tick in up.ticks or ()))]
    if asked and min(asked) < least:
        return sign * max(min(asked), 0.0)
    return sign * float(max(least - 0.1 * ((most - least) or least), least / 2))


def _heights(state: State, call: Call) -> tuple[Categories, list[Floats], Axis]:
    """The categories, the height of every item in each panel, and the axis of those heights."""
    if of_rows := _OF_ROWS.fullmatch(call.main.text):
        names = ["frequency" if of_rows[1] == "count" else "percent"]
        categories = Categories.of(state, call, [], names)
        heights = [_row_counts(panel, len(categories), names[0]) for panel in categories.panels]
    else:
        categories, names, heights = _statistics(state, call)
    title = names[0] if len(names) == 1 else ""
    if "percentages" in call.options:
        among = -1 - (categories.coloured or 0)
        arrays = [of_items.reshape(categories.shape) for of_items in heights]
        totals = [np.nansum(array, among, keepdims=True) for array in arrays]
        heights = [
            (100 * array / np.where(total == 0, np.nan, total)).ravel()
            for array, total in zip(arrays, totals, strict=True)
        ]
        title = f"percent of {title}" if title and title != "percent" else "percent"
    return categories, heights, categories.value_axis(title)


def _row_counts(panel: Panel, cells: int, kind: str) -> Floats:
    """The frequency of each cell, or its percent of the panel."""
    # As in collapse, a count under aweights takes each row once.
    unweighted = kind == "frequency" and panel.used.kind == "aweight"
    counts = np.bincount(panel.cells, None if unweighted else panel.used.weights, cells)
    return counts.astype(np.float64) * (1 if kind == "frequency" else 100 / counts.sum())


def _statistics(state: State, call: Call) -> tuple[Categories, list[str], list[Floats]]:
    """The categories, the names of the statistics, and the items of each panel."""
    # The value (asis) is the mean of a cell that has one value. Both words have four letters.
    as_is = "(asis)" in call.main.text
    listed = replace(call.main, line=call.main.line.replace("(asis)", "(mean)"))
    targets = read_targets(listed, state.data)
    names = [
        label_of(state.data, target.source)
        if as_is and target.statistic == "mean"
        else f"{target.statistic} of {target.source}"
        for target in targets
    ]
    categories, heights = Categories.of(state, call, [one.source for one in targets], names), []
    for panel in categories.panels:
        used, cells = panel.used, panel.cells
        for target in targets if as_is else ():
            if np.bincount(cells[~used.missing(target.source)], minlength=1).max() > 1:
                raise call.main.error(459, f"(asis) needs one value of {target.source} for a bar")
        columns = [statistic_of(target, used, cells, len(categories)) for target in targets]
        heights.append(np.column_stack(columns).ravel())
    return categories, names, heights


def _labels(
    options: Options, key: str, heights: Floats, ends: Floats
) -> tuple[tuple[str, ...], Options]:
    """What `blabel()` writes on the bars of a series, and how."""
    what, given = merged(options, "blabel", _LABEL)
    lettering = renamed(given, {"size": "mlabsize", "color": "mlabcolor"})
    if what is None or what.text == "none":
        return (), lettering
    if what.text == "name":
        return (key,) * len(heights), lettering
    if what.text not in ("bar", "total"):
        raise what.error(198, "blabel() takes bar, total, name or none")
    show = parse_format(given.number_format("format", "%7.0g"))
    return tuple(map(show, (heights if what.text == "bar" else ends).tolist())), lettering
