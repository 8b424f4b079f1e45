"""Put the layers, axes, legend and panels of one graph of margins together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from limina.core.arrays import Floats
from limina.language.fragment import Fragment
from limina.language.options import Options
from limina.output.graphs.description import Axis, Graph, Plot, Titles
from limina.output.graphs.layers import Direction, Layer
from limina.reports.graphs import sizes
from limina.reports.graphs.finishing import finished, with_legend
from limina.reports.graphs.options.axes import axis, references
from limina.reports.graphs.options.legend import legend
from limina.reports.graphs.options.merging import suboptions
from limina.reports.graphs.panels import PANEL_OPTIONS, Layout
from limina.reports.graphs.schemes import Scheme
from limina.reports.margins_plot.arrangement import Role
from limina.reports.margins_plot.estimates import Estimate
from limina.reports.margins_plot.looks import Look
from limina.reports.margins_plot.ruler import Ruler

_MARGINS = 0.9  # inches of a plot's width that go to the other axis


@dataclass(frozen=True)
class AddedPlots:
    """What `addplot()` draws over the margins."""

    layers: Sequence[Layer] = ()
    names: Sequence[str] = ()  # of the layers, for the legend
    y2: Axis | None = None  # the axis at the right
    on_y2: frozenset[int] = frozenset()  # the positions of the layers that it measures


NOTHING_ADDED = AddedPlots()


@dataclass(frozen=True)
class Picture:
    options: Options
    ruler: Ruler
    lines: Role
    marks: Sequence[Look]  # the look of each line
    intervals: Sequence[Look]  # the look of each line's intervals; empty if none are drawn
    added: AddedPlots
    response: str  # the title of the estimates' axis
    reference: int | None  # where a line marks no difference: 0, or 1 for ratios
    scheme: Scheme

    @property
    def along(self) -> Direction:
        return "y" if "horizontal" in self.options else "x"

    def graph(self, estimates: list[Estimate], panels: Role, titles: Titles) -> Graph:
        """One plot, or one for each of the panels' keys."""
        if not panels.dimensions:
            self.options.refuse(["byopts"], "needs bydimension()")
            listed = self.along == "y" and not self.ruler.continuous
            height = 1.2 + 0.36 * len(self.ruler.positions) if listed else 0.0
            return self._plot(estimates, titles, sizes.roomy_size(self.options, height=height))
        given = suboptions(self.options.all("byopts"), PANEL_OPTIONS)
        groups = [(text, panels.within(estimates, key)) for key, text in panels.labels.items()]
        groups = [(text, in_panel) for text, in_panel in groups if in_panel]
        layout = Layout.of(len(groups), given, self.options)
        inner = replace(self, options=with_legend(self.options, given))
        plots = [
            inner._plot(in_panel, Titles(subtitle=text), layout.each) for text, in_panel in groups
        ]
        return layout.graph(plots, titles)

    def _plot(self, estimates: list[Estimate], titles: Titles, size: tuple[float, float]) -> Plot:
        """Layers are numbered as in Stata: all the intervals, then all the estimates."""
        intervals: list[Layer] = []
        marks: list[Layer] = []
        room = 0.8 * self.ruler.gap / len(self.marks)
        for number, (key, look) in enumerate(zip(self.lines.labels, self.marks, strict=True)):
            numbers = self._numbers(self.lines.within(estimates, key))
            places = numbers[:, 0] + (number - (len(self.marks) - 1) / 2) * self._step(room)
            marks.append(look.marks(places, numbers[:, 1], self.along, room))
            for band in self.intervals[number : number + 1]:
                limits = numbers[:, 2:]
                intervals.append(band.intervals(places, limits, self.along, room, look.colour))
        names = [*self.lines.labels.values()] if self.lines.dimensions else [self.response]
        if intervals:  # The intervals have the same names as the estimates.
            names = [*names, *names]
        names += self.added.names
        key_list = legend(self.options, names, range(len(intervals), len(names)))
        axes = self._ruler_axis(size[0] - _MARGINS), self._response_axis()
        x, y = axes if self.along == "x" else axes[::-1]
        layers = (*intervals, *marks, *self.added.layers)
        on_y2 = frozenset(len(intervals) + len(marks) + at for at in self.added.on_y2)
        plot = Plot(layers, x, y, key_list, titles, size, y2=self.added.y2, on_y2=on_y2)
        return finished(plot, self.options, self.scheme)

    def _numbers(self, estimates: list[Estimate]) -> Floats:
        """Rows of a position, an estimate and its limits. A missing row separates terms."""
        placed = [
            (self.ruler.positions[self.ruler.role.key(estimate)], estimate)
            for estimate in estimates
        ]
        rows: list[tuple[float, ...]] = []
        for _, run in groupby(sorted(placed, key=lambda pair: pair[0]), lambda pair: pair[1].term):
            if rows:
                rows.append((math.nan,) * 4)
            rows += [
                (position, estimate.value, estimate.lower, estimate.upper)
                for position, estimate in run
            ]
        return np.reshape(rows, (-1, 4))

    def _step(self, room: float) -> float:
        """How far apart the series stand: bars side by side, and intervals clear of each other."""
        if any(look.kind == "bar" for look in self.marks):
            return room
        spiked = any(look.kind in ("rcap", "rspike", "rbar") for look in self.intervals)
        if self.ruler.continuous or not spiked:
            return 0.0
        if any(look.kind == "rbar" for look in self.intervals):
            return room
        return min(0.03 * len(self.ruler.positions) * self.ruler.gap, room / 1.5)

    def _ruler_axis(self, inches: float) -> Axis:
        ruler, upright = self.ruler, self.along == "x"
        labels = {ruler.positions[key]: text for key, text in ruler.role.labels.items()}
        ticks, angle = ruler.ticks(inches, upright, "allxlabels" in self.options)
        grid = self.scheme.grid(self.along) if ruler.continuous or not upright else None
        usual = Axis(ruler.title, ticks, angle=angle, grid=grid)
        typed = axis(self.options, self.along, usual, labels)
        # A list reads from the top down.
        reverse = typed.reverse != (not upright and not ruler.continuous)
        return replace(
            typed, reach=typed.reach if typed.log else typed.reach + ruler.reach, reverse=reverse
        )

    def _response_axis(self) -> Axis:
        name: Direction = "y" if self.along == "x" else "x"
        typed = axis(self.options, name, Axis(self.response, grid=self.scheme.grid(name)), {})
        if self.reference is None or typed.lines or typed.log:
            return typed
        return replace(typed, lines=tuple(references(Fragment.of(str(self.reference)))))
