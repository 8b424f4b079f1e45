"""log: copy commands and their output to a file as they run."""

from dataclasses import replace
from datetime import datetime

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scripting.folders import local_contents
from limina.commands.state import LogFile, State
from limina.core.date_formats import moment_text
from limina.core.errors import LiminaError
from limina.data.writing import write_file
from limina.language.file_names import file_path
from limina.language.names import valid_name
from limina.language.options import Option
from limina.output.base import Note, Output, spaced

_UNNAMED = "<unnamed>"
# Stata's viewer shows what follows these two lines as it stands, braces and all.
_SMCL = "{smcl}\n{asis}\n"
_EXAMPLE = "log using work.log, replace\ndisplay 1\nlog off\nlog on\nlog query\nlog close"


def record(state: State, output: Output) -> None:
    """Add the output to each open log. No file stays open, so a crash loses nothing."""
    for name, log in list(state.logs.items()):
        if not log.paused:
            try:
                _append(log, spaced(output))
            except LiminaError:
                del state.logs[name]  # or else even `log close` would fail
                raise


@command(
    "log using",
    "programming",
    arguments="filename",
    options=(
        Option("replace", "overwrite the file"),
        Option("append", "add to the file"),
        Option("Text", "write plain text, as a name ending in .log or .txt also does"),
        Option("Smcl", "write the same text under a header for Stata's viewer"),
        Option("name", "name the log, so that several can be open", "name"),
        Option("nomsg", "do not report the log's opening"),
    ),
    example=_EXAMPLE,
)
def log_using(state: State, call: Call) -> Outputs:
    """Start copying commands and their output to a file."""
    options = call.options
    name = _UNNAMED if (word := options.get("name")) is None else valid_name(word)
    if name in state.logs:
        raise call.line.error(604, f"log {state.logs[name].path} is still open; use log close")
    kind = options.one_of("text", "smcl")
    suffix = ".log" if (kind or state.settings["logtype"]) == "text" else ".smcl"
    path = file_path(call.main, suffix).absolute()
    log = LogFile(path, kind or ("smcl" if path.suffix == ".smcl" else "text"))
    if any(other.path == path for other in state.logs.values()):
        raise call.main.error(608, f"{path} is already open as a log")
    mode = options.one_of("replace", "append")
    if mode == "append" and path.exists():
        _append(log, "")
    else:
        header = _SMCL.encode() if log.kind == "smcl" else b""
        write_file(path, header, mode == "replace", call.main)
    state.logs[name] = log
    return [] if "nomsg" in options else [_report(name, log, "opened on")]


@command("log Close", "programming", arguments="[name | _all]", example=_EXAMPLE)
def log_close(state: State, call: Call) -> Outputs:
    """Close a log."""
    names = list(state.logs) if call.main.text == "_all" else [_open_name(state, call)]
    reports = []
    for name in names:
        reports.append(_report(name, state.logs[name], "closed on"))
        _append(state.logs.pop(name), reports[-1].text())
    return reports


@command("log OFf", "programming", arguments="[name]", example=_EXAMPLE)
def log_off(state: State, call: Call) -> Outputs:
    """Pause a log."""
    name = _open_name(state, call)
    state.logs[name] = replace(state.logs[name], paused=True)
    return []


@command("log on", "programming", arguments="[name]", example=_EXAMPLE)
def log_on(state: State, call: Call) -> Outputs:
    """Go on with a log that was paused."""
    name = _open_name(state, call)
    state.logs[name] = replace(state.logs[name], paused=False)
    return []


@command("log Query", "programming", example=_EXAMPLE)
def log_query(state: State, call: Call) -> Outputs:
    """Show which logs are open."""
    lines = [
        f"{name}: {log.path}{' (paused)' if log.paused else ''}"
        for name, log in state.logs.items()
    ]
    return [Note("\n".join(lines) or "(no log is open)")]


@command(
    "translate",
    "programming",
    arguments="log textfile",
    options=(
        Option("replace", "overwrite the file"),
        Option("TRANslator", "smcl2log or smcl2txt, if the file's name does not say so", "name"),
        Option("LInesize", "allowed, but lines are never folded", "#"),
    ),
    example="log using work\ndisplay 1\nlog close\ntranslate work.smcl work.txt",
)
def translate(state: State, call: Call) -> Outputs:
    """Write one of Limina's logs as plain text."""
    words = call.main.words()
    if len(words) != 2:
        raise (call.main or call.line).error(198, "name the log and the file to write")
    target = file_path(words[1])
    kind = call.options.text("translator").rpartition("2")[2] or target.suffix[1:]
    if kind not in ("log", "txt"):
        message = "a log becomes only .txt or .log; limina run can write a whole run as HTML"
        raise words[1].error(198, message)
    contents = local_contents(words[0], ".smcl").removeprefix(_SMCL.encode())
    if contents.startswith(b"{smcl}"):
        raise words[0].error(610, "this log was not written by Limina, which does not read SMCL")
    write_file(target, contents, "replace" in call.options, words[1])
    return [Note(f"(file {target} written)")]


def _open_name(state: State, call: Call) -> str:
    name = call.main.text or _UNNAMED
    if name not in state.logs:
        raise call.line.error(606, f"no log {name} is open" if call.main else "no log is open")
    return name


def _report(name: str, log: LogFile, event: str) -> Note:
    now = moment_text(datetime.now(), "DD_Mon_CCYY,_HH:MM:SS")
    facts = {"name": name, "log": log.path, "log type": log.kind, event: now}
    return Note("\n".join(f"{key:>10}:  {value}" for key, value in facts.items()))


def _append(log: LogFile, text: str) -> None:
    try:
        with log.path.open("a", encoding="utf-8", errors="replace") as file:
            file.write(text + "\n")
    except OSError as fault:
        raise LiminaError(603, f"log {log.path} could not be written: {fault.strerror}") from None
