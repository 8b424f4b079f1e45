"""One Markov chain: its state, and a sweep through all of it."""

from __future__ import annotations

import math

import numpy as np

from limina.bayes.coefficients import Coefficients
from limina.bayes.draws import normal_below, truncated_normal
from limina.bayes.marginal import MarginalStep
from limina.bayes.nesting import nests
from limina.bayes.priors import Prior
from limina.bayes.problem import EffectTerm, PosteriorProblem
from limina.bayes.sliding import Slide
from limina.bayes.variances import (
    draw_covariance,
    draw_variance,
    interweave,
    whole_stretch_density,
)
from limina.core.arrays import Floats
from limina.families.normal import LOG_ROOT_2PI

_HEAVY = 0.65  # the share of censored rows from which the marginal step repays its cost


class Chain:
    """A Gibbs sampler for y* = Xβ + Σ_t Z_t u_t + e, in which the censored y* are drawn too.

    Given those latent outcomes the model is a normal mixed model (Chib, 1992). The chain starts
    from least squares, with the variances scattered at random so that chains start apart.
    """

    def __init__(self, problem: PosteriorProblem, random: np.random.Generator) -> None:
        self.problem, self.random, self.nests = problem, random, nests(problem)
        lower, upper, terms = problem.lower, problem.upper, problem.terms
        self.y = (
            np.where(np.isinf(lower), upper, lower) + np.where(np.isinf(upper), lower, upper)
        ) / 2
        self.theta = problem.x @ self.y / problem.observations
        squares = float(np.sum((self.y - self.theta @ problem.x) ** 2))
        share = squares / problem.observations / (1 + len(terms)) or 1.0
        self.variance = self._scattered(share, problem.residual_prior)
        self.covariances = [self._first_covariance(term, share) for term in terms]
        self.effects = [np.zeros((len(term.z), term.count)) for term in terms]
        self.coefficients = Coefficients(problem, self.theta, math.sqrt(share))
        slides = [
            (at, Slide(problem, term, j))
            for at, term in enumerate(terms)
            for j in range(len(term.z))
        ]
        self.slides = [(at, slide) for at, slide in slides if len(slide.rows)]
        self.log_likelihood, self.marginal = math.nan, None
        if problem.censored.stop > _HEAVY * problem.observations:
            self.marginal = MarginalStep(
                problem, self.coefficients.precision, self.coefficients.pull
            )

    def sweep(self) -> None:
        """Draw in turn the coefficients and effects, the variances, and the censored outcomes."""
        for at, slide in self.slides:
            slide.move(self.random, self.y, self.effects[at], self.covariances[at])
        shares = self._draw_locations()
        residuals = self.y - self.theta @ self.problem.x
        for share in (share for term_shares in shares for share in term_shares):
            residuals -= share
        self._draw_variances(shares, residuals)
        if self.marginal:
            self._move_marginally(self.marginal, residuals)
        self._draw_outcomes(residuals)

    def parameters(self) -> Floats:
        """β, each term's variances, and the residual variance."""
        pairs = zip(self.problem.terms, self.covariances, strict=True)
        variances = [term.reported(covariance) for term, covariance in pairs]
        return np.concatenate([self.problem.transform @ self.theta, *variances, [self.variance]])

    def _draw_locations(self) -> list[Floats]:
        """Draw θ and the effects. Return each term's part of Zu, as (effects, rows)."""
        terms, shares = self.problem.terms, dict[int, Floats]()
        if len(self.nests) > 1:
            shares = {at: term.shares(self.effects[at]) for at, term in enumerate(terms)}
        for nest in self.nests:
            others = [share.sum(axis=0) for at, share in shares.items() if at not in nest.members]
            y = self.y - sum(others) if others else self.y
            covariances = [self.covariances[at] for at in nest.members]
            self.theta, drawn = nest.draw(
                self.random, y, self.variance, covariances, self.coefficients
            )
            for at, effects in zip(nest.members, drawn, strict=True):
                self.effects[at], shares[at] = effects, terms[at].shares(effects)
        return [shares[at] for at in range(len(terms))]

    def _draw_variances(self, shares: list[Floats], residuals: Floats) -> None:
        random = self.random
        for at, term in enumerate(self.problem.terms):
            covariance = draw_covariance(random, term, self.effects[at], self.covariances[at])
            alphas = interweave(random, term, shares[at], residuals, self.variance, covariance)
            self.effects[at] *= alphas[:, None]
            self.covariances[at] = covariance * (alphas[:, None] * alphas)
        prior, squares = self.problem.residual_prior, float(residuals @ residuals)
        self.variance = draw_variance(
            random, prior, squares, self.problem.observations, self.variance
        )

    def _move_marginally(self, step: MarginalStep, residuals: Floats) -> None:
        """Move θ, the effects' scales and σ with the censored outcomes integrated out.

        Those outcomes are out of date afterwards, and must be drawn next.
        """
        problem, size = self.problem, len(self.theta)
        pairs = zip(problem.terms, self.effects, strict=True)
        columns = np.vstack(
            [
                problem.x,
                *(term.shares(effects).sum(axis=0) for term, effects in pairs),
            ]
        )

        def log_prior(point: Floats) -> float:
            total = self.coefficients.log_prior(point[:size])
            *alphas, log_sigma = point[size:].tolist()
            total += sum(map(whole_stretch_density, problem.terms, self.covariances, alphas))
            # The last term is the Jacobian of σ² in ln σ, up to a constant.
            return (
                total + problem.residual_prior.log_density(math.exp(2 * log_sigma)) + 2 * log_sigma
            )

        now = np.concatenate(
            [self.theta, np.ones(len(self.effects)), [math.log(self.variance) / 2]]
        )
        if (point := step.move(self.random, columns, now, log_prior)) is None:
            return
        self.theta, self.variance = point[:size], math.exp(2 * point[-1])
        self.coefficients.moved_to(self.theta)
        for at, alpha in enumerate(point[size:-1]):
            self.effects[at] *= alpha
            self.covariances[at] = self.covariances[at] * alpha**2
        residuals[:] = self.y - point[:-1] @ columns

    def _draw_outcomes(self, residuals: Floats) -> None:
        """Draw the censored outcomes. The log likelihood of the data is a by-product."""
        problem, sigma = self.problem, math.sqrt(self.variance)
        censored, exact = problem.censored, residuals[problem.exact]
        self.log_likelihood = -float(exact @ exact) / (2 * self.variance)
        self.log_likelihood -= (len(exact) + problem.absorbed) * (math.log(sigma) + LOG_ROOT_2PI)
        if not censored.stop:
            return
        means = self.y[censored] - residuals[censored]
        if problem.one_sided:
            limits, sides = problem.one_sided
            scales = sigma * sides
            errors, logs = normal_below(self.random, (limits - means) / scales)
            self.y[censored] = means + scales * errors
        else:
            bounds = problem.lower[censored], problem.upper[censored]
            self.y[censored], logs = truncated_normal(self.random, means, sigma, *bounds)
        self.log_likelihood += float(logs.sum())

    def _scattered(self, variance: float, prior: Prior | None = None) -> float:
        variance *= math.exp(self.random.uniform(-1.5, 1.5))
        return prior.inside(variance, variance, low=0) if prior else variance

    def _first_covariance(self, term: EffectTerm, share: float) -> Floats:
        mean_squares = (term.z**2).sum(axis=1) / self.problem.observations
        squares = np.maximum(mean_squares, 1e-300) * len(term.z)
        if isinstance(term.prior, Prior):
            return self._scattered(share / squares.mean(), term.prior) * np.eye(len(squares))
        return np.diag([self._scattered(share / square) for square in squares])
