"""matrix rownames, colnames, roweq and coleq."""

from collections.abc import Callable
from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scripting.matrices.store import assignment, stored_matrix
from limina.commands.state import State
from limina.core.parameter_names import FREE, Name

_NO_EQUATION = "_"


def _example(line: str) -> str:
    return f"matrix A = (1, 2 \\ 3, 4)\nmatrix {line}\nmatrix list A"


@command(
    "MATrix ROWNames",
    "programming",
    arguments="name = [eq:]name ...",
    raw=True,
    example=_example("rownames A = men women"),
)
def matrix_rownames(state: State, call: Call) -> Outputs:
    """Name the rows of a matrix. The last name given serves for any rows that remain."""
    return _relabel(state, call, "rows", _with_name)


@command(
    "MATrix COLNames",
    "programming",
    arguments="name = [eq:]name ...",
    raw=True,
    example=_example("colnames A = wage:age wage:_cons"),
)
def matrix_colnames(state: State, call: Call) -> Outputs:
    """Name the columns of a matrix. The last name given serves for any columns that remain."""
    return _relabel(state, call, "columns", _with_name)


@command(
    "MATrix ROWEq",
    "programming",
    arguments="name = eq ...",
    raw=True,
    example=_example("roweq A = first second"),
)
def matrix_roweq(state: State, call: Call) -> Outputs:
    """Put the rows of a matrix in equations; _ stands for none."""
    return _relabel(state, call, "rows", _with_equation)


@command(
    "MATrix COLEq",
    "programming",
    arguments="name = eq ...",
    raw=True,
    example=_example("coleq A = wage"),
)
def matrix_coleq(state: State, call: Call) -> Outputs:
    """Put the columns of a matrix in equations; _ stands for none."""
    return _relabel(state, call, "columns", _with_equation)


def _relabel(state: State, call: Call, side: str, change: Callable[[Name, str], Name]) -> Outputs:
    name, labels = assignment(call, f"{' '.join(call.line.text.split()[:2])} name = names")
    matrix = stored_matrix(state, name)
    if (options := labels.partition(",")[1]) is not None:
        raise options.error(198, "put blanks between the names; no options are allowed")
    old, words = getattr(matrix, side), labels.words()
    if len(words) > len(old):
        extra = words[len(old)].through(labels)
        raise extra.error(503, f"conformability error: {name} is only {matrix.size}")
    words += words[-1:] * (len(old) - len(words))
    new = tuple(change(label, word.unquoted()) for label, word in zip(old, words, strict=True))
    matrix = replace(matrix, rows=new) if side == "rows" else replace(matrix, columns=new)
    state.matrices[name.text] = matrix
    return []


def _with_name(old: Name, text: str) -> Name:
    """`name` keeps the old equation, and `eq:` keeps the old name."""
    new = Name.parse(text)
    if ":" in text or new.equation == FREE:
        old = _with_equation(old, new.equation)
    return Name(old.equation, new.name or old.name)


def _with_equation(old: Name, text: str) -> Name:
    equation = text.removesuffix(":")
    return Name("" if equation == _NO_EQUATION else equation, old.name)
