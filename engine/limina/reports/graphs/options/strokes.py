"""The options that say how a line is drawn."""

import re

from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.graphs.styles import Stroke
from limina.reports.graphs.options.colours import colour_option
from limina.reports.graphs.options.cosmetic import pass_over
from limina.reports.graphs.options.lengths import length

STROKE_OPTIONS = (
    Option("LColor", "the colour of lines", "colour"),
    Option("LWidth", "the width of lines: none, vvthin to vvthick, *#, or #pt", "width"),
    Option("LPattern", "solid, dash, dot, dash_dot, shortdash, longdash and so on", "pattern"),
)
WIDTHS = {
    "none": 0.0,
    "vvvthin": 0.1,
    "vvthin": 0.2,
    "vthin": 0.4,
    "thin": 0.7,
    "medthin": 1.1,
    "medium": 1.5,
    "medthick": 2.0,
    "thick": 2.8,
    "vthick": 4.0,
    "vvthick": 6.0,
    "vvvthick": 9.0,
}
DASHES: dict[str, tuple[float, ...]] = {
    "solid": (),
    "dash": (4, 2),
    "dot": (1, 2),
    "dash_dot": (4, 2, 1, 2),
    "dash_dot_dot": (4, 2, 1, 2, 1, 2),
    "shortdash": (2, 2),
    "shortdash_dot": (2, 2, 1, 2),
    "longdash": (8, 2),
    "longdash_dot": (8, 2, 1, 2),
    "longdash_shortdash": (8, 2, 2, 2),
    "tight_dot": (1, 1),
    "vshortdash": (1.5, 1.5),
    "blank": (0, 1),
}
_FORMULA = {"l": (8, 0), "_": (8, 2), "-": (4, 2), ".": (1, 2), "#": (0, 2)}


def stroke(options: Options, usual: Stroke) -> Stroke:
    """The line that the options ask for, which is the usual one where they are silent."""
    width, pattern = options.get("lwidth"), options.get("lpattern")
    return Stroke(
        colour_option(options, "lcolor", usual.colour),
        usual.width if width is None else length(width, WIDTHS, usual.width or WIDTHS["thin"]),
        usual.dashes if pattern is None else _dashes(pattern),
    )


def _dashes(word: Fragment) -> tuple[float, ...]:
    """The dashes of a named pattern, or of a formula such as "-.."."""
    text = word.unquoted()
    if re.fullmatch(r"[l_.#-]+", text):
        return tuple(part for mark in text for part in _FORMULA[mark]) if text != "l" else ()
    if text not in DASHES:
        pass_over(f"the line pattern {word}")
    return DASHES.get(text, ())
