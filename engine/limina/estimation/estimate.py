"""Maximize a problem, and report the estimates with their variance."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.linalg import block_diag

from limina.core.arrays import Bools, Floats
from limina.core.parameter_names import short_labels
from limina.estimation.existence import check_maximum, watched_search
from limina.estimation.flatness import FlatDirections, undetermined, with_ridges
from limina.estimation.optimize.constraints import Constraints, Surface
from limina.estimation.optimize.directions import Curvature
from limina.estimation.optimize.maximize import Maximizer, Maximum
from limina.estimation.optimize.settings import Progress, Settings
from limina.estimation.parameterization import Parameterization
from limina.estimation.problem import Problem
from limina.estimation.variance.factored import Factors
from limina.estimation.variance.vce import Vce, variances
from limina.multilevel.covariance import Covariance


@dataclass(frozen=True, eq=False)
class Plan:
    """How to fit a model: the maximizer's settings, the variance, constraints and start values."""

    settings: Settings = field(default_factory=Settings)
    vce: Vce = field(default_factory=Vce)
    constraints: Constraints | None = None
    initial: Mapping[int, float] = field(default_factory=dict)  # by position in b


@dataclass(frozen=True, eq=False)
class Estimates:
    """The estimates b, (parameters,), with their variance and what is known of each of them."""

    b: Floats
    gradient: Floats
    maximum: Maximum
    rank: int  # the number of parameters estimated
    constrained: Bools
    infinite: Bools  # the likelihood keeps rising as these parameters go to ±∞
    unidentified: Bools
    boundary: list[str]  # descriptions of the variance components that are on the boundary
    factors: Factors
    flat: FlatDirections | None

    @property
    def V(self) -> Floats:
        return self.factors.matrices[0]

    @property
    def model_based(self) -> Floats:
        return self.factors.matrices[1]

    @property
    def log_likelihood(self) -> float:
        return self.maximum.evaluation.value


def starting_point(
    parameterization: Parameterization, theta: Floats, initial: Mapping[int, float]
) -> Floats:
    """θ, with the parameters at these positions in b set to these values."""
    if not initial:
        return theta
    b = parameterization.reported(theta)
    b[list(initial)] = list(initial.values())
    return parameterization.internal(b)


def maximize(problem: Problem, plan: Plan, progress: Progress | None = None) -> Maximum:
    """Maximize the likelihood, or raise an error if it is found to have no maximum."""
    theta = starting_point(problem.parameterization, problem.start, plan.initial)
    labels = short_labels(problem.model.names)
    if plan.settings.iterations:
        check_maximum(problem, plan.constraints)
    surface, progress = _surface(problem, plan), progress or Progress()
    maximizer = partial(Maximizer, problem.likelihood, surface, plan.settings, progress, labels)
    return watched_search(problem, plan.constraints, theta, maximizer)


def estimate(problem: Problem, plan: Plan, progress: Progress | None = None) -> Estimates:
    """Fit by maximum likelihood, and return the estimates on the scale that is reported.

    The search runs in θ (see `parameterization`). The estimates are b(θ), and their variance is J
    Var(θ) J′ with J = ∂b/∂θ. Variance components that have collapsed are set to exactly 0, and
    parameters that the constraints fix have no variance.
    """
    maximum = maximize(problem, plan, progress)
    parameterization, surface = problem.parameterization, _surface(problem, plan)
    theta, held = _on_boundary(problem, maximum, surface)
    curvature, random = _final_curvature(maximum, surface, theta, held), problem.model.random
    if random and random.as_logarithms:
        curvature = _separated(curvature, problem.places[0].stop)
    curvature = with_ridges(problem, theta, curvature)
    flat_count = int(curvature.flat.sum())
    rank = len(maximum.curvature.values) - flat_count
    curvature = curvature.with_flat(surface.ridge(maximum.theta))
    b, jacobian = parameterization.reported(theta), parameterization.jacobian(theta)
    constrained, values = surface.constraints.determined(problem.model.omitted)
    b[constrained], jacobian[constrained] = values[constrained], 0
    factors = Factors(jacobian, *variances(problem.likelihood, theta, curvature, plan.vce))
    lacking = undetermined(problem, maximum.theta, jacobian, curvature, maximum.evaluation)
    # A parameter that ran off to infinity was fitted all the same. Uncounted, it would let zinb
    # beat nbreg in AIC at no cost.
    rank += min(int(lacking.infinite.sum()), flat_count)
    boundary = [
        text
        for scale, block, _ in parameterization.parts()
        if isinstance(scale, Covariance) and held[block].any()
        for text in scale.boundary(theta[block])
    ]
    gradient = parameterization.in_reported(maximum.evaluation.gradient, theta)
    statuses = constrained, lacking.infinite, lacking.unidentified
    return Estimates(b, gradient, maximum, rank, *statuses, boundary, factors, lacking.flat)


def _surface(problem: Problem, plan: Plan) -> Surface:
    unconstrained = Constraints.of(np.zeros((0, len(problem.model.names) + 1)))
    return Surface(
        problem.parameterization, plan.constraints or unconstrained, problem.confounding
    )


def _on_boundary(problem: Problem, maximum: Maximum, surface: Surface) -> tuple[Floats, Bools]:
    """Return θ with collapsed variance components set to exactly 0, and a mask of them."""
    theta, curvature = maximum.theta, maximum.curvature
    snapped, held = theta.copy(), np.zeros(len(theta), bool)
    information = curvature.diagonal() / problem.likelihood.weights.mean()
    # An element that the constraints fix has no information, and must not be set to 0.
    negligible = (theta**2 * information < 1e-9) & (information > 1e-12) & (np.abs(theta) < 1e-2)
    for scale, block, _ in problem.parameterization.parts():
        if isinstance(scale, Covariance) and maximum.converged:
            held[block] = scale.collapsed(negligible[block])
    snapped[held] = 0
    return snapped, held


def _final_curvature(maximum: Maximum, surface: Surface, theta: Floats, held: Bools) -> Curvature:
    """Return the information at the estimates, whose inverse is the variance of θ.

    It is the information in b, carried over to θ. The Hessian in θ has a further term, the
    remaining gradient times ∂²b/∂θ∂θ′, which would make a flat ridge look curved. Directions that
    leave a boundary are dropped, because every score is 0 in them.
    """
    here, basis = maximum.evaluation, maximum.curvature.free
    parameterization = surface.parameterization
    gradient_in_b = parameterization.in_reported(here.gradient @ basis @ basis.T, theta)
    information = parameterization.curvature(theta, gradient_in_b) - here.hessian()
    if len(surface.constraints):
        information -= surface.tangent(maximum.theta, here.gradient)[1]
    if held.any():
        _, singular_values, rotation = np.linalg.svd(basis[held])
        basis = basis @ rotation[(singular_values > 1e-8).sum() :].T
    return Curvature.of(information, basis, maximum.curvature.mass)


def _separated(curvature: Curvature, count: int) -> Curvature:
    """Return the information with the first `count` parameters made independent of the rest.

    In a linear mixed model, the coefficients then have the variance (X′V⁻¹X)⁻¹, and the variance
    components keep their block of the inverse of the whole information.
    """
    information = curvature.matrix()
    own, cross = information[:count, :count], information[:count, count:]
    rest = information[count:, count:] - cross.T @ np.linalg.solve(own, cross)
    return Curvature.of(block_diag(own, rest), curvature.free, curvature.mass)
