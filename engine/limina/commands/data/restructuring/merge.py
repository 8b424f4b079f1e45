"""merge and joinby."""

import re
from typing import Literal

import numpy as np

from limina.commands.data.files.loading import load_dataset
from limina.commands.data.new_variables import require_room
from limina.commands.data.restructuring import older_merge
from limina.commands.data.restructuring.joining import RESULTS, UPDATE, Join
from limina.commands.data.restructuring.shared import copies_note, require_unique
from limina.commands.data.restructuring.using import (
    FORCE,
    NOLABEL,
    NONOTES,
    using_file,
    using_variables,
)
from limina.commands.data.varlists import distinct_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Bools, Ints
from limina.core.wording import counted
from limina.data.dataset import Dataset
from limina.data.matching import CONFLICT, MASTER, MATCHED, UPDATED, USING
from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.options import Option
from limina.output.layout import GAP, Column, Row
from limina.output.table import Table

_KIND = re.compile(r"([1mn])\s*:\s*([1mn])(?!\S)")
_WORDS = {
    "MASters": MASTER,
    "USings": USING,
    "MATches": MATCHED,
    "MATched": MATCHED,
    "MATCH_UPdates": UPDATED,
    "MATCH_CONflicts": CONFLICT,
}
_UNMATCHED = {"None": (), "Both": (MASTER, USING), "Master": (MASTER,), "Using": (USING,)}
_EXAMPLE = (
    "sysuse nlswork\ncollapse (mean) usual = ln_wage, by(year)\nsave years\nsysuse nlswork\n"
)


@command(
    "MERge",
    "data",
    arguments="{1:1 | m:1 | 1:m} {varlist | _n} using filename",
    qualifiers=("using",),
    options=(
        Option("KEEPUSing", "take only these variables from the using data", "varlist"),
        Option("GENerate", "name the variable of results; _merge by default", "newvar"),
        Option("NOGENerate", "make no variable of results"),
        Option("keep", "keep only these results: master, using, match, or 1 to 5", "results"),
        Option("assert", "refuse the merge if it has any other results", "results"),
        *UPDATE,
        FORCE,
        NOLABEL,
        NONOTES,
        Option("NOREPort", "hide the table of results"),
        *older_merge.OPTIONS,
    ),
    example=_EXAMPLE + "merge m:1 year using years",
)
def merge(state: State, call: Call) -> Outputs:
    """Add the variables of a .dta file, matching observations on key variables."""
    file = using_file(call)
    using, notes = load_dataset(file)
    if ":" in call.main.text:
        call.options.refuse(older_merge.NAMES, "is for the older merge, which has no 1:1 or m:1")
    else:
        call = older_merge.in_current_syntax(call, state.data, using)
    options, (unique, names) = call.options, _matching(call, state.data)
    expected, wanted = _results(options.get("assert")), _results(options.get("keep"))
    if kept := options.get("keepusing"):
        using = using.without(set(using.names) - {*names, *using_variables(using, kept, file)})
    join = Join.of(call, state.data, using, names)
    silent = options.one_of("generate", "nogenerate") == "nogenerate"
    marker = "" if silent else join.marker(options.get("generate"))
    if unique[0]:
        require_unique(state.data, names, join.keys.master, call.main, " in the master data")
    if unique[1]:
        require_unique(using, names, join.keys.using, file, " in the using data")
    pairs = join.keys.merged()
    data, results = join.result(pairs)
    counts = np.array([np.count_nonzero(results == code) for code in range(CONFLICT + 1)])
    for code in np.flatnonzero(counts * ~expected):
        found = f"{counted(counts[code], 'observation')} would be “{RESULTS[code - 1]}”"
        raise options.at("assert").error(9, f"{found}, so nothing was merged")
    if counts[~wanted].any():
        chosen = wanted[results]
        data, pairs, results = data.take(chosen), pairs.take(chosen), results[chosen]
    notes += join.notes + copies_note(state, pairs.master)
    state.data = join.finished(data, pairs, results, marker)
    if "noreport" in options:
        return notes
    return [*notes, _report(counts * wanted, marker, "update" in options)]


@command(
    "joinby",
    "data",
    arguments="[varlist] using filename",
    qualifiers=("using",),
    options=(
        Option("UNMatched", "keep rows with no partner: none, both, master or using", "which"),
        Option("_merge", "name the variable of results; _merge with unmatched()", "newvar"),
        *UPDATE,
        NOLABEL,
    ),
    example=_EXAMPLE + "joinby year using years",
)
def joinby(state: State, call: Call) -> Outputs:
    """Form every pair of observations, one in memory and one in a file, that share their keys."""
    options, file = call.options, using_file(call)
    unmatched = _UNMATCHED[options.choice("unmatched", _UNMATCHED, "none").capitalize()]
    using, notes = load_dataset(file)
    shared = [name for name in state.data.names if name in using.variables]
    names = distinct_variables(state.data, call.main) or shared
    if not names:
        raise file.error(111, "the two datasets have no variable in common")
    join = Join.of(call, state.data, using, names)
    marker = join.marker(options.get("_merge")) if unmatched or "_merge" in options else ""
    require_room(join.keys.joined_size(), len(join.variables), call.line)
    pairs = join.keys.joined()
    pairs = pairs.take(np.isin(pairs.results(), [MATCHED, *unmatched]))
    data, results = join.result(pairs)
    notes += join.notes + copies_note(state, pairs.master)
    state.data = join.finished(data, pairs, results, marker)
    return notes


def _matching(call: Call, data: Dataset) -> tuple[list[bool], list[str]]:
    """Whether the keys must be unique in the master and in the using data, and their names."""
    found = _KIND.match(call.main.text)
    if found is None:
        message = "say how the rows match, as in merge 1:1 id using file; or m:1, or 1:m"
        raise (call.main or call.line).error(198, message)
    unique, keys = [side == "1" for side in found.groups()], call.main[found.end() :].strip()
    if not any(unique):
        raise call.main[: found.end()].error(
            198,
            "merge m:m pairs the rows of each key by their order, which is hardly ever meant; "
            "add a key that identifies one side, or use joinby to form every pair",
        )
    if keys.text == "_n":
        if not all(unique):
            raise keys.error(198, "_n can be the key only of merge 1:1")
        return unique, []
    if not keys:
        raise call.main.error(100, "name the key variables")
    return unique, distinct_variables(data, keys)


def _results(text: Fragment | None) -> Bools:
    """Which of the codes 0 to 5 are listed; all of them if the option was not given."""
    listed = np.full(CONFLICT + 1, text is None)
    for word in [] if text is None else text.items() or [text]:
        codes = [
            code
            for spelling, code in _WORDS.items()
            if word.text == str(code) or abbreviates(word.text, spelling)
        ]
        if not codes:
            choices = "master, using, match, match_update and match_conflict, or 1 to 5"
            raise word.error(198, f"the results of a merge are {choices}")
        listed[codes] = True
    return listed


def _report(counts: Ints, marker: str, update: bool) -> Table:
    def row(label: str, *codes: int) -> Row:
        mark = [f"({marker}=={codes[0]})"] if marker and len(codes) == 1 else []
        kind: Literal["level", "data"] = "level" if label.islower() else "data"
        return Row(label, (float(counts[list(codes)].sum()), *mark), kind, key=(label,))

    rows = [row("Not matched", MASTER, USING)]
    if counts[MASTER] or counts[USING]:
        rows += [row("from master", MASTER), row("from using", USING), GAP]
    if update:
        rows += [row("Matched", MATCHED, UPDATED, CONFLICT), row("not updated", MATCHED)]
        rows += [row("missing updated", UPDATED), row("nonmissing conflict", CONFLICT)]
    else:
        rows.append(row("Matched", MATCHED))
    marker_columns = [Column("", left=True)] if marker else []
    columns = (Column("Number of obs", "%15.0fc"), *marker_columns)
    return Table(columns, tuple(rows), stub="Result", plain=True)
