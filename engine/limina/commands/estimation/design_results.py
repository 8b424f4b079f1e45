"""Finish a fit whose variance comes from a survey's design or from replicates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import counted
from limina.commands.estimation.request import Request
from limina.commands.estimation.results import slope_test
from limina.commands.survey.sample import SurveySample
from limina.design.frame import Frame
from limina.estimation.fit import Fit, Result
from limina.estimation.survey import SurveyDesign
from limina.language.matrix import Matrix
from limina.multilevel.groups import group_numbers
from limina.postestimation.design_effects import simple_variances

_TESTS = ("F", "chi2", "chi2type", "p")
# With sampling weights there is no likelihood, and there are no sums of squares.
_NOT_OF_SURVEYS = ("ll", "ll_0", "r2_p", "r2_a", "rmse", "rss", "mss", "clustvar", "N_clust")


def finished(request: Request, fit: Fit) -> Fit:
    """The fit with its design in e(), and with the Wald test that such a variance calls for."""
    if request.survey is None and "N_reps" not in fit.results:
        return fit
    results = {key: value for key, value in fit.results.items() if key not in _TESTS}
    # A model's own residual degrees of freedom do not hold for such a variance.
    results.pop("df_r", None)
    results |= {"df_r": results["df_reps"]} if "df_reps" in results else {}
    if prefix := request.call.prefix:
        results |= {"cmdline": prefix.line.text, "command": request.call.line.text}
    fit = replace(fit, results=results)
    if request.survey:
        fit = _with_design(request, request.survey, fit)
    adjust = bool(prefix and prefix.name == "svy" and "noadjust" not in prefix.options)
    return fit.amended(_model_test(fit, adjust))


def _model_test(fit: Fit, adjust: bool) -> dict[str, Result]:
    columns = fit.fitted_model().equations[0].design.columns
    slopes = [at for at, column in enumerate(columns) if column.parts]
    test, wanted = slope_test(fit), fit.bread.wald(fit.b[slopes], np.eye(len(fit.b))[slopes]).df
    if test.df < wanted:  # a singular variance cannot test all the slopes
        test = replace(test, chi2=np.nan)
    if fit.df is None:
        return {"df_m": float(wanted), "chi2": test.chi2, "p": test.p(), "chi2type": "Wald"}
    statistic, _, p = test.against(fit.df, adjust)
    return {
        "df_m": float(wanted),
        "F": statistic,
        "p": p,
        **({} if adjust else {"adjust": "noadjust"}),
    }


def _with_design(request: Request, survey: SurveySample, fit: Fit) -> Fit:
    assert fit.plan is not None and fit.plan.vce.design is not None
    design, declared, options = fit.plan.vce.design, survey.declared, survey.prefix.options
    results = {key: value for key, value in fit.results.items() if key not in _NOT_OF_SURVEYS}
    results |= _settings(survey) | _counts(request, survey, design)
    results |= {"prefix": "svy", "title": f"Survey: {results['title']}", "vce": request.vce}
    if "dof" in options or declared["dof"]:
        results["df_r"] = options.real("dof", float(declared["dof"] or 1), 1)
    results |= simple_variances(fit)
    notes = []
    if omitted := results.get("N_strata_omit"):
        strata = "1 stratum is" if omitted == 1 else f"{omitted:,.0f} strata are"
        notes.append(f"Note: {strata} left out, for having none of the subpopulation.")
    if request.vce == "linearized":
        results |= {"vcetype": "Linearized"}
        notes += _variance_notes(survey, design)
    return replace(fit, results=results, notes=(*fit.notes, *notes))


def _settings(survey: SurveySample) -> dict[str, Result]:
    declared = survey.declared
    results: dict[str, Result] = {"stages": float(len(declared.stages))}
    names = {"posts": "poststrata", "postw": "postweight"}
    for key in ("singleunit", *declared.settings.keys() - {"vce", "wtype", "wexp"}):
        results[names.get(key, key)] = declared[key]
    for number, stage in enumerate(declared.stages, 1):
        results |= {f"{part}{number}": name for part, name in vars(stage).items() if name}
    if factors := [
        name for name in (declared["wvar"], *(s.weight for s in declared.stages)) if name
    ]:
        weight = "= " + "*".join(factors)
        results |= {"wtype": declared["wtype"] or "pweight", "wexp": weight, "marginswexp": weight}
    if (text := survey.prefix.options.get("subpop")) is not None:
        results["subpop"] = text.text
    return dict(sorted(results.items()))


def _counts(request: Request, survey: SurveySample, design: SurveyDesign) -> dict[str, Result]:
    first, names = design.stages[0], survey.declared.stages[0]
    inside, strata = design.inside, len(first.sizes)
    results = {"N": len(inside), "N_pop": design.weights.sum(), "census": first.certain.all()}
    supplied = request.vce != "linearized" and (
        request.vce != "jackknife" or survey.declared["jkrweight"]
    )
    if not supplied or (names.su and names.strata):
        results |= {"N_strata": strata, "N_psu": len(first.strata)}
        results |= {"singleton": any(stage.single.any() for stage in design.stages)}
        if request.vce not in ("bootstrap", "sdr"):
            results["df_r"] = len(first.strata) - strata
    if design.poststrata:
        results["N_poststrata"] = len(design.poststrata.sizes)
    if "subpop" in survey.prefix.options:
        results |= {"N_sub": len(request.row_ids), "N_subpop": design.weights[inside].sum()}
        results["N_subpsu"] = len(np.unique(first.units[inside]))
        frame = Frame.of(survey.data, [names.strata] * bool(names.strata)).take(
            survey.eligible & ~survey.inside | request.design_rows
        )
        results["N_strata_omit"] = group_numbers(frame, list(frame.columns)).max() + 1 - strata
    found: dict[str, Result] = {key: float(value) for key, value in results.items()}
    columns = [f"stage{number}" for number in range(1, len(design.stages) + 1)]
    for key, count in (
        ("_N_strata", [len(stage.sizes) for stage in design.stages]),
        ("_N_strata_single", [stage.single.sum() for stage in design.stages]),
        ("_N_strata_certain", [stage.certain.sum() for stage in design.stages]),
    ):
        found[key] = Matrix.of(count, columns=columns)
    return found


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
