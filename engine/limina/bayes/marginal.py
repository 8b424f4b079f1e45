"""A Metropolis step with the censored outcomes integrated out, for data that are mostly censored.

There the latent outcomes carry most of the information, so parameters drawn given them hardly
move. This step takes the likelihood of the data themselves, given the standardized effects. It
proposes θ, a stretch of each term's effects and ln σ together, from the normal distribution that
one Newton step gives (Gamerman, 1997).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from limina.bayes.draws import accepts
from limina.bayes.problem import PosteriorProblem
from limina.core.arrays import Floats
from limina.families.normal import normal_pieces


@dataclass(frozen=True, eq=False)
class _Proposal:
    """The normal distribution proposed from a point, and the log likelihood there."""

    value: float
    mean: Floats
    factor: Floats  # U, with U′U the precision

    def log_density(self, point: Floats) -> float:
        standard = self.factor @ (point - self.mean)
        return float(np.log(self.factor.diagonal()).sum() - standard @ standard / 2)


class MarginalStep:
    def __init__(self, problem: PosteriorProblem, precision: Floats, pull: Floats) -> None:
        """`precision` and `pull` are those of the normal part of θ's prior."""
        self.pieces = normal_pieces(
            np.arange(len(problem.lower)), problem.lower, problem.upper, (0, 1)
        )
        self.precision, self.pull, self.absorbed = precision, pull, problem.absorbed

    def move(
        self,
        random: np.random.Generator,
        columns: Floats,
        point: Floats,
        log_prior: Callable[[Floats], float],
    ) -> Floats | None:
        """The new point, if one is accepted. It holds the columns' coefficients, then ln σ."""
        parts = [columns.take(piece.rows, axis=1) for piece in self.pieces]
        if (forth := self._proposal(parts, point)) is None:
            return None
        tried = forth.mean + lapack.dtrtrs(forth.factor, random.standard_normal(len(point)))[0]
        if not abs(tried[-1]) < 300 or (back := self._proposal(parts, tried)) is None:
            return None
        gain = back.value + log_prior(tried) - forth.value - log_prior(point)
        fair = gain + back.log_density(point) - forth.log_density(tried)
        return tried if accepts(random, fair) else None

    @np.errstate(all="ignore")  # a wild point gives no proposal, and is rejected
    def _proposal(self, parts: list[Floats], point: Floats) -> _Proposal | None:
        coefficients = slice(len(self.pull))
        gradient, information = np.zeros(len(point)), np.zeros((len(point),) * 2)
        gradient[coefficients], information[coefficients, coefficients] = (
            self.pull - self.precision @ point[coefficients],
            self.precision,
        )
        # An observation with no row of its own still adds −ln σ to the log likelihood.
        value, gradient[-1] = -self.absorbed * point[-1], -self.absorbed
        for piece, x in zip(self.pieces, parts, strict=True):
            jet = piece.density.jet(point[:-1] @ x, point[-1])
            value += float(jet.value.sum())
            gradient[:-1] += x @ jet.d(0)
            gradient[-1] += np.sum(jet.d(1))
            information[:-1, :-1] -= x * jet.d(0, 0) @ x.T
            information[:-1, -1] -= x @ jet.d(0, 1)
            information[-1, -1] -= np.sum(jet.d(1, 1))
        factor, failed = lapack.dpotrf(information)  # which reads only the upper triangle
        if failed or not math.isfinite(value):
            return None
        return _Proposal(value, point + lapack.dpotrs(factor, gradient)[0], factor)
