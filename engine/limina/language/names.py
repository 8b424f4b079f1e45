"""Names and their abbreviations."""

import difflib
import re
from collections.abc import Collection, Iterable

from limina.language.fragment import Fragment

NAME = r"[^\W\d]\w*"
MAX_LENGTH = 32
_RESERVED = re.compile(
    r"_all|_b|_coef|_cons|_n|_N|_pi|_pred|_rc|_se|_skip"
    r"|byte|int|long|float|double|str\d+|strL|if|in|using|with"
)


def abbreviates(word: str, spelling: str) -> bool:
    """Whether `word` is allowed for `spelling`, whose capitals mark its shortest form.

    `SUmmarize` accepts `su` to `summarize`; a spelling with no capitals must be typed in full.
    """
    return spelling.lower().startswith(word) and len(word) >= len(shortest(spelling))


def shortest(spelling: str) -> str:
    """The shortest abbreviation that `spelling` allows."""
    capitals = [at for at, letter in enumerate(spelling) if letter.isupper()]
    return spelling[: capitals[-1] + 1].lower() if capitals else spelling


def keyword(word: Fragment, spellings: Iterable[str], what: str) -> str:
    """The full name of the spelling that `word` abbreviates; r(198) lists the choices."""
    spellings = list(spellings)
    for spelling in spellings:
        if abbreviates(word.text, spelling):
            return spelling.lower()
    choices = ", ".join(spelling.lower() for spelling in spellings)
    raise word.error(198, f"{what} must be one of: {choices}")


def is_name(text: str) -> bool:
    """Whether `text` may name a variable, scalar or matrix."""
    return bool(re.fullmatch(NAME, text) and len(text) <= MAX_LENGTH) and not _RESERVED.fullmatch(
        text
    )


def valid_name(word: Fragment) -> str:
    """The word as a name, or r(198)."""
    if not word:
        raise word.error(100, "a name is required here")
    if not is_name(word.text):
        raise word.error(198, f"{word} is not a valid name")
    return word.text


def listed_names(text: Fragment, known: Collection[str], what: str) -> list[str]:
    """The distinct names typed, each of which must be known; all that are known for `_all`."""
    if not text:
        raise text.error(198, f"name at least one {what}, or give _all")
    if text.text == "_all":
        return list(known)
    for word in text.words():
        if word.text not in known:
            raise word.error(111, f"{what} {word} not found{suggestion(word.text, known)}")
    return list(dict.fromkeys(word.text for word in text.words()))


def suggestion(word: str, known: Iterable[str]) -> str:
    """`; did you mean ...?` for the nearest known name, or nothing."""
    nearest = difflib.get_close_matches(word[:100], list(known), n=1, cutoff=0.7)
    return f"; did you mean {nearest[0]}?" if nearest else ""


def shorten(name: str, width: int) -> str:
    """The name cut to `width` as Stata cuts it: `ln_wage` becomes `ln_w~e`."""
    return name if len(name) <= width else name[: width - 2] + "~" + name[-1]
