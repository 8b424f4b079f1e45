"""Read how a number is to look in a table: its format, the text around it, and its stars."""

import math

from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.layout import Formatted
from limina.reports.stars import Stars

LOOK = (
    Option("NFORmat", "the format of the number", "%fmt"),
    Option("SFORmat", "text around the number, which %s stands for", "text"),
)
DELIMITER = Option("CIDELimiter", "what stands between the limits", "text")


def read_delimiter(given: Options) -> str:
    text = given.text("cidelimiter", " ")
    return f"{text} " if text in (",", ";", "") else text


def read_look(given: Options, nformat: str, sformat: str) -> Formatted:
    pieces = given.text("sformat", sformat).replace("%%", "\0").split("%s")
    if len(pieces) != 2:
        raise given.at("sformat").error(198, 'sformat() needs exactly one %s, as in "(%s)"')
    before, after = (piece.replace("\0", "%") for piece in pieces)
    return Formatted(math.nan, given.number_format("nformat", nformat), before, after)


def read_marks(listed: Fragment, what: str) -> Stars:
    """The stars that pairs of a p-value and a quoted mark ask for."""
    words = listed.words()
    if not words or len(words) % 2 or not all(word.is_quoted for word in words[1::2]):
        raise listed.error(198, f'{what} takes pairs of a p-value and its mark, as in .05 "*"')
    rules = {
        numbers.real(limit, "a p-value", 0, 1): mark.unquoted()
        for limit, mark in zip(words[::2], words[1::2], strict=True)
    }
    return Stars(tuple(sorted(rules.items())))
