"""The probability of a count or a range of counts, from any family's distribution function."""

from __future__ import annotations

from collections.abc import Sequence

from limina.design.frame import Frame, Limit
from limina.families import jet
from limina.families.counts.statistics import count_event, count_range
from limina.families.family import Family, Statistic
from limina.families.jet import Jet


def count_probability(family: Family, bounds: Sequence[Limit]) -> Statistic:
    """pr(n) or pr(a,b) of a count: a difference of two tails, on the side where they are small."""
    event = count_event("pr", family.outcomes[0], bounds)
    a, b = bounds[0], bounds[-1]

    def compute(indices: Sequence[Jet], frame: Frame) -> Jet:
        start, end = count_range(frame, a, b)
        onward, so_far = (
            family.above(indices, frame, start - 1),
            family.at_most(indices, frame, end),
        )
        return jet.where(
            onward.value < so_far.value,
            onward - family.above(indices, frame, end),
            so_far - family.at_most(indices, frame, start - 1),
        )

    return Statistic(f"Pr({event})", compute, (a, b))
