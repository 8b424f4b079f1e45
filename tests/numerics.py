"""Numerical derivatives, against which the analytic ones are checked."""

import numpy as np


def derivative(function, point, step=1e-3):
    """The derivatives in each coordinate, stacked on the first axis; error of order step⁴."""
    point = np.asarray(point, float)
    moves = np.eye(len(point)) * step

    def central(move):
        return np.subtract(function(point + move), function(point - move))

    return np.array([(8 * central(move) - central(2 * move)) / (12 * step) for move in moves])


def hessian(function, point, step=1e-3):
    return derivative(lambda near: derivative(function, near, step), point, step)
