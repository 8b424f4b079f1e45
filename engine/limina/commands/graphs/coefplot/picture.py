"""Put the layers, axes, legend and panels of coefplot's graph together."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.graphs.coefplot.estimates import Estimate
from limina.commands.graphs.coefplot.listing import (
    Listing,
    label_options,
)
from limina.commands.graphs.coefplot.syntax import for_level
from limina.language.fragment import Fragment
from limina.language.options import Options, Typed, split_options
from limina.output.graphs.description import Axis, Graph, Plot, Tick, Titles
from limina.output.graphs.layers import Direction, Layer
from limina.output.graphs.markup import plain
from limina.reports.graphs import sizes
from limina.reports.graphs.finishing import finished, with_legend
from limina.reports.graphs.options.axes import axis
from limina.reports.graphs.options.legend import legend
from limina.reports.graphs.options.merging import last_of, suboptions
from limina.reports.graphs.options.texts import titles
from limina.reports.graphs.panels import PANEL_OPTIONS, Layout
from limina.reports.graphs.schemes import Scheme
from limina.reports.margins_plot.looks import INTERVALS, MARKS, Look

_LETTER = 0.08  # inches across, in a tick's label
_SLANTED = 20  # letters in a line of a slanted label


@dataclass(frozen=True)
class Panel:
    title: str
    plots: list[list[Estimate]]


@dataclass(frozen=True)
class Picture:
    options: Options
    looks: list[Options]
    keys: list[str]
    listing: Listing
    scheme: Scheme

    @property
    def along(self) -> Direction:
        """The axis that lists the coefficients."""
        usual = "vertical" if "at" in self.options else "horizontal"
        turn = last_of(self.options, "vertical", "horizontal") or usual
        return "x" if turn == "vertical" else "y"

    def graph(self, panels: list[Panel]) -> Graph:
        options = self.options
        each = sum(0.26 if "mlabels" in look else 0.12 for look in self.looks)  # inches
        lines = len(self.listing.ticks) * max(0.26, each + 0.1)
        height = 1.2 + lines if self.along == "y" else 0.0
        # Every panel has the same layers, so that one legend serves them all.
        levels = [
            max(
                (
                    len(found.lines)
                    for panel in panels
                    for plot in panel.plots[at : at + 1]
                    for found in plot
                ),
                default=0,
            )
            for at in range(len(self.looks))
        ]
        if len(panels) == 1:
            size = sizes.roomy_size(options, height=height)
            return self._plot(panels[0], levels, titles(options, Titles()), size)
        given = suboptions(options.all("byopts"), PANEL_OPTIONS)
        layout = Layout.of(len(panels), given, options)
        size = sizes.size(options, layout.size[0] + 1, max(layout.size[1], height * layout.rows))
        layout, inner = (
            replace(layout, size=size),
            replace(self, options=with_legend(options, given)),
        )
        plots = [
            inner._plot(panel, levels, Titles(subtitle=panel.title), layout.each)
            for panel in panels
        ]
        return layout.graph(plots, titles(options, Titles()))

    def _plot(
        self, panel: Panel, levels: list[int], headings: Titles, size: tuple[float, float]
    ) -> Plot:
        """For the legend, layers are numbered plot by plot: its intervals, then its estimates."""
        layers, names, keyed = list[Layer](), list[str](), []
        for number, look in enumerate(self.looks):
            estimates = panel.plots[number] if number < len(panel.plots) else []
            marks, *intervals = self._layers(number, estimates, levels[number])
            if "nokey" not in look:
                keyed.append(len(layers) + (0 if "citop" in look else len(intervals)))
            layers += [marks, *intervals] if "citop" in look else [*intervals, marks]
            names += [self.keys[number]] * (1 + len(intervals))
        across: Direction = "y" if self.along == "x" else "x"
        usual = Axis(
            grid=self.scheme.grid(across), format=self.options.number_format("format", "")
        )
        axes = self._listing_axis(size[0]), axis(self.options, across, usual, {})
        x, y = axes if self.along == "x" else axes[::-1]
        key = legend(self.options, names, keyed) if keyed else None
        return finished(Plot(tuple(layers), x, y, key, headings, size), self.options, self.scheme)

    def _layers(self, number: int, estimates: list[Estimate], levels: int) -> Iterator[Layer]:
        """The estimates of one plot, and then its intervals at each level."""
        options, count, positions = self.looks[number], len(self.looks), self.listing.positions

        def place(estimate: Estimate) -> float:
            return estimate.at if "at" in self.options else positions[estimate.name]

        estimates = sorted(estimates, key=place)
        aligned = {"nooffsets", "at"} & set(self.options)
        offset = 0.0 if aligned else (number + 1) / (count + 1) - 0.5
        places = np.array([place(estimate) for estimate in estimates], float)
        places += options.real("offset", offset)
        room, pen = (
            min(0.6, 1 / (count + 1)) if count > 1 else 0.6,
            self.scheme.pen(number, varied=True),
        )
        kind = options.choice("recast", MARKS, "scatter")
        look = Look("scatter" if kind == "dot" else kind, options, replace(pen, dashes=()))
        values = np.array([estimate.value for estimate in estimates], float)
        marks = look.marks(places, values, self.along, room)
        if "mlabels" in options:
            marks = replace(marks, labels=tuple(estimate.label for estimate in estimates))
            if "mlabposition" not in options and self.along == "y":  # clear of the interval
                marks = replace(marks, lettering=replace(marks.lettering, clock=12))
        yield marks
        typed = [item for text in options.all("ciopts") if text for item in split_options(text)]
        typed += [replace(item, word="recast") for item in options.given.get("cirecast", [])]
        for level in range(0 if "noci" in options else levels):
            own = filter(None, (for_level(item, level, levels) for item in typed))
            texts = [_spelled(item) for item in own]
            band = Look.read(texts, INTERVALS, "rspike", pen)
            lines = [found.lines[min(level, len(found.lines) - 1)] for found in estimates]
            limits = np.reshape([(line.lower, line.upper) for line in lines], (-1, 2))
            ranges = band.intervals(places, limits, self.along, room, look.colour)
            if "lwidth" not in band.options:
                width = ranges.stroke.width * (1 + 1.2 * level)
                ranges = replace(ranges, stroke=replace(ranges.stroke, width=width))
            yield ranges

    def _listing_axis(self, inches: float) -> Axis:
        options, ticks, name = self.options, self.listing.ticks, f"{self.along}label"
        if "at" in options:
            return axis(options, self.along, Axis(grid=self.scheme.grid(self.along)), {})
        if styles := label_options(options)[2]:
            text = Fragment.of(", " + " ".join(item.whole.text for item in styles))
            typed = [Typed(text, name, text), *options.given.get(name, [])]
            options = Options(options.given | {name: typed})
        letters = (inches - 1) / (_LETTER * len(ticks))  # the room for each, side by side
        longest = max(
            (len(word) for tick in ticks for word in plain(tick.label).split()), default=0
        )
        crowded = self.along == "x" and longest > letters
        if self.along == "x":
            letters = _SLANTED if crowded else letters
            ticks = tuple(Tick(tick.value, _wrapped(tick.label, int(letters))) for tick in ticks)
        gridded = self.along == "y" and options.text("grid") not in ("none", "n")
        grid = self.scheme.grid("y") if gridded else None
        usual = Axis(ticks=ticks, angle=45 if crowded else 0, grid=grid)
        found = axis(options, self.along, usual, {})
        # A list reads from the top down.
        reverse = found.reverse != (self.along == "y")
        return replace(found, reach=(*found.reach, 0.5, ticks[-1].value + 0.5), reverse=reverse)


def _wrapped(label: str, letters: int) -> str:
    """The label on several lines, unless it has lines or markup of its own."""
    return label if {"\n", "{"} & set(label) else textwrap.fill(label, max(letters, 1))


def _spelled(typed: Typed) -> Fragment:
    return (
        typed.whole if typed.argument is None else Fragment.of(f"{typed.word}({typed.argument})")
    )
