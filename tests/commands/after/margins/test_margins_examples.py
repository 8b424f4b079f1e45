"""The examples of Stata's manual, on simulated data with the same variables."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from limina.data.sources import Source

NUMBER = r"(?<![\w.(])-?\d*\.\d+(?:e-\d+)?"


@pytest.fixture
def serve(monkeypatch):
    """Stand in for the web: any address gives these columns as a Stata file."""

    def install(**columns):
        content = io.BytesIO()
        pd.DataFrame(columns).to_stata(content, write_index=False)
        source = Source("simulated.dta", content.getvalue())
        monkeypatch.setattr("limina.data.sources._download", lambda address: source)

    return install


def shape(text):
    """The lines of a table but for its rules, with each decimal number as #."""
    lines = (" ".join(re.sub(NUMBER, "#", line).split()) for line in text.splitlines())
    return [line for line in lines if line.strip("-+")]


def test_hours_of_exercise(session, serve):
    random, size = np.random.default_rng(3), 2000
    age, commute, whours, distance = random.uniform([20, 0, 2, 0], [60, 2, 10, 3], (size, 4)).T
    smoke, single = random.integers(2, size=(2, size))
    mean = 1.5 + 0.002 * age - smoke - 0.1 * distance + 0.9 * single
    hours = stats.truncnorm.rvs(-mean, np.inf, mean, random_state=random)
    hours *= 1.5 - 0.3 * commute - 0.05 * whours - 0.02 * age + random.normal(size=size) > 0
    others = {"commute": commute, "whours": whours, "distance": distance}
    serve(hours=hours, age=age, smoke=smoke, single=single, **others)
    session.run(
        "use https://www.stata-press.com/data/r19/fitness\n"
        "churdle linear hours age i.smoke distance i.single, ///\n"
        "select(commute whours age) ll(0)"
    )
    assert "ystar" in session.run("predict hourshat").text()
    log = session.run("predict exercises, e(0,.)\nsummarize hours hourshat exercises")
    assert [line.split()[:3] for line in shape(log.text())[1:]] == [
        [name, "|", "2,000"] for name in ("hours", "hourshat", "exercises")
    ]
    assert shape(session.run("margins, dydx(1.single)").text()) == [
        "Average marginal effects Number of obs = 2,000",
        "Model VCE: OIM",
        "Expression: Mean, limits included: E(hours), predict()",
        "dy/dx wrt: 1.single",
        "| Delta-method",
        "| dy/dx std. err. z P>|z| [95% conf. interval]",
        "1.single | # # # # # #",
        "Note: dy/dx for factor levels is the discrete change from the base level.",
    ]
    difference = hours[single == 1].mean() - hours[single == 0].mean()
    assert session.r["b"]["1.single"] == approx(difference, abs=0.1)


def test_trips_to_a_park(session, serve):
    random, size = np.random.default_rng(4), 500
    income, children = random.uniform(2, 12, size), random.integers(5, size=size)
    trips = np.minimum(random.poisson(np.exp(0.07 * income + 0.13 * children)), 3)
    serve(trips=trips, income=income, children=children)
    session.run("use https://www.stata-press.com/data/r19/trips")
    session.run("cpoisson trips income children, ul(3)")
    b = session.e["b"]
    mean = np.exp(b["_cons"] + b["income"] * income + b["children"] * children).mean()
    legend = [
        "Model VCE: OIM",
        "Expression: Predicted number of events, predict()",
        "1._at: children = children",
        "2._at: children = children+1",
        "| Delta-method",
    ]
    log = session.run(
        "margins, at(children = generate(children)) ///\nat(children = generate(children+1)) post"
    )
    assert shape(log.text()) == [
        "Predictive margins Number of obs = 500",
        *legend,
        "| Margin std. err. z P>|z| [95% conf. interval]",
        "_at |",
        "1 | # # # # # #",
        "2 | # # # # # #",
    ]
    assert shape(session.run("contrast r._at, nowald").text()) == [
        "Contrasts of predictive margins Number of obs = 500",
        *legend,
        "| Contrast std. err. [95% conf. interval]",
        "_at |",
        "(2 vs 1) | # # # #",
    ]
    assert session.r["b"].iloc[0] == approx(mean * np.expm1(b["children"]))
