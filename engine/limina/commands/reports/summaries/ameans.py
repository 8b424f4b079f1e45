"""ameans."""

from collections.abc import Callable

import numpy as np

from limina.commands.data.varlists import named_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.data.means import Mean
from limina.language.options import Option
from limina.output.layout import Column, Row
from limina.output.table import Table

_SCALES: dict[str, tuple[str, Callable[[Floats], Floats], Callable[[Floats], Floats]]] = {
    "Arithmetic": ("", np.positive, np.positive),
    "Geometric": ("_g", np.log, np.exp),
    "Harmonic": ("_h", np.reciprocal, np.reciprocal),
}


@command(
    "ameans",
    "data",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    by="repeated",
    aliases=["means", "gmeans"],
    options=(Option("Level", "the confidence level", "#"),),
    example="sysuse nlswork\nameans hours tenure",
)
def ameans(state: State, call: Call) -> Outputs:
    """Show arithmetic means, and the geometric and harmonic means of the positive values."""
    used, level = Selection.of(state, call), call.options.level(state.settings["level"])
    rows, results = list[Row](), {"level": level}
    for name in named_variables(state.data, call.main):
        if state.data.variable(name).is_string:
            continue
        x = used.complete(name).numbers(name)
        rows.append(Row(name, kind="term"))
        for kind, (suffix, forth, back) in _SCALES.items():
            values, figures = forth(x[x > 0] if suffix else x), np.full(3, np.nan)
            if len(values):
                mean = Mean.of(values)
                low, high = mean.interval(level)
                if kind == "Harmonic":  # reciprocals reverse the ends, if both are positive
                    low, high = (high, low) if low > 0 else (np.nan, np.nan)
                figures = back(np.array([mean.value, low, high]))
            rows.append(Row(kind, (len(values), *figures), "level", key=(name, kind)))
            results["N_pos" if suffix else "N"] = float(len(values))
            results |= {
                key + suffix: float(value)
                for key, value in zip(("mean", "lb", "ub"), figures, strict=True)
            }
    state.r = results
    interval = Column(f"[{level:g}% conf. interval]", width=12, span=2), Column("", width=12)
    return [Table((Column("Obs", "%12.0fc"), Column("Mean"), *interval), tuple(rows), "Variable")]
