"""svmat and mkmat: between a matrix's columns and variables."""

import re
from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import unused_name
from limina.commands.data.varlists import listed_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scripting.matrices.store import keep, stored_matrix
from limina.commands.state import State
from limina.core.arrays import Array
from limina.core.formats import macro_text
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.data.dataset import Variable
from limina.data.storage import NUMERIC_TYPES
from limina.language.algebra import check_size
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.language.subscripts import submatrix
from limina.language.varlist import varname
from limina.output.base import Note


@command(
    "svmat",
    "programming",
    arguments="[type] matrix",
    options=[Option("Names", "col, eqcol or matcol for the columns' names, or a stub", "how")],
    example="matrix R = (1, 2 \\ 3, 4)\nmatrix colnames R = b se\nsvmat R, names(col)\nlist",
)
def svmat(state: State, call: Call) -> Outputs:
    """Make a variable of each column of a matrix, adding observations if there are too few."""
    *types, word = call.main.words() or [call.main]
    type = " ".join(word.text for word in types) or "float"
    if not word or type not in NUMERIC_TYPES:
        raise call.line.error(198, "the form is svmat [type] matrix")
    matrix, how = stored_matrix(state, word), call.options.text("names", word.text)
    added = max(len(matrix.rows) - len(state.data), 0)
    if added:
        state.data = state.data.extended(added)
    for at, (equation, name) in enumerate(matrix.columns):
        names = {"col": name, "eqcol": (equation or "_") + name, "matcol": word.text + name}
        values = np.full(len(state.data), np.nan)
        values[: len(matrix.rows)] = matrix.values[:, at]
        new = unused_name(state, word, names.get(how, f"{how}{at + 1}"))
        state.data = state.data.with_variable(new, Variable.of(values, type))
    return [Note(f"(there are now {len(state.data):,} observations)")] if added else []


@command(
    "mkmat",
    "programming",
    arguments="varlist",
    qualifiers=("if", "in"),
    options=[
        Option(
            "MATrix", "the name of the matrix; without it, each variable makes a vector", "name"
        ),
        Option("NOMISsing", "leave out the rows with a missing value"),
        Option("ROWNames", "name the rows by this variable's values", "varname"),
    ],
    example="sysuse nlswork\nmkmat age grade in 1/3, matrix(A)\nmatrix list A",
)
def mkmat(state: State, call: Call) -> Outputs:
    """Make a matrix with a column for each variable."""
    names, used = listed_variables(state.data, call.main), Selection.of(state, call)
    used = used.complete(*names) if "nomissing" in call.options else used
    if not len(used):
        raise call.main.error(2000, "no observations")
    check_size(len(used), len(names), call.main)
    values = np.column_stack([used.numbers(name) for name in names])
    matrix = Matrix.of(values, columns=names)
    if (word := call.options.get("rownames")) is not None:
        matrix = replace(matrix, rows=_row_names(used[varname(word, state.data.variables)]))
    if (word := call.options.get("matrix")) is not None:
        keep(state, word, matrix)
        return []
    for at, name in enumerate(names):
        keep(state, Fragment.of(name), submatrix(matrix, range(len(used)), [at]))
    return []


def _row_names(values: Array) -> tuple[Name, ...]:
    """The values as names, with `_` for each blank, period and colon."""
    texts = (value if isinstance(value, str) else macro_text(value) for value in values.tolist())
    names = (re.sub(r"[\s.:]", "_", text.strip()) for text in texts)
    return tuple(Name("", name or f"r{row}") for row, name in enumerate(names, 1))
