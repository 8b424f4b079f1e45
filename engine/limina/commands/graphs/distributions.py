"""What histogram, kdensity and the other commands that draw one kind of plot share."""

from collections.abc import Sequence
from dataclasses import replace

from limina.commands.declaration import Call
from limina.commands.graphs.assembly import TWOWAY_OPTIONS
from limina.commands.graphs.overlay import Overlay, read_overlays, read_request
from limina.commands.graphs.plots.distributions import (
    PlottedValues,
)
from limina.commands.graphs.plots.series import Kind, PlotRequest
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.language.clauses import split_clauses
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.reports.graphs.options.axes import by_axis
from limina.reports.graphs.options.merging import rightmost
from limina.reports.graphs.series import Measure, Series

ADD_PLOT = Option("addplot", "more plots, as in twoway", "plots", repeat=True)
ADDED_OPTIONS = (
    Option("NORmal", "add the normal density of the same mean and standard deviation"),
    Option("NORMOPts", "lcolor(), lwidth() and lpattern() for it", "suboptions", repeat=True),
    ADD_PLOT,
)


def read_plot(
    state: State, call: Call, kind: Kind, shared: Sequence[Option]
) -> tuple[PlotRequest, Options]:
    """The plot, and the `shared` options of its graph."""
    request, others = read_request(state, kind, [split_clauses(call.main)], shared)
    return request, by_axis(rightmost(others, shared))


def read_command(
    state: State, call: Call, kind: Kind, shared: Sequence[Option]
) -> tuple[PlotRequest, Options, PlottedValues]:
    """The plot, the `shared` options of its graph, and its values; r(2000) if there are none."""
    request, options = read_plot(state, call, kind, shared)
    sample = PlottedValues.of(request)
    if not len(sample.x):
        raise request.arguments.error(2000, "no observations")
    return request, options, sample


def curve_series(x: Floats, y: Floats, key: str, *styles: Options) -> Series:
    """A line to add to the plot, which leaves the axis titles as they are."""
    options = Options({name: typed for style in styles for name, typed in style.given.items()})
    return Series("line", x, y, key, Measure(), Measure(), options)


def added_plots(
    state: State, texts: Sequence[Fragment | None], options: Options
) -> tuple[list[Overlay], Options]:
    """The plots of `addplot()`, and the graph's options followed by any that stand among them.

    The plots leave the titles of the graph's own axes as they are.
    """

    def untitled(overlay: Overlay) -> Overlay:
        return replace(
            overlay,
            plotter=lambda rows: [
                replace(series, across=Measure(), up=series.up if overlay.on_y2 else Measure())
                for series in overlay.plotter(rows)
            ],
        )

    shared = [option for option in TWOWAY_OPTIONS if option.repeat]
    added, given = list[Overlay](), dict(options.given)
    for text in filter(None, texts):
        overlays, inner = read_overlays(state, text, shared, added=True)
        added += map(untitled, overlays)
        given |= {name: [*given.get(name, []), *typed] for name, typed in inner.given.items()}
    return added, Options(given)
