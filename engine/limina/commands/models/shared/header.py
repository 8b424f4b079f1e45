"""The header above a table of estimates, drawn from e()."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from limina.core.formats import general, parse_format
from limina.core.matrix import Matrix
from limina.fitting.result import Fit, Result
from limina.output.layout import RULE, Band, Column, Fact, Layout, Row
from limina.reports.stored_results import stored_number, stored_results

TALLIES = {
    "N_unc": "Uncensored",
    "N_lc": "Left-censored",
    "N_rc": "Right-censored",
    "N_int": "Interval-cens.",
}
_RESAMPLED = {"N_strata": "Number of strata", "N_reps": "Replications"}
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
    """The bands that go below the title."""
    results = stored_results(fit)
    facts = [Fact(label, value, indent=label == "Upper") for label, value in fit.facts]
    if fit.surveyed:
        return [survey_band(results, facts, _tests(fit))]
    counts = [Fact("Number of obs", f"{stored_number(fit, 'N'):,.0f}")]
    for key, label in TALLIES.items():
        counts += [Fact(label, f"{stored_number(fit, key):,.0f}", indent=True)] * (key in results)
    counts += [
        Fact(label, f"{stored_number(fit, key):,.0f}")
        for key, label in _RESAMPLED.items()
        if key in results
    ]
    middle = group_bands(fit) if "ivars" in results and with_groups else []
    if "intmethod" in results:
        count = str(results.get("n_quad", "")).removesuffix(".0")
        points = [Fact("Integration pts.", count)] * bool(count)
        middle.append(Band((Fact(f"Integration method: {results['intmethod']}"),), tuple(points)))
    objective = "Log pseudolikelihood" if fit.plan and fit.plan.vce.pseudo else "Log likelihood"
    value = [Fact(objective, general(fit.loglik, 10))] * ("ll" in results)
    tests = _tests(fit)
    if "rss" in results:  # least squares shows its sums of squares, and no likelihood
        return [footed_band(facts, counts + tests, 1), *[_anova(fit)] * ("vcetype" not in results)]
    if len(counts) == 1 and not middle:  # the title takes the first line on the left
        return [footed_band(facts + value, counts + tests, 1)]
    return [footed_band(facts, counts, 1), *middle, footed_band(value, tests)]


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

    mss, rss, df_m, df_r = map(partial(stored_number, fit), ("mss", "rss", "df_m", "df_r"))
    parts = row("Model", mss, df_m), row("Residual", rss, df_r)
    columns = Column("SS", "%11.0g", 12), Column("df", "%9.0fc", 10), Column("MS", "%11.0g", 12)
    rows = (*parts, RULE, row("Total", mss + rss, df_m + df_r))
    return Layout(columns, rows, "Source", framed=False)


def group_bands(fit: Fit) -> list[Band | Layout]:
    levels = _group_sizes(fit)
    if len(levels) > 1:
        return [group_table(fit)]
    name, (count, least, mean, most) = levels[0]
    sizes = {"min": f"{least:,.0f}", "avg": f"{mean:,.1f}", "max": f"{most:,.0f}"}
    right = [Fact("Number of groups", f"{count:,.0f}"), Fact("Obs per group:")]
    right += [Fact(label, value, indent=True) for label, value in sizes.items()]
    return [Band((Fact(f"Group variable: {name}"),), tuple(right))]


def _group_sizes(fit: Fit) -> list[tuple[str, list[float]]]:
    stored = [stored_results(fit)[key] for key in ("N_g", "g_min", "g_avg", "g_max")]
    sizes = np.array([one.values[0] if isinstance(one, Matrix) else [one] for one in stored])
    return list(zip(str(stored_results(fit)["ivars"]).split(), sizes.T.tolist(), strict=True))


def _tests(fit: Fit) -> list[Fact]:
    results, df = stored_results(fit), f"{stored_number(fit, 'df_m'):.0f}"
    statistic, probability = parse_format("%9.2f"), parse_format("%6.4f")
    if "F" in results:
        lost = max(stored_number(fit, "df_m") - 1, 0) * (fit.surveyed and "adjust" not in results)
        test, key = f"F({df}, {general(stored_number(fit, 'df_r') - lost, 12)})", "F"
    else:
        test, key = f"{results.get('chi2type')} chi2({df})", "chi2"
    facts = [
        Fact(test, statistic(stored_number(fit, key))),
        Fact(f"Prob > {key}", probability(stored_number(fit, "p"))),
    ]
    facts *= key in results
    for key, label in _MEASURES.items():
        facts += [Fact(label, probability(stored_number(fit, key)))] * (key in results)
    return facts + [Fact("Root MSE", general(stored_number(fit, "rmse"), 7))] * ("rmse" in results)


def footed_band(left: list[Fact], right: list[Fact], taken: int = 0) -> Band:
    """A band whose left side ends level with its right."""
    return Band((*[Fact("")] * (len(right) - len(left) - taken), *left), tuple(right))
