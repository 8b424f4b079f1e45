"""The options that set how a plot's markers look."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.names import suggestion
from limina.language.options import Option, Options
from limina.output.graphs.description import Colour, Marker, Shape

MARKER_OPTIONS = (
    Option("Msymbol", "O, D, T, S, +, X; lower case is small, Oh is hollow, i is none", "symbols"),
    Option("MColor", 'a name, gs0 to gs16, "R G B" or "#rrggbb"; %30 adds opacity', "colours"),
    Option("MSIZe", "vtiny to vhuge, a multiple such as *2, or points such as 4pt", "sizes"),
    Option("MLabel", "write this variable beside each marker", "varlist"),
)

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_COLOURS = {
    "black": "#000000",
    "blue": "#0000ff",
    "brown": "#9c8847",
    "cranberry": "#c10534",
    "cyan": "#00ffff",
    "dkgreen": "#006000",
    "dkorange": "#e37e00",
    "forest_green": "#55752f",
    "gold": "#ffd200",
    "gray": "#808080",
    "green": "#008000",
    "ltblue": "#add8e6",
    "magenta": "#ff00ff",
    "maroon": "#90353b",
    "midblue": "#0080ff",
    "navy": "#1a476f",
    "orange": "#ff7f00",
    "purple": "#800080",
    "red": "#ff0000",
    "teal": "#6e8e84",
    "white": "#ffffff",
    "yellow": "#ffff00",
} | {f"gs{level}": "#" + f"{min(16 * level, 255):02x}" * 3 for level in range(17)}
_MEDIUM = 5.0  # points
_SIZES = {
    "vtiny": 1.0,
    "tiny": 1.6,
    "vsmall": 2.4,
    "small": 3.4,
    "medsmall": 4.2,
    "medium": _MEDIUM,
    "medlarge": 6.2,
    "large": 8.0,
    "vlarge": 10.0,
    "huge": 13.0,
    "vhuge": 18.0,
}
_SMALL = 0.65
_LETTERS: dict[str, Shape] = {"O": "circle", "D": "diamond", "T": "triangle", "S": "square"}

_Style = TypeVar("_Style")


@dataclass(frozen=True)
class Styles:
    """Options that list one style for each of `count` y variables, as read for number `at`."""

    options: Options
    at: int
    count: int

    def entry(self, name: str, read: Callable[[Fragment], _Style]) -> _Style | None:
        """This variable's style in the option's list; None for the default.

        `.` stands for the default, `=` for the entry before, and a final `..` repeats to the end.
        """
        argument = self.options.get(name)
        words = argument.words() if argument else []
        repeats = len(words) > 1 and words[-1].text in ("..", "...")
        words = words[: len(words) - repeats]
        if len(words) > self.count:
            extra = words[self.count]
            raise extra.error(198, f"{name}() has more entries than there are y variables")
        at = min(self.at, len(words) - 1) if repeats else self.at
        while 0 < at < len(words) and words[at].text == "=":
            at -= 1
        return read(words[at]) if at < len(words) and words[at].text != "." else None


def marker(styles: Styles, layer: int, points: int) -> Marker:
    """The marker for this layer of a graph with so many points in all.

    By default colours follow the palette, and markers shrink as the points grow many.
    """
    usual_colour = PALETTE[layer % len(PALETTE)]
    usual_size = _MEDIUM if points <= 300 else _SIZES["small" if points <= 3000 else "vsmall"]
    shape, scale, hollow = styles.entry("msymbol", _symbol) or ("circle", 1.0, False)
    colour = styles.entry("mcolor", lambda word: read_colour(word, usual_colour))
    size = styles.entry("msize", lambda word: _size(word, usual_size))
    return Marker(colour or Colour(usual_colour), (size or usual_size) * scale, shape, hollow)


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
    symbols["p"] = symbols["point"] = ("circle", 0.35, False)
    symbols["i"] = symbols["none"] = ("none", 1.0, False)
    if word.text not in symbols:
        raise word.error(198, f"{word} is not a marker symbol{suggestion(word.text, symbols)}")
    return symbols[word.text]


def read_colour(word: Fragment, usual: str) -> Colour:
    name, percent, opacity = word.text.replace('"', "").partition("%")
    share = numbers.number_or_none(opacity) if percent else 100
    if share is None or not 0 <= share <= 100:
        raise word.error(198, "the opacity after % must be between 0 and 100")
    parts = name.split()
    if re.fullmatch(r"\s*([0-9]{1,3}\s+){2}[0-9]{1,3}\s*", name) and max(map(int, parts)) <= 255:
        name = "#" + bytes(map(int, parts)).hex()
    name = _COLOURS.get(name, name or usual)
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", name):
        raise word.error(198, f"{name} is not a colour Limina knows{suggestion(name, _COLOURS)}")
    return Colour(name, share / 100)


def _size(word: Fragment, usual: float) -> float:
    if word.text in _SIZES:
        return _SIZES[word.text]
    if word.text.startswith("*"):
        return usual * numbers.real(word[1:], "the multiple in msize()", 0.01, 20)
    if word.text.endswith("pt"):
        return numbers.real(word[:-2], "the points in msize()", 0.1, 100)
    raise word.error(198, f"msize() takes *#, #pt, or one of: {', '.join(_SIZES)}")
