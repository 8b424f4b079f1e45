"""coefplot: gather the estimates of each plot and subgraph, and draw them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs import frame
from limina.commands.graphs.coefplot.estimates import Estimate, model_estimates
from limina.commands.graphs.coefplot.listing import (
    Listing,
    coefficient_label,
    label_options,
    ordered,
)
from limina.commands.graphs.coefplot.syntax import OPTIONS, Request, for_level, read_request
from limina.commands.graphs.schemes import scheme
from limina.commands.state import State
from limina.core.parameter_names import Name, equations
from limina.language.fragment import Fragment
from limina.language.options import Options, Typed, split_options
from limina.output.base import Note
from limina.output.graphs.description import Axis, Graph, Plot, Titles
from limina.output.graphs.layers import Direction, Layer
from limina.output.graphs.markup import plain
from limina.reports.graphs import sizes
from limina.reports.graphs.finishing import finished, with_legend
from limina.reports.graphs.options.axes import axis
from limina.reports.graphs.options.legend import legend
from limina.reports.graphs.options.merging import last_of, suboptions
from limina.reports.graphs.options.texts import text_lines, titles
from limina.reports.graphs.panels import MAX_PLOTS, PANEL_OPTIONS, Layout
from limina.reports.graphs.schemes import Scheme
from limina.reports.margins_plot.looks import INTERVALS, MARKS, Look

_LETTER = 0.08  # inches across, in a tick's label


@dataclass(frozen=True)
class Panel:
    title: str
    plots: list[list[Estimate]]


@command(
    "coefplot",
    "graphics",
    arguments="[name | (name [, options] [\\ name ...]) ...] [|| ...]",
    options=OPTIONS,
    raw=True,
    example="sysuse nlswork\nquietly regress ln_wage grade south i.race\nestimates store linear\n"
    "quietly tobit ln_wage grade south i.race, ul(1.96)\nestimates store censored\n"
    "coefplot linear censored, drop(_cons) xline(0)",
)
def coefplot(state: State, call: Call) -> Outputs:
    """Plot the coefficients of one or more models, with their confidence intervals."""
    request = read_request(call.main, list(state.estimates))
    options = request.options
    panels, keys, notes = _gathered(state, request)
    if not any(plot for panel in panels for plot in panel.plots):
        return [*notes, Note("(nothing to plot)")]
    names = ordered([plot for panel in panels for plot in panel.plots], options)
    if "bycoefs" in options:
        titled = {name: coefficient_label(name, state.data, options) for name in names if name}
        panels, names = _by_coefficient(panels, titled)
    if len(panels) > MAX_PLOTS:
        raise call.main.error(103, f"this would make {len(panels)} subgraphs; at most {MAX_PLOTS}")
    listing = Listing.of(names, state.data, options)
    picture = _Picture(options, request.looks, keys, listing, scheme(state, options))
    return [*notes, *frame.keep(state, picture.graph(panels), options)]


def _gathered(state: State, request: Request) -> tuple[list[Panel], list[str], list[Note]]:
    """The subgraphs, the legend's text for each plot, and a note for each model with nothing."""
    panels, keys, notes = [], dict[int, str](), []
    several = False  # whether equations must be told apart
    for subgraph in request.subgraphs:
        plots, models = [], []
        for number, sources in enumerate(subgraph.plots):
            found = [pair for source in sources for pair in model_estimates(state, source)]
            for name, estimates in found:
                if not estimates:
                    notes.append(Note(f"({name}: no coefficients found, or none kept)"))
                several |= len(equations(estimate.name for estimate in estimates)) > 1
            several |= any({"asequation", "swapnames"} & {*source.options} for source in sources)
            plots.append([estimate for _, estimates in found for estimate in estimates])
            models.append(found[0][0])
            keys.setdefault(number, models[-1])
        panels.append(Panel(models[0] if subgraph.label is None else subgraph.label, plots))
    if not several:  # Each outcome names its own equation, which must not keep models apart.
        panels = [replace(panel, plots=[*map(_in_one_equation, panel.plots)]) for panel in panels]
    keys |= dict(enumerate(_texts(request.options, "plotlabels")[: len(keys)]))
    for number, look in enumerate(request.looks):
        if (label := look.get("label")) is not None:
            keys[number] = text_lines(label)
    for number, title in enumerate(_texts(request.options, "bylabels")[: len(panels)]):
        panels[number] = replace(panels[number], title=title)
    return panels, list(keys.values()), notes


def _texts(options: Options, name: str) -> list[str]:
    listed = options.get(name)
    return [word.unquoted() for word in listed.partition(",")[0].words()] if listed else []


def _in_one_equation(plot: list[Estimate]) -> list[Estimate]:
    return [replace(estimate, name=Name("", estimate.name.name)) for estimate in plot]


def _by_coefficient(
    panels: list[Panel], titled: dict[Name, str]
) -> tuple[list[Panel], list[Name | None]]:
    """A panel for each coefficient, and the old panels as the names to list in it."""
    names = [Name("", panel.title) for panel in panels]
    turned = []
    for name, title in titled.items():
        plots: list[list[Estimate]] = [[] for _ in range(max(len(old.plots) for old in panels))]
        for new, panel in zip(names, panels, strict=True):
            for plot, old in zip(plots, panel.plots, strict=False):
                plot += [replace(estimate, name=new) for estimate in old if estimate.name == name]
        turned.append(Panel(f"{name.equation}: {title}" if name.equation else title, plots))
    return turned, [*dict.fromkeys(names)]


@dataclass(frozen=True)
class _Picture:
    options: Options
    looks: list[Options]
    keys: list[str]
    listing: Listing
    scheme: Scheme

    @property
    def along(self) -> Direction:
        """The axis that lists the coefficients."""
        return "x" if last_of(self.options, "vertical", "horizontal") == "vertical" else "y"

    def graph(self, panels: list[Panel]) -> Graph:
        options = self.options
        lines = len(self.listing.ticks) * max(0.26, 0.12 * len(self.looks))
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
        estimates = sorted(estimates, key=lambda estimate: positions[estimate.name])
        offset = 0.0 if "nooffsets" in self.options else (number + 1) / (count + 1) - 0.5
        places = np.array([positions[estimate.name] for estimate in estimates], float)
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
        if styles := label_options(options)[2]:
            text = Fragment.of(", " + " ".join(item.whole.text for item in styles))
            typed = [Typed(text, name, text), *options.given.get(name, [])]
            options = Options(options.given | {name: typed})
        longest = max(len(line) for tick in ticks for line in plain(tick.label).split("\n"))
        crowded = self.along == "x" and _LETTER * longest * len(ticks) > inches - 1
        gridded = self.along == "y" and options.text("grid") not in ("none", "n")
        grid = self.scheme.grid("y") if gridded else None
        usual = Axis(ticks=ticks, angle=45 if crowded else 0, grid=grid)
        found = axis(options, self.along, usual, {})
        # A list reads from the top down.
        reverse = found.reverse != (self.along == "y")
        return replace(found, reach=(*found.reach, 0.5, ticks[-1].value + 0.5), reverse=reverse)


def _spelled(typed: Typed) -> Fragment:
    return (
        typed.whole if typed.argument is None else Fragment.of(f"{typed.word}({typed.argument})")
    )
