"""Move the effect of a wholly censored group together with its latent outcomes.

In such a group the two hold each other in place, though the data allow both a wide range. With
the residuals held fixed instead, the effect has its prior, cut to what keeps each row in bounds.
"""

from __future__ import annotations

import numpy as np

from limina.bayes.draws import truncated_normal
from limina.bayes.problem import EffectTerm, PosteriorProblem
from limina.core.arrays import Floats


class Slide:
    """The move for one effect of one term."""

    def __init__(self, problem: PosteriorProblem, term: EffectTerm, effect: int) -> None:
        z, self.effect = term.z[effect], effect
        exact = problem.exact
        pinned = np.bincount(term.groups[exact], z[exact] != 0, term.count) > 0
        rows = np.flatnonzero(~pinned[term.groups] & (z != 0))
        self.rows = rows = rows[np.argsort(term.groups[rows], kind="stable")]
        self.groups, self.starts, self.places = np.unique(
            term.groups[rows], return_index=True, return_inverse=True
        )
        self.z, bounds = z[rows], (problem.lower[rows], problem.upper[rows])
        self.behind, self.ahead = (np.where(self.z > 0, *pair) for pair in (bounds, bounds[::-1]))

    def move(
        self, random: np.random.Generator, y: Floats, effects: Floats, covariance: Floats
    ) -> None:
        """Change `y` and `effects` in place."""
        latent, precision = y[self.rows], np.linalg.inv(covariance)[self.effect]
        least = np.maximum.reduceat((self.behind - latent) / self.z, self.starts)
        most = np.minimum.reduceat((self.ahead - latent) / self.z, self.starts)
        # The step that would bring the effect to its prior mean, given the group's other effects.
        centre = -(precision @ effects[:, self.groups]) / precision[self.effect]
        steps = truncated_normal(random, centre, precision[self.effect] ** -0.5, least, most)[0]
        effects[self.effect, self.groups] += steps
        y[self.rows] = latent + steps[self.places] * self.z
