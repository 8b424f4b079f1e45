"""The table of a check of fit, and the advice under it."""

from __future__ import annotations

from itertools import groupby

from limina.core.wording import counted
from limina.families.censored import Tobit
from limina.families.counts.families import Counts
from limina.families.counts.inflated import InflatedCounts
from limina.families.exponential_hurdle import ExponentialHurdle
from limina.families.family import Family
from limina.families.gamma import Gamma
from limina.families.glm import Glm
from limina.families.heckman import Heckman
from limina.families.two_part import TwoPart
from limina.families.two_part_glm import TwoPartLog
from limina.output.layout import RULE, Band, Column, Fact, Formatted, Row
from limina.output.table import Table
from limina.postestimation.checks.fit_check import FitCheck
from limina.postestimation.checks.simulated_intervals import Comparison

_VERDICTS = {1: "above", -1: "below", 0: ""}
_MOST_ADVICE = 2  # One fault makes many rows miss, so advice on the milder ones would mislead.


def check_table(check: FitCheck) -> Table:
    fit, rows = check.sample.fit, list[Row]()
    for subject, run in groupby(check.rows, lambda row: row.subject):
        heading = {"outcome": fit.outcomes[0], "residuals": "Residuals"}.get(subject, subject)
        rows += [RULE] if rows else []
        rows += [Row(heading, kind="section"), *map(_row, run)]
    columns = (
        Column("Observed"),
        Column("Predicted"),
        Column(f"[{check.level:g}% joint range]", span=2, key=("Lower",)),
        Column("", key=("Upper",)),
        Column("", left=True, key=("Verdict",)),
    )
    facts = (
        Fact("Number of obs", f"{check.sample.frame.size:,}"),
        Fact("Simulations", f"{check.reps:,}"),
    )
    return Table(
        columns,
        tuple(rows),
        above=(Band((Fact(f"Check of fit after {fit.command}"),), facts),),
        footnotes=(*_notes(check), verdict(check)),
    )


def verdict(check: FitCheck) -> str:
    """How many rows miss, and what usually helps."""
    if not (misfits := check.misfits):
        return "No row misses: in these respects the data look like samples from the model."
    worst_first = sorted(misfits, key=lambda row: -row.severity)
    advice = dict.fromkeys(_advice(row, check) for row in worst_first)
    count = f"{len(misfits)} of the {len(check.rows)} rows {'miss' if misfits[1:] else 'misses'}."
    return " ".join([count, *[*filter(None, advice)][:_MOST_ADVICE]])


def _row(row: Comparison) -> Row:
    figures = [row.observed, row.predicted, row.lower, row.upper]
    size = max(map(abs, figures))
    if row.subject != "outcome":
        shown, figures = "%9.3f", [round(value, 3) + 0.0 for value in figures]  # never -0.000
    elif row.kind not in ("mean", "variance"):
        shown = "%9.4f"
    elif 1e-2 <= size < 1e9:  # about five digits, and the same decimals along the row
        shown = f"%13.{max(min(5 - len(str(int(size))), 4), 0)}fc"
    else:
        shown = "%9.3e"
    return Row(row.label, (*(Formatted(value, shown) for value in figures), _VERDICTS[row.miss]))


def _notes(check: FitCheck) -> list[str]:
    sample, notes = check.sample, []
    if check.imputed:
        rows = counted(check.imputed, "row")
        notes.append(
            f"Note: In {rows} the outcome is known only to an interval, and was drawn from the "
            "model within it. The check says nothing of the outcome's shape there."
        )
    if isinstance(sample.family, Heckman):
        notes.append("Note: Only the outcome of the selected rows is checked.")
    if sample.levels:
        notes.append(
            "Note: Residuals and effects are at one draw of the effects from their posterior."
        )
    if sample.design:
        cause = "sampling design" if sample.design.clusters is None else "clusters"
        notes.append(f"Note: The ranges allow for the {cause}.")
    return notes


def _advice(row: Comparison, check: FitCheck) -> str:
    family = check.sample.family
    if row.subject not in ("outcome", "residuals"):
        return (
            f"The effects {row.subject} are not normal: look for outlying groups, or for a "
            "covariate of the groups that is left out."
        )
    if row.kind == "trend":
        covariate = row.label.removeprefix("Trend in ")
        return f"The mean is wrong along {covariate}: try a square, a logarithm or an interaction."
    if row.kind == "category":
        return "If a category is missed, mlogit relaxes the ordered model's common slopes."
    return _of_counts(row, family) if family.is_count else _of_amounts(row, check)


def _of_counts(row: Comparison, family: Family) -> str:
    law = _count_law(family)
    if law is None:  # a yes or no, a category, or a number of successes
        return "Try another link, or more flexible terms." if row.kind != "mean" else ""
    poisson = not law.spread
    if row.kind == "lower" and row.miss > 0 and isinstance(family, Counts):
        rivals = "a negative binomial, " if poisson else ""
        return f"Too many counts are at the bottom: try {rivals}zinb or churdle nbinomial."
    if row.kind == "lower":
        return "A hurdle, as in churdle nbinomial, gives the lowest count an equation of its own."
    if row.kind == "variance" and row.miss < 0:
        return "The counts vary less than the model says; its standard errors need vce(robust)."
    if row.kind == "spread":
        return (
            f"The dispersion changes with {row.label.removeprefix('Spread by ')}: try the other "
            "dispersion() of a negative binomial, or random effects."
        )
    if poisson and row.miss > 0 and row.kind in ("variance", "tail", "upper", "kurtosis"):
        return (
            "The counts are overdispersed: use the negative binomial form of the model (nbreg, "
            "cnbreg, tnbreg, zinb, churdle nbinomial), or random effects."
        )
    return "The counts have another shape: set rival models side by side with estimates compare."


def _count_law(family: Family) -> Counts | None:
    """The Poisson or negative binomial family within this one, if there is any."""
    if isinstance(family, TwoPart):
        return _count_law(family.positive)
    if isinstance(family, Glm):
        return _count_law(family.base)
    inner = family.counts if isinstance(family, InflatedCounts) else family
    return inner if isinstance(inner, Counts) else None


def _of_amounts(row: Comparison, check: FitCheck) -> str:
    family = check.sample.family
    if row.kind in ("lower", "upper") and isinstance(family, Tobit):
        return "A hurdle, as in churdle, gives the limit an equation of its own."
    if row.kind == "spread":
        covariate = row.label.removeprefix("Spread by ")
        return f"The spread changes with {covariate}: model it with het(), in intreg or churdle."
    if isinstance(family, ExponentialHurdle | TwoPartLog):
        remedy = (
            "mechurdle gamma" if check.sample.levels else "the statistic duan, or churdle gamma"
        )
        return (
            "The positive outcomes are not lognormal, which biases the predicted mean: "
            f"use {remedy}."
        )
    if row.kind == "mean":
        return ""  # The rows after it say why.
    if _is_gamma(family):
        return (
            "The positive outcomes are not gamma. That spoils predicted tails and quantiles, but "
            "need not bias the mean: use robust standard errors."
        )
    if _skewness_miss(check) > 0:
        return (
            "The outcome is skewed to the right: look for outliers, model its logarithm, or "
            "compare churdle exponential and churdle gamma."
        )
    return (
        "The outcome has another shape: look in the Q–Q plot for outliers, and see whether the "
        "estimates hold without them or on another scale of the outcome."
    )


def _is_gamma(family: Family) -> bool:
    if isinstance(family, TwoPart):
        return _is_gamma(family.positive)
    return isinstance(family.base if isinstance(family, Glm) else family, Gamma)


def _skewness_miss(check: FitCheck) -> int:
    """1 if the residuals are skewed to the right, −1 if to the left, and otherwise 0."""
    return sum(
        row.miss for row in check.rows if (row.subject, row.kind) == ("residuals", "skewness")
    )
