"""The matrices that a session holds: matrix dir, matrix drop and matrix rename."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.core.names import suggestion
from limina.language.fragment import Fragment
from limina.language.names import listed_names, valid_name
from limina.language.options import Option
from limina.output.base import Note


def stored_matrix(state: State, name: Fragment) -> Matrix:
    """The matrix of this name, or r(111)."""
    if valid_name(name) not in state.matrices:
        raise name.error(111, f"matrix {name} not found{suggestion(name.text, state.matrices)}")
    return state.matrices[name.text]


def keep(state: State, name: Fragment, matrix: Matrix) -> None:
    """Store the matrix. Scalars and matrices share their names, so it replaces either."""
    state.matrices[valid_name(name)] = matrix
    state.scalars.pop(name.text, None)


def assignment(call: Call, form: str) -> tuple[Fragment, Fragment]:
    """What stands on each side of `=`; r(198) gives the form."""
    target, source = call.main.partition("=")
    if not target or not source:
        raise call.line.error(198, f"the form is {form}")
    return target, source


@command("MATrix Dir", "programming", example="matrix A = I(2)\nmatrix dir")
def matrix_dir(state: State, call: Call) -> Outputs:
    """Show the name and size of each matrix, the newest first."""
    lines = [
        f"{name:>12}[{len(matrix.rows)},{len(matrix.columns)}]"
        for name, matrix in reversed(state.matrices.items())
    ]
    return [Note("\n".join(lines))] if lines else []


@command(
    "MATrix drop",
    "programming",
    arguments="names | _all",
    example="matrix A = I(2)\nmatrix drop A",
)
def matrix_drop(state: State, call: Call) -> Outputs:
    """Forget matrices."""
    for name in listed_names(call.main, state.matrices, "matrix"):
        del state.matrices[name]
    return []


@command(
    "MATrix REName",
    "programming",
    arguments="old new",
    options=[Option("replace", "overwrite a matrix or scalar that has the new name")],
    example="matrix A = I(2)\nmatrix rename A B",
)
def matrix_rename(state: State, call: Call) -> Outputs:
    """Give a matrix another name."""
    if len(call.main.words()) != 2:
        raise call.line.error(198, "the form is matrix rename old new")
    old, new = call.main.words()
    matrix = stored_matrix(state, old)
    del state.matrices[old.text]
    if new.text in {*state.matrices, *state.scalars} and "replace" not in call.options:
        raise new.error(110, f"{new} already exists; add the option replace to overwrite it")
    keep(state, new, matrix)
    return []
