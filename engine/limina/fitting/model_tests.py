"""The tests that come with a fit: of its slopes, and against a simpler model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.errors import LiminaError
from limina.design.columns import Column
from limina.estimation.estimate import Plan, maximize
from limina.estimation.problem import Problem
from limina.estimation.variance.inference import Wald, chi2_p, chibar2_p
from limina.fitting.result import Fit, ModelTest


def slope_positions(fit: Fit) -> list[int]:
    """Where the first equation's slopes stand in b; in a multinomial model, every equation's."""
    return [at for at, column in enumerate(_tested_columns(fit)) if column.parts]


def _tested_columns(fit: Fit) -> list[Column]:
    model = fit.fitted_model()
    equations = model.equations[: model.family.slope_equations]
    return [column for equation in equations for column in equation.design.columns]


def slope_test(fit: Fit) -> Wald:
    """The Wald test that the first equation's slopes are 0."""
    slopes = slope_positions(fit)
    test = fit.variance.wald(fit.b[slopes], np.eye(len(fit.b))[slopes])
    columns = _tested_columns(fit)
    wanted = sum(not (fit.parameters[at].status or columns[at].omission) for at in slopes)
    # With too few clusters the variance is singular, and the slopes cannot be tested jointly.
    return replace(test, chi2=np.nan) if wanted > fit.most_restrictions else test


def wald_test(fit: Fit) -> ModelTest:
    test = slope_test(fit)
    return ModelTest("Wald", test.chi2, float(test.df), test.p())


def ratio_test(fit: Fit, df: float) -> ModelTest:
    """The likelihood-ratio test against the fit's null model."""
    chi2 = max(2 * (fit.loglik - fit.null_loglik), 0.0)
    return ModelTest("LR", chi2, float(df), chi2_p(chi2, df))


def highest(problem: Problem, plan: Plan | None = None) -> float | None:
    """A comparison model's maximum log likelihood; None if it has none."""
    try:
        maximum = maximize(problem, replace(plan or Plan(), initial={}))
    except LiminaError:
        return None
    return maximum.evaluation.value if maximum.converged else None


def with_comparison(fit: Fit, title: str, loglik: float, df: int = 1) -> Fit:
    """The fit with an LR test against a model on its boundary, which has this log likelihood.

    With one restriction the statistic is an equal mixture of 0 and χ²(1) (Self and Liang, 1987).
    With more, χ² is an upper bound. With no title, the test is stored and not shown.
    """
    chi2 = 2 * (fit.loglik - loglik)
    chi2 = chi2 if chi2 > 1e-9 + 1e-13 * abs(loglik) else 0.0
    p = chibar2_p(chi2) if df == 1 else chi2_p(chi2, df)
    fit = fit.amended({"ll_c": loglik, "chi2_c": chi2, "df_c": float(df), "p_c": p})
    if not title:
        return fit
    left = f"{title}: {'chibar2(01)' if df == 1 else f'chi2({df})'} = {chi2:.2f}    "
    right = f"Prob >= chibar2 = {p:.4f}" if df == 1 else f"Prob > chi2 = {p:.4f}"
    notes = [left.ljust(78 - len(right)) + right]
    if len(notes[0]) > 78:
        notes = [left.rstrip(), right]
    if df > 1:
        notes.append("Note: The LR test is conservative, as its null is on a boundary.")
    return replace(fit, notes=(*notes, *fit.notes))
