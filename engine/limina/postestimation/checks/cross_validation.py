"""Fit models without each fold of the data in turn, and score them on that fold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.design.coded_basis import normal_equations
from limina.design.coded_columns import compact_matrix
from limina.design.columns import Column, column_values
from limina.design.frame import Frame
from limina.design.whitening import Basis, CodedBasis, compact_basis
from limina.estimation.estimate import Estimates, Plan, estimate
from limina.estimation.model import Model
from limina.estimation.multilevel import pooled_problem, rebuilt, sample_of, with_random
from limina.estimation.problem import row_problem
from limina.estimation.replicates.refit import reweighted, warm_problem
from limina.estimation.restarts import with_best_start
from limina.families.glm import Glm
from limina.families.least_squares import LeastSquares
from limina.families.two_part_glm import TwoPartGlm
from limina.multilevel.coded_likelihood import multilevel_likelihood
from limina.postestimation.checks.folds import Folds
from limina.postestimation.checks.row_likelihood import log_likelihoods

_POINTS = 7  # the fewest with which a held-out group is integrated
_MOST_CELLS = 1e8  # rows × nodes, beyond which a model is scored by its own cheaper rule


@dataclass(frozen=True, eq=False)
class Rival:
    """One of the models that are compared, with what is needed to fit it again."""

    model: Model
    plan: Plan
    b: Floats  # of the whole sample
    # Some of b is infinite. The likelihood is flat out there, so a search from b would not move.
    at_infinity: bool


@dataclass(frozen=True, eq=False)
class HeldOut:
    """How one model did on the clusters of one fold."""

    scores: Floats  # the log likelihood of one copy of each cluster
    unpredictable: Bools  # the clusters that need a coefficient which the other folds do not give
    separated: bool = False  # a slope had no finite estimate
    failure: str = ""  # why the model could not be fitted


@dataclass(frozen=True, eq=False)
class FoldJob:
    """A job for the workers, which takes a fold's number and returns how each model did on it."""

    rivals: Sequence[Rival]
    weights: Floats  # of the rows
    folds: Folds

    def __call__(self, fold: int) -> list[HeldOut]:
        results, size = [], len(self.folds.members[fold])
        for rival in self.rivals:
            try:
                with np.errstate(all="ignore"):
                    results.append(self._held_out(rival, fold))
            except (LiminaError, np.linalg.LinAlgError) as error:
                singular = "the information matrix was singular"
                reason = error.message if isinstance(error, LiminaError) else singular
                results.append(HeldOut(np.zeros(size), np.zeros(size, bool), failure=reason))
        return results

    def _held_out(self, rival: Rival, fold: int) -> HeldOut:
        folds, shares = self.folds, self.folds.held_shares(fold)
        if (shares == 1).all():
            raise LiminaError(2000, "no observations were left")
        training, unpredictable = _training_model(rival, 1 - shares)
        found = _refit(replace(rival, model=training))
        family = with_likeliest_scale(training, found.b).family
        scores = self.weights * log_scores(replace(rival.model, family=family), found.b)
        members, numbers = folds.members[fold], folds.clusters.numbers
        slopes = [
            place.start + at
            for equation, place in zip(training.equations, training.places, strict=True)
            for at, column in enumerate(equation.design.columns)
            if column.parts
        ]
        return HeldOut(
            np.bincount(numbers, scores)[members] / folds.frequencies[members],
            np.bincount(numbers, unpredictable)[members] > 0,
            bool(found.infinite[slopes].any()),
        )


def log_scores(model: Model, b: Floats) -> Floats:
    """Each row's log likelihood at b, not weighted.

    With random effects, a top-level group has the logarithm of its marginal likelihood,
    ln ∫ ∏ f(y | u) φ(u) du, which is shared out so that the rows' weighted sum gives it back.
    """
    if (random := model.random) is None:
        return log_likelihoods(model, b, model.frame)
    problem, theta = rebuilt(model, b)
    sample, points = sample_of(problem), max(random.points, _POINTS)
    if sample.exact or random.crossed or sample.cost("mvaghermite", points) > _MOST_CELLS:
        likelihood = multilevel_likelihood(sample, random.method, random.points)
    else:
        likelihood = multilevel_likelihood(sample, "mvaghermite", points)
    top = sample.hierarchy.top
    totals = likelihood.values(theta) * likelihood.weights
    return np.asarray((totals / np.bincount(top, model.row_weights))[top])


def has_separate_scale(model: Model) -> bool:
    """Whether the outcome has a variance that is not among the parameters, as after `regress`."""
    family = model.family
    part = family.positive if isinstance(family, TwoPartGlm) else family
    return isinstance(part, LeastSquares | Glm) and not part.is_count


def with_likeliest_scale(model: Model, b: Floats) -> Model:
    """The model with the scale φ of `regress`, `glm` or `twopm` at its maximum likelihood.

    With d the mean deviance, φ = d for a normal or inverse Gaussian outcome. For a gamma outcome
    it solves −ln φ − ψ(1/φ) = d/2 (McCullagh and Nelder, 1989). A count's distribution has φ = 1.
    """
    family, frame = model.family, model.frame
    part = family.positive if isinstance(family, TwoPartGlm) else family
    if not isinstance(part, LeastSquares | Glm):
        return model
    glm, scale = part if isinstance(part, Glm) else Glm(part.outcome, "gaussian", 1.0), 1.0
    if not glm.is_count:
        rows = model.informing_rows(0)
        deviances = glm.deviances(model.index_values(b)[0][rows], frame.take(rows))
        scale = deviance = float(np.average(deviances, weights=model.weights[rows]))
        if not deviance > 0:
            raise LiminaError(498, f"{glm.outcome} is fitted exactly, so it has no density")
        if glm.distribution == "gamma":

            def gap(shape: float) -> float:
                return float(np.log(shape) - special.digamma(shape) - deviance / 2)

            scale = 1 / optimize.brentq(gap, 0.5 / deviance, 4 / deviance)
    part = replace(glm, scale=scale) if part is glm else LeastSquares(glm.outcome, scale**0.5)
    whole = replace(family, positive=part) if isinstance(family, TwoPartGlm) else part
    return replace(model, family=whole)


def _training_model(rival: Rival, shares: Floats) -> tuple[Model, Bools]:
    """The model on these shares of the rows' weights, and the rows that it cannot predict.

    A regressor may be collinear in the training rows alone, as the indicator of a level that they
    lack is. It is omitted, and a row in which it is not that same combination has no prediction.
    """
    model, equations = rival.model, []
    frame, unpredictable = model.family.without_gaps(model.frame), np.zeros(len(shares), bool)
    for number, equation in enumerate(model.equations):
        design = equation.design
        informing = model.informing_rows(number) if design.covariates else np.False_
        if (training := informing & (shares > 0)).any():
            # Cut points stand in for a constant.
            constant = (Column(),) if number == 0 and model.family.has_cut_points else ()
            whole = replace(design, columns=(*design.columns, *constant))
            basis = compact_basis(whole, frame.take(training), None)
            if lost := sorted({*whole.kept} - {*basis.design.kept}):
                omitted = [whole.columns[at] for at in lost]
                unpredictable |= informing & _breaks_relation(omitted, basis, frame, training)
                if not rival.plan.constraints:
                    design = replace(design, columns=basis.design.columns[: len(design.columns)])
        equations.append(replace(equation, design=design))
    return reweighted(replace(model, equations=tuple(equations)), shares), unpredictable


def _breaks_relation(
    omitted: Sequence[Column], basis: Basis | CodedBasis, frame: Frame, training: Bools
) -> Bools:
    """The rows that break the training rows' linear relation of omitted to kept regressors."""
    kept, transform = compact_matrix(basis.design, frame), basis.transform[basis.design.kept]
    solve, broken = normal_equations(basis.values, 1.0), np.zeros(frame.size, bool)
    for column in omitted:
        gaps = values = column_values([column], frame)[0]
        if values[training].any():  # Otherwise it is a level that the training rows lack.
            for _ in range(2):  # the second round is iterative refinement
                gaps = gaps - transform @ solve(gaps[training]) @ kept
        rounding = 10 * np.abs(gaps[training]).max() + 1e-8 * np.abs(values).max()
        broken |= np.abs(gaps) > rounding
    return broken


def _refit(rival: Rival) -> Estimates:
    """Search from the whole sample's estimates, and if that fails, from the family's own start."""
    model, plan = rival.model, rival.plan

    def search(afresh: bool) -> Estimates:
        keep_collinear = bool(plan.constraints)
        if not afresh:
            problem = warm_problem(model, plan, rival.b)
        elif model.random:
            problem = with_random(pooled_problem(model, keep_collinear), model)
        else:
            problem = with_best_start(row_problem(model, keep_collinear), plan)
        found = estimate(problem, plan)
        if not found.maximum.converged:
            raise LiminaError(430, "the search did not converge")
        return found

    try:
        return search(afresh=rival.at_infinity)
    except (LiminaError, np.linalg.LinAlgError):
        return search(afresh=not rival.at_infinity)
