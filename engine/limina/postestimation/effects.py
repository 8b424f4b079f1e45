"""Empirical Bayes predictions of the random effects.

They come from the estimation sample that the fit keeps, so they do not change with the data in
memory. A group that was not in that sample has the prior: effects of 0, with the fitted spread.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from limina.core.arrays import Bools, Floats, Ints, is_string
from limina.core.coded import Regressors
from limina.core.errors import LiminaError
from limina.core.threads import map_blocks
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.estimation.multilevel import rebuilt, sample_of
from limina.estimation.problem import row_problem
from limina.families.likelihood import consecutive
from limina.multilevel.equations import RandomEquation
from limina.multilevel.groups import group_numbers
from limina.multilevel.integrator import Integrator, Moments
from limina.multilevel.laplace import mode_moments
from limina.multilevel.modes import find_mode
from limina.postestimation.change_of_basis import in_basis


@dataclass(frozen=True)
class Accuracy:
    """How closely to compute them. No `points` means the fit's, or 7 after Laplace's method."""

    points: int | None = None
    iterations: int = 300
    tolerance: float = 1e-8


@dataclass(frozen=True, eq=False)
class Effects:
    """For each equation, the effects and their standard deviations as (effects, sample rows)."""

    model: Model
    means: list[Floats]
    spreads: list[Floats]
    priors: list[Floats]  # each effect's standard deviation before any data
    converged: bool

    @property
    def equations(self) -> tuple[RandomEquation, ...]:
        return self.model.random.equations if self.model.random else ()

    def on(self, frame: Frame) -> tuple[Floats, Floats]:
        """All effects and their standard deviations for these rows, as (effects, rows)."""
        means, spreads = [], []
        for number, equation in enumerate(self.equations):
            rows = self._matches(equation, frame)
            blank = np.where(frame.complete(equation.keys), 0.0, np.nan)
            means.append(np.where(rows >= 0, self.means[number][:, rows], 0.0) + blank)
            prior = self.priors[number][:, None]
            spreads.append(np.where(rows >= 0, self.spreads[number][:, rows], prior) + blank)
        return np.vstack(means), np.vstack(spreads)

    def shift(self, frame: Frame) -> dict[int, Floats]:
        """Each row's z′u in each equation that has effects.

        It is missing at a level of a factor that has no effect of its own.
        """
        designs = [equation.design for equation in self.equations]
        terms = np.vstack([design.matrix(frame) for design in designs]) * self.on(frame)[0]
        known = frame.complete(name for design in designs for name in design.covariates)
        known &= ~np.any([design.unseen(frame) for design in designs], axis=0)
        enters = np.concatenate([equation.enters for equation in self.equations])
        return {
            int(target): np.where(known, terms[enters == target].sum(axis=0), np.nan)
            for target in np.unique(enters)
        }

    def unseen(self, frame: Frame) -> Bools:
        """The rows in a group that the sample did not have."""
        unseen = [
            (self._matches(equation, frame) < 0) & frame.complete(equation.keys)
            for equation in self.equations
        ]
        return np.any(unseen, axis=0)

    def _matches(self, equation: RandomEquation, frame: Frame) -> Ints:
        """For each row, a row of the sample in the same group, or −1."""
        sample = self.model.frame
        for key in equation.keys:
            if sample[key].dtype != frame[key].dtype:
                remedy = "use encode, or give it from Python as a categorical"
                remedy = remedy if is_string(frame[key]) else "use decode or tostring"
                message = f"type mismatch: {key} is not of the type that it was fitted on"
                raise LiminaError(109, f"{message}; {remedy}")
        if all(np.array_equal(sample[key], frame[key]) for key in equation.keys):
            return np.arange(frame.size)  # the usual case: predicting for the sample itself
        both = {key: np.concatenate([sample[key], frame[key]]) for key in equation.keys}
        groups = group_numbers(Frame(sample.size + frame.size, both), equation.keys)
        rows = np.full(groups.max() + 1, -1)
        rows[groups[: sample.size]] = np.arange(sample.size)
        return rows[groups[sample.size :]]


def empirical_bayes(model: Model, b: Floats, modes: bool, accuracy: Accuracy) -> Effects:
    """The posterior means, or modes, with the parameters taken as known."""
    saved = model.sample_summary and (
        model.sample_summary.modes if modes else model.sample_summary.means
    )
    if saved and replace(accuracy, points=accuracy.points or None) == Accuracy():
        values, errors, prior = map(list, (saved.values, saved.spreads, saved.priors))
        return Effects(replace(model, frame=saved.groups), values, errors, prior, saved.converged)
    (problem, theta), random = rebuilt(model, b), model.random
    assert random is not None
    sample, points = (
        sample_of(problem),
        accuracy.points or (random.points if random.points > 2 else 7),
    )
    hierarchy, parameters = sample.hierarchy, sample.parameters(theta)

    def moments(integrator: Integrator) -> tuple[Moments, bool]:
        if not modes:
            return integrator.means(parameters, accuracy.tolerance, accuracy.iterations)
        mode = find_mode(
            integrator.block, parameters, None, accuracy.tolerance, accuracy.iterations
        )
        return mode_moments(integrator.block, mode), mode.found

    if modes or not hierarchy.nested:
        integrators = sample.integrators("laplace", 1)
    else:
        integrators = sample.integrators("mvaghermite", points)
    blocks, converged = zip(*map_blocks(moments, integrators), strict=True)
    means, squares = np.empty(hierarchy.z.shape), np.empty(hierarchy.z.shape)
    # The integrators work with standardized effects v. The reported effects are u = scale @ v.
    transforms = [structure.transform for structure in hierarchy.covariances]
    scale = block_diag(*transforms) @ parameters.root
    for term, parts in zip(hierarchy.terms, zip(*blocks, strict=True), strict=True):
        mean, covariance = (np.concatenate(moment, axis=-1) for moment in zip(*parts, strict=True))
        root = scale[term.span, term.span]
        means[term.span] = (root @ mean)[:, term.groups]
        squares[term.span] = np.einsum("ij,jkg,ik->ig", root, covariance, root)[:, term.groups]
    spreads, priors = np.sqrt(np.maximum(squares, 0)), np.linalg.norm(scale, axis=1)
    # Where the levels of an R. factor are columns of z, each row keeps only its own level's.
    picks = []
    places = consecutive([len(transform) for transform in transforms])
    for equation, place in zip(random.equations, places, strict=True):
        effects = np.arange(place.start, place.stop)
        if equation.factor:
            picks.append(effects[hierarchy.z[place].argmax(axis=0)][None])
        else:
            picks.append(effects[:, None])
    means_by, spreads_by = (
        [np.take_along_axis(moment, pick, 0) for pick in picks] for moment in (means, spreads)
    )
    return Effects(
        model, means_by, spreads_by, [priors[pick[:, 0]] for pick in picks], all(converged)
    )


def group_scores(model: Model, b: Floats) -> tuple[Regressors, Ints]:
    """Each top-level group's gradient in b, (parameters, groups); and each row's group."""
    if model.random:
        problem, theta = rebuilt(model, b)
        groups = sample_of(problem).hierarchy.top
    else:  # The family's own likelihood is a sum over groups.
        problem = row_problem(model, keep_collinear=True)
        theta = problem.parameterization.internal(b)
        groups = group_numbers(model.frame, model.unit_keys)
    to_b = problem.parameterization.inverse_jacobian(theta)
    return in_basis(problem.likelihood.scores(theta), to_b), groups
