"""With random effects too, factors that are kept as codes give what their indicators give."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from limina import Session
from limina.design import coded_columns
from limina.estimation.multilevel import rebuilt, sample_of


def simulated(size=360, levels=5):
    """People are nested in schools. `firm` varies within them, and `county` only between."""
    rng = np.random.default_rng(7)
    person, x = np.arange(size) // 4, rng.normal(size=size)
    school, firm = person // 3, rng.integers(0, levels, size)
    county, rater = rng.integers(0, levels, size)[school], rng.integers(0, 9, size)
    index = 0.5 * x + 0.3 * np.sin(firm) + 0.3 * np.cos(county) + 0.5 * np.sin(rater)
    index += rng.normal(0, 0.6, size)[person] + rng.normal(0, 0.6, size)[school]
    latent = index + 0.6 * x * rng.normal(size=size)[school] + rng.normal(size=size)
    columns = {
        "y": np.maximum(latent, -0.5),
        "positive": np.exp(latent) * (index + rng.normal(size=size) > 0),
        "count": rng.poisson(np.exp(index / 2)),
        "grade": np.clip(latent.round(), -1, 1),
        "w": rng.integers(1, 4, size),
        "w2": 1 + person % 2,
        "w3": 1 + school % 3,
    }
    groups = {"person": person, "school": school, "firm": firm, "county": county, "rater": rater}
    return pd.DataFrame({"x": x, **columns, **groups}).sample(frac=1, random_state=1)


def always_coded(patch):
    patch.setattr(coded_columns, "MANY_COLUMNS", 3)
    patch.setattr(coded_columns, "MANY_CELLS", 0)
    patch.setattr("limina.estimation.multilevel.FEW_COLUMNS", 0)
    patch.setattr("limina.multilevel.sample.BLOCK_CELLS", 1500)
    patch.setattr("limina.multilevel.coded_likelihood._MANY_STEPS", 2)


def fitted(model, data=None):
    session = Session(simulated() if data is None else data)
    session.run(model)
    return session


TOBIT = "metobit y x i.firm i.county"
WEIGHTED = "[pweight=w] || school: {}, pweight(w3) || person:, pweight(w2)"


@pytest.mark.parametrize(
    "model",
    [
        f"{TOBIT} || person:, ll(-0.5)",
        f"{TOBIT} || person:, ll(-50)",
        f"{TOBIT} [pweight=w] || person: x, noconstant pweight(w2) ll(-0.5)",
        f"{TOBIT} || school: x, covariance(unstructured) ll(-0.5)",
        f"{TOBIT} {WEIGHTED.format('')} ll(-0.5)",
        f"{TOBIT} || school: || person:, ll(-0.5) intmethod(laplace)",
        f"{TOBIT} || person:, ll(-0.5) intmethod(ghermite)",
        f"{TOBIT} || person:, ll(-0.5) intmethod(mcaghermite)",
        "metobit y i.county || person:, ll(-0.5) intmethod(mcaghermite) intpoints(2)",
        f"{TOBIT} || _all: R.rater || school:, ll(-0.5)",
        "metobit y ibn.firm, noconstant || person:, ll(-0.5)",
        "metobit y i.firm##c.x || person:, ll(-0.5)",
        "menbreg count x i.firm || person:",
        "meologit grade x i.firm || school: || person:, intpoints(3)",
        "metruncreg y x i.firm || person:, ll(-0.5)",
        "mechurdle exponential positive x i.firm || school:, select(x i.county) ll(0)",
        "mechurdle exponential positive x || school:, select(i.firm) ll(0) intmethod(laplace)",
        "mezip count x || school:, inflate(i.firm)",
        "mixed y x i.firm i.county || school: x || person:, reml",
        "mixed y x i.firm || county: R.rater || school:",
        "mixed y x i.firm || _all: R.rater",
        "mixed y x i.firm || _all: R.rater || _all: R.school, reml",
    ],
)
def test_the_derivatives_on_codes_are_those_on_indicators(model, monkeypatch):
    start = "iterate(0)" if model.startswith("mixed") else "noestimate"
    fit = fitted(f"{model}{'' if ',' in model.split('||')[-1] else ','} {start}")._state.fit

    def derivatives(coded):
        problem, theta = rebuilt(fit.model, fit.b)
        assert sample_of(problem).coded == coded
        to_b, likelihood = problem.parameterization.inverse_jacobian(theta), problem.likelihood
        here = likelihood.evaluate(theta)
        found = [here.value, here.gradient @ to_b, to_b.T @ here.hessian() @ to_b]
        return found if "reml" in model else [*found, to_b.T @ likelihood.scores(theta)]

    plain = derivatives(False)
    always_coded(monkeypatch)
    for found, expected in zip(derivatives(True), plain, strict=True):
        np.testing.assert_allclose(found, expected, atol=2e-6 * np.abs(expected).max())


@pytest.mark.parametrize(
    "model",
    [
        f"{TOBIT} || person:, ll(-0.5) vce(cluster school)",
        f"replace y = -0.5 if firm == 2\n{TOBIT} || person:, ll(-0.5)",
        "svyset school, weight(w3) || _n, weight(w)\nsvy: mepoisson count x i.firm || school:",
        "xtset person\nxttobit y x i.firm, ll(-0.5)",
        "mixed y x i.firm i.county || school: x, vce(robust)",
        "mepoisson count x i.firm || _all: R.rater || school:",
        f"{TOBIT} || school: || person:, ll(-0.5) intmethod(laplace)",
    ],
)
def test_a_fit_and_its_effects_on_codes_are_those_on_indicators(model, monkeypatch):
    def results():
        effects = "" if "xttobit" in model else "\npredict double u*, reffects"
        effects += "\npredict double us*, scores" if "cluster" in model else ""
        session = fitted(model + effects)
        return session._state.fit, session.data.filter(regex="^u").to_numpy()

    plain, expected = results()
    always_coded(monkeypatch)
    coded, effects = results()
    assert [one.status for one in coded.parameters] == [one.status for one in plain.parameters]
    known = np.array([not parameter.undetermined for parameter in plain.parameters])
    errors = plain.standard_errors[known]
    np.testing.assert_allclose(coded.standard_errors[known], errors, rtol=1e-5)
    assert (np.abs(coded.b - plain.b)[known] <= 1e-5 * errors + 1e-12).all()
    np.testing.assert_allclose(effects, expected, atol=1e-5)


@pytest.mark.parametrize(
    "model",
    ["metobit y x i.firm || person:, ll(-0.5) vce(robust)", "mixed y x i.county || person:, reml"],
)
def test_a_fit_never_holds_rows_by_levels(model):
    size, levels = 20_000, 300
    fitted(model)  # It imports the code.
    data = simulated(size, levels)
    tracemalloc.start()
    fitted(f"{model}\npredict u, reffects", data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * size * levels
