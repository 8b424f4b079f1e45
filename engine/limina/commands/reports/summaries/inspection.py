"""Quick looks at variables: inspect and compare, and the user-written fre, distinct and mdesc."""

from typing import Any

import numpy as np

from limina.commands.data.showing import cell_texts
from limina.commands.data.varlists import listed_variables, named_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.data.tabulation import frequencies
from limina.language.options import Option
from limina.language.varlist import varlist
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table

_ROWS: dict[str, Any] = {"qualifiers": ("if", "in"), "by": "repeated"}
_COUNT = "%12.0fc"


@command(
    "INSpect", "data", arguments="[varlist]", example="sysuse nlswork\ninspect hours", **_ROWS
)
def inspect(state: State, call: Call) -> Outputs:
    """Count the negative, zero, positive, missing and distinct values of variables."""
    used, rows = Selection.of(state, call), []
    for name in named_variables(state.data, call.main):
        if not state.data.variable(name).is_string:
            x = used.complete(name).numbers(name)
            whole = x % 1 == 0
            counts = {
                "N": len(used),
                "N_neg": (x < 0).sum(),
                "N_0": (x == 0).sum(),
                "N_pos": (x > 0).sum(),
                "N_unique": len(np.unique(x)),
            }
            rows.append(Row(name, (*counts.values(), (~whole).sum(), len(used) - len(x))))
            counts |= {"N_negint": (whole & (x < 0)).sum(), "N_posint": (whole & (x > 0)).sum()}
            state.r = {key: float(count) for key, count in counts.items()}
    headings = "Total", "Negative", "Zero", "Positive", "Distinct", "Nonintegers", "Missing"
    return [
        Table(tuple(Column(heading, _COUNT, 9) for heading in headings), tuple(rows), "Variable")
    ]


@command(
    "compare",
    "data",
    arguments="varname varname",
    example="sysuse nlswork\ncompare tenure ttl_exp",
    **_ROWS,
)
def compare(state: State, call: Call) -> Outputs:
    """Count where two variables differ, and show by how much."""
    names, used = (
        varlist(call.main, state.data.variables, operators=True),
        Selection.of(state, call),
    )
    if len(names) != 2:
        raise (call.main or call.line).error(198, "name two variables")
    (a, b), both, rows = names, used.complete(*names), []
    if both[a].dtype == both[b].dtype == object:
        equal = (both[a] == both[b]).sum()
        rows += [Row(f"{a}={b}", (equal,)), Row(f"{a}!={b}", (len(both) - equal,))]
    else:
        gaps = both.numbers(a) - both.numbers(b)
        parts = {
            f"{a}<{b}": gaps[gaps < 0],
            f"{a}={b}": gaps[gaps == 0],
            f"{a}>{b}": gaps[gaps > 0],
            "Jointly defined": gaps,
        }
        rows += [
            Row(label, (len(x), x.min(), x.mean(), x.max()))
            for label, x in parts.items()
            if len(x)
        ]
    first, second = map(used.missing, names)
    absent = {
        f"{a} missing only": first & ~second,
        f"{b} missing only": second & ~first,
        "Jointly missing": first & second,
    }
    rows += [Row(label, (marks.sum(),)) for label, marks in absent.items() if marks.any()]
    columns = (
        Column("Count", _COUNT),
        *(Column(heading, over="Difference") for heading in ("Minimum", "Average", "Maximum")),
    )
    return [Table(columns, (*rows, RULE, Row("Total", (len(used),))), "")]


@command(
    "fre",
    "data",
    arguments="varlist",
    weights=("fweight", "aweight", "iweight"),
    options=(
        Option("NOMISsing", "leave out missing values"),
        Option("NOLabel", "show no value labels"),
        Option("AScending", "put the rarest values first"),
        Option("DEscending", "put the commonest values first"),
        Option("all", "show every value, as is always done"),
    ),
    example="sysuse nlswork\nfre union race",
    **_ROWS,
)
def fre(state: State, call: Call) -> Outputs:
    """Show one-way frequencies with codes, labels and missing values, as Ben Jann's fre does."""
    selected, options, tables = Selection.of(state, call), call.options, []
    headings = "Percent", "Valid", "Cum."
    columns = Column("Freq.", "%12.0gc"), *(Column(heading, "%9.2f") for heading in headings)
    for name in listed_variables(state.data, call.main):
        used = selected.complete(name) if "nomissing" in options else selected
        if not len(used):
            raise LiminaError(2000, "no observations")
        groups = used.partition(name)
        counts, total = frequencies(groups.ids, len(groups), used.weights, used.kind)
        values, missing = used[name][groups.first], used.missing(name)[groups.first]
        codes, labels = (
            cell_texts(used.data, name, values, labelled)
            for labelled in (False, "nolabel" not in options)
        )
        sign = {"ascending": 1, "descending": -1, None: 0}[
            options.one_of("ascending", "descending")
        ]
        rows, valid, running = [], counts[~missing].sum(), 0.0
        for at in np.lexsort((sign * counts, missing)):
            cells = [counts[at], 100 * counts[at] / total]
            if not missing[at]:
                running += counts[at]
                cells += [100 * counts[at] / valid, 100 * running / valid]
            label = codes[at] if labels[at] == codes[at] else f"{codes[at]} {labels[at]}"
            rows.append(Row(label, tuple(cells)))
        title = state.data.variable(name).label
        tables.append(Table(columns, (*rows, RULE, Row("Total", (total, 100.0))), name, title))
        state.r = {"N": total, "N_valid": float(valid), "N_missing": float(total - valid)}
    return tables


@command(
    "distinct",
    "data",
    arguments="[varlist]",
    options=(
        Option("MISSing", "count missing values too"),
        Option("Joint", "count the combinations of the variables"),
    ),
    example="sysuse nlswork\ndistinct idcode year",
    **_ROWS,
)
def distinct(state: State, call: Call) -> Outputs:
    """Count distinct values, as the command of Gary Longton and Nicholas Cox does."""
    selected, names, rows = Selection.of(state, call), named_variables(state.data, call.main), []
    for together in [names] if "joint" in call.options else [[name] for name in names]:
        used = selected if "missing" in call.options else selected.complete(*together)
        counts = float(len(used)), float(len(used.partition(*together)) if len(used) else 0)
        rows.append(Row(" ".join(together), counts))
        state.r = {"N": counts[0], "ndistinct": counts[1]}
    return [Table((Column("Total", _COUNT), Column("Distinct", _COUNT)), tuple(rows), "")]


@command(
    "mdesc", "data", arguments="[varlist]", example="sysuse nlswork\nmdesc union tenure", **_ROWS
)
def mdesc(state: State, call: Call) -> Outputs:
    """Count missing values, as the command of Rose Medeiros and Dan Blanchette does."""
    used = Selection.of(state, call)
    if not len(used):
        raise LiminaError(2000, "no observations")
    counts = {
        name: float(used.missing(name).sum()) for name in named_variables(state.data, call.main)
    }
    rows = tuple(
        Row(name, (count, len(used), 100 * count / len(used))) for name, count in counts.items()
    )
    state.r = dict(zip(("miss", "total", "percent"), map(float, rows[-1].cells), strict=True)) | {  # type: ignore[arg-type]
        "miss_vars": " ".join(name for name in counts if counts[name]),
        "notmiss_vars": " ".join(name for name in counts if not counts[name]),
    }
    columns = (
        Column("Missing", _COUNT),
        Column("Total", _COUNT),
        Column("Percent missing", "%9.2f"),
    )
    return [Table(columns, rows, "Variable")]
