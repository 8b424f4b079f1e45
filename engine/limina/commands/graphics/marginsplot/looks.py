"""How one series and its intervals look: recast(), plotopts(), ciopts() and their relatives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from limina.commands.graphics.markers import MARKER_OPTIONS, PALETTE, Styles, marker, read_colour
from limina.commands.graphics.strokes import STROKE_OPTIONS, stroke
from limina.language.arrays import Floats
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.output.graphs.description import (
    Colour,
    Curve,
    Direction,
    Layer,
    Marker,
    Ranges,
    Shape,
)

MARKS = ("SCatter", "line", "CONnected", "bar", "area", "spike", "dropline", "dot")
INTERVALS = ("rcap", "rspike", "rarea", "rline", "rbar")
_SUBOPTIONS = (
    Option("recast", "the kind of plot", "kind"),
    Option("COLor", "the colour of everything", "colour"),
    *STROKE_OPTIONS,
    Option("FColor", "the colour of bars and areas", "colour"),
    Option("BARWidth", "the breadth of bars, in the units of the axis", "#"),
    *(option for option in MARKER_OPTIONS if option.name != "mlabel"),
)
# The kinds of plot that each suboption means something for.
_MARKED = ("scatter", "connected", "dropline", "dot")
_LINED = ("line", "connected", "bar", "area", "spike", "dropline", *INTERVALS)
_APPLIES = {
    **dict.fromkeys(["msymbol", "mcolor", "msize"], _MARKED),
    **dict.fromkeys(["lcolor", "lwidth", "lpattern"], _LINED),
    "fcolor": ("bar", "area", "rarea", "rbar"),
    "barwidth": ("bar", "rbar"),
}
# Shapes or dashes differ as well as colours, so that the series can be told apart in grey.
_SHAPES: tuple[Shape, ...] = ("circle", "square", "triangle", "diamond")
_PATTERNS = ("solid", "dash", "dash_dot", "dot")
_RANGES: dict[str, Any] = {"rcap": "cap", "rline": "lines", "dropline": "spike"}


@dataclass(frozen=True)
class Look:
    kind: str
    options: Options
    series: int  # its number, from 0

    @classmethod
    def read(
        cls, texts: Sequence[Fragment | None], kinds: Sequence[str], usual: str, series: int
    ) -> Look:
        """The look that these lists of suboptions give; a later one overrides an earlier."""
        given = [parse_options(text, _SUBOPTIONS).given for text in texts]
        options = Options({name: typed for one in given for name, typed in one.items()})
        kind = options.choice("recast", kinds, usual)
        idle = [name for name, own in _APPLIES.items() if kind not in own]
        options.refuse(idle, f"has no meaning for a plot of type {kind}")
        return cls(kind, options, series)

    @property
    def colour(self) -> Colour:
        """The main colour, which the intervals take unless they are given their own."""
        usual = self._colour("color", Colour(PALETTE[self.series % len(PALETTE)]))
        return self._colour("lcolor", self._colour("mcolor", self._colour("fcolor", usual)))

    def marks(self, places: Floats, values: Floats, along: Direction, room: float) -> Layer:
        """The estimates. `room` is how broad a bar may be."""
        colour = self._colour("color", Colour(self.colour.hex))
        if self.kind in ("bar", "area", "spike", "dropline"):
            filled = self.kind in ("bar", "area")
            fill = Colour(colour.hex, 0.55)
            ranges = self._ranges(places, 0 * values, values, along, room, colour, fill)
            tip = self._marker(colour) if self.kind == "dropline" else None
            return replace(ranges, marker=tip, behind=filled)
        pattern = _PATTERNS[self.series % len(_PATTERNS) * (self.kind == "line")]
        line = stroke(self.options, colour, 1.5 * (self.kind in _LINED), pattern)
        x, y = (places, values) if along == "x" else (values, places)
        return Curve(x, y, line, self._marker(colour))

    def intervals(
        self, places: Floats, limits: Floats, along: Direction, room: float, colour: Colour
    ) -> Ranges:
        colour = self._colour("color", Colour(colour.hex))
        lower, upper = np.transpose(limits)
        return self._ranges(places, lower, upper, along, room, colour, Colour(colour.hex, 0.2))

    def _ranges(
        self,
        places: Floats,
        start: Floats,
        end: Floats,
        along: Direction,
        room: float,
        colour: Colour,
        fill: Colour,
    ) -> Ranges:
        kind = _RANGES.get(self.kind, self.kind.removeprefix("r"))
        outlined = bool({"lcolor", "lpattern"} & set(self.options))
        width = 0.0 if kind in ("area", "bar") and not outlined else 1.1
        line = stroke(self.options, colour, width, "dash" if kind == "lines" else "solid")
        fill = self._colour("fcolor", self._colour("color", fill))
        breadth = self.options.real("barwidth", room, 1e-12, 1e12) * (kind == "bar")
        return Ranges(kind, places, start, end, line, fill, along, breadth)

    def _colour(self, name: str, usual: Colour) -> Colour:
        word = self.options.get(name)
        return usual if word is None else read_colour(word, usual.hex)

    def _marker(self, colour: Colour) -> Marker:
        typed = marker(Styles(self.options, 0, 1), self.series, 1)
        shape = _SHAPES[self.series % len(_SHAPES)] if self.kind in _MARKED else "none"
        shape = typed.shape if "msymbol" in self.options else shape
        return replace(typed, colour=self._colour("mcolor", colour), shape=shape)
