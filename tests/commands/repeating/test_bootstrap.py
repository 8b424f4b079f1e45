"""bootstrap and jackknife of expressions."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support import refusal, session_with

TWO_STEPS = """
program twosteps, eclass
    tempvar index
    tempname b
    probit seen x z
    predict double `index', xb
    generate double mills = normalden(`index') / normal(`index')
    regress wage x mills
    matrix `b' = e(b)
    drop mills
    ereturn post `b'
end
"""


@pytest.fixture
def sample(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, g = np.random.default_rng(5), np.repeat(np.arange(12), 5)
    x = rng.normal(size=60)
    y = x / 2 + rng.normal(size=12)[g] + rng.normal(size=60)
    return session_with(y=y, x=x, g=g, s=g // 4, gap=np.where(g % 5 == 0, np.nan, y))


@pytest.fixture
def selected():
    x, z, v, own = np.random.default_rng(1979).normal(size=(4, 1000))
    seen = 0.3 + 0.5 * x + z + v > 0
    wage = np.where(seen, 1 + x + 1.4 * (v + own), np.nan)
    session = session_with(x=x, z=z, seen=seen.astype(int), wage=wage)
    session.run(TWO_STEPS)
    return session


def test_a_two_step_program_has_heckmans_errors(selected, monkeypatch):
    monkeypatch.setenv("LIMINA_THREADS", "1")
    selected.run("heckman wage x, select(x z) twostep")
    table = selected.r["table"].loc[["b", "se"], ["x", "/mills:lambda", "_cons"]].to_numpy()
    selected.run("bootstrap, reps(150) seed(1) nodrop: twosteps")
    np.testing.assert_allclose(selected.e["b"], table[0], rtol=1e-6)
    # An error from 150 replicates has a relative standard deviation of 5.8%.
    np.testing.assert_allclose(selected.r["table"].loc["se"], table[1], rtol=3 * 0.058)
    assert "mills" not in selected.data


def test_a_first_step_that_needs_other_rows_gets_them(selected):
    selected.run(TWO_STEPS.replace("twosteps", "bare").replace("ereturn post `b'", ""))
    selected.run("bootstrap, reps(3) seed(1) nodrop: twosteps")
    expected = selected.e["V"].to_numpy()
    assert "as with nodrop" in " ".join(selected.run("bs, reps(3) seed(1): bare").text().split())
    np.testing.assert_allclose(selected.e["V"], expected)


def test_bca_intervals_are_those_of_scipy(sample):
    sample.run("generate double w = exp(y)")
    sample.run("bootstrap m=r(mean), reps(400) bca saving(b): summarize w\nestat bootstrap, bca")
    draws = np.sort(pd.read_stata("b.dta")["m"])
    peer = stats.bootstrap(
        [sample.data["w"]],
        np.mean,
        n_resamples=0,
        bootstrap_result=SimpleNamespace(bootstrap_distribution=draws),
    )
    # SciPy interpolates between the replicates, so the limits may be one replicate apart.
    ours, theirs = np.searchsorted(draws, [sample.e["ci_bca"]["m"], peer.confidence_interval])
    assert np.abs(ours - theirs).max() <= 1
    assert (sample.e["ci_bca"] > sample.e["ci_bc"]).all(axis=None)


@pytest.mark.parametrize("design", ["", "cluster(g) mse"])
@pytest.mark.parametrize(
    "prefix", ["bs {}, seed(2) reps(8)", "bs {}, seed(2) strata(s)", "jackknife {},"]
)
def test_expressions_get_the_variance_that_reweighting_gives(sample, prefix, design):
    sample.run(f"{prefix.format('')} {design}: regress gap x")
    expected = sample.e
    sample.run(f"{prefix.format('_b[x] level = (_b[_cons])')} {design}: regress gap x")
    np.testing.assert_allclose(sample.e["V"], expected["V"], rtol=1e-9)
    for key in ("N", "N_reps", "N_clust", "df_r"):
        assert sample.e.get(key) == expected.get(key)


def test_the_jackknife_of_a_mean_counts_only_the_rows_used(sample):
    sample.run("jackknife mean=r(mean): summarize gap")
    assert sample.evaluate("_se[mean]") == pytest.approx(sample.data["gap"].sem())
    assert (sample.e["N"], sample.e["df_r"]) == (45, 44)


def test_the_results_serve_later_commands(sample):
    before = sample.data
    sample.run("bootstrap r(mean) sd=r(sd), reps(40) level(90) saving(b, double): summarize y")
    draws = pd.read_stata("b.dta")
    assert list(draws) == ["_bs_1", "sd"]
    np.testing.assert_allclose(sample.e["V"], draws.cov())
    ordered = np.sort(draws, axis=0)
    np.testing.assert_allclose(
        sample.e["ci_percentile"], (ordered[[1, 37]] + ordered[[2, 38]]) / 2
    )
    assert "sd: r(sd)" in sample.run("bootstrap").text()
    sample.run("estat bootstrap, all\netable\nnlcom 2 * _b[sd]\ntest sd = 1")
    assert sample.r["chi2"] == pytest.approx((before["y"].std() - 1) ** 2 / draws["sd"].var())
    pd.testing.assert_frame_equal(sample.data, before)


@pytest.mark.parametrize("qualifier", ["in 11/30", "if e(sample)", "if _n > 10 & _n <= 30"])
def test_qualifiers_select_rows_once(sample, qualifier):
    sample.run("bootstrap r(mean), reps(5) seed(1): summarize y if inrange(g, 2, 5)")
    expected = sample.e["V"]
    sample.run("regress y in 11/30")
    sample.run(f"bootstrap r(mean), reps(5) seed(1): summarize y {qualifier}, meanonly")
    pd.testing.assert_frame_equal(sample.e["V"], expected)


def test_idcluster_tells_the_copies_apart(sample):
    sample.run("xtset g\nbootstrap, reps(5) seed(1): xtreg y x, re")
    expected = sample.e["V"]
    sample.run("bootstrap, reps(5) seed(1) cluster(g) idcluster(new): xtreg y x, re\npredict p")
    np.testing.assert_allclose(sample.e["V"], expected, rtol=1e-6)
    sample.run("bs r(r), cluster(g) idcluster(new) size(7) saving(n): tabulate new")
    assert set(pd.read_stata("n.dta")["_bs_1"]) == {7}
    sample.run("bs r(r), cluster(s) idcluster(new) group(g) saving(m): tabulate g")
    assert set(pd.read_stata("m.dta")["_bs_1"]) == {12}


@pytest.mark.parametrize("expressions", ["", "_b[x] _b[_cons]"])
def test_a_models_own_clusters_are_resampled(sample, expressions):
    sample.run("bootstrap, reps(5) seed(1) cluster(g): regress y x")
    expected = sample.e["V"]
    sample.run(f"bootstrap {expressions}, reps(5) seed(1): regress y x, vce(cluster g)")
    np.testing.assert_allclose(sample.e["V"], expected)


def test_a_model_with_no_replicates_of_its_own_is_run_on_each_sample(selected):
    selected.run("generate near = x + sin(_n)")
    selected.run("bootstrap _b[x], reps(4) seed(1): ivprobit seen (x = near) z, twostep")
    expected = selected.evaluate("_se[_bs_1]")
    selected.run("bootstrap, reps(4) seed(1): ivprobit seen (x = near) z, twostep")
    assert (selected.evaluate("_se[x]"), selected.e["cmd"]) == (
        pytest.approx(expected),
        "ivprobit",
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("_b[rare], cluster(g): regress y rare", "rare could not be estimated"),
        ("_b[2.h], cluster(g): regress y i.h", "a factor's base level did not occur"),
        ("_b[x], cluster(g): regress y c.x##i.h", "a factor's base level did not occur"),
        ("r(mean), cluster(g) reject(r(max) == 0): summarize rare", "reject() was true"),
        ("(1 / r(max)), cluster(g): summarize rare", "1 / r(max) was missing"),
    ],
)
def test_failures_are_counted_with_their_reason(sample, text, reason):
    sample.run("generate rare = g == 0\ngenerate h = cond(rare, 0, 1 + (x > 0))")
    shown = " ".join(sample.run(f"quietly jackknife {text}").text().split())
    assert (sample.e["N_reps"], sample.e["N_misreps"]) == (11, 1)
    assert f"1 of 12 replicates failed (in 1, {reason})" in shown


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("bootstrap r(nothing): summarize y", 322),
        ("regress y x\nbootstrap _b: summarize y", 301),
        ("bootstrap _b[z]: regress y x", 111),
        ("bootstrap a=r(mean) a=r(sd): summarize y", 110),
        ("bootstrap r(mean): summarize y [aw=g]", 101),
        ("bootstrap r(mean), idcluster(new): summarize y", 198),
        ("bootstrap r(mean), size(61): summarize y", 198),
        ("jackknife r(mean), strata(s): summarize y", 198),
        ("bootstrap r(mean), strata(y): summarize y", 459),
        ("bootstrap _b[x]: tobit y x, ul(1) iterate(0)", 430),
        ("bootstrap r(mean)", 198),
    ],
)
def test_refusals(sample, line, code):
    assert refusal(sample, line).code == code
