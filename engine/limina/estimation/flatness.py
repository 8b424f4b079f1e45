"""The directions in which the likelihood is flat at the end of a search, and why it is."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.estimation.directions import Curvature
from limina.estimation.metric import Linear
from limina.estimation.problem import Problem
from limina.language.arrays import Bools, Floats
from limina.models.likelihood import Evaluation
from limina.multilevel.covariance import Covariance

_WEAK = 1e-5  # information per unit of weight that what is left of the gradient could make


def with_ridges(problem: Problem, theta: Floats, curvature: Curvature) -> Curvature:
    """The curvature, with 0 along curved ridges.

    Just off its crest such a ridge has a little curvature, but every row's score along it is 0.
    """
    weak = (np.abs(curvature.values) < _WEAK * curvature.mass) & ~curvature.flat
    if problem.model.random or not weak.any():
        return curvature
    likelihood, values = problem.likelihood, curvature.values.copy()
    scores = curvature.vectors[:, weak].T @ likelihood.scores(theta)
    squares = scores**2 @ np.abs(likelihood.weights)
    values[weak] *= squares > 1e-4 * np.abs(values[weak])
    return replace(curvature, values=values)


def undetermined(
    problem: Problem, jacobian: Floats, curvature: Curvature, here: Evaluation
) -> tuple[Bools, Bools]:
    """The parameters that move along a flat direction: off to infinity, or along a ridge."""
    flat, lengths = curvature.vectors[:, curvature.flat], np.linalg.norm(jacobian, axis=1)
    if not flat.size:
        return np.zeros(len(jacobian), bool), np.zeros(len(jacobian), bool)
    # Only θ that simply push some rows' indices can go to infinity. A direction is a ridge if it
    # has others, or if its moves in two equations matter and cancel, as a probit's with its scale.
    pushing, equation = _roles(problem)
    across = (equation[:, None] != equation) & (np.minimum.outer(equation, equation) >= 0)
    cancelling = flat.T @ (here.hessian() * across) @ flat / curvature.mass
    sizes, mixes = np.linalg.eigh(flat[~pushing].T @ flat[~pushing] + cancelling)
    moved, unidentified = (
        np.linalg.norm(jacobian @ directions, axis=1) > 1e-4 * lengths
        for directions in (flat, flat @ mixes[:, sizes > 1e-6])
    )
    return moved & ~unidentified, unidentified


def _roles(problem: Problem) -> tuple[Bools, Floats]:
    """Which θ move an index, and the number of each one's equation; −1 for a lone parameter."""
    pushing, numbers = np.zeros(problem.metric.size, bool), np.full(problem.metric.size, -1.0)
    parts = (part for part in problem.metric.parts() if not isinstance(part[0], Covariance))
    for at, (scale, own, _) in enumerate(parts):
        pushing[own] = isinstance(scale, Linear) & problem.indices[at].x.any(axis=1)
        numbers[own] = -1 if problem.model.equations[at].free else at
    return pushing, numbers
