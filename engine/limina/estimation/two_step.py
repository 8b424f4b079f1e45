"""Heckman's (1979) two steps: a probit of selection, then least squares with its Mills ratio."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from limina.core.arrays import Floats
from limina.core.coded import Regressors, stacked
from limina.core.errors import LiminaError
from limina.core.large_matrices import congruence, product
from limina.core.parameter_names import short_labels
from limina.core.threads import inner
from limina.design.whitening import COLLINEAR, Basis, CodedBasis, compact_basis
from limina.estimation.estimate import Estimates, Plan, estimate
from limina.estimation.model import Model
from limina.estimation.problem import row_problem
from limina.estimation.variance.factored import Factors
from limina.families.binary import Probit
from limina.families.heckman import SELECTION, Heckman, inverse_mills
from limina.families.jet import Jet

_SELECTED = "[selected]"  # no variable can have this name
_EXACT = 1e-26  # the share of the outcome's mean square below which residuals are rounding


@dataclass(frozen=True, eq=False)
class TwoStep:
    """The probit, and the regression's parts. Arrays have an entry for each selected row."""

    model: Model  # with collinear columns marked as omitted
    probit: Estimates
    basis: Basis | CodedBasis  # of the outcome's regressors
    z: Regressors  # the probit's regressors, in the parameters of its search
    y: Floats  # less any offset
    weights: Floats
    mills: Floats
    delta: Floats  # m(m + z′γ): selection cuts a row's variance to σ²(1 − ρ²δ)

    @classmethod
    def of(cls, model: Model) -> TwoStep:
        family = model.family
        assert isinstance(family, Heckman)
        family.check(model.frame)
        selected = family.selected(model.frame)
        whole = replace(model.frame, columns={**model.frame.columns, _SELECTED: 1.0 * selected})
        equation = model.equations[SELECTION]
        problem = row_problem(Model(Probit(_SELECTED), (equation,), whole, model.weights))
        probit, (equation,) = estimate(problem, Plan()), problem.model.equations
        frame, weights = model.frame.take(selected), model.weights[selected]
        basis = compact_basis(model.equations[0].design, frame, weights)
        index = problem.model.index_values(probit.b)[0][selected]
        mills = inverse_mills(Jet(index)).value
        z = problem.indices[0].x.take(np.flatnonzero(selected), axis=1)
        y = frame[family.outcome] - basis.design.offsets(frame)
        if not np.average((y - basis.fitted(y)) ** 2) > _EXACT * np.average(y**2):
            message = f"the regressors fit {family.outcome} exactly in the selected rows"
            raise LiminaError(430, f"there is no error to correlate with selection: {message}")
        equations = (replace(model.equations[0], design=basis.design), equation)
        model = replace(model, equations=(*equations, *model.equations[2:]))
        return cls(model, probit, basis, z, y, weights, mills, mills * (mills + index))

    @cached_property
    def own_mills(self) -> Floats:
        """What the outcome's regressors leave unexplained of the Mills ratio."""
        return self.mills - self.basis.fitted(self.mills)

    @property
    def is_identified(self) -> bool:
        return self._mean(self.own_mills**2) > COLLINEAR * self._mean(self.mills**2)

    @cached_property
    def slope(self) -> float:
        """λ = ρσ, the coefficient of the Mills ratio; 0 if it is not identified."""
        if not self.is_identified:
            return 0.0
        return self._mean(self.own_mills * self.y) / self._mean(self.own_mills**2)

    @cached_property
    def raw_sigma(self) -> float:
        """σ from the residuals. Nothing keeps λ/σ between −1 and 1."""
        return math.sqrt(
            self._residual_square(self.slope) + self.slope**2 * self._mean(self.delta)
        )

    @property
    def sigma(self) -> float:
        """σ, raised if need be to |λ|, so that ρ is a correlation."""
        return max(self.raw_sigma, abs(self.slope))

    def checked_estimates(self) -> Floats:
        """β, γ and λ; or an error if the data do not determine them all."""
        if (lacking := self.probit.infinite | self.probit.unidentified).any():
            names = ", ".join(np.array(short_labels(self.model.equations[1].names))[lacking])
            raise LiminaError(430, f"selection is predicted perfectly: {names} has no estimate")
        if not self.probit.maximum.converged:
            raise LiminaError(430, "the probit of selection did not converge")
        if not self.is_identified:
            message = "the inverse Mills ratio is collinear with the outcome's regressors"
            raise LiminaError(459, f"{message}; the selection needs a regressor of its own")
        return np.concatenate([self._beta(self.slope), self.probit.b, [self.slope]])

    def factors(self) -> Factors:
        """Heckman's variance of β, γ and λ, for weights that are frequencies.

        With W = (X, m), the second step's error is (W′W)⁻¹W′[e + λΔZ(γ̂ − γ)], and e has the
        variance σ² − λ²δ. That also gives the covariance between the two steps.
        """
        length = math.sqrt(self._mean(self.own_mills**2))
        regressors = stacked([self.basis.values, self.own_mills[None] / length])
        weighted, count = regressors * self.weights, len(regressors)
        inverse = np.asarray(np.linalg.inv(inner(weighted, regressors)), np.float64)
        meat = inner(weighted * (self.sigma**2 - self.slope**2 * self.delta), regressors)
        variance = block_diag(congruence(inverse, meat), self.probit.factors.chosen)
        moves = np.eye(len(variance))
        moves[:count, count:] = self.slope * product(inverse, inner(weighted * self.delta, self.z))
        of_slope = moves[count - 1] / length
        of_beta = moves[: count - 1] - np.outer(self.basis.coefficients(self.mills), of_slope)
        of_beta = product(self.basis.transform, of_beta)
        of_gamma = product(self.probit.factors.jacobian, moves[count:])
        return Factors(np.vstack([of_beta, of_gamma, of_slope]), variance)

    def start(self, athrho: float | None = None) -> Floats:
        """β, γ, atanh ρ and ln σ for the likelihood's search; at this atanh ρ, if one is given."""
        if athrho is None:
            athrho = math.atanh(np.clip(self.slope / self.sigma, -0.85, 0.85))
        rho = math.tanh(athrho)
        shrinkage = 1 - rho**2 * self._mean(self.delta)
        sigma = math.sqrt(self._residual_square(self.slope) / shrinkage) or 1.0
        return np.concatenate([self._beta(rho * sigma), self.probit.b, [athrho, math.log(sigma)]])

    def independent_loglik(self) -> float:
        """The greatest log likelihood with ρ = 0: the probit's plus the regression's."""
        per_row = -(1 + math.log(2 * math.pi * self._residual_square(0.0))) / 2
        return self.probit.log_likelihood + per_row * float(self.weights.sum())

    def _beta(self, slope: float) -> Floats:
        return self.basis.transform @ self.basis.coefficients(self.y - slope * self.mills)

    def _residual_square(self, slope: float) -> float:
        target = self.y - slope * self.mills
        return self._mean((target - self.basis.fitted(target)) ** 2)

    def _mean(self, values: Floats) -> float:
        return float(np.average(values, weights=self.weights))
