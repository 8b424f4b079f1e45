"""intmethod(), intpoints(), dnumerical, and the options that say where a fit starts."""

import re

import numpy as np
import pytest
from scipy import special, stats

from limina.multilevel.likelihood import MultilevelLikelihood
from tests.commands.censored import (
    DATA,
    check_refused,
    fitted,
    flat,
    group_likelihoods,
    row_likelihoods,
    same_fit,
)

MODEL = "metobit y x || lev2:, ll(5)"


def plain_rule(b, method, points):
    """The log likelihood under a Gauss–Hermite rule, adapted to each group as the method says."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(points)
    y, fixed = DATA.y.to_numpy(), b[0] * DATA.x.to_numpy() + b[1]

    def joint(v):
        rows = row_likelihoods(y, fixed + np.sqrt(b[2]) * v.repeat(6, axis=-1), b[3])
        return rows.reshape(*v.shape, 6).sum(axis=-1) + stats.norm.logpdf(v)

    def terms(centre, scale):
        v = centre + scale * nodes[:, None]
        return v, joint(v) + np.log(scale) + (np.log(weights) + nodes**2 / 2)[:, None]

    centre, scale, step = np.zeros(40), np.ones(40), 1e-3
    for _ in range(0 if method == "ghermite" else 10):
        below, here, above = joint(centre + np.array([[-step], [0], [step]]))
        scale = step / np.sqrt(2 * here - above - below)
        centre = centre + scale**2 * (above - below) / (2 * step)
    for _ in range(30 if method == "mvaghermite" else 0):
        v, heights = terms(centre, scale)
        shares = special.softmax(heights, axis=0)
        centre = (shares * v).sum(axis=0)
        scale = np.sqrt((shares * (v - centre) ** 2).sum(axis=0))
    return special.logsumexp(terms(centre, scale)[1], axis=0).sum()


@pytest.mark.parametrize(
    ("options", "method", "points"),
    [
        ("", "mvaghermite", 7),
        ("intpoints(4)", "mvaghermite", 4),
        ("intmethod(mvaghermite) intpoints(3)", "mvaghermite", 3),
        ("intmethod(mcaghermite) intpoints(3)", "mcaghermite", 3),
        ("intmethod(ghermite)", "ghermite", 7),
        ("intmethod(ghermite) intpoints(12)", "ghermite", 12),
        ("intmethod(laplace)", "laplace", 1),
    ],
)
def test_each_method_and_number_of_points(options, method, points):
    results = fitted(f"{MODEL} {options}").e
    b = results["b"].to_numpy()
    assert results["ll"] == pytest.approx(plain_rule(b, method, points), abs=3e-7)
    assert (results["intmethod"], results.get("n_quad", "1")) == (method, str(points))


def test_crossed_effects_take_laplace_unless_told_otherwise():
    command = "metobit latent x || _all: R.g || b:"
    laplace, rule = fitted(command), fitted(f"{command}, intmethod(mvaghermite) intpoints(3)")
    assert (laplace.e["intmethod"], rule.e["intmethod"]) == ("laplace", "mvaghermite")
    same_fit(laplace, rule, 1e-5)  # both are exact when no row is censored


def test_dnumerical_differences_the_likelihood(monkeypatch):
    analytic, calls, values = fitted(MODEL), [], MultilevelLikelihood.values
    monkeypatch.setattr(
        MultilevelLikelihood, "values", lambda *given: calls.append(1) or values(*given)
    )
    fitted(MODEL)
    assert not calls
    same_fit(fitted(f"{MODEL} dnumerical"), analytic, 1e-4)  # the accuracy of differences
    assert calls


def start(options):
    return list(fitted(f"{MODEL} noestimate {options}").e["b"])


def test_each_method_of_starting():
    slope, constant, variance = fitted("tobit y x, ll(5)").e["b"]
    mean, spread = fitted("tobit y, ll(5)").e["b"]
    early = list(fitted("tobit y x, ll(5) iterate(1)").e["b"])
    assert start("startvalues(fixedonly)") == pytest.approx([slope, constant, 1, variance])
    assert start("startvalues(fixedonly, iterate(1))") == pytest.approx([*early[:2], 1, early[2]])
    assert start("startvalues(constantonly)") == pytest.approx([0, mean, 1, spread], abs=1e-9)
    assert start("startvalues(zero)") == pytest.approx([0, 0, 0, 1], abs=1e-9)
    *fixed, between, within = start("startvalues(iv)")
    assert [*fixed, between + within] == pytest.approx([slope, constant, variance])
    assert start("startvalues(fixedonly) from(x=2)") == pytest.approx([2, constant, 1, variance])


@pytest.mark.parametrize(
    "options", ["startvalues(zero)", "startv(constantonly)", "startv(fixedonly)", "startgrid"]
)
def test_every_start_reaches_the_same_maximum(options):
    same_fit(fitted(f"{MODEL} {options}"), fitted(MODEL), 1e-5)


@pytest.mark.parametrize(
    ("grid", "between", "within"),
    [
        ("startgrid", [0.1, 1, 10], [9]),
        ("startgrid(.5 2)", [0.5, 2], [9]),
        ("startgrid(1(1)3 e.y)", [50], [1, 2, 3]),
        ("startgrid(1 4 _cons[lev2]) startgrid(2 5 e.y)", [1, 4], [2, 5]),
    ],
)
def test_the_grid_keeps_its_best_node(grid, between, within):
    session = fitted()
    given = "from(x=1 _cons=6 /var(_cons[lev2])=50 /var(e.y)=9)"
    text = session.run(f"{MODEL} noestimate {given} {grid}").text()
    nodes = [[1, 6, 50, 9], *([1, 6, u, e] for u in between for e in within)]
    heights = [group_likelihoods(node, nodes=401).sum() for node in nodes]
    logged = [float(one) for one in re.findall(r"Grid node \d+: +Log likelihood = +(\S+)", text)]
    assert logged == pytest.approx(heights, rel=1e-3)  # the grid adapts its nodes only roughly
    assert list(session.e["b"]) == pytest.approx(nodes[np.argmax(heights)])


def test_a_grid_for_a_covariance():
    command = "metobit latent x || lev2: x, cov(un) noestimate startgrid(.3 x[lev2]*_cons[lev2])"
    b = fitted(f"{command} from(/cov(x[lev2],_cons[lev2])=-.6)").e["b"]
    assert b["/cov(x[lev2],_cons[lev2])"] == pytest.approx(0.3)


def test_noestimate_shows_a_legend_and_claims_no_fit():
    session = fitted()
    text = flat(session.run(f"{MODEL} noestimate"))
    assert "_b[/var(_cons[lev2])]" in text and "starting values" in text and "Wald" not in text
    assert session.e["converged"] == 0 and not session.e["V"].any(axis=None)


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ("intmethod(simpson)", 198, "must be one of"),
        ("intmethod(laplace) intpoints(3)", 198, "no meaning"),
        ("intpoints(2)", 198, "intpoints()"),
        ("intpoints(7.5)", 198, "intpoints()"),
        ("startvalues(best)", 198, "must be one of"),
        ("startvalues(zero, iterate(2))", 198, "not allowed"),
        ("startgrid(-1 1)", 125, "below 0"),
        ("startgrid(1 z[lev2])", 111, "no parameter"),
        ("from(/var(_cons[lev2])=-1)", 506, "impossible"),
        ("noestimate iterate(3)", 198, "no meaning"),
    ],
)
def test_bad_input(options, code, words):
    check_refused(fitted("tobit y z"), f"{MODEL} {options}", code, words)
