"""centile."""

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.options import LEVEL
from limina.commands.state import State
from limina.core.formats import general
from limina.data.intervals import centile_interval
from limina.fitting.result import Result
from limina.language.numbers import numlist
from limina.language.options import Option
from limina.language.varlist import varlist
from limina.output.layout import Column, Formatted, Row
from limina.output.table import Table

_METHODS = {
    "binomial": "Binom. interp.",
    "cci": "Binomial exact",
    "normal": "Normal, based on observed centiles",
    "meansd": "Normal, based on mean and std. dev.",
}
_HELD = "* Lower (upper) confidence limit held at minimum (maximum) of sample"


@command(
    "centile",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    by="repeated",
    options=(
        Option("Centile", "which to show; 50 by default", "numlist"),
        Option("CCi", "conservative binomial limits, with no interpolation"),
        Option("Normal", "limits that assume a normal distribution"),
        Option("Meansd", "centiles and limits from the mean and standard deviation"),
        LEVEL,
    ),
    example="sysuse nlswork\ncentile ln_wage hours, centile(10 50 90)",
)
def centile(state: State, call: Call) -> Outputs:
    """Show centiles, with confidence intervals."""
    options, used = call.options, Selection.of(state, call)
    percents = numlist(text) if (text := options.get("centile")) else [50.0]
    if not all(0 <= percent <= 100 for percent in percents):
        raise options.at("centile").error(198, "a centile must be from 0 to 100")
    method = options.one_of("cci", "normal", "meansd") or "binomial"
    level, rows, any_held = options.level(state.settings["level"]), list[Row](), False
    results: dict[str, Result] = {"n_cent": float(len(percents))}
    for name in varlist(call.main, state.data.variables) or state.data.names:
        is_string = state.data.variable(name).is_string
        ordered = np.empty(0) if is_string else np.sort(used.complete(name).numbers(name))
        results["N"] = count = float(len(ordered))
        for number, percent in enumerate(percents, 1):
            value, lower, upper, held = (
                centile_interval(ordered, percent, level, method)
                if count
                else (np.nan, np.nan, np.nan, False)
            )
            results |= {f"c_{number}": value, f"lb_{number}": lower, f"ub_{number}": upper}
            last, first = Formatted(upper, "%9.0g", mark="*" * held), number == 1
            cells = (count if first else None, percent, value, lower, last)
            rows.append(Row(name * first, cells, key=(name, general(percent, 9))))
            any_held |= held
    state.r = results | {"centiles": " ".join(general(percent, 9) for percent in percents)}
    columns = (
        Column("Obs", "%12.0fc", 10),
        Column("Percentile", width=12),
        Column("Centile"),
        Column(f"[{general(level, 9)}% conf. interval]", width=16, span=2, over=_METHODS[method]),
        Column("", width=12, marks=any_held),
    )
    return [Table(columns, tuple(rows), "Variable", footnotes=(_HELD,) * any_held, framed=False)]
