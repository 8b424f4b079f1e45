"""How the parts of a graph look. Lengths are in points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

Shape: TypeAlias = Literal["circle", "diamond", "triangle", "square", "plus", "x", "pipe", "none"]


@dataclass(frozen=True)
class Colour:
    hex: str
    opacity: float = 1.0

    def at_intensity(self, intensity: float) -> Colour:
        """The colour mixed with white below 1, and darkened above."""
        parts = [
            255 - (255 - part) * intensity if intensity <= 1 else part / intensity
            for part in bytes.fromhex(self.hex[1:])
        ]
        return Colour("#" + bytes(map(round, parts)).hex(), self.opacity)

    def on_white(self) -> Colour:
        """The opaque colour that looks as this one does on a white page."""
        return Colour(self.hex).at_intensity(self.opacity) if self.opacity else self


BLACK, WHITE, CLEAR = Colour("#000000"), Colour("#ffffff"), Colour("#ffffff", 0.0)


@dataclass(frozen=True)
class Stroke:
    colour: Colour
    width: float = 1.5
    dashes: tuple[float, ...] = ()  # lengths on and off, in widths; none for a solid line


GRID = Stroke(Colour("#ebebeb"), 0.8)


@dataclass(frozen=True)
class Marker:
    colour: Colour
    size: float  # across
    shape: Shape = "circle"
    hollow: bool = False
    fill: Colour | None = None  # these three, where they differ from the plain marker's
    outline: Colour | None = None
    outline_width: float | None = None


class Margin(NamedTuple):
    """Shares of the width and the height."""

    left: float
    right: float
    bottom: float
    top: float


@dataclass(frozen=True)
class Region:
    fill: Colour = CLEAR
    outline: Stroke = Stroke(CLEAR, 0.8)
    margin: Margin | None = None


BARE = Region()


@dataclass(frozen=True)
class Lettering:
    """How a text departs from what is usual in its place."""

    size: float | None = None
    scale: float = 1.0
    colour: Colour | None = None
    clock: int | None = None  # its side of what it belongs to, as on a clock face; 0 is on it
    justification: str | None = None  # of several lines: left, center or right
    angle: float | None = None
    gap: float | None = None  # between it and what it belongs to
    span: bool = False  # a title is placed on the whole graph's width, not the plot's
    box: Region | None = None

    def points(self, usual: float) -> float:
        return (self.size or usual) * self.scale


PLAIN = Lettering()


@dataclass(frozen=True)
class Backdrop:
    """What lies behind the data: the page, the graph's region on it, and the plot's on that."""

    page: Colour = WHITE
    graph: Region = BARE
    plot: Region = BARE


BLANK = Backdrop()
