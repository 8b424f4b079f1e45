"""What a fit gives in Python, against the commands and against identities."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import limina
from limina import LiminaError, Session
from limina.api.wording import in_python

FORMULA = "y ~ x + plan + (1 | g)"


@pytest.fixture(scope="module")
def people():
    random, size = np.random.default_rng(5), 400
    frame = pd.DataFrame(
        {
            "x": random.uniform(1, 4, size),
            "plan": random.choice(["free", "half", "paid"], size),
            "g": np.arange(size) // 8,
            "sex": random.choice(["f", "m"], size),
            "w": random.integers(1, 4, size),
        },
        index=pd.Index(random.permutation(size) + 1000),
    )
    mean = 0.5 * frame.x - 0.4 * (frame.plan == "paid") + random.normal(0, 0.6, 50)[frame.g]
    frame["y"] = (mean + random.normal(size=size)).clip(upper=2)
    frame["spent"] = frame.y.clip(lower=0)
    frame["visits"] = random.poisson(np.exp(mean / 2) * frame.w)
    frame.iloc[:5, 0] = np.nan
    return frame


@pytest.fixture(scope="module")
def fit(people):
    return limina.metobit(FORMULA, people, ul=2)


@pytest.fixture
def commanded(people):
    session = Session(people.astype({"plan": "category", "sex": "category"}))
    session.run("metobit y x i.plan || g:, ul(2)")
    return session


def assert_same_margins(frame, session):
    table = session.r["table"].dropna(axis=1, subset=["se"])
    figures = ["estimate", "std_error", "p_value", "conf_low", "conf_high"]
    assert_allclose(frame[figures], table.loc[["b", "se", "pvalue", "ll", "ul"]].T, rtol=1e-7)


def test_estimates_are_named_by_their_labels(fit, commanded):
    names = ["x", "plan[half]", "plan[paid]", "_cons", "var(_cons[g])", "var(e.y)"]
    assert list(fit.params.index) == list(fit.vcov) == list(fit.tidy().term) == names
    assert_allclose(fit.params, commanded.e["b"].drop("1b.plan"))
    assert_allclose(np.sqrt(np.diag(fit.vcov)), fit.tidy().std_error)
    assert (fit.nobs, fit.loglik) == (395, pytest.approx(commanded.e["ll"]))
    assert list(fit.tidy().equation) == ["y"] * 4 + [""] * 2
    assert fit.tidy().p_value.isna().tolist() == [False] * 4 + [True] * 2
    assert "paid" in repr(fit)
    assert "<table" in fit._repr_html_()


@pytest.mark.parametrize(
    ("statistic", "keywords", "options"),
    [
        (None, {}, ""),
        ("stdp", {}, "stdp"),
        ("ystar", {"upper": 2}, "ystar(.,2)"),
        ("pr", {"lower": 0, "upper": "w", "effects": "marginal"}, "pr(0,w) marginal"),
        ("e", {"upper": 2, "effects": "ebmodes"}, "e(.,2) conditional(ebmodes)"),
    ],
)
def test_predictions_are_those_of_predict(fit, commanded, people, statistic, keywords, options):
    commanded.run(f"predict double p, {options}")
    expected = commanded.to_pandas()["p"]
    assert_allclose(fit.predict(None, statistic, **keywords), expected, rtol=1e-7)
    new = people[people.plan == "paid"].iloc[::-1].drop(columns="y")
    found = fit.predict(new, statistic, **keywords)
    assert found.index.equals(new.index)
    assert_allclose(found, expected[new.index], rtol=1e-7)


def test_new_levels_and_groups_are_warned_of(fit):
    new = pd.DataFrame({"x": 2.0, "plan": ["half", "gold"], "g": 999})
    with pytest.warns(UserWarning, match="1 row") as caught:
        found = fit.predict(new)
    b = fit.params
    assert_allclose(found, [2 * b["x"] + b["plan[half]"] + b["_cons"], np.nan])
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_counts_and_hurdles_take_their_own_bounds(people):
    counts = limina.poisson("visits ~ x", people, exposure="w")
    mean = counts.predict()
    assert_allclose(counts.predict(offset=False) * people.w, mean)
    assert_allclose(counts.predict(None, "pr", value=2), stats.poisson.pmf(2, mean))
    assert_allclose(counts.predict(None, "pr", upper=2), stats.poisson.cdf(2, mean))
    hurdle = limina.churdle("spent ~ x", people, select="x", model="linear", ll=0)
    passing = stats.norm.cdf(hurdle.predict(None, "xb", equation="selection_ll"))
    assert_allclose(hurdle.predict(None, "above", value=0), passing)
    assert_allclose(hurdle.predict(), passing * hurdle.predict(None, "e"))


@pytest.mark.parametrize(
    ("keywords", "command", "columns"),
    [
        ({}, ",", []),
        ({"dydx": ["x", "plan"]}, ", dydx(x plan)", ["term"]),
        ({"factors": "plan", "at": {"x": [1, 3]}}, "plan, at(x=(1 3))", ["x", "plan"]),
        ({"over": "sex", "at": {"plan": "paid"}}, ", over(sex) at(plan=3)", ["plan", "sex"]),
        ({"dydx": "x", "atmeans": True, "level": 90}, ", dydx(x) atmeans level(90)", ["term"]),
    ],
)
def test_margins_are_those_of_the_command(fit, commanded, keywords, command, columns):
    frame = fit.margins("ystar", upper=2, **keywords)
    commanded.run(f"margins {command} predict(ystar(.,2))")
    assert_same_margins(frame, commanded)
    assert list(frame)[:-6] == columns


def test_each_margin_is_the_weighted_mean_that_its_row_says(people):
    fit = limina.tobit("y ~ x * plan", people, ul=2, weights="w", weight_kind="fweight")
    rows = people.dropna()
    for data in (None, rows):
        frame = fit.margins("e", upper=2, factors="plan", over="sex", at={"x": [1, 3]}, data=data)
        assert len(frame) == 12
        for row in frame.itertuples():
            group = rows[rows.sex == row.sex].assign(x=row.x, plan=row.plan)
            mean = np.average(fit.predict(group, "e", upper=2), weights=group.w)
            assert row.estimate == pytest.approx(mean)
        mean = np.average(fit.predict(rows), weights=rows.w)
        assert fit.margins(data=data).estimate[0] == pytest.approx(mean)


def test_margins_refuse_a_variable_inside_a_transform(people):
    fit = limina.tobit("y ~ x + np.log(x)", people, ul=2)
    for keywords in ({"dydx": "x"}, {"at": {"x": 2}}):
        with pytest.raises(LiminaError, match="transform"):
            fit.margins(**keywords)


def test_random_effects_are_what_predictions_add(fit, people):
    effects = fit.random_effects().set_index("g")
    added = (fit.predict() - fit.predict(None, "xb")).dropna()
    assert len(effects) == 50
    assert_allclose(effects.estimate[people.g[added.index]], added, atol=1e-12)


def test_tests_and_combinations_follow_from_vcov(fit):
    names = ["plan[half]", "plan[paid]"]
    b, variance = fit.params[names], fit.vcov.loc[names, names]
    chi2 = b @ np.linalg.solve(variance, b)
    assert_allclose(fit.wald("plan"), [chi2, 2, stats.chi2.sf(chi2, 2)])
    weights = np.array([2, -1])
    (row,) = fit.lincom("2 * plan[half] - plan[paid] - 1/2").itertuples()
    assert row.estimate == pytest.approx(weights @ b - 0.5)
    assert row.std_error**2 == pytest.approx(weights @ variance @ weights)
    assert fit.wald("2*plan[half] = plan[paid] + 0.5").chi2 == pytest.approx(row.statistic**2)


def test_a_wald_test_of_a_variance_at_zero_warns_of_the_boundary(fit, recwarn):
    fit.wald("var(e.y) = 1")
    assert not recwarn
    with pytest.warns(UserWarning, match=r"0 is on the boundary for var\(e\.y\)"):
        fit.wald("var(e.y) = 0")


def test_a_fit_survives_a_file_and_a_pickle(fit, people, tmp_path):
    fit.save(tmp_path / "fit")
    loaded = limina.load(tmp_path / "fit")
    unpickled = pickle.loads(pickle.dumps(fit))  # noqa: S301
    for copy in (loaded, unpickled):
        assert repr(copy) == repr(fit)
        assert_allclose(copy.predict(people), fit.predict(people))
        pd.testing.assert_frame_equal(copy.random_effects(), fit.random_effects())
    assert unpickled.margins(over="sex").equals(fit.margins(over="sex"))
    assert_allclose(loaded.margins(data=people.dropna()), fit.margins())
    with pytest.raises(LiminaError, match="data="):
        loaded.margins()
    with pytest.raises(LiminaError, match="replace=True"):
        fit.save(tmp_path / "fit")


def test_tables_and_plots(fit, people):
    text = limina.table({"pooled": limina.tobit("y ~ x", people, ul=2), "mixed": fit}).text()
    assert all(word in text for word in ("pooled", "mixed", f"{fit.params['x']:.3f}"))
    picture = fit.plot_margins(factors="plan", at={"x": [1, 2]}).render("png")
    assert picture.startswith(b"\x89PNG")


def test_the_sessions_fit_is_a_result(fit, commanded):
    assert_allclose(commanded.fit.predict(), fit.predict())
    assert commanded.fit.predict().index.equals(fit.predict().index)
    assert_allclose(commanded.fit.margins(over="sex").estimate, fit.margins(over="sex").estimate)


@pytest.mark.parametrize("saved", [False, True])
def test_commands_work_on_an_assigned_fit(people, tmp_path, saved):
    fit = limina.metobit("y ~ np.log(x) + plan + (1 | g)", people, ul=2)
    fit.save(tmp_path / "fit")
    session = Session(people)
    session.run("sort y")
    with pytest.warns(UserWarning, match="The session"):
        session.fit = limina.load(tmp_path / "fit") if saved else fit
    session.run("predict double p\ngenerate used = e(sample)\netable\ntestparm i.plan")
    assert session.r["chi2"] == pytest.approx(fit.wald("plan").chi2)
    rows = session.to_pandas().loc[people.index]
    assert_allclose(rows.p, fit.predict())
    assert (rows.used == people.x.notna()).all()
    session.run("margins plan")
    assert_same_margins(fit.margins(factors="plan"), session)


def test_other_rows_with_the_same_index_are_not_the_sample(people):
    session = Session(people.assign(y=people.y + 1))
    with pytest.warns(UserWarning, match="not known to be those"):
        session.fit = limina.tobit("y ~ x", people, ul=2)
    session.run("count if e(sample)")
    assert session.r["N"] == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: fit.predict(None, "n"), "the statistics are: eta"),
        (lambda fit: fit.predict(None, "ystar"), "needs lower=, upper="),
        (lambda fit: fit.predict(upper=2), "upper= has no meaning"),
        (lambda fit: fit.predict(None, "e", upper=np.nan), "a bound is a number"),
        (lambda fit: fit.predict(None, "xb", effects="ebmeans"), "effects= has no meaning"),
        (lambda fit: fit.margins(effects="ebmeans"), 'effects="marginal"'),
        (lambda fit: fit.margins(at={"plan": "gold"}), "it has 'free', 'half', 'paid'"),
        (lambda fit: fit.margins(dydx="w"), "not a covariate"),
        (lambda fit: fit.tidy(0.95), "percentage"),
        (lambda fit: fit.wald("x * x"), "not linear"),
        (lambda fit: fit.lincom("z"), "no parameter z"),
    ],
)
def test_errors_speak_python(fit, call, words):
    with pytest.raises(LiminaError, match=words):
        call(fit)


def test_options_become_keywords():
    assert in_python("option ul() must be above ll(0)") == "ul= must be above ll=0"
    assert in_python("note: it needs vce(robust)") == 'it needs vce="robust"'


def test_results_never_import_the_commands(tmp_path):
    script = (
        "import sys, limina, pandas\n"
        "fit = limina.regress('y ~ x', pandas.DataFrame({'x': [1, 2, 3, 4], 'y': [1, 3, 2, 5]}))\n"
        "repr(fit), fit.predict(), fit.wald('x'), fit.plot_margins(at={'x': [1, 2]})\n"
        "fit.save('fit'), limina.table([fit, limina.load('fit')])\n"
        "assert 'limina.commands' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


@pytest.mark.parametrize(
    "commands",
    [
        "svyset g, weight(u) || _n, weight(w)\nsvy: metobit y x || g:, ul(2)",
        "svyset g [pweight = w], poststrata(top) postweight(v)\nsvy: tobit y x, ul(2)",
        "metobit y x [pweight = 2 * w] || g:, pweight(u) ul(2)",
    ],
)
def test_margins_of_a_commands_fit_have_its_weights(people, commands):
    session = Session(people.assign(top=people.g // 5, u=1 + people.g % 3, v=1 + people.g // 5))
    session.run(f"{commands}\nmargins")
    assert_same_margins(session.fit.margins(), session)
