"""What a survey's design adds to a fit: its counts, its degrees of freedom, and notes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.matrix import Matrix
from limina.core.wording import counted
from limina.data.survey import Svyset, weight_variables
from limina.design.frame import Frame
from limina.estimation.variance.survey import SurveyDesign
from limina.fitting.estimator import Estimation
from limina.fitting.result import Fit, Result
from limina.fitting.sample import EstimationSample
from limina.fitting.survey_sample import SurveySample
from limina.multilevel.groups import group_numbers


def with_survey(job: Estimation, fit: Fit) -> Fit:
    """With sampling weights there is no likelihood, and there are no sums of squares."""
    survey, sample, method = job.options.survey, job.sample.survey, job.options.vce
    assert survey and sample and fit.plan and fit.plan.vce.design
    design, notes = fit.plan.vce.design, []
    counts = _counts(design, survey.declared, method)
    nobs, df = counts.pop("N"), counts.pop("df_r", fit.df)
    details: dict[str, Result] = {**counts, **_strata_by_stage(design)}
    if survey.subpopulation is not None:
        details |= _subpopulation(job.sample, sample, design)
    if omitted := details.get("N_strata_omit"):
        strata = "1 stratum is" if omitted == 1 else f"{omitted:,.0f} strata are"
        notes.append(f"Note: {strata} left out, for having none of the subpopulation.")
    if method == "linearized":
        notes += _variance_notes(sample, design)
    factors = weight_variables(survey.declared)
    fit = replace(
        fit.without("r2_p", "r2_a", "rmse", "rss", "mss"),
        title=f"Survey: {fit.title}",
        nobs=nobs,
        loglik=np.nan,
        null_loglik=np.nan,
        df=survey.df or df,
        weight_kind=(survey.declared["wtype"] or "pweight") if factors else fit.weight_kind,
        weight_expression="*".join(factors),
        vce=method,
        vce_label="Linearized" if method == "linearized" else fit.vce_label,
        cluster="",
        n_clusters=np.nan,
        prefix="svy",
    )
    return fit.amended(details, notes=tuple(notes))


def _counts(design: SurveyDesign, declared: Svyset, method: str) -> dict[str, float]:
    """Beside replicate weights, strata and units count only if svyset names them both."""
    first, names = design.stages[0], declared.stages[0]
    units, strata = len(first.strata), len(first.sizes)
    counts = {"N": len(design.row_ids), "N_pop": design.weights.sum()}
    counts["census"] = first.certain.all()
    from_units = method == "linearized" or (method == "jackknife" and not declared["jkrweight"])
    if from_units or (names.su and names.strata):
        counts |= {"N_strata": strata, "N_psu": units}
        counts["singleton"] = any(stage.single.any() for stage in design.stages)
        if method not in ("bootstrap", "sdr"):
            counts["df_r"] = units - strata
    if design.poststrata:
        counts["N_poststrata"] = len(design.poststrata.sizes)
    return {key: float(count) for key, count in counts.items()}


def _strata_by_stage(design: SurveyDesign) -> dict[str, Result]:
    counts = {
        "_N_strata": [len(stage.sizes) for stage in design.stages],
        "_N_strata_single": [stage.single.sum() for stage in design.stages],
        "_N_strata_certain": [stage.certain.sum() for stage in design.stages],
    }
    columns = [f"stage{number}" for number in range(1, len(design.stages) + 1)]
    return {key: Matrix.of(own, columns=columns) for key, own in counts.items()}


def _subpopulation(
    sample: EstimationSample, survey: SurveySample, design: SurveyDesign
) -> dict[str, Result]:
    first, name = design.stages[0], survey.declared.stages[0].strata
    keys = [name] if name else []
    rows = survey.eligible & ~survey.inside | sample.design_rows
    all_strata = group_numbers(Frame.of(survey.data, keys).take(rows), keys).max() + 1
    return {
        "N_sub": float(len(sample.row_ids)),
        "N_subpop": float(design.weights[design.inside].sum()),
        "N_subpsu": float(len(np.unique(first.units[design.inside]))),
        "N_strata_omit": float(all_strata - len(first.sizes)),
    }


def _variance_notes(survey: SurveySample, design: SurveyDesign) -> list[str]:
    single = sum(int(stage.single.sum()) for stage in design.stages)
    strata = "1 stratum has" if single == 1 else f"{single:,} strata have"
    consequences = {
        "missing": "so there are no standard errors; see svyset's singleunit()",
        "certainty": "which is taken to have been sampled for certain",
        "scaled": "so the variance of the others is scaled up",
        "centered": "which is centred at the grand mean",
    }
    kind = "Warning" if design.lacks_variance else "Note"
    notes = []
    if single:
        notes.append(f"{kind}: {strata} a single unit, {consequences[design.singleunit]}.")
    used = len(design.stages)
    if used < len(survey.declared.stages) and all(one.rates.any() for one in design.stages):
        notes.append(
            f"Warning: Only {counted(used, 'stage')} of the design can enter the variance, as "
            "later ones split the model's groups. The standard errors may then be too small; "
            "without fpc() they are not."
        )
    return notes
