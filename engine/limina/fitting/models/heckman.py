"""The estimators of Heckman's selection model: maximum likelihood, and his two steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.errors import LiminaError
from limina.core.parameter_names import FREE, Name
from limina.design.expansion import expand
from limina.design.terms import term_variables
from limina.design.whitening import compact_basis, independent_columns
from limina.estimation.estimate import Plan, maximize
from limina.estimation.model import Model
from limina.estimation.optimize.constraints import Constraints
from limina.estimation.problem import row_problem
from limina.estimation.two_step import TwoStep
from limina.estimation.variance.inference import Link, chi2_p
from limina.families.family import Equation, Family
from limina.families.heckman import ATHRHO, EDGE, SELECTION, Heckman
from limina.families.selected_probit import SelectedProbit
from limina.fitting.assembly import basic_fit
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.fit_notes import omission_notes
from limina.fitting.model_tests import highest, wald_test
from limina.fitting.parameters import Derived, Parameter
from limina.fitting.plan import plan_for
from limina.fitting.replicates import replicated
from limina.fitting.result import Fit
from limina.fitting.single_level import fit_single_level
from limina.fitting.spec import ModelSpec, Predictor

_OTHER_STARTS = (1.5, -1.5)  # of atanh ρ, so that ρ is about ±0.9
_OTHER_ITERATIONS = 25  # the most that a search from one of them may take
_AT_EDGE = (
    "Warning: With rho at {:.0f}, the standard errors and tests do not hold. The outcome may be "
    "censored (see tobit), its errors may be far from normal, or the sample may be too small."
)
_NO_EXCLUSION = (
    "Note: The selection has no regressor of its own, so only the assumption of normal errors "
    "identifies the model."
)


@dataclass(frozen=True)
class HeckmanModel(Estimator):
    selection: Predictor
    indicator: str = ""  # the variable that is 0 where a row is not selected
    two_step: bool = False

    noun = "Heckman selection"
    needs_complete_rows = False

    def title(self, spec: ModelSpec) -> str:
        return "Heckman selection model" + (", two-step estimates" if self.two_step else "")

    def null_equations(self, model: Model) -> int:
        return 0

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        """Only a selected row needs the outcome and its regressors."""
        sample, outcome, predictor = job.sample, job.spec.outcome, job.spec.predictor
        if self.indicator in term_variables(self.selection.terms):
            raise LiminaError(198, f"{self.indicator} marks the selection, so cannot explain it")
        family, others = self._family(outcome)
        sample.need(filter(None, [self.indicator]))
        sample.need_predictor(self.selection)
        needed = [outcome, *term_variables(predictor.terms), *filter(None, [predictor.offset])]
        sample.keep(sample.frame.complete(needed) | ~family.selected(sample.frame))
        family.check(sample.frame)
        selected = family.selected(sample.frame)
        seen = sample.frame.take(selected)
        design = expand(predictor.terms, seen, sample.data, predictor.constant)
        design = compact_basis(
            design, seen, sample.weights[selected], job.spec.keep_collinear
        ).design
        name = self.indicator if self.indicator not in ("", outcome) else "select"
        return family, [
            Equation(outcome, replace(design, offset=predictor.offset)),
            Equation("selection" if name == outcome else name, sample.design(self.selection)),
            *(Equation(other, free=True) for other in others),
        ]

    def _family(self, outcome: str) -> tuple[Heckman, list[str]]:
        """The family, and the names of the parameters that follow its two equations."""
        others = ["/mills:lambda"] if self.two_step else ["athrho", "lnsigma"]
        return Heckman(outcome, self.indicator, self.two_step), others

    def estimate(self, job: Estimation, model: Model) -> Fit:
        fit = _by_two_steps(job, model) if self.two_step else _by_likelihood(job, model)
        notes = () if _has_exclusion(fit.fitted_model()) else (_NO_EXCLUSION,)
        return fit.amended({"method": "twostep" if self.two_step else "ml"}, notes=notes)


@dataclass(frozen=True)
class SelectedProbitModel(HeckmanModel):
    def title(self, spec: ModelSpec) -> str:
        return "Probit model with sample selection"

    def _family(self, outcome: str) -> tuple[Heckman, list[str]]:
        return SelectedProbit(outcome, self.indicator), ["athrho"]

    def estimate(self, job: Estimation, model: Model) -> Fit:
        fit = fit_single_level(job, model)
        at = model.places[ATHRHO].start
        rho = math.tanh(fit.b[at])
        row = _derived("rho", rho, (1 - rho**2) * fit.standard_errors[at], "atanh")
        notes = () if _has_exclusion(fit.fitted_model()) else (_NO_EXCLUSION,)
        fit = fit.amended({"rho": rho}, derived=(row,), notes=notes)
        if not fit.converged:
            return fit
        if abs(fit.b[at]) > EDGE:
            warning = f"Warning: With rho at {rho:.0f}, the standard errors and tests do not hold."
            return fit.amended({}, notes=(warning,))

        def independent_loglik() -> float | None:
            held = Constraints.of(np.eye(1, len(fit.b) + 1, at))
            problem = row_problem(fit.fitted_model(), job.spec.keep_collinear)
            return highest(problem, Plan(constraints=held))

        return _with_test_of_independence(job, fit, independent_loglik)


def _has_exclusion(model: Model) -> bool:
    """Whether the selection's index can vary while the outcome's regressors stay the same."""
    outcome, selection = model.equations[0].design, model.equations[SELECTION].design
    own = [outcome.columns[at] for at in outcome.kept]
    others = [selection.columns[at] for at in selection.kept if selection.columns[at].parts]
    shared = set(own)
    others = [column for column in others if column not in shared]
    frame = model.frame.take(model.informing_rows(0))
    is_new = others and independent_columns([*own, *others], frame)[len(own) :].any()
    return bool(is_new) or selection.offset not in ("", *outcome.variables)


def _by_two_steps(job: Estimation, model: Model) -> Fit:
    options = job.options
    if options.survey or job.sample.weight_kind not in ("", "fweight"):
        raise LiminaError(101, "the two steps take only fweights; use maximum likelihood")
    if options.vce not in ("", "ols", "bootstrap", "jackknife"):
        message = "two-step standard errors are conventional, bootstrap or jackknife"
        raise LiminaError(198, message, option="vce")
    steps = TwoStep.of(model)
    model = steps.model
    plan = plan_for(job, model)
    if plan.constraints or options.limited:
        raise LiminaError(198, "the two steps take no constraints, and no limit on iterations")
    job.sample.notes += omission_notes(model)
    fit = basic_fit(job, model, plan, steps.checked_estimates(), steps.factors())
    slope = replace(fit.parameters[-1], section="/mills", label="lambda")
    rank = float((~model.omitted).sum())
    fit = replace(fit, parameters=(*fit.parameters[:-1], slope), rank=rank, vce="conventional")
    figures = {"rho": steps.slope / steps.sigma, "sigma": steps.sigma}
    derived = tuple(_derived(name, value, np.nan) for name, value in figures.items())
    if steps.sigma > steps.raw_sigma:
        warning = (
            f"Warning: The two-step estimate of rho, {steps.slope / steps.raw_sigma:.4f}, is not "
            f"a correlation. It was cut back to {figures['rho']:.0f}, and sigma raised to match."
        )
        fit = fit.amended({}, notes=(warning,))
    fit = replicated(job, replace(fit, test=wald_test(fit)))
    errors = {"lambda": steps.slope, "selambda": float(fit.standard_errors[-1])}
    return fit.amended(figures | errors, derived=derived)


def _by_likelihood(job: Estimation, model: Model) -> Fit:
    """The maximum that is reached from the two-step estimates, as in Stata."""
    if job.options.vce == "ols":
        raise LiminaError(198, "vce(conventional) is for twostep", option="vce")
    steps, chosen = TwoStep.of(model), job.options.start.given

    def start(names: Sequence[Name]) -> Mapping[int, float]:
        given = chosen(names) if chosen else {}
        return {**_start(steps, given.get(model.places[ATHRHO].start)), **given}

    options = replace(job.options, start=replace(job.options.start, given=start))
    fit = _with_rho_and_sigma(fit_single_level(replace(job, options=options), model))
    if not fit.converged:
        return fit
    fit = _with_test_of_independence(job, fit, steps.independent_loglik)
    if abs(fit.b[-2]) > EDGE:
        return fit.amended({}, notes=(_AT_EDGE.format(np.sign(fit.b[-2])),))
    return _with_higher_maximum(fit, steps)


def _start(steps: TwoStep, athrho: float | None) -> dict[int, float]:
    return dict(enumerate(steps.start(athrho).tolist()))


def _derived(name: str, value: float, error: float, link: Link = "linear") -> Derived:
    return Derived(Parameter(Name(FREE, name), label=name, link=link, tested=False), value, error)


def _with_rho_and_sigma(fit: Fit) -> Fit:
    """The fit with ρ, σ and λ = ρσ, whose standard errors are by the delta method."""
    rho, sigma = math.tanh(fit.b[-2]), math.exp(fit.b[-1])
    slopes = np.zeros((3, len(fit.b)))
    slopes[:, -2:] = [[1 - rho**2, 0], [0, sigma], [sigma * (1 - rho**2), rho * sigma]]
    variances = fit.variance.diagonal(slopes)
    errors = np.sqrt(np.where(variances > 0, variances, np.nan)).tolist()
    if any(parameter.undetermined for parameter in fit.parameters[-2:]):
        errors[0] = errors[2] = np.nan
    derived = (
        _derived("rho", rho, errors[0], "atanh"),
        _derived("sigma", sigma, errors[1], "log"),
        _derived("lambda", rho * sigma, errors[2]),
    )
    details = {"rho": rho, "sigma": sigma, "lambda": rho * sigma, "selambda": errors[2]}
    return fit.amended(details, derived=derived)


def _with_test_of_independence(
    job: Estimation, fit: Fit, independent_loglik: Callable[[], float | None]
) -> Fit:
    """The test of ρ = 0: by the likelihood ratio where that is valid, and otherwise Wald's."""
    assert fit.plan is not None
    if job.sample.survey:
        return fit
    at = fit.fitted_model().places[ATHRHO].start
    if job.is_likelihood and np.isnan(fit.n_replicates) and not fit.plan.constraints:
        kind, independent = "LR", independent_loglik()
        if independent is None:
            return fit
        chi2 = max(2 * (fit.loglik - independent), 0.0)
        fit = fit.amended({"ll_c": independent})
    elif fit.parameters[at].status or not fit.standard_errors[at] > 0:
        return fit
    else:
        kind, chi2 = "Wald", float(fit.b[at] / fit.standard_errors[at]) ** 2
    p = chi2_p(chi2, 1)
    line = f"{kind} test of indep. eqns. (rho = 0): chi2(1) = {chi2:.2f}  "
    fit = replace(fit, notes=(f"{line:<58}Prob > chi2 = {p:.4f}", *fit.notes))
    return fit.amended({"chi2_c": chi2, "p_c": p, "chi2_ct": kind})


def _with_higher_maximum(fit: Fit, steps: TwoStep) -> Fit:
    """The fit with a warning, if a search from a strong correlation finds a higher likelihood."""
    model, plan = fit.fitted_model(), fit.plan
    assert plan is not None
    if fit.parameters[-2].status:
        return fit
    problem = row_problem(model, bool(plan.constraints))
    settings = replace(plan.settings, iterations=_OTHER_ITERATIONS, polish=False)
    best, warning = fit.loglik + 1e-3 * model.weights.mean(), ""
    for athrho in _OTHER_STARTS:
        try:
            with np.errstate(all="ignore"):
                trial = replace(plan, settings=settings, initial=_start(steps, athrho))
                found = maximize(problem, trial)
        except (LiminaError, np.linalg.LinAlgError):
            continue
        if found.evaluation.value > best:
            best = found.evaluation.value
            rho = math.tanh(problem.parameterization.reported(found.theta)[-2])
            warning = (
                "Warning: This is only a local maximum. The log likelihood reaches at least "
                f"{best:.3f}, at rho = {rho:.4f}; from(/athrho={athrho}) searches there."
            )
    return fit.amended({"ll_higher": float(best)}, notes=(warning,)) if warning else fit
