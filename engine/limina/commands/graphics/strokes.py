"""The options that say how a line is drawn."""

from limina.commands.graphics.markers import read_colour
from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Option, Options
from limina.output.graphs.description import Colour, Stroke

STROKE_OPTIONS = (
    Option("LColor", "the colour of lines", "colour"),
    Option("LWidth", "the width of lines", "width"),
    Option("LPattern", "the dashes of lines", "pattern"),
)
_WIDTHS = {
    "none": 0.0,
    "vvthin": 0.2,
    "vthin": 0.4,
    "thin": 0.7,
    "medthin": 1.1,
    "medium": 1.5,
    "medthick": 2.0,
    "thick": 2.8,
    "vthick": 4.0,
}
_DASHES = {
    "solid": (),
    "dash": (4, 2),
    "dot": (1, 2),
    "dash_dot": (4, 2, 1, 2),
    "shortdash": (2, 2),
    "shortdash_dot": (2, 2, 1, 2),
    "longdash": (8, 2),
    "longdash_dot": (8, 2, 1, 2),
}


def stroke(options: Options, colour: Colour, width: float, pattern: str) -> Stroke:
    """The line that the options ask for, which is as given here where they are silent."""
    if (word := options.get("lcolor")) is not None:
        colour = read_colour(word, colour.hex)
    if (word := options.get("lwidth")) is not None:
        width = _width(word)
    return Stroke(colour, width, _DASHES[options.choice("lpattern", _DASHES, pattern)])


def _width(word: Fragment) -> float:
    if word.text.startswith("*"):
        return _WIDTHS["medium"] * numbers.real(word[1:], "the multiple in lwidth()", 0, 20)
    if word.text.endswith("pt"):
        return numbers.real(word[:-2], "the points in lwidth()", 0, 30)
    return _WIDTHS[keyword(word, _WIDTHS, "lwidth(), if not *# or #pt,")]
