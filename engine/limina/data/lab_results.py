"""What one cell of a laboratory's column says: a value, `<50`, `20-50`, or a word such as `ND`."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from limina.data.cells import Notation

# Words are compared in lower case, without their blanks, points, slashes and underscores.
_UNDETECTED = (
    "nd|tnd|bdl|bld|blod|(?:target)?(?:not|none?-?|un)detect(?:ed|able)?"
    "|(?:<=?|below)(?:l?lod|ld|m?dl|detection(?:limit)?|(?:the)?limitofdetection)"
)
_UNQUANTIFIED = (
    "blq|bql|bl?loq|(?:<=?|below)(?:l?loq|lq|[qr]l|(?:the)?limitofquanti(?:fic|t)ation)"
)
_TOO_HIGH = "alq|aql|au?loq|tntc|(?:>=?|above)(?:uloq|ulq|ul)"
_WORD = re.compile(
    f"(?P<undetected>{_UNDETECTED})|(?P<unquantified>{_UNQUANTIFIED})|(?P<too_high>{_TOO_HIGH})"
)
# Unicode's own normalization is not used, since it would turn 10⁵ into 105.
_PLAIN = str.maketrans(
    dict.fromkeys("≤≦⩽＜", "<")
    | dict.fromkeys("≥≧⩾＞", ">")
    | dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\u200b\ufeff", "")
)
_SIGN = re.compile(r"(?P<below><=?|=<|less than|below)|>=?|=>|(?:greater|more) than|above", re.I)
_WORD_AND_LIMIT = re.compile(r"([^\d<(]+)\(? ?(<[^()]+)\)?")  # as in ND (<0.5)
_RANGE = re.compile(r"(.+?)(?: to |(?<=\d) ?- ?(?=[\d.,]))(.+)", re.I)
_POWER_OF_TEN = re.compile(r" ?[x×*] ?10\^(?=[+-]?\d+$)", re.I)
_EXPONENT = re.compile(r"[e^][+-]?\d", re.I)
_STARTS_A_NUMBER = re.compile(r" ?[-+]?[.,]?\d[^<>]*")
_NOTATIONS = {
    decimal: [Notation(decimal, group) for group in (thousands, " ", "'")]
    for decimal, thousands in (".,", ",.")
}


class LabResult(NamedTuple):
    """The ends of a result's interval, NaN where it is open. A `word` gives neither end."""

    lower: float = np.nan
    upper: float = np.nan
    word: str = ""  # "undetected", "unquantified" or "too_high"


@dataclass(frozen=True)
class LabNotation:
    """How a column writes its results: its decimal mark, and characters around its numbers."""

    decimal: str = "."
    ignored: str = ""

    def result(self, cell: str) -> LabResult | None:
        """What the cell says, or None if it cannot be read."""
        text = _plain(cell)
        if (value := self._number(text)) is not None:
            return LabResult(value, value)
        if text == "<NA>":  # pandas' missing value, as text
            return LabResult()
        if word := _word(text):
            return LabResult(word=word)
        both = _WORD_AND_LIMIT.fullmatch(text)
        if both and _word(both[1]) in ("undetected", "unquantified"):
            text = both[2]
        if sign := _SIGN.match(text) or _SIGN.match(text := self._trimmed(text)):
            if (limit := self._finite(text[sign.end() :])) is None:
                return None
            return LabResult(upper=limit) if sign["below"] else LabResult(lower=limit)
        if (value := self._finite(text)) is not None:
            return LabResult(value, value)
        ends = _RANGE.fullmatch(text)
        # In "1-2 x 10^3" the power may belong to both ends or to the second alone.
        if ends and (_EXPONENT.search(ends[1]) or not _EXPONENT.search(ends[2])):
            lower, upper = self._finite(ends[1]), self._finite(ends[2])
            if lower is not None and upper is not None and lower < upper:
                return LabResult(lower, upper)
        return None

    def _trimmed(self, text: str) -> str:
        """Characters go from the ends alone, or ignoring "copies" would turn 1e6 into 16."""
        return text.strip(self.ignored + " ")

    def _number(self, text: str) -> float | None:
        text = _POWER_OF_TEN.sub("e", text)
        numbers = (notation.number(text) for notation in _NOTATIONS[self.decimal])
        return next((number for number in numbers if number is not None), None)

    def _finite(self, text: str) -> float | None:
        number = self._number(self._trimmed(text))
        return None if number is None or np.isnan(number) else number


def looks_censored(cell: str) -> bool:
    """Whether the cell is a word such as `ND`, or has a sign such as `<` before a number."""
    text = _plain(cell)
    if both := _WORD_AND_LIMIT.fullmatch(text):
        text = both[2]
    sign = _SIGN.match(text)
    return bool(_word(text) or (sign and _STARTS_A_NUMBER.fullmatch(text, sign.end())))


def _plain(cell: str) -> str:
    """The cell with one spelling of each sign, and an ordinary blank for each run of spaces."""
    return " ".join(cell.translate(_PLAIN).split())


def _word(text: str) -> str:
    found = _WORD.fullmatch(re.sub(r"[ ./_]", "", text.lower()))
    return (found.lastgroup or "") if found else ""
