"""misstable summarize and misstable patterns."""

import numpy as np

from limina.commands.data.new_variables import unused_name
from limina.commands.data.varlists import named_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.missing import missing_code
from limina.data.dataset import Variable
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option
from limina.output.base import Note
from limina.output.layout import Column, Row
from limina.output.table import Table

_COLUMNS = (
    *(Column(heading, "%15.0fc", 10) for heading in ("Obs=.", "Obs>.", "Obs<.")),
    Column("Unique values", "%15.0fc", ruled=True),
    Column("Min"),
    Column("Max"),
)


@command(
    "misstable SUMmarize",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    by="repeated",
    options=(
        Option("all", "also show the variables that have no missing values"),
        Option("SHOWzeros", "show counts of 0"),
        Option("GENerate", "make an indicator of missing values for each that has some", "stub"),
    ),
    example="sysuse nlswork\nmisstable summarize",
)
def misstable_summarize(state: State, call: Call) -> Outputs:
    """Count each numeric variable's missing values: `.`, and `.a` to `.z`."""
    options, used, rows = call.options, Selection.of(state, call), []
    stub = options.get("generate")
    if state.by and stub is not None:
        raise options.at("generate").error(190, "generate() cannot be combined with by")
    for name in dict.fromkeys(named_variables(state.data, call.main)):
        if used.data.variables[name].is_string:
            state.r = {"vartype": "string"}
            if "all" in options:
                rows.append(Row(name, remark="(string variable)"))
            continue
        found = _counts(used[name])
        state.r = {**found, "vartype": "numeric"}
        incomplete = found["N_lt_dot"] < len(used)
        numbers = list(found.values())
        counts = (count if count or "showzeros" in options else None for count in numbers[:3])
        if incomplete or "all" in options:
            rows.append(Row(name, (*counts, *numbers[3:])))
        if incomplete and stub is not None:
            _mark(state, used, name, stub)
    if not rows:
        return [Note("(no numeric variable has missing values)")]
    return [Table(_COLUMNS, tuple(rows), "Variable")]


@command(
    "misstable PATterns",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    by="repeated",
    options=(
        Option("FREQuency", "show counts in place of percentages"),
        Option("asis", "keep the variables in their order, not that of their missing values"),
        Option("exok", "take .a to .z as values"),
    ),
    example="sysuse nlswork\nmisstable patterns union tenure hours, frequency",
)
def misstable_patterns(state: State, call: Call) -> Outputs:
    """Count the observations with each pattern of missing values."""
    options, used, gaps = call.options, Selection.of(state, call), {}
    for name in named_variables(state.data, call.main):
        if not used.data.variables[name].is_string:
            absent = used.missing(name)
            gaps[name] = absent & (missing_code(used[name]) == 0) if "exok" in options else absent
    names = [name for name in gaps if gaps[name].any()]
    if "asis" not in options:
        names.sort(key=lambda name: int(gaps[name].sum()))
    present = ~np.array([gaps[name] for name in names], bool).reshape(len(names), len(used)).T
    complete = float(present.all(axis=1).sum())
    state.r = {"N_complete": complete, "N_incomplete": len(used) - complete}
    if not names:
        return [Note("(no numeric variable has missing values)")]
    patterns, counts = np.unique(present, axis=0, return_counts=True)
    state.r = {**state.r, "K": float(len(counts)), "vars": " ".join(names)}
    heading, scale = ("Frequency", 1) if "frequency" in options else ("Percent", 100 / len(used))
    columns = (
        Column(heading, "%12.0fc" if "frequency" in options else "%9.1f"),
        *(Column(str(at), width=4, ruled=at == 1) for at in range(1, len(names) + 1)),
    )
    order = np.lexsort((-counts, ~patterns.all(axis=1)))
    rows = [Row(cells=(float(counts[at] * scale), *map(str, patterns[at] * 1))) for at in order]
    key = "Variables are " + "  ".join(f"({at}) {name}" for at, name in enumerate(names, 1))
    title = "Missing-value patterns (1 means complete)"
    return [Table(columns, tuple(rows), None, title, footnotes=(key,))]


def _counts(values: Floats) -> dict[str, float]:
    absent = np.isnan(values)
    extended, distinct = np.count_nonzero(missing_code(values[absent])), np.unique(values[~absent])
    return {
        "N_eq_dot": float(absent.sum() - extended),
        "N_gt_dot": float(extended),
        "N_lt_dot": float(len(values) - absent.sum()),
        "K_uniq": float(len(distinct)),
        "min": float(distinct[0]) if len(distinct) else np.nan,
        "max": float(distinct[-1]) if len(distinct) else np.nan,
    }


def _mark(state: State, used: Selection, name: str, stub: Fragment) -> None:
    marks = np.full(len(state.data), np.nan)
    marks[used.rows] = used.missing(name)
    new = unused_name(state, stub, valid_name(stub) + name)
    state.data = state.data.with_variable(new, Variable.of(marks, "byte", f"({name}>=.)"))
