"""Titles and other texts, and the suboptions that say how they are written."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from limina.core.numbers import number_or_none
from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.options import Option, Options
from limina.output.graphs.description import UNTITLED, Remark, Titles
from limina.output.graphs.styles import BLACK, CLEAR, WHITE, Lettering, Region, Stroke
from limina.reports.graphs.options.colours import read_colour
from limina.reports.graphs.options.cosmetic import pass_over, style_choice
from limina.reports.graphs.options.lengths import PERCENT, TEXT_SIZES, length, margin
from limina.reports.graphs.options.merging import last_of, merged, suboptions
from limina.reports.graphs.options.regions import BOX_OPTIONS, boxed

_STYLED = "text[, suboptions]"
TITLE_OPTIONS = (
    Option(
        "TItle",
        "the title, with a quoted string for each line; suboptions size(), color(), position(), "
        "justification(), margin(), span, box, fcolor(), lcolor()",
        _STYLED,
        repeat=True,
    ),
    Option("SUBtitle", "a line below the title", _STYLED, repeat=True),
    Option("note", "a note at the foot", _STYLED, repeat=True),
    Option("CAPtion", "a caption below the note", _STYLED, repeat=True),
    *(
        Option(f"{side}{number}Title", f"a line of text {where} the plot", _STYLED, repeat=True)
        for side, where in [("T", "above"), ("B", "below"), ("L", "to the left of")]
        for number in (1, 2)
    ),
)
# The options that add lines to each text, from its top line down.
_SIDE_TITLES = {"subtitle": ("t2", "t1"), "bottom": ("b1", "b2"), "left": ("l2", "l1")}
TEXT_OPTION = Option(
    "text",
    "write at a point; suboptions placement(), size(), color(), orientation(), box",
    'y x "text"[, suboptions]',
    repeat=True,
)
LETTERING = (
    Option("SIze", "the size of the text", "size"),
    Option("Color", "the colour of the text", "colour"),
    Option("Justification", "left, center or right", "side"),
)
ORIENTATION = Option("ORIENTation", "horizontal, vertical, rhorizontal or rvertical", "angle")
MARGIN = Option("Margin", "the room between the text and the plot", "margin")
_BOXING = (
    Option("box", "draw a box around the text"),
    Option("nobox", "draw none, as is the default"),
    *BOX_OPTIONS,
)
_PLACED = (
    Option("POSition", "where it stands, as on a clock face", "#"),
    Option("span", "place it on the width of the graph, not of the plot"),
)
_REMARK = (
    *LETTERING,
    ORIENTATION,
    Option("PLACEment", "the side of the point: c, n, ne, e and so on", "direction"),
    *_BOXING,
)
_ANGLES = {"Horizontal": 0, "Vertical": 90, "RHorizontal": 180, "RVertical": 270, "forty_five": 45}
_COMPASS = {"Center": 0, "North": 12, "NEast": 1, "East": 3, "SEast": 5, "South": 6}
_COMPASS |= {"SWest": 7, "West": 9, "NWest": 11, "Left": 9, "Right": 3, "top": 12, "bottom": 6}


def text_lines(text: Fragment) -> str:
    """Quoted strings as lines, or unquoted words as they are."""
    words = text.words()
    if not all(word.is_quoted for word in words):
        return text.text
    if len(words) == 1 and re.fullmatch(r'`"(\s*"[^"]*")+\s*"\'', text.text):
        return text_lines(text[2:-2].strip())  # lines that compound quotes hold together
    return "\n".join(word.unquoted() for word in words)


def angle(word: Fragment) -> float:
    """The degrees of a number or a name."""
    if number_or_none(word.text) is not None:
        return numbers.real(word, "an angle", -360, 360)
    for spelling, degrees in _ANGLES.items():
        if abbreviates(word.text, spelling):
            return degrees
    pass_over(f"the angle {word}")
    return 0


def lettering(options: Options, facing: str = "bottom") -> Lettering:
    """What the suboptions ask for. `facing` is the text's side towards the plot."""
    look = Lettering(span="span" in options)
    if (size := options.get("size")) is not None:
        points = max(length(size, TEXT_SIZES, 10), 1)
        multiple = size.text.startswith("*")
        look = replace(look, scale=points / 10) if multiple else replace(look, size=points)
    if (colour := options.get("color")) is not None:
        look = replace(look, colour=read_colour(colour, BLACK))
    if (turn := options.get("orientation")) is not None:
        look = replace(look, angle=angle(turn))
    if (room := options.get("margin")) is not None:
        look = replace(look, gap=getattr(margin(room, 0), facing) * 100 * PERCENT)
    if "position" in options:
        look = replace(look, clock=options.integer("position", 0, 0, 12))
    asked = last_of(options, "box", "nobox")
    if asked == "box" or (not asked and any(option.name in options for option in BOX_OPTIONS)):
        outline = Stroke(BLACK if asked else CLEAR, 0.6)
        look = replace(look, box=boxed(options, Region(WHITE, outline)))
    side = style_choice(options, "justification", ["Left", "Center", "Right"], "")
    return replace(look, justification=side or None)


def titled(
    options: Options, name: str, usual: str, declared: Sequence[Option] = LETTERING
) -> tuple[str, Options]:
    """The text of a title option, and its suboptions."""
    text, given = merged(options, name, declared)
    return usual if text is None else text_lines(text), given


def titles(options: Options, usual: Titles = UNTITLED) -> Titles:
    """The titles that the options ask for, which are the usual ones where they are silent."""
    texts, looks = {}, dict(usual.letterings)
    for name in ("title", "subtitle", "note", "caption"):
        above = name.endswith("title")
        declared = [*LETTERING, *_PLACED, *_BOXING]
        if above:
            declared.append(MARGIN)
        texts[name], given = titled(options, name, getattr(usual, name), declared)
        if given.given:
            looks[name] = lettering(given)
        hours = (10, 11, 12, 1, 2) if above else (8, 7, 6, 5, 4)
        if "position" in given and looks[name].clock not in hours:
            pass_over(given.at("position"))
            looks[name] = replace(looks[name], clock=None)
    for name, sides in _SIDE_TITLES.items():
        lines = [texts.get(name, getattr(usual, name))]
        for side in sides:
            line, given = titled(options, f"{side}title", "")
            lines.append(line)
            if given.given:
                looks.setdefault(name, lettering(given))
        texts[name] = "\n".join(filter(None, lines))
    return Titles(**texts, letterings=looks)


def remarks(options: Options) -> Iterator[Remark]:
    """What each `text()` writes."""
    for argument in filter(None, options.all("text")):
        listed, rest = argument.partition(",")
        given = suboptions([rest], _REMARK)
        look = replace(lettering(given), clock=_placement(given))
        words = listed.words() or [listed]
        while words:
            count = next((at for at, word in enumerate(words[2:], 2) if not word.is_quoted), None)
            point, words = words[:count], words[count:] if count else []
            if len(point) < 3:
                raise argument.error(198, 'the form is text(y x "text")')
            y, x = (numbers.real(word, "a coordinate in text()") for word in point[:2])
            yield Remark(x, y, text_lines(point[2].through(point[-1])), look)


def _placement(options: Options) -> int:
    if options.text("placement").isdigit():
        return options.integer("placement", 0, 0, 12)
    name = style_choice(options, "placement", _COMPASS, "center")
    return next(clock for spelling, clock in _COMPASS.items() if spelling.lower() == name)
