"""The marks on a plot. A new kind is one more `Layer`, with a function in `marks` to draw it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from limina.core.arrays import Floats
from limina.output.graphs.styles import PLAIN, Colour, Lettering, Marker, Stroke

Direction: TypeAlias = Literal["x", "y"]


@dataclass(frozen=True, eq=False, kw_only=True)
class _Labelled:
    labels: tuple[str, ...] = ()  # one beside each point, if any
    lettering: Lettering = PLAIN


@dataclass(frozen=True, eq=False)
class Points(_Labelled):
    """A marker at each (x, y). No coordinate is missing."""

    x: Floats
    y: Floats
    marker: Marker
    areas: Floats | None = None  # of each, as a multiple of the marker's own

    def values(self, direction: Direction) -> Floats:
        """The coordinates that this axis must reach."""
        return self.x if direction == "x" else self.y


@dataclass(frozen=True, eq=False)
class Curve(_Labelled):
    """A line through the points, with a marker at each. It breaks where one is missing."""

    x: Floats
    y: Floats
    stroke: Stroke
    marker: Marker
    steps: Literal["", "pre", "post"] = ""  # it rises before or after it runs across

    def values(self, direction: Direction) -> Floats:
        return (self.x if direction == "x" else self.y)[~np.isnan(self.x + self.y)]


@dataclass(frozen=True, eq=False)
class Ranges(_Labelled):
    """From `start` to `end` at each place: intervals, or bars and the like that start at 0."""

    kind: Literal["spike", "cap", "lines", "area", "bar"]
    places: Floats
    start: Floats
    end: Floats
    stroke: Stroke
    fill: Colour
    along: Direction = "x"  # the axis of the places
    breadth: float = 0.0  # of a bar, in the units of the places; of a cap, in points
    marker: Marker | None = None  # at the end of a spike
    behind: bool = False  # it lies under the other layers, whatever their order

    def values(self, direction: Direction) -> Floats:
        half = self.breadth / 2 if self.kind == "bar" else 0.0
        ends, sides = (self.start, self.end), (self.places - half, self.places + half)
        known = ~np.isnan(self.places + self.start + self.end)
        return np.concatenate([one[known] for one in (sides if direction == self.along else ends)])


Layer: TypeAlias = Points | Curve | Ranges
