"""Run whole scripts: a cell, or a do-file through do, run or include. Also exit and error."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from limina.commands.data.files.loading import pointing_at
from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import Alert, Jump, finished_line, run_statements, user_errors
from limina.commands.scope import evaluate_scalar
from limina.commands.scripting.log import record
from limina.commands.scripting.macros.temporary import drop_temporaries
from limina.commands.state import Script, State
from limina.core.errors import ExitCodeError, InternalError, LiminaError, TooDeepError
from limina.data.sources import fetch
from limina.data.text import decoded
from limina.language.fragment import Fragment
from limina.language.options import Option, parse_options
from limina.language.script import Statement, statements
from limina.language.words import plain_words, quoted_words, unquoted
from limina.output.base import Note, Output
from limina.output.report import Echo, Failure

MAX_DEPTH = 32
_NOSTOP = Option("nostop", "go on after a command fails")
_DETAILS: dict[str, Any] = {
    "arguments": "filename [arguments] [, nostop]",
    "options": (_NOSTOP,),
    "prefix": True,
}


class Exit(Jump):
    """Out of the running do-file or program."""


class _Quit(Jump):
    """Out of them all."""


def run_script(state: State, text: str, echoed: bool = False) -> Iterator[Output]:
    """Run the text of a cell or of the command line's do-file, and keep the open logs."""
    unclosed: list[int] = []
    try:
        with user_errors():
            for statement in statements(text, unclosed):
                record(state, echo := Echo.of(statement))
                if echoed:
                    yield echo
                for output in run_statements(state, [statement]):
                    record(state, output)
                    yield output
    except (Exit, _Quit):
        pass
    except LiminaError as error:
        yield from _last_lines(state, unclosed)
        record(state, Failure(str(error)))
        raise
    yield from _last_lines(state, unclosed)


def _last_lines(state: State, unclosed: list[int]) -> Iterator[Output]:
    for note in [*finished_line(state), *_comment_notes(unclosed)]:
        record(state, note)
        yield note


def _comment_notes(unclosed: list[int], file: str = "") -> list[Alert]:
    """As in Stata, a comment with no end takes the rest of the text. That is seldom meant."""
    places = [f"line {line} of {file}" if file else f"line {line}" for line in unclosed]
    return [
        Alert(f"note: the /* in {place} is never closed, so nothing after it was run")
        for place in places
    ]


def script_text(name: str, extension: str = ".do") -> tuple[str, list[Note]]:
    """The text of a do-file, in whichever encoding it was saved, and any notes on that."""
    source, guesses = fetch(name, extension), list[str]()
    try:
        text = decoded(source.content, None, guesses)
    except LiminaError:
        raise LiminaError(610, f"{source.name} is not a text file") from None
    guessed = [f"{source.name} is not UTF-8 and is read as Windows-1252"] if guesses else []
    return text, [Note(f"({note})") for note in (*source.notes, *guessed)]


@command("do", "programming", **_DETAILS)
def do(state: State, call: Call) -> Outputs:
    """Run a do-file, with locals of its own. Its arguments are in `1', `2' and so on."""
    return _run_apart(state, call, state.quiet)


@command("RUn", "programming", **_DETAILS)
def run(state: State, call: Call) -> Outputs:
    """Run a do-file quietly."""
    return _run_apart(state, call, quiet=True)


@command("include", "programming", arguments="filename", prefix=True)
def include(state: State, call: Call) -> Outputs:
    """Run a do-file as if its lines stood here, sharing the locals."""
    if len(quoted_words(call.main.text)) != 1:
        raise (call.main or call.line).error(198, "give one file name, in quotes if it has blanks")
    outer = state.script
    state.script = replace(outer, depth=outer.depth + 1, loops=0)
    try:
        yield from _run_file(state, call, call.main.unquoted(), go_on=False)
    finally:
        state.script = replace(state.script, depth=outer.depth, loops=outer.loops)


@command(
    "EXit",
    "programming",
    arguments="[exp] [, clear STATA]",
    raw=True,
    example="exit\nThese words are never read.",
)
def exit_(state: State, call: Call) -> Outputs:
    """Leave the program, do-file or cell, or with STATA all of them; failing unless exp is 0."""
    code, options = call.main.partition(",")
    typed = set(options.text.split()) if options else set()
    if options and not typed <= {"clear", "STATA"}:
        raise options.error(198, "the options of exit are clear and STATA")
    if code:
        _fail(state, code, "exit")
    raise _Quit if "STATA" in typed else Exit


@command("ERRor", "programming", arguments="exp", example="capture error 459\ndisplay _rc")
def error(state: State, call: Call) -> Outputs:
    """Fail with this return code, unless it is 0."""
    _fail(state, call.main, "error")
    return []


def _fail(state: State, text: Fragment, name: str) -> None:
    code = evaluate_scalar(state, text[text.text.startswith("=") :])
    if isinstance(code, str) or not (0 <= code < 2**31 and code % 1 == 0):
        raise text.error(198, "a return code is a whole number, 0 or more")
    if code:
        kind = ExitCodeError if name == "exit" else LiminaError
        raise kind(int(code), f"stopped by {name}")


def _run_apart(state: State, call: Call, quiet: bool) -> Iterator[Output]:
    listed, rest = call.main.partition(",")
    go_on = "nostop" in parse_options(rest, [_NOSTOP])
    if not listed:
        raise call.line.error(100, "name the do-file")
    name = quoted_words(listed.text)[0]
    with own_scope(state, listed.text[len(name) :].strip(), quiet):
        yield from _run_file(state, call, unquoted(name), go_on)


@contextmanager
def own_scope(state: State, arguments: str, quiet: bool) -> Iterator[None]:
    """Give a do-file or program its own locals, temporary names and preserved data."""
    outer = state.script, state.locals, state.quiet
    state.script = Script(
        state.script.depth + 1, version=state.script.version, caller_locals=state.locals
    )
    state.quiet = quiet
    state.locals = {str(at): word for at, word in enumerate([arguments, *plain_words(arguments)])}
    try:
        yield
    finally:
        state.data = state.data if state.script.preserved is None else state.script.preserved
        drop_temporaries(state)
        state.script, state.locals, state.quiet = outer


def _run_file(state: State, call: Call, name: str, go_on: bool) -> Iterator[Output]:
    if call.block is not None:
        raise call.line.error(198, "a do-file cannot open a block with {")
    if state.script.depth > MAX_DEPTH:
        raise TooDeepError(
            1000, f"do-files may run one another at most {MAX_DEPTH} deep", call.line
        )
    with pointing_at(call.main):
        text, notes = script_text(name)
    if not state.quiet:
        yield from notes
    unclosed: list[int] = []
    try:
        yield from _run_echoed(state, statements(text, unclosed), go_on)
    except LiminaError:  # perhaps for want of a brace that the comment took
        yield from _comment_notes(unclosed, name)
        raise
    yield from _comment_notes(unclosed, name)
    state.branched = None


def _run_echoed(state: State, script: Iterator[Statement], go_on: bool) -> Iterator[Output]:
    for statement in script:
        if not state.quiet:
            yield Echo.of(statement)
        try:
            yield from run_statements(state, [statement])
        except Exit:
            break
        except LiminaError as failure:
            if not go_on or isinstance(failure, InternalError | TooDeepError):
                raise
            yield Alert(str(failure))
