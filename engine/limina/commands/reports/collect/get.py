"""collect and collect get."""

from __future__ import annotations

import re
from collections.abc import Iterator

from limina.commands.after.estimates.last_margins import MARGINS_COMMANDS
from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command, session_command
from limina.commands.models.shared.report import shown_table
from limina.commands.registry import all_commands
from limina.commands.reports.collect.collection import TagLevel
from limina.commands.reports.collect.harvest import Harvest
from limina.commands.reports.collect.memory import EXAMPLE, NAME, Target
from limina.commands.reports.collect.tags import BUILT_IN, read_tags
from limina.commands.scope import evaluate_scalar
from limina.commands.scripting.by import final_command, shown_value
from limina.commands.state import State
from limina.core.formats import general
from limina.core.names import suggestion
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option, Options, parse_options
from limina.output.base import Output

_OPTIONS = (NAME, Option("TAGs", "more tags for every value, as in model[(1)]", "tags"))
_STORED = re.compile(r"([er])\((\w*)\)")


@command(
    "collect",
    "postestimation",
    arguments="[results] [, options]: command",
    options=_OPTIONS,
    prefix=True,
    by="repeated",
    example=EXAMPLE + "collect layout (colname#result) (model)",
)
def collect(state: State, call: Call) -> Outputs:
    """Run a command, and add its results to a collection."""
    if call.main.partition(":")[1] is None:
        forms = [name[8:] for name in all_commands() if name.startswith("collect ")]
        message = f"collect takes a colon and a command, or one of: {', '.join(forms)}"
        raise (call.main.first_word()[0] or call.line).error(198, message)
    return collect_get(state, call)


@command(
    "collect get",
    "postestimation",
    arguments="results [, options] [: command]",
    options=_OPTIONS,
    prefix=True,
    by="repeated",
    example="sysuse nlswork\nsummarize age\ncollect get r(mean) r(sd)\ncollect layout (result)",
)
def collect_get(state: State, call: Call) -> Iterator[Output]:
    """Add the results of the last command to a collection."""
    head, inner = call.main.partition(":")
    listed, rest = head.partition(",")
    options = parse_options(rest, _OPTIONS)
    if call.block is not None or not (inner or (inner is None and listed)):
        raise call.line.error(198, "name results, such as e() or r(), or a command after a colon")
    if inner and (regrouped := _by_first(state, call.line, inner)):
        yield from run_command(state, regrouped)
        return
    if state.by and not (inner and final_command(state, inner).by == "repeated"):
        raise call.line.error(190, "after by, collect needs a command that runs for each group")
    target, harvest = _prepared(state, options)
    with state.transaction():
        if inner:
            yield from _run(harvest, inner)
        asked = _add_listed(harvest, listed, gathered=bool(inner))
        target.keep(harvest.added_to(target.collection, asked))


def _prepared(state: State, options: Options) -> tuple[Target, Harvest]:
    target = Target.named(state, options, create=True)
    harvest = Harvest(state, str(len(target.collection.remarks) + 1), {})
    if state.by and state.by.current is not None:
        row = int(state.by.groups.edges[state.by.current])
        for name in (name for name in state.by.names if name not in BUILT_IN):
            variable, shown = state.data.variables[name], shown_value(state.data, name, row)
            value = variable.values[row : row + 1]
            level = shown if variable.is_string else general(float(value[0]), 18)
            harvest.tags[name], harvest.levels[name, level] = level, TagLevel(shown)
    harvest.tags |= read_tags(options.get("tags"))
    return target, harvest


def _by_first(state: State, line: Fragment, inner: Fragment) -> Fragment | None:
    """`collect: by g: command` as `by g: collect: command`; None if there is no `by`."""
    found, arguments = session_command(state, inner)
    while found.name in ("quietly", "noisily") and arguments:
        found, arguments = session_command(
            state, arguments[arguments.text.startswith(":") :].strip()
        )
    if found.name.split()[0] == "collect":
        raise inner.error(198, "collect cannot follow collect")
    last = arguments.partition(":")[1] if found.name in ("by", "bysort") else None
    if not last:
        return None
    text = line.line
    return Fragment.of(f"{text[inner.start : last.start]}{text[line.start : inner.start]}{last}")


def _run(harvest: Harvest, inner: Fragment) -> Iterator[Output]:
    """Run the command, and gather what it stored: never what an earlier one left behind."""
    state = harvest.state
    fit, returned = state.fit, state.r
    yield from run_command(state, inner)
    fresh = state.r is not returned and bool(state.r)
    if fresh and state.r.get("cmd") in MARGINS_COMMANDS:
        harvest.add_returned()
    elif state.fit is not fit or (fresh and shown_table(state)):
        harvest.add_estimates()
    elif fresh:
        harvest.add_returned()
    else:
        raise inner.error(301, "this command stored no results to collect")


def _add_listed(harvest: Harvest, listed: Fragment, gathered: bool) -> list[str]:
    """Add what the list names, and return the results that a layout is to show by default."""
    found = re.finditer(r"\w+\s*=\s*\S+|\S+", listed.outline)
    words = [listed[match.start() : match.end()] for match in found]
    if not gathered:
        _gather(harvest, [word for word in words if word.partition("=")[1] is None])
    asked = [name for word in words if (name := _add_one(harvest, word))]
    if not harvest.items:
        raise listed.error(301, "there are no such results to collect")
    return asked


def _gather(harvest: Harvest, words: list[Fragment]) -> None:
    """All of e(), r() or both, as the words imply. `_r_b` is of the last table of estimates."""
    state = harvest.state
    returned = ("table" in state.own_r and not shown_table(state)) or state.fit is None
    usual = "r" if returned else "e"
    stores = {word.text[0] if _STORED.fullmatch(word.text) else usual for word in words}
    if stores == {"e", "r"} and returned:  # one cmdset cannot hold two tables
        harvest.add_returned()
        harvest.add_results({k: v for k, v in state.e.items() if k not in state.r}, False)
    elif stores == {"e", "r"}:
        harvest.add_results(state.r, matrices="table" not in state.r)
        harvest.add_estimates()
    elif "r" in stores:
        harvest.add_returned()
    elif "e" in stores:
        harvest.add_estimates()


def _add_one(harvest: Harvest, word: Fragment) -> str:
    state, (name, expression) = harvest.state, word.partition("=")
    known = {item.tags["result"] for item in harvest.items.values()}
    if expression is not None and expression.text in known and expression.text.startswith("_r_"):
        raise word.error(198, f"{expression} cannot be renamed; collect label levels labels it")
    if expression is not None:
        harvest.add_results({valid_name(name): evaluate_scalar(state, expression)})
        return name.text
    if stored := _STORED.fullmatch(word.text):
        results, key = state.e if stored[1] == "e" else state.r, stored[2]
        if key and key not in results:
            raise word.error(111, f"{word} not found{suggestion(key, results)}")
        harvest.add_results({key: results[key]} if key else {})
        return key
    if word.text not in known:
        raise word.error(111, f"there is no result {word}{suggestion(word.text, known)}")
    return word.text
