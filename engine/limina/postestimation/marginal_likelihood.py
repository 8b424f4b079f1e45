"""A row's log likelihood with the random effects integrated out: ln E exp ℓ(η + La).

The notation is that of `marginal`. But a likelihood may be far narrower than the distribution of
the effects, as that of a count of 1,000 is. So each row has nodes of its own, which are centred
at the mode of its integrand and scaled by the curvature there (Liu and Pierce, 1994).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from limina.core.arrays import Floats, Ints
from limina.design.frame import Frame
from limina.families import jet
from limina.families.jet import Jet, Pair
from limina.families.normal import LOG_ROOT_2PI
from limina.postestimation.marginal import Function, cholesky_root

_POINTS = (7, 11, 17, 26, 40, 60, 100, 170, 250, 1_000, 4_000)  # in each dimension
_MOST_HERMITE = 100
_MOST_NODES = 70_000
_SETTLED = 1e-9  # the change in a row's value from more points
_TOLERATED = 1e-4  # a row whose value still changes by more with the most points is missing
_CELLS = 100_000  # rows × nodes at a time
_NEWTON_STEPS = 200


@np.errstate(all="ignore")  # a trial step or a distant node may overflow
def log_marginal_mean(
    function: Function, indices: Sequence[Jet], covariance: Mapping[Pair, Jet], frame: Frame
) -> Jet:
    """ln E exp ℓ(η + e), with its derivatives. The arguments are those of `marginal_mean`."""
    root = cholesky_root(covariance)
    if not root or not frame.size:
        return function(indices, frame)
    inputs = [*indices, *root.values()]
    values = np.array([np.broadcast_to(argument.value, frame.size) for argument in inputs])
    integrand = _Integrand(function, list(root), values, frame)
    modes, scales = integrand.modes()
    order = 2 if any(argument.first for argument in inputs) else 0
    keys = range(len(inputs) if order else 0)
    value, change = np.full((2, frame.size), np.nan)
    first = {i: value.copy() for i in keys}
    second = {pair: value.copy() for pair in combinations_with_replacement(keys, 2)}
    pending, dimension = np.arange(frame.size), modes.shape[1]
    for points in (count for count in _POINTS if count**dimension <= _MOST_NODES):
        step = max(_CELLS // points**dimension, 1)
        for rows in (pending[start : start + step] for start in range(0, len(pending), step)):
            found = integrand.take(rows).log_integral(modes[rows], scales[rows], points, order)
            change[rows], value[rows] = np.abs(found.value - value[rows]), found.value
            for i, slopes in first.items():
                slopes[rows] = found.d(i)
            for pair, curvatures in second.items():
                curvatures[rows] = found.d(*pair)
        pending = np.flatnonzero(np.isfinite(value) & ~(change <= _SETTLED))
    return Jet(np.where(change <= _TOLERATED, value, np.nan), first, second).through(*inputs)


def _rule(points: int) -> tuple[Floats, Floats]:
    """Nodes z on the whole line, and the logarithms of their weights.

    Gauss–Hermite rules converge slowly if the integrand has a cliff, as that of a yes or no has
    when the effects are very spread out. So the finest are trapezoidal rules in asinh z.
    """
    if points <= _MOST_HERMITE:
        z, weights = special.roots_hermitenorm(points)
        return z, np.log(weights) + z**2 / 2
    t, step = np.linspace(-6.0, 6.0, points, retstep=True)
    return np.sinh(t), np.log(step * np.cosh(t))


@dataclass(frozen=True, eq=False)
class _Integrand:
    """exp ℓ(η + La) φ(a). `values` is (inputs, rows): the indices η, then the `entries` of L."""

    function: Function
    entries: list[Pair]
    values: Floats
    frame: Frame

    def take(self, rows: Ints) -> _Integrand:
        return replace(self, values=self.values[:, rows], frame=self.frame.take(rows))

    @property
    def varying(self) -> list[int]:
        """The equations that have random effects."""
        return sorted({k for k, _ in self.entries})

    def logarithm(self, inputs: Sequence[Jet], effects: Sequence[Jet]) -> Jet:
        """ℓ(η + La) − a′a / 2."""
        count, standard = (
            len(inputs) - len(self.entries),
            dict(zip(self.varying, effects, strict=True)),
        )
        shifted = list(inputs[:count])
        for (k, column), entry in zip(self.entries, inputs[count:], strict=True):
            shifted[k] = shifted[k] + entry * standard[column]
        return self.function(shifted, self.frame) - sum(a * a for a in effects) * 0.5

    def modes(self) -> tuple[Floats, Floats]:
        """Each row's mode as (rows, effects), and a root of the inverse of the curvature there.

        Newton's steps are halved until they rise.
        """
        modes = np.zeros((self.frame.size, len(self.varying)))
        heights, steps, scales = self._newton(modes)
        rows = np.arange(self.frame.size)
        for _ in range(_NEWTON_STEPS):
            lengths = np.abs(np.linalg.solve(scales[rows], steps[rows, :, None])).max(axis=(1, 2))
            if not len(rows := rows[lengths > 1e-3]):
                break
            trial = modes[rows] + steps[rows]
            height, step, scale = self.take(rows)._newton(trial)
            rises = height >= heights[rows]
            steps[rows] = np.where(rises[:, None], step, steps[rows] / 2)
            moved = rows[rises]
            modes[moved], heights[moved], scales[moved] = trial[rises], height[rises], scale[rises]
        return modes, scales

    def _newton(self, effects: Floats) -> tuple[Floats, Floats, Floats]:
        """The height, the next step and the scale. No curvature counts as less than φ's own."""
        found = self.logarithm([Jet(row) for row in self.values], jet.variables(list(effects.T)))
        axes = range(effects.shape[1])
        slopes = np.array([found.d(i) for i in axes]).T
        bends = np.array(
            [np.broadcast_arrays(found.value, *(-found.d(i, j) for j in axes))[1:] for i in axes]
        ).T
        known = np.isfinite(found.value + slopes.sum(axis=1) + bends.sum(axis=(1, 2)))
        sizes, directions = np.linalg.eigh(np.where(known[:, None, None], bends, 0.0))
        scales = directions / np.sqrt(np.maximum(sizes, 1.0))[:, None, :]
        steps = np.einsum("rij,rkj,rk->ri", scales, scales, np.where(known[:, None], slopes, 0.0))
        return np.where(known, found.value, np.nan), steps, scales

    def log_integral(self, modes: Floats, scales: Floats, points: int, order: int) -> Jet:
        """The logarithm of the integral, as a jet in the inputs.

        Its slope is the posterior mean of ℓ′, and its curvature is E ℓ″ + Var ℓ′.
        """
        z, log_widths = _rule(points)
        dimension = modes.shape[1]
        grid = np.indices([points] * dimension).reshape(dimension, -1)
        log_weights = (log_widths - LOG_ROOT_2PI)[grid].sum(axis=0)[:, None]
        effects = modes.T[:, None, :] + np.einsum("rij,jn->inr", scales, z[grid])
        found = self.logarithm(jet.variables(list(self.values), order), [Jet(a) for a in effects])
        # The outermost nodes may overflow, or have no likelihood; they carry no weight.
        logs = np.where(np.isnan(found.value), -np.inf, found.value) + log_weights
        total = special.logsumexp(logs, axis=0)
        shares = np.exp(logs - total)

        def mean(term: Floats) -> Floats:
            return np.asarray(np.where(shares > 1e-30, shares * term, 0.0).sum(axis=0))

        first = {i: mean(slope) for i, slope in found.first.items()}
        spread = {i: slope - first[i] for i, slope in found.first.items()}
        second = {
            (i, j): mean(found.d(i, j) + spread[i] * spread[j])
            for i, j in combinations_with_replacement(sorted(first), 2)
        }
        return Jet(total + np.linalg.slogdet(scales)[1], first, second)
