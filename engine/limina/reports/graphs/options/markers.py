"""The options that set how a plot's markers look."""

from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.graphs.styles import Marker, Shape
from limina.reports.graphs.options.colours import colour_option, read_colour
from limina.reports.graphs.options.cosmetic import pass_over
from limina.reports.graphs.options.lengths import length
from limina.reports.graphs.options.strokes import WIDTHS

MARKER_SIZE = Option("MSIZe", "vtiny to ehuge, a multiple such as *2, or such as 4pt", "sizes")
MARKER_OPTIONS = (
    Option("Msymbol", "O, D, T, S, +, X; lower case is small, Oh is hollow, i is none", "symbols"),
    Option("MColor", "the colour of markers", "colours"),
    MARKER_SIZE,
    Option("MFColor", "the colour inside markers", "colours"),
    Option("MLColor", "the colour of their outlines", "colours"),
    Option("MLWidth", "the width of their outlines", "widths"),
)
SIZES = {
    "zero": 0.0,
    "vtiny": 1.0,
    "tiny": 1.6,
    "vsmall": 2.4,
    "small": 3.4,
    "medsmall": 4.2,
    "medium": 5.0,
    "medlarge": 6.2,
    "large": 8.0,
    "vlarge": 10.0,
    "huge": 13.0,
    "vhuge": 18.0,
    "ehuge": 24.0,
}
_SMALL = 0.65
_LETTERS: dict[str, Shape] = {"O": "circle", "D": "diamond", "T": "triangle", "S": "square"}


def usual_size(points: int) -> float:
    """Markers shrink as a graph's points grow many."""
    return SIZES["medium" if points <= 300 else "small" if points <= 3000 else "vsmall"]


def marker(options: Options, usual: Marker) -> Marker:
    """The marker that the options ask for, which is the usual one where they are silent."""
    symbol, size, width = map(options.get, ["msymbol", "msize", "mlwidth"])
    shape, scale, hollow = (usual.shape, 1.0, False) if symbol is None else _symbol(symbol)
    colour = colour_option(options, "mcolor", usual.colour)
    fill, outline = (
        None if word is None else read_colour(word, colour)
        for word in map(options.get, ["mfcolor", "mlcolor"])
    )
    across = usual.size if size is None else length(size, SIZES, usual.size)
    edge = None if width is None else length(width, WIDTHS, WIDTHS["thin"])
    return Marker(colour, across * scale, shape, hollow, fill, outline, edge)


def _symbol(word: Fragment) -> tuple[Shape, float, bool]:
    symbols: dict[str, tuple[Shape, float, bool]] = {}
    for letter, shape in _LETTERS.items():
        for short, long, hollow in [("", "", False), ("h", "_hollow", True)]:
            symbols[letter + short] = symbols[shape + long] = (shape, 1.0, hollow)
            symbols[letter.lower() + short] = symbols[f"sm{shape}{long}"] = (shape, _SMALL, hollow)
    symbols["+"] = symbols["plus"] = ("plus", 1.0, False)
    symbols["smplus"] = ("plus", _SMALL, False)
    symbols["X"] = symbols["lgx"] = ("x", 1.0, False)
    symbols["x"] = symbols["smx"] = ("x", _SMALL, False)
    symbols["|"] = symbols["pipe"] = ("pipe", 1.0, False)
    symbols["p"] = symbols["point"] = ("circle", 0.35, False)
    symbols["i"] = symbols["none"] = ("none", 1.0, False)
    if word.text not in symbols:
        pass_over(f"the marker symbol {word}")
    return symbols.get(word.text, symbols["O"])
