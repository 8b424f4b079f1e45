"""Draw the variances: given the effects, and again given the standardized effects."""

from __future__ import annotations

import math

import numpy as np

from limina.bayes.draws import accepts, inverse_wishart, slice_step
from limina.bayes.priors import Prior, Wishart
from limina.bayes.problem import EffectTerm
from limina.core.arrays import Floats
from limina.multilevel.batched import identity


def draw_variance(
    random: np.random.Generator, prior: Prior, squares: float, count: int, now: float
) -> float:
    """Draw the variance of `count` normal values that have mean 0 and this sum of squares.

    An inverse gamma (a, b) prior gives the posterior inverse gamma (a + count/2, b + squares/2).
    Under any other, the logarithm of the variance takes a slice step from its value `now`.
    """
    if conjugate := prior.as_inverse_gamma:
        return (conjugate[1] + squares / 2) / random.standard_gamma(conjugate[0] + count / 2)

    def log_density(log: float) -> float:
        variance = math.exp(min(max(log, -700), 700))
        return prior.log_density(variance) + (1 - count / 2) * log - squares / (2 * variance)

    return math.exp(slice_step(random, log_density, math.log(now), 3 / math.sqrt(count)))


def draw_covariance(
    random: np.random.Generator, term: EffectTerm, effects: Floats, now: Floats
) -> Floats:
    """Draw the (q, q) covariance of a term's effects U, which are (q, groups).

    Under an inverse Wishart (ν, S) prior the posterior is inverse Wishart (ν + groups, S + UU′).
    Otherwise the effects are independent and share one variance.
    """
    if isinstance(prior := term.prior, Wishart):
        return inverse_wishart(random, prior.df + term.count, prior.scale + effects @ effects.T)
    squares = float(np.vdot(effects, effects))
    return draw_variance(random, prior, squares, effects.size, now[0, 0]) * identity(len(now), 0)


def interweave(
    random: np.random.Generator,
    term: EffectTerm,
    shares: Floats,
    residuals: Floats,
    variance: float,
    covariance: Floats,
) -> Floats:
    """Factors by which to stretch each effect together with its standard deviation.

    A small variance and its effects hold each other in place. Stretching both by α changes only
    the likelihood, which is normal in α, and the prior. So α is proposed from the first and
    accepted by the second (Yu and Meng, 2011). `residuals` is kept up to date.
    """

    def proposed(share: Floats) -> float:
        if not (squares := float(share @ share)) > 0:
            return 1.0
        noise = math.sqrt(variance * squares) * random.standard_normal()
        return 1 + (float(share @ residuals) + noise) / squares

    stretches = np.ones(len(shares))
    if isinstance(term.prior, Prior):  # the effects share one variance, and so one stretch
        share = shares.sum(axis=0) if len(shares) > 1 else shares[0]
        alpha = proposed(share)
        new = whole_stretch_density(term, covariance, alpha)
        if accepts(random, new - whole_stretch_density(term, covariance, 1.0)):
            stretches[:] = alpha
            residuals -= (alpha - 1) * share
        return stretches
    for at, share in enumerate(shares):
        tried = stretches.copy()
        tried[at] = proposed(share)
        new = _stretch_density(term.prior, covariance, tried)
        if accepts(random, new - _stretch_density(term.prior, covariance, stretches)):
            stretches = tried
            residuals -= (tried[at] - 1) * share
    return stretches


def whole_stretch_density(term: EffectTerm, covariance: Floats, alpha: float) -> float:
    """The log density that the prior implies for one stretch α of all the term's effects.

    Each of the k numbers of their variance grows by α², which gives the factor |α|^(2k − 1).
    """
    if isinstance(prior := term.prior, Prior):
        return prior.log_density(float(covariance[0, 0]) * alpha**2) + math.log(abs(alpha))
    power = len(covariance) * (len(covariance) + 1) - 1
    return prior.log_density(covariance * alpha**2) + power * math.log(abs(alpha))


def _stretch_density(prior: Wishart, covariance: Floats, stretches: Floats) -> float:
    """As `whole_stretch_density`, where each effect of a matrix has a stretch of its own."""
    volume = len(stretches) * float(np.log(np.abs(stretches)).sum())
    return prior.log_density(covariance * np.outer(stretches, stretches)) + volume
