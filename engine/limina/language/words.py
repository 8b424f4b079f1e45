"""Lists of words as macros hold them: blanks separate, and quotes bind."""

import re

from limina.language.fragment import string_end

_WORD_START = re.compile(r"\S")
_QUOTED = re.compile(r'"(.*)"|`"(.*)"\'', re.DOTALL)
_WORD_END = re.compile(r"\s|$")


def quoted_words(text: str) -> list[str]:
    """The words, each with the quotes that it stands in."""
    words, position = [], 0
    while found := _WORD_START.search(text, position):
        start = found.start()
        position = string_end(text, start) if text.startswith(('"', '`"'), start) else -1
        if position < 0:
            position = next(_WORD_END.finditer(text, start)).start()
        words.append(text[start:position])
    return words


def plain_words(text: str) -> list[str]:
    """The words, without their quotes."""
    return [unquoted(word) for word in quoted_words(text)]


def unquoted(text: str) -> str:
    """The text less its outermost quotes, even if they are not a pair, as in `"a" "b"`."""
    found = _QUOTED.fullmatch(text)
    return text if found is None else found[1] or found[2] or ""


def quoted(word: str) -> str:
    """The word in as few quotes as keep it one word."""
    if '"' in word:
        return f'`"{word}"\''
    return word if len(word.split()) == 1 and word == word.strip() else f'"{word}"'
