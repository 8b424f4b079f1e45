"""summarize."""

import numpy as np

from limina.commands.data.showing import named_variables, separated
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate, selected_rows
from limina.commands.state import State
from limina.data.summary import PERCENTILES, moments, percentiles
from limina.language.arrays import Bools, Floats
from limina.language.options import Option
from limina.language.values import numeric
from limina.output.layout import GAP, Cell, Column, Formatted, Row
from limina.output.table import Table

_SHOWN = ("mean", "sd", "min", "max")
_COLUMNS = (
    Column("Obs", "%12.0fc"),
    Column("Mean", width=12),
    Column("Std. dev.", width=12, nudge=1),
    Column("Min"),
    Column("Max"),
)
_WEIGHTED_COLUMNS = (
    Column("Obs", "%12.0fc", 8),
    Column("Weight", "%10.0g", 12),
    Column("Mean", width=12),
    Column("Std. dev.", nudge=1),
    Column("Min"),
    Column("Max"),
)
_DETAIL_COLUMNS = (
    Column("", width=4),
    Column("Percentiles", width=13, nudge=1),
    Column("Smallest", width=15),
    Column("", width=5),
    Column("", width=14, left=True),
    Column(""),
)


@command(
    "SUmmarize",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    by="repeated",
    weights=("aweight", "fweight", "iweight"),
    options=(
        Option("Detail", "add percentiles, extremes, skewness and kurtosis"),
        Option("MEANonly", "show nothing, and store no variance"),
        Option("SEParator", "draw a rule after every # variables; 5 by default, 0 for none", "#"),
    ),
    example="sysuse nlswork\nsummarize ln_wage age union",
)
def summarize(state: State, call: Call) -> Outputs:
    """Show means, standard deviations and ranges; r() holds those of the last variable."""
    mode = call.options.one_of("detail", "meanonly")
    if mode:
        call.options.refuse(["separator"], f"has no use with {mode}")
    every = call.options.integer("separator", 5, low=0)
    kind = call.weight.kind if call.weight else ""
    if (mode, kind) == ("detail", "iweight"):
        raise call.options.at("detail").error(101, "detail does not allow iweights")
    selected, weights = _sample(state, call)
    weighted = kind in ("aweight", "iweight")
    rows, details, results = [], [], {"N": 0.0}
    for name in named_variables(state.data, call.main, operators=True):
        variable = state.data.variable(name)
        used = selected & ~variable.missing & (not variable.is_string)
        x = variable.values[used].astype(np.float64, copy=False)
        w = None if weights is None else weights[used]
        results = moments(x, w, kind, higher=mode == "detail")
        if mode == "detail":
            order = np.argsort(x)
            results |= percentiles(x[order], None if w is None else w[order]) if len(x) else {}
            details.append(_detail(variable.label or name, x[order], results))
        keys = ("N", *["sum_w"] * weighted, *_SHOWN)
        rows.append(Row(name, tuple(results.get(key) for key in keys)))
    hidden = ("Var", "sd") if mode == "meanonly" else ()
    state.r = {key: result for key, result in results.items() if key not in hidden}
    if mode or not rows:
        return details
    columns = _WEIGHTED_COLUMNS if weighted else _COLUMNS
    return [Table(columns, separated(rows, every), stub="Variable", framed=False)]


def _sample(state: State, call: Call) -> tuple[Bools, Floats | None]:
    """The rows to use, and every row's weight. A weight of zero or missing leaves a row out."""
    selected = selected_rows(state, call)
    if call.weight is None:
        return selected, None
    text = call.weight.expression
    weights = numeric(evaluate(state, text), text)
    selected &= ~np.isnan(weights) & (weights != 0)
    if call.weight.kind != "iweight" and (weights[selected] < 0).any():
        raise text.error(402, "weights may not be negative")
    if call.weight.kind == "fweight" and (weights[selected] % 1).any():
        raise text.error(401, "frequency weights must be whole numbers")
    return selected, weights


def _detail(title: str, ordered: Floats, results: dict[str, float]) -> Table:
    if not len(ordered):
        return Table(title=title, footnotes=("no observations",))
    padding = [np.nan] * 4
    smallest, largest = [*ordered[:4], *padding][:4], [*padding, *ordered[-4:]][-4:]
    extremes: list[Cell] = [*smallest, None, *largest]
    beside: dict[int, tuple[Cell, Cell]] = {
        10: ("Obs", Formatted(results["N"], "%12.0fc")),
        25: ("Sum of wgt.", Formatted(results["sum_w"], "%11.0gc")),
        50: ("Mean", results["mean"]),
        90: ("Variance", results["Var"]),
        95: ("Skewness", results["skewness"]),
        99: ("Kurtosis", results["kurtosis"]),
    }
    rows = [
        Row(cells=(f"{p}%", results[f"p{p}"], extreme, None, *beside.get(p, ())))
        for p, extreme in zip(PERCENTILES, extremes, strict=True)
    ]
    spread = Row(cells=(None, None, "Largest", None, "Std. dev.", results["sd"]))
    body = (*rows[:4], GAP, rows[4], spread, *rows[5:])
    return Table(_DETAIL_COLUMNS, body, stub=None, title=title, framed=False)
