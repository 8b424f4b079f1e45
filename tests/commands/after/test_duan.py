"""The smeared mean, its standard errors, and the note on a fit that misses the observed mean."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import limina
from limina import Session
from limina.saved.archive import packed
from limina.saved.samples import detached
from tests.commands.after.samples import code, fitted
from tests.commands.censored import flat

HURDLE = "churdle exponential y x i.d {}, select(x) ll(0) "
TWOPM = "twopm y x i.d {}, f(probit) s(regress, log) "
MODELS = [HURDLE, HURDLE + "het(x i.d) ", TWOPM]


def simulated(count, errors, seed=1):
    rng = np.random.default_rng(seed)
    x, d = rng.normal(size=count), rng.integers(2, size=count)
    y = np.exp(1 + 0.4 * x + errors(rng, d)) * (rng.normal(size=count) < 0.5 + 0.5 * x)
    columns = {"y": y, "x": x, "d": d, "w": rng.integers(1, 4, count), "g": np.arange(count) % 5}
    return pd.DataFrame(columns)


def skewed(rng, d):
    return (rng.gamma(9, size=len(d)) - 9) / 4 * (1 + 0.3 * d)


DATA = simulated(300, skewed)


def margins(session, options):
    session.run(f"margins, predict(duan) {options}")
    return session.r["table"].loc[["b", "se"]].dropna(axis=1).to_numpy()


@pytest.mark.parametrize("het", ["", "het(x i.d)"])
@pytest.mark.parametrize("weight", ["", "[pw=w]"])
def test_the_mean_smears_the_standardized_residuals(het, weight):
    session = fitted(HURDLE.format(weight) + het, DATA)
    session.run("predict double xb, xb\npredict double s, xb equation(lnsigma)")
    session.run("predict double p, pr(0,.)\npredict double mean, duan")
    data = session.data.assign(sigma=lambda data: np.exp(data.s))
    positive = data[data.y > 0]
    z = (np.log(positive.y) - positive.xb) / positive.sigma
    factors = np.average(np.exp(np.outer(data.sigma, z)), 1, positive.w if weight else None)
    np.testing.assert_allclose(data["mean"], data.p * np.exp(data.xb) * factors, rtol=1e-9)


def test_slopes_pass_through_the_factor():
    session = fitted(MODELS[1].format(""), DATA)
    low, high = margins(session, "at(x=generate(x-1e-4)) at(x=generate(x+1e-4))")[0]
    assert margins(session, "dydx(x)")[0, 0] == approx((high - low) / 2e-4, rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_clustered_errors_against_refitting_with_changed_weights(model):
    """The sandwich is the variance of the derivatives in the clusters' weights."""
    session, step = fitted("generate double v = w", DATA), 1e-3

    def estimates(weights):
        session.run(f"replace v = {weights}\n{model.format('[pw=v]')} vce(cluster g)")
        options = ["noweights", "noweights dydx(*)", "dydx(x) vce(unconditional)"]
        return np.hstack([margins(session, option) for option in options])

    def slope(cluster):
        up, down = (estimates(f"w * (1 + {by} * (g == {cluster}))")[0] for by in (step, -step))
        return (up - down) / (2 * step)

    squares = sum(slope(cluster) ** 2 for cluster in range(5))
    assert estimates("w")[1] == approx(np.sqrt(squares * 5 / 4), rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_frequency_weights_are_repeated_rows(model):
    weighted = margins(fitted(model.format("[fw=w]"), DATA), "dydx(*)")
    repeated = margins(fitted("expand w\n" + model.format(""), DATA), "dydx(*)")
    assert weighted == approx(repeated, rel=1e-5)


def test_a_survey_of_clusters_has_the_clustered_errors():
    survey = fitted("svyset g [pw=w]\nsvy: " + HURDLE.format(""), DATA)
    clustered = fitted(HURDLE.format("[pw=w]") + "vce(cluster g)", DATA)
    assert margins(survey, "dydx(*)") == approx(margins(clustered, "dydx(*)"), rel=1e-6)


def test_a_covariate_far_from_0_changes_nothing():
    model = "generate double t = x + {}\nchurdle exponential y c.t##c.t, select(x) ll(0)"
    near, far = (margins(fitted(model.format(shift), DATA), "") for shift in (0, 2000))
    assert far == approx(near, rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_a_saved_fit_keeps_the_factor_and_its_error(model, tmp_path):
    session = fitted(model.format("") + "vce(cluster g)", DATA)
    expected = margins(session, "dydx(x)")
    session.run(f'estimates save "{tmp_path}/fit"\nestimates use "{tmp_path}/fit"')
    assert margins(session, "dydx(x) noesample") == approx(expected, rel=1e-12)
    with pytest.warns(UserWarning, match="smearing"):
        found = limina.load(tmp_path / "fit").margins("duan", dydx="x", data=DATA)
    assert approx(expected, rel=1e-12) == found[["estimate", "std_error"]].to_numpy().T


def test_a_file_without_the_factor_needs_its_sample(tmp_path):
    session = fitted(HURDLE.format(""), DATA)
    expected, path = margins(session, ""), tmp_path / "old.ster"
    path.write_bytes(packed([replace(detached(session._state.fit), smearing=None)]))
    session.run(f'estimates use "{path}"')
    assert code(session, "predict mean, duan") == 322
    session.run("estimates esample:")
    assert margins(session, "") == approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("model", "command", "expected"),
    [
        ("churdle exponential y x, select(x) ll(0.5)", "predict mean, duan", 322),
        ("churdle exponential y x, select(x) ll(0) ul(20)", "margins, predict(duan)", 322),
        ("mechurdle exponential y x || g:, select(x) ll(0)", "predict mean, duan", 322),
        ("churdle gamma y x, select(x)", "predict mean, duan", 198),
        (HURDLE.format(""), "predictnl mean = predict(duan), se(error)", 498),
        (HURDLE.format("") + "het(x)", "margins, predict(duan) at(x=1000)", 322),
    ],
)
def test_refusals(model, command, expected):
    assert code(fitted(model, DATA), command) == expected


def test_a_fit_that_misses_the_mean_of_spending_says_so():
    session = Session()
    session.run("sysuse randhie")
    shown = flat(session.run("churdle exponential meddol logc xage, select(logc xage) ll(0)"))
    assert "its observed mean is 171.5" in shown
    assert "duan" in shown
    assert "churdle gamma" in shown
    assert margins(session, "")[0, 0] == approx(session.data["meddol"].mean(), rel=0.03)


def test_smearing_that_misses_the_mean_says_so():
    data = simulated(20_000, lambda rng, d: rng.normal(-1.5 * d, 0.2 + d))
    assert "observed mean" in flat(fitted("", data).run(TWOPM.format("")))
    assert "observed mean" not in flat(fitted("", data).run(HURDLE.format("") + "het(i.d)"))


@pytest.mark.parametrize("model", [HURDLE, TWOPM])
def test_true_models_with_heavy_tails_get_no_note(model):
    for seed in range(8):
        data = simulated(150, lambda rng, d: rng.normal(0, 2, len(d)), seed)
        assert "observed mean" not in flat(fitted("", data).run(model.format("")))
