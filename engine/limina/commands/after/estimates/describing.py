"""estimates replay, for, describe, query and title."""

from collections.abc import Iterator
from contextlib import contextmanager

from limina.commands.after.estimates.files import NUMBER, saved_fit
from limina.commands.after.estimates.last_margins import MARGINS_COMMANDS
from limina.commands.after.estimates.memory import (
    ACTIVE,
    TITLE,
    TWO_FITS,
    active_name,
    listed_fits,
    titled,
)
from limina.commands.after.margins.replay import replay as replay_margins
from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.models.bayes.report import report as posterior_report
from limina.commands.models.shared.options import DISPLAY, EFORM, NOGROUP, TABLE
from limina.commands.models.shared.report import report
from limina.commands.models.shared.style import read_style
from limina.commands.state import State
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.output.base import Note
from limina.reports.stored_results import stored_results


@command(
    "ESTimates Replay",
    "postestimation",
    arguments="[names]",
    options=(*DISPLAY, NOGROUP, EFORM),
    example=TWO_FITS + "estimates replay linear",
)
def replay(state: State, call: Call) -> Outputs:
    """Show stored estimates again, without making them active."""
    options, style = call.options, read_style(call.options, state)
    for name, fit in listed_fits(state, call.main, posterior=True).items():
        yield _heading(name, fit)
        with _borrowed(state, fit):
            if fit.draws is not None:
                options.refuse(options, "is not for a posterior; restore it, and use bayes")
                yield from posterior_report(state, options)
            elif fit.command in MARGINS_COMMANDS:
                options.refuse(
                    set(options) - {option.name for option in TABLE}, "is not for margins"
                )
                yield from replay_margins(state, Call(call.line, call.line[:0], options=options))
            else:
                yield from report(state, fit, style)


@command(
    "ESTimates for",
    "postestimation",
    arguments="names: command",
    prefix=True,
    example=TWO_FITS + "estimates for linear censored: test age",
)
def for_each(state: State, call: Call) -> Outputs:
    """Run a command with each of these stored estimates active, and then put the active back."""
    names, inner = call.main.partition(":")
    if not (names and inner) or call.block is not None:
        raise call.line.error(198, "type the names, a colon, and then one command")
    for name, fit in listed_fits(state, names, posterior=True).items():
        if not state.quiet:
            yield _heading(name, fit)
        with _borrowed(state, fit):
            yield from run_command(state, inner)


@contextmanager
def _borrowed(state: State, fit: Fit) -> Iterator[None]:
    """Make these estimates the active ones for a while."""
    active = state.fit
    state.activate(fit)
    try:
        yield
    finally:
        if state.fit is not active:  # the margins stay, for a plot of what was just shown
            state.fit, state.foreign_r = active, state.r


def _heading(name: str, fit: Fit) -> Note:
    title = f" ({stored_results(fit)[TITLE]})" if TITLE in stored_results(fit) else ""
    return Note(f"\n{'Active results' if name == ACTIVE else f'Model {name}'}{title}")


@command(
    "ESTimates DEScribe",
    "postestimation",
    arguments="[name]",
    qualifiers=("using",),
    options=(NUMBER,),
    example=TWO_FITS + "estimates describe linear",
)
def describe(state: State, call: Call) -> Outputs:
    """Show the command that made the active estimates, stored ones, or those in a file."""
    if call.using is None:
        call.options.refuse(["number"], "needs using")
        fit = state.named_fit(call.main or Fragment.of("."), posterior=True)
        state.r, lines = _described(fit), []
    elif call.main:
        raise call.main.error(198, "give a name or a file, not both")
    else:
        fit, count = saved_fit(call.using, call.options)
        state.r = {**_described(fit), "nestresults": float(count)}
        lines = [f"The file holds {count} sets of estimates."] if count > 1 else []
    title = f' "{stored_results(fit)[TITLE]}"' if TITLE in stored_results(fit) else ""
    lines += [f"Estimation results{title} produced by", "", f"  . {state.r['cmdline']}"]
    return [Note("\n".join(lines))]


def _described(fit: Fit) -> dict[str, str]:
    results = stored_results(fit)
    return {
        "cmdline": str(results.get("cmdline", fit.command)),
        "title": str(results.get(TITLE, "")),
    }


@command("ESTimates Query", "postestimation", example=TWO_FITS + "estimates query")
def query(state: State, call: Call) -> Outputs:
    """Say what made the active estimates, and whether they are stored."""
    if state.fit is None:
        return [Note("(there are no active estimates)")]
    name = active_name(state)
    stored = "not yet stored" if name == ACTIVE else f"also stored as {name}"
    return [Note(f"(active results produced by {state.fit.command}; {stored})")]


@command(
    "ESTimates title",
    "postestimation",
    arguments="[: text]",
    raw=True,
    example=TWO_FITS + "estimates title: Top-coded wages\nestimates store censored",
)
def title(state: State, call: Call) -> Outputs:
    """Give the active estimates a title, which is stored and saved with them; or show it."""
    fit = state.active_fit(posterior=True)
    if not call.main:
        return [Note(str(stored_results(fit)[TITLE]))] if TITLE in stored_results(fit) else []
    if not call.main.text.startswith(":"):
        raise call.main.error(198, "put a colon before the title")
    state.fit = titled(fit, call.main[1:].unquoted())
    return []
