"""Cut an expression into tokens that keep their position."""

import re
from dataclasses import dataclass

from limina.core.names import NAME
from limina.core.numbers import UNSIGNED
from limina.core.timeseries import OPERATORS
from limina.language.fragment import Fragment, string_end

_FACTOR = rf"(?:i?[0-9]+(?:bn|b)?o?|co?|o)(?:{OPERATORS})?\."
_VARIABLE = rf"(?:{OPERATORS}\.)*{NAME}"
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>[0-9]+(?=\.\.)|{UNSIGNED}(?![\w.]))"
    # Without its factor operators, a#b is a Kronecker product.
    rf"|(?P<name>{_FACTOR}{_VARIABLE}(?:[#@]{_FACTOR}{_VARIABLE})*|{_VARIABLE})"
    r"|(?P<missing>\.[a-z]?(?![\w.]))"
    r'|(?P<string>"|`")'
    r"|(?P<operator>==|[!~<>] *=(?!=)|\*\*|\.\.\.?|[-+*/^<>&|!~()\[\],=\\'#])"
    r"|(?P<other>\S))"
)


@dataclass(slots=True)
class Token:
    kind: str  # number, name, missing, string, operator, other or end
    at: Fragment
    text: str  # as typed, but an operator has its usual spelling: `> =` is `>=`, and `**` is `^`


class Tokens:
    """A cursor over an expression. Tokens are read on demand, so raw text can be taken too."""

    def __init__(self, text: Fragment) -> None:
        self.text = text
        self.last = Fragment(text.line, text.start, text.start)
        self._read(text.start)

    def _read(self, position: int) -> None:
        line = self.text.line
        found = _TOKEN.match(line, position, self.text.end)
        if found is None or found.lastgroup is None:
            self.next = Token("end", Fragment(line, self.text.end, self.text.end), "")
            return
        start, end = found.span(found.lastgroup)
        if found.lastgroup == "string":
            end = string_end(line[: self.text.end], start)
            if end < 0:
                raise Fragment(line, start, self.text.end).error(132, "this quote is never closed")
        text = line[start:end]
        if end - start > 1 and found.lastgroup == "operator":
            text = text.replace(" ", "").replace("**", "^")
        self.next = Token(found.lastgroup, Fragment(line, start, end), text)

    @property
    def rest(self) -> Fragment:
        """The text not yet taken."""
        return self.next.at.through(self.text)

    @property
    def after_next(self) -> Token:
        return Tokens(self.text[self.next.at.end - self.text.start :]).next

    def take(self) -> Token:
        token = self.next
        self.skip(token.at)
        return token

    def skip(self, taken: Fragment) -> None:
        """Move past `taken`, which the caller has read for itself."""
        self.last = taken
        self._read(taken.end)

    def sees(self, *operators: str) -> bool:
        return self.next.kind == "operator" and self.next.text in operators

    def sees_attached(self, operator: str) -> bool:
        """Whether the operator comes next, with no blank before it."""
        return self.sees(operator) and self.next.at.start == self.last.end

    def accept(self, *operators: str) -> Token | None:
        return self.take() if self.sees(*operators) else None

    def expect(self, operator: str) -> Token:
        if not self.sees(operator):
            code = 132 if operator in ")]" else 198
            raise self.next.at.error(code, f"{operator} is expected here")
        return self.take()

    def bracketed(self) -> Fragment:
        """The raw text within the `(` or `[` that comes next."""
        rest, depth = self.rest, 0
        for bracket in re.finditer(r"[(\[]|([)\]])", rest.text):
            depth += -1 if bracket[1] else 1
            if depth == 0:
                self.skip(rest[: bracket.end()])
                return rest[1 : bracket.start()].strip()
        raise rest[:1].error(132, f"this {rest[:1]} is never closed")
