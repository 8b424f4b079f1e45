"""Join several fits into one set of estimates, so that a test can span them.

The joint variance is the sandwich of the stacked estimating equations (Weesie, 1999). If u_i
stacks the influence of row i on every fit's estimates, it is n/(n − 1) Σ u_i u_i′. With clusters,
the u_i are their totals; after survey fits, it is the design's variance of Σ u_i.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from limina.core.arrays import Floats, Ints
from limina.core.coded import Coded, Regressors, stacked
from limina.core.errors import LiminaError
from limina.core.large_matrices import congruence
from limina.core.parameter_names import FREE, Name, equations
from limina.data.dataset import Dataset
from limina.data.survey import Svyset
from limina.design.columns import Column
from limina.design.frame import Frame
from limina.estimation.variance.factored import Factors
from limina.estimation.variance.survey import SurveyDesign
from limina.estimation.variance.vce import Vce
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.least_squares import LeastSquares
from limina.fitting.options import Survey
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit, Result
from limina.fitting.survey_sample import SurveySample
from limina.multilevel.groups import group_numbers
from limina.postestimation.details import detail_number
from limina.postestimation.fitted_design import design_of, positions
from limina.postestimation.influence import Influence
from limina.postestimation.joint import joint_sandwich, joint_variance, placed, whole_influence


def check_joinable(fits: Mapping[str, Fit], data: Dataset) -> None:
    """Raise r(322) unless every fit has scores, for rows that are all in `data`."""
    first = next(iter(fits.values()))
    for name, fit in fits.items():
        _check(data, name, fit, first)


def joined_by_rows(fits: Mapping[str, Fit], data: Dataset, cluster: str = "") -> Fit:
    """The joint fit, with a robust or clustered variance over the rows that any model used."""
    influences = [whole_influence(fit) for fit in fits.values()]
    used = np.isin(data.row_ids, np.concatenate([fit.sample for fit in fits.values()]))
    sample = data.row_ids[used]
    rows = [positions(fit.sample, sample) for fit in fits.values()]
    counts = np.ones(len(sample))
    frequencies = next(iter(fits.values())).weight_kind == "fweight"
    if frequencies:
        for places, influence in zip(rows, influences, strict=True):
            counts[places] = influence.weights
    clusters = _clusters(Frame.of(data, [cluster]).take(used), cluster) if cluster else None
    vce = Vce("cluster" if cluster else "robust", clusters, frequencies)
    factors = joint_variance(influences, rows, len(sample), vce)
    return replace(
        _stacked(fits, influences, factors, sample),
        nobs=float(counts.sum()),
        vce=vce.kind,
        vce_label="Robust",
        cluster=cluster,
        n_clusters=vce.count(counts) if cluster else np.nan,
    )


def joined_by_design(fits: Mapping[str, Fit], data: Dataset, declared: Svyset) -> Fit:
    """The joint fit of survey models, linearized over the rows that are in any fit's design.

    Each fit may have left out other strata, so the whole design is read from the data again.
    """
    influences = [whole_influence(fit) for fit in fits.values()]
    survey = SurveySample.of(data, Survey(declared), "linearized", np.ones(len(data), bool))
    pairs = zip(fits.items(), influences, strict=True)
    totals, combinations = zip(
        *(_totals(survey, name, fit, influence) for (name, fit), influence in pairs), strict=True
    )
    rows = np.any([fit.in_design(data) for fit in fits.values()], axis=0)
    design = survey.design(rows, rows, None)
    units, strata = len(design.stages[0].strata), len(design.stages[0].sizes)
    # Degrees of freedom that the user chose for a fit take the place of the design's.
    chosen_df = [
        fit.df
        for fit in fits.values()
        if fit.df is not None
        and fit.df != detail_number(fit, "N_psu") - detail_number(fit, "N_strata")
    ]
    meat = design.sampling_variance(stacked(totals).take(np.flatnonzero(rows), axis=1))
    factors = joint_sandwich(influences, congruence(block_diag(*combinations), meat))
    joint = replace(
        _stacked(fits, influences, factors, design.row_ids),
        nobs=float(rows.sum()),
        df=float(min(chosen_df, default=units - strata)),
        prefix="svy",
        vce="linearized",
        vce_label="Linearized",
    )
    return joint.amended(
        {"N_pop": float(design.weights.sum()), "N_strata": float(strata), "N_psu": float(units)}
    )


def _stacked(
    fits: Mapping[str, Fit], influences: Sequence[Influence], factors: Factors, sample: Ints
) -> Fit:
    """The estimates end to end. With several fits, each equation's name gains its model's."""
    first = next(iter(fits.values()))
    labels = ["_LAST" if name == "." else name for name in fits]
    details: dict[str, Result] = {"names": " ".join(labels)}
    parameters: list[Parameter] = []
    for number, (label, fit) in enumerate(zip(labels, fits.values(), strict=True), 1):
        added = _parameters(fit)
        details[f"eqnames{number}"] = " ".join(equations(parameter.name for parameter in added))
        if len(fits) > 1:
            added = [_prefixed(parameter, label) for parameter in added]
        parameters += added
    if len({parameter.name for parameter in parameters}) < len(parameters):
        raise LiminaError(110, "two equations would get the same name; rename a model")
    b = np.concatenate([influence.b for influence in influences])
    return Fit(
        tuple(parameters),
        b,
        factors.variance.matrix(),
        sample,
        "suest",
        title=f"Simultaneous results for {', '.join(labels)}",
        rank=float(factors.variance.wald(b, np.eye(len(b))).df),
        weight_kind=first.weight_kind,
        weight_expression=first.weight_expression,
        details=details,
        factors=factors,
    )


def _totals(
    survey: SurveySample, name: str, fit: Fit, influence: Influence
) -> tuple[Regressors, Floats]:
    """What `_poststratified` gives, for all rows of the data.

    It raises r(322) unless today's design gives the fit's variance.
    """
    fitted, data = design_of(fit), survey.data
    rows = fit.in_design(data) & survey.eligible
    if rows.sum() == len(fitted.row_ids):
        scores = fitted.spread(influence.scores * influence.weights)
        values, combination = _poststratified(fitted, scores)
        totals = placed(values, positions(fitted.row_ids, data.row_ids), len(data))
        today = survey.design(rows, rows, None)
        now = today.sampling_variance(totals.take(np.flatnonzero(rows), axis=1)).diagonal()
        then = fitted.sampling_variance(values).diagonal()
        if np.allclose(now, then, 1e-8, 1e-14 * then.max()):
            return totals, combination
    raise LiminaError(322, f"model {name} was fitted under another design than the data now have")


def _poststratified(design: SurveyDesign, scores: Regressors) -> tuple[Regressors, Floats]:
    """Values v and a matrix A, such that Av is the weighted scores less what poststrata explain.

    Subtracting that from codes would fill in their zeros.
    """
    identity = np.eye(len(scores))
    if not isinstance(scores, Coded):
        return design.residuals(scores), identity
    if design.poststrata is None:
        return scores, identity
    members, sizes = design.poststrata.members, design.poststrata.sizes
    means = np.asarray(scores.by_group(members, len(sizes))) / sizes
    weights = Coded.indicators(members, len(sizes)) * design.weights
    return stacked([scores, weights]), np.hstack([identity, -means])


def _check(data: Dataset, name: str, fit: Fit, first: Fit) -> None:
    """r(322) unless the model has scores for rows that are all in memory."""
    if fit.model is None or fit.model.random:
        reason = f"is from {fit.command}, which has no scores for single rows"
    elif isinstance(fit.model.family, InstrumentedLeastSquares):
        reason = f"is from {fit.command}, which has no likelihood"
    elif fit.robust:
        reason = "has robust standard errors; refit it without them, with iweights for pweights"
    elif not np.isnan(fit.n_replicates):
        reason = "has a variance from replicates; refit it without them"
    elif fit.surveyed != first.surveyed:
        reason = "and the first model must both be fitted with svy, or both without"
    elif (
        any(parameter.undetermined for parameter in fit.parameters)
        or detail_number(fit, "rss") == 0
    ):
        reason = "has parameters that the data do not determine"
    elif _weighting(fit) != _weighting(first):
        reason = "is not weighted as the first model is"
    elif not len(fit.sample) == fit.model.frame.size == fit.in_sample(data).sum():
        reason = "was fitted on observations that are not all in memory"
    else:
        return
    raise LiminaError(322, f"model {name} {reason}")


def _weighting(fit: Fit) -> tuple[str, str]:
    return fit.weight_kind, fit.weight_expression.replace(" ", "")


def _clusters(frame: Frame, name: str) -> Ints:
    if not frame.complete([name]).all():
        raise LiminaError(459, f"{name} is missing in some observations that the models used")
    return group_numbers(frame, [name])


def _parameters(fit: Fit) -> list[Parameter]:
    """Least squares has two equations here: `mean`, and `lnvar` for the log of its variance."""
    if not isinstance(fit.fitted_model().family, LeastSquares):
        return list(fit.parameters)
    mean = [
        replace(parameter, name=Name("mean", parameter.name.name)) for parameter in fit.parameters
    ]
    return [*mean, Parameter(Name("lnvar", "_cons"), Column())]


def _prefixed(parameter: Parameter, model: str) -> Parameter:
    equation, name = parameter.name
    if equation == FREE:
        return replace(
            parameter, name=Name(FREE, f"{model}:{name}"), section=f"/{model}", label=name
        )
    return replace(parameter, name=Name(f"{model}_{equation}", name))
