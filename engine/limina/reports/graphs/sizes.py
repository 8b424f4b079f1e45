"""The size of a graph, in inches."""

from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.figure import SCREEN_DPI, USUAL_SIZE

MAX_INCHES = 20


_PER_INCH = {"in": 1.0, "cm": 2.54, "pt": 72.0, "px": float(SCREEN_DPI)}


SIZE_OPTIONS = (
    Option("XSIZe", "the width in inches", "#"),
    Option("YSIZe", "the height in inches", "#"),
)


def roomy_size(options: Options, width: float = 0, height: float = 0) -> tuple[float, float]:
    """The size asked for; by default the usual one, or this where it is larger."""
    return size(options, max(USUAL_SIZE[0], width), max(USUAL_SIZE[1], height))


def size(options: Options, width: float, height: float) -> tuple[float, float]:
    """The size asked for, in inches; by default the one given here."""
    return inches(options.get("xsize"), width), inches(options.get("ysize"), height)


def inches(word: Fragment | None, usual: float) -> float:
    """A length such as `5` or `12cm` in inches, or the usual one if none is given."""
    if word is None:
        return min(usual, MAX_INCHES)
    per_inch = _PER_INCH.get(word.text[-2:])
    number, per_inch = (word[:-2], per_inch) if per_inch else (word, 1.0)
    return numbers.real(number, "the size", per_inch, MAX_INCHES * per_inch) / per_inch
