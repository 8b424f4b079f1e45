"""sktest and swilk. The figures are those of the examples in Stata's manual, on its auto data."""

import numpy as np
import pytest
from scipy import stats

from tests.support import refusal, session_with


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("sktest mpg", "74 0.0015 0.0804 10.95 0.0042"),
        ("sktest trunk", "74 0.9115 0.0445 4.19 0.1228"),
        ("sktest mpg, noadjust", "74 0.0015 0.0804 13.13 0.0014"),
        ("swilk mpg", "74 0.94821 3.335 2.627 0.00430"),
        ("swilk trunk", "74 0.97921 1.339 0.637 0.26215"),
    ],
)
def test_the_figures_are_statas(session, shared_data, text, printed):
    session.run(f'use "{shared_data}/auto.dta"')
    assert printed in " ".join(str(session.run(text)).split())


@pytest.mark.parametrize("name", ["sktest", "swilk"])
def test_a_constant_or_a_handful_is_refused(name):
    session = session_with(x=[1.0] * 9)
    assert refusal(session, f"{name} x").code == 409
    assert refusal(session, f"{name} x in 1/3").code == 2001


@pytest.mark.parametrize("n", [4, 5, 6, 11, 12, 300])
def test_swilk_without_averaged_ranks_is_scipys(n):
    x = np.random.default_rng(n).gamma(5, size=n).round(1)
    session = session_with(x=x)
    session.run("swilk x, noties")
    assert (session.r["W"], session.r["p"]) == pytest.approx(tuple(stats.shapiro(x)), rel=1e-4)
