"""if and else, as commands."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.scope import holds
from limina.commands.state import State
from limina.language.expressions import read_expression
from limina.language.tokens import Tokens

_EXAMPLE = 'if _pi > 4 {\n    display "large"\n}\nelse display "small"'


@command(
    "if", "programming", arguments="exp {command | { commands }}", prefix=True, example=_EXAMPLE
)
def if_(state: State, call: Call) -> Outputs:
    """Run a command or a block if an expression is true. A variable means its first row."""
    tokens = Tokens(call.main)
    condition = read_expression(tokens)
    if tokens.sees("="):
        raise tokens.next.at.error(198, "use == to compare two values")
    rest = tokens.rest
    if not rest and call.block is None:
        raise call.line.error(198, "a command, or { at the end of the line, must follow")
    if taken := holds(state, condition):
        yield from run_command(state, rest, call.statement)
    state.branched = taken


@command(
    "else",
    "programming",
    arguments="[if exp] {command | { commands }}",
    prefix=True,
    example=_EXAMPLE,
)
def else_(state: State, call: Call) -> Outputs:
    """Run a command or a block if no branch of the if just before it has run."""
    if state.branched is None:
        raise call.line[:4].error(198, "else must come directly after an if")
    goes_on = Tokens(call.main).next.text == "if"
    if not state.branched:
        yield from run_command(state, call.main, call.statement)
    if not goes_on:
        state.branched = None
