"""quietly, noisily and capture."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import Alert, run_command
from limina.commands.state import State
from limina.core.errors import ExitCodeError, InternalError, LiminaError, TooDeepError
from limina.language.names import abbreviates

_INNER = "command | { commands }"


@command("QUIetly", "programming", arguments=_INNER, prefix=True, example="quietly display 1")
def quietly(state: State, call: Call) -> Outputs:
    """Run a command or a block without showing its output."""
    return _run_inner(state, call, quiet=True)


@command(
    "Noisily", "programming", arguments=_INNER, prefix=True, example="quietly noisily display 1"
)
def noisily(state: State, call: Call) -> Outputs:
    """Show a command's output, even within quietly or capture."""
    return _run_inner(state, call, quiet=False)


@command(
    "CAPture",
    "programming",
    arguments=_INNER,
    prefix=True,
    example="capture summarize nothing\ndisplay _rc",
)
def capture(state: State, call: Call) -> Outputs:
    """Run a command or a block silently, and put its return code in _rc."""
    try:
        for output in _run_inner(state, call, quiet=True):
            if not (state.quiet and isinstance(output, Alert)):
                yield output
    except InternalError:
        raise
    except LiminaError as error:
        if isinstance(error, TooDeepError) and state.script.depth:
            raise
        state.return_code = error.code
        first_word = call.main.text.replace(":", " ").split()[:1]
        is_noisy = first_word and abbreviates(first_word[0], "Noisily")
        if is_noisy and not isinstance(error, ExitCodeError):
            yield Alert(error.message)
    else:
        state.return_code = 0


@command("nobreak", "programming", arguments=_INNER, prefix=True, example="nobreak display 1")
def nobreak(state: State, call: Call) -> Outputs:
    """Run a command or a block as it stands. An interrupt still stops it."""
    return _run_inner(state, call, state.quiet)


def _run_inner(state: State, call: Call, quiet: bool) -> Outputs:
    inner = call.main[1:].strip() if call.main.text.startswith(":") else call.main
    before, state.quiet = state.quiet, quiet
    try:
        yield from run_command(state, inner, call.statement)
    finally:
        state.quiet = before
