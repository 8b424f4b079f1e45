"""scalar: define, list and drop."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.core.formats import general
from limina.language.names import listed_names, valid_name
from limina.output.base import Note


@command(
    "SCAlar",
    "programming",
    arguments="[define] name = exp",
    aliases=["SCAlar DEfine"],
    raw=True,
    example="scalar cap = ln(7.1)\ndisplay exp(cap)",
)
def scalar(state: State, call: Call) -> Outputs:
    """Keep a number, at full precision, or a string under a name."""
    word, expression = call.main.partition("=")
    if expression is None:
        raise call.line.error(198, "the form is scalar name = exp")
    name = valid_name(word)
    state.scalars[name] = evaluate_scalar(state, expression)
    state.matrices.pop(name, None)  # scalars and matrices share their names
    if name in state.data.variables:
        yield Note(f"note: {name} in an expression is the variable; write scalar({name}) for this")


@command(
    "SCAlar List",
    "programming",
    arguments="[names | _all]",
    aliases=["SCAlar DIr"],
    example="scalar cap = ln(7.1)\nscalar list",
)
def scalar_list(state: State, call: Call) -> Outputs:
    """Show scalars, the newest first."""
    names = list(reversed(state.scalars))
    if call.main:
        names = listed_names(call.main, names, "scalar")
    lines = [f"{name:>10} = {_shown(state.scalars[name])}" for name in names]
    return [Note("\n".join(lines))] if lines else []


@command(
    "SCAlar drop",
    "programming",
    arguments="names | _all",
    example="scalar cap = ln(7.1)\nscalar drop cap",
)
def scalar_drop(state: State, call: Call) -> Outputs:
    """Forget scalars."""
    for name in listed_names(call.main, state.scalars, "scalar"):
        del state.scalars[name]
    return []


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else general(value, 10).rjust(10)
