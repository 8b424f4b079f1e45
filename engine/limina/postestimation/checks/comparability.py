"""Decide whether several models' likelihoods are of the same data, and so can be compared.

A row's likelihood is either the density of an exact value or the probability of a set of values.
Two models can be compared if they agree on which it is, and on the value or set, in every row.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.core.wording import counted
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.families.binary import Binary
from limina.families.categorical import Categorical
from limina.families.censored import CensoredNormal
from limina.families.counts.families import CensoredCounts, TruncatedCounts
from limina.families.endogenous import Endogenous
from limina.families.family import Family
from limina.families.fractional import Fractional, HeteroskedasticProbit
from limina.families.gamma import Gamma
from limina.families.glm import Glm
from limina.families.grouped.base import GroupedFamily
from limina.families.heckman import Heckman
from limina.families.index_only import IndexOnly
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.inverse_gaussian import InverseGaussian
from limina.families.least_squares import GroupedLeastSquares
from limina.families.truncated import TruncatedNormal
from limina.families.two_part_glm import TwoPartGlm
from limina.fitting.result import Fit

_ROUNDING = 2.0**-23  # the same value may be stored in single precision and in double


@dataclass(frozen=True, eq=False)
class Events:
    """What each row's likelihood is of: that its outcome is from `lowest` to `highest`.

    The ends are missing in a row that was not selected. They are in reverse order where the
    outcome is known only to lie in one tail or the other.
    """

    lowest: Floats
    highest: Floats
    discrete: bool  # a single value has a probability, and not a density

    @property
    def is_density(self) -> Bools:
        return np.asarray((self.lowest == self.highest) & (not self.discrete))

    def describe(self, row: int) -> str:
        lowest, highest = self.lowest[row], self.highest[row]
        low, high = (general(float(end), 9).strip() for end in (lowest, highest))
        if np.isnan(lowest):
            return "the probability of not being selected"
        if lowest == highest:
            return f"the {'probability of' if self.discrete else 'density at'} {low}"
        if lowest > highest:
            return f"the probability of {high} or less, or {low} or more"
        if np.isinf(lowest):
            return f"the probability of {high} or less"
        if np.isinf(highest):
            return f"the probability of {low} or more"
        return f"the probability of {low} to {high}"


def scorable_model(name: str, fit: Fit) -> Model:
    """The fit's model with its rows in order of identity; r(322) if it cannot score new rows."""
    if reason := _why_not_scorable(fit):
        raise LiminaError(322, f"model {name} cannot be compared: {reason}")
    if fit.converged is False:
        raise LiminaError(430, f"model {name} did not converge")
    model, order = fit.fitted_model(), np.argsort(fit.sample)
    return replace(model, frame=model.frame.take(order), weights=model.weights[order])


def _why_not_scorable(fit: Fit) -> str:
    if (model := fit.model) is None or fit.plan is None:
        return f"the results of {fit.command} have no model that could be fitted again"
    if model.sample_summary:
        return "estimates from a file hold no observations; fit the model again"
    family, random = model.family, model.random
    if isinstance(family, GroupedFamily) and family.absorbs:
        return f"its likelihood is conditional on each {family.group}'s total of the outcome"
    if isinstance(family, GroupedFamily):
        return "it gives single rows no distribution; mepoisson and menbreg do"
    if isinstance(family, IndexOnly | InstrumentedLeastSquares) or (
        isinstance(family, Heckman) and family.two_step
    ):
        return "its estimates come from two steps or from moments, and not from a likelihood"
    if isinstance(family, GroupedLeastSquares):
        return "it has no likelihood for a new group; mixed has one"
    if isinstance(family, Endogenous):
        return "its likelihood is that of the endogenous regressors as well as the outcome"
    if isinstance(family, Fractional):
        return "it models only the mean, and gives the outcome no distribution"
    if isinstance(family, TwoPartGlm) and family.positive.is_count:
        return "its second part is a count that is not truncated at 0; churdle poisson's is"
    if family.is_count and not isinstance(family, Categorical | Binary | HeteroskedasticProbit):
        outcome = family.outcomes[0]
        if (model.frame[outcome] % 1 > 0).any():
            return f"{outcome} is not always a whole number, so it has only a quasi-likelihood"
    if fit.weight_kind in ("aweight", "iweight"):
        return f"{fit.weight_kind}s do not say what a new row is like; use fweights or pweights"
    if random and not random.levels[0]:
        return "crossed effects leave no independent groups to hold out"
    if random and is_sampled(fit):
        inner = [model.weights, *(model.frame[name] for name in random.weights[1:] if name)]
        if any((weights != 1).any() for weights in inner):
            return "with sampling weights inside its groups, a group has no probability to score"
    return ""


def is_sampled(fit: Fit) -> bool:
    """Whether the rows have sampling weights, which make the likelihood a pseudolikelihood."""
    return fit.weight_kind == "pweight" or fit.surveyed


def common_weights(fits: Mapping[str, Fit], models: Mapping[str, Model]) -> Floats:
    """The weights of the rows, which all the models must share; else r(498).

    Sampling weights are scaled to a mean of 1.
    """

    def weights_of(name: str) -> Floats:
        weights = models[name].row_weights
        return weights / weights.mean() if is_sampled(fits[name]) else weights

    first, *others = fits
    for other in others:
        if unshared := len(np.setxor1d(fits[first].sample, fits[other].sample)):
            raise LiminaError(
                498,
                f"{first} and {other} were fitted on different rows: "
                f"{counted(unshared, 'row')} of the data served only one of them; "
                "fit every model on the rows that all of them can use",
            )
        if not np.allclose(weights_of(first), weights_of(other), rtol=4 * _ROUNDING, atol=0):
            raise LiminaError(498, f"{first} and {other} were fitted with different weights")
    return weights_of(first)


def check_same_events(models: Mapping[str, Model]) -> None:
    """Raise r(498), with the reason, unless the models' likelihoods are of the same events."""
    (first, model), *others = models.items()
    events = row_events(model.family, model.frame)
    for other, rival in others:
        if reason := _difference(first, events, other, row_events(rival.family, rival.frame)):
            raise LiminaError(498, f"{first} and {other} cannot be compared: {reason}")
    for name, model in models.items():
        if isinstance(model.family, TruncatedNormal | TruncatedCounts):
            for other, rival in models.items():
                if not _same(_possible_range(model), _possible_range(rival)).all():
                    raise LiminaError(
                        498,
                        f"{name} and {other} cannot be compared: they are truncated differently, "
                        "so their probabilities are conditional on different events",
                    )


def row_events(family: Family, frame: Frame) -> Events:
    """What the family's likelihood says of each row."""
    if isinstance(family, CensoredNormal):
        return Events(*family.bounds(frame), discrete=False)
    y = frame[family.outcomes[0]]
    if isinstance(family, Heckman):
        y = family.recorded(frame)[0]
    if isinstance(family, Binary | HeteroskedasticProbit) and not np.isin(y, (0, 1)).all():
        return Events(1.0 * (y != 0), np.where(y != 0, np.inf, 0.0), discrete=True)
    if isinstance(family, CensoredCounts):
        return _censored_counts(family, frame)
    lowest = highest = y
    if not family.is_count:
        lower, upper = family.censoring.get("ll"), family.censoring.get("ul")
        left = frame.compare(family.outcomes[0], lower) <= 0
        right = frame.compare(family.outcomes[0], upper) >= 0
        lowest = np.select([left, right], [-np.inf, frame.limit(upper, np.inf)], y)
        highest = np.select([left, right], [frame.limit(lower, -np.inf), np.inf], y)
    return Events(lowest, highest, family.is_count)


def _censored_counts(family: CensoredCounts, frame: Frame) -> Events:
    y, (first, last) = frame[family.outcome], family.window(frame)
    left, right = y < first, y > last
    either = (left | right) & (first > 0) & np.isfinite(last) & family.pooled
    lowest = np.select([either | right, left], [last + 1, 0.0], y)
    return Events(lowest, np.select([either | left, right], [first - 1, np.inf], y), discrete=True)


def _difference(name: str, events: Events, other: str, rival: Events) -> str:
    """Why two models' events are not the same, with an example; or nothing if they are."""

    def example(rows: Bools) -> str:
        row = int(rows.argmax())
        return (
            f"in {counted(int(rows.sum()), 'row')}, such as one where {name} gives "
            f"{events.describe(row)} and {other} {rival.describe(row)}"
        )

    unequal = ~(_same(events.lowest, rival.lowest) & _same(events.highest, rival.highest))
    both_discrete = events.discrete and rival.discrete
    exact = (events.lowest == events.highest) & (rival.lowest == rival.highest)
    if (unequal & exact).any():
        advice = "; if one is a logarithm, model the outcome itself, as churdle exponential does"
        return f"their outcomes differ {example(unequal & exact)}{'' if both_discrete else advice}"
    if events.discrete != rival.discrete:
        return (
            "one is a model of a continuous outcome and the other of a discrete one, and a "
            "density is not a probability, even at a whole number; compare count models with each "
            "other (churdle poisson is their hurdle), or compare the two by their margins"
        )
    if (mixed := events.is_density != rival.is_density).any():
        return f"they set a density against a probability {example(mixed)}; use the same limits"
    if unequal.any():
        return f"they are censored differently {example(unequal)}"
    return ""


def _possible_range(model: Model) -> Floats:
    """The least and the greatest outcome that could have entered the sample, as (2, rows)."""
    family, frame = model.family, model.frame
    if isinstance(family, TruncatedNormal):
        return np.array(family.limits(frame))
    if isinstance(family, TruncatedCounts):
        return np.array(family.window(frame))
    base = family.base if isinstance(family, Glm) else family
    least = 0.0 if family.is_count or isinstance(base, Gamma | InverseGaussian) else -np.inf
    return np.array([np.full(frame.size, least), np.full(frame.size, np.inf)])


def _same(first: Floats, second: Floats) -> Bools:
    return np.isclose(first, second, rtol=_ROUNDING, atol=0, equal_nan=True)
