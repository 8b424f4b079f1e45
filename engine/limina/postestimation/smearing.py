"""The mean of an outcome whose logarithm was modelled, if the errors need not be normal.

If ln y = xβ + σz, and z has one distribution in all rows, E(y | y > 0) = exp(xβ) E exp(σz). Duan's
estimate of the last factor is M(σ) = Σ w exp(σ ẑ) / Σ w, over the rows in which y > 0. With one σ,
that is the mean of the exponentiated residuals. See Duan (1983), Smearing estimate: a
nonparametric retransformation method.

M is estimated, and moves with b. So `margins` takes the errors of ln M as further parameters,
which follow b and are estimated as 0. Their variance is found by linearization.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special
from scipy.linalg import block_diag

from limina.core.arrays import Floats, Ints
from limina.core.coded import Regressors, stacked
from limina.core.errors import LiminaError
from limina.core.large_matrices import congruence
from limina.design.columns import Design
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.estimation.smearing import Smearing
from limina.families import jet
from limina.families.exponential_hurdle import ExponentialHurdle
from limina.families.family import Statistic
from limina.families.jet import Jet
from limina.families.two_part_glm import TwoPartLog
from limina.fitting.result import Fit
from limina.postestimation.influence import Influence
from limina.postestimation.responses import LinearIndex, Response, statistic_response

_NOTE = (
    "The mean is retransformed by Duan's smearing factor, whose sampling error margins allows "
    "for and predictnl does not"
)
_WIDER = 0.5  # how far the series reaches beyond the sample's ln σ, on each side
_TERMS = (16, 32, 64, 128, 256)  # tried in turn. The first is enough for standard errors.
_NEGLIGIBLE = 1e-10  # a last coefficient, with which the series has converged


@dataclass(frozen=True, eq=False)
class SmearingError(LinearIndex):
    """The error in one coefficient of ln M. Its position is beyond the end of b."""

    smearing: Smearing


def smeared_mean(fit: Fit) -> Statistic:
    """The statistic `duan`: Pr(y > 0) exp(xβ) M(σ)."""
    model = fit.fitted_model()
    family = model.family
    if isinstance(family, TwoPartLog):  # It holds its factor, though not that factor's variance.
        known = family.statistic("duan", ())
        return replace(known, note=_NOTE) if _is_at_hand(fit) else known
    assert isinstance(family, ExponentialHurdle)
    smearing, passes = smearing_of(fit), family.statistic("pr", (None, None)).function

    def mean(indices: Sequence[Jet], frame: Frame) -> Jet:
        log_factor = smearing.series(smearing.coefficients, indices[family.lnsigma])
        return passes(indices, frame) * jet.exp(indices[0] + log_factor)

    note = _NOTE
    if smearing.span:
        low, high = np.exp(smearing.span)
        note += f". It is known for a sigma from {low:.3g} to {high:.3g}"
    return Statistic(f"Smeared mean, zeros included: E({family.outcome})", mean, note=note)


def with_smearing_error(fit: Fit, response: Response) -> Response:
    """A response that is proportional to M, with the errors of ln M as further indices.

    The response's own indices must be the model's equations. Only `margins` can evaluate the
    result. A saved `twopm` that lacks the errors gets the response back as it is.
    """
    if not _is_at_hand(fit):
        return response
    smearing, count = smearing_of(fit), len(response.indices)
    terms = np.eye(len(smearing.slopes))
    lnsigma = fit.fitted_model().family.lnsigma if smearing.span else 0
    errors = [
        SmearingError(Design(), np.array([len(fit.b) + term]), smearing)
        for term in range(len(terms))
    ]

    def function(indices: Sequence[Jet], frame: Frame) -> Jet:
        pairs = zip(indices[count:], terms, strict=True)
        # The errors are 0, where 1 + e has the value and the slope of exp(e).
        change = sum((error * smearing.series(term, indices[lnsigma]) for error, term in pairs), 1)
        return response.function(indices[:count], frame) * change

    return replace(response, indices=(*response.indices, *errors), function=function)


def smearing_in(responses: Sequence[Response]) -> Smearing | None:
    """The smearing factor whose errors these responses depend on, if any."""
    indices = (index for response in responses for index in response.indices)
    return next((index.smearing for index in indices if isinstance(index, SmearingError)), None)


def smearing_to_save(fit: Fit) -> Smearing | None:
    """What `duan` will need once the sample is gone, if the fit has that statistic."""
    if fit.model and isinstance(fit.model.family, ExponentialHurdle | TwoPartLog):
        with suppress(LiminaError):
            return smearing_of(fit)
    return None


def smearing_of(fit: Fit) -> Smearing:
    """The factor that was saved with the fit, or else the one that its sample gives."""
    if fit.smearing:
        return fit.smearing
    _check(fit)
    residuals = _Residuals.of(fit)
    direct, exact = residuals.linearized()
    slopes, remainder = _regressed_on_estimates(fit, direct)
    return Smearing(residuals.coefficients(), exact + slopes, remainder, residuals.span)


def smearing_influence(fit: Fit, influence: Influence) -> Floats:
    """What a unit of each row's weight adds to the errors of ln M, directly and through b."""
    direct, slopes = _Residuals.of(fit).linearized()
    return direct + influence.loadings(slopes) @ influence.scores


def _is_at_hand(fit: Fit) -> bool:
    return fit.smearing is not None or fit.fitted_model().sample_summary is None


def _check(fit: Fit) -> None:
    model = fit.fitted_model()
    if model.random:
        message = "duan is not allowed with random effects, since their residuals are shrunken"
        raise LiminaError(322, f"{message}; mechurdle gamma models the mean itself")
    if isinstance(model.family, ExponentialHurdle) and model.family.is_truncated:
        message = "duan needs ll(0) and no upper limit"
        raise LiminaError(322, f"{message}, since any other limit truncates the residuals")
    if not _is_at_hand(fit):
        message = "these saved estimates hold no smearing factor"
        raise LiminaError(322, f"{message}; mark their sample with estimates esample, or refit")


@dataclass(frozen=True, eq=False)
class _Residuals:
    """The residuals of ln y where y > 0. If σ varies, they are divided by it."""

    model: Model
    rows: Ints
    values: Floats
    slopes: Regressors  # (coefficients, rows)
    positions: Ints  # of those coefficients in b
    span: tuple[float, float] | None  # of ln σ, if that varies

    @classmethod
    def of(cls, fit: Fit) -> _Residuals:
        model = fit.fitted_model()
        family, outcome, span = model.family, model.family.outcomes[0], None
        if isinstance(family, ExponentialHurdle):
            lnsigma = model.index_values(fit.b)[family.lnsigma]
            if np.ptp(lnsigma):
                span = float(lnsigma.min() - _WIDER), float(lnsigma.max() + _WIDER)

        def residual(indices: Sequence[Jet], frame: Frame) -> Jet:
            raw = np.log(frame[outcome]) - indices[0]
            return raw * jet.exp(-indices[family.lnsigma]) if span else raw

        rows = np.flatnonzero(model.frame[outcome] > 0)
        response = statistic_response(model, Statistic("Residual", residual))
        frame = model.frame.take(rows)
        return cls(
            model, rows, response.values(frame, fit.b), *response.slopes(frame, fit.b), span
        )

    def coefficients(self) -> Floats:
        """Those of the series that interpolates ln M, with as many terms as it takes."""
        for terms in _TERMS:
            sigmas, to_series = self._nodes(terms)
            coefficients = to_series @ [self._log_factor(sigma) for sigma in sigmas]
            if self.span is None or np.abs(coefficients[-2:]).max() < _NEGLIGIBLE:
                return coefficients
        raise LiminaError(322, "sigma varies too widely between the rows for duan")

    def linearized(self) -> tuple[Floats, Floats]:
        """For the first coefficients: each row's influence with b held fixed, and the slopes in b.

        Per unit of its weight, a row adds (exp(σz) / M − 1) / Σ w to ln M. The results are
        (terms, rows of the sample) and (terms, parameters).
        """
        (sigmas, to_series), weights = self._nodes(_TERMS[0]), self.model.weights[self.rows]
        logs = np.array([self._log_factor(sigma) for sigma in sigmas])
        ratios = np.exp(np.outer(sigmas, self.values) - logs[:, None])
        direct = np.zeros((len(sigmas), self.model.frame.size))
        direct[:, self.rows] = to_series @ (ratios - 1) / weights.sum()
        slopes = np.zeros((len(sigmas), len(self.model.names)))
        by_row = sigmas[:, None] * (ratios * weights / weights.sum())
        slopes[:, self.positions] = by_row @ self.slopes.T
        return direct, to_series @ slopes

    def _log_factor(self, sigma: float) -> float:
        weights = self.model.weights[self.rows]
        return float(special.logsumexp(sigma * self.values, b=weights / weights.sum()))

    def _nodes(self, terms: int) -> tuple[Floats, Floats]:
        """Values of σ, and the matrix that turns a function's values there into its series."""
        if self.span is None:
            return np.ones(1), np.eye(1)
        nodes = chebyshev.chebpts1(terms)
        sigmas = np.exp(np.interp(nodes, (-1, 1), self.span))
        return sigmas, np.linalg.inv(chebyshev.chebvander(nodes, terms - 1)).astype(np.float64)


def _regressed_on_estimates(fit: Fit, direct: Floats) -> tuple[Floats, Floats]:
    """Split totals of the rows' influences into slopes on b and the variance that is left.

    The rows are clustered or stratified as the fit's are. With a sandwich, this gives exactly the
    sandwich of b and the totals together. With any other variance, it leaves that of b as it is.
    """
    assert fit.plan is not None
    model, vce, bread = fit.fitted_model(), fit.plan.vce, fit.bread
    used = np.array([not parameter.undetermined for parameter in fit.parameters])
    used &= bread.outer.any(axis=1)
    if vce.kind in ("oim", "opg"):
        vce = replace(vce, frequencies=True)  # as these variances take any weights to be
        # Their variance of ln σ needs normal errors, and M does not depend on its constant.
        if isinstance(model.family, ExponentialHurdle):
            used[model.places[model.family.lnsigma].stop - 1] = False
    # Estimates can be all but collinear, so the regressors are combinations of them that are not.
    lengths = np.linalg.norm(bread.outer[used], axis=1)
    left, singular, _ = np.linalg.svd(bread.outer[used] / lengths[:, None], full_matrices=False)
    kept = singular > 1e-12
    combinations = (left[:, kept] / singular[kept]).T / lengths
    influence, count = Influence.of(fit), len(combinations)
    loadings = combinations @ bread.outer[used] @ influence.inner
    meat = vce.meat(stacked([influence.scores, direct]), model.weights)
    meat = congruence(block_diag(loadings, np.eye(len(direct))), meat)
    known = np.nan_to_num(meat)  # A stratum with one unit leaves all variances missing.
    fitted = np.linalg.lstsq(known[:count, :count], known[:count, count:], rcond=1e-12)[0].T
    slopes = np.zeros((len(direct), len(fit.b)))
    slopes[:, used] = fitted @ combinations
    return slopes, meat[count:, count:] - fitted @ meat[:count, count:]
