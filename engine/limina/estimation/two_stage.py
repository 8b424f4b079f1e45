"""Two-stage least squares in closed form."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.coded import Regressors
from limina.core.errors import LiminaError
from limina.core.threads import inner
from limina.design.columns import Design
from limina.design.frame import Frame
from limina.design.whitening import Basis, CodedBasis, compact_basis, whiten
from limina.estimation.model import Model
from limina.estimation.ols import Ols
from limina.estimation.variance.factored import Factors
from limina.estimation.variance.vce import Vce
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.least_squares import LeastSquares

# Below this, a canonical correlation of the regressors with the instruments is taken to be 0.
_UNCORRELATED = 1e-7


def projected(values: Floats, basis: Regressors, weights: Floats) -> Floats:
    """The weighted least-squares fit of `values` on a well-conditioned basis; both by rows."""
    weighted = basis * weights
    return np.asarray(np.linalg.solve(inner(weighted, basis), weighted @ values.T).T @ basis)


def two_stage(
    outcome: str, regressors: Design, instruments: Design, frame: Frame, weights: Floats
) -> Ols:
    """Return the fit b = (X̂′WX̂)⁻¹X̂′Wy, where X̂ is the regressors' fit on the instruments.

    The residuals are y − Xb, and the basis holds X̂, so least squares' formulas give the variance.
    """
    plain = Ols.of(outcome, regressors, frame, weights, compact=True)
    columns, exogenous = plain.basis.values, compact_basis(instruments, frame, weights).values
    basis: Basis | CodedBasis
    if isinstance(plain.basis, CodedBasis) and _codes_are_exogenous(plain.basis, instruments):
        codes = plain.basis.values  # Its coded columns are their own fit.
        moved = projected(codes.dense, exogenous, weights)
        basis = replace(plain.basis, values=replace(codes, dense=moved))
    else:
        moved = projected(plain.columns, exogenous, weights)
        basis = Basis(plain.basis.design, moved, plain.basis.transform, plain.basis.shares)
    weighted = basis.values * weights
    products = inner(weighted, basis.values)
    if np.linalg.eigvalsh(inner(moved * weights, moved))[0] < _UNCORRELATED**2 * weights.sum():
        message = "the excluded instruments do not move each endogenous regressor separately"
        raise LiminaError(481, f"the equation is not identified: {message}")
    # It is solved as a step from least squares, whose residuals have no large mean to round.
    inverse = np.asarray(np.linalg.inv(products), np.float64)
    step = inverse @ (weighted @ plain.residuals)
    b, residuals = plain.b + plain.basis.transform @ step, plain.residuals - step @ columns
    rss = float(weights @ residuals**2)
    return Ols(basis, weights, b, residuals, inverse, rss, plain.tss)


def _codes_are_exogenous(basis: CodedBasis, instruments: Design) -> bool:
    coded = np.delete(basis.design.kept, basis.values.places)
    given = {instruments.columns[at].parts for at in instruments.kept}
    return all(basis.design.columns[at].parts in given for at in coded)


def least_squares_fit(model: Model) -> Ols:
    """Fit a linear model to its own frame and weights: in two stages, if it has instruments."""
    family, design = model.family, model.equations[0].design
    assert isinstance(family, LeastSquares)
    if isinstance(family, InstrumentedLeastSquares):
        return two_stage(family.outcome, design, family.instruments, model.frame, model.weights)
    return Ols.of(family.outcome, design, model.frame, model.weights, compact=True)


def large_sample_factors(ols: Ols, count: float, vce: Vce) -> Factors:
    """The variances with no correction for degrees of freedom, or for the number of clusters."""
    small, classical = ols.factors(count, vce), (count - ols.rank) / count
    scale = classical
    if vce.sandwich:
        units = vce.count(ols.weights)
        scale = 1.0 if vce.design else (count - ols.rank) / (count - 1) * (units - 1) / units
    return Factors(small.jacobian, scale * small.chosen, classical * small.bread.inner)


def two_stage_scores(model: Model, b: Floats) -> Floats:
    """Each row's term x̂e/σ² of the estimating equations, as (parameters, rows)."""
    family, design, frame = model.family, model.equations[0].design, model.frame
    assert isinstance(family, InstrumentedLeastSquares)
    instruments = whiten(family.instruments, frame, model.weights).values
    residuals = frame[family.outcome] - model.index_values(b)[0]
    scores = np.zeros((len(b), frame.size))
    scores[design.kept] = projected(design.matrix(frame), instruments, model.weights) * residuals
    return scores / family.dispersion
