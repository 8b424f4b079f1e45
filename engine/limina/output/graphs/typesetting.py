"""Turn a graph's texts into matplotlib's. What the user typed is never read as a formula."""

import re
import textwrap
from collections.abc import Iterable
from itertools import groupby
from typing import Any

from limina.output.graphs.looks import patch_look, rgba
from limina.output.graphs.markup import Letter, letters, plain
from limina.output.graphs.styles import Lettering

_LETTER = 0.58 / 72  # the mean width of a letter, in inches for each point of font size
_FONTS = {(True, False): "mathbf", (False, True): "mathit", (True, True): "mathbfit"}
# In a formula only these are safe as they stand; other marks are set upright, outside it.
_SAFE = re.compile(r"[^\W_]|[-+=<>()\[\]/*.,:;!?|&@]")
_ESCAPED = {" ": r"\ ", "%": r"\%", "$": r"\$", "#": r"\#", "_": r"\_", "-": "\N{HYPHEN}"}


def typeset(text: str, inches: float = 1e3, font_size: float = 10) -> str:
    """The text for matplotlib, with line breaks added so that it fits this width."""
    width = max(int(inches / (_LETTER * font_size)), 12)
    lines = []
    for paragraph in text.split("\n"):
        left = letters(paragraph)
        whole = "".join(letter.character for letter in left)
        # A word that is only a little too long reads better whole.
        cut = any(len(word) > 1.2 * width for word in whole.split())
        wrapped = textwrap.wrap(
            whole, width, expand_tabs=False, replace_whitespace=False, break_long_words=cut
        )
        position = 0
        for line in wrapped or [""]:
            start = whole.index(line, position)
            position = start + len(line)
            lines.append(_line(left[start:position]))
    return "\n".join(lines)


def breadth(texts: Iterable[str], font_size: float) -> float:
    """About how many inches the longest line of these texts takes."""
    lengths = [len(plain(line)) for text in texts for line in text.split("\n")]
    return max(lengths, default=0) * _LETTER * font_size


def font(lettering: Lettering, size: float, colour: str = "black") -> dict[str, Any]:
    """The properties of a text that is usually of this size and colour."""
    own = lettering.colour
    look = {"size": lettering.points(size), "color": rgba(own) if own else colour}
    look |= {"bbox": patch_look(lettering.box) | {"pad": 2.5}} if lettering.box else {}
    look |= {"multialignment": lettering.justification} if lettering.justification else {}
    return look | ({} if lettering.angle is None else {"rotation": lettering.angle})


def beside(clock: int, gap: float) -> dict[str, Any]:
    """The properties of an annotation that stands on this side of its point."""
    across = (1 <= clock <= 5) - (7 <= clock <= 11)
    up = (clock in (10, 11, 12, 1, 2)) - (4 <= clock <= 8)
    return {
        "xytext": (across * gap, up * gap),
        "textcoords": "offset points",
        "ha": ("center", "left", "right")[across],
        "va": ("center", "bottom", "top")[up],
    }


def _line(line: list[Letter]) -> str:
    def faces(letter: Letter) -> frozenset[str]:
        fit = letter.character in _ESCAPED or _SAFE.fullmatch(letter.character)
        return letter.faces if fit else frozenset()

    runs = [(key, "".join(one.character for one in run)) for key, run in groupby(line, faces)]
    if any(key for key, _ in runs):  # a backslash would escape the $ that opens a formula
        runs = [(key, text.replace("\\", "\N{SET MINUS}")) for key, text in runs]
    return "".join(_formula(text, key) if key else text.replace("$", r"\$") for key, text in runs)


def _formula(text: str, faces: frozenset[str]) -> str:
    # Braces keep an operator from being spaced as one.
    body = "".join(
        _ESCAPED.get(character, character if character.isalnum() else f"{{{character}}}")
        for character in text
    )
    body = rf"\{_FONTS.get(('bold' in faces, 'italic' in faces), 'mathrm')}{{{body}}}"
    script = "_" if "sub" in faces else "^" if "sup" in faces else ""
    return f"${script}{{{body}}}$"
