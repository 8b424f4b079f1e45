"""Sizes, widths and margins, as typed: a name, *multiple, a number with a unit, or a bare one."""

import re
from collections.abc import Mapping

from limina.core.errors import LiminaError
from limina.core.numbers import UNSIGNED
from limina.language import numbers
from limina.language.fragment import Fragment
from limina.output.graphs.styles import Margin
from limina.reports.graphs.options.cosmetic import pass_over

# A bare number is a percentage of the graph's height, which is usually 4 inches.
PERCENT = 2.88  # points
_UNITS = {"pt": 1.0, "in": 72.0, "cm": 72 / 2.54, "rs": PERCENT, "": PERCENT}
_LONGEST = 150  # points
TEXT_SIZES = {
    "minuscule": 1.0,
    "half_tiny": 2.0,
    "tiny": 4.0,
    "vsmall": 6.0,
    "small": 8.0,
    "medsmall": 10.0,
    "medium": 11.0,
    "medlarge": 12.0,
    "large": 14.0,
    "vlarge": 16.0,
    "huge": 20.0,
    "vhuge": 28.0,
}
_MARGINS = {"zero": 0, "none": 0, "tiny": 0.3, "vsmall": 0.6, "small": 1.2, "medsmall": 2.2}
_MARGINS |= {"medium": 3.5, "medlarge": 5, "large": 8, "vlarge": 12}
_SIDES = {"left": "l", "right": "r", "bottom": "b", "top": "t", "sides": "lr", "top_bottom": "bt"}
_SIDE = re.compile(r"\s*([lrbt])\s*([=+-])\s*([^\slrbt]+)\s*")


def length(word: Fragment, named: Mapping[str, float], usual: float) -> float:
    """The length in points."""
    if word.text in named:
        return named[word.text]
    found = re.fullmatch(rf"(\*?)\s*({UNSIGNED})(pt|in|cm|rs|)", word.text)
    if found is None or (found[1] and found[3]):
        pass_over(f"the size {word}")
        return usual
    points = float(found[2]) * (usual if found[1] else _UNITS[found[3]])
    if points > _LONGEST:
        raise word.error(198, f"a size may be at most {_LONGEST}pt")
    return points


def margin(text: Fragment, usual: float) -> Margin:
    """A name, one number, four, or such as `l=2 b+1`; in percent, as is the usual margin."""
    try:
        return _margin(text, usual)
    except LiminaError:
        pass_over(f"the margin {text}")
        return Margin(*[usual / 100] * 4)


def _margin(text: Fragment, usual: float) -> Margin:
    sides = dict.fromkeys("lrbt", usual)
    if text.text in _MARGINS:
        sides = dict.fromkeys(sides, _MARGINS[text.text])
    elif text.text in _SIDES:
        sides = {side: _MARGINS["medium"] if side in _SIDES[text.text] else 0.0 for side in sides}
    elif re.fullmatch(f"(?:{_SIDE.pattern})+", text.text):
        for found in _SIDE.finditer(text.text):
            amount = numbers.real(text[found.start(3) : found.end(3)], "a margin", 0, 40)
            before = sides[found[1]]
            sides[found[1]] = {"=": amount, "+": before + amount, "-": before - amount}[found[2]]
    elif len(words := text.words()) in (1, 4):
        what = f"a margin, if not one of {', '.join(_MARGINS)},"
        amounts = [numbers.real(word, what, 0, 40) for word in words]
        sides = dict(zip(sides, amounts * 4, strict=False))
    else:
        raise text.error(198, "a margin is a name, one number, four, or such as l=2 b=0")
    return Margin(*(min(max(side, 0), 45) / 100 for side in sides.values()))
