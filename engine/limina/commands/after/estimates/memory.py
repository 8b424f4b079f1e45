"""estimates store, restore, dir, drop and clear: the results that a session keeps by name."""

from collections.abc import Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State, usable
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option
from limina.output.base import Note
from limina.output.layout import Column, Row
from limina.output.table import Table
from limina.reports.stored_results import stored_results

ACTIVE = "."
TITLE = "estimates_title"  # its key in e()
TWO_FITS = """sysuse nlswork
quietly regress ln_wage age i.union
estimates store linear
quietly tobit ln_wage age i.union, ul(1.96)
estimates store censored
"""


def listed_fits(
    state: State, names: Fragment | None, posterior: bool = False
) -> Mapping[str, Fit]:
    """The estimates that a list names: `.` or nothing for the active ones, `_all`, wildcards."""
    if not names:
        return {active_name(state): state.active_fit(posterior)}
    fits = {}
    for word in names.words():
        pattern = "*" if word.text == "_all" else word.text
        if not {"*", "?"} & set(pattern):
            fits[word.text] = state.named_fit(word, posterior)
            continue
        matches = {
            name: fit for name, fit in state.estimates.items() if fnmatchcase(name, pattern)
        }
        if not matches:
            raise word.error(111, f"no stored estimates match {word}")
        fits |= {name: usable(fit, posterior) for name, fit in matches.items()}
    return fits


def active_name(state: State) -> str:
    """The name that the active estimates were last stored under; `.` if they have none."""
    names = [name for name, fit in state.estimates.items() if fit is state.fit]
    return names[-1] if names else ACTIVE


def titled(fit: Fit, text: str) -> Fit:
    """The fit with this title, or with none if it is empty."""
    results = {key: result for key, result in fit.details.items() if key != TITLE}
    return replace(fit, details=results | ({TITLE: text} if text else {}))


@command(
    "ESTimates STOre",
    "postestimation",
    arguments="name",
    options=(Option("TItle", "title the estimates first, as estimates title does", "text"),),
    example=TWO_FITS,
)
def store(state: State, call: Call) -> Outputs:
    """Keep the active estimates under a name, in place of any that have it."""
    name, fit = valid_name(call.main), state.active_fit(posterior=True)
    if "title" in call.options:
        fit = state.fit = titled(fit, call.options.text("title"))
    state.estimates.pop(name, None)
    state.estimates[name] = fit
    return []


@command(
    "ESTimates REStore",
    "postestimation",
    arguments="name",
    example=TWO_FITS + "estimates restore linear",
)
def restore(state: State, call: Call) -> Outputs:
    """Make stored estimates the active ones, with their e(sample)."""
    name = valid_name(call.main)
    state.activate(state.named_fit(call.main, posterior=True))
    return [Note(f"(results {name} are active now)")]


@command(
    "ESTimates dir", "postestimation", arguments="[names]", example=TWO_FITS + "estimates dir"
)
def directory(state: State, call: Call) -> Outputs:
    """List the stored estimates, and put their names in r(names)."""
    everything = call.main.text in ("", "*", "_all")
    fits = state.estimates if everything else listed_fits(state, call.main, posterior=True)
    state.r = {"names": " ".join(fits)}
    columns = (
        Column("Command", width=12, left=True),
        Column("variable", width=14, over="Dependent", left=True),
        Column("param.", over="Number of"),
        Column("Title", width=28, left=True),
    )
    rows = tuple(Row(name, _summary(fit)) for name, fit in fits.items())
    return [Table(columns, rows, "Name")] if rows else []


def _summary(fit: Fit) -> tuple[str, str, float, str]:
    outcome, title = (str(stored_results(fit).get(key, "")) for key in ("depvar", "title"))
    return fit.command, outcome, float(len(fit.b)), str(stored_results(fit).get(TITLE, title))


@command(
    "ESTimates drop",
    "postestimation",
    arguments="names | _all",
    example=TWO_FITS + "estimates drop linear",
)
def drop(state: State, call: Call) -> Outputs:
    """Forget stored estimates. The active ones stay active."""
    if not call.main:
        raise call.line.error(100, "name the estimates to drop, or type _all")
    everything = call.main.text in ("*", "_all")
    names = list(state.estimates if everything else listed_fits(state, call.main, posterior=True))
    if ACTIVE in names:
        raise call.main.error(198, "only estimates stored under a name can be dropped")
    for name in names:
        del state.estimates[name]
    return []


@command("ESTimates clear", "postestimation", example=TWO_FITS + "estimates clear")
def clear(state: State, call: Call) -> Outputs:
    """Forget all stored estimates."""
    state.estimates.clear()
    return []
