"""graph box and graph hbox."""

from dataclasses import replace
from typing import Any

import numpy as np

from limina.commands.data.varlists import listed_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.bars import BOX_STYLES
from limina.commands.graphs.categories import CATEGORY_OPTIONS, Categories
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
    names, options = listed_variables(state.data, call.main), call.options
    categories = Categories.of(state, call, len(names))
    ids, count = categories.ids, len(categories)
    found = [Boxes.of(categories.used.aggregate(name, ids, count)) for name in names]
    labels = [label_of(state.data, name) for name in names]
    series, boxes, rest = categories.series(labels), list[Layer](), list[Layer]()
    for number, (key, variable, cells) in enumerate(series):
        summary, places = found[variable], np.full(count, np.nan)
        places[cells], room = categories.places(number, len(series))
        shown = ~np.isnan(places + summary.five[2])
        least, low, median, high, most = summary.five[:, shown]
        style = categories.style("box", number, len(series), BOX_STYLES)
        bars = Series(
            "bar", places[shown], high, key, Measure(), Measure(), style, low, 0.8 * room
        )
        box = layer(bars, scheme(state, options).pen(number), 0, lowest=True)
        assert isinstance(box, Ranges)
        if "color" in style and not {"fcolor", "fintensity"} & set(style):
            box = replace(box, fill=box.fill.at_intensity(0.55))  # so that the median shows
        boxes.append(box)
        line = replace(box, stroke=replace(box.stroke, width=max(box.stroke.width, 1.1)))
        rest.append(replace(line, start=median, end=median))
        rest.append(replace(line, kind="spike", start=least, end=low))
        rest.append(replace(line, kind="spike", start=high, end=most))
        if "nooutsides" not in options:
            mine = shown[summary.cells]
            dot = Marker(box.stroke.colour, 3.0)
            rest.append(Points(places[summary.cells[mine]], summary.outside[mine], dot))
    keys, title = [key for key, *_ in series], labels[0] if len(labels) == 1 else ""
    notes = [Note("(values beyond the whiskers are left out)")] if "nooutsides" in options else []
    return [*notes, *categories.drawn(state, [*boxes, *rest], keys, title, turned)]
