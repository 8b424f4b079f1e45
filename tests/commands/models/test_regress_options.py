"""regress's leverage, HC2 and HC3 errors and standardized coefficients, against plain algebra."""

import numpy as np
import pytest

from tests.commands.outcomes import furnished
from tests.support import refusal


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return furnished()


def least_squares(data):
    x = np.column_stack([data.x, data.z, np.ones(len(data))])
    inverse = np.linalg.inv(x.T @ x)
    return x, inverse, data.y - x @ inverse @ x.T @ data.y, np.diag(x @ inverse @ x.T)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("power", [1, 2])
def test_leverage_corrected_errors(session, power, weighted):
    session.run(f"regress y x z {'[fw=a]' * weighted}, vce(hc{power + 1})")
    data = session.data
    x, inverse, residuals, h = least_squares(data.loc[data.index.repeat(data.a**weighted)])
    meat = x.T * (residuals.to_numpy() ** 2 / (1 - h) ** power) @ x
    assert session.e["V"].to_numpy() == pytest.approx(inverse @ meat @ inverse, rel=1e-10)
    assert session.e["vcetype"] == f"Robust HC{power + 1}"
    assert session.e["F"] == pytest.approx((session.run("test x z"), session.r["F"])[1])
    session.run("estimates save h\nestimates use h")


def test_leverage_and_the_error_of_a_forecast(session):
    session.run("regress y x z\npredict double h, leverage\npredict double s, stdf")
    *_, residuals, h = least_squares(data := session.data)
    assert data.h.to_numpy() == pytest.approx(h)
    assert data.s.to_numpy() == pytest.approx(np.sqrt(residuals @ residuals / 297 * (1 + h)))


def test_beta_is_the_slope_between_standardized_variables(session):
    shown = session.run("quietly regress y x z [aw=a]\nregress, beta").tables[0].to_frame()
    for name in "yxz":
        session.run(f"summarize {name} [aw=a]\ngenerate double s{name} = {name} / r(sd)")
    session.run("regress sy sx sz [aw=a]")
    assert shown["Beta"].tolist()[:2] == pytest.approx(np.ravel(session.e["b"])[:2])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("regress y x\nestimates save r\nestimates use r\nregress, beta", 322),
        ("regress y x [aw=a], vce(hc2)", 101),
        ("generate one = _n == 1\nregress y x one, vce(hc3)", 459),
        ("regress y x, vce(hc3)\nmargins, vce(unconditional)", 322),
        ("regress y x, vce(hc2)\nestimates store a\nregress y x z\nlrtest a", 498),
    ],
)
def test_refusals(session, text, code):
    *before, last = text.split("\n")
    session.run("\n".join(before))
    assert refusal(session, last).code == code
