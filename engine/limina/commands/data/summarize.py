"""summarize."""

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.summaries.levels import shown_as
from limina.commands.reports.summaries.quantities import quantities
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.data.summary import PERCENTILES, moments, percentiles
from limina.language.options import Option
from limina.output.layout import GAP, RULE, Cell, Column, Formatted, Row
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
        Option("Format", "show each variable in its own display format"),
        Option("NOFVLABel", "show the levels of factors as numbers"),
        Option("SEParator", "draw a rule after every # variables; 5 by default, 0 for none", "#"),
    ),
    example="sysuse nlswork\nsummarize ln_wage age i.race",
)
def summarize(state: State, call: Call) -> Outputs:
    """Show means, standard deviations and ranges; r() holds those of the last variable."""
    mode = call.options.one_of("detail", "meanonly")
    if mode:
        call.options.refuse(["separator"], f"has no use with {mode}")
    if mode == "meanonly":
        call.options.refuse(["format"], "has no use with meanonly")
    own_format = "format" in call.options
    every = call.options.integer("separator", 5, low=0)
    kind = call.weight.kind if call.weight else ""
    if (mode, kind) == ("detail", "iweight"):
        raise call.options.at("detail").error(101, "detail does not allow iweights")
    used, weighted = Selection.of(state, call), kind in ("aweight", "iweight")
    rows, details, results, term = list[Row](), [], {"N": 0.0}, ""
    for quantity in quantities(used, call.main, labelled="nofvlabel" not in call.options):
        x, w = quantity.values, quantity.weights
        shown_format = quantity.format if own_format else ""
        results = moments(x, w, kind, higher=mode == "detail")
        if mode == "detail":
            order = np.argsort(x)
            results |= percentiles(x[order], None if w is None else w[order]) if len(x) else {}
            details.append(_detail(quantity.title, x[order], results, shown_format))
        counts = [results.get(key) for key in (("N", "sum_w") if weighted else ("N",))]
        cells = (*counts, *(shown_as(results.get(key), shown_format) for key in _SHOWN))
        if quantity.term != term:
            if rows:
                rows.append(GAP)
            if quantity.term:
                rows.append(Row(quantity.term, kind="term"))
        term = quantity.term
        rows.append(Row(quantity.label, cells, "level" if term else "data", key=(quantity.name,)))
    hidden = ("Var", "sd") if mode == "meanonly" else ()
    state.r = {key: result for key, result in results.items() if key not in hidden}
    if mode or not rows:
        return details
    columns = _WEIGHTED_COLUMNS if weighted else _COLUMNS
    return [Table(columns, _separated(rows, every), stub="Variable", framed=False)]


def _separated(rows: list[Row], every: int) -> tuple[Row, ...]:
    """The rows with a rule after every so many that hold numbers, in place of any gap there."""
    ruled, count = list[Row](), 0
    for row in rows:
        if every and count == every:
            ruled, count = [*ruled, RULE], 0
            if row is GAP:
                continue
        ruled.append(row)
        count += bool(row.cells)
    return tuple(ruled)


def _detail(title: str, ordered: Floats, results: dict[str, float], format: str) -> Table:
    if not len(ordered):
        return Table(title=title, footnotes=("no observations",))
    padding = [np.nan] * 4
    smallest, largest = [*ordered[:4], *padding][:4], [*padding, *ordered[-4:]][-4:]
    extremes = [shown_as(value, format) for value in (*smallest, None, *largest)]
    shown = {key: shown_as(value, format) for key, value in results.items()}
    beside: dict[int, tuple[Cell, Cell]] = {
        10: ("Obs", Formatted(results["N"], "%12.0fc")),
        25: ("Sum of wgt.", Formatted(results["sum_w"], "%11.0gc")),
        50: ("Mean", shown["mean"]),
        90: ("Variance", results["Var"]),
        95: ("Skewness", results["skewness"]),
        99: ("Kurtosis", results["kurtosis"]),
    }
    rows = [
        Row(cells=(f"{p}%", shown[f"p{p}"], extreme, None, *beside.get(p, ())))
        for p, extreme in zip(PERCENTILES, extremes, strict=True)
    ]
    spread = Row(cells=(None, None, "Largest", None, "Std. dev.", shown["sd"]))
    body = (*rows[:4], GAP, rows[4], spread, *rows[5:])
    return Table(_DETAIL_COLUMNS, body, stub=None, title=title, framed=False)
