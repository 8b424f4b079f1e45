"""The command line: `limina run FILE.do`, `limina check FILE.do` and `limina demo`."""

import argparse
import io
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from limina import __version__
from limina.commands.interpreter import user_errors
from limina.commands.scripting.dofiles import script_text
from limina.core.errors import LiminaError, interruption
from limina.data.writing import write_file
from limina.output.base import Output, spaced
from limina.output.report import Failure, html_page
from limina.session import Session

DEMO = """\
sysuse nlswork
metobit ln_wage i.union age south##c.grade || idcode:, ul(1.96)
"""


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status: 0, or 1 if a command failed or was interrupted, or a check found a lack."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A label that the terminal cannot spell must not end the run.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if arguments.action == "check":
            return _check(arguments.files)
        log = _print_log(DEMO) if arguments.action == "demo" else _run(arguments)
    except LiminaError as error:
        print(error, file=sys.stderr)
        return 1
    except BrokenPipeError:  # as in `limina run long.do | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    if log and isinstance(log[-1], Failure):
        # The log holds the whole error, but it may be on its way to a file.
        print(f"limina: stopped by {log[-1].message.splitlines()[-1]}", file=sys.stderr)
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="limina", description="Run Stata-style commands.")
    parser.add_argument("--version", action="version", version=f"limina {__version__}")
    actions = parser.add_subparsers(dest="action", required=True)
    run = actions.add_parser("run", help="run a do-file and print its log")
    run.add_argument("file", type=Path, metavar="FILE.do", help="the do-file")
    run.add_argument(
        "--html",
        nargs="?",
        const="",
        metavar="REPORT.html",
        help="also write the log as one web page; by default FILE.html",
    )
    check = actions.add_parser("check", help="list what Limina lacks for do-files; run nothing")
    check.add_argument("files", type=Path, nargs="+", metavar="FILE.do", help="the do-files")
    actions.add_parser("demo", help="fit a mixed-effects tobit model to the bundled wage data")
    return parser


def _run(arguments: argparse.Namespace) -> list[Output]:
    script = _read_script(arguments.file)
    if arguments.html is None:
        return _print_log(script)
    report = Path(arguments.html or arguments.file.with_suffix(".html")).absolute()
    _check_report(report, arguments.file)  # now, rather than after an hour of fitting
    log = _print_log(script)
    with user_errors():  # graphs are drawn only now
        page = html_page(arguments.file.name, log)
    write_file(report, page.encode(errors="replace"), replace=True)
    return log


def _check(files: Sequence[Path]) -> int:
    from limina.commands.checking import lacks_in  # It imports every command.

    with user_errors():
        found = (lacks_in(str(path), "" if path.exists() else ".do") for path in files)
        lacks = list(dict.fromkeys(lack for of_file in found for lack in of_file))
    for lack in lacks:
        print(lack)
    if not lacks:
        print("Limina has every command, option and function that could be read without running.")
    return int(bool(lacks))


def _read_script(path: Path) -> str:
    text, notes = script_text(str(path), extension="" if path.exists() else ".do")
    for note in notes:
        print(note, file=sys.stderr)
    return text


def _check_report(report: Path, script: Path) -> None:
    if not report.parent.is_dir():
        raise LiminaError(603, f"there is no folder {report.parent} for the report")
    if report.is_dir():
        raise LiminaError(603, f"{report} is a folder, and the report needs a file name")
    # The do-file may have been named without its suffix, or by a web address.
    scripts = (one for one in (script, Path(f"{script}.do")) if one.exists())
    if report.exists() and any(map(report.samefile, scripts)):
        raise LiminaError(602, "the report would overwrite the do-file")


def _print_log(script: str) -> list[Output]:
    """Run the script in a new session, printing each output as it comes, and return them all."""
    log: list[Output] = []
    for output in _outputs(script):
        print(spaced(output) if log else output.text(), flush=True)
        log.append(output)
    return log


def _outputs(script: str) -> Iterator[Output]:
    try:
        yield from Session()._transcript(script)
    except LiminaError as error:
        yield Failure(str(error))
    except KeyboardInterrupt:
        yield Failure(str(interruption()))
