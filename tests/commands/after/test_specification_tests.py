"""tobcm, linktest, estat gof, and lrtest of a tobit against a hurdle."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import limina
from tests.support import refusal, session_with

N = 400


@pytest.fixture
def study(session):
    rng = np.random.default_rng(18)
    x, z, v = rng.normal(size=(3, N))
    index = 0.6 + 0.7 * x - 0.4 * z
    latent = index + rng.normal(size=N)
    columns = {"x": x, "z": z, "v": v, "latent": latent, "y": np.maximum(latent, 0)}
    columns |= {"low": np.floor(latent), "high": np.floor(latent) + 1}
    columns |= {"b": 1.0 * (latent > 0), "rank": np.digitize(latent, [0, 1])}
    columns |= {"count": rng.poisson(np.exp(index / 2) * rng.gamma(2, 0.5, N))}
    columns |= {"w": rng.integers(1, 4, N), "id": np.arange(N) // 5, "f": np.arange(N) % 4}
    columns |= {"limit": rng.uniform(-0.5, 0.5, N), "time": rng.uniform(1, 2, N)}
    return session_with(**columns)


def results(session, text):
    session.run(text)
    return dict(session.r)


def plain_moment_statistic(y, x, b, sigma, lower, upper):
    """N R², with the moments of the censored rows taken from SciPy's truncated normal."""
    powers = np.zeros((len(y), 4))
    for row, mean in enumerate(x @ b):
        low, high = (lower[row] - mean) / sigma, (upper - mean) / sigma
        if lower[row] < y[row] < upper:
            powers[row] = ((y[row] - mean) / sigma) ** np.arange(1, 5)
        else:
            tail = (-np.inf, low) if y[row] <= lower[row] else (high, np.inf)
            powers[row] = [stats.truncnorm.moment(k, *tail) for k in range(1, 5)]
    columns = np.column_stack([x * powers[:, :1], powers[:, 1:] - [1, 0, 3]])
    return len(y) - np.linalg.lstsq(columns, np.ones(len(y)))[1][0]


def test_tobcm_is_the_plain_statistic_with_two_limits_one_of_them_by_row(study):
    study.run("keep in 1/100\ntobit latent x z, ll(limit) ul(1.5)")
    data, b = study.data, study.fit.params.to_numpy()
    x = data[["x", "z"]].assign(one=1).to_numpy()
    y, lower = data["latent"].to_numpy(), data["limit"].to_numpy()
    expected = plain_moment_statistic(y, x, b[:3], np.sqrt(b[3]), lower, 1.5)
    found = results(study, "tobcm")
    assert found == pytest.approx({"chi2": expected, "df": 2, "p": stats.chi2.sf(expected, 2)})


def test_the_bootstrap_is_seeded_alike_in_python_and_its_two_verdicts_agree(study):
    found = results(study, "tobit y x z, ll(0)\ntobcm, pbs reps(19) seed(3)")
    test = limina.tobit("y ~ x + z", study.data, ll=0).tobcm(reps=19, seed=3)
    assert [found["p_pbs"], found["cv5"]] == pytest.approx([test.p_bootstrap, test.critical_5])
    assert (found["p_pbs"] <= 0.1) == (found["chi2"] > found["cv10"])
    assert found["cv10"] < found["cv5"]
    assert np.isnan(found["cv1"])


def test_tobcm_rejects_skewed_errors(study):
    study.run("generate skewed = max(x + exp(v) - 1, 0)\ntobit skewed x, ll(0)")
    assert results(study, "tobcm, reps(19) seed(1)")["p_pbs"] == 0.05


@pytest.mark.parametrize(
    ("model", "test"),
    [
        ("tobit y x z {}, ll(0)", "tobcm, reps(19) seed(1)"),
        ("logit b x z {}", "estat gof, group(7)"),
        ("probit b i.f {}, offset(w)", "estat gof"),
        ("poisson count x z {}", "estat gof"),
    ],
)
def test_frequency_weights_are_copies_of_rows(study, model, test):
    weighted = results(study, f"{model.format('[fw=w]')}\n{test}")
    copied = results(study, f"expand w\nsort id f x\n{model.format('')}\n{test}")
    exact = [key for key in weighted if key.startswith(("chi2", "df"))]
    assert [weighted[key] for key in exact] == pytest.approx([copied[key] for key in exact])


@pytest.mark.parametrize(
    "model",
    [
        "regress latent {} [aw=w]",
        "regress latent {} [fw=w], vce(hc3)",
        "regress latent {}, vce(cluster id)",
        "regress latent {}, noconstant",
        "tobit y {} if f > 0, ll(0)",
        "tobit y {} [pw=w], ll(0) ul(2) offset(limit)",
        "svy: tobit y {}, ll(0)",
        "svy, subpop(if f > 0): regress latent {}",
        "intreg low high {}, het(v)",
        "truncreg y {}, ll(0)",
        "logit b {}, vce(cluster id)",
        "cloglog b {}",
        "clogit b {}, group(id) vce(cluster id)",
        "xtpoisson count {}, re vce(robust)",
        "fracreg probit b {}",
        "oprobit rank {}",
        "poisson count {}, exposure(time)",
        "nbreg count {}",
        "cpoisson count {}, ul(3)",
        "tpoisson count {} if count > 0",
        "zip count {}, inflate(v)",
        "glm y {} if y > 0 [aw=w], family(gamma) link(log)",
        "glm count {}, family(poisson) scale(dev)",
        "glm latent {}",
        "churdle linear y {}, ll(0) select(x v)",
        "churdle poisson count {}, select(x)",
    ],
)
def test_linktest_is_the_model_fitted_again_by_its_command(study, model):
    study.run(f"svyset id [pw=w]\nxtset id\n{model.format('x z')}")
    before = study.fit.params
    found = results(study, "linktest")
    pd.testing.assert_series_equal(study.fit.params, before)
    study.run(f"generate double h = _b[x] * x + _b[z] * z + {_constant(model)}")
    study.run(f"generate double square = h^2\n{model.format('h square')}")
    square = study.fit.tidy().query("term.str.endswith('square')").iloc[0]
    assert [found["t"], found["p"]] == pytest.approx([square.statistic, square.p_value], rel=1e-5)
    refitted = study.fit.tidy()[["estimate", "std_error"]].to_numpy().T
    shown = np.asarray(found["table"])[:2]
    np.testing.assert_allclose(shown, refitted[:, : shown.shape[1]], rtol=1e-4)


def test_linktest_does_not_depend_on_the_outcomes_origin(study):
    near = results(study, "regress latent x z\nlinktest")["t"]
    far = results(study, "generate double far = latent + 1e6\nregress far x z\nlinktest")["t"]
    assert far == pytest.approx(near)


def _constant(model):
    return "0" if model.startswith(("oprobit", "clogit")) or "nocons" in model else "_b[_cons]"


@pytest.mark.parametrize("second", ["regress, log", "regress", "glm, family(gamma) link(log)"])
def test_linktest_after_a_two_part_model_tests_its_second_part(study, second):
    found = results(study, f"twopm y x z, firstpart(logit) secondpart({second})\nlinktest")
    outcome = "ln(y)" if second == "regress, log" else "y"
    command, _, options = second.removesuffix(", log").partition(",")
    study.run(f"generate double amount = {outcome} if y > 0\n{command} amount x z, {options}")
    assert found["t"] == pytest.approx(results(study, "linktest")["t"], rel=1e-5)


def test_linktest_keeps_the_clusters_of_resampled_and_of_saved_estimates(study, tmp_path):
    expected = results(study, "logit b x z, vce(cluster id)\nlinktest")["t"]
    study.run(f'estimates save "{tmp_path}/fit"\nestimates use "{tmp_path}/fit"')
    assert refusal(study, "linktest").code == 322
    assert results(study, "estimates esample:\nlinktest")["t"] == pytest.approx(expected)
    study.run("logit b x z, vce(bootstrap, reps(3) cluster(id))")
    assert results(study, "linktest")["t"] == pytest.approx(expected)


def test_linktest_refuses_a_survey_fit_that_has_lost_its_design(study, tmp_path):
    study.run(f'svyset id\nsvy: logit b x z\nestimates save "{tmp_path}/fit"')
    study.run(f'estimates use "{tmp_path}/fit"\nestimates esample:')
    assert refusal(study, "linktest").code == 322


def test_linktest_accepts_repeated_options_only_if_they_are_the_fits(study):
    plain = results(study, "tobit y x z, ll(0) vce(robust)\nlinktest")["t"]
    assert results(study, "linktest if e(sample), ll(0.0) robust nolog")["t"] == plain
    assert study.fit.linktest().statistic == plain
    for option in ("ll(1)", "ul(3)", "noconstant", "offset(v)", "cluster(id)", "vce(oim)"):
        assert "not as in the fit" in refusal(study, f"linktest, {option}").message


def test_the_poisson_statistics_are_those_of_glm(study):
    found = results(study, "poisson count x z, exposure(time)\nestat gof")
    study.run("glm count x z, family(poisson) exposure(time)")
    assert found["chi2_d"] == pytest.approx(study.e["deviance"])
    assert found["chi2_p"] == pytest.approx(study.e["deviance_p"])
    assert found["p_p"] == pytest.approx(stats.chi2.sf(found["chi2_p"], N - 3))


@pytest.mark.parametrize("groups", [None, 10])
@pytest.mark.parametrize("regressors", ["i.f + w", "x + z"])
def test_the_binary_statistics_are_those_of_plain_cells(study, regressors, groups):
    study.run(f"logit b {regressors.replace('+', '')}\npredict double p")
    data = study.data
    cell = data["p"].round(12)
    if groups:
        shares = np.arange(1, groups) / groups
        cell = np.searchsorted(np.quantile(cell, shares, method="inverted_cdf"), cell)
    cells = data.groupby(cell).agg(n=("b", "size"), seen=("b", "sum"), mean=("p", "sum"))
    chi2 = (
        (cells.seen - cells["mean"]) ** 2 / cells["mean"] / (1 - cells["mean"] / cells.n)
    ).sum()
    df = len(cells) - (2 if groups else study.e["rank"])
    found = results(study, "estat gof" + (f", group({groups}) table" if groups else ""))
    expected = {"N": N, "m": len(cells), "chi2": chi2, "df": df, "p": stats.chi2.sf(chi2, df)}
    assert found == pytest.approx(expected)
    if groups and regressors == "x + z":
        assert study.fit.gof(groups=groups).chi2[0] == pytest.approx(chi2)


@pytest.mark.parametrize(
    ("tobit", "hurdle", "df"),
    [
        ("y x z, ll(0)", "churdle linear y x z, ll(0) select(x z)", 3),
        ("y x z, ll(0)", "craggit b x z, second(y x z)", 3),
        ("y x, ll(0)", "churdle linear y x z, ll(0) select(x v, het(z)) het(v)", 6),
        ("y x, ll(0.2) ul(2)", "churdle linear y x, ll(0.2) ul(2) select(x)", 4),
        ("latent x, ll(limit)", "churdle linear latent x, ll(limit) select(x limit)", 3),
        ("y x, ll(0) offset(v)", "churdle linear y x v, ll(0) select(x v)", 4),
        ("y i.f, ll(0)", "churdle linear y ib2.f, ll(0) select(ib1.f)", 4),
    ],
)
def test_a_tobit_is_tested_against_a_hurdle_that_nests_it(study, tobit, hurdle, df):
    study.run(f"tobit {tobit}\nestimates store small")
    small = study.fit
    found = results(study, f"sort x\n{hurdle}\nlrtest small")
    assert found["df"] == df
    assert 0 < found["chi2"] == pytest.approx(2 * (study.fit.loglik - small.loglik))
    assert small.lrtest(study.fit).p_value == pytest.approx(found["p"])


def test_a_hurdle_at_the_tobits_point_has_the_tobits_likelihood(study):
    """This is the nesting that lrtest relies on, with a limit that stands in the index."""
    study.run("tobit latent x, ll(limit)")
    (slope, constant, variance), loglik = study.fit.params, study.fit.loglik
    sigma = np.sqrt(variance)
    start = [slope, constant, slope / sigma, 1 - 1 / sigma, constant / sigma, np.log(sigma)]
    study.run(f"matrix b = ({', '.join(map(str, start))})")
    study.run("churdle linear latent x, ll(limit) select(x limit) from(b, copy) iterate(0)")
    assert study.fit.loglik == pytest.approx(loglik, rel=1e-10)


@pytest.mark.parametrize(
    ("tobit", "hurdle", "reason"),
    [
        ("y x z, ll(0)", "linear y x z, ll(0) select(x v)", "selection equation do not span z"),
        ("y x z, ll(0)", "linear y x, ll(0) select(x z)", "outcome equation do not span z"),
        ("latent x, ll(limit)", "linear latent x, ll(limit) select(x)", "span the limit"),
        ("y x, ll(1) nocons", "linear y x, ll(1) select(x, nocons)", "span the limit"),
        ("y x, ll(0) offset(v)", "linear y x v, ll(0) select(x)", "the tobit's offset"),
        ("y x, ll(0) ul(2)", "linear y x, ll(0) select(x)", "different limits"),
        ("y x, ll(0)", "exponential y x, ll(0) select(x)", "normal"),
        ("y x, ll(0)", "linear y x, ll(0) select(x, logit)", "probit"),
        ("y x if f > 0, ll(0)", "linear y x if f < 3, ll(0) select(x)", "different observations"),
    ],
)
def test_lrtest_says_why_a_tobit_is_not_nested(study, tobit, hurdle, reason):
    study.run(f"tobit {tobit}\nestimates store small\nchurdle {hurdle}")
    assert reason in refusal(study, "lrtest small").message


@pytest.mark.parametrize(
    ("model", "test", "code", "reason"),
    [
        ("regress y x", "tobcm", 301, "follows tobit"),
        ("tobit y x [aw=w], ll(0)", "tobcm", 322, "aweights"),
        ("tobit y x, ll(0) cluster(id)", "tobcm", 322, "clustered"),
        ("metobit y x || id:, ll(0)", "tobcm", 322, "random effects"),
        ("svy: tobit y x, ll(0)", "tobcm", 322, "svy"),
        ("constraint 1 x = 1\ntobit y x, ll(0) constraints(1)", "tobcm", 322, "constraints"),
        ("tobit y x, ll(0) iterate(0)", "tobcm", 430, "converged"),
        ("mlogit rank x", "linktest", 321, "mlogit"),
        ("regress y b", "linktest", 498, "too few values"),
        ("poisson count b", "linktest", 498, "too few values"),
        ("logit b x", "linktest if f == 1", 198, "estimation sample"),
        ("logit b x i.rank", "linktest", 322, "do not determine"),
        ("nbreg count x", "estat gof", 321, "estat check"),
        ("logit b i.f", "estat gof", 498, "too few covariate patterns"),
        ("logit b x [pw=w]", "estat gof", 322, "pweights"),
        ("poisson count x", "estat gof, group(10)", 198, "yes-or-no"),
    ],
)
def test_refusals(study, model, test, code, reason):
    study.run(f"svyset id\n{model}")
    error = refusal(study, test)
    assert (error.code, reason in error.message) == (code, True)


def test_linktest_tells_a_link_from_a_level(study):
    plain = results(study, "glm y x z if y > 0, f(gamma) l(log)\nlinktest, l(90)")["t"]
    assert results(study, "linktest, f(gamma) l(log)")["t"] == plain
    assert refusal(study, "linktest, f(gamma) l(identity)").code == 198
