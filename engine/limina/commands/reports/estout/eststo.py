"""eststo: store estimates for a table. Their names are listed in the global macro `eststo`."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from itertools import count

from limina.commands.after.estimates.memory import TITLE, directory
from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.scope import evaluate_scalar
from limina.commands.scripting.by import final_command, shown_value
from limina.commands.state import State
from limina.fitting.result import Result
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option, Options, parse_options
from limina.output.base import Note, Output

TWO_STORED = """sysuse nlswork
eststo linear: quietly regress ln_wage age i.union
eststo censored: quietly tobit ln_wage age i.union, ul(1.96)
"""
_OPTIONS = (
    Option("Title", "a title for the estimates", "text"),
    Option("ADDscalars", "scalars to add to e(); suboption replace", "name exp [name exp ...]"),
    Option("Prefix", "what a name that is left out starts with; est by default", "text"),
    Option("NOEsample", "accepted; the sample is kept anyway"),
    Option("NOCopy", "accepted; the estimates stay active"),
)


def stored_names(state: State) -> list[str]:
    """The names that `eststo` has stored estimates under, in order."""
    return [name for name in state.globals.get("eststo", "").split() if name in state.estimates]


@command(
    "eststo",
    "postestimation",
    arguments="[name] [, options] [: command]",
    options=_OPTIONS,
    prefix=True,
    by="repeated",
    aliases=["_eststo"],
    example=TWO_STORED + "esttab",
)
def eststo(state: State, call: Call) -> Iterator[Output]:
    """Store the active estimates, or those of the command after the colon, for esttab."""
    head, inner = call.main.partition(":")
    word, rest = head.partition(",")
    options, names = parse_options(rest, _OPTIONS), stored_names(state)
    numbered = (f"{options.text('prefix', 'est')}{n}" for n in count(len(names) + 1))
    name = valid_name(word or Fragment.of(next(free for free in numbered if free not in names)))
    if call.block is not None or (inner is not None and not inner):
        raise call.line.error(198, "one command must follow the colon")
    if state.by and not (inner and final_command(state, inner).by == "repeated"):
        raise call.line.error(190, "after by, eststo needs a command that runs for each group")
    with state.transaction():
        if inner:
            yield from run_command(state, inner)
        fit = state.active_fit(posterior=True)
        if added := _added_results(state, options):
            fit = state.fit = fit.amended(added)
        state.estimates[name] = fit
        state.globals["eststo"] = " ".join(dict.fromkeys([*names, name]))
    if not word and not state.quiet:
        yield Note(f"({name} stored)")


def _added_results(state: State, options: Options) -> dict[str, Result]:
    added: dict[str, Result] = {}
    if state.by and state.by.current is not None:
        row = int(state.by.groups.edges[state.by.current])
        added[TITLE] = " ".join(shown_value(state.data, name, row) for name in state.by.names)
    if "title" in options:
        added[TITLE] = options.text("title")
    if argument := options.get("addscalars"):
        listed, rest = argument.partition(",")
        replace = "replace" in parse_options(rest, [Option("Replace", "overwrite scalars")])
        words = listed.words()
        if len(words) % 2:
            raise listed.error(198, "addscalars() takes pairs of a name and an expression")
        for word, expression in zip(words[::2], words[1::2], strict=True):
            if word.text in state.e and not replace:
                raise word.error(110, f"e({word}) is already defined; add the suboption replace")
            added[valid_name(word)] = evaluate_scalar(state, expression)
    return added


def _forget(state: State, names: list[str]) -> None:
    for name in names:
        del state.estimates[name]
    state.globals["eststo"] = " ".join(stored_names(state))


@command("eststo clear", "postestimation", example=TWO_STORED + "eststo clear")
def clear(state: State, call: Call) -> Outputs:
    """Forget the estimates that eststo stored."""
    _forget(state, stored_names(state))
    return []


@command(
    "eststo drop",
    "postestimation",
    arguments="names | numbers",
    example=TWO_STORED + "eststo drop linear",
)
def drop(state: State, call: Call) -> Outputs:
    """Forget some of the estimates that eststo stored."""
    if not call.main:
        raise call.line.error(100, "name the estimates to drop")
    names, dropped, notes = stored_names(state), dict[str, None](), []
    for word in call.main.words():
        pattern = "*" if word.text == "_all" else word.text
        found = [
            name
            for number, name in enumerate(names, 1)
            if fnmatchcase(name, pattern) or pattern == str(number)
        ]
        dropped |= dict.fromkeys(found)
        notes += [Note(f"({name} dropped)") for name in found] or [Note(f"({word} not found)")]
    _forget(state, list(dropped))
    return notes


@command("eststo dir", "postestimation", example=TWO_STORED + "eststo dir")
def list_stored(state: State, call: Call) -> Outputs:
    """List the estimates that eststo stored."""
    names = Fragment.of(" ".join(stored_names(state)))
    return directory(state, Call(call.line, names)) if names else []
