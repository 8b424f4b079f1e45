"""tabulate, tab1, tab2 and tabi: their syntax."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.summaries import one_way, table_of_means, two_way
from limina.commands.reports.summaries.levels import MAX_ROWS, Levels
from limina.commands.state import State
from limina.data.dataset import Dataset, Variable
from limina.language.numbers import integer
from limina.language.options import Option, Options
from limina.language.varlist import varlist, varname
from limina.output.base import Note, Output

MAX_CROSSED = (1200, 80)  # rows and columns
_SYNTAX = {"qualifiers": ("if", "in"), "by": "repeated"}
_COMMON = (
    Option("Missing", "treat missing values like any others"),
    Option("NOLabel", "show numbers in place of their value labels"),
    Option("NOFreq", "hide the frequencies"),
)
_SAVING = (
    Option("matcell", "keep the frequencies as a matrix", "name"),
    Option("matrow", "keep the values of the rows as a matrix", "name"),
)
_MATCOL = Option("matcol", "two-way: keep the values of the columns as a matrix", "name")
_ONE_WAY: tuple[Option, ...] = (*one_way.OPTIONS, *_SAVING)
_TWO_WAY = (*two_way.OPTIONS, *_SAVING, _MATCOL)
_ALL = tuple(dict.fromkeys((*_COMMON, *_ONE_WAY, *_TWO_WAY, *table_of_means.OPTIONS)))


@command(
    "TAbulate",
    "data",
    arguments="varname [varname]",
    **_SYNTAX,
    weights=("fweight", "aweight", "iweight"),
    options=_ALL,
    example="sysuse nlswork\ntabulate race\ntabulate race union, row chi2",
)
def tabulate(state: State, call: Call) -> Outputs:
    """Show the frequencies of one variable's values, or of two variables' combinations."""
    names, options = varlist(call.main, state.data.variables), call.options
    if not 1 <= len(names) <= 2:
        message = "name one variable or two; tab1 makes a table for each of several"
        raise (call.main or call.line).error(103 if names else 100, message)
    kind, allowed = ("one-way table", _ONE_WAY) if len(names) == 1 else ("two-way table", _TWO_WAY)
    if "summarize" in options:
        kind, allowed = "table of means", table_of_means.OPTIONS
    foreign = (option.name for option in _ALL if option not in (*_COMMON, *allowed))
    options.refuse(foreign, f"is not for a {kind}")
    if state.by and "generate" in options:
        raise options.at("generate").error(190, "generate() cannot be combined with by")
    return _table(state, call, Selection.of(state, call), names)


@command(
    "tab1",
    "data",
    arguments="varlist",
    **_SYNTAX,
    weights=("fweight",),
    options=(*_COMMON, one_way.SORT),
    example="sysuse nlswork\ntab1 race union, missing",
)
def tab1(state: State, call: Call) -> Outputs:
    """Show the frequencies of each variable's values."""
    return _tables(state, call, 1)


@command(
    "tab2",
    "data",
    arguments="varlist",
    **_SYNTAX,
    weights=("fweight",),
    options=(*_COMMON, *two_way.OPTIONS),
    example="sysuse nlswork\ntab2 race union south, chi2",
)
def tab2(state: State, call: Call) -> Outputs:
    """Show a two-way table for each pair of variables."""
    return _tables(state, call, 2)


@command(
    "tabi",
    "data",
    arguments="# # ... \\ # # ...",
    options=(*two_way.OPTIONS, _COMMON[-1]),
    example="tabi 30 18 \\ 38 14, chi2 exact",
)
def tabi(state: State, call: Call) -> Outputs:
    """Show a two-way table of the counts typed; with no options, test it for independence."""
    typed = [
        [integer(word, "a count", 0, 1e15) for word in row.words()]
        for row in call.main.split("\\")
    ]
    if len(typed) < 2 or len(typed[0]) < 2 or len({len(row) for row in typed}) > 1:
        raise (call.main or call.line).error(198, "type rows of equal length, as in 1 2 \\ 3 4")
    counts = np.array(typed, np.float64)
    cells = np.nonzero(counts)
    places = {name: Variable.of(at + 1.0) for name, at in zip(("row", "col"), cells, strict=True)}
    used = Selection(Dataset.of(places), np.arange(len(cells[0])), counts[cells], "fweight")
    usual = Options({"exact" if counts.shape == (2, 2) else "chi2": []})
    return _table(
        state,
        replace(call, options=call.options if call.options.given else usual),
        used,
        list(places),
    )


def _tables(state: State, call: Call, ways: int) -> Outputs:
    names = varlist(call.main, state.data.variables)
    if len(names) < ways:
        wanted = "the variables" if ways == 1 else "at least two variables"
        raise (call.main or call.line).error(102 if names else 100, f"name {wanted} to tabulate")
    used = Selection.of(state, call)
    for chosen in combinations(names, ways):
        yield Note(f"\n-> tabulation of {' by '.join(chosen)}")
        yield from _table(state, call, used, list(chosen))


def _table(state: State, call: Call, used: Selection, names: list[str]) -> list[Output]:
    options, summarized = call.options, ""
    if "missing" not in options:
        used = used.complete(*names)
    if (word := options.get("summarize")) is not None:
        used.numbers(summarized := varname(word, state.data.variables))
        used = used.complete(summarized)
    limits = MAX_CROSSED if len(names) == 2 else (MAX_ROWS,)
    levels = [
        Levels.of(used, name, call.main, "nolabel" not in options, limit)
        for name, limit in zip(names, limits, strict=True)
    ]
    if not len(used):
        state.r = dict.fromkeys(["N", "r", "c"][: len(names) + 1], 0.0)
        return [Note("no observations")]
    if summarized:
        state.r = {}
        return [table_of_means.table(used, levels, summarized, options)]
    if len(names) == 1:
        return one_way.table(state, used, levels[0], options)
    return two_way.table(state, used, levels[0], levels[1], options)
