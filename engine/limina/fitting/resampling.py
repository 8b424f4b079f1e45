"""Choose the replicates that a variance is to come from."""

from __future__ import annotations

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.numbers import number_or_none
from limina.data.survey import REPLICATE_WEIGHTS
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.estimation.replicates.schemes import (
    Bootstrap,
    Jackknife,
    Reweighting,
    Scheme,
    Supplied,
)
from limina.estimation.variance.survey import SurveyDesign
from limina.fitting.estimator import Estimation
from limina.fitting.result import Fit, Result
from limina.multilevel.groups import group_numbers, is_constant, per_group

MAX_REPLICATES = 1_000_000


def reweighting_for(job: Estimation, fit: Fit) -> tuple[Reweighting, dict[str, Result]]:
    """The replicates, and the details that describe them."""
    model = fit.fitted_model()
    if model.random and not model.random.levels[0]:
        raise LiminaError(459, "crossed effects leave no independent groups to resample")
    if fit.plan is None or fit.plan.vce.design is None:
        return _resampled(job, model)
    design = fit.plan.vce.design
    places = np.flatnonzero(np.isin(design.row_ids, job.sample.row_ids))
    scheme, results = _from_survey(job, design)
    if isinstance(scheme, Supplied):
        _check_supplied(scheme, design, model, places)
    return Reweighting(scheme, design.sampling_weights, places, design.poststrata), results


def _resampled(job: Estimation, model: Model) -> tuple[Reweighting, dict[str, Result]]:
    frame, options = model.frame, job.options.resampling
    if job.sample.weight_kind and (
        job.options.vce == "bootstrap" or job.sample.weight_kind == "fweight"
    ):
        advice = "expand the data" if job.sample.weight_kind == "fweight" else "see svy"
        raise LiminaError(
            101, f"the {job.options.vce} takes no {job.sample.weight_kind}s; {advice}"
        )
    within, named = list(options.strata), list(options.clusters)
    top = list(model.unit_keys)
    keys = named or top
    # As in Stata, a cluster's number need only be unique within its stratum.
    clusters = group_numbers(frame, [*within, *keys]) if keys else np.arange(frame.size)
    if top and not is_constant(clusters, group_numbers(frame, top)):
        raise LiminaError(459, f"each group of {top[0]} must lie in one cluster and one stratum")
    strata = per_group(group_numbers(frame, within), clusters)
    sizes = np.bincount(strata)
    if sizes.min() < 2:
        raise LiminaError(459, "resampling needs at least two clusters in every stratum")
    results: dict[str, Result] = {}
    results |= {"cluster": " ".join(keys), "N_clust": float(len(strata))} if keys else {}
    results |= {"strata": " ".join(within), "N_strata": float(len(sizes))} if within else {}
    scheme: Scheme = Jackknife(clusters, strata, np.ones(len(sizes)))
    if job.options.vce == "jackknife":
        results["df_reps"] = float(len(strata) - len(sizes))
    else:
        scheme = Bootstrap(clusters, strata, options.count, options.seed)
    return Reweighting(scheme, np.ones(frame.size), np.arange(frame.size)), results


def _from_survey(job: Estimation, design: SurveyDesign) -> tuple[Scheme, dict[str, Result]]:
    assert job.sample.survey is not None
    declared, method = job.sample.survey.declared, job.options.vce
    names = declared[REPLICATE_WEIGHTS[method]].split()
    if not names and method == "jackknife":
        return _leaving_out_units(design), {}
    if len(names) < 2:
        needed = f"at least two variables in svyset's {REPLICATE_WEIGHTS[method]}()"
        raise LiminaError(198, f"svy {method} needs {needed}")
    frame, count = Frame.of(job.sample.data, names).take(job.sample.design_rows), len(names)
    columns, results = np.array([frame[name] for name in names]), dict[str, Result]()
    if method == "jackknife":
        factors, sets = _jackknife_factors(job, names)
        results = {"N_strata": float(sets.max() + 1), "df_reps": float(count - sets.max() - 1)}
        return Supplied(columns, factors, sets), results
    fay, mean_of, rate = (_number(declared[key], key) for key in ("fay", "bsn", "sdrfpc"))
    factor = {"brr": (1 - fay) ** -2, "bootstrap": mean_of or 1, "sdr": 4 * (1 - rate)}[method]
    results = {"df_reps": count - 1.0} if method == "brr" else {}
    return Supplied(columns, np.full(count, factor / count), np.zeros(count, np.intp)), results


def _leaving_out_units(design: SurveyDesign) -> Jackknife:
    stage = design.stages[0]
    factors, single = 1 - stage.rates, stage.single
    if single.any() and design.singleunit in ("missing", "centered"):
        advice = "use singleunit(certainty) or singleunit(scaled)"
        raise LiminaError(459, f"the jackknife cannot leave out a stratum's only unit; {advice}")
    if design.singleunit == "scaled":
        counted = np.count_nonzero(factors)
        factors = factors * counted / max(counted - single.sum(), 1)
    return Jackknife(stage.units, stage.strata, factors)


def _jackknife_factors(job: Estimation, names: list[str]) -> tuple[Floats, Ints]:
    """(1 − f)(n_h − 1)/n_h for each replicate, unless it has its own multiplier; and its h."""

    def detail(key: str, usual: float) -> Floats:
        texts = (
            job.sample.data.variables[name].characteristics.get(f"jk_{key}") for name in names
        )
        return np.array([_number(text, key) if text else usual for text in texts])

    sets = np.unique(detail("stratum", 1), return_inverse=True)[1]
    sizes, fpc, given = np.bincount(sets)[sets], detail("fpc", 0), detail("multiplier", np.nan)
    rates = np.where(fpc > 1, sizes / np.maximum(fpc, 1), fpc)
    if (rates > 1).any() or (sizes < 2).any():
        raise LiminaError(459, "each stratum needs two jackknife replicates, and a valid fpc()")
    return (1 - rates) * np.where(np.isnan(given), (sizes - 1) / sizes, given), sets


def _number(text: str, setting: str) -> float:
    number = number_or_none(text or "0")
    if number is None or not number >= 0 or (setting, number) == ("fay", 1):
        raise LiminaError(459, f"the survey setting {setting} is not valid; svyset the data anew")
    return number


def _check_supplied(scheme: Supplied, design: SurveyDesign, model: Model, places: Ints) -> None:
    unweighted = design.inside & (design.sampling_weights == 0)
    if scheme.columns[:, unweighted].any():
        raise LiminaError(459, "a row with a sampling weight of 0 has replicate weights")
    if model.random:
        top = group_numbers(model.frame, model.random.levels[0])
        for column in scheme.columns:
            ratios = column[places] / design.sampling_weights[places]
            if not np.allclose(per_group(ratios, top)[top], ratios, rtol=1e-5, atol=0):
                message = "replicate weights must scale each top-level group of the model alike"
                raise LiminaError(459, message)
