"""The header above a table of estimates: the sample, the groups and the model's test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from limina.core.formats import general, parse_format
from limina.core.matrix import Matrix
from limina.fitting.result import Fit, ModelTest, Result
from limina.output.layout import RULE, Band, Column, Fact, Layout, Row
from limina.reports.stored_results import stored_results

TALLIES = {
    "N_unc": "Uncensored",
    "N_lc": "Left-censored",
    "N_rc": "Right-censored",
    "N_int": "Interval-cens.",
    "N_selected": "Selected",
    "N_nonselected": "Nonselected",
    "N_nonzero": "Nonzero obs",
    "N_zero": "Zero obs",
}
_DESIGN = {
    "N_strata": "Number of strata",
    "N_psu": "Number of PSUs",
    "N_poststrata": "N. of poststrata",
}
_POPULATION = {
    "N": "Number of obs",
    "N_pop": "Population size",
    "N_sub": "Subpop. no. obs",
    "N_subpop": "Subpop. size",
    "N_reps": "Replications",
    "df_r": "Design df",
}
_MEASURES = {"r2_p": "Pseudo R2", "r2": "R-squared", "r2_a": "Adj R-squared"}


def header(fit: Fit, with_groups: bool = True) -> list[Band | Layout]:
    """The bands that go between the title and the coefficients."""
    facts = [Fact(label, value, indent=label == "Upper") for label, value in fit.facts]
    counts, tests = _counts(fit), _tests(fit)
    if fit.surveyed:
        return [survey_band(stored_results(fit), facts, tests)]
    if "r2_w" in fit.details:
        return _linear_panel_bands(fit, facts, counts)
    if "rss" in fit.details:  # Least squares shows its sums of squares, and no likelihood.
        band = footed_band(facts, counts + tests, 1)
        bare = fit.vce_label or fit.df is None or "absvar" in fit.details
        return [band] if bare else [band, _anova(fit)]
    if fit.command == "glm" and "deviance" in fit.details:
        return _glm_bands(fit, counts)
    middle = group_bands(fit) if "ivars" in fit.details and with_groups else []
    middle += _integration_bands(fit)
    likelihood = []
    if not np.isnan(fit.loglik):
        label = "Log pseudolikelihood" if fit.plan and fit.plan.vce.pseudo else "Log likelihood"
        label = "Log restricted-likelihood" if fit.details.get("method") == "REML" else label
        likelihood.append(Fact(label, general(fit.loglik, 10)))
    if len(counts) == 1 and not middle:
        return [footed_band(facts + likelihood, counts + tests, 1)]
    return [footed_band(facts, counts, 1), *middle, footed_band(likelihood, tests)]


def _linear_panel_bands(fit: Fit, facts: list[Fact], counts: list[Fact]) -> list[Band | Layout]:
    """The header of xtreg's least-squares models, with the three kinds of R-squared."""
    kinds = {"r2_w": "Within", "r2_b": "Between", "r2_o": "Overall"}
    shares = [
        Fact(label, parse_format("%6.4f")(_detail(fit, key)), indent=True)
        for key, label in kinds.items()
    ]
    (groups,) = group_bands(fit)
    assert isinstance(groups, Band)
    middle = Band((*groups.left, Fact("R-squared:"), *shares), groups.right)
    tests = _test_facts(fit, fit.test) if fit.test else []
    return [footed_band([], counts, 1), middle, footed_band(facts, tests)]


def _detail(fit: Fit, key: str) -> float:
    """A figure that only some models report; missing if this one does not."""
    value = fit.details.get(key)
    return value if isinstance(value, float) else np.nan


def _counts(fit: Fit) -> list[Fact]:
    counts = [Fact("Number of obs", f"{fit.nobs:,.0f}")]
    for key, label in TALLIES.items():
        if key in fit.details:
            counts.append(Fact(label, f"{_detail(fit, key):,.0f}", indent=True))
    if "N_strata" in fit.details:
        counts.append(Fact("Number of strata", f"{_detail(fit, 'N_strata'):,.0f}"))
    if not np.isnan(fit.n_replicates):
        counts.append(Fact("Replications", f"{fit.n_replicates:,.0f}"))
    return counts


def _glm_bands(fit: Fit, counts: list[Fact]) -> list[Band | Layout]:
    """The deviance and Pearson's statistic; the variance function and link; the likelihood."""

    def facts(width: int, **labels: str) -> tuple[Fact, ...]:
        return tuple(Fact(text, general(_detail(fit, key), width)) for key, text in labels.items())

    sizes = [*counts, Fact("Residual df", f"{_detail(fit, 'df'):,.0f}")]
    ratios = facts(9, phi="Scale parameter", dispers="(1/df) Deviance", dispers_p="(1/df) Pearson")
    sums = facts(12, deviance="Deviance", deviance_p="Pearson")
    names = fit.details
    formulas = (
        Fact(f"Variance function: V(u) = {names['varfuncf']}"),
        Fact(f"Link function    : g(u) = {names['linkf']}"),
    )
    label = "Log pseudolikelihood" if fit.plan and fit.plan.vce.pseudo else "Log likelihood"
    return [
        footed_band(list(sums), [*sizes, *ratios], 1),
        Band(formulas, (Fact(f"[{names['varfunct']}]"), Fact(f"[{names['linkt']}]"))),
        footed_band([Fact(label, general(fit.loglik, 12))], list(facts(9, aic="AIC", bic="BIC"))),
    ]


def _integration_bands(fit: Fit) -> list[Band]:
    """The band that says how the random effects were integrated out, if they were."""
    # A multilevel model holds its method, and a panel model has it among its details.
    results = stored_results(fit)
    if "intmethod" not in results:
        return []
    method = Fact(f"Integration method: {results['intmethod']}")
    points = str(results.get("n_quad", "")).removesuffix(".0")
    return [Band((method,), (Fact("Integration pts.", points),) if points else ())]


def survey_band(
    results: Mapping[str, Result], facts: Sequence[Fact] = (), tests: Sequence[Fact] = ()
) -> Band:
    """The design's counts, with `facts` below them on the left and `tests` on the right."""
    left, right = survey_facts(results)
    blank = Fact("")  # beside the title, and below it
    return Band((blank, *left, *facts), (blank, blank, *right, *tests))


def survey_facts(results: Mapping[str, Result]) -> tuple[list[Fact], list[Fact]]:
    """The design's counts, for the left of a header and for its right."""
    shown = parse_format("%11.0gc")

    def facts(labels: Mapping[str, str]) -> list[Fact]:
        numbers = {label: results.get(key) for key, label in labels.items()}
        return [
            Fact(
                label,
                f"{number:,.0f}" if number >= 1e6 else shown(number),
            )
            for label, number in numbers.items()
            if isinstance(number, float)
        ]

    return facts(_DESIGN), facts(_POPULATION)


def group_table(fit: Fit) -> Layout:
    """The number of groups at each level, and their sizes."""
    columns = (
        Column("groups", "%12.0fc", over="No. of"),
        Column("Minimum", "%12.0fc"),
        Column("Average", "%12.1fc", over="Obs per group"),
        Column("Maximum", "%12.0fc"),
    )
    rows = tuple(Row(name, tuple(sizes)) for name, sizes in _group_sizes(fit))
    return Layout(columns, rows, "Group variable", stub_width=15)


def _anova(fit: Fit) -> Layout:
    def row(label: str, squares: float, df: float) -> Row:
        return Row(label, (squares, df, squares / df if df else np.nan))

    mss, rss = _detail(fit, "mss"), _detail(fit, "rss")
    df_m = fit.test.df if fit.test else _detail(fit, "df_m")
    df_r = np.nan if fit.df is None else fit.df
    parts = row("Model", mss, df_m), row("Residual", rss, df_r)
    columns = Column("SS", "%11.0g", 12), Column("df", "%9.0fc", 10), Column("MS", "%11.0g", 12)
    rows = (*parts, RULE, row("Total", mss + rss, df_m + df_r))
    return Layout(columns, rows, "Source", framed=False)


def group_bands(fit: Fit) -> list[Band | Layout]:
    """The sizes of the groups: a band for one level, or a table for several."""
    levels = _group_sizes(fit)
    if len(levels) > 1:
        return [group_table(fit)]
    name, (count, least, mean, most) = levels[0]
    sizes = {"min": f"{least:,.0f}", "avg": f"{mean:,.1f}", "max": f"{most:,.0f}"}
    right = [Fact("Number of groups", f"{count:,.0f}"), Fact("Obs per group:")]
    right += [Fact(label, value, indent=True) for label, value in sizes.items()]
    return [Band((Fact(f"Group variable: {name}"),), tuple(right))]


def _group_sizes(fit: Fit) -> list[tuple[str, list[float]]]:
    """Each level's variable, with its number of groups and their least, mean and greatest size."""
    figures = [fit.details[key] for key in ("N_g", "g_min", "g_avg", "g_max")]
    sizes = np.array([row.values[0] if isinstance(row, Matrix) else [row] for row in figures])
    names = fit.details.get("ivars") or fit.details["ivar"]
    return list(zip(str(names).split(), sizes.T.tolist(), strict=True))


def _tests(fit: Fit) -> list[Fact]:
    """The test that the slopes are all 0, followed by the measures of fit."""
    facts = _test_facts(fit, fit.test) if fit.test else []
    for key, label in _MEASURES.items():
        if key in fit.details:
            facts.append(Fact(label, parse_format("%6.4f")(_detail(fit, key))))
    if "rmse" in fit.details:
        facts.append(Fact("Root MSE", general(_detail(fit, "rmse"), 7)))
    return facts


def _test_facts(fit: Fit, test: ModelTest) -> list[Fact]:
    if test.kind == "F":
        denominator = np.nan if fit.df is None else fit.df
        if fit.surveyed and "adjust" not in fit.details:  # the adjusted Wald test has d - k + 1
            denominator -= max(test.df - 1, 0)
        label, distribution = f"F({test.df:.0f}, {general(denominator, 12)})", "F"
    else:
        label, distribution = f"{test.kind} chi2({test.df:.0f})", "chi2"
    return [
        Fact(label, parse_format("%9.2f")(test.statistic)),
        Fact(f"Prob > {distribution}", parse_format("%6.4f")(test.p)),
    ]


def footed_band(left: list[Fact], right: list[Fact], taken: int = 0) -> Band:
    """A band whose two sides end on the same line. The title has `taken` lines on the left."""
    padding = [Fact("")] * (len(right) - len(left) - taken)
    return Band((*padding, *left), tuple(right))
