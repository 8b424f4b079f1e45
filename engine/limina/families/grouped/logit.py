"""The logit model given each group's number of successes: `clogit` and `xtlogit, fe`.

A group with k successes has the likelihood exp(Σ y η) / f(T, k), where f(t, j) sums exp(Σ η) over
every choice of j of its first t rows. That is found exactly, in logarithms, by the recursion
f(t, j) = f(t − 1, j) + f(t − 1, j − 1) exp(η_t) of Gail, Lubin and Rubinstein (1981).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import sparse

from limina.core.arrays import Bools, Floats, Ints
from limina.core.coded import Coded, Regressors
from limina.core.errors import LiminaError
from limina.core.threads import inner
from limina.design.frame import Frame, Limit
from limina.families.binary import Logit
from limina.families.family import Regression, Start, Statistic
from limina.families.grouped.base import GroupedFamily, GroupLikelihood
from limina.families.jet import Jet
from limina.families.likelihood import Index

_BATCH_CELLS = 1_000_000  # rows × successes, over the groups that are computed at once
_MOST_CELLS = 50_000_000  # the same, in one group
_MOST_CODED_ROWS = 100  # in one group, for its rows' covariance matrix to be worth forming


@dataclass(frozen=True, eq=False)
class _Batch:
    """Groups with the same number of rows, and of successes.

    Where successes are the majority, the failures are chosen instead, with the sign of η changed.
    """

    groups: Ints
    rows: Ints  # (rows in a group, groups)
    signs: Floats  # of the groups
    chosen: int


class LogitGroups(GroupLikelihood):
    @cached_property
    def _batches(self) -> list[_Batch]:
        sizes, successes = np.bincount(self.groups), self.totals(self.y).astype(np.intp)
        chosen = np.minimum(successes, sizes - successes)
        if (sizes * chosen).max() > _MOST_CELLS:
            advice = "with groups so large, use logit with an indicator for each"
            raise LiminaError(1400, f"a group is too large for the exact likelihood; {advice}")
        order, starts = np.argsort(self.groups, kind="stable"), np.cumsum(sizes) - sizes
        kinds, batches = sizes * (chosen.max() + 1) + chosen, []
        for kind in np.unique(kinds):
            alike = np.flatnonzero(kinds == kind)
            size, count = int(sizes[alike[0]]), int(chosen[alike[0]])
            cells = size * (size if isinstance(self.indices[0].x, Coded) else count)
            parts = min(len(alike) * cells // _BATCH_CELLS + 1, len(alike))
            for groups in np.array_split(alike, parts):
                rows = order[starts[groups] + np.arange(size)[:, None]]
                signs = np.where(successes[groups] == count, 1.0, -1.0)
                batches.append(_Batch(groups, rows, signs, count))
        return batches

    def terms(self, theta: Floats) -> tuple[Floats, Regressors, Floats]:
        index, count = self.indices[0], len(self.weights)
        eta = np.asarray(index.at(theta))
        if isinstance(index.x, Coded) and np.bincount(self.groups).max() <= _MOST_CODED_ROWS:
            return self._coded_terms(index.x, eta)
        columns = index.dense
        values, scores = np.empty(count), np.empty((len(theta), count))
        hessian = np.zeros((len(theta), len(theta)))
        for batch in self._batches:
            rows, groups = batch.rows, batch.groups
            picked = (self.y[rows] == 1) == (batch.signs > 0)
            signed, x = eta[rows] * batch.signs, columns[:, rows] * batch.signs
            log_sums, chances = _recursion(signed, batch.chosen)
            means, variance = _moments(x, chances, self.weights[groups])
            values[groups] = (signed * picked).sum(axis=0) - log_sums
            scores[:, groups] = (x * picked).sum(axis=1) - means
            hessian -= variance
        return values, scores, hessian

    def _coded_terms(self, x: Coded, eta: Floats) -> tuple[Floats, Regressors, Floats]:
        """The same, by way of the mean and covariance of the outcomes within each group."""
        values, residuals = np.empty(len(self.weights)), np.empty(len(eta))
        covariance = sparse.csr_array((len(eta), len(eta)))
        for batch in self._batches:
            rows, groups = batch.rows, batch.groups
            picked, signed = (self.y[rows] == 1) == (batch.signs > 0), eta[rows] * batch.signs
            log_sums, chances = _recursion(signed, batch.chosen)
            each_row = np.broadcast_to(np.eye(len(rows))[..., None], (len(rows), *rows.shape))
            means, cells = _moments(each_row, chances, self.weights[groups], by_group=True)
            values[groups] = (signed * picked).sum(axis=0) - log_sums
            residuals[rows] = (picked - means) * batch.signs
            pairs = tuple(one.ravel() for one in np.broadcast_arrays(rows[:, None], rows))
            covariance += sparse.csr_array((cells.ravel(), pairs), covariance.shape)
        spread = Coded(covariance @ x.entries, (covariance @ x.dense.T).T, x.places)
        return values, self.column_totals(x * residuals), -inner(x, spread)


def _recursion(eta: Floats, chosen: int) -> tuple[Floats, Floats]:
    """ln f(T, k) for each group; and the chance that row t is chosen, if j of the first t are.

    `eta` is (rows, groups), and the chances are (rows, j from 1 to k, groups).
    """
    logs = np.full((chosen + 1, eta.shape[1]), -np.inf)
    logs[0] = 0
    chances = np.zeros((len(eta), chosen, eta.shape[1]))
    for t, row in enumerate(eta):
        most = min(t + 1, chosen)
        including = logs[:most] + row
        logs[1 : most + 1] = np.logaddexp(logs[1 : most + 1], including)
        chances[t, :most] = np.exp(including - logs[1 : most + 1])
    return logs[-1], chances


def _moments(
    x: Floats, chances: Floats, weights: Floats, by_group: bool = False
) -> tuple[Floats, Floats]:
    """Each group's mean of Σ x over the chosen rows; and the weighted sum of their variances.

    `x` is (coefficients, rows, groups). The rows are decided from the last to the first, and the
    variance is the sum of what each decision adds to it. So no term is negative, and none cancels.
    With `by_group` the weighted variances are not added up, and have the groups on a last axis.
    """
    size, chosen, count = chances.shape
    left = np.zeros((chosen + 1, count))  # the weighted chance that j are still to be chosen
    left[-1], spreads = weights, np.empty_like(chances)
    for t in reversed(range(size)):
        taken = left[1:] * chances[t]
        spreads[t] = taken * (1 - chances[t])
        left[1:] -= taken
        left[:-1] += taken
    means = np.zeros((len(x), chosen + 1, count))
    variance = np.zeros((len(x), len(x), count) if by_group else (len(x), len(x)))
    for t in range(size):
        gains = means[:, :-1] + x[:, t, None] - means[:, 1:]
        if by_group:
            variance += ((gains * spreads[t]).transpose(2, 0, 1) @ gains.T).T
        else:
            flat = gains.reshape(len(x), chosen * count)
            variance += flat * spreads[t].ravel() @ flat.T
        means[:, 1:] += chances[t] * gains
    return means[:, -1], variance


@dataclass(frozen=True)
class ConditionalLogit(GroupedFamily):
    """Only 0 is a failure. The default of `margins` is pu0, and that of `predict` is pc1."""

    statistics: ClassVar[tuple[str, ...]] = ("pu0", "pc1", "xb", "stdp")
    mean = "pu0"
    is_count = True

    def likelihood(
        self, frame: Frame, indices: Sequence[Index], groups: Ints, weights: Floats
    ) -> GroupLikelihood:
        return LogitGroups((frame[self.outcome] != 0) * 1.0, indices, groups, weights)

    def start(self, frame: Frame, regression: Regression) -> list[Start]:
        return [Start(0.0)]

    def uninformative(self, frame: Frame, groups: Ints) -> dict[str, Bools]:
        successes = np.bincount(groups, frame[self.outcome] != 0)
        alike = (successes == 0) | (successes == np.bincount(groups))
        return {"all positive or all negative outcomes": alike}

    def statistic(self, name: str, bounds: Sequence[Limit]) -> Statistic:
        if name == "pu0":
            chance = Logit(self.outcome).statistic("pr", bounds).function
            return Statistic(f"Pr({self.outcome} | the group's effect is 0)", chance)

        def of_one_row(indices: Sequence[Jet], frame: Frame) -> Jet:
            raise LiminaError(322, "pc1 depends on a group's other rows, so only predict gives it")

        label = f"Pr({self.outcome} | one success in the group)"
        return Statistic(label, of_one_row, (self.group,), in_margins=False)
