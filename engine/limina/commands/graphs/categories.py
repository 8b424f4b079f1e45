"""What bar, dot and box charts share: categories along one axis, and series side by side.

A cell is one value of each `over()`. An item is one y variable in one cell. Items are numbered
with the y variable running fastest, then the first `over()`, and so on.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.data.restructuring.collapse import read_targets, statistic_of
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs
from limina.commands.graphs import frame
from limina.commands.graphs.over import Grouping, Placement
from limina.commands.graphs.panels import BY_OPTION, BY_SUBOPTIONS, groups
from limina.commands.graphs.schemes import scheme
from limina.commands.reports.summaries.levels import Levels
from limina.commands.state import State
from limina.core.arrays import Floats, Ints
from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.language.varlist import varname
from limina.output.graphs.description import UNTITLED, Axis, Plot, Tick, Titles
from limina.output.graphs.layers import Layer, Ranges
from limina.reports.graphs import sizes
from limina.reports.graphs.finishing import finished, with_legend
from limina.reports.graphs.options.axes import AXIS_OPTIONS, axis, by_axis
from limina.reports.graphs.options.cosmetic import pass_over, pass_over_options
from limina.reports.graphs.options.legend import LEGEND_OPTION, legend
from limina.reports.graphs.options.merging import merged, renamed, suboptions
from limina.reports.graphs.options.texts import TEXT_OPTION, angle, lettering, titles
from limina.reports.graphs.panels import Layout

MAX_CATEGORIES = 100  # of each over()
_MAX_CELLS = 10_000
CATEGORY_OPTIONS = (
    Option(
        "Over",
        "a place for each value, up to three times; suboptions relabel(), label(), gap(), sort(), "
        "descending, reverse",
        "var[, suboptions]",
        repeat=True,
    ),
    Option("ASYvars", "give each value of the first over() a colour and a legend key"),
    Option("ASCategory", "put the y variables along the axis, as if they were an over()"),
    Option("SHOWYvars", "name the series along the axis too"),
    Option("YVAROptions", "the suboptions of over(), for the y variables", "...", repeat=True),
    Option("NOLABel", "name the series by their variables' names"),
    Option("MISSing", "give missing values of over() places too"),
    Option("nofill", "give no place to a combination of categories that does not occur"),
    Option("cw", "use only the rows in which no y variable is missing"),
    BY_OPTION,
    *(option for option in AXIS_OPTIONS if option.name.startswith("y")),
    LEGEND_OPTION,
    TEXT_OPTION,
    *frame.FRAME_OPTIONS,
)
_FILLED = 0.75  # the share of a place that its series take


@dataclass(frozen=True, eq=False)
class Panel:
    """The rows of one panel, or of the whole graph."""

    heading: Titles
    used: Selection
    cells: Ints  # of each row


@dataclass(frozen=True, eq=False)
class Places:
    """Where one panel's items stand. Both arrays have a row for each series."""

    items: Ints
    positions: Floats
    breadth: float  # of a bar
    axis: Axis


@dataclass(frozen=True, eq=False)
class Categories:
    state: State
    options: Options
    groupings: Sequence[Grouping]  # the y variables, and then each over()
    panels: Sequence[Panel]
    panel_note: str

    @classmethod
    def of(
        cls, state: State, call: Call, variables: Sequence[str], keys: Sequence[str]
    ) -> Categories:
        """The categories of a chart of these variables, whose series are named by `keys`."""
        options, used = call.options, Selection.of(state, call)
        typed = [text.partition(",") for text in options.all("over") if text is not None]
        if len(typed) > 3:
            raise options.at("over").error(198, "over() may be given at most three times")
        if "asyvars" in options and not typed and len(keys) == 1:
            raise options.at("asyvars").error(198, "asyvars needs over()")
        names = [varname(word, state.data.variables) for word, _ in typed]
        used = used if "missing" in options else used.complete(*names)
        used = used.complete(*variables) if "cw" in options else used
        if not len(used):
            raise call.line.error(2000, "no observations")
        levels = [Levels.of(used, name, call.line, limit=MAX_CATEGORIES) for name in names]
        if math.prod(map(len, levels)) > _MAX_CELLS:
            raise options.at("over").error(134, f"this makes more than {_MAX_CELLS:,} categories")
        cells = np.zeros(len(used), np.intp)
        for level in reversed(levels):
            cells = cells * len(level) + level.ids
        keys = (variables or keys) if "nolabel" in options else keys
        groupings = [Grouping.read(keys, options.all("yvaroptions"))]
        for level, (_, rest) in zip(levels, typed, strict=True):
            groupings.append(Grouping.read(level.texts, [rest]))
        return cls(state, options, groupings, *_panels(options, used, cells))

    def __len__(self) -> int:
        """The number of cells."""
        return math.prod(self.shape[:-1])

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the items as an array, whose last axis is the y variables."""
        return tuple(len(grouping.texts) for grouping in reversed(self.groupings))

    @property
    def coloured(self) -> int | None:
        """Which of the groupings makes the series, if any does."""
        as_category = "ascategory" in self.options
        if "asyvars" not in self.options:
            return None if as_category else 0
        return int(len(self.groupings) > 1 and (as_category or self.shape[-1] == 1))

    @property
    def keys(self) -> Sequence[str]:
        """The name of each series."""
        return [""] if self.coloured is None else self.groupings[self.coloured].texts

    def places(self, panel: Panel, heights: Floats, turned: bool, abreast: bool = True) -> Places:
        """Lay out a panel's items, which have these heights. Series stand `abreast`, or as one."""
        options, count = self.options, len(self.keys)
        on_axis, items = self._nested()
        bar = _FILLED / count if abreast else _FILLED
        step = bar * (1 + options.real("bargap", 0, -100, 1000) / 100) if abreast else 0.0
        offsets = (np.arange(count) - (count - 1) / 2) * step
        labelled, series_labels = on_axis[-1:], []
        if self.coloured is not None:
            series = self.groupings[self.coloured]
            pass_over_options(series.options, ["gap", "sort", "descending", "reverse"])
            if "showyvars" in options and abreast:
                labelled = [series]
                series_labels = [Tick(offsets[at], series.label(at)) for at in range(count)]
        look = labelled[0].label_options if labelled else Options()
        turn = angle(word) if (word := look.get("angle")) else 0.0
        occurs = np.bincount(panel.cells, minlength=len(self)).repeat(self.shape[-1]) > 0
        placement = Placement(
            bar + step * (count - 1),
            bar,
            occurs | ("nofill" not in options),
            lambda word, items: self._sort_keys(panel, heights, word, items),
            joined=turned or bool(turn),
            series_labels=series_labels,
        )
        start = -placement.breadth / 2
        end = placement.place(on_axis, items, start)
        across = Axis(
            ticks=tuple(placement.ticks),
            reach=(start - 0.125, end + 0.125),
            angle=turn,
            grid=None,
            hidden=frozenset({"ticks"}),
            tick_lettering=lettering(renamed(look, {"labsize": "size", "labcolor": "color"})),
        )
        positions = np.add.outer(offsets, placement.middles)
        return Places(np.transpose(placement.items), positions, bar, across)

    def style(self, name: str, number: int, declared: Sequence[Option]) -> Options:
        """What options such as `bar(2, color(red))` say of a series, counted from 0."""
        typed = [text.partition(",") for text in self.options.all(name) if text is not None]
        what = f"the number in {name}()"
        numbered = [(numbers.integer(word, what, 1), rest) for word, rest in typed]
        for beyond in (at for at, _ in numbered if at > len(self.keys)):
            pass_over(f"{name}({beyond}), which has no series")
        return suboptions([rest for at, rest in numbered if at == number + 1], declared)

    def value_axis(self, title: str) -> Axis:
        grid = scheme(self.state, self.options).grid("y")
        return axis(by_axis(self.options), "y", Axis(title, grid=grid), {})

    def drawn(
        self, contents: Sequence[tuple[Places, Sequence[Layer]]], up: Axis, turned: bool
    ) -> Outputs:
        """Keep the graph, given each panel's places and layers. If `turned`, y runs across.

        The first layers of a panel are those that the legend names.
        """
        given = merged(self.options, "by", BY_SUBOPTIONS)[1]
        options, look = with_legend(by_axis(self.options), given), scheme(self.state, self.options)
        layout = Layout.of(len(self.panels), _panel_options(given, turned), options)
        size = layout.each if "by" in options else sizes.roomy_size(options)
        plots = []
        for panel, (places, layers) in zip(self.panels, contents, strict=True):
            heading, keys = titles(options, panel.heading), legend(options, self.keys)
            plot = Plot(tuple(layers), places.axis, up, keys, heading, size)
            plot = _with_remarks_placed(finished(plot, options, look))
            plots.append(_turned(plot) if turned else plot)
        graph = layout.graph(plots, Titles(note=self.panel_note)) if "by" in options else plots[0]
        return frame.keep(self.state, graph, self.options, keys=len(self.keys))

    def _nested(self) -> tuple[list[Grouping], Ints]:
        """The groupings along the axis, outermost first, and the items by them and by series."""
        items, coloured = np.arange(math.prod(self.shape)).reshape(self.shape), self.coloured
        on_axis = [grouping for at, grouping in enumerate(self.groupings) if at != coloured]
        items = items[..., None] if coloured is None else np.moveaxis(items, -1 - coloured, -1)
        if coloured == 1 and self.shape[-1] == 1:  # A lone y variable is named by the axis title.
            on_axis, items = on_axis[1:], items[..., 0, :]
        return on_axis[::-1], items

    def _sort_keys(self, panel: Panel, heights: Floats, word: Fragment, items: Ints) -> Floats:
        """What `sort()` orders categories by, each of which has one row of `items`."""
        if word.text.isdigit():
            values = heights[items[..., numbers.integer(word, "sort()", 1, len(self.keys)) - 1]]
        else:
            target = read_targets(word, self.state.data)[0]
            of_cells = statistic_of(target, panel.used, panel.cells, len(self))
            values = of_cells[items // self.shape[-1]]
        return np.ma.masked_invalid(values.reshape(len(items), -1)).mean(axis=1).filled(np.nan)


def _panels(options: Options, used: Selection, cells: Ints) -> tuple[list[Panel], str]:
    """The panels of `by()`, or else the one whole; and the note that names their variables."""
    if "by" not in options:
        return [Panel(UNTITLED, used, cells)], ""
    listed, given = merged(options, "by", BY_SUBOPTIONS)
    selected = np.zeros(len(used.data), bool)
    selected[used.rows] = True
    found, note = groups(used.data, listed or options.at("by")[:0], given, selected)
    return [
        Panel(Titles(subtitle=heading), used.where(rows[used.rows]), cells[rows[used.rows]])
        for heading, rows in found
    ], note


def _panel_options(given: Options, turned: bool) -> Options:
    """The suboptions of `by()` for the axes as drawn.

    Every panel labels its own categories, since their order may differ from panel to panel.
    """
    across, up = "yx" if turned else "xy"
    names = {name: name for name in given if name not in ("xrescale", "ixaxes")}
    names |= {"yrescale": f"{up}rescale", "iyaxes": f"i{up}axes"}
    return Options(renamed(given, names).given | {f"{across}rescale": []})


def _with_remarks_placed(plot: Plot) -> Plot:
    """In `text()`, the categories run from 0 to 100."""
    low, high = plot.x.reach
    placed = (replace(remark, x=low + (high - low) * remark.x / 100) for remark in plot.remarks)
    return replace(plot, remarks=tuple(placed))


def _turned(plot: Plot) -> Plot:
    layers = tuple(
        replace(layer, along="y")
        if isinstance(layer, Ranges)
        else replace(layer, x=layer.y, y=layer.x)
        for layer in plot.layers
    )
    low, high = plot.x.reach  # The first category is at the top, and text() counts from the foot.
    remarks = tuple(replace(text, x=text.y, y=low + high - text.x) for text in plot.remarks)
    return replace(plot, layers=layers, x=plot.y, y=replace(plot.x, reverse=True), remarks=remarks)
