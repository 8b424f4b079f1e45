"""Outcomes that rounding has moved off their limit, and notes on limits that do nothing."""

import numpy as np
import pytest

from tests.support import session_with

RNG = np.random.default_rng(3)
X = RNG.normal(size=300)
LATENT = 1.5 + X + RNG.normal(size=300)
SINGLE = float(np.float32(1.9))


@pytest.mark.parametrize("pile", [SINGLE, 1.89999998, 1.899999976])
@pytest.mark.parametrize(
    "model",
    [
        "tobit y x, ul(1.9)",
        "tobit y x, ul(cap)",
        "metobit y x || g:, ul(1.9)",
        "churdle linear y x, select(x) ul(1.9)",
        "truncreg y x, ul(1.9)",
    ],
)
def test_a_widened_pile_is_at_the_limit(model, pile):
    common = {"x": X, "g": np.arange(300) // 5, "cap": 1.9}
    exact = session_with(y=np.minimum(LATENT, 1.9), **common)
    widened = session_with(y=np.where(LATENT < 1.9, LATENT, pile), **common)
    assert "precision" not in str(exact.run(model))
    assert f"in {(LATENT >= 1.9).sum()} rows y equals ul()" in str(widened.run(model))
    assert widened.e["ll"] == pytest.approx(exact.e["ll"], rel=1e-10)


def test_the_scores_know_the_pile_too():
    session = session_with(y=np.where(LATENT < 1.9, LATENT, SINGLE), x=X)
    session.run("tobit y x, ul(1.9)\npredict double s*, scores")
    assert abs(session.data["s1"].sum()) < 1e-6


def test_a_widened_limit_censors_too():
    session = session_with(y=np.maximum(LATENT, 1.9), x=X, floor=SINGLE)
    session.run("tobit y x, ll(floor)")
    assert session.e["N_lc"] == (LATENT <= 1.9).sum()


def test_large_outcomes_are_no_pile():
    y = 1e9 + np.minimum(np.round(10 * LATENT), 21)
    session = session_with(y=y, x=X)
    session.run("tobit y x, ul(1000000021)")
    assert session.e["N_rc"] == (y == y.max()).sum()


@pytest.mark.parametrize("model", ["tobit", "metobit", "cpoisson", "bayes, dryrun: tobit"])
def test_idle_limits_and_lost_rows_are_noted(model):
    y, lod = np.round(np.abs(LATENT)) + 2, np.where(np.arange(300) < 2, np.nan, 1)
    y[:7] = np.nan
    session = session_with(y=y, x=np.where(np.arange(300) == 6, np.nan, X), lod=lod)
    log = str(session.run(f"{model} y x, ll(lod)"))
    assert "ll() censors no row" in log
    assert "4 rows with a limit left out because y is missing" in log
    assert "note:" not in str(session.run(f"{model} y x if y < ., ll(2)"))
