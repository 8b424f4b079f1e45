"""From a model and its priors to the sampler's problem, and from its runs to a `Fit`."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from limina.bayes.priors import Prior, Wishart
from limina.bayes.problem import EffectTerm, PosteriorProblem
from limina.bayes.sampler import Run, Sampler, log_likelihood
from limina.commands.models.bayes.model import BayesModel
from limina.commands.models.bayes.model_summary import model_summary
from limina.commands.models.bayes.priors import Assignment, coefficient_prior, places_of
from limina.commands.models.shared.request import Request
from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.design.frame import Frame
from limina.design.whitening import whiten
from limina.estimation.draws import Draws
from limina.families.censored import CensoredNormal
from limina.fitting.levels import group_details
from limina.fitting.result import Fit, Result
from limina.reports.stored_results import posted_fit
from limina.saved.samples import fingerprint

_TITLES = {
    "metobit": "Bayesian multilevel tobit regression",
    "meintreg": "Bayesian multilevel interval regression",
    "tobit": "Bayesian tobit regression",
}
_FELT = 0.25  # standard deviations by which a default prior may move the posterior unremarked


def sampler_problem(bayes: BayesModel, priors: list[Assignment]) -> PosteriorProblem:
    model, design = bayes.model, bayes.model.equations[0].design
    assert isinstance(model.family, CensoredNormal)
    lower, upper = (end - design.offsets(model.frame) for end in model.family.bounds(model.frame))
    if not np.abs(np.nan_to_num([lower, upper], posinf=0, neginf=0)).max() < 1e40:
        raise LiminaError(1400, "the outcome is too large to be sampled; rescale it")
    rows = np.argsort(lower == upper, kind="stable")
    rows = np.repeat(rows, model.weights[rows].astype(np.intp))
    frame, by_place = (
        model.frame.take(rows),
        {at: one.prior for one in priors for at in one.places},
    )
    basis, terms = whiten(design, frame, None, keep=True), []
    for block in bayes.blocks:
        prior = by_place[places_of(block, bayes)[0]]
        assert isinstance(prior, Prior | Wishart)
        terms.append(EffectTerm(block.groups(frame), block.covariates(frame), prior))
    residual = by_place[len(bayes.names) - 1]
    assert isinstance(residual, Prior)
    coefficients = coefficient_prior(priors, len(bayes.coefficients))
    transform = basis.transform[design.kept]
    return PosteriorProblem(
        basis.values, transform, lower[rows], upper[rows], tuple(terms), coefficients, residual
    )


def posterior_fit(
    request: Request,
    row_ids: Ints,
    bayes: BayesModel,
    priors: list[Assignment],
    sampler: Sampler,
    runs: Sequence[Run],
    effects: Sequence[Name],
) -> Fit:
    """`effects` names those whose draws were kept."""
    names, model, problem = bayes.names, bayes.model, sampler.problem
    values = np.stack([run.values for run in runs], axis=1)
    logs = np.array([run.log_likelihoods for run in runs])
    pooled = values[: len(names)].reshape(len(names), -1)
    means, variance = pooled.mean(axis=1), np.atleast_2d(np.cov(pooled))
    size, average = len(bayes.coefficients), np.mean([run.effects for run in runs], axis=0)
    plugged = log_likelihood(problem, means[:size], average, means[-1])
    tallies, groups = (
        model.family.tallies(model.frame),
        group_details(model, frequencies=True) if model.random else {},
    )
    results: dict[str, Result] = {
        "cmd": "bayes",
        "prefix": "bayes",
        "cmdname": request.name,
        "command": request.call.line.text,
        "title": _TITLES[request.name],
        "depvar": " ".join(model.family.outcomes),
        "N": float(model.weights.sum()),
        **{key: float(model.weights @ rows) for key, rows in tallies.items()},
        **groups,
        "k": float(len(names)),
        "nchains": float(len(runs)),
        "mcmcsize": float(sampler.size),
        "burnin": float(sampler.burnin),
        "thinning": float(sampler.thinning),
        "mcmciter": float(sampler.sweeps),
        "arate": float(np.mean([run.acceptance for run in runs])),
        "dic": float(2 * plugged - 4 * logs.mean()),
        "lml_lm": math.nan
        if problem.terms
        else _laplace_metropolis(problem, pooled, logs.ravel()),
        "improper": float(any(_is_improper(one) for one in priors)),
        "outcome_signature": _signature(bayes),
        "parnames": " ".join(map(str, names)),
        "melabels": " ".join(label for _, label in bayes.parameters),
        "Cov": Matrix.of(variance, names, names),
    }
    if weight := request.call.weight:
        results |= {"wtype": weight.kind, "wexp": f"= {weight.expression}"}
    if offset := model.equations[0].design.offset:
        results["offset"] = offset
    draws = Draws((*names, *effects), values, logs, model_summary(bayes, priors))
    parameters = tuple(parameter for parameter, _ in bayes.parameters)
    notes = _prior_notes(priors, names, pooled)
    return posted_fit(parameters, means, variance, row_ids, results, notes=notes, draws=draws)


def _is_improper(assignment: Assignment) -> bool:
    return isinstance(assignment.prior, Prior) and assignment.prior.name in ("flat", "jeffreys")


def _signature(bayes: BayesModel) -> str:
    """What is known of the outcomes, by which models of the same data are told from others."""
    model = bayes.model
    assert isinstance(model.family, CensoredNormal)
    lower, upper = model.family.bounds(model.frame)
    return fingerprint(Frame(len(lower), {"lower": lower, "upper": upper}), model.weights)


def _laplace_metropolis(problem: PosteriorProblem, draws: Floats, logs: Floats) -> float:
    """The log marginal likelihood, from the highest draw and the draws' variance."""
    variances = [problem.residual_prior.log_density(one) for one in draws[-1].tolist()]
    highest = (logs + problem.coefficient_prior.log_densities(draws[:-1]) + variances).max()
    sign, volume = np.linalg.slogdet(2 * math.pi * np.atleast_2d(np.cov(draws)))
    return float(highest + volume / 2) if sign > 0 else math.nan


def _prior_notes(
    priors: list[Assignment], names: Sequence[Name], draws: Floats
) -> tuple[str, ...]:
    """Name the default priors that are far from vague at the scale of these data.

    Doubling a prior's penalty moves any posterior mean by at most about the penalty's own
    standard deviation over the draws, in units of that parameter's.
    """
    defaults = [one for one in priors if one.by_default]
    felt = [
        name
        for one in defaults
        for name, penalties in _penalties(one, names, draws[list(one.places)]).items()
        if penalties.std() > _FELT
    ]
    listed = " ".join(f"{{{name}}}" for name in felt[:6]) + " and others" * (len(felt) > 6)
    warning = (
        f"Warning: At the scale of these data the default prior is informative for {listed}. "
        "Rescale the variables, or choose the prior."
    )
    note = "Note: Default priors are used for model parameters."
    return (note,) * bool(defaults) + (warning,) * bool(felt)


def _penalties(default: Assignment, names: Sequence[Name], own: Floats) -> dict[Name, Floats]:
    """The part of each parameter's negative log prior that has a scale, in each draw."""
    if isinstance(prior := default.prior, Wishart):
        matrices = np.empty((own.shape[1], *prior.scale.shape))
        j, k = np.triu_indices(len(prior.scale))
        matrices[:, j, k] = matrices[:, k, j] = own.T
        return {Name(names[default.places[0]].equation, "Sigma"): prior.penalty(matrices) / 2}
    assert isinstance(prior, Prior)
    scale = prior.arguments[1]
    penalties = own**2 / (2 * scale) if prior.name == "normal" else scale / own
    return {names[at]: row for at, row in zip(default.places, penalties, strict=True)}
