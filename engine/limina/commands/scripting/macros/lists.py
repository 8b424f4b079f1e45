"""The macro function `list`, which treats macros as lists of words."""

import re
from collections import Counter
from collections.abc import Callable

from limina.commands.state import State
from limina.language.fragment import Fragment
from limina.language.words import quoted, quoted_words, unquoted

_NAME = r"(?:(?:local|global)\s*\(\s*\w+\s*\)|\w+)"
_BINARY = re.compile(rf"({_NAME})\s*(\||&|-|===|==|\bin\b)\s*({_NAME})")
_UNARY = re.compile(rf"(uniq|dups|sort|rsort|retokenize|clean|sizeof)\s+({_NAME})")
_POSITION = re.compile(rf"posof\s+(`?\".*\"'?)\s+in\s+({_NAME})")


def list_function(state: State, text: Fragment) -> str:
    """The value of `: list text`. A word that is in a list twice counts twice."""
    if found := _BINARY.fullmatch(text.text):
        result = _OF_TWO[found[2]](_words(state, found[1]), _words(state, found[3]))
    elif found := _UNARY.fullmatch(text.text):
        result = _OF_ONE[found[1]](_words(state, found[2]))
    elif found := _POSITION.fullmatch(text.text):
        wanted, words = unquoted(found[1]), list(map(unquoted, _words(state, found[2])))
        result = words.index(wanted) + 1 if wanted in words else 0
    else:
        forms = "A | B, A & B, A - B, A == B, A === B, A in B, posof, " + ", ".join(_OF_ONE)
        raise text.error(198, f"list takes the names of macros, in one of these forms: {forms}")
    return " ".join(result) if isinstance(result, list) else str(int(result))


def _words(state: State, name: str) -> list[str]:
    store = state.globals if re.match(r"global\s*\(", name) else state.locals
    return quoted_words(store.get(re.findall(r"\w+", name)[-1], ""))


def _matched(words: list[str], others: list[str], wanted: bool) -> list[str]:
    """The words that find, or do not find, a partner among the others; each partners once."""
    left, kept = Counter(map(unquoted, others)), []
    for word in words:
        if (left[unquoted(word)] > 0) == wanted:
            kept.append(word)
        left[unquoted(word)] -= 1
    return kept


def _unique(words: list[str]) -> list[str]:
    return _matched(words, list({unquoted(word): word for word in words}.values()), True)


_OF_TWO: dict[str, Callable[[list[str], list[str]], list[str] | int]] = {
    "|": lambda a, b: a + _matched(b, a, False),
    "&": lambda a, b: _matched(a, b, True),
    "-": lambda a, b: _matched(a, b, False),
    "==": lambda a, b: list(map(unquoted, a)) == list(map(unquoted, b)),
    "===": lambda a, b: sorted(map(unquoted, a)) == sorted(map(unquoted, b)),
    "in": lambda a, b: not _matched(a, b, False),
}
_OF_ONE: dict[str, Callable[[list[str]], list[str] | int]] = {
    "uniq": _unique,
    "dups": lambda words: _matched(words, _unique(words), False),
    "sort": lambda words: sorted(words, key=unquoted),
    "rsort": lambda words: sorted(words, key=unquoted, reverse=True),
    "retokenize": lambda words: words,
    "clean": lambda words: [quoted(unquoted(word)) for word in words],
    "sizeof": len,
}
