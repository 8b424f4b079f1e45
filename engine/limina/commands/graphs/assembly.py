"""Put overlaid plots together with their axes, legend, titles and panels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.declaration import Outputs
from limina.commands.graphs import frame
from limina.commands.graphs.overlay import Overlay
from limina.commands.graphs.panels import BY_SUBOPTIONS, groups
from limina.commands.graphs.schemes import scheme
from limina.commands.state import State
from limina.core.arrays import Bools, Floats
from limina.core.date_formats import time_unit
from limina.data.dataset import Dataset
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.output.graphs.description import UNTITLED, Axis, AxisName, Graph, Plot, Titles
from limina.output.graphs.layers import Layer
from limina.output.graphs.styles import Colour
from limina.reports.graphs import sizes
from limina.reports.graphs.finishing import finished, with_legend
from limina.reports.graphs.marks import is_horizontal, layer, main_colour
from limina.reports.graphs.options.axes import AXIS_OPTIONS, axis
from limina.reports.graphs.options.colours import colour_option
from limina.reports.graphs.options.legend import LEGEND_OPTION, legend
from limina.reports.graphs.options.markers import usual_size
from limina.reports.graphs.options.merging import merged
from limina.reports.graphs.options.texts import TEXT_OPTION, titles
from limina.reports.graphs.panels import Layout
from limina.reports.graphs.schemes import Scheme
from limina.reports.graphs.series import Measure, Series

TWOWAY_OPTIONS = (
    *AXIS_OPTIONS,
    LEGEND_OPTION,
    TEXT_OPTION,
    Option("ASPECTratio", "the height of the plot region over its width", "#"),
    *frame.FRAME_OPTIONS,
)


@dataclass(frozen=True)
class Assembly:
    state: State
    overlays: Sequence[Overlay]
    options: Options
    titles: Titles = UNTITLED  # where the options give none
    keyed: range | None = None  # the layers that the legend shows by default, if not all

    def outputs(self) -> Outputs:
        """Keep the graph, and return it after any notes."""
        everything = np.ones(len(self.state.data), bool)
        if "by" in self.options:
            graph = self._panels()
        else:
            (graph,) = self._plots([everything], [self.titles], sizes.roomy_size(self.options))
        notes = dict.fromkeys(note for overlay in self.overlays for note in overlay.request.notes)
        return [*map(Note, notes), *frame.keep(self.state, graph, self.options)]

    def _panels(self) -> Graph:
        listed, given = merged(self.options, "by", BY_SUBOPTIONS)
        used = np.logical_or.reduce([overlay.request.selected for overlay in self.overlays])
        panels, note = groups(self.state.data, listed or self.options.at("by")[:0], given, used)
        layout = Layout.of(len(panels), given, self.options)
        headings = [Titles(subtitle=heading) for heading, _ in panels]
        inner = replace(self, options=with_legend(self.options, given))
        plots = inner._plots([rows for _, rows in panels], headings, layout.each)
        return layout.graph(plots, Titles(note=note))

    def _plots(
        self, panels: Sequence[Bools], headings: Sequence[Titles], size: tuple[float, float]
    ) -> list[Plot]:
        found = [[series_of(overlay, rows) for overlay in self.overlays] for rows in panels]
        every = [series for panel in found for of_overlay in panel for series in of_overlay]
        points = sum(len(item.x) for item in every if item.mark in ("scatter", "connected"))
        return [
            self._plot(panel, titles(self.options, heading), size, usual_size(points))
            for panel, heading in zip(found, headings, strict=True)
        ]

    def _plot(
        self, found: list[list[Series]], heading: Titles, size: tuple[float, float], dot: float
    ) -> Plot:
        options, look = self.options, scheme(self.state, self.options)
        series = [item for of_overlay in found for item in of_overlay]
        right = [
            plot.on_y2
            for plot, of_overlay in zip(self.overlays, found, strict=True)
            for _ in of_overlay
        ]
        right = right if not all(right) else [False] * len(right)  # a lone axis is the first
        on: dict[AxisName, list[tuple[Measure, Floats]]] = {"x": [], "y": [], "y2": []}
        for item, second in zip(series, right, strict=True):
            pair = [(item.across, item.x), (item.up, item.y)]
            if is_horizontal(item.options):
                pair.reverse()
            on["x"].append(pair[0])
            on["y2" if second else "y"].append(pair[1])
        axes = {
            name: measured_axis(self.state.data, options, name, shown, look)
            for name, shown in on.items()
            if shown
        }
        plot = Plot(
            tuple(layers(series, look, dot)),
            axes["x"],
            axes["y"],
            legend(options, [item.key for item in series], self.keyed),
            heading,
            size,
            y2=axes.get("y2"),
            on_y2=frozenset(np.flatnonzero(right).tolist()),
        )
        return finished(plot, options, look)


def measured_axis(
    data: Dataset,
    options: Options,
    name: AxisName,
    shown: list[tuple[Measure, Floats]],
    look: Scheme,
) -> Axis:
    """A y axis is titled only if its series share a title. The x axis joins their titles."""
    measures = [measure for measure, _ in shown]
    measures = [measure for measure in measures if measure.variable or name != "x"] or measures
    names = dict.fromkeys(measure.title for measure in measures if measure.title)
    title = " / ".join(names) if name == "x" or len(names) == 1 else ""
    variable = next((measure.variable for measure in measures if measure.variable), "")
    format = data.variable(variable).format if variable else ""
    labels: Mapping[float, str] = data.labels_of(variable) if variable else {}
    usual = Axis(
        title,
        grid=look.grid(name),
        format=format if time_unit(format) or format.endswith("c") else "",
        whole=not any((values % 1 > 0).any() for _, values in shown),
    )
    return axis(options, name, usual, labels)


def series_of(overlay: Overlay, rows: Bools | bool = True) -> list[Series]:
    return overlay.plotter(np.flatnonzero(overlay.request.selected & rows))


def layers(series: Sequence[Series], look: Scheme, dot: float, first: int = 0) -> list[Layer]:
    """The series as drawn, with the scheme's pens from number `first` on."""
    found, number = [], first
    for at, item in enumerate(series):
        pen = look.pen(number)
        if look.monochrome and item.mark in ("rcap", "rspike"):  # so that it shows on grey bars
            pen = look.pen(0)
        if item.band:
            pen = replace(pen, colour=main_colour(series[at + 1].options, pen.colour))
        elif at and series[at - 1].band:
            pen = replace(pen, colour=_darker(series[at - 1], pen.colour))
        found.append(layer(item, pen, dot, lowest=at + first == 0 and item.mark != "rarea"))
        number += not item.band
    return found


def _darker(band: Series, usual: Colour) -> Colour:
    """The colour of a line that is to stand out from its interval."""
    colour = colour_option(band.options, "color", replace(usual, opacity=0))
    return Colour(colour.hex).at_intensity(2 if colour.opacity > 0.6 else 1)
