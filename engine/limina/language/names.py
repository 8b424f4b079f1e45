"""Names and their abbreviations."""

from collections.abc import Collection, Iterable

from limina.core.names import is_name, suggestion
from limina.language.fragment import Fragment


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
