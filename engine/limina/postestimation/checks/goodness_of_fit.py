"""Chi-squared tests of fit after Poisson regression and the models of a yes-or-no outcome."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.estimation.model import Model
from limina.estimation.variance.inference import chi2_p
from limina.families.binary import Binary
from limina.families.counts.families import Counts
from limina.families.jet import Jet
from limina.fitting.result import Fit
from limina.multilevel.groups import group_numbers, per_group, ranks
from limina.postestimation.checks.requirements import (
    check_simple_sample,
    cluster_variables,
    model_at_maximum,
)

LEAST_GROUPS = 3
# Cochran's (1954) rule: χ² is in doubt if over a fifth of the cells expect fewer than five.
_FEW, _SPARSE_SHARE = 5.0, 0.2
_MATERIAL = 0.2  # a shift of so many standard deviations takes a 5% test to 7.5%


@dataclass(frozen=True, eq=False)
class Cells:
    """The groups of a binary model, in the order of their fitted probabilities."""

    highest: Floats  # the greatest probability in each group
    observed: Floats  # the numbers of successes and of failures, (2, groups)
    expected: Floats  # the same, as the model predicts them


@dataclass(frozen=True, eq=False)
class GoodnessOfFit:
    statistics: dict[str, float]  # each χ², by the name of its test
    df: float
    notes: tuple[str, ...]
    cells: Cells | None = None

    def p(self, name: str) -> float:
        return chi2_p(self.statistics[name], self.df)


def goodness_of_fit(fit: Fit, groups: int | None = None) -> GoodnessOfFit:
    """The deviance and Pearson's χ² of a Poisson model; or Pearson's χ² of a binary one.

    The cells of a binary model are its covariate patterns, or with `groups` so many quantiles of
    the fitted probability (Hosmer and Lemeshow, 1980).
    """
    family = fit.model.family if fit.model and not fit.model.random else None
    is_poisson = type(family) is Counts and not family.spread
    if not (is_poisson or isinstance(family, Binary)):
        message = f"this test follows poisson, logit, probit and cloglog, not {fit.command}"
        raise LiminaError(321, f"{message}; use estat check")
    check_simple_sample(fit, "the goodness-of-fit test")
    model = model_at_maximum(fit, "the goodness-of-fit test")
    notes = []
    if cluster_variables(fit):
        notes.append("Warning: This test takes the observations as independent, not as clustered.")
    if not is_poisson:
        return _binary(fit, model, groups, notes)
    if groups is not None:
        raise LiminaError(198, "groups are for a yes-or-no outcome", option="group")
    return _poisson(fit, model, notes)


def survey_goodness_of_fit(fit: Fit, groups: int) -> tuple[float, float, float]:
    """Archer and Lemeshow's (2006) F for a survey's binary model, and its degrees of freedom.

    With r the mean residuals in G weighted quantiles of the fitted probability, and d the design's
    degrees of freedom, F = r′V⁻¹r (d − G + 2)/(dG), on G − 1 and d − G + 2.
    """
    model, design = fit.fitted_model(), fit.plan and fit.plan.vce.design
    if model.random or not isinstance(model.family, Binary):
        raise LiminaError(321, "under svy, this test follows logit, probit and cloglog")
    if not design or fit.vce != "linearized" or not design.inside.all():
        raise LiminaError(322, "this test needs the linearized variance, and no subpopulation")
    if groups > (fit.df or 0):
        raise LiminaError(498, "there are more groups than the design has degrees of freedom")
    frame, weights = model.frame, model.weights
    chance = _chances(fit, model)[0]
    cell = _quantile_groups(chance, weights, groups)
    members = cell == np.arange(count := int(cell.max()) + 1)[:, None]
    residuals, sizes = (frame[fit.outcomes[0]] != 0) - chance, members @ weights
    means = members @ (weights * residuals) / sizes
    linearized = members * weights * (residuals - means[cell]) / sizes[:, None]
    variance, df = design.variance(design.spread(linearized)), fit.df or 0.0
    if count < LEAST_GROUPS or np.linalg.matrix_rank(variance) < count:
        raise LiminaError(498, "there are too few distinct groups or sampling units for this test")
    wald = float(means @ np.linalg.solve(variance, means))
    return wald * (df - count + 2) / (df * count), count - 1.0, df - count + 2


def _chances(fit: Fit, model: Model) -> list[Floats]:
    """Each row's probabilities of success and of failure."""
    family, frame = model.family, model.frame
    patterns = group_numbers(frame, model.equations[0].design.variables)
    # One row speaks for its pattern, so that rounding cannot part rows that should be tied.
    index = [Jet(per_group(model.index_values(fit.b)[0], patterns)[patterns])]
    zero = np.zeros(frame.size)
    return [tail(index, frame, zero).value for tail in (family.above, family.at_most)]


def _poisson(fit: Fit, model: Model, notes: list[str]) -> GoodnessOfFit:
    """2 Σ [y ln(y/μ) − (y − μ)] and Σ (y − μ)²/μ, on N − k degrees of freedom."""
    y, weights = model.frame[fit.outcomes[0]], model.weights
    mean = np.exp(model.index_values(fit.b)[0])
    statistics = {
        "Deviance": float(2 * weights @ special.kl_div(y, mean)),
        "Pearson": float(weights @ _pearson_terms(y, mean)),
    }
    df = _positive(fit.nobs - fit.rank, "observations")
    # A row's deviance has a mean near 1 + 1/(6μ), and in a large sample that excess adds up.
    excess = weights @ (1 / (6 * np.maximum(mean, 1))) / np.sqrt(2 * df)
    if excess > _MATERIAL or np.average(mean < _FEW, weights=weights) > _SPARSE_SHARE:
        notes.append(
            "Note: The expected counts are too small for these p-values to be reliable, the "
            "deviance's above all."
        )
    return GoodnessOfFit(statistics, df, tuple(notes))


def _binary(fit: Fit, model: Model, groups: int | None, notes: list[str]) -> GoodnessOfFit:
    """Σ (O − E)²/E over successes and failures, on M − k df for M patterns or G − 2 for groups."""
    frame, weights, chances = model.frame, model.weights, _chances(fit, model)
    if groups is None:
        name, cell = "Pearson", group_numbers(frame, model.equations[0].design.variables)
        df = _positive(cell.max() + 1 - fit.rank, "covariate patterns")
    else:
        name, cell = "Hosmer–Lemeshow", _quantile_groups(chances[0], weights, groups)
        found = int(cell.max()) + 1
        df = _positive(found - 2, "distinct groups")
        if found < groups:
            notes.append(f"Note: Because of ties, there are only {found} distinct groups.")
    success = frame[fit.outcomes[0]] != 0
    observed = np.array([np.bincount(cell, weights * rows) for rows in (success, ~success)], float)
    expected = np.array([np.bincount(cell, weights * chance) for chance in chances], float)
    highest = np.zeros(cell.max() + 1)
    np.maximum.at(highest, cell, chances[0])
    if groups is None and (expected < _FEW).mean() > _SPARSE_SHARE:
        notes.append(
            "Note: Many covariate patterns have few observations, so the p-value is unreliable. "
            "Option group(10) gives the Hosmer–Lemeshow test."
        )
    order = np.argsort(highest, kind="stable")
    cells = Cells(highest[order], observed[:, order], expected[:, order])
    chi2 = float(_pearson_terms(observed, expected).sum())
    return GoodnessOfFit({name: chi2}, df, tuple(notes), cells)


def _quantile_groups(probabilities: Floats, weights: Floats, groups: int) -> Ints:
    """Each row's group. Group i ends at the first probability with i/G of the rows up to it."""
    if groups > weights.sum():
        raise LiminaError(198, "there are more groups than observations", option="group")
    level = ranks(probabilities)
    counts = np.bincount(level, weights)
    below = np.cumsum(counts) - counts
    return ranks((below * groups // counts.sum())[level])


def _pearson_terms(observed: Floats, expected: Floats) -> Floats:
    """(O − E)²/E, which is 0 where nothing is expected and nothing is seen."""
    with np.errstate(all="ignore"):
        return np.where(observed == expected, 0.0, (observed - expected) ** 2 / expected)


def _positive(df: float, cells: str) -> float:
    if df < 1:
        raise LiminaError(498, f"there are too few {cells} to leave the test a degree of freedom")
    return float(df)
