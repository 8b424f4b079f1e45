"""Regression of a Box–Cox transform of the outcome."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import FREE, Name
from limina.design.whitening import whiten
from limina.estimation.model import Model
from limina.estimation.variance.factored import Factors
from limina.estimation.variance.inference import chi2_p
from limina.families.family import Equation, Family
from limina.families.index_only import IndexOnly
from limina.fitting.assembly import basic_fit
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.fit_notes import omission_notes
from limina.fitting.model_tests import ratio_test
from limina.fitting.models.least_squares import normal_loglik
from limina.fitting.parameters import Parameter
from limina.fitting.plan import plan_for
from limina.fitting.result import Fit

TESTED_POWERS = {"tm1": -1.0, "t0": 0.0, "t1": 1.0}


@dataclass(frozen=True)
class BoxCoxModel(Estimator):
    """(y^θ − 1)/θ = x′β + ε with normal ε, by its profile likelihood in θ (Box and Cox 1964).

    β and σ change with the units of y, and so do their Wald tests; they get no standard errors.
    """

    noun = "Box–Cox"

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        if job.options.survey or job.options.vce:
            raise LiminaError(198, "boxcox has only its own standard error", option="vce")
        design = job.sample.design(job.spec.predictor)
        return IndexOnly(job.spec.outcome), [Equation("Notrans", design)]

    def estimate(self, job: Estimation, model: Model) -> Fit:
        y, counts = model.frame[job.spec.outcome], model.weights
        if y.min() <= 0:
            raise LiminaError(411, f"{job.spec.outcome} has values that are not positive")
        basis = whiten(model.equations[0].design, model.frame, counts)
        model, x = replace(model, equations=(Equation("Notrans", basis.design),)), basis.values
        if len(y) <= len(x) + 1 or len(np.unique(y)) < 3:
            raise LiminaError(2001, "there are too few observations, or values of the outcome")
        job.sample.notes += omission_notes(model)
        profile = _Profile(x, y, counts)
        theta, null = profile.maximum(), _Profile(x[:1], y, counts)
        loglik, step = profile(theta), 1e-3 / np.log(y).std()
        curvature = (2 * loglik - profile(theta - step) - profile(theta + step)) / step**2
        coefficients, squares = profile.regression(special.boxcox(y, theta))
        b = np.r_[basis.transform @ coefficients, theta, math.sqrt(squares / counts.sum())]
        factors = Factors(np.eye(len(b))[:, [-2]], np.array([[1 / curvature]]))
        fit = basic_fit(job, model, plan_for(job, model), b, factors)
        parameters = (
            *(_without_error(one) for one in fit.parameters),
            Parameter(Name(FREE, "theta"), label="/theta"),
            _without_error(Parameter(Name(FREE, "sigma"), label="/sigma")),
        )
        fit = replace(fit, parameters=parameters, model=None, plan=None, rank=len(x) + 2.0)
        fit = replace(fit, loglik=loglik, null_loglik=null(null.maximum()))
        names = fit.names  # A fit with no model holds its own e(b) and e(V).
        fit = fit.amended({"b": Matrix.of(b, ["y1"], names), "V": Matrix.of(fit.V, names, names)})
        for key, power in TESTED_POWERS.items():
            chi2 = max(2 * (loglik - profile(power)), 0.0)
            test = {"ll": profile(power), "chi2": chi2, "p": chi2_p(chi2, 1)}
            fit = fit.amended({f"{name}_{key}": value for name, value in test.items()})
        return replace(fit, test=ratio_test(fit, len(x) - 1))


def _without_error(parameter: Parameter) -> Parameter:
    omitted = parameter.status or (parameter.column and parameter.column.omission)
    return parameter if omitted else replace(parameter, status="no standard error")


@dataclass(frozen=True, eq=False)
class _Profile:
    """The log likelihood as a function of θ alone."""

    x: Floats  # an orthonormal basis, which starts with the constant
    y: Floats
    counts: Floats

    def regression(self, target: Floats) -> tuple[Floats, float]:
        """The coefficients, and the residuals' sum of squares."""
        coefficients = self.x @ (self.counts * target) / self.counts.sum()
        return coefficients, float(self.counts @ (target - coefficients @ self.x) ** 2)

    def __call__(self, theta: float) -> float:
        # In units of the geometric mean, the Jacobian is 1 and the powers keep their digits.
        unit = math.exp(np.average(np.log(self.y), weights=self.counts))
        squares = self.regression(unit * special.boxcox(self.y / unit, theta))[1]
        return normal_loglik(squares, float(self.counts.sum()))

    def maximum(self) -> float:
        with np.errstate(all="ignore"):
            found = optimize.minimize_scalar(lambda theta: -self(theta), (0, 1), tol=1e-10)
        if not (found.success and np.isfinite(found.fun)):
            raise LiminaError(430, "the likelihood has no maximum in theta")
        return float(found.x)
