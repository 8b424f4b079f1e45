"""What a survey's design adds to a fit: its settings and counts in e(), and notes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import counted
from limina.commands.estimation.request import Request
from limina.commands.survey.fitted import design_of
from limina.commands.survey.sample import SurveySample
from limina.commands.survey.settings import stored_settings
from limina.data.survey import Svyset
from limina.design.frame import Frame
from limina.estimation.fit import Fit, Result
from limina.estimation.survey import SurveyDesign
from limina.language.matrix import Matrix
from limina.multilevel.groups import group_numbers
from limina.postestimation.design_effects import simple_variances

# With sampling weights there is no likelihood, and there are no sums of squares.
_NOT_OF_SURVEYS = ("ll", "ll_0", "r2_p", "r2_a", "rmse", "rss", "mss", "clustvar", "N_clust")


def with_design(request: Request, survey: SurveySample, fit: Fit) -> Fit:
    design, declared, options = design_of(fit), survey.declared, survey.prefix.options
    results = {key: value for key, value in fit.results.items() if key not in _NOT_OF_SURVEYS}
    results |= stored_settings(declared) | _counts(design, declared, request.vce)
    results |= _strata_by_stage(design) | simple_variances(fit)
    results |= {"prefix": "svy", "title": f"Survey: {results['title']}", "vce": request.vce}
    if "dof" in options or declared["dof"]:
        results["df_r"] = options.real("dof", float(declared["dof"] or 1), 1)
    notes = []
    if (subpop := options.get("subpop")) is not None:
        results |= {"subpop": subpop.text, **_subpopulation(request, survey, design)}
    if omitted := results.get("N_strata_omit"):
        strata = "1 stratum is" if omitted == 1 else f"{omitted:,.0f} strata are"
        notes.append(f"Note: {strata} left out, for having none of the subpopulation.")
    if request.vce == "linearized":
        results["vcetype"] = "Linearized"
        notes += _variance_notes(survey, design)
    return replace(fit, results=results, notes=(*fit.notes, *notes))


def _counts(design: SurveyDesign, declared: Svyset, method: str) -> dict[str, Result]:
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
    request: Request, survey: SurveySample, design: SurveyDesign
) -> dict[str, Result]:
    first, name = design.stages[0], survey.declared.stages[0].strata
    keys, rows = [name] * bool(name), survey.eligible & ~survey.inside | request.design_rows
    all_strata = group_numbers(Frame.of(survey.data, keys).take(rows), keys).max() + 1
    return {
        "N_sub": float(len(request.row_ids)),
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
    notes = [f"{kind}: {strata} a single unit, {consequences[design.singleunit]}."] * bool(single)
    used = len(design.stages)
    if used < len(survey.declared.stages) and all(one.rates.any() for one in design.stages):
        notes.append(
            f"Warning: Only {counted(used, 'stage')} of the design can enter the variance, as "
            "later ones split the model's groups. The standard errors may then be too small; "
            "without fpc() they are not."
        )
    return notes
