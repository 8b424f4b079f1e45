"""The estimators of a probit or tobit with endogenous regressors: by likelihood, or two-step."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from limina.core.errors import LiminaError
from limina.core.parameter_names import FREE, Name
from limina.design.columns import Column, Design, Part
from limina.design.terms import term_variables
from limina.design.whitening import independent_columns, whiten
from limina.estimation.estimate import Plan
from limina.estimation.minimum_chi2 import minimum_chi2
from limina.estimation.model import Model
from limina.estimation.variance.inference import Wald
from limina.families.binary import Probit
from limina.families.censored import Tobit
from limina.families.endogenous import (
    Endogenous,
    EndogenousProbit,
    EndogenousTobit,
    correlated_pairs,
)
from limina.families.family import Equation, Family
from limina.families.index_only import IndexOnly
from limina.fitting.assembly import basic_fit
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.fit_notes import omission_notes
from limina.fitting.instruments import (
    Instruments,
    endogenous_columns,
    first_stages,
    weak_instrument_notes,
)
from limina.fitting.model_tests import wald_test
from limina.fitting.models.limits import with_limits
from limina.fitting.parameters import Derived, Parameter
from limina.fitting.plan import plan_for
from limina.fitting.result import Fit
from limina.fitting.spec import LimitSpec, ModelSpec

_OTHER_SCALE = (
    "Note: These coefficients are scaled by the error's standard deviation given the first stage, "
    "so they are not on the scale of maximum likelihood."
)


@dataclass(frozen=True)
class EndogenousModel(Estimator):
    instruments: Instruments
    limits: tuple[LimitSpec, LimitSpec] | None = None  # of a tobit; None for a probit
    two_step: bool = False

    @property
    def noun(self) -> str:
        return "probit" if self.limits is None else "tobit"

    def title(self, spec: ModelSpec) -> str:
        model = f"Two-step {self.noun}" if self.two_step else f"{self.noun.capitalize()} model"
        return f"{model} with endogenous regressors"

    def null_equations(self, model: Model) -> int:
        return 0

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        """The joint model, from which the two-step estimator also takes its designs."""
        sample, outcome = job.sample, job.spec.outcome
        self._check_terms(job.spec)
        regressors, instruments = self.instruments.designs(sample, job.spec.predictor)
        names = tuple(column.name for column in endogenous_columns(regressors, instruments))
        _check_first_stages(job, instruments, names)
        family: Endogenous = EndogenousProbit(Probit(outcome), names)
        if self.limits is not None:
            limits = sample.limit("ll", self.limits[0]), sample.limit("ul", self.limits[1])
            family = EndogenousTobit(Tobit(outcome, *limits), names)
        scaled = range(2 if self.limits is None else 1, len(names) + 2)
        return family, [
            Equation(outcome, regressors),
            *(Equation(name, instruments) for name in names),
            *(Equation(f"athrho{j}_{k}", free=True) for j, k in correlated_pairs(len(names))),
            *(Equation(f"lnsigma{j}", free=True) for j in scaled),
        ]

    def estimate(self, job: Estimation, model: Model) -> Fit | None:
        if not self.two_step:
            return None
        plan = _two_step_plan(job, model)
        family, frame, weights = _family(model), model.frame, model.weights
        structural, exogenous = (whiten(one.design, frame, weights) for one in model.equations[:2])
        outcome = replace(model.equations[0], design=structural.design)
        scale = [] if self.limits is None else [model.equations[family.lnsigma]]
        plain = Model(family.structural, (outcome, *scale), frame, weights)
        w = np.array([frame[name] for name in family.regressors])
        found = minimum_chi2(plain, structural, exogenous, w)
        job.sample.notes += omission_notes(model)
        fit = basic_fit(job, replace(plain, equations=(outcome,)), plan, found.b, found.factors)
        index = Model(IndexOnly(outcome.name), (outcome,), frame, weights)
        fit = replace(fit, model=index, vce="twostep", rank=float(len(structural.values)))
        fit = replace(fit, test=wald_test(fit)).amended({"method": "twostep"})
        fit = _with_instruments(job, _with_exogeneity(job, fit, found.exogeneity, ""), model)
        return fit.amended({}, notes=(_OTHER_SCALE,) if self.limits is None else ())

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        if self.two_step:
            return fit
        model = fit.fitted_model()
        count = len(_family(model).regressors)
        first = model.places[count + 1].start  # The outcome's correlations come first.
        tested = np.eye(len(fit.b))[first : first + count]
        test = fit.variance.wald(tested @ fit.b, tested)
        is_free = not any(one.status for one in fit.parameters[first : first + count])
        if is_free and test.df == count <= fit.most_restrictions:
            fit = _with_exogeneity(job, fit, test, " (corr = 0)")
        fit = fit.amended({"method": "ml"}, derived=_correlations_and_deviations(fit))
        return _with_instruments(job, fit, model)

    def _check_terms(self, spec: ModelSpec) -> None:
        """The first stage is normal, so it cannot explain a factor, a product or a square."""
        endogenous = self.instruments.endogenous
        if not spec.predictor.constant:
            raise LiminaError(198, f"{spec.command} needs a constant")
        for first, *others in endogenous:
            if others or first.factor:
                message = "an endogenous regressor must be a continuous variable"
                raise LiminaError(198, f"{message}, not a factor or an interaction", first.at)
        names = term_variables(endogenous)
        for term in (*spec.predictor.terms[len(endogenous) :], *self.instruments.excluded):
            for atom in term:
                if atom.variable in names:
                    message = (
                        f"{atom.variable} is endogenous, so it cannot be in an exogenous term"
                    )
                    raise LiminaError(498, message, atom.at)


def _family(model: Model) -> Endogenous:
    assert isinstance(model.family, Endogenous)
    return model.family


def _check_first_stages(job: Estimation, instruments: Design, names: tuple[str, ...]) -> None:
    """Refuse a regressor that has no error of its own, and remark on one that is binary."""
    frame = job.sample.frame
    *slopes, constant = (instruments.columns[at] for at in instruments.kept)
    columns = [constant, *slopes, *(Column((Part(name),)) for name in names)]
    independent = independent_columns(columns, frame)[-len(names) :]
    for name, has_error in zip(names, independent, strict=True):
        if not has_error:
            others = " and the other endogenous regressors" if len(names) > 1 else ""
            raise LiminaError(498, f"{name} is fitted exactly by the instruments{others}")
        if np.isin(frame[name], [frame[name].min(), frame[name].max()]).all():
            job.sample.notes.append(
                f"note: {name} has only two values, but this model is consistent only for an "
                "endogenous regressor that is continuous"
            )


def _two_step_plan(job: Estimation, model: Model) -> Plan:
    """The default plan, or an error if the options ask for any other."""
    options = job.options
    if options.survey or options.vce or options.cluster:
        message = "the two-step estimator has only its own standard errors"
        raise LiminaError(198, f"{message}; for others, use maximum likelihood", option="vce")
    if job.sample.weight_kind not in ("", "fweight"):
        raise LiminaError(101, "the two-step estimator takes only fweights")
    plan = plan_for(job, model)
    if plan.constraints or options.limited:
        raise LiminaError(198, "the two-step estimator takes no constraints or iteration limit")
    return plan


def _with_exogeneity(job: Estimation, fit: Fit, test: Wald, null: str) -> Fit:
    """The fit with the Wald test of exogeneity, unless it is of a survey, whose tests are F."""
    if job.options.survey:
        return fit
    note = (
        f"Wald test of exogeneity{null}: chi2({test.df}) = {test.chi2:.2f}    "
        f"Prob > chi2 = {test.p():.4f}"
    )
    fit = fit.amended({"chi2_exog": test.chi2, "p_exog": test.p()})
    return replace(fit, notes=(note, *fit.notes))


def _with_instruments(job: Estimation, fit: Fit, joint: Model) -> Fit:
    """The fit with its limits, its lists of variables, and any note on weak instruments."""
    family, weights, sample = _family(joint), joint.weights, job.sample
    regressors, instruments = (equation.design for equation in joint.equations[:2])
    if sample.weight_kind != "fweight":
        weights = weights / weights.mean()
    assert fit.plan is not None
    stages = first_stages(
        regressors, instruments, joint.frame, weights, sample.count, fit.plan.vce
    )
    endogenous = " ".join(family.regressors)
    exogenous = " ".join(instruments.columns[at].plain_name for at in instruments.kept[:-1])
    fit = fit.amended(
        {"instd": endogenous, "insts": exogenous, "endog_ct": float(len(stages))},
        notes=(
            f"Instrumented: {endogenous}",
            f"Instruments: {exogenous}",
            *weak_instrument_notes(stages),
        ),
    )
    if isinstance(tobit := family.structural, Tobit):
        return with_limits(fit, tobit.lower, tobit.upper)
    return fit


def _correlations_and_deviations(fit: Fit) -> tuple[Derived, ...]:
    """A row for each ρ and each σ, with its delta-method error."""
    model = fit.fitted_model()
    errors = [f"e.{name}" for name in (*fit.outcomes, *_family(model).regressors)]
    pairs = correlated_pairs(len(errors) - 1)
    first, rows = model.places[len(errors)].start, []
    labels = [f"corr({errors[j - 1]},{errors[k - 1]})" for j, k in pairs]
    labels += [f"sd({error})" for error in errors[first + len(pairs) - len(fit.b) :]]
    for at, label in enumerate(labels, first):
        status = fit.parameters[at].status
        row = Parameter(Name(FREE, label), label=label, link="log", tested=False, status=status)
        value = slope = math.exp(min(fit.b[at], 709))
        if at < first + len(pairs):
            row, value = replace(row, link="atanh"), math.tanh(fit.b[at])
            slope = 1 - value**2
        rows.append(Derived(row, value, slope * float(fit.standard_errors[at])))
    return tuple(rows)
