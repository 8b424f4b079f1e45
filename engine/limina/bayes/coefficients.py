"""Draw the coefficients from a normal likelihood, times their prior."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import lapack

from limina.bayes.draws import accepts, slice_step
from limina.bayes.problem import PosteriorProblem
from limina.core.arrays import Floats


class Coefficients:
    """The sampler's step for the coefficients. Under normal priors it is an exact draw.

    Coefficients with other priors move first, with the rest integrated out: together by a
    Metropolis step that proposes from the normal part, which suits a wide prior, and then one by
    one by slice sampling, which suits a narrow one. The rest are drawn given them.
    """

    def __init__(self, problem: PosteriorProblem, theta: Floats, sigma: float) -> None:
        prior, transform = problem.coefficient_prior, problem.transform
        self.precision = transform.T @ prior.precision @ transform
        self.pull = transform.T @ prior.precision @ prior.mean
        self.priors, self.rows = list(prior.others.values()), transform[list(prior.others)]
        steps = sigma * np.linalg.norm(self.rows, axis=1) / math.sqrt(problem.observations)
        starts = zip(self.priors, self.rows @ theta, steps, strict=True)
        self.values = np.array([prior.inside(value, step) for prior, value, step in starts])
        self.tried = self.accepted = 0

    def draw(self, random: np.random.Generator, information: Floats, pull: Floats) -> Floats:
        """Draw θ from its posterior, under the log likelihood pull′θ − θ′ information θ/2."""
        if not len(pull):
            return pull
        factor, failed = lapack.dpotrf(information + self.precision)
        if failed:
            raise np.linalg.LinAlgError
        root = lapack.dtrtri(factor)[0]  # R, with RR′ the variance
        mean = root @ ((pull + self.pull) @ root)
        theta = mean + root @ random.standard_normal(len(mean))
        if not self.priors:
            return theta
        loadings = self.rows @ root
        basis, triangle = np.linalg.qr(loadings.T)
        whitening = np.linalg.inv(triangle.T)
        self._move(random, self.rows @ mean, whitening)
        return theta + root @ (basis @ (whitening @ (self.values - self.rows @ theta)))

    def log_prior(self, theta: Floats) -> float:
        """The log prior density of θ, up to a constant."""
        normal = float(theta @ (self.pull - self.precision @ theta / 2))
        return normal + self._log_others(self.rows @ theta)

    def moved_to(self, theta: Floats) -> None:
        """Take note that another step has changed θ."""
        self.values = self.rows @ theta

    def _move(self, random: np.random.Generator, mean: Floats, whitening: Floats) -> None:
        """`whitening` × (values − mean) is standard normal, but for the priors."""
        proposed = mean + np.linalg.solve(whitening, random.standard_normal(len(mean)))
        self.tried += 1
        if accepts(random, self._log_others(proposed) - self._log_others(self.values)):
            self.values, self.accepted = proposed, self.accepted + 1
        for at, column in enumerate(whitening.T):
            precision = float(column @ column)
            centre = self.values[at] - column @ whitening @ (self.values - mean) / precision
            self._slide(random, at, float(centre), precision)

    def _slide(
        self, random: np.random.Generator, at: int, centre: float, precision: float
    ) -> None:
        def log_density(x: float) -> float:
            return self.priors[at].log_density(x) - precision * (x - centre) ** 2 / 2

        now = float(self.values[at])
        self.values[at] = slice_step(random, log_density, now, 2 / math.sqrt(precision))

    def _log_others(self, values: Floats) -> float:
        return sum(
            prior.log_density(x) for prior, x in zip(self.priors, values.tolist(), strict=True)
        )
