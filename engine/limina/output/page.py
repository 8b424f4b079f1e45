"""Fit a grid between the margins of a page, by wrapping its words and by smaller type.

Widths are in ems. They are estimates, which err on the wide side for Computer Modern and Times.
"""

import re
import unicodedata

from limina.output.layout import Raw
from limina.output.sheet import Grid, SheetCell

_EMS = {
    **dict.fromkeys("ijl.,:;!'[]|", 0.28),
    **dict.fromkeys(" -f", 0.34),
    **dict.fromkeys("()rstI", 0.4),
    **dict.fromkeys("0123456789*aceogz/", 0.5),
    **dict.fromkeys("mw%#&+=<>@−", 0.84),
    **dict.fromkeys("MW", 1.03),
}
_INDENT = 1
_WIDER = 1.3  # A number must not break where Times is missing and a wider font takes its place.


def text_width(text: str) -> float:
    if isinstance(text, Raw):
        text = re.sub(r"\\[a-zA-Z]+|[{}$^_\\]", "", text)
    return sum(_EMS.get(letter) or _letter_width(letter) for letter in text)


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1
    return 0.78 if letter.isupper() else 0.56 if letter.isascii() else 0.64


def head_width(entry: SheetCell) -> float:
    """Of the entry on one line, less its tail."""
    text = entry.head.replace("-", "−") if entry.number else entry.head
    return text_width(text) * (1.16 if entry.bold else 1) + _INDENT * entry.indented


def hanging(entry: SheetCell) -> float:
    """Of the entry's tail. In Times a bracket is a third of an em, and a star is a half."""
    return sum(1 / 3 if letter in ")]" else 1 / 2 for letter in entry.tail)


def _narrowest(entry: SheetCell) -> float:
    """The width of a number, or of the longest word of a text."""
    if entry.number or isinstance(entry.head, Raw):
        return head_width(entry)
    words = re.split("[ \u3000-\u9fff]", entry.head)
    return max(
        head_width(SheetCell(word, indented=entry.indented, bold=entry.bold)) for word in words
    )


def width_range(grid: Grid, label: float = 12) -> tuple[list[float], list[float]]:
    """Each column's width with its text wrapped, labels to no less than `label`; and unwrapped."""
    least, most = [], []
    for at in range(len(grid.aligns)):
        entries = grid.column(at)
        tail = max((_tail_width(entry) for entry in entries), default=0)
        most.append(max(map(head_width, entries), default=0) + tail)
        least.append(max(map(_narrowest, entries), default=0) + tail)
        if grid.aligns[at] == "left":
            least[at] = max(least[at], min(most[at], label))
    for number, line in enumerate(grid.lines):
        for at, entry in line.placed():
            if number < grid.headed or entry.span > 1:
                for widths, needed in ((least, _narrowest(entry)), (most, head_width(entry))):
                    lacking = max(needed - sum(widths[at : at + entry.span]), 0)
                    for column in range(at, at + entry.span):
                        widths[column] += lacking / entry.span
    return least, list(map(max, least, most))


def _tail_width(entry: SheetCell) -> float:
    number = entry.number
    return text_width(number.after) + text_width(number.mark) if number else 0


def share_out(least: list[float], most: list[float], room: float) -> list[float]:
    """Widths between the least and the most that fill the room, or else the least."""
    wanted = sum(most) - sum(least)
    part = min(max((room - sum(least)) / wanted, 0), 1) if wanted else 0
    return [low + part * (high - low) for low, high in zip(least, most, strict=True)]


def fit_in_points(grid: Grid, page: float, padding: float) -> tuple[float, list[float]]:
    """For a word processor: a size of type from 10 down to 6, and the columns' whole widths."""
    least, most = width_range(grid, label=9)
    room = (page - padding * len(least)) / _WIDER
    size = next(
        (size for size in (10, 9.5, 9, 8.5, 8, 7.5, 7, 6.5) if size * sum(least) <= room), 6
    )
    # Numbers that do not fit even so give up the allowance rather than leave the page.
    allowance = max(_WIDER * min(room / (size * sum(least) or 1), 1), 1)
    widths = share_out(least, most, room / size)
    return size, [size * allowance * width + padding for width in widths]
