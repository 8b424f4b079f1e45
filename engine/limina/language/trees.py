"""The trees that expressions are parsed into. Each node knows the text that it came from."""

from collections.abc import Iterator
from dataclasses import dataclass

from limina.core.parameter_names import Name
from limina.language.fragment import Fragment


@dataclass(frozen=True)
class Node:
    at: Fragment


@dataclass(frozen=True)
class Literal(Node):
    value: float | str


@dataclass(frozen=True)
class Identifier(Node):
    """A variable (perhaps with operators), a scalar, a matrix, or one of `_n`, `_N`, `_pi`."""


@dataclass(frozen=True)
class Labelled(Node):
    """`"text":labels`, the value that has this text in a set of value labels."""

    text: str
    labels: str


@dataclass(frozen=True)
class Period(Node):
    """`tin(first, last)`, or `twithin()` if it is not closed."""

    first: Fragment
    last: Fragment
    closed: bool


@dataclass(frozen=True)
class Stored(Node):
    """`e(key)`, `r(key)`, `c(key)` or the like; or in the store "call", `replay()` and its kin."""

    store: str
    key: str


@dataclass(frozen=True)
class Coefficient(Node):
    """`_b[name]` or `_se[name]`."""

    kind: str
    name: Name


@dataclass(frozen=True)
class Operation(Node):
    """An operator with one or two operands."""

    operator: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Function(Node):
    name: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Subscript(Node):
    """`x[i]` or `A[i, j]`: the first operand is what is subscripted."""

    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Span(Node):
    """The subscript `first..last`, or `first...` with one operand."""

    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Join(Node):
    """Matrices side by side (`,`) or one under another (a backslash)."""

    operator: str
    operands: tuple[Node, ...]


def walk(tree: Node) -> Iterator[Node]:
    """Every node of the tree."""
    pending = [tree]
    while pending:
        node = pending.pop()
        yield node
        pending += getattr(node, "operands", ())
