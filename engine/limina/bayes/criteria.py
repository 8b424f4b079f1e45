"""Compare posteriors: by the deviance information criterion, and by Bayes factors."""

from __future__ import annotations

import math

import numpy as np

from limina.bayes.problem import PosteriorProblem
from limina.bayes.sampler import log_likelihood
from limina.core.arrays import Floats
from limina.fitting.result import Fit

_LARGEST_EXPONENT = 709  # exp() overflows a little above this


def deviance_information(
    problem: PosteriorProblem, beta: Floats, effects: Floats, variance: float, logliks: Floats
) -> float:
    """DIC = 2 D̄ − D(θ̄), where D = −2 ln L (Spiegelhalter, Best, Carlin and van der Linde, 2002).

    `beta`, `effects` and the residual `variance` are posterior means, and `logliks` has ln L for
    every draw. The likelihood is conditional on the random effects.
    """
    return float(2 * log_likelihood(problem, beta, effects, variance) - 4 * logliks.mean())


def laplace_metropolis(
    problem: PosteriorProblem, betas: Floats, variances: Floats, logliks: Floats
) -> float:
    """The log marginal likelihood of a model with no random effects (Lewis and Raftery, 1997).

    It is ln L(θ*) + ln p(θ*) + ½ ln |2πS|, where θ* is the draw of highest posterior density and
    S is the covariance of the draws. `betas` is (coefficients, draws); the residual `variances`
    and the `logliks` are (draws,). The result is NaN if S is singular.
    """
    variance_priors = [problem.residual_prior.log_density(value) for value in variances.tolist()]
    highest = (logliks + problem.coefficient_prior.log_densities(betas) + variance_priors).max()
    covariance = np.atleast_2d(np.cov(np.vstack([betas, variances])))
    sign, log_volume = np.linalg.slogdet(2 * math.pi * covariance)
    return float(highest + log_volume / 2) if sign > 0 else math.nan


def bayes_factors(log_marginals: Floats, base: int, log: bool = False) -> Floats:
    """Each model's marginal likelihood over that of the model at `base`, or the logarithm of it.

    The factor is NaN for the base itself, and where it would overflow.
    """
    logs = log_marginals - log_marginals[base]
    logs[base] = np.nan
    return logs if log else np.exp(np.where(logs < _LARGEST_EXPONENT, logs, np.nan))


def have_same_data(first: Fit, second: Fit) -> bool:
    """Whether two posteriors rest on the same observations, outcome and limits."""
    signatures = {fit.details["outcome_signature"] for fit in (first, second)}
    # Rows have other identities once the data are loaded again, and none in a saved file.
    shared_rows = len(np.intersect1d(first.sample, second.sample))
    return (
        first.nobs == second.nobs
        and len(signatures) == 1
        and shared_rows in (0, len(second.sample))
    )
