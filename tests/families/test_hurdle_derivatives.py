"""The first and second derivatives of hurdle, binary and least-squares statistics and rows."""

import numpy as np
import pytest
from scipy.stats import norm

from limina.design.frame import Frame
from limina.families import jet
from limina.families.binary import Logit, Probit
from limina.families.exponential_hurdle import ExponentialHurdle
from limina.families.hurdle import Hurdle
from limina.families.least_squares import LeastSquares
from limina.families.likelihood import row_jet
from limina.families.selection import Between
from limina.families.truncated import TruncatedNormal
from tests.numerics import derivative

FRAME = Frame(
    5,
    {
        "y": np.array([0.0, 1.5, 2.5, 3.5, 4.0]),
        "low": np.array([1.0, 0.0, np.nan, 1.2, 0.5]),
        "high": np.array([4.0, np.nan, 3.0, 4.5, 4.0]),
    },
)
HURDLES = [
    (kind("y", *limits, scaled), np.array(point + scales * scaled))
    for kind in (Hurdle, ExponentialHurdle)
    for scaled in (False, True)
    for limits, point, scales in (
        ((0.0, None), [0.7, 0.4, -0.3], [0.2]),
        (("low", "high"), [0.7, 1.9, 2.4, -0.3], [0.2, -0.1]),
    )
]
BOUNDED = [
    (name, bounds) for name in ("pr", "e", "ystar") for bounds in ((1.0, 3.0), ("low", None))
]
STATISTICS = [
    *((*model, *one) for model in HURDLES for one in [*BOUNDED, ("ystar", ()), ("residuals", ())]),
    *((LeastSquares("y", 1.3), [2.0], *one) for one in [*BOUNDED, ("residuals", ())]),
    *((kind("y"), [index], "pr", ()) for kind in (Probit, Logit) for index in (-3.0, 0.4, 4.0)),
]


def check_derivatives(function, point):
    def at(near, order):
        return function(jet.variables([np.full(FRAME.size, one) for one in near], order))

    def slopes(near):
        first = at(near, 1)
        return [first.d(i) + np.zeros(FRAME.size) for i in count]

    count, exact = range(len(point)), at(point, 2)
    second = [[exact.d(i, j) + np.zeros(FRAME.size) for j in count] for i in count]
    assert np.isfinite(exact.value).all()
    numerical = derivative(lambda near: at(near, 0).value, point)
    assert np.array(slopes(point)) == pytest.approx(numerical, rel=1e-7, abs=1e-9)
    assert np.array(second) == pytest.approx(derivative(slopes, point), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(("family", "point", "name", "bounds"), STATISTICS)
def test_statistics(family, point, name, bounds):
    statistic = family.statistic(name, bounds)
    assert statistic.in_margins == (name != "residuals")
    check_derivatives(lambda indices: statistic.function(indices, FRAME), point)


@pytest.mark.parametrize(
    ("family", "point"),
    [
        *HURDLES,
        (TruncatedNormal("y", -1.0, 5.0), [2.0, 0.3]),
        *((family, [0.6]) for family in (Probit("y"), Logit("y"), LeastSquares("y", 1.3))),
    ],
)
def test_row_likelihoods(family, point):
    pieces = family.pieces(FRAME)
    check_derivatives(lambda indices: row_jet(pieces, indices, FRAME.size), point)


def test_the_middle_probability_far_out_narrow_and_crossed():
    rows = Between(np.array([-50.0, 40, 1, 2]), np.array([-40.0, 50, 1 + 2**-40, 1])).jet(0.0, 0.0)
    expected = [norm.logcdf(-40), norm.logcdf(-40), norm.logpdf(1) + np.log(2**-40), np.nan]
    assert rows.value == pytest.approx(expected, rel=1e-12, nan_ok=True)
    assert rows.d(1)[0] == pytest.approx(-np.exp(norm.logpdf(40) - norm.logcdf(-40)))


@pytest.mark.parametrize(("kind", "expected"), [(Probit, norm.logcdf(-800)), (Logit, -800)])
def test_a_binary_outcome_far_in_the_wrong_tail(kind, expected):
    rows = kind("y").density(np.array([1.0, -1.0])).jet(np.array([-800.0, -800.0]))
    assert rows.value == pytest.approx([expected, 0])
    assert np.isfinite([rows.d(0), rows.d(0, 0)]).all()
