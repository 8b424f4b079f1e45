"""Pearson, deviance and generalized residuals, for any family in which they are defined."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.design.frame import Frame
from limina.families import jet
from limina.families.binary import Binary
from limina.families.binomial import Binomial
from limina.families.categorical import Categorical, Multinomial, Ordered
from limina.families.censored import CensoredNormal, FlaggedCensoring, IntervalOutcome
from limina.families.counts.families import Counts
from limina.families.counts.inflated import InflatedCounts
from limina.families.cragg import TwoTiers
from limina.families.endogenous import Endogenous, EndogenousTobit
from limina.families.family import Family, Statistic
from limina.families.fractional import Fractional, HeteroskedasticProbit
from limina.families.gamma import Gamma
from limina.families.gaussian import Gaussian, LogLinkGaussian
from limina.families.glm import Glm
from limina.families.heckman import Heckman
from limina.families.hurdle import Hurdle
from limina.families.jet import Jet, Values
from limina.families.least_squares import LeastSquares
from limina.families.likelihood import row_log_likelihood
from limina.families.truncated import LimitedNormal, TruncatedNormal
from limina.families.two_part import TwoPart, without_selection

Residual: TypeAlias = Callable[[Sequence[Jet], Frame], Values]

RESIDUALS = ("pearson", "deviance", "gresiduals", "generalized")  # the last two are one
_NEGLIGIBLE = 1e-15  # a rise in a row's log likelihood
_MOST_STEPS = 100
_FARTHEST = 1e6  # standard deviations, beyond which a truncated normal's likelihood has no digits
_BY_ROW = "These residuals are of single rows, and not of rows pooled by covariate pattern"


def residual_statistic(family: Family, name: str) -> Statistic:
    """One of `RESIDUALS`, or r(322) with the reason why this family does not have it."""
    if not (isinstance(family, Fractional) and name == "deviance"):  # a quasi-likelihood has one
        family.check_distribution()
    residual, label = {
        "pearson": (_pearson, "Pearson residual"),
        "deviance": (_deviance, "Deviance residual"),
    }.get(name, (_generalized, "Generalized residual"))
    compute = residual(family)

    def function(indices: Sequence[Jet], frame: Frame) -> Jet:
        rows = np.flatnonzero(family.observed(frame))
        values = np.full(frame.size, np.nan)
        if len(rows):
            values[rows] = compute(_of_rows(indices, rows, frame), frame.take(rows))
        # Its slopes are not worked out. They are missing, so that none is taken for 0.
        return Jet(values, dict.fromkeys(range(len(indices)), np.nan)).through(*indices)

    note = ""
    if isinstance(family, Binary) and name in ("pearson", "deviance"):
        note = _BY_ROW
    elif isinstance(family, Hurdle | TwoPart | TwoTiers | Heckman) and name == "deviance":
        note = "These residuals are of the outcome's equation, in the rows that pass the selection"
    return Statistic(label, function, tuple(family.variables), in_margins=False, note=note)


def _pearson(family: Family) -> Residual:
    """(y − E y) / sd(y), for the outcome as it is observed."""
    if isinstance(family, Categorical):
        raise _undefined("pearson", "the codes of categories are not amounts")
    if isinstance(family, IntervalOutcome | FlaggedCensoring):
        reason = "the model does not say which outcomes are recorded as ranges"
        raise _undefined("pearson", f"{reason}; use gresiduals or deviance")
    mean = family.observed_mean().function

    def residual(indices: Sequence[Jet], frame: Frame) -> Values:
        gap = family.recorded(frame)[0] - mean(indices, frame).value
        return np.where(gap == 0, 0.0, gap / np.sqrt(family.observed_variance(indices, frame)))

    return residual


def _deviance(family: Family) -> Residual:
    """±√(2 [max ℓ − ℓ]), where the maximum is over the outcome's index, with the others held.

    As in McCullagh and Nelder (1989), that of a generalized linear model is at a scale of 1.
    """
    match family:
        case Multinomial():
            raise _undefined("deviance", "no single index gives a residual its sign")
        case Glm():
            return partial(_glm_deviance, family)
        case Gamma():
            return partial(_glm_deviance, Glm(family.outcome, "gamma", 0.0))
        case LogLinkGaussian():
            return partial(_glm_deviance, Glm(family.outcome, "gaussian", 0.0))
        case Gaussian() | LeastSquares():
            return partial(_glm_deviance, Glm(family.outcome, "gaussian", 1.0))
        case TwoTiers():
            of_hurdle = _deviance(family.hurdle)
            return lambda indices, frame: of_hurdle([indices[1], indices[0], indices[2]], frame)
        case TwoPart():
            return partial(_of_positive_part, family)
    return partial(_searched_deviance, family)


def _glm_deviance(family: Glm, indices: Sequence[Jet], frame: Frame) -> Values:
    gap = family.response(frame) - family.fitted(indices[0], frame).value
    return np.sign(gap) * np.sqrt(np.maximum(family.deviances(indices[0].value, frame), 0))


def _of_positive_part(family: TwoPart, indices: Sequence[Jet], frame: Frame) -> Values:
    rows, values = np.flatnonzero(family.interior(frame)), np.full(frame.size, np.nan)
    positive = _of_rows(without_selection(indices), rows, frame)
    values[rows] = _deviance(family.positive)(positive, frame.take(rows))
    return values


def _searched_deviance(family: Family, indices: Sequence[Jet], frame: Frame) -> Values:
    """Climb each row's likelihood in the first index, to its maximum or its limit at infinity.

    Newton's steps are kept within a bracket. Until there is one, the distance soon doubles.
    """

    def at(rows: Ints, shift: Values) -> tuple[Floats, Floats, Floats]:
        first, *others = _of_rows(indices, rows, frame)
        moved = [Jet.variable(first.value + shift, 0), *others]
        logs = row_log_likelihood(family, moved, frame.take(rows))
        return logs.value, logs.d(0), logs.d(0, 0)

    informing = [piece.rows for piece in family.pieces(frame) if 0 in piece.equations]
    rows = np.unique(np.concatenate([np.zeros(0, np.intp), *informing]))
    fitted, side = np.full((2, frame.size), np.nan)
    fitted[rows], slope, bend = at(rows, 0.0)
    side[rows], best = np.sign(slope), fitted.copy()
    is_normal = isinstance(family, CensoredNormal | LimitedNormal | Heckman | EndogenousTobit)
    has_sigma = is_normal and not family.is_count
    unit = np.exp(indices[family.lnsigma].value) if has_sigma else np.ones(frame.size)
    distance, near = np.zeros((2, len(rows)))
    far = np.full(len(rows), np.inf)
    for step in range(_MOST_STEPS):
        settled = (slope**2 <= -bend * _NEGLIGIBLE) | (slope == 0) | (near > far * (1 - 1e-12))
        going = ~(settled | np.isnan(best[rows]))
        if not going.any():
            break
        rows, distance, near, far, slope, bend = (
            values[going] for values in (rows, distance, near, far, slope, bend)
        )
        newton, doubled = distance - side[rows] * slope / bend, 2 * distance + unit[rows]
        end, is_open = np.minimum(far, doubled + unit[rows]), np.isinf(far)
        trusted = (near < newton) & (newton < end) & ~(is_open & (step > 2))
        distance = np.where(trusted, newton, np.where(is_open, doubled, (near + far) / 2))
        height, slope, bend = at(rows, side[rows] * distance)
        rising = side[rows] * slope > 0
        near, far = np.where(rising, distance, near), np.where(rising, far, distance)
        best[rows] = np.where(near > _FARTHEST * unit[rows], np.nan, np.fmax(best[rows], height))
    if isinstance(family, InflatedCounts):  # A zero's likelihood is flat where the mean is large.
        zero = frame[family.outcomes[0]] == 0
        side[zero], best[zero] = -1.0, 0.0
    return side * np.sqrt(2 * (best - fitted))


def _generalized(family: Family) -> Residual:
    """E(y* | what is observed) − E y*, for the outcome y* before it is censored or grouped.

    That is the score in y*'s natural parameter (Gourieroux, Monfort, Renault and Trognon, 1987).
    With a logit or complementary log-log link it is the score in the index, as is customary.
    """
    single_error = CensoredNormal | TruncatedNormal | LeastSquares | HeteroskedasticProbit
    if isinstance(family, Glm | Gamma | LogLinkGaussian):
        raise _undefined("gresiduals", "the model has no latent outcome; see predict, scores")
    if not isinstance(family, single_error | Binary | Binomial | Ordered | Counts):
        kind = "endogenous regressors" if isinstance(family, Endogenous) else "several parts"
        reason = f"a model with {kind} has more than one error; see predict, scores"
        raise _undefined("gresiduals", reason)

    def residual(indices: Sequence[Jet], frame: Frame) -> Values:
        if isinstance(family, Counts):
            return row_log_likelihood(family, family.in_natural_parameter(indices), frame).d(0)
        variance = family.dispersion
        if isinstance(family, CensoredNormal):
            variance = jet.exp(family.row_lnsigma(indices[1], frame) * 2).value
        elif isinstance(family, TruncatedNormal | HeteroskedasticProbit):
            variance = jet.exp(indices[1] * 2).value
        moving = [replace(indices[0], first={0: variance}), *indices[1:]]
        return row_log_likelihood(family, moving, frame).d(0)

    return residual


def _of_rows(indices: Sequence[Jet], rows: Ints, frame: Frame) -> list[Jet]:
    """The indices in some of the frame's rows, without their derivatives."""
    return [Jet(np.broadcast_to(index.value, frame.size)[rows]) for index in indices]


def _undefined(name: str, reason: str) -> LiminaError:
    return LiminaError(322, f"{name} is not defined here: {reason}", option=name)
