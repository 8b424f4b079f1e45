"""Numbers as text spells them."""

import re

from limina.core.missing import LIMIT, parse_missing

UNSIGNED = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_ONE = re.compile(rf"[+-]?{UNSIGNED}")


def number_or_none(text: str) -> float | None:
    """The number or missing value that `text` spells; None for other text, or one too large."""
    text = text.strip()
    if _ONE.fullmatch(text) and abs(number := float(text)) < LIMIT:
        return number
    return parse_missing(text)
