"""How one series and its intervals look: recast(), plotopts(), ciopts() and their relatives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats
from limina.language.fragment import Fragment
from limina.language.options import Options
from limina.output.graphs.layers import Curve, Direction, Layer, Points, Ranges
from limina.output.graphs.styles import Colour, Stroke
from limina.reports.graphs import marks
from limina.reports.graphs.marks import RECAST
from limina.reports.graphs.options.cosmetic import pass_over_options
from limina.reports.graphs.options.markers import SIZES
from limina.reports.graphs.options.merging import suboptions
from limina.reports.graphs.options.strokes import DASHES
from limina.reports.graphs.schemes import Pen
from limina.reports.graphs.series import Measure, Series

MARKS = ("SCatter", "line", "CONnected", "bar", "area", "spike", "dropline", "dot")
INTERVALS = marks.RANGE_MARKS
STYLES = {
    option.name: option
    for options in marks.MARKS.values()
    for option in options
    if option.name not in ("horizontal", "vertical")
}


@dataclass(frozen=True)
class Look:
    kind: str
    options: Options
    pen: Pen

    @classmethod
    def read(
        cls, texts: Sequence[Fragment | None], kinds: Sequence[str], usual: str, pen: Pen
    ) -> Look:
        """The look that these lists of suboptions give; a later one overrides an earlier."""
        options = suboptions(texts, [RECAST, *STYLES.values()])
        kind = options.choice("recast", kinds, usual)
        kind = "scatter" if kind == "dot" else kind
        idle = [name for name, option in STYLES.items() if option not in marks.MARKS[kind]]
        pass_over_options(options, idle)
        return cls(kind, options, pen if kind == "line" else replace(pen, dashes=()))

    @property
    def colour(self) -> Colour:
        """The main colour, which the intervals take unless they are given their own."""
        return marks.main_colour(self.options, self.pen.colour)

    def marks(self, places: Floats, values: Floats, along: Direction, room: float) -> Layer:
        """The estimates. `room` is how broad a bar may be."""
        layer = self._layer(places, values, None, room, self.colour)
        if isinstance(layer, Ranges):
            return replace(layer, along=along, behind=self.kind in ("bar", "area"))
        if isinstance(layer, Points):  # unlike points, a curve may have gaps
            layer = Curve(
                layer.x, layer.y, Stroke(self.colour, 0), layer.marker, lettering=layer.lettering
            )
        return layer if along == "x" else replace(layer, x=layer.y, y=layer.x)

    def intervals(
        self, places: Floats, limits: Floats, along: Direction, room: float, colour: Colour
    ) -> Ranges:
        lower, upper = np.transpose(limits)
        layer = self._layer(places, upper, lower, room, colour)
        assert isinstance(layer, Ranges)
        if self.kind == "rline" and "lpattern" not in self.options:
            layer = replace(layer, stroke=replace(layer.stroke, dashes=DASHES["dash"]))
        return replace(layer, along=along)

    def _layer(
        self, x: Floats, y: Floats, low: Floats | None, room: float, colour: Colour
    ) -> Layer:
        series = Series(self.kind, x, y, "", Measure(), Measure(), self.options, low, room)
        return marks.layer(series, replace(self.pen, colour=colour), SIZES["medium"])
