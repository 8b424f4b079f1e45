"""display."""

import re

from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import Alert
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.core.formats import Format, general, parse_format
from limina.language.expressions import read_expression
from limina.language.fragment import Fragment
from limina.language.names import abbreviates, keyword
from limina.language.tokens import Tokens
from limina.language.values import check_length
from limina.output.base import Note

_MAX_COUNT = 10_000
_DIRECTIVES = ("_Newline", "_COLumn", "_Skip", "_Dup", "_Continue", "_char", "_asis")
_STYLES = {
    "as": ("text", "txt", "RESult", "ERRor", "INPut"),
    "in": ("Green", "Yellow", "Red", "White", "Blue", "smcl"),
}
_FORMAT = re.compile(r"%[-~]?[0-9]+(?:[.,][0-9]+[efg]c?|s)|%[^\s\"(]*")
_MARKUP = re.compile(
    r"\{hline(?: ([0-9]{1,4}))?\}"
    r"|\{(?:txt|text|res|result|err|error|inp|input|bf|it|sf)(?::([^{}]*))?\}"
)
_RULE_WIDTH = 78


@command(
    "DIsplay",
    "programming",
    arguments='["text" | [%fmt] exp | as style | _newline[(#)] | _column(#) | _skip(#) '
    "| _dup(#) | _char(#) | _asis | _continue | ,] ...",
    raw=True,
    example='display "Two-sided p: " %6.4f 2 * normal(-1.96)',
)
def display(state: State, call: Call) -> Outputs:
    """Show text and the values of expressions. Styles have no colour."""
    printer = Printer(state, Tokens(call.main))
    while printer.tokens.next.kind != "end":
        printer.read_item()
    if state.quiet and not printer.is_error:
        return
    state.unfinished = printer.text if printer.continues else ""
    if not printer.continues:
        yield Alert(printer.text) if printer.is_error else Note(printer.text)


class Printer:
    """Reads the items of `display` in turn, and builds up `text`."""

    def __init__(self, state: State, tokens: Tokens) -> None:
        self.state, self.tokens = state, tokens
        self.text = state.unfinished
        self.continues = False
        self.is_error = False
        self.as_is = False
        self.repeats = 1

    def read_item(self) -> None:
        tokens, word = self.tokens, self.tokens.next.text
        directive = next(
            (spelling for spelling in _DIRECTIVES if abbreviates(word, spelling)), None
        )
        if tokens.accept(","):
            self.text += "" if tokens.accept(",") else " "
        elif directive:
            self._obey(directive.lower(), tokens.take().at)
        elif word in _STYLES:
            tokens.take()
            self.is_error |= keyword(tokens.take().at, _STYLES[word], "a style") in (
                "error",
                "red",
            )
        elif found := _FORMAT.match(tokens.rest.text):
            typed = tokens.rest[: found.end()]
            tokens.skip(typed)
            self._show(parse_format(typed))
        else:
            self._show(None)

    def _obey(self, directive: str, at: Fragment) -> None:
        match directive:
            case "_newline":
                self._write("\n" * self._count(at, default=1))
            case "_skip":
                self._write(" " * self._count(at, default=1))
            case "_column":
                self.text += " " * (self._count(at) - 1 - len(self.text.rpartition("\n")[2]))
            case "_char":
                self._write(chr(self._count(at, most=255)))
            case "_dup":
                self.repeats = self._count(at)
            case "_asis":
                self.as_is = True
            case _:
                self.continues = True

    def _count(self, at: Fragment, default: int | None = None, most: int = _MAX_COUNT) -> int:
        if default is not None and not self.tokens.sees_attached("("):
            return default
        if not self.tokens.sees("("):
            raise at.error(198, f"{at} needs a number in parentheses")
        argument = self.tokens.bracketed()
        count = evaluate_scalar(self.state, argument)
        if isinstance(count, str) or not 0 <= count <= most:
            raise argument.error(198, f"{at}() takes a number from 0 to {most:,}")
        return int(count)

    def _show(self, format: Format | None) -> None:
        value = self._value()
        if isinstance(value, str) and not self.as_is:
            value = _MARKUP.sub(_without_markup, value)
        if format is not None:
            self._write(format.padded(value))
        else:
            self._write(value if isinstance(value, str) else general(value, 10))

    def _value(self) -> float | str:
        tokens = self.tokens
        # In `"AIC " -2*e(ll)` the minus starts a new item.
        if tokens.next.kind == "string" and tokens.after_next.text == "-":
            return tokens.take().at.unquoted()
        return evaluate_scalar(self.state, read_expression(tokens))

    def _write(self, text: str) -> None:
        check_length(len(self.text) + len(text) * self.repeats, self.tokens.last)
        self.text += text * self.repeats
        self.repeats = 1


def _without_markup(found: re.Match[str]) -> str:
    if found[0].startswith("{hline"):
        return "-" * int(found[1] or _RULE_WIDTH)
    return found[2] or ""
