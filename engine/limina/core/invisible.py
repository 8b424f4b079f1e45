"""Show characters that cannot be seen, such as a zero-width space, by their codes."""

import re
import unicodedata

# Python counts these as printable: the grapheme joiner, fillers and variation selectors.
_BLANK = re.compile("[\u034f\u115f\u1160\u2800\u3164\ufe00-\ufe0f\uffa0]")


def visible(text: str) -> str:
    """The text with a code such as `<U+200B>` in place of each invisible character."""
    return text.translate({ord(character): _code(character) for character in _invisible(text)})


def legend(text: str) -> list[str]:
    """A line that explains each code in `visible(text)`."""
    return [
        f"{_code(character)} is an invisible character"
        f" ({unicodedata.name(character, 'it has no name').lower()})"
        for character in _invisible(text)
    ]


def _invisible(text: str) -> list[str]:
    return [
        character
        for character in dict.fromkeys(text)
        if character not in "\t\n" and (not character.isprintable() or _BLANK.match(character))
    ]


def _code(character: str) -> str:
    return f"<U+{ord(character):04X}>"
