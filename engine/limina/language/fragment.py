"""A stretch of a command that knows its position, so that errors can point at it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from limina.core.errors import LiminaError

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SPECIAL = re.compile(r'`"|["()\[\]{}]')
_COMPOUND_QUOTE = re.compile('`"|"\'')
_HIDDEN = "\0"


# No fragment is ever changed. Freezing the class would make each three times as slow to make.
@dataclass(slots=True, unsafe_hash=True)
class Fragment:
    """The characters `line[start:end]` of one command. It is false when blank."""

    line: str
    start: int
    end: int
    _outline: str | None = field(default=None, init=False, repr=False, compare=False)

    @classmethod
    def of(cls, line: str) -> Fragment:
        whole = cls(line, 0, len(line))
        return whole if line.strip() == line else whole.strip()

    @property
    def text(self) -> str:
        return self.line[self.start : self.end]

    def __str__(self) -> str:
        return self.text

    def __bool__(self) -> bool:
        return bool(self.line[self.start : self.end].strip())

    def __getitem__(self, part: slice) -> Fragment:
        start, end, _ = part.indices(self.end - self.start)
        return Fragment(self.line, self.start + start, self.start + max(start, end))

    def error(self, code: int, message: str) -> LiminaError:
        """An error that underlines this text."""
        return LiminaError(code, message, self)

    def through(self, last: Fragment) -> Fragment:
        """Everything from the start of this fragment to the end of `last`."""
        return Fragment(self.line, self.start, last.end)

    def strip(self) -> Fragment:
        text = self.line[self.start : self.end]
        kept = text.strip()
        if len(kept) == len(text):
            return self
        start = self.end - len(text.lstrip())
        return Fragment(self.line, start, start + len(kept))

    def after(self, count: int) -> Fragment:
        """What follows the first `count` characters, stripped."""
        text = self.line[self.start + count : self.end].lstrip()
        start = self.end - len(text)
        return Fragment(self.line, start, start + len(text.rstrip()))

    @property
    def outline(self) -> str:
        """The text with the inside of quotes and brackets hidden, for top-level searches."""
        if self._outline is None:
            text = self.text
            self._outline = self._outlined() if _SPECIAL.search(text) else text
        return self._outline

    def _outlined(self) -> str:
        text = self.text
        outline = list(text)
        opened: list[int] = []
        position = 0
        while found := _SPECIAL.search(text, position):
            at, mark, position = found.start(), found.group(), found.end()
            if mark in "{}" and opened and text[opened[-1]] == "(":
                continue  # An option may hold half of a pair, as prefix(\textbf{) does.
            if mark in _CLOSERS:
                opened.append(at)
                continue
            if mark in _CLOSERS.values():
                if not opened or _CLOSERS[text[opened[-1]]] != mark:
                    raise self[at:position].error(132, f"this {mark} closes nothing")
                at = opened.pop()
            else:
                position = string_end(text, at)
                if position < 0:
                    raise self[at:].error(132, "this quote is never closed")
            if not opened:
                outline[at + 1 : position - 1] = _HIDDEN * (position - at - 2)
        if opened:
            bracket = self[opened[-1] : opened[-1] + 1]
            raise bracket.error(132, f"this {bracket} is never closed")
        return "".join(outline)

    def split(self, separator: str) -> list[Fragment]:
        """The stripped pieces between top-level separators."""
        pieces, start = [], 0
        for piece in self.outline.split(separator):
            pieces.append(self[start : start + len(piece)].strip())
            start += len(piece) + len(separator)
        return pieces

    def partition(self, separator: str) -> tuple[Fragment, Fragment | None]:
        """What precedes the first top-level separator, and what follows (None if it is absent)."""
        at = self.outline.find(separator)
        if at < 0:
            return self.strip(), None
        return self[:at].strip(), self.after(at + len(separator))

    def words(self) -> list[Fragment]:
        """The pieces between top-level blanks."""
        return [self[word.start() : word.end()] for word in re.finditer(r"\S+", self.outline)]

    def items(self) -> list[Fragment]:
        """The pieces between top-level blanks or commas, as in the list that an option takes."""
        return [self[item.start() : item.end()] for item in re.finditer(r"[^\s,]+", self.outline)]

    def first_word(self) -> tuple[Fragment, Fragment]:
        """The first top-level word and the rest."""
        words = self.words()
        if not words:
            return self, self
        return words[0], self[words[0].end - self.start :].strip()

    def inside(self, bracket: str = "(") -> Fragment | None:
        """What one pair of brackets around the whole fragment encloses, or None."""
        whole = self.strip()
        if whole.outline.replace(_HIDDEN, "") != bracket + _CLOSERS[bracket]:
            return None
        return whole[1:-1].strip()

    @property
    def is_quoted(self) -> bool:
        return self.unquoted() != self.text

    def unquoted(self) -> str:
        """The text, less one pair of plain or compound quotes around the whole of it."""
        text = self.text.strip()
        if text.startswith(('"', '`"')) and string_end(text, 0) == len(text):
            return text[1:-1] if text[0] == '"' else text[2:-2]
        return text


def string_end(text: str, start: int) -> int:
    """The position just past the string that opens at `start`, or -1 if it never closes."""
    if text[start] == '"':
        close = text.find('"', start + 1)
        return close + 1 if close >= 0 else -1
    depth = 0
    for quote in _COMPOUND_QUOTE.finditer(text, start):
        depth += 1 if quote.group() == '`"' else -1
        if depth == 0:
            return quote.end()
    return -1
