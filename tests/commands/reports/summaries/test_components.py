"""pca, alpha, esize and ktau against SciPy and their definitions."""

import numpy as np
import pytest
from scipy import stats

from tests.support import refusal, session_with

RNG = np.random.default_rng(2)
ITEMS = (RNG.normal(size=(4, 60)) + RNG.normal(size=60)).round() * [[1], [2], [3], [-1]]


@pytest.fixture
def session():
    return session_with(**dict(zip("abcd", ITEMS, strict=True)), g=np.arange(60) // 40, k=1)


def test_pca_scores_are_those_of_the_singular_values(session):
    session.run("pca a b c d k, components(2)\npredict double p1 p2, score")
    left, values, right = np.linalg.svd(stats.zscore(ITEMS.T, ddof=1), full_matrices=False)
    scores = left * values * np.sign(right.sum(axis=1))
    assert session.data[["p1", "p2"]].to_numpy() == pytest.approx(scores[:, :2])
    assert refusal(session, "predict q1 q2 q3").code == 103
    session.run("pca a b c d, covariance mineigen(3)\npredict double v")
    values = np.linalg.eigvalsh(np.cov(ITEMS))
    assert session.e["f"] == (values > 3).sum()
    assert session.data["v"].var() == pytest.approx(values[-1])


@pytest.mark.parametrize("option", ["", "std"])
def test_alpha(session, option):
    items = (stats.zscore(ITEMS, axis=1, ddof=1) if option else ITEMS) * [[1], [1], [1], [-1]]

    def plain(x):
        return len(x) / (len(x) - 1) * (1 - x.var(axis=1).sum() / x.sum(axis=0).var())

    shown = session.run(f"alpha a b c d, {option} item generate(double s)").text()
    assert session.r["alpha"] == pytest.approx(plain(items))
    assert session.data["s"].to_numpy() == pytest.approx(items.mean(axis=0))
    assert f"{plain(items[1:]):.4f}" in shown


def test_esize(session):
    session.run("esize twosample a, by(g)")
    t, unit = stats.ttest_ind(ITEMS[0, :40], ITEMS[0, 40:]).statistic, np.sqrt(1 / 40 + 1 / 20)
    limits = np.array([session.r["lb_d"], session.r["ub_d"]]) / unit
    assert session.r["d"] == pytest.approx(t * unit)
    assert session.r["g"] == pytest.approx(t * unit / stats.nct.mean(58, 1))
    assert stats.nct.cdf(t, 58, limits) == pytest.approx([0.975, 0.025])


def test_ktau_with_ties(session):
    session.run("ktau a b")
    score = np.prod([np.sign(x[:, None] - x) for x in ITEMS[:2]], axis=0).sum() / 2
    assert session.r["score"] == score
    uncorrected = 2 * stats.norm.sf(abs(score) / session.r["se_score"])
    assert uncorrected == pytest.approx(stats.kendalltau(*ITEMS[:2]).pvalue)
