"""Newey's (1987) minimum chi-squared estimator of a probit or tobit with endogenous regressors.

With first stages w = ZΠ + v, the reduced form y* = Zα + vλ + e has α = Dδ, where δ holds the
structural coefficients and D is the regression of the structural regressors on Z. δ is estimated
by generalized least squares of α on D, allowing for the error in both α and Π.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.columns import Column, Design, Part
from limina.design.whitening import Basis
from limina.estimation.estimate import Plan, estimate
from limina.estimation.model import Model
from limina.estimation.problem import row_problem
from limina.estimation.variance.factored import Factors
from limina.estimation.variance.inference import Wald


@dataclass(frozen=True, eq=False)
class MinimumChi2:
    b: Floats
    factors: Factors
    exogeneity: Wald  # that the first-stage residuals add nothing to the structural equation


def minimum_chi2(model: Model, structural: Basis, exogenous: Basis, w: Floats) -> MinimumChi2:
    """Estimate the model's first equation, whose weights are frequencies.

    The bases are of its regressors and of all the exogenous variables, each with a constant.
    `w` has the endogenous regressors, as (regressors, rows). The work is done in those orthonormal
    bases, so that the units of the variables cost no digits.
    """
    z, x, count = exogenous.values, structural.values, model.weights.sum()
    residuals = np.array([one - exogenous.fitted(one) for one in w])
    residuals /= residuals.std(axis=1, keepdims=True)
    reduced, reduced_variance = _with_residuals(model, z, residuals)
    control, control_variance = _with_residuals(model, x, residuals)
    # The residuals' coefficients are λ in the reduced form, and λ − β beside the regressors.
    rho, rho_variance = control[len(x) :], control_variance[len(x) :, len(x) :]
    slopes = np.array([exogenous.coefficients(column) for column in x]).T  # D
    # An error in Π moves α − Dδ by that error times λ − β, where β is from the control function.
    combined = reduced[len(z) :] @ residuals - control[: len(x)] @ (x - slopes.T @ z)
    first_stage = model.weights @ combined**2 / (count - len(z)) / count
    omega = reduced_variance[: len(z), : len(z)] + first_stage * np.eye(len(z))
    weighted = np.linalg.solve(omega, slopes).T
    variance = np.asarray(np.linalg.inv(weighted @ slopes), np.float64)
    b = structural.transform @ (variance @ (weighted @ reduced[: len(z)]))
    exogeneity = Factors(np.eye(len(rho)), rho_variance).variance.wald(rho, np.eye(len(rho)))
    return MinimumChi2(b, Factors(structural.transform, variance), exogeneity)


def _with_residuals(model: Model, basis: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """The coefficients of the basis and then of the residuals, by likelihood; and their variance.

    The basis begins with the constant, which a design has last.
    """
    columns = {f"[column {at}]": one for at, one in enumerate([*basis[1:], *residuals])}
    design = Design((*(Column((Part(name),)) for name in columns), Column()))
    model = replace(
        model,
        equations=(replace(model.equations[0], design=design), *model.equations[1:]),
        frame=replace(model.frame, columns={**model.frame.columns, **columns}),
    )
    problem = row_problem(model)
    if problem.model.omitted.any():
        raise LiminaError(481, "the instruments do not identify every endogenous regressor")
    found = estimate(problem, Plan())
    if not found.maximum.converged or (found.infinite | found.unidentified).any():
        message = "a step of the two-step estimator has no finite estimates"
        raise LiminaError(430, f"{message}, as when some outcomes are predicted perfectly")
    order = np.roll(np.arange(len(design.columns)), 1)
    return found.b[order], found.V[np.ix_(order, order)]
