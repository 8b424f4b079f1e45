"""esize twosample and ktau."""

import math

import numpy as np
from scipy import optimize, special, stats

from limina.commands.data.new_variables import required
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.summaries.correlate import columns_of, numeric_variables
from limina.commands.reports.summaries.ttest import two_groups
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.language.options import Option
from limina.language.varlist import varname
from limina.output.layout import Column, Row
from limina.output.table import Table


@command(
    "esize TWOsample",
    "data",
    arguments="varname",
    qualifiers=("if", "in"),
    by="repeated",
    options=(
        Option("by", "compare the two groups of this variable", "varname"),
        Option("COHensd", "show Cohen's d"),
        Option("HEDgesg", "show Hedges's g"),
        Option("Level", "the confidence level", "#"),
    ),
    example="sysuse nlswork\nesize twosample ln_wage, by(union)",
)
def esize_twosample(state: State, call: Call) -> Outputs:
    """Show the difference between two groups' means, in pooled standard deviations."""
    name, level = (
        varname(call.main, state.data.variables),
        call.options.level(state.settings["level"]),
    )
    (first, x), (second, y) = two_groups(Selection.of(state, call), name, required(call, "by"))
    df, squares = len(x) + len(y) - 2, len(x) * x.var() + len(y) * y.var()
    if df < 2 or not (np.ptp(x) or np.ptp(y)):
        raise LiminaError(2001, "this needs four observations, and variation within the groups")
    d, unit = (x.mean() - y.mean()) / math.sqrt(squares / df), math.sqrt(1 / len(x) + 1 / len(y))
    limits = (unit * _noncentrality(d / unit, df, 0.5 + side * level / 200) for side in (1, -1))
    cohen = np.array([d, *limits])
    hedges = cohen * special.poch((df - 1) / 2, 0.5) / math.sqrt(df / 2)  # Hedges (1981)
    results, rows = {"N_1": float(len(x)), "N_2": float(len(y)), "level": level}, []
    sizes = {"cohensd": ("Cohen's d", cohen.tolist()), "hedgesg": ("Hedges's g", hedges.tolist())}
    for option in [one for one in sizes if one in call.options] or sizes:
        (label, figures), key = sizes[option], option[-1]
        results |= dict(zip((key, f"lb_{key}", f"ub_{key}"), figures, strict=True))
        rows.append(Row(label, tuple(figures)))
    state.r = results
    columns = tuple(map(Column, ("Estimate", f"[{level:g}% conf.", "interval]")))
    title = f"Mean of {name} for {first} (n = {len(x):,}) less that for {second} (n = {len(y):,})"
    return [Table(columns, tuple(rows), "Effect size", title=title)]


def _noncentrality(t: float, df: int, share: float) -> float:
    """The noncentrality at which this share of the t distribution lies below `t`."""
    spread = math.sqrt(1 + t**2 / (2 * df))
    guess = t - special.ndtri(share) * spread
    return float(
        optimize.newton(lambda at: stats.nct.cdf(t, df, at) - share, guess, x1=guess + spread / 10)
    )


@command(
    "ktau",
    "data",
    arguments="varname varname",
    qualifiers=("if", "in"),
    by="repeated",
    example="sysuse nlswork\nktau ln_wage grade",
)
def ktau(state: State, call: Call) -> Outputs:
    """Show Kendall's rank correlation of two variables, and test that they are independent."""
    names, notes = numeric_variables(state, call)
    if len(names) != 2:
        raise call.line.error(102 if len(names) < 2 else 103, "name two numeric variables")
    both = columns_of(Selection.of(state, call).complete(*names), names)
    ties = [np.unique(x, return_counts=True)[1].astype(float) for x in both]
    if (n := float(both.shape[1])) < 3 or min(map(len, ties)) < 2:
        raise LiminaError(2001, "this needs three observations, and variables that vary")
    pairs, tau_b = n * (n - 1), float(stats.kendalltau(*both).statistic)
    tied = np.array([t @ (t - 1) for t in ties])
    score = float(round(tau_b * math.sqrt((pairs - tied).prod()) / 2))
    # The score's variance allows for ties, and its test for continuity (Kendall and Gibbons 1990).
    variance = (pairs * (2 * n + 5) - sum(t * (t - 1) @ (2 * t + 5) for t in ties)) / 18
    variance += math.prod(t * (t - 1) @ (t - 2) for t in ties) / (9 * pairs * (n - 2))
    error = math.sqrt(variance + tied.prod() / (2 * pairs))
    p = float(2 * special.ndtr(-max(abs(score) - 1, 0) / error))
    results = {"N": n, "tau_a": 2 * score / pairs, "tau_b": tau_b, "score": score}
    state.r = results = results | {"se_score": error, "p": p}
    columns = (
        Column("Obs", "%9.0fc", 9),
        *(Column(heading, "%7.4f", 9) for heading in ("tau-a", "tau-b")),
        Column("Score", "%12.0f"),
        Column("SE of score", "%12.3f", 13),
        Column("Prob", "%6.4f", 8),
    )
    row = Row(" and ".join(names), tuple(results.values()))
    return [*notes, Table(columns, (row,), title="Kendall's rank correlation")]
