"""What `graph bar` and `graph box` share: categories along one axis, and series side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs
from limina.commands.graphs import frame
from limina.commands.graphs.schemes import scheme
from limina.commands.reports.summaries.levels import Levels
from limina.commands.state import State
from limina.core.arrays import Floats, Ints
from limina.language import numbers
from limina.language.options import Option, Options
from limina.language.varlist import varname
from limina.output.graphs.description import UNTITLED, Axis, Plot, Tick
from limina.output.graphs.layers import Layer, Ranges
from limina.reports.graphs import sizes
from limina.reports.graphs.finishing import finished
from limina.reports.graphs.options.axes import AXIS_OPTIONS, axis, by_axis
from limina.reports.graphs.options.cosmetic import pass_over
from limina.reports.graphs.options.legend import LEGEND_OPTION, legend
from limina.reports.graphs.options.merging import suboptions
from limina.reports.graphs.options.texts import angle, titles

MAX_CATEGORIES = 100  # of each over()
CATEGORY_OPTIONS = (
    Option("over", "a place for each value; up to twice", "var[, label(angle())]", repeat=True),
    Option("ASYvars", "give each value of the first over() a colour and a legend key"),
    Option("MISSing", "give missing values of over() places too"),
    *(option for option in AXIS_OPTIONS if option.name.startswith("y")),
    LEGEND_OPTION,
    *frame.FRAME_OPTIONS,
)
_LABEL = Option("LABel", "how the categories are written", "suboptions")
_ANGLE = Option("ANGle", "turn the labels", "degrees")
_FILLED = 0.75  # the share of a place that its series take


@dataclass(frozen=True, eq=False)
class Categories:
    """A cell is one value of each `over()`; they are numbered with the first running fastest."""

    options: Options
    used: Selection
    levels: Sequence[Levels]
    turn: float  # of the labels

    @classmethod
    def of(cls, state: State, call: Call, variables: int) -> Categories:
        options, used = call.options, Selection.of(state, call)
        typed = [text.partition(",") for text in options.all("over") if text is not None]
        if len(typed) > 2:
            raise options.at("over").error(198, "over() may be given at most twice")
        if "asyvars" in options and (not typed or variables > 1):
            raise options.at("asyvars").error(198, "asyvars needs over() and one y variable")
        names = [varname(word, state.data.variables) for word, _ in typed]
        used = used if "missing" in options else used.complete(*names)
        if not len(used):
            raise call.line.error(2000, "no observations")
        at = call.line
        levels = [Levels.of(used, name, at, limit=MAX_CATEGORIES) for name in names]
        labels = suboptions([rest for _, rest in typed], [_LABEL]).all("label")
        turn = suboptions(labels, [_ANGLE]).get("angle")
        return cls(options, used, levels, angle(turn) if turn else 0.0)

    def __len__(self) -> int:
        return int(np.prod([len(levels) for levels in self.levels]))

    @property
    def ids(self) -> Ints:
        """Each row's cell."""
        ids = np.zeros(len(self.used), np.intp)
        for levels in reversed(self.levels):
            ids = ids * len(levels) + levels.ids
        return ids

    def series(self, keys: Sequence[str]) -> list[tuple[str, int, slice]]:
        """Each series' key, the position of its variable, and its cells."""
        if "asyvars" not in self.options:
            return [(key, at, slice(None)) for at, key in enumerate(keys)]
        texts = self.levels[0].texts
        return [(text, 0, slice(at, None, len(texts))) for at, text in enumerate(texts)]

    def places(self, number: int = 0, count: int = 1) -> tuple[Floats, float]:
        """Where one of so many series stands in each category, and how broad it may be."""
        inner, outer = self._texts()
        starts = np.arange(len(outer)) * (len(inner) + 0.5)
        middles = np.add.outer(starts, np.arange(len(inner))).ravel()
        return middles + (number - (count - 1) / 2) * _FILLED / count, _FILLED / count

    def style(self, name: str, number: int, count: int, declared: Sequence[Option]) -> Options:
        """What options such as `bar(2, color(red))` say of a series, counted from 0."""
        typed = [text.partition(",") for text in self.options.all(name) if text is not None]
        what = f"the number in {name}()"
        numbered = [(numbers.integer(word, what, 1), rest) for word, rest in typed]
        for beyond in (at for at, _ in numbered if at > count):
            pass_over(f"{name}({beyond}), which has no series")
        return suboptions([rest for at, rest in numbered if at == number + 1], declared)

    def drawn(
        self, state: State, layers: Sequence[Layer], keys: Sequence[str], title: str, turned: bool
    ) -> Outputs:
        """Keep the graph, whose first layers have these keys. If `turned`, y runs across."""
        options, look = by_axis(self.options), scheme(state, self.options)
        middles = self.places()[0]
        across = Axis(
            ticks=self._ticks(turned),
            reach=(middles[0] - 0.5, middles[-1] + 0.5),
            angle=self.turn,
            grid=None,
            hidden=frozenset({"ticks"}),
        )
        up = axis(options, "y", Axis(title, grid=look.grid("y")), {})
        heading, size = titles(options, UNTITLED), sizes.roomy_size(options)
        plot = Plot(tuple(layers), across, up, legend(options, keys), heading, size)
        plot = finished(plot, options, look)
        if turned:
            lying = tuple(map(_turned, layers))
            plot = replace(plot, layers=lying, x=up, y=replace(across, reverse=True))
        return frame.keep(state, plot, options, keys=len(keys))

    def _texts(self) -> list[list[str]]:
        """The labels of the inner and of the outer categories."""
        on_axis = self.levels[1:] if "asyvars" in self.options else self.levels
        shown = [levels.texts for levels in on_axis]
        return [*shown, [""], [""]][:2]

    def _ticks(self, turned: bool) -> tuple[Tick, ...]:
        inner, outer = self._texts()
        ticks = []
        for heading, places in zip(outer, self.places()[0].reshape(len(outer), -1), strict=True):
            lead = f"{heading}: " if heading and (turned or self.turn) else ""
            ticks += [Tick(at, lead + text) for at, text in zip(places, inner, strict=True)]
            if heading and not lead:  # a hair aside, so that it is not taken for the tick above it
                ticks.append(Tick(places.mean() + 1e-3, f"\n\n{heading}"))
        return tuple(ticks)


def _turned(layer: Layer) -> Layer:
    if isinstance(layer, Ranges):
        return replace(layer, along="y")
    return replace(layer, x=layer.y, y=layer.x)
