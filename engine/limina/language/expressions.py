"""Parse expressions into trees."""

from __future__ import annotations

import numpy as np

from limina.core.missing import LIMIT, parse_missing
from limina.core.parameter_names import FREE, Name
from limina.language.fragment import Fragment
from limina.language.tokens import Tokens
from limina.language.trees import (
    Coefficient,
    Function,
    Identifier,
    Join,
    Labelled,
    Literal,
    Node,
    Operation,
    Period,
    Span,
    Stored,
    Subscript,
)

MAX_DEPTH = 100
_COMPARISONS = ("!=", "~=", ">", "<", "<=", ">=", "==")  # in the order that Stata documents
_BINDING = {"|": 1, "&": 2, **dict.fromkeys(_COMPARISONS, 3), "+": 4, "-": 4, "*": 5, "/": 5}
_NEGATION, _POWER = 7, 8
_BINDING |= {"#": 6, "^": _POWER}
_COEFFICIENTS = {"_b": "_b", "_coef": "_b", "_se": "_se"}
# These hold a date as typed, with no quotes. Older do-files leave out the t.
_DATES = {f"t{unit}": f"t{unit}" for unit in "cdwmqh"} | {unit: f"t{unit}" for unit in "dwmqh"}


def parse_expression(text: Fragment) -> Node:
    """The tree of a text that is one whole expression."""
    tokens = Tokens(text)
    return _finished(read_expression(tokens), tokens)


def parse_matrix_expression(text: Fragment) -> Node:
    """As `parse_expression`, but joins need no parentheses around them."""
    tokens = Tokens(text)
    return _finished(_joined(tokens, "\\,", 0), tokens)


def _finished(tree: Node, tokens: Tokens) -> Node:
    if tokens.next.kind == "end":
        return tree
    if tokens.sees("="):
        raise tokens.next.at.error(198, "use == to compare two values")
    if tokens.sees(")", "]"):
        raise tokens.next.at.error(132, f"this {tokens.next.text} closes nothing")
    raise tokens.next.at.error(198, f"an operator is expected before {tokens.next.text}")


def read_expression(tokens: Tokens, binding: int = 0, depth: int = 0) -> Node:
    """The longest expression at the cursor whose operators bind tighter than `binding`."""
    if depth > MAX_DEPTH:
        raise tokens.text.error(130, f"an expression may nest at most {MAX_DEPTH} deep")
    start = tokens.next.at
    left = _operand(tokens, binding, depth + 1)
    previous = ""
    while tokens.next.kind == "operator":
        operator = tokens.next.text
        strength = _BINDING.get(operator, 0)
        if strength <= binding:
            break
        _refuse_ambiguous(previous, tokens.take().at)
        right = read_expression(tokens, strength, depth + 1)
        previous = operator.replace("~", "!")
        left = Operation(start.through(tokens.last), previous, (left, right))
    return left


def _refuse_ambiguous(previous: str, operator: Fragment) -> None:
    """Left to right and Stata's documented order disagree about `a == b > c`, so do not guess."""
    if previous in _COMPARISONS and operator.text in _COMPARISONS[: _COMPARISONS.index(previous)]:
        raise operator.error(198, "add parentheses to say which comparison comes first")


def _operand(tokens: Tokens, binding: int, depth: int) -> Node:
    if tokens.sees("[") and _names_equation(tokens):
        return _in_equation(tokens)
    if tokens.sees("/") and tokens.after_next.kind == "name":
        start = tokens.take().at
        name = _parameter_name(tokens)
        return Coefficient(start.through(tokens.last), "_b", Name(FREE, name))
    token = tokens.take()
    match token.kind, token.text:
        case "number", text:
            return Literal(token.at, float(text) if float(text) < LIMIT else np.nan)
        case "missing", text:
            return Literal(token.at, parse_missing(text) or np.nan)
        case "string", _ if tokens.next.text == ":" and tokens.after_next.kind == "name":
            tokens.take()
            word = tokens.take().at
            return Labelled(token.at.through(word), token.at.unquoted(), word.text)
        case "string", _:
            return Literal(token.at, token.at.unquoted())
        case "name", _:
            return _transposed(
                _subscripted(_named(token.at, tokens, depth), tokens, depth), tokens
            )
        case "operator", "(" | "[" as bracket:
            inner = _joined(tokens, "\\,", depth)
            _close(tokens, ")" if bracket == "(" else "]")
            return _transposed(inner, tokens)
        case "operator", "-" | "+" | "!" | "~" as sign:
            strength = max(binding, _NEGATION if sign in "-+" else _POWER)
            operand = read_expression(tokens, strength, depth)
            return Operation(token.at.through(tokens.last), sign.replace("~", "!"), (operand,))
        case "end", _:
            raise token.at.error(198, "the expression is incomplete")
    raise token.at.error(198, f"{token.text} cannot start an expression")


def _named(word: Fragment, tokens: Tokens, depth: int) -> Node:
    name = word.text
    if name in _COEFFICIENTS and tokens.sees("["):
        wanted = Name.parse(tokens.bracketed().unquoted())
        return Coefficient(word.through(tokens.last), _COEFFICIENTS[name], wanted)
    if not tokens.sees_attached("("):
        return Identifier(word)
    if name in ("replay", "_by", "_byindex", "_bylastcall"):
        tokens.bracketed()
        return Stored(word.through(tokens.last), "call", name)
    if name in ("e", "r", "c", "s", "return"):
        key = tokens.bracketed().text
        return Stored(word.through(tokens.last), name, key)
    if name in ("predict", "xb"):  # these hold options, which whoever allows them reads from `at`
        tokens.bracketed()
        return Function(word.through(tokens.last), name, ())
    if name in ("tin", "twithin"):
        typed = tokens.bracketed()
        if len(ends := typed.split(",")) != 2:
            raise typed.error(198, f"the form is {name}(first, last); either may be blank")
        return Period(word.through(tokens.last), ends[0].strip(), ends[1].strip(), name == "tin")
    if name in _DATES:
        typed = tokens.bracketed()
        return Function(word.through(tokens.last), _DATES[name], (Literal(typed, typed.text),))
    tokens.take()
    arguments = () if tokens.accept(")") else _listed(tokens, ")", depth)
    return Function(word.through(tokens.last), name, arguments)


def _subscripted(target: Node, tokens: Tokens, depth: int) -> Node:
    if isinstance(target, Coefficient) or not tokens.accept("["):
        return target
    indices = _listed(tokens, "]", depth)
    return Subscript(target.at.through(tokens.last), (target, *indices))


def _transposed(operand: Node, tokens: Tokens) -> Node:
    while tokens.accept("'"):
        operand = Operation(operand.at.through(tokens.last), "'", (operand,))
    return operand


def _joined(tokens: Tokens, operators: str, depth: int) -> Node:
    """Expressions joined by these operators, of which the first binds most loosely."""
    if not operators:
        return read_expression(tokens, 0, depth)
    start = tokens.next.at
    parts = [_joined(tokens, operators[1:], depth)]
    while tokens.accept(operators[0]):
        parts.append(_joined(tokens, operators[1:], depth))
    return Join(start.through(tokens.last), operators[0], tuple(parts)) if parts[1:] else parts[0]


def _listed(tokens: Tokens, closer: str, depth: int) -> tuple[Node, ...]:
    items: list[Node] = []
    while not items or tokens.accept(","):
        item = _joined(tokens, "\\", depth)
        if closer == "]" and (dots := tokens.accept("..", "...")):
            last = (read_expression(tokens, 0, depth),) if dots.text == ".." else ()
            item = Span(item.at.through(tokens.last), (item, *last))
        items.append(item)
    _close(tokens, closer)
    return tuple(items)


def _close(tokens: Tokens, closer: str) -> None:
    if tokens.sees("="):
        raise tokens.next.at.error(198, "use == to compare two values")
    tokens.expect(closer)


def _names_equation(tokens: Tokens) -> bool:
    """Whether a name follows the `[...]` at the cursor. Otherwise it serves as parentheses."""
    ahead = Tokens(tokens.rest)
    ahead.bracketed()
    is_level = ahead.next.text.isdigit() and ahead.next.at.start == ahead.last.end  # as in [y]1
    return ahead.next.kind == "name" or is_level


def _in_equation(tokens: Tokens) -> Node:
    """`[eq]x`, `[eq]_b[x]` or `[eq]_se[x]`."""
    start = tokens.next.at
    equation = tokens.bracketed().text
    kind, name = "_b", _parameter_name(tokens)
    if name in _COEFFICIENTS and tokens.sees("["):
        kind, name = _COEFFICIENTS[name], tokens.bracketed().text
    return Coefficient(start.through(tokens.last), kind, Name(equation, name))


def _parameter_name(tokens: Tokens) -> str:
    """A name, with its parentheses if it is one like `var(_cons[id])`."""
    word = tokens.take().at
    if tokens.sees_attached("("):
        tokens.bracketed()
    return word.through(tokens.last).text
