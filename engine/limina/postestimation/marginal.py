"""A statistic averaged over the random effects.

In one row, the effects add a normal vector to the indices. Its covariance S_kl = Σ z_k′ Σ z_l,
summed over the levels, is linear in the variance components. With S = LL′, the marginal statistic
is the mean of f(η + La) over standard normal a: an integral with one dimension for each equation
that has effects, however many levels and slopes there are. Gauss–Hermite quadrature does it, with
as many points as it takes to settle.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations_with_replacement
from typing import TypeAlias

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.design.frame import Frame
from limina.families import jet
from limina.families.jet import Jet, Pair, Values

Function: TypeAlias = Callable[[Sequence[Jet], Frame], Jet]

_POINTS = (5, 8, 12, 17, 24, 34, 48, 70, 100, 150, 220, 320)
_SETTLED = 1e-8  # the relative change from more points
_TRIAL_ROWS = 48
_CELLS = 100_000  # rows × nodes at a time
# A variance s of 0 is raised to this. Then ∂√s/∂s is large but finite, and ∂mean/∂√s is small in
# proportion, so their product is close to the limit of ∂mean/∂s at 0.
_LEAST_VARIANCE = 1e-12


def marginal_mean(
    function: Function, indices: Sequence[Jet], covariance: Mapping[Pair, Jet], frame: Frame
) -> Jet:
    """E f(η + e), with its derivatives. `covariance` is that of e, by pairs of equations k ≤ l."""
    root = cholesky_root(covariance)
    if not root or not frame.size:
        return function(indices, frame)
    varying = sorted({k for k, _ in root})
    inputs = [*indices, *root.values()]
    order = 0 if not any(argument.first for argument in inputs) else 1  # of the derivatives
    if order and all(argument.second is not None for argument in inputs):
        order = 2
    values = np.array([np.broadcast_to(argument.value, frame.size) for argument in inputs])
    integral = _Integral(function, len(indices), list(root), varying)
    points = integral.enough_points(values, frame)
    step = max(_CELLS // int(np.prod(points)), 1)
    runs = [slice(start, start + step) for start in range(0, frame.size, step)]
    parts = [integral.mean(values[:, run], frame.take(run), points, order) for run in runs]
    whole = Jet(
        np.concatenate([part.value for part in parts]),
        {i: np.concatenate([part.d(i) for part in parts]) for i in parts[0].first},
        {ij: np.concatenate([part.d(*ij) for part in parts]) for ij in parts[0].second or {}},
    )
    return whole.through(*inputs)


def cholesky_root(covariance: Mapping[Pair, Jet]) -> dict[Pair, Jet]:
    """Return the Cholesky factor L of S, keyed by the equations of its row and its column."""
    root: dict[Pair, Jet] = {}
    varying = sorted({k for k, _ in covariance})
    for position, k in enumerate(varying):
        for column in varying[: position + 1]:
            rest = covariance.get((column, k), Jet(0.0))
            for earlier in (other for other in varying if other < column):
                rest = rest - root[k, earlier] * root[column, earlier]
            if column < k:
                root[k, column] = rest / root[column, column]
            else:
                floor = _LEAST_VARIANCE * np.where(
                    covariance[k, k].value > 0, covariance[k, k].value, 1
                )
                root[k, k] = (rest + np.maximum(floor - rest.value, 0)) ** 0.5
    return root


class _Integral:
    """The integral E f(η + La), by a product of Gauss–Hermite rules.

    The methods take `values` as (inputs, rows). The inputs are the `count` linear predictors η,
    followed by the `entries` of L. `varying` lists the equations that have random effects.
    """

    def __init__(
        self, function: Function, count: int, entries: list[Pair], varying: list[int]
    ) -> None:
        self.function, self.count, self.entries, self.varying = function, count, entries, varying

    def enough_points(self, values: Floats, frame: Frame) -> list[int]:
        """Choose the number of points in each dimension, by adding more until the mean is stable.

        The trial uses evenly spaced rows, and those in which an input is smallest or largest.
        """
        known = np.nan_to_num(values)
        spaced = np.linspace(0, frame.size - 1, _TRIAL_ROWS).astype(np.intp)
        rows = np.unique([*spaced, *known.argmin(axis=1), *known.argmax(axis=1)])
        values, frame = values[:, rows], frame.take(rows)
        points = [_POINTS[2]] * len(self.varying)
        for axis in range(len(points)):
            previous = None
            for count in _POINTS if len(points) < 3 else _POINTS[:6]:
                trial = [*points[:axis], count, *points[axis + 1 :]]
                mean = self.mean(values, frame, trial, 0).value
                if (
                    previous is not None
                    and not (abs(mean - previous) > _SETTLED * abs(mean)).any()
                ):
                    break
                points, previous = trial, mean
        return points

    def mean(self, values: Floats, frame: Frame, points: list[int], order: int) -> Jet:
        """The mean as a jet in the indices and the entries, whose slope in L_kl is E f_k a_l."""
        nodes, weights = {}, np.ones(())
        for axis, (equation, count) in enumerate(zip(self.varying, points, strict=True)):
            a, w = special.roots_hermitenorm(count)
            counted = w > 1e-150  # beyond these, f may overflow to no purpose
            nodes[equation] = a[counted].reshape(-1, *[1] * (len(points) - axis))
            weights = weights * (w[counted] / w.sum()).reshape(nodes[equation].shape)
        shifted: list[Values] = list(values[: self.count])
        # By the chain rule, ∂f/∂input = ∂f/∂η_k × factor. The factor is 1 for η_k, a_l for L_kl.
        chain: list[tuple[int, Values]] = [(k, 1.0) for k in range(self.count)]
        for (k, column), entry in zip(self.entries, values[self.count :], strict=True):
            shifted[k] = shifted[k] + entry * nodes[column]
            chain.append((k, nodes[column]))
        f = self.function(jet.variables(shifted, order), frame)
        shape = (*weights.shape[:-1], frame.size)

        def averaged(term: Values, factor: Values = 1.0) -> Floats:
            return (weights * factor).ravel() @ np.broadcast_to(term, shape).reshape(
                -1, frame.size
            )

        first = {
            i: averaged(f.first[k], factor) for i, (k, factor) in enumerate(chain) if k in f.first
        }
        second = {
            (i, j): averaged(f.d(chain[i][0], chain[j][0]), chain[i][1] * chain[j][1])
            for i, j in combinations_with_replacement(first if order == 2 else (), 2)
        }
        return Jet(averaged(f.value), first, second)
