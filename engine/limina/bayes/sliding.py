"""Move the effect of a wholly censored group together with its latent outcomes.

In such a group the two hold each other in place, though the data allow both a wide range. With
the residuals held fixed instead, the effect has its prior, cut to what keeps each row in bounds.
"""

from __future__ import annotations

import numpy as np

from limina.bayes.draws import normal_below, truncated_normal
from limina.bayes.problem import EffectTerm, PosteriorProblem
from limina.core.arrays import Floats


class Slide:
    """The move for one effect of one term."""

    def __init__(self, problem: PosteriorProblem, term: EffectTerm, effect: int) -> None:
        z, self.effect = term.z[effect], effect
        exact = problem.exact
        pinned = np.bincount(term.groups[exact], z[exact] != 0, term.count) > 0
        self.rows = rows = np.flatnonzero(~pinned[term.groups] & (z != 0))
        self.groups, self.places = np.unique(term.groups[rows], return_inverse=True)
        self.z, bounds = z[rows], (problem.lower[rows], problem.upper[rows])
        self.behind, self.ahead = (np.where(self.z > 0, *pair) for pair in (bounds, bounds[::-1]))
        # Usually every row stops the move on the same side: 1 if ahead, and −1 if behind.
        self.side = 1 if np.isinf(self.behind).all() else -1 if np.isinf(self.ahead).all() else 0

    def move(
        self, random: np.random.Generator, y: Floats, effects: Floats, covariance: Floats
    ) -> None:
        """Change `y` and `effects` in place."""
        latent, moving = y.take(self.rows), effects.take(self.groups, axis=1)
        # The step that would bring the effect to its prior mean, given the group's other effects.
        if len(covariance) == 1:
            centre, sd = -moving[0], covariance[0, 0] ** 0.5
        else:
            precision = np.linalg.inv(covariance)[self.effect]
            centre = -(precision @ moving) / precision[self.effect]
            sd = precision[self.effect] ** -0.5
        if self.side:
            end = self._most(latent) if self.side > 0 else self._least(latent)
            scale = self.side * sd
            steps = centre + scale * normal_below(random, (end - centre) / scale)[0]
        else:
            steps = truncated_normal(random, centre, sd, self._least(latent), self._most(latent))[
                0
            ]
        effects[self.effect][self.groups] = moving[self.effect] + steps
        y[self.rows] = latent + steps.take(self.places) * self.z

    def _least(self, latent: Floats) -> Floats:
        """Each group's lowest step that keeps all its rows in bounds."""
        least = np.full(len(self.groups), -np.inf)
        np.maximum.at(least, self.places, (self.behind - latent) / self.z)
        return least

    def _most(self, latent: Floats) -> Floats:
        """Each group's highest step that keeps all its rows in bounds."""
        most = np.full(len(self.groups), np.inf)
        np.minimum.at(most, self.places, (self.ahead - latent) / self.z)
        return most
