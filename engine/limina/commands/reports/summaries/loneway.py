"""loneway."""

import math

import numpy as np
from scipy import special

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.language.options import Option
from limina.language.varlist import varlist
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table


@command(
    "loneway",
    "data",
    arguments="varname groupvar",
    qualifiers=("if", "in"),
    by="repeated",
    options=(Option("Level", "the confidence level", "#"),),
    example="sysuse nlswork\nloneway ln_wage idcode",
)
def loneway(state: State, call: Call) -> Outputs:
    """Analyse the variance between many groups, and estimate the intraclass correlation.

    With k groups of sizes n and N rows, ρ = (F − 1)/(F − 1 + g), where g = (N − Σn²/N)/(k − 1).
    Its large-sample variance is that of Smith (1957).
    """
    names = varlist(call.main, state.data.variables)
    if len(names) != 2:
        raise (call.main or call.line).error(198, "name the outcome and the groups")
    used, level = (
        Selection.of(state, call).complete(*names),
        call.options.level(state.settings["level"]),
    )
    y, groups = used.numbers(names[0]), used.partition(names[1])
    total, k, n = len(y), len(groups), groups.sizes.astype(float)
    if not 1 < k < total:
        raise LiminaError(2001, "this needs two groups, and more observations than groups")
    means = np.bincount(groups.ids, y) / n
    squares = np.array([n @ (means - y.mean()) ** 2, ((y - means[groups.ids]) ** 2).sum()])
    df = np.array([k - 1, total - k])
    between, within = squares / df
    if not within:
        raise LiminaError(459, f"{names[0]} does not vary within the groups")
    f, g = between / within, (total - n @ n / total) / (k - 1)
    rho = max((f - 1) / (f - 1 + g), 0.0)
    unevenness = n @ n - 2 * (n**3).sum() / total + (n @ n / total) ** 2
    parts = (
        (1 + rho * (g - 1)) ** 2 / df[1]
        + (1 - rho) * (1 + rho * (2 * g - 1)) / df[0]
        + rho**2 * unevenness / df[0] ** 2
    )
    error = (1 - rho) / g * math.sqrt(2 * parts)
    reach = special.ndtri(0.5 + level / 200) * error
    figures = {"rho": rho, "se": error, "lb": max(rho - reach, 0), "ub": rho + reach}
    more = {
        "sd_b": (
            f"Estimated SD of {names[1]} effect",
            math.sqrt((between - within) / g) if f >= 1 else np.nan,
        ),
        "sd_w": (f"Estimated SD within {names[1]}", math.sqrt(within)),
        "rho_t": (f"Reliability of a mean, n={g:.2f}", g * rho / (1 + (g - 1) * rho)),
    }
    results = figures | {key: value for key, (_, value) in more.items()} | {"N": total}
    state.r = {key: float(value) for key, value in results.items()}
    sources = (
        Row(f"Between {names[1]}", (squares[0], df[0], between, f, special.fdtrc(*df, f))),
        Row(f"Within {names[1]}", (squares[1], df[1], within)),
        RULE,
        Row("Total", (squares.sum(), total - 1, squares.sum() / (total - 1))),
    )
    anova = (
        Column("SS"),
        Column("df"),
        Column("MS"),
        Column("F", "%9.2f"),
        Column("Prob > F", "%6.4f"),
    )
    headings = "Estimate", "Std. err.", f"Lower {level:g}%", f"Upper {level:g}%"
    rows = (
        Row("Intraclass correlation", tuple(figures.values())),
        *(Row(label, (value,)) for label, value in more.values()),
    )
    return [
        Table(anova, sources, "Source", f"One-way analysis of variance for {names[0]}"),
        Table(tuple(Column(heading) for heading in headings), rows, ""),
    ]
