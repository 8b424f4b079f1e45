"""The statistics of count models and their derivatives, against direct summation."""

import numpy as np
import pytest

from limina.design.frame import Frame
from limina.families.counts.families import CensoredCounts, TruncatedCounts
from limina.families.jet import variables
from tests.counts import law
from tests.numerics import derivative, hessian

ETA = np.array([-2.0, 0.3, 1.5, 3.0, 4.0, 5.5])
COLUMNS = {"a": np.array([0.0, 3, 4, 5, 30, 2]), "b": np.array([4, 3, np.nan, 7, 45, 6])}
FRAME = Frame(len(ETA), {**COLUMNS, "low": np.array([0.0, 2, 1, 4, 28, 0])})
COUNTS = np.arange(4_000.0)[:, None]
FAMILIES = [
    CensoredCounts("y"),
    CensoredCounts("y", "", 1.0, 8.0),
    CensoredCounts("y", "", None, 6.0),
    TruncatedCounts("y", "", "low"),
    TruncatedCounts("y", "mean", 0.0),
    TruncatedCounts("y", "mean", "low"),
    TruncatedCounts("y", "constant", "low"),
]
BOUNDS = [[3.0], ["a"], [2.0, 5.0], [4.0, None], ["a", "b"]]
STATISTICS = [("n", []), ("cm", []), *((name, one) for name in ("pr", "cpr") for one in BOUNDS)]


def summed(family, move):
    """Every statistic, with the indices moved by `move`."""
    whole = law(ETA + move[0], family.spread, move[-1] - 1).pmf(COUNTS)
    seen = (FRAME.limit(family.lower, -1) < COUNTS) & (FRAME.limit(family.upper, np.inf) > COUNTS)
    conditional = whole * seen / (whole * seen).sum(axis=0)
    for name, bounds in STATISTICS:
        terms = COUNTS
        if bounds:
            terms = (FRAME.limit(bounds[0], 0) <= COUNTS) & (
                FRAME.limit(bounds[-1], 1e9) >= COUNTS
            )
        yield (terms * (conditional if name in ("cm", "cpr") else whole)).sum(axis=0)


@pytest.mark.parametrize(
    "family", FAMILIES, ids=lambda one: "-".join(map(str, vars(one).values()))
)
def test_statistics_and_their_derivatives(family):
    keys = range(2 if family.spread else 1)
    origin = np.zeros(len(keys))

    def all_summed(move):
        return np.array(list(summed(family, move)))

    values, first, second = (
        all_summed(origin),
        derivative(all_summed, origin),
        hessian(all_summed, origin),
    )
    for at, (name, bounds) in enumerate(STATISTICS):
        with np.errstate(all="ignore"):
            jet = family.statistic(name, bounds).function(
                variables([ETA, np.full(6, -1.0)]), FRAME
            )
        assert jet.value == pytest.approx(values[at], rel=1e-10, abs=0), (name, bounds)
        # Differences of step 1e-3 magnify the sums' rounding, by 1e6 in a second derivative.
        noise = 1e-7 * (1 + values[at].max())
        for i in keys:
            assert jet.d(i) + 0 * ETA == pytest.approx(first[i, at], 1e-7, noise / 100), name
            for j in keys:
                assert jet.d(i, j) + 0 * ETA == pytest.approx(second[i, j, at], 1e-6, noise), name
