"""The estimator of Cragg's hurdle models."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from limina.core.arrays import Bools
from limina.core.errors import LiminaError
from limina.design.columns import Design
from limina.design.whitening import without_collinear
from limina.estimation.model import Model
from limina.families.exponential_hurdle import ExponentialHurdle
from limina.families.family import Equation, Family
from limina.families.hurdle import Hurdle
from limina.families.jet import Jet
from limina.families.latent import Link, cdf
from limina.families.selection import contradictory
from limina.fitting.estimator import Estimation, Estimator
from limina.fitting.models.limits import with_limits
from limina.fitting.models.normal import derived_sigma
from limina.fitting.result import Fit
from limina.fitting.retransformation import missed_mean_note
from limina.fitting.sample import EstimationSample
from limina.fitting.spec import LimitSpec, Predictor

_EFFECTS_MAY_CROSS = (
    "Warning: With random effects in the selections at both limits, a group's probabilities of "
    "the two limits can add up to more than 1. The model is sound only if that is rare. The "
    "level's option noselection leaves those effects out."
)


@dataclass(frozen=True)
class HurdleModel(Estimator):
    form: Literal["linear", "exponential"]
    selection: Predictor
    lower: LimitSpec = None
    upper: LimitSpec = None
    scale: Predictor | None = None  # of the outcome's ln σ, if that varies
    selection_scale: Predictor | None = None
    link: Link = "probit"

    noun = "Cragg hurdle"
    has_pseudo_r2 = True

    def specify(self, job: Estimation) -> tuple[Family, list[Equation]]:
        sample, outcome = job.sample, job.spec.outcome
        for predictor in filter(None, (self.selection, self.scale, self.selection_scale)):
            sample.need_predictor(predictor)
        limits = sample.limit("ll", self.lower), sample.limit("ul", self.upper)
        kind = Hurdle if self.form == "linear" else ExponentialHurdle
        family = kind(outcome, *limits, scaled=self.selection_scale is not None, link=self.link)
        if not family.sides:
            message = f"{job.spec.command} needs a limit, in ll() or ul()"
            raise LiminaError(198, f"{message}; for an outcome with many zeros, give ll(0)")
        family.check(sample.frame)
        selection = sample.design(self.selection)
        mean = Equation(outcome, sample.design(job.spec.predictor))
        lnsigma = Equation("lnsigma", sample.design(self.scale or Predictor()))
        inside = family.interior(sample.frame)
        equations = [
            on_interior(sample, inside, mean),
            *(Equation(f"selection_{side}", selection) for side in family.sides),
            on_interior(sample, inside, lnsigma),
        ]
        if self.selection_scale:
            scale = scale_design(sample, self.selection_scale)
            equations += [Equation(f"lnsigma_{side}", scale) for side in family.sides]
        return family, equations

    def null_equations(self, model: Model) -> int:
        return len(model.equations) if self.selection.constant else 0

    def completed(self, job: Estimation, fit: Fit) -> Fit:
        family = fit.fitted_model().family
        assert isinstance(family, Hurdle)
        fit = fit.amended(
            {"estimator": self.form, "model": self.form.title()},
            derived=() if self.scale else (derived_sigma(fit, "/sigma"),),
            notes=_crossing_warning(fit, family) if len(family.sides) == 2 else (),
        )
        if self.link == "logit":
            fit = fit.amended({"link": self.link}, facts=(("Selection model", self.link),))
        if isinstance(family, ExponentialHurdle) and not fit.fitted_model().random:
            fit = fit.amended({}, notes=_mean_note(fit, family))
        return with_limits(fit, family.lower, family.upper)


def on_interior(sample: EstimationSample, inside: Bools, equation: Equation) -> Equation:
    """The equation less the columns that are collinear in the only rows that inform it."""
    frame, design = sample.frame, equation.design
    narrowed = without_collinear(design, frame.take(inside), sample.weights[inside])
    if narrowed.kept != design.kept:
        for at in sorted(
            {*without_collinear(design, frame, sample.weights).kept} - {*narrowed.kept}
        ):
            sample.notes.append(
                f"note: the rows between the limits do not identify "
                f"{design.columns[at].plain_name} in the equation for {equation.name}"
            )
    return replace(equation, design=narrowed)


def scale_design(sample: EstimationSample, predictor: Predictor) -> Design:
    """A probit's scale is arbitrary, so this has no constant, nor columns that add up to one."""
    design = without_collinear(sample.design(predictor), sample.frame, sample.weights)
    return replace(design, columns=design.columns[:-1])


def _mean_note(fit: Fit, family: ExponentialHurdle) -> tuple[str, ...]:
    model = fit.fitted_model()
    frame, indices = model.frame, [Jet(index) for index in model.index_values(fit.b)]
    limits, advice = family.limits(frame), f"The prediction needs a normal ln({family.outcome}). "
    with np.errstate(all="ignore"):
        variance = np.exp(2 * indices[family.lnsigma].value)
        if family.is_truncated:
            means = family.observed_mean().function(indices, frame).value
            advice += "Try het(), other regressors or churdle linear."
        else:  # The same mean in closed form, which saves a sixth of a large fit's time.
            passes = cdf(-family.edges(indices, *limits)[0], family.link).value
            means = passes * np.exp(indices[0].value + variance / 2)
            advice += "Use the statistic duan, or fit churdle gamma."
    return missed_mean_note(fit, np.clip(frame[family.outcome], *limits), means, variance, advice)


def _crossing_warning(fit: Fit, family: Hurdle) -> tuple[str, ...]:
    """The likelihood keeps the middle probability above 0 only in the rows between the limits."""
    model = fit.fitted_model()
    if model.random and any(model.random.targets):
        return (_EFFECTS_MAY_CROSS,)
    indices = [Jet(index) for index in model.index_values(fit.b)]
    with np.errstate(all="ignore"):
        low, high = family.edges(indices, *family.limits(model.frame))
        count = int(contradictory(low, high, family.link).sum())
    if not count:
        return ()
    return (
        f"Warning: The fitted probabilities of the two limits add up to more than 1 in {count:,} "
        "of the rows at a limit. There, predictions and margins lower them to add up to 1, and "
        "give no probability to the values between the limits.",
    )
