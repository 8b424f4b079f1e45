"""What the families have in common whose likelihood does not split into a term for each row."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.coded import Coded, Regressors
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.families.family import Family, Piece
from limina.families.jet import Jet, Values
from limina.families.likelihood import Evaluation, Index, Likelihood


class GroupLikelihood(Likelihood):
    """Σ w ℓ over groups. `groups` numbers each row's group from 0, and `weights` are theirs."""

    def __init__(self, y: Floats, indices: Sequence[Index], groups: Ints, weights: Floats) -> None:
        self.y, self.indices, self.groups, self.weights = y, indices, groups, weights
        self.mass = float(weights[groups].sum())

    @abstractmethod
    def terms(self, theta: Floats) -> tuple[Floats, Regressors, Floats]:
        """Each group's log likelihood and scores, not weighted; and the weighted Hessian."""

    def evaluate(self, theta: Floats, accuracy: float = 0.0) -> Evaluation:
        values, scores, hessian = self.terms(theta)
        return Evaluation(float(values @ self.weights), scores @ self.weights, lambda: hessian)

    def scores(self, theta: Floats) -> Regressors:
        return self.terms(theta)[1]

    def totals(self, values: Floats) -> Floats:
        """The sum over each group's rows."""
        return np.asarray(np.bincount(self.groups, values, len(self.weights)), np.float64)

    def column_totals(self, x: Regressors) -> Regressors:
        """The same for each column, as (columns, groups)."""
        if isinstance(x, Coded):
            return x.by_group(self.groups, len(self.weights))
        return np.reshape([self.totals(column) for column in x], (len(x), len(self.weights)))


def log_shares(index: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """ln of each row's share of its group's Σ exp(index); and ln of each group's sum."""
    highest = np.full(groups.max(initial=-1) + 1, -np.inf)
    np.maximum.at(highest, groups, index)
    relative = index - highest[groups]
    log_sums = np.log(np.bincount(groups, np.exp(relative)))
    return relative - log_sums[groups], highest + log_sums


@dataclass(frozen=True)
class GroupedFamily(Family):
    """Each group has an effect of its own, which is integrated out or conditioned away."""

    outcome: str
    group: str

    # The effects are fixed, so that only the variation within groups tells of the coefficients.
    absorbs: ClassVar[bool] = True

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    @abstractmethod
    def likelihood(
        self, frame: Frame, indices: Sequence[Index], groups: Ints, weights: Floats
    ) -> GroupLikelihood:
        """The log likelihood of these rows, given their groups' numbers and weights."""

    def uninformative(self, frame: Frame, groups: Ints) -> dict[str, Bools]:
        """The groups whose likelihood is 1 whatever the coefficients, under the reason why."""
        return {}

    def pieces(self, frame: Frame) -> list[Piece]:
        message = f"this model's likelihood is a sum over the groups of {self.group}"
        raise LiminaError(322, f"{message}, so its rows have no scores of their own")

    def above(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        raise self._no_distribution()

    def at_most(self, indices: Sequence[Jet], frame: Frame, threshold: Floats) -> Jet:
        raise self._no_distribution()

    def draw(self, indices: Sequence[Values], frame: Frame, rng: np.random.Generator) -> Floats:
        raise self._no_distribution()

    def check_distribution(self) -> None:
        raise self._no_distribution()

    def _no_distribution(self) -> LiminaError:
        message = f"a row's distribution depends on the effect of its {self.group}"
        return LiminaError(322, f"{message}, which this model does not estimate")
