"""Formulas mean what they mean in formulaic and lme4."""

import pickle

import formulaic
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import limina
from limina import LiminaError
from limina.api import transforms


@pytest.fixture(scope="module")
def study():
    random, size = np.random.default_rng(1), 240
    x, z, noise = random.normal(size=(3, size))
    school, room = np.arange(size) // 20, np.arange(size) // 5 % 4
    y = x + random.normal(size=48)[np.arange(size) // 5] + random.normal(size=12)[school] + noise
    columns = {"y": y, "x": x, "z": z, "school": school, "room": room}
    columns |= {"net pay": np.exp(random.normal(size=size)), "in": random.normal(size=size)}
    columns |= {"region": random.choice(["west", "east", "north"], size)}
    columns |= {"dose": random.choice([-1, 0.5, 2], size), "k": random.integers(0, 3, size)}
    columns["size"] = pd.Categorical(random.choice(["small", "big"], size), ["small", "big"])
    return pd.DataFrame(columns, index=np.arange(size)[::-1] * 3)


FORMULAS = [
    "y ~ x * region + size",
    "y ~ C(region, Treatment('north')) + C(dose) + C(k, contr.treatment(base=2))",
    "y ~ 0 + region * x + size",
    "y ~ region * size - 1",
    "y ~ 0 + region:size",
    "y ~ region:x + size/z",
    "y ~ (x + z + `in`)**2",
    "y ~ x + I(x**2) + I(x**3 * z) + {x / 2 + z}",
    "np.log(`net pay`) ~ center(x) + scale(z):size + I(x > 0) + I(region == 'east')",
    "y ~ np.log(`net pay`) + np.maximum(x, 0) + C(z > 0)",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_estimates_and_predictions_are_those_of_formulaics_design(study, formula, tmp_path):
    outcome, design = formulaic.model_matrix(formula, study)
    b = np.linalg.lstsq(design.to_numpy(float), outcome.to_numpy(float).ravel())[0]
    fit = limina.regress(formula, study)
    np.testing.assert_allclose(np.sort(fit.params[fit.params != 0]), np.sort(b), rtol=1e-8)
    # These rows have another mean, and lack the first level of a factor.
    rows = ((study.x > 0) & (study.region != "east")).to_numpy()
    new, expected = study[rows].drop(columns="y"), design.to_numpy(float)[rows] @ b
    fit.save(tmp_path / "fit.ster")
    unpickled = pickle.loads(pickle.dumps(fit))  # noqa: S301
    for copy in (fit, limina.load(tmp_path / "fit.ster"), unpickled):
        predicted = copy.predict(new)
        assert predicted.index.equals(new.index)
        np.testing.assert_allclose(predicted, expected, rtol=1e-8)


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_other_tables_give_the_same_fit(study, convert):
    formula = "y ~ np.log(`net pay`) + region + (1 | school)"
    expected, fit = limina.metobit(formula, study), limina.metobit(formula, convert(study))
    np.testing.assert_array_equal(fit.params, expected.params)
    np.testing.assert_allclose(fit.predict(convert(study)), expected.predict(study))


def test_columns_that_the_model_does_not_use_may_hold_anything(study):
    assert limina.regress("y ~ x", study.assign(lists=[[1]] * len(study))).nobs == len(study)


def test_a_named_level_of_the_index_is_a_column(study):
    formula = "y ~ x + (1 | school)"
    indexed = limina.xttobit(formula, study.set_index("school"))
    assert indexed.loglik == limina.xttobit(formula, study).loglik


def test_factors_are_shown_by_their_labels(study):
    shown = repr(limina.regress("y ~ region + size", study))
    assert all(label in shown for label in ("north", "west", "big"))


def test_groups_may_be_combinations(study):
    numbered = study.assign(both=study.school * 4 + study.room)
    for formula, same in [
        ("y ~ x + (1 | school:room)", "y ~ x + (1 | both)"),
        ("y ~ x + (1 | school/room)", "y ~ x + (1 | school) + (1 | both)"),
        ("y ~ x + (1 | room:school) + (1 | school)", "y ~ x + (1 | school/both)"),
    ]:
        fit, expected = limina.metobit(formula, study), limina.metobit(same, numbered)
        np.testing.assert_allclose(fit.params, expected.params, rtol=1e-6)
        np.testing.assert_allclose(fit.predict(study), expected.predict(numbered), atol=1e-6)


def test_a_slope_passes_through_a_power(study):
    fit = limina.regress("y ~ x + I(x**2)", study)
    square, linear, _ = np.polyfit(study.x, study.y, 2)
    slope = fit.margins(dydx="x")["estimate"].item()
    assert slope == pytest.approx(linear + 2 * square * study.x.mean())


@pytest.mark.parametrize("asked", [{"dydx": "x"}, {"at": {"x": 1}}])
def test_a_margin_does_not_ignore_a_transform(study, asked):
    with pytest.raises(LiminaError, match="transform"):
        limina.regress("y ~ x + np.exp(x)", study).margins(**asked)


def test_a_transform_does_not_take_a_columns_name(study):
    data = study.assign(exp_x=study.z)
    assert limina.regress("y ~ np.exp(x) + exp_x", data).loglik == pytest.approx(
        limina.regress("y ~ np.exp(x) + z", data).loglik
    )


def test_a_comparison_with_a_missing_value_is_missing(study):
    data = study.assign(x=study.x.mask(study.k == 0), region=study.region.mask(study.k == 1))
    assert limina.regress("y ~ I(x > 0) + I(region == 'east')", data).nobs == (study.k == 2).sum()


def test_notes_are_warnings(study):
    with pytest.warns(UserWarning, match="collinearity"):
        limina.regress("y ~ x + twice", study.assign(twice=2 * study.x))


@pytest.mark.parametrize(
    ("model", "formula", "keywords", "message"),
    [
        ("tobit", "y ~ regoin", {}, "no column 'regoin'; did you mean region"),
        ("tobit", "x + z", {}, "needs one outcome"),
        ("tobit", "y ~ x ~ z", {}, "~"),
        ("tobit", "y ~ ", {}, "no terms"),
        ("tobit", "y ~ .", {}, "name the columns"),
        ("tobit", "y ~ (x + z", {}, "not closed"),
        ("tobit", "y ~ 2:x", {}, "not a term"),
        ("tobit", "size ~ x", {}, "categories"),
        ("tobit", "y ~ I(size**2)", {}, "categories"),
        ("tobit", "y ~ np.log(size)", {}, "numbers are needed"),
        ("tobit", "y ~ dose + C(dose)", {}, "categories"),
        ("tobit", "np.log(k) ~ x", {}, "infinite or undefined"),
        ("tobit", "y ~ C(region, Treatment('south'))", {}, "no level 'south'"),
        ("tobit", "y ~ C(region, Sum)", {}, "reference level"),
        ("tobit", "y ~ offset(x)", {}, "offset="),
        ("tobit", "y ~ x + (1 | school)", {}, "no random effects"),
        ("tobit", "y ~ x", {"ll": np.nan}, "ll= must be"),
        ("tobit", "y ~ x", {"weights": "k"}, "weight_kind="),
        ("tobit", "y ~ x", {"vce": "hc3"}, "vce= must be"),
        ("tobit", "y ~ x", {"vce": "cluster"}, "needs cluster="),
        ("tobit", "y ~ x", {"vce": "oim", "cluster": "school"}, "cannot be combined"),
        ("tobit", "y ~ x", {"reps": 9}, "bootstrap"),
        ("tobit", "y ~ x", {"constraints": "nothing = 1"}, "nothing"),
        ("intreg", "y ~ x", {}, "two outcomes"),
        ("xttobit", "y ~ x + (x | school)", {}, "one random intercept"),
        ("metobit", "y ~ x | school", {}, "parentheses"),
        ("metobit", "y ~ x:(1 | school)", {}, "can only be added"),
        ("metobit", "y ~ x - (1 | school)", {}, "can only be added"),
        ("metobit", "y ~ x + (1 | np.log(k))", {}, "groups are columns"),
        ("metobit", "y ~ (x | school) + (x | room)", {}, "crossed"),
        ("metobit", "y ~ x + (x || school)", {"covariance": "identity"}, "covariance="),
        ("metobit", "y ~ x", {"intpoints": 5}, "intpoints="),
    ],
)
def test_refusals(study, model, formula, keywords, message):
    with pytest.raises(LiminaError, match=message):
        getattr(limina, model)(formula, study, **keywords)


@pytest.mark.parametrize("text", ["print(x)", "x.sum()", "x[0]", "(lambda: x)()", "np.save(x)"])
def test_only_listed_functions_are_computed(study, text):
    with pytest.raises(LiminaError):
        transforms.evaluate(transforms.parse(text), study.__getitem__)


def test_constraints_use_the_names_of_the_estimates(study):
    constraints = ["region[west] = 2 * region[north]", "np.exp(x) = 0.25"]
    b = limina.tobit("y ~ region + np.exp(x)", study, ll=0, constraints=constraints).params
    assert b["region[west]"] == pytest.approx(2 * b["region[north]"])
    assert b["np.exp(x)"] == 0.25


@pytest.mark.filterwarnings("error")
def test_a_bootstrap_in_which_nothing_fails_gives_no_warning(study):
    assert limina.regress("y ~ x", study, vce="bootstrap", reps=4, seed=1).nobs == len(study)
