"""estat gof after svy, against the means of the residuals that svy: mean gives."""

import numpy as np
import pytest

from tests.support import refusal, session_with


def test_the_statistic_is_of_the_mean_residuals():
    rng, rows = np.random.default_rng(4), np.arange(400)
    x, w = rng.normal(size=400), rng.uniform(1, 3, 400)
    session = session_with(x=x, w=w, y=1 * (x + rng.logistic(size=400) > 0), psu=rows // 10)
    session.run("svyset psu [pw=w]\nsvy: logit y x\nestat gof, group(5)")
    found = dict(session.r)
    session.run("predict double p\nxtile g = p [pw=w], nq(5)\ngenerate double r = y - p")
    session.run("svy: mean r, over(g)")
    b = np.ravel(session.e["b"])
    wald = b @ np.linalg.solve(session.e["V"].values, b)
    assert [found["F"], found["df1"], found["df2"]] == pytest.approx([wald * 36 / 195, 4, 36])
    assert refusal(session, "svy: poisson y x\nestat gof").code == 321
