"""The matcell(), matrow() and matcol() options of tabulate."""

from limina.commands.scripting.matrices.store import keep
from limina.commands.state import State
from limina.core.arrays import Array, is_string
from limina.core.matrix import Matrix
from limina.language.options import Options


def keep_matrices(state: State, options: Options, **matrices: Array) -> None:
    """Store each matrix under the name that its option gives, if that option was given."""
    for option, values in matrices.items():
        if (name := options.get(option)) is None:
            continue
        if is_string(values):
            raise options.at(option).error(198, "a matrix cannot hold the values of a string")
        keep(state, name, Matrix.of(values))
