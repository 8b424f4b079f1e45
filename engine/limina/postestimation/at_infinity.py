"""Functions of the estimates when some estimates are infinite.

If a dummy's rows are all censored, its coefficient runs off along b + t d as t grows. The search
stops when the likelihood no longer changes, but other functions may be slower: the truncated mean
of those rows nears its limit only as 1/t. So such a function is evaluated at several large t, and
Richardson's extrapolation in 1/t gives its limit, if it has one.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.fitting.result import Fit

# Beyond these distances, in natural units of an index, a normal tail's derivatives lose digits.
_DISTANCES = (50.0, 100.0, 200.0, 400.0)
_WEIGHTS = np.array([-1.0, 14.0, -56.0, 64.0]) / 21  # they cancel terms in 1/t, 1/t² and 1/t³


def limits_with_slopes(
    fit: Fit, function: Callable[[Floats], tuple[Floats, Floats]], values: Floats, jacobian: Floats
) -> tuple[Floats, Floats]:
    """The values of some functions and their (functions, parameters) slopes, at the limit.

    `function` gives both at any b, and `values` and `jacobian` are what it gives at the fit's.
    A function with no finite limit is left as it was, and still moves along `fit.flat_directions`.
    """
    flat = fit.flat_directions
    if flat is None or not flat.runaway.any():
        return values, jacobian
    with np.errstate(all="ignore"):
        moving = flat.affect(jacobian, fit.variance.diagonal(np.nan_to_num(jacobian)))
    if not moving.any():
        return values, jacobian
    with suppress(LiminaError), np.errstate(all="ignore"):  # an overflow is no finite limit
        far = [function(fit.b + distance * flat.runaway) for distance in _DISTANCES]
        limit, converges = _extrapolated(values, np.array([pair[0] for pair in far]))
        slopes = _extrapolated(jacobian, np.array([pair[1] for pair in far]))[0]
        settled = moving & converges & (flat.spread(slopes) < 1e-3 * flat.spread(jacobian))
        slopes = flat.removed_from(slopes)
        return np.where(settled, limit, values), np.where(settled[:, None], slopes, jacobian)
    return values, jacobian


def limits(fit: Fit, function: Callable[[Floats], Floats]) -> tuple[Floats, Bools]:
    """Values that need no slopes, such as predictions; and which of them have no finite limit."""
    values, flat = function(fit.b), fit.flat_directions
    if flat is None or not flat.runaway.any():
        return values, np.zeros(len(values), bool)
    with np.errstate(all="ignore"):
        typical = np.abs(values[np.isfinite(values)]).mean() if np.isfinite(values).any() else 0
        moving = np.abs(function(fit.b + flat.runaway) - values) > 1e-8 * typical
        if not moving.any():
            return values, moving
        far = np.array([function(fit.b + distance * flat.runaway) for distance in _DISTANCES])
        limit, converges = _extrapolated(values, far)
    return np.where(moving & converges, limit, values), moving & ~converges


def _extrapolated(here: Floats, far: Floats) -> tuple[Floats, Bools]:
    """The limit of each sequence, whose terms are on the first axis; and whether it has one."""
    limit, steps = np.tensordot(_WEIGHTS, far, 1), np.abs(np.diff(far, axis=0))
    size = np.maximum(np.abs(here), np.abs(far).max(axis=0))
    arrived = steps[-1] <= 1e-10 * size  # as a sequence does that converges exponentially
    limit = np.where(arrived, far[-1], limit)
    converges = (arrived | (steps[-1] <= 0.7 * steps[-2])) & np.isfinite(limit)
    # What is left of a sequence that falls to 0 is the error of the extrapolation.
    vanishes = np.abs(limit) < 0.02 * np.abs(far[-1]) + 1e-10 * np.abs(here)
    return np.where(vanishes, 0.0, limit), converges
