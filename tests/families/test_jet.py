import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from limina.families import jet
from limina.families.jet import Jet, variables
from tests.numerics import derivative, hessian

FORMULAS = [
    lambda x, y, z, f: x * y * x - 3 * z + 1,
    lambda x, y, z, f: (2 - x) / (y + z) + 1 / x - y / 4,
    lambda x, y, z, f: f.exp(-x * y) * f.log(z + x**1.5) ** 2,
    lambda x, y, z, f: f.where(np.array([True, False]), x * z, y**1) * np.array([2.0, 3.0]),
    lambda x, y, z, f: np.array([2.0, 3.0]) - x * x,
]


@pytest.mark.parametrize("formula", FORMULAS)
@given(st.lists(st.floats(0.5, 3), min_size=3, max_size=3))
def test_derivatives_agree_with_numerical_ones(formula, point):
    found, plain = formula(*variables(point), jet), lambda at: formula(*at, np)
    first, second = derivative(plain, point), hessian(plain, point)
    assert found.value == pytest.approx(plain(point))
    for i in range(3):
        assert found.d(i) + 0 * first[i] == pytest.approx(first[i], abs=1e-7)
        for j in range(3):
            assert found.d(i, j) + 0 * first[i] == pytest.approx(second[i, j], abs=1e-6)


def test_only_the_order_asked_for_is_carried():
    assert (Jet.variable(2.0, 0, order=0) ** 3).first == {}
    cube = Jet.variable(2.0, 0, order=1) ** 3 + 1
    assert (cube.value, cube.d(0), cube.second) == (9, 12, None)
