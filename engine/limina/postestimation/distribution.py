"""The statistics that follow from any family's distribution of the outcome, as it is observed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.formats import macro_text
from limina.design.frame import Frame, Limit
from limina.families.categorical import Categorical
from limina.families.family import Family, Statistic
from limina.families.jet import Jet
from limina.postestimation.quantiles import quantile_equation

# Each row's Pr(y > threshold) if the flag is set, and otherwise its Pr(y ≤ threshold).
Tail: TypeAlias = Callable[[Floats, bool], Floats]

_SMALLEST = 1e-300  # tail probability, which keeps a residual between −37 and 37


def tail_statistic(family: Family, bounds: Sequence[Limit], above: bool) -> Statistic:
    """above(a), which is Pr(y > a), or cdf(a), which is Pr(y ≤ a).

    A bound that equals a limit, at the coarser of their precisions, is that limit.
    """
    if len(bounds) != 1 or (a := bounds[0]) is None:
        raise LiminaError(198, f"{'above' if above else 'cdf'}() takes one number or variable")

    def compute(indices: Sequence[Jet], frame: Frame) -> Jet:
        threshold = frame.limit(a, np.nan)
        for limit in family.censoring.values():
            threshold = np.where(_equal(frame, a, limit), frame.limit(limit, np.nan), threshold)
        return (family.above if above else family.at_most)(indices, frame, threshold)

    event = f"{'>' if above else '<='}{macro_text(a) if isinstance(a, float) else a}"
    return Statistic(f"Pr({family.outcomes[0]}{event})", compute, (*family.conditions, a))


# Every model that has a distribution has these, whatever its family lists.
OF_DISTRIBUTION: dict[str, Callable[[Family, Sequence[Limit]], Statistic]] = {
    "cdf": lambda family, bounds: tail_statistic(family, bounds, above=False),
    "above": lambda family, bounds: tail_statistic(family, bounds, above=True),
    "quantile": quantile_equation,
}


def possible_outcomes(family: Family, frame: Frame) -> Bools:
    """The rows with an outcome that the distribution could have given.

    A Poisson model can be fitted to fractions, but it could never have produced them.
    """
    possible = family.observed(frame)
    lowest, highest = family.recorded(frame.take(possible))
    known = lowest <= highest
    if family.is_count and not isinstance(family, Categorical):
        known &= lowest == np.floor(lowest)
    possible[possible] = known
    return possible


def quantile_residuals(
    tail: Tail, lowest: Floats, highest: Floats, rng: np.random.Generator
) -> Floats:
    """Randomized quantile residuals, which are standard normal if the model is right.

    They are Φ⁻¹(U), with U uniform between Pr(y < lowest) and Pr(y ≤ highest), the ends of what is
    recorded of each row (Dunn and Smyth, 1996). Only a row that is censored, counted or known to
    an interval gets any randomness. Each residual is computed from its smaller tail.
    """
    share, before = rng.random(len(lowest)), np.nextafter(lowest, -np.inf)
    below, beyond = (
        np.maximum((1 - share) * tail(before, above) + share * tail(highest, above), _SMALLEST)
        for above in (False, True)
    )
    return np.where(below < beyond, special.ndtri(below), -special.ndtri(beyond))


def _equal(frame: Frame, bound: Limit, limit: Limit) -> Bools:
    """The rows in which the bound and the limit are one value, at the coarser precision."""
    if isinstance(bound, str):
        return np.asarray(frame.compare(bound, limit) == 0)
    if isinstance(limit, str):
        return np.asarray(frame.compare(limit, bound) == 0)
    if bound is None or limit is None:
        return np.zeros(frame.size, bool)
    # A bare `ll` takes the least value of the outcome, so in a float variable .1 is .10000000149.
    return np.full(frame.size, _is_float_of(limit, bound) or _is_float_of(bound, limit))


def _is_float_of(stored: float, typed: float) -> bool:
    """Whether `stored` is the fraction that a float variable holds when it is given `typed`."""
    with np.errstate(over="ignore"):
        return stored % 1 != 0 and float(np.float32(typed)) == stored
