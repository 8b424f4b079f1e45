"""oneway, sdtest and robvar: the analysis of variance, and tests that variances are equal."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
from scipy import special

from limina.commands.data.new_variables import required
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.summaries import table_of_means
from limina.commands.reports.summaries.levels import Levels
from limina.commands.reports.summaries.ttest import two_groups
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.numbers import number_or_none
from limina.data.means import Mean
from limina.language.numbers import real
from limina.language.options import Option, Options
from limina.language.varlist import varlist, varname
from limina.output.base import Note
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table
from limina.postestimation.hypotheses import adjusted_p

MAX_COMPARED = 100  # groups
_SYNTAX = {"qualifiers": ("if", "in"), "by": "repeated"}
_ANOVA = (
    Column("SS", "%10.0g", 13),
    Column("df", "%9.0f", 7),
    Column("MS", "%10.0g", 13),
    Column("F", "%9.2f"),
    Column("Prob > F", "%9.4f"),
)


@command(
    "ONEway",
    "data",
    arguments="varname groupvar",
    **_SYNTAX,
    options=(
        Option("Tabulate", "show each group's mean, standard deviation and size"),
        Option("Bonferroni", "compare each pair of groups, by Bonferroni's method"),
        Option("SIdak", "the same, by Šidák's method"),
        Option("SCheffe", "the same, by Scheffé's method"),
        Option("NOLabel", "show numbers in place of their value labels"),
    ),
    example="sysuse nlswork\noneway ln_wage race, tabulate bonferroni",
)
def oneway(state: State, call: Call) -> Outputs:
    """Test that a mean is the same in several groups, by the analysis of variance."""
    options, names = call.options, varlist(call.main, state.data.variables)
    if len(names) != 2:
        raise (call.main or call.line).error(198, "name the outcome and then the groups' variable")
    used = Selection.of(state, call).complete(*names)
    y, groups = (
        used.numbers(names[0]),
        Levels.of(used, names[1], call.main, "nolabel" not in options),
    )
    if not 1 < len(groups) < len(y):
        raise call.main.error(2001, "this needs at least 2 groups, and more rows than groups")
    sizes = np.bincount(groups.ids).astype(np.float64)
    means = np.bincount(groups.ids, y - y.mean()) / sizes  # about the overall mean
    squares = np.bincount(groups.ids, (y - y.mean() - means[groups.ids]) ** 2).astype(np.float64)
    between, within = float(sizes @ means**2), float(squares.sum())
    df_m, df_r = len(groups) - 1.0, float(len(y) - len(groups))
    f = between / df_m / (within / df_r) if within else np.nan
    chi2, df = _bartlett(squares, sizes - 1)
    state.r = {"N": float(len(y)), "F": f, "df_m": df_m, "df_r": df_r, "mss": between}
    state.r = {**state.r, "rss": within, "chi2bart": chi2, "df_bart": df}
    total, p = between + within, float(special.fdtrc(df_m, df_r, f))
    rows = (
        Row("Between groups", (between, df_m, between / df_m, f, p)),
        Row("Within groups", (within, df_r, within / df_r)),
        RULE,
        Row("Total", (total, df_m + df_r, total / (df_m + df_r))),
    )
    bartlett = (
        f"Bartlett's equal-variances test: chi2({df:.0f}) = {chi2:.4f}   "
        f"Prob > chi2 = {special.chdtrc(df, chi2):.3f}"
    )
    if "tabulate" in options:
        yield table_of_means.table(used, [groups], names[0], Options())
    footnotes = () if np.isnan(chi2) else (bartlett,)
    yield Table(_ANOVA, rows, "Source", "Analysis of variance", stub_width=15, footnotes=footnotes)
    for method in ("bonferroni", "sidak", "scheffe"):
        if method in options:
            yield _comparisons(groups, means, within / df_r / sizes, df_r, method)


def _bartlett(squares: Floats, df: Floats) -> tuple[float, float]:
    """Bartlett's (1937) chi-squared and its degrees of freedom, over the groups that vary."""
    squares, df = squares[squares > 0], df[squares > 0]
    if len(df) < 2:
        return np.nan, np.nan
    ratio = df @ np.log(squares.sum() / df.sum() / (squares / df))
    correction = 1 + ((1 / df).sum() - 1 / df.sum()) / (3 * (len(df) - 1))
    return float(ratio / correction), len(df) - 1.0


def _comparisons(
    groups: Levels, means: Floats, variances: Floats, df: float, method: str
) -> Table:
    """Each difference of two means, whose `variances` rest on the pooled mean square."""
    if len(groups) > MAX_COMPARED:
        raise LiminaError(134, f"at most {MAX_COMPARED} groups can be compared in pairs")
    first, second = np.transpose(list(combinations(range(len(groups)), 2)))
    differences, spread = means[second] - means[first], variances[first] + variances[second]
    squared_t = differences**2 / np.where(spread > 0, spread, np.nan)
    if method == "scheffe":
        p = special.fdtrc(len(groups) - 1, df, squared_t / (len(groups) - 1))
    else:
        p = adjusted_p(special.fdtrc(1, df, squared_t), method)
    rows = (
        Row(f"{groups.texts[b]} vs {groups.texts[a]}", (float(difference), float(chance)))
        for a, b, difference, chance in zip(first, second, differences, p, strict=True)
    )
    columns = (Column("Difference", width=12), Column("p-value", "%9.3f"))
    return Table(columns, tuple(rows), groups.name, f"Comparison of means ({method.capitalize()})")


@command(
    "sdtest",
    "data",
    arguments="varname [== {# | varname}]",
    **_SYNTAX,
    options=(Option("by", "compare the two groups of this variable", "varname"),),
    example="sysuse nlswork\nsdtest ln_wage, by(union)",
)
def sdtest(state: State, call: Call) -> Outputs:
    """Test that a standard deviation equals a number, or that two are equal."""
    used, known, by = Selection.of(state, call), state.data.variables, call.options.get("by")
    left, right = call.main.partition("==" if "==" in call.main.outline else "=")
    if (right is None) == (by is None):
        raise call.main.error(
            198, "the forms are sdtest x == #, sdtest x == y and sdtest x, by(g)"
        )
    words = [left] if right is None or number_or_none(right.text) is not None else [left, right]
    names = [varname(word, known) for word in words]
    samples = [(name, used.complete(name).numbers(name)) for name in names]
    samples = samples if by is None else two_groups(used, names[0], by)
    if min(len(values) for _, values in samples) < 2:
        raise call.main.error(2001, "a standard deviation needs at least 2 observations")
    first, *others = means = [Mean.of(values) for _, values in samples]
    if others:
        df, df_2 = float(first.df), float(others[0].df)
        value = (first.sd / others[0].sd) ** 2 if others[0].sd else np.nan
        lower, upper = special.fdtr(df, df_2, value), special.fdtrc(df, df_2, value)
        results = {"F": value, "df_1": df, "df_2": df_2, "sd_1": first.sd, "sd_2": others[0].sd}
        subject, null = f"sd({samples[0][0]}) / sd({samples[1][0]})", 1.0
        statistic = f"F({df:.0f}, {df_2:.0f})"
    else:
        assert right is not None
        df, null = float(first.df), real(right, "the standard deviation to test", 1e-300)
        value = df * (first.sd / null) ** 2
        lower, upper = special.chdtr(df, value), special.chdtrc(df, value)
        results = {"chi2": value, "df": df, "sd": first.sd}
        subject, statistic = f"sd({names[0]})", f"chi2({df:.0f})"
    tails = {"p_l": float(lower), "p": 2 * float(min(lower, upper)), "p_u": float(upper)}
    state.r = {"N": float(sum(mean.count for mean in means)), **results, **tails}
    rows = (
        Row(label, (mean.count, mean.value, mean.sd))
        for (label, _), mean in zip(samples, means, strict=True)
    )
    tests = (
        f"H0: {subject} = {null:g}   {statistic} = {value:.4f}",
        *(
            f"Ha: {subject} {sign:>2} {null:g}   p = {p:.4f}"
            for sign, p in zip(("<", "!=", ">"), tails.values(), strict=True)
        ),
    )
    columns = (
        Column("Obs", "%12.0fc", 8),
        Column("Mean", width=12),
        Column("Std. dev.", width=12),
    )
    title = "Variance ratio test" if others else "One-sample test of variance"
    return [
        Table(columns, tuple(rows), "Variable" if by is None else "Group", title, footnotes=tests)
    ]


@command(
    "robvar",
    "data",
    arguments="varname",
    **_SYNTAX,
    options=(Option("by", "the variable that marks the groups", "varname"),),
    example="sysuse nlswork\nrobvar ln_wage, by(race)",
)
def robvar(state: State, call: Call) -> Outputs:
    """Test that variances are equal, by Levene's and by Brown and Forsythe's statistics."""
    from scipy import stats  # slow to import

    known, word = state.data.variables, required(call, "by")
    name, by = varname(call.main, known), varname(word, known)
    used = Selection.of(state, call).complete(name, by)
    y, groups = used.numbers(name), Levels.of(used, by, word)
    if not 1 < len(groups) < len(y):
        raise word.error(2001, "this needs at least 2 groups, and more rows than groups")
    samples = [y[groups.ids == group] for group in range(len(groups))]
    df_1, df_2 = len(groups) - 1.0, float(len(y) - len(groups))
    results, lines = {"N": float(len(y)), "df_1": df_1, "df_2": df_2}, []
    centres: dict[str, tuple[str, Callable[[Floats], float]]] = {
        "w0": ("mean", np.mean),
        "w50": ("median", np.median),
        "w10": ("mean without 10% at each end", partial(stats.trim_mean, proportiontocut=0.1)),
    }
    for key, (about, centre) in centres.items():
        gaps = [abs(sample - centre(sample)) for sample in samples]
        f = float(stats.f_oneway(*gaps).statistic) if any(map(np.ptp, gaps)) else np.nan
        p = float(special.fdtrc(df_1, df_2, f))
        results |= {key: f, f"p_{key}": p}
        test = f"{key.upper():3} = {f:.4f}   df({df_1:.0f}, {df_2:.0f})   Pr > F = {p:.4f}"
        lines.append(f"{test}   ({about})")
    state.r = results
    return [table_of_means.table(used, [groups], name, Options()), Note("\n".join(lines))]
