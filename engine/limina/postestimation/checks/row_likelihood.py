"""Each row's log likelihood, in or out of the estimation sample.

With random effects, the marginal one is the logarithm of the row's likelihood integrated over the
effects. Rows of one group are not independent, so those do not add up to the group's.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.families import jet
from limina.families.family import Family, Statistic
from limina.families.fractional import Fractional
from limina.families.glm import Glm
from limina.families.heckman import Heckman
from limina.families.jet import Jet
from limina.families.least_squares import LeastSquares
from limina.families.likelihood import row_log_likelihood
from limina.families.two_part import TwoPart
from limina.fitting.result import Fit
from limina.postestimation.responses import Response, statistic_response


def log_likelihoods(model: Model, b: Floats, frame: Frame, marginal: bool = True) -> Floats:
    """The log density or probability of each row's outcome under the model, as (rows,).

    This is the score by which to compare models. It is of the outcome in its own units, at the
    scale that was estimated, whatever e(ll) takes for that. Random effects are integrated out, or
    else set to 0. A row that lacks a variable, or has a level that was not fitted, is missing.
    """
    statistic = likelihood_statistic(model.family)
    response = allowing_gaps(model.family, statistic_response(model, statistic, marginal=marginal))
    known = frame.complete(response.required) & ~response.unseen(frame)
    return np.where(known, response.values(frame, b), np.nan)


def likelihood_statistic(family: Family) -> Statistic:
    """The family's own log likelihood of a row; r(322) if single rows have none."""
    if not isinstance(family, Fractional):  # which has a quasi-likelihood, but no distribution
        family.check_distribution()

    def function(indices: Sequence[Jet], frame: Frame) -> Jet:
        logs = row_log_likelihood(family, indices, frame)
        if isinstance(family, Fractional):
            return jet.where(np.abs(frame[family.outcome] - 0.5) <= 0.5, logs, np.nan)
        return logs

    # The delta method would take a scale that is not among the estimates as known.
    exact = not _has_outside_scale(family)
    variables = tuple(family.variables)
    return Statistic("Log likelihood", function, variables, in_margins=exact, logarithm=True)


def reported_likelihood(fit: Fit) -> Statistic:
    """The log likelihood of a row whose weighted sum, in a single-level model, is e(ll).

    A normal outcome's variance is then the mean squared residual, with no correction for degrees
    of freedom, and any other GLM's scale is 1.
    """
    family = fit.fitted_model().family
    own = likelihood_statistic(family)
    if not _has_outside_scale(family):
        return own
    if isinstance(family, LeastSquares):
        if not family.sigma:
            raise LiminaError(322, "the model fits exactly, so its likelihood is infinite")
        if "rss" not in fit.details:  # after svy, which has no e(ll)
            return own
        sigma = math.sqrt(_figure(fit, "rss") / fit.nobs)
        return likelihood_statistic(replace(family, sigma=sigma))
    glm = _glm_of(family)
    assert glm is not None
    if math.isnan(fit.loglik):
        return own
    scale = _figure(fit, "deviance") / _glm_weight(fit) if glm.is_normal else 1.0
    rescaled: Family = replace(glm, scale=scale)
    if isinstance(family, TwoPart):
        rescaled = replace(family, positive=rescaled)
    function, y = likelihood_statistic(rescaled).function, glm.outcome
    if glm.distribution != "lognormal":
        note = "As in e(ll), the scale is taken as 1, and not as it was estimated"
        return replace(own, function=function, note="" if glm.is_normal else note)

    def of_logarithm(indices: Sequence[Jet], frame: Frame) -> Jet:
        return function(indices, frame) + np.log(np.where(frame[y] > 0, frame[y], 1.0))

    note = f"As in e(ll), a positive outcome has the density of ln({y}), and not that of {y}"
    return replace(own, function=of_logarithm, note=note)


def allowing_gaps(family: Family, response: Response) -> Response:
    """The log likelihood as a response that asks of a row only the regressors that it uses."""
    if not isinstance(family, Heckman):
        return response
    design = response.indices[0].design

    def function(indices: Sequence[Jet], frame: Frame) -> Jet:
        lacking = family.selected(frame) & ~frame.complete(design.variables)
        return jet.where(lacking, np.nan, response.function(indices, frame))

    extras = (*response.extras, *design.variables)
    return _SelectedResponse(response.label, response.indices, function, extras, family=family)


@dataclass(frozen=True, eq=False, kw_only=True)
class _SelectedResponse(Response):
    """Only the selected rows need the first index."""

    family: Heckman

    @property
    def _of_selection(self) -> Response:
        return Response(self.label, self.indices[1:], self.function)

    @property
    def required(self) -> list[str]:
        return self._of_selection.required

    def unseen(self, frame: Frame) -> Bools:
        in_outcome = self.indices[0].design.unseen(frame) & self.family.selected(frame)
        return self._of_selection.unseen(frame) | in_outcome


def _glm_of(family: Family) -> Glm | None:
    part = family.positive if isinstance(family, TwoPart) else family
    return part if isinstance(part, Glm) else None


def _has_outside_scale(family: Family) -> bool:
    """Whether the likelihood has a scale that is not among the estimates."""
    glm = _glm_of(family)
    return isinstance(family, LeastSquares) or bool(glm and (glm.is_normal or glm.scale != 1))


def _glm_weight(fit: Fit) -> float:
    """The total weight of the rows that a GLM, or the second part of `twopm`, was fitted to."""
    model = fit.fitted_model()
    if fit.weight_kind in ("", "fweight"):
        return _figure(fit, "N_nonzero") if isinstance(model.family, TwoPart) else fit.nobs
    return float(model.weights[model.informing_rows(0)].sum())


def _figure(fit: Fit, name: str) -> float:
    figure = fit.details[name]
    assert isinstance(figure, float)
    return figure
