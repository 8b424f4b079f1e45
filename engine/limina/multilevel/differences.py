"""Central differences in θ, whose natural units let one step serve for every parameter."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Floats

Function: TypeAlias = Callable[[Floats], Floats]


def differences(function: Function, theta: Floats, step: float) -> tuple[Floats, Floats]:
    """Along each axis, the slope and the sum of the values a step to either side."""
    moves = np.eye(len(theta)) * step
    up, down = (np.array([function(theta + by * move) for move in moves]) for by in (1, -1))
    return (up - down) / (2 * step), up + down


def second_differences(function: Function, theta: Floats, step: float) -> Floats:
    """The Hessian of a function with one value, from its curvature along axes and diagonals."""
    middle, moves = function(theta), np.eye(len(theta)) * step

    def bend(move: Floats) -> Floats:
        return (function(theta + move) + function(theta - move) - 2 * middle) / step**2

    hessian = np.diag([bend(move) for move in moves])
    for i, j in combinations(range(len(theta)), 2):
        both = bend(moves[i] + moves[j])
        hessian[i, j] = hessian[j, i] = (both - hessian[i, i] - hessian[j, j]) / 2
    return hessian
