"""graph box and graph hbox."""

from dataclasses import replace
from typing import Any

import numpy as np

from limina.commands.data.varlists import listed_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.bars import BOX_STYLES
from limina.commands.graphs.categories import CATEGORY_OPTIONS, Categories, Panel, Places
from limina.commands.graphs.schemes import scheme
from limina.commands.state import State
from limina.data.box_plots import Boxes
from limina.language.options import Option
from limina.output.base import Note
from limina.output.graphs.layers import Layer, Points, Ranges
from limina.output.graphs.styles import Marker
from limina.reports.graphs.marks import layer
from limina.reports.graphs.series import Measure, Series, label_of

_EXAMPLE = "sysuse nlswork\ngraph {} ln_wage, over(race)"
_DETAILS: dict[str, Any] = {
    "arguments": "varlist",
    "qualifiers": ("if", "in"),
    "weights": ("aweight", "fweight", "pweight"),
    "options": (
        Option("NOOUTsides", "leave out the values beyond the whiskers"),
        Option("box", "the colours and outline of one series", "#, suboptions", repeat=True),
        *CATEGORY_OPTIONS,
    ),
}


@command("GRaph box", "graphics", example=_EXAMPLE.format("box"), **_DETAILS)
def graph_box(state: State, call: Call) -> Outputs:
    """Draw box plots: the quartiles, whiskers, and each value beyond them."""
    return _boxes(state, call, turned=False)


@command("GRaph hbox", "graphics", example=_EXAMPLE.format("hbox"), **_DETAILS)
def graph_hbox(state: State, call: Call) -> Outputs:
    """Draw the boxes of graph box lying down. Their axis is still called y."""
    return _boxes(state, call, turned=True)


def _boxes(state: State, call: Call, turned: bool) -> Outputs:
    names = listed_variables(state.data, call.main)
    labels = [label_of(state.data, name) for name in names]
    categories = Categories.of(state, call, names, labels)
    contents = [_panel(categories, panel, names, turned) for panel in categories.panels]
    up = categories.value_axis(labels[0] if len(labels) == 1 else "")
    outputs = categories.drawn(contents, up, turned)
    if "nooutsides" in call.options:
        return [Note("(values beyond the whiskers are left out)"), *outputs]
    return outputs


def _panel(
    categories: Categories, panel: Panel, names: list[str], turned: bool
) -> tuple[Places, list[Layer]]:
    """The places of one panel, and its layers, of which the boxes come first."""
    options, look = categories.options, scheme(categories.state, categories.options)
    found = [Boxes.of(panel.used.aggregate(name, panel.cells, len(categories))) for name in names]
    five = np.stack([summary.five for summary in found], axis=-1).reshape(5, -1)
    outside = np.concatenate([summary.outside for summary in found])
    outside_items = np.concatenate(
        [summary.cells * len(names) + at for at, summary in enumerate(found)]
    )
    places = categories.places(panel, five[2], turned)
    boxes, rest = list[Layer](), list[Layer]()
    for number, items in enumerate(places.items):
        positions = np.full(five.shape[1], np.nan)
        positions[items] = places.positions[number]
        shown = ~np.isnan(positions + five[2])
        least, low, median, high, most = five[:, shown]
        style, breadth = categories.style("box", number, BOX_STYLES), 0.8 * places.breadth
        bars = Series("bar", positions[shown], high, "", Measure(), Measure(), style, low, breadth)
        box = layer(bars, look.pen(number), 0, lowest=True)
        assert isinstance(box, Ranges)
        if "color" in style and not {"fcolor", "fintensity"} & set(style):
            box = replace(box, fill=box.fill.at_intensity(0.55))  # so that the median shows
        boxes.append(box)
        line = replace(box, stroke=replace(box.stroke, width=max(box.stroke.width, 1.1)))
        rest.append(replace(line, start=median, end=median))
        rest.append(replace(line, kind="spike", start=least, end=low))
        rest.append(replace(line, kind="spike", start=high, end=most))
        if "nooutsides" not in options:
            mine, dot = shown[outside_items], Marker(box.stroke.colour, 3.0)
            rest.append(Points(positions[outside_items[mine]], outside[mine], dot))
    return places, [*boxes, *rest]
