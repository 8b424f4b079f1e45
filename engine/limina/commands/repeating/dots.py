"""_dots, with which a loop of replications shows its progress."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.language.numbers import integer
from limina.language.options import Option
from limina.output.base import Note

_MARKS: dict[float | str, str] = {
    -1: "s",
    0: ".",
    1: "x",
    2: "e",
    3: "n",
}  # by the replication's code
_PER_LINE = 50


@command(
    "_dots",
    "programming",
    arguments="# [code]",
    options=(
        Option("title", "the heading, which _dots 0 shows", "text"),
        Option("reps", "the number of replications, for the heading", "#"),
        Option("NODOTS", "show nothing"),
    ),
    example="_dots 0, title(Replications) reps(2)\n_dots 1 0\n_dots 2 1\ndisplay",
)
def dots(state: State, call: Call) -> Outputs:
    """Mark replication # with a dot, or with an x if its code is 1."""
    options, words = call.options, call.main.words()
    if state.quiet or "nodots" in options:
        return []
    if len(words) < 2:
        reps = f" ({options.integer('reps', 0, 0):,})" if "reps" in options else ""
        heading = options.text("title", "") + reps
        ruler = "".join(f"----+--- {tens} " for tens in range(1, 6)).replace(" ----", " ---")
        return [Note(f"{heading}\n{ruler}".strip())]
    number = integer(words[0], "the replication", 0)
    code = evaluate_scalar(state, call.main[len(words[0].text) :].strip())
    state.unfinished += _MARKS.get(code, "?")
    if number % _PER_LINE:
        return []
    line, state.unfinished = state.unfinished, ""
    return [Note(f"{line} {number:5}")]
