"""The SMCL that a graph's texts may hold: {bf:}, {it:}, {sub:}, {sup:} and symbols like {&beta}.

Braces around anything else are the user's own text.
"""

import re
from html.entities import html5
from typing import NamedTuple

_FACES = {"bf": "bold", "it": "italic", "sub": "sub", "sup": "sup"}
_FACES |= {"subscript": "sub", "superscript": "sup"}
_FONTS = r'stSans|stSerif|stMono|stSymbol|fontface\s+(?:"[^"]*"|\w+)'  # there is only one font
_TAG = re.compile(
    rf"\{{(?P<face>{'|'.join(_FACES)}|{_FONTS})(?P<end>[:}}])"
    r"|\{&(?P<symbol>\w+)\}|\{c(?:har)?\s+(?P<code>[^\s}]+)\}|[{}]"
)
_SYMBOLS = {"degree": "°", "bullet": "•", "infinity": "∞", "function": "ƒ", "trademark": "™"}
_CODES = {"-(": "{", ")-": "}", "S|": "$", "'g": "`", "|": "|", "-": "-"}


class Letter(NamedTuple):
    character: str
    faces: frozenset[str]


def letters(text: str) -> list[Letter]:
    """The characters that are to be seen, each with its faces."""
    found: list[Letter] = []
    opened: list[str | None] = []  # a face for each open brace; None for one that is just text
    lasting: set[str] = set()  # after such as {bf}, which has no end

    def add(characters: str) -> None:
        faces = frozenset(filter(None, [*opened, *lasting]))
        found.extend(Letter(character, faces) for character in characters)

    position = 0
    for tag in _TAG.finditer(text):
        add(text[position : tag.start()])
        position = tag.end()
        if tag["end"] == ":":
            opened.append(_FACES.get(tag["face"], ""))
        elif tag["end"]:
            lasting.add(_FACES.get(tag["face"], ""))
        elif tag[0] == "{":
            opened.append(None)
            add("{")
        elif tag[0] != "}" or not opened or opened.pop() is None:
            add(_character(tag))
    add(text[position:])
    return found


def plain(text: str) -> str:
    """The text with its symbols spelled out, and without its faces."""
    return "".join(letter.character for letter in letters(text)) if "{" in text else text


def _character(tag: re.Match[str]) -> str:
    if name := tag["symbol"]:
        return _SYMBOLS.get(name) or html5.get(f"{name};", tag[0])
    code = tag["code"] or ""
    if re.fullmatch(r"[0-9]{2,3}|0x[0-9a-fA-F]{2}", code):
        character = chr(int(code, 16 if "x" in code else 10))
        return character if character.isprintable() else tag[0]
    return _CODES.get(code, tag[0])
