"""The marks that a series can be drawn with, and the options that style each."""

from dataclasses import replace
from typing import Any

import numpy as np

from limina.core.arrays import Floats
from limina.language import numbers
from limina.language.options import Option, Options
from limina.output.graphs.layers import Curve, Direction, Layer, Points, Ranges
from limina.output.graphs.styles import BLACK, Colour, Lettering, Marker, Stroke
from limina.reports.graphs.options.colours import colour_option
from limina.reports.graphs.options.cosmetic import pass_over_options
from limina.reports.graphs.options.lengths import length
from limina.reports.graphs.options.markers import MARKER_OPTIONS, MARKER_SIZE, SIZES, marker
from limina.reports.graphs.options.merging import last_of, renamed
from limina.reports.graphs.options.strokes import STROKE_OPTIONS, stroke
from limina.reports.graphs.options.texts import lettering
from limina.reports.graphs.schemes import Pen
from limina.reports.graphs.series import Series

COLOUR = Option("COLor", 'a name or "R G B" for all its parts; %30 is opacity, *.5 tint', "colour")
FILL_OPTIONS = (
    Option("FColor", "the colour inside bars and areas", "colour"),
    Option("FIntensity", "the intensity of that colour, in percent", "#"),
)
LABEL_OPTIONS = (
    Option("MLABSize", "the size of the labels", "sizes"),
    Option("MLABColor", "their colour", "colours"),
    Option("MLABPosition", "their side of the point, as on a clock face", "#"),
    Option("MLABGap", "their distance from it", "sizes"),
    Option("MLABANGle", "their angle", "degrees"),
    Option("MLABFormat", "their format", "%fmt"),
)
HORIZONTAL = Option("HORizontal", "swap the axes")
_TURNED = (HORIZONTAL, Option("VERTical", "do not swap them, as is the default"))
_CONNECT = Option("Connect", "l, L (only as x rises), J or stairstep, stepstair, i (none)", "ways")
_BASE = Option("base", "where bars and the like start; by default 0", "#")
_BREADTH = Option("BARWidth", "the breadth of bars, in the units of the axis", "#")
_LINED = (COLOUR, *STROKE_OPTIONS)
_FILLED = (*_LINED, *FILL_OPTIONS, *_TURNED)
MARKS: dict[str, tuple[Option, ...]] = {
    "scatter": (*MARKER_OPTIONS, *_LINED, _CONNECT),
    "line": (*_LINED, _CONNECT),
    "connected": (*MARKER_OPTIONS, *_LINED, _CONNECT),
    "area": (*_FILLED, _BASE),
    "bar": (*_FILLED, _BASE, _BREADTH),
    "spike": (*_LINED, *_TURNED, _BASE),
    "dropline": (*MARKER_OPTIONS, *_LINED, *_TURNED, _BASE),
    "rarea": _FILLED,
    "rbar": (*_FILLED, _BREADTH),
    "rspike": (*_LINED, *_TURNED),
    "rcap": (*_LINED, *_TURNED, MARKER_SIZE),
    "rline": (*_LINED, *_TURNED),
}
RECAST = Option("recast", "draw it as another kind of plot, such as area", "kind")
RANGE_MARKS = ("rarea", "rbar", "rspike", "rcap", "rline")
_RANGES: dict[str, Any] = {"rcap": "cap", "rline": "lines", "dropline": "spike"}
_WAYS = {"l": "direct", "L": "ascending", "J": "stairstep", "i": "none", ".": "none"}
_STEPS: dict[str, Any] = {"stairstep": "post", "stepstair": "pre"}
_CAP = 6.0  # points across


def is_horizontal(options: Options) -> bool:
    return last_of(options, "horizontal", "vertical") == "horizontal"


def main_colour(options: Options, usual: Colour) -> Colour:
    """The colour that a series is known by, which its interval takes."""
    for name in ("color", "fcolor", "mcolor", "lcolor"):
        usual = colour_option(options, name, usual)
    return Colour(usual.hex)


def layer(series: Series, pen: Pen, marker_size: float, lowest: bool = False) -> Layer:
    """The series as drawn. Bars and areas let the layers below show through, if there are any."""
    options = series.options
    colour = colour_option(options, "color", pen.colour)
    dot = marker(options, Marker(colour, marker_size, pen.shape))
    found: Layer
    if series.mark in ("scatter", "line", "connected"):
        found = _joined(series, Stroke(colour, 1.5, pen.dashes), dot)
    else:
        found = _ranges(series, colour, dot, lowest)
    ink = BLACK if series.mark == "bar" else Colour(dot.colour.hex)
    return replace(found, labels=series.labels, lettering=_label_lettering(options, ink))


def _joined(series: Series, line: Stroke, dot: Marker) -> Points | Curve:
    options, x, y = series.options, series.x, series.y
    way = _WAYS.get(options.text("connect")) or options.choice(
        "connect", [*dict.fromkeys(_WAYS.values()), "line", "stepstair"], ""
    )
    if is_horizontal(options):
        x, y = y, x
    if series.mark == "scatter" and way in ("", "none"):
        if not way:
            pass_over_options(options, [option.name for option in STROKE_OPTIONS])
        return Points(x, y, dot, _areas(series.weights))
    line = stroke(options, line)
    if way == "ascending":
        falls = np.flatnonzero(np.diff(x) < 0) + 1
        x, y = np.insert(x, falls, np.nan), np.insert(y, falls, np.nan)
        options.refuse(["mlabel"], "cannot go with connect(L)")
    dot = replace(dot, shape="none") if series.mark == "line" else dot
    if way == "none":
        line = replace(line, width=0.0)
    return Curve(x, y, line, dot, _STEPS.get(way, ""))


def _areas(weights: Floats | None) -> Floats | None:
    """Marker areas are proportional to the weights: 4 at their mean, but never above 64."""
    if weights is None or not len(weights):
        return None
    return weights * min(4 / weights.mean(), 64 / weights.max())


def _ranges(series: Series, colour: Colour, dot: Marker, lowest: bool) -> Ranges:
    options, mark = series.options, series.mark
    kind = _RANGES.get(mark, mark.removeprefix("r"))
    shade = 0.22 if mark == "rarea" else 0.55
    fill = colour if "color" in options else Colour(colour.hex, shade)
    fill = fill.on_white() if lowest and "color" not in options else fill
    fill = colour_option(options, "fcolor", fill if "fcolor" not in options else colour)
    if (intensity := options.get("fintensity")) is not None:
        word = intensity[len("inten") :] if intensity.text.startswith("inten") else intensity
        fill = fill if {"color", "fcolor"} & set(options) else colour
        fill = fill.at_intensity(numbers.real(word, "fintensity()", 0, 200) / 100)
    width = 0.6 if kind in ("area", "bar") else 1.1
    if kind in ("area", "bar") and "fcolor" in options and "color" not in options:
        colour = Colour(fill.hex).at_intensity(1.5) if fill.opacity else colour
    outlined = mark != "rarea" or {"lcolor", "lpattern"} & set(options)
    line = stroke(options, Stroke(colour, width if outlined else 0.0))
    start = np.full(len(series.x), options.real("base", 0)) if series.low is None else series.low
    breadth = options.real("barwidth", series.breadth, 1e-300) if kind == "bar" else 0.0
    if kind == "cap":
        size = options.get("msize")
        breadth = _CAP if size is None else length(size, SIZES, _CAP)
    along: Direction = "y" if is_horizontal(options) else "x"
    tip = dot if mark == "dropline" else None
    return Ranges(kind, series.x, start, series.y, line, fill, along, breadth, tip)


def _label_lettering(options: Options, usual: Colour) -> Lettering:
    names = {"mlabsize": "size", "mlabposition": "position", "mlabangle": "orientation"}
    gap = options.get("mlabgap")
    return replace(
        lettering(renamed(options, names)),
        colour=colour_option(options, "mlabcolor", usual),
        gap=None if gap is None else length(gap, SIZES, 2),
    )
