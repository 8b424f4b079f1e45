"""permute."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support import refusal, session_with

Y, G = np.array([1.0, 4, 2, 7, 5, 6, 9, 3, 50]), np.array([0.0, 0, 0, 0, 1, 1, 1, 1, 2])


def test_the_tails_approach_the_exact_ones_and_rows_outside_the_sample_stay_out():
    session = session_with(y=Y, g=G)
    session.run("permute y r(sum), reps(500) seed(1): summarize y if g == 0, meanonly")
    assert session.evaluate("el(r(p_lower), 1, 1)") == 1  # the same four values every time
    session.run("permute g z=r(z), reps(500) seed(1): ranksum y if g < 2, by(g)")
    exact = stats.mannwhitneyu(Y[:4], Y[4:8], alternative="less", method="exact").pvalue
    error = np.sqrt(exact * (1 - exact) / 500)
    assert session.evaluate("el(r(p_lower), 1, 1)") == pytest.approx(exact, abs=4 * error)
    assert session.r["N"] == 8
    assert list(session.data.g) == list(G)


def test_values_stay_within_their_strata(tmp_path):
    session, file = session_with(y=Y, g=G), tmp_path / "drawn.dta"
    session.run(f"""
        permute y total=r(sum), reps(20) strata(g) nodrop saving("{file}"): summarize y if g == 1
    """)
    assert set(pd.read_stata(file).total) == {23}


def test_results_that_need_other_rows_are_refused():
    session = session_with(y=Y, t=np.arange(9.0))
    session.run("tsset t")
    assert refusal(session, "permute y _b, reps(5): regress y L.y").code == 459
