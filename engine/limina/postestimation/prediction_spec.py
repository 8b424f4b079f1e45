"""Which statistic a prediction means, and whether the fit allows it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame, Limit
from limina.estimation.model import Model
from limina.families.exponential_hurdle import ExponentialHurdle
from limina.families.family import Statistic
from limina.fitting.result import Fit
from limina.postestimation.checks.row_likelihood import reported_likelihood
from limina.postestimation.checks.row_residuals import RESIDUALS, residual_statistic
from limina.postestimation.distribution import OF_DISTRIBUTION
from limina.postestimation.effects import Effects
from limina.postestimation.quantiles import quantile_response
from limina.postestimation.responses import (
    Response,
    linear_response,
    statistic_response,
)
from limina.postestimation.smearing import smeared_mean

TREATMENTS = ("ebmeans", "ebmodes", "fixedonly", "marginal")  # of the random effects
_SHIFT = "[effects {}]"  # an equation's column of z′u; no variable can have this name


@dataclass(frozen=True)
class PredictionSpec:
    name: str
    statistic: Statistic | None  # None for xb and stdp
    equation: int = 0
    offset: bool = True
    effects: str = "fixedonly"  # one of TREATMENTS
    assumed: bool = False  # no statistic was named

    @property
    def notes(self) -> list[str]:
        """What whoever computes the statistic must say of its meaning."""
        return _noted(self.statistic.note if self.statistic else "")

    @property
    def notes_with_slopes(self) -> list[str]:
        """The same, for whoever also differentiates it."""
        return self.notes + _noted(self.statistic.slope_note if self.statistic else "")

    @property
    def conditional(self) -> bool:
        """Whether it uses empirical Bayes predictions of the random effects."""
        return self.effects in ("ebmeans", "ebmodes")

    def response(self, model: Model, effects: Effects | None = None) -> Response:
        """The statistic as a function of the estimates.

        If it is conditional on `effects`, it reads frames that `with_effects` has prepared.
        """
        if self.statistic is None:
            return linear_response(model, self.equation, self.offset)
        targets = model.random.targets if effects and model.random else []

        def shift(frame: Frame) -> dict[int, Floats]:
            return {equation: frame[_SHIFT.format(equation)] for equation in targets}

        marginal = self.effects == "marginal"
        response = statistic_response(model, self.statistic, self.offset, marginal, shift)
        return quantile_response(model.family, response) if self.name == "quantile" else response


def with_effects(frame: Frame, effects: Effects | None) -> Frame:
    """The frame with columns of what the random effects add to each row's indices."""
    if effects is None:
        return frame
    shifts = {_SHIFT.format(equation): added for equation, added in effects.shift(frame).items()}
    return replace(frame, columns={**frame.columns, **shifts})


def statistic_name(fit: Fit, given: str | None) -> str:
    """The statistic that was named, or else the model's default; r(198) if it has no such one."""
    model = fit.fitted_model()
    allowed = [*model.family.statistics]
    if isinstance(model.family, ExponentialHurdle):
        allowed.append("duan")
    if fit.multilevel:
        # Where the default would be xb, it takes in the random effects too.
        takes_the_lead = allowed[0] == "xb" and not (_is_panel(model) or "fitted" in allowed)
        allowed.insert(0 if takes_the_lead else len(allowed), "eta")
        allowed += ["mu"] if model.family.mean and "mu" not in allowed else []
        allowed += ["pu0"] if _is_panel(model) and model.family.mean == "pr" else []
        allowed += ["nu0", "iru0"] if _is_panel(model) and model.family.mean == "n" else []
    if given in OF_DISTRIBUTION:
        model.family.check_distribution()
    allowed += [
        name for name in (*OF_DISTRIBUTION, "loglikelihood", *RESIDUALS) if name not in allowed
    ]
    if given is not None and given not in allowed:
        message = f"after {fit.command} the statistics are: {', '.join(allowed)}"
        raise LiminaError(198, f"option {given} not allowed; {message}", option=given)
    return given or allowed[0]


def prediction_spec(
    fit: Fit,
    given: str | None,
    bounds: Sequence[Limit] = (),
    *,
    effects: str | None = None,
    default_effects: str = "ebmeans",
    effects_option: str = "effects",
    equation: int | None = None,
    offset: bool = True,
) -> PredictionSpec:
    """Check what is asked of a fit, and fill in whatever is None with its default.

    `effects_option` is what the user called `effects`, for errors to name. A panel model
    integrates its effects out unless it is told otherwise, whatever `default_effects` is.
    """
    model, name = fit.fitted_model(), statistic_name(fit, given)
    if given is None and _is_panel(model) and default_effects != "marginal":
        name = "xb"  # the default of `predict`; that of `margins` is the family's own
    if given is None and "pc1" in model.family.statistics and default_effects != "marginal":
        name = "pc1"
    if name in ("pu0", "nu0", "iru0") and fit.multilevel:
        if effects:
            raise option_refusal(
                effects_option, f"has no meaning for {name}, which sets the effect to 0"
            )
        effects = "fixedonly"
    linear = name in ("xb", "stdp")
    if effects and not fit.multilevel:
        raise option_refusal(effects_option, f"has no meaning for {name} after {fit.command}")
    if equation is not None and not linear and name != "eta":
        allowed = "xb, stdp and eta" if fit.multilevel else "xb and stdp"
        raise option_refusal("equation", f"is for {allowed} only")
    if linear and effects in ("ebmeans", "ebmodes"):
        raise option_refusal(
            effects_option, f"has no meaning for {name}, which has no random effects"
        )
    if linear or model.random is None:
        effects = "fixedonly"
    elif name in RESIDUALS:
        effects = effects or "ebmeans"
        if effects == "marginal":
            reason = "which is given the random effects; qresiduals averages over them"
            raise option_refusal(effects_option, f"is not allowed with {name}, {reason}")
    elif effects is None:
        effects = "marginal" if _is_panel(model) and name != "eta" else default_effects
    statistic = None
    if name == "eta":
        statistic = _eta(model, equation or 0)
    elif not linear:
        try:
            known_as = model.family.mean if name in ("mu", "pu0") else name
            known_as = {"nu0": "n", "iru0": "ir"}.get(known_as, known_as)
            if known_as == "eta":
                statistic = _eta(model, 0)
            elif name in OF_DISTRIBUTION:
                statistic = OF_DISTRIBUTION[name](model.family, bounds)
            elif name == "loglikelihood":
                statistic = reported_likelihood(fit)
            elif name in RESIDUALS and name not in model.family.statistics:
                statistic = residual_statistic(model.family, name)
            elif known_as == "duan":
                statistic = smeared_mean(fit)
            else:
                statistic = model.family.statistic(known_as, bounds)
        except LiminaError as error:
            error.option = name
            raise
    return PredictionSpec(name, statistic, equation or 0, offset, effects, given is None)


def _eta(model: Model, equation: int) -> Statistic:
    """The index of an equation that can have random effects."""
    if equation not in model.family.effect_equations:
        raise option_refusal("equation", "names an equation with no random effects; use xb")
    return Statistic(
        "Linear prediction",
        lambda indices, frame: indices[equation],
        equations=(equation,),
        linear=True,
    )


def _noted(note: str) -> list[str]:
    return [f"Note: {note}."] if note else []


def _is_panel(model: Model) -> bool:
    return model.random is not None and model.random.is_panel


def option_refusal(option: str, reason: str) -> LiminaError:
    return LiminaError(198, f"option {option} {reason}", option=option)
