"""The maximize options, on a model with independent rows and on a multilevel one."""

import re

import numpy as np
import pytest

from tests.commands.censored import (
    check_refused,
    fitted,
    flat,
    group_likelihoods,
    same_fit,
    tobit_rows,
)
from tests.numerics import derivative, hessian

# Each has a start, and the log likelihoods of its independent units.
MODELS = {
    "tobit y x, ll(5)": ({"x": 0.7, "_cons": 6.2, "/var(e.y)": 3.0}, tobit_rows),
    "metobit y x || lev2:, ll(5) intpoints(30)": (
        {"x": 0.7, "_cons": 6.2, "/var(_cons[lev2])": 1.0, "/var(e.y)": 2.0},
        group_likelihoods,
    ),
}
each_model = pytest.mark.parametrize("model", MODELS)


def started(model):
    pairs = " ".join(f"{name}={value}" for name, value in MODELS[model][0].items())
    return f"{model} from({pairs})"


def logged(text, title, count):
    """The numbers on the lines that follow the first such title in the log."""
    lines = text.split(f"{title}:\n")[1].splitlines()[:count]
    return np.array([line.split()[1:] for line in lines], float).squeeze()


@each_model
def test_the_log_shows_what_is_asked_for_at_the_start(model):
    session, (start, units) = fitted(), MODELS[model]
    b = list(start.values())
    text = session.run(f"{started(model)} iterate(0) trace gradient hessian").text()

    def total(b):
        return units(b).sum()

    assert "Convergence not achieved" in text
    assert [session.e[key] for key in ("converged", "ic", "rc")] == [0, 0, 430]
    assert list(session.e["b"]) == pytest.approx(b)
    assert session.e["ll"] == pytest.approx(total(b), rel=1e-9)
    assert list(session.e["gradient"]) == pytest.approx(derivative(total, b), rel=1e-5)
    assert logged(text, "Parameters", len(b)) == pytest.approx(b)
    assert logged(text, "Gradient", len(b)) == pytest.approx(derivative(total, b), rel=1e-5)
    curvature = logged(text, "Negative Hessian", len(b))
    assert curvature == pytest.approx(-hessian(total, b), rel=1e-4, abs=1e-4)


@each_model
@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("trace", "Parameters:"),
        ("gradient", "Gradient:"),
        ("hessian", "Negative Hessian:"),
        ("showstep", "step length"),
        ("showtolerance", "g inv(H) g'"),
    ],
)
def test_details_appear_only_on_request(model, option, words):
    session = fitted()
    assert words in session.run(f"{model} {option}").text()
    assert words not in session.run(model).text()


@each_model
def test_the_log_and_its_stored_copy(model):
    session = fitted()
    assert "Iteration" not in session.run(f"{model} nolog").text()
    text = session.run(f"{model} log").text().split("Fitting full model")[-1]
    values = [float(one) for one in re.findall(r"Iteration \d+: +Log likelihood = +(\S+)", text)]
    assert len(values) == session.e["ic"] + 1
    assert list(session.e["ilog"]) == pytest.approx([*values, *[0] * (20 - len(values))])


@each_model
def test_each_technique_takes_its_own_path_to_the_same_maximum(model):
    newton, paths = fitted(started(model)), set()
    for technique in ("nr", "bhhh", "dfp", "bfgs", "bhhh 1 nr 9"):
        session = fitted(f"{started(model)} technique({technique}) vce(oim)")
        same_fit(session, newton)
        assert session.e["technique"] == technique
        paths.add(round(session.e["ilog"].iloc[2], 8))
    assert len(paths) == 5


@each_model
def test_tolerances_decide_when_to_stop(model):
    def iterations(options):
        session = fitted(f"{started(model)} {options}")
        assert session.e["converged"] == 1
        return session.e["ic"]

    strict = iterations("tolerance(0) ltolerance(0)")
    assert iterations("tolerance(1) ltolerance(0) nonrtolerance") < strict
    assert iterations("tolerance(0) ltolerance(1) nonrtolerance") < strict
    assert iterations("tolerance(0) ltolerance(0) nonrtolerance") == strict
    assert iterations("tolerance(1) nrtolerance(10)") < iterations(
        "tolerance(1) nrtolerance(1e-9)"
    )
    assert iterations("tolerance(1) nonrtolerance") < iterations("tolerance(1)")


def test_difficult_steps_otherwise_where_the_likelihood_is_not_concave():
    command = "metobit y x || lev2: x z, ll(5) intpoints(3) from(/var(x[lev2])=.001 "
    command += "/var(z[lev2])=.002 /var(_cons[lev2])=.003)"
    plain, difficult = fitted(command), fitted(f"{command} difficult")
    assert plain.e["ilog"].iloc[1] != difficult.e["ilog"].iloc[1]
    same_fit(plain, difficult, 1e-5)


@each_model
def test_starting_from_an_earlier_fit(model):
    session = fitted(f"{model}\nmatrix b = e(b)")
    highest = session.e["ll"]
    session.run(f"{model} from(b)")
    assert session.e["ilog"].iloc[0] == pytest.approx(highest, rel=1e-9)
    session.run(f"{model.replace(' x', ' z')} from(b, skip) iterate(0)")
    assert session.e["b"]["_cons"] == pytest.approx(session.evaluate("b[1,2]"))
    check_refused(session, f"{model.replace(' x', ' z')} from(b)", 111, "no parameter")


def test_starting_values_by_position():
    session = fitted("tobit y x, ll(5) from(1 6 3, copy) iterate(0)")
    assert list(session.e["b"]) == pytest.approx([1, 6, 3])
    check_refused(session, "metobit y x || lev2:, from(1 6 1 3, copy)", 198, "name the parameters")


def test_a_warning_gets_through_quietly():
    assert "Convergence not achieved" in flat(fitted().run("quietly tobit y x, ll(5) iterate(1)"))


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ("iterate(-1)", 198, "iterate()"),
        ("tolerance(x)", 198, "number"),
        ("technique(simplex)", 198, "must be one of"),
        ("nrtolerance(1) nonrtolerance", 184, "only one"),
        ("nolog trace", 198, "nolog hides"),
        ("from(1 2 3)", 198, "needs a name"),
        ("from(1 2, copy)", 503, "3 parameters"),
        ("from(I(3))", 503, "row vector"),
        ("from(/var(e.y)=0)", 1400, "above 0"),
        ("from(x=1e300)", 491, "starting values"),
    ],
)
def test_bad_input(options, code, words):
    check_refused(fitted("tobit y z"), f"tobit y x, ll(5) {options}", code, words)
