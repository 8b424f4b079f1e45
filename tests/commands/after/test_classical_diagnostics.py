"""The diagnostics after regress and after binary models, against regressions written plainly."""

import numpy as np
import pytest
from scipy import stats

from tests.support import refusal, session_with

N = 120


@pytest.fixture
def study():
    rng = np.random.default_rng(9)
    x, z = rng.normal(size=(2, N))
    d = rng.integers(0, 2, N)
    y = x + x**2 / 3 + d + np.exp(z / 3) * rng.normal(size=N)
    return session_with(x=x, z=z + x / 2, d=d, y=y, b=1 * (y > 1), w=rng.integers(1, 4, N))


def residuals(y, *x):
    design = np.column_stack([np.ones(N), *x])
    return y - design @ np.linalg.lstsq(design, y)[0]


def r_squared(y, *x):
    return 1 - residuals(y, *x).var() / y.var()


def result(session, text, key):
    session.run(text)
    return pytest.approx(session.r[key])


def test_tests_of_the_residuals(study):
    x, z, d, y = study.data[["x", "z", "d", "y"]].to_numpy().T
    e = residuals(y, x, d)
    e, fitted = e / e.std(), y - e
    study.run("regress y x d\nsort z")
    assert N * r_squared(e**2, fitted) * np.var(e**2) / 2 == result(study, "hettest", "chi2")
    assert N * r_squared(e**2, z, x, d) == result(study, "estat hettest z, rhs iid", "chi2")
    assert stats.linregress(d, e**2).pvalue == result(study, "estat hett i.d, fstat", "p")
    assert N * r_squared(e**2, x, d, x * x, x * d) == result(study, "imtest, white", "chi2_h")
    third, fourth = e**3 - 3 * e, e**4 - 6 * e**2 + 3
    assert study.r["chi2_s"] == pytest.approx(
        N - N * residuals(third, x, d).var() / np.mean(third**2)
    )
    assert study.r["chi2_k"] == pytest.approx(fourth.sum() ** 2 / (fourth @ fourth))
    assert study.r["df_t"] == 4 + 2 + 1
    for line, base in (("estat ovtest", fitted), ("ovtest, rhs", x)):
        share = r_squared(e, x, d, base**2, base**3, base**4)
        assert share / 3 / ((1 - share) / (N - 6)) == result(study, line, "F")


def test_vif(study):
    x, z, d = study.data[["x", "z", "d"]].to_numpy().T
    study.run("generate double twice = 2 * x\nregress y d x z twice\nestat vif")
    found = {study.r[f"name_{at}"]: study.r[f"vif_{at}"] for at in (1, 2, 3)}
    assert found["z"] == pytest.approx(1 / (1 - r_squared(z, x, d)))
    assert list(found.values()) == sorted(found.values(), reverse=True)
    expected = 1 / (1 - (x @ d) ** 2 / (x @ x) / (d @ d))
    assert expected == result(study, "regress y x d, noconstant\nvif, uncentered", "vif_1")


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("regress y x d {}\nestat hettest", "chi2"),
        ("regress y x d {}\nestat ovtest", "p"),
        ("regress y x d {}\nestat imtest", "chi2_t"),
        ("regress y x z {}\nestat vif", "vif_1"),
        ("logit b x d {}\nlstat", "P_corr"),
        ("logit b x d {}\nlroc, nograph", "area"),
    ],
)
def test_frequency_weights_repeat_rows(study, text, key):
    weighted = result(study, text.format("[fw=w]"), key)
    study.run("expand w\n" + text.format(""))
    assert study.r[key] == weighted


def test_classification_and_the_roc_curve(study):
    study.run("probit b w d in 1/80\npredict double p")
    p, b = study.data.p.to_numpy(), study.data.b.to_numpy() == 1
    assert 100 * np.mean((p >= 0.5)[:80] == b[:80]) == result(study, "estat class", "P_corr")
    assert 100 * np.mean(p[b] >= 0.4) == result(study, "lstat, all cutoff(.4)", "P_p1")
    assert study.r["P_0n"] == pytest.approx(100 * np.mean(~b[p < 0.4]))
    assert len(study.run("lroc, all").figures) == 1
    area = stats.mannwhitneyu(p[b], p[~b]).statistic / b.sum() / (~b).sum()
    assert study.r["area"] == pytest.approx(area)
    assert len(study.data) == N
    assert study.run("lfit").text() == study.run("estat gof").text()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("tobit y x, ll(0)\nestat hettest", 321),
        ("regress y x [aw=w]\nestat hettest", 322),
        ("regress y x, noconstant\nestat vif", 301),
        ("regress y d\nestat ovtest", 499),
        ("regress y x\nreplace z = . in 1\nestat hettest z", 416),
        ("regress y x\nestat classification", 321),
    ],
)
def test_refusals(study, text, code):
    assert refusal(study, text).code == code
