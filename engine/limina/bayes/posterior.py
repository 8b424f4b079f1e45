"""From a model and its priors to the sampler's problem, and from its runs to a `Fit`."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from limina.bayes.assignments import Assignment, coefficient_prior
from limina.bayes.condensing import condensed
from limina.bayes.criteria import deviance_information, laplace_metropolis
from limina.bayes.model import BayesModel
from limina.bayes.prior_influence import prior_notes
from limina.bayes.priors import Prior, Wishart
from limina.bayes.problem import EffectTerm, PosteriorProblem
from limina.bayes.sampler import Run, Sampler
from limina.core.arrays import Ints
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.design.fingerprint import fingerprint
from limina.design.frame import Frame
from limina.design.whitening import whiten
from limina.estimation.draws import Draws
from limina.families.censored import CensoredNormal
from limina.fitting.levels import group_details
from limina.fitting.result import Fit, Result
from limina.fitting.spec import ModelSpec

_TITLES = {
    "metobit": "Bayesian multilevel tobit regression",
    "meintreg": "Bayesian multilevel interval regression",
    "tobit": "Bayesian tobit regression",
}


def sampler_problem(bayes: BayesModel, priors: list[Assignment]) -> PosteriorProblem:
    """The arrays that the sampler works on, with the priors of the parameters.

    Each row is repeated by its frequency weight, and the censored rows are put first. The offset
    is subtracted from the bounds, the columns of X are made orthonormal, and the uncensored rows
    are condensed.
    """
    model, design = bayes.model, bayes.model.equations[0].design
    assert isinstance(model.family, CensoredNormal)
    lower, upper = (end - design.offsets(model.frame) for end in model.family.bounds(model.frame))
    if not np.abs(np.nan_to_num([lower, upper], posinf=0, neginf=0)).max() < 1e40:
        raise LiminaError(1400, "the outcome is too large to be sampled; rescale it")
    rows = np.argsort(lower == upper, kind="stable")
    rows = np.repeat(rows, model.weights[rows].astype(np.intp))
    frame = model.frame.take(rows)
    by_place = {at: assignment.prior for assignment in priors for at in assignment.places}
    basis, terms = whiten(design, frame, None, keep=True), []
    for block in bayes.blocks:
        prior = by_place[bayes.places_of(block)[0]]
        assert isinstance(prior, Prior | Wishart)
        terms.append(EffectTerm(block.groups(frame), block.covariates(frame), prior))
    residual = by_place[bayes.residual_place]
    assert isinstance(residual, Prior)
    coefficients = coefficient_prior(priors, len(bayes.coefficients))
    transform = basis.transform[design.kept]
    problem = PosteriorProblem(
        basis.values, transform, lower[rows], upper[rows], tuple(terms), coefficients, residual
    )
    return condensed(problem)


def posterior_fit(
    spec: ModelSpec,
    row_ids: Ints,
    bayes: BayesModel,
    priors: list[Assignment],
    sampler: Sampler,
    runs: Sequence[Run],
    effects: Sequence[Name],
    description: str,
) -> Fit:
    """The fit whose b and V are the mean and covariance of the draws, over all the chains.

    `effects` names the random effects whose draws were kept. `description` states the likelihood
    and the priors, and is shown with the results.
    """
    names, model, problem = bayes.names, bayes.model, sampler.problem
    values = np.stack([run.values for run in runs], axis=1)  # (parameters, chains, draws)
    logs = np.array([run.log_likelihoods for run in runs])
    pooled = values[: len(names)].reshape(len(names), -1)
    means, variance = pooled.mean(axis=1), np.atleast_2d(np.cov(pooled))
    beta, residual = slice(len(bayes.coefficients)), bayes.residual_place
    mean_effects = np.mean([run.effects for run in runs], axis=0)
    log_marginal = math.nan
    if not model.random:
        log_marginal = laplace_metropolis(problem, pooled[beta], pooled[residual], logs.ravel())
    tallies = model.family.tallies(model.frame)
    groups = group_details(model, frequencies=True) if model.random else {}
    details: dict[str, Result] = {
        "cmdname": spec.command,
        **{key: float(model.weights @ rows) for key, rows in tallies.items()},
        **groups,
        "k": float(len(names)),
        "nchains": float(len(runs)),
        "mcmcsize": float(sampler.size),
        "burnin": float(sampler.burnin),
        "thinning": float(sampler.thinning),
        "mcmciter": float(sampler.sweeps),
        "arate": float(np.mean([run.acceptance for run in runs])),
        "dic": deviance_information(problem, means[beta], mean_effects, means[residual], logs),
        "lml_lm": log_marginal,
        "improper": float(any(map(_is_improper, priors))),
        "outcome_signature": _signature(bayes),
        "parnames": " ".join(map(str, names)),
        "melabels": " ".join(label for _, label in bayes.parameters),
        "Cov": Matrix.of(variance, names, names),
    }
    if offset := model.equations[0].design.offset:
        details["offset"] = offset
    return Fit(
        tuple(parameter for parameter, _ in bayes.parameters),
        means,
        variance,
        row_ids,
        "bayes",
        title=_TITLES[spec.command],
        outcomes=tuple(model.family.outcomes),
        nobs=float(model.weights.sum()),
        weight_kind=spec.weights.kind if spec.weights else "",
        weight_expression=spec.weights.expression if spec.weights else "",
        prefix="bayes",
        details=details,
        notes=prior_notes(priors, names, pooled),
        draws=Draws((*names, *effects), values, logs, description),
    )


def _is_improper(assignment: Assignment) -> bool:
    return isinstance(assignment.prior, Prior) and assignment.prior.name in ("flat", "jeffreys")


def _signature(bayes: BayesModel) -> str:
    """A fingerprint of the outcomes' bounds, which shows whether two models had the same data."""
    model = bayes.model
    assert isinstance(model.family, CensoredNormal)
    lower, upper = model.family.bounds(model.frame)
    return fingerprint(Frame(len(lower), {"lower": lower, "upper": upper}), model.weights)
