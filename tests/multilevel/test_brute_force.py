"""Censored slopes, nested and crossed levels, for which there are no figures from Stata."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.multilevel.simulation import check_maximum, fitted, grid, simulate, tobit_rows

LIMITS = {"lower": -0.5, "upper": 2.0}
CENSORED = "ll(-.5) ul(2)"


def slope_terms(group, b, nodes, logs):
    """The effects (slope, intercept) on a grid, and the group's joint log density at each."""
    root = np.linalg.cholesky([[b[2], b[4]], [b[4], b[3]]])
    u = root @ np.reshape(np.meshgrid(nodes, nodes), (2, -1))
    mean = b[1] + u[1][:, None] + (b[0] + u[0][:, None]) * group.x.to_numpy()
    rows = tobit_rows(group.y.to_numpy(), mean, np.sqrt(b[5]), **LIMITS)
    return u, rows.sum(axis=1) + (logs[:, None] + logs).ravel()


@pytest.mark.parametrize("method", ["mvaghermite", "mcaghermite"])
def test_unstructured_slope(method):
    data = simulate(tops=20, middles=2, middle=0)
    options = f"{CENSORED} intmethod({method}) intpoints(19)"
    session, rule = fitted(data, f"metobit y x || a: x, covariance(un) {options}"), grid(41)
    groups = [group for _, group in data.groupby("a")]
    check_maximum(
        session, lambda b: sum(special.logsumexp(slope_terms(g, b, *rule)[1]) for g in groups)
    )


def test_posterior_means_of_slopes():
    data = simulate(tops=20, middles=2, middle=0)
    session = fitted(data, f"metobit y x || a: x, cov(un) {CENSORED} intpoints(19)")
    session.run("predict double u*, reffects reses(s*)")
    for _, group in session.data.groupby("a"):
        u, terms = slope_terms(group, session.e["b"].to_numpy(), *grid())
        mean = u @ special.softmax(terms)
        spread = np.sqrt((u - mean[:, None]) ** 2 @ special.softmax(terms))
        assert group[["u1", "u2"]].iloc[0].to_numpy() == pytest.approx(mean, abs=1e-6)
        assert group[["s1", "s2"]].iloc[0].to_numpy() == pytest.approx(spread, abs=1e-6)


def nested(data, b, weighted=False):
    nodes, logs = grid(41)
    data = data.sort_values(["a", "b"])
    shape = (data.a.nunique(), data.b.nunique(), -1)
    y, x, w, wb, wa = (
        data[name].to_numpy().reshape(shape) for name in ("y", "x", "w", "wb", "wa")
    )
    w, wb, wa = (w, wb[..., 0], wa[:, 0, 0]) if weighted else (1, 1, 1)
    effects = np.sqrt(b[2]) * nodes[:, None] + np.sqrt(b[3]) * nodes
    rows = tobit_rows(y, b[1] + b[0] * x + effects[..., None, None, None], np.sqrt(b[4]), **LIMITS)
    middles = special.logsumexp((w * rows).sum(axis=-1) + logs[:, None, None], axis=1)
    return (wa * special.logsumexp((wb * middles).sum(axis=-1) + logs[:, None], axis=0)).sum()


@pytest.mark.parametrize("method", ["mvaghermite", "mcaghermite", "ghermite"])
def test_three_levels(method):
    data, points = simulate(tops=10, rows=3, slope=0), 60 if method == "ghermite" else 17
    command = f"metobit y x || a: || b:, {CENSORED} intmethod({method}) intpoints({points})"
    check_maximum(fitted(data, command), lambda b: nested(data, b))


def test_three_levels_with_weights_at_each():
    data = simulate(tops=10, middles=2, rows=4, slope=0, middle=1, seed=4)
    data[["w", "wb", "wa"]] *= 0.6
    command = "metobit y x [iw=w] || a:, iweight(wa) || b:, iweight(wb) intpoints(21) " + CENSORED
    check_maximum(fitted(data, command), lambda b: nested(data, b, weighted=True))


def dense_laplace(data, outcome, z, mean, sigma):
    """The log likelihood, mode and posterior covariance, for z scaled to N(0, I) effects."""
    y = data[outcome].to_numpy()

    def derivatives(v):
        index = mean + z @ v
        side = np.where(y >= LIMITS["upper"], 1, -1)
        t = side * (index - np.clip(y, *LIMITS.values())) / sigma
        ratio, censored = stats.norm.pdf(t) / stats.norm.cdf(t), y != np.clip(y, *LIMITS.values())
        slope = np.where(censored, side * ratio / sigma, (y - index) / sigma**2)
        curvature = np.where(censored, ratio * (t + ratio), 1) / sigma**2
        return v - z.T @ slope, np.eye(len(v)) + z.T * curvature @ z

    mode = optimize.root(derivatives, np.zeros(z.shape[1]), jac=True, tol=1e-13).x
    value = tobit_rows(y, mean + z @ mode, sigma, **LIMITS).sum() - mode @ mode / 2
    precision = derivatives(mode)[1]
    return value - np.linalg.slogdet(precision)[1] / 2, mode, np.linalg.inv(precision)


def indicators(data, *keys):
    groups = data.groupby(list(keys)).ngroup().to_numpy()
    return np.eye(groups.max() + 1)[groups]


LAPLACE = {
    "yc x || _all: R.c || a:": [("c",), ("a",)],
    "yc x || _all: R.a || _all: R.c": [("a",), ("c",)],
    "y x || a: || b:, intmethod(laplace)": [("a",), ("a", "b")],
    "y x || a: || b:, intmethod(mcaghermite) intpoints(1)": [("a",), ("a", "b")],
    "y x || a: R.c || b:": [("a", "c"), ("a", "b")],
    "y x || _all: R.a || a: x, noconstant || b:": [("a",), ("a", "x"), ("a", "b")],
    "y x || a: x || a: R.b": [("a", "x"), ("a",), ("a", "b")],
}


@pytest.mark.parametrize("model", LAPLACE)
def test_laplace_against_a_dense_version(model):
    data = simulate(tops=8, middles=4, rows=5, seed=2, slope=0.8, middle=0.9)
    comma = "" if "intmethod" in model else ","
    session, x = fitted(data, f"metobit {model}{comma} {CENSORED}"), data.x.to_numpy()
    blocks = [
        indicators(data, keys[0]) * x[:, None] if "x" in keys else indicators(data, *keys)
        for keys in LAPLACE[model]
    ]

    def laplace(b):
        z = np.hstack([block * np.sqrt(var) for block, var in zip(blocks, b[2:-1], strict=True)])
        return dense_laplace(data, model.split()[0], z, b[1] + b[0] * x, np.sqrt(b[-1]))

    check_maximum(session, lambda b: laplace(b)[0], tolerance=1e-8)
    session.run("predict double u*, reffects ebmodes reses(s*)")
    b, start = session.e["b"].to_numpy(), 0
    _, mode, covariance = laplace(b)
    for number, block in enumerate(blocks, 1):
        own, scale = start + (block != 0).argmax(axis=1), np.sqrt(b[1 + number])
        spreads = scale * np.sqrt(np.diag(covariance))[own]
        assert session.data[f"u{number}"].to_numpy() == pytest.approx(scale * mode[own], abs=1e-7)
        assert session.data[f"s{number}"].to_numpy() == pytest.approx(spreads, abs=1e-7)
        start += block.shape[1]


def test_crossed_effects_by_quadrature_and_their_posterior_means():
    data = simulate(tops=8, middles=2, rows=3, seed=5, middle=0).eval("yc = yc + c")
    model = f"metobit yc x || _all: R.c || a:, {CENSORED}"
    ordered = data.sort_values("a")
    y, x, c = (ordered[name].to_numpy().reshape(8, -1) for name in ("yc", "x", "c"))
    nodes, logs = grid(25, 5.4)
    fine, fine_logs = grid(45, 4.4)
    pairs = np.reshape(np.meshgrid(fine, fine), (2, -1)).T

    def terms(b):
        mean = b[1] + b[0] * x + np.sqrt(b[2]) * pairs[:, c]
        rows = tobit_rows(
            y, mean + np.sqrt(b[3]) * nodes[:, None, None, None], b[4] ** 0.5, **LIMITS
        )
        groups = special.logsumexp(rows.sum(axis=-1) + logs[:, None, None], axis=0)
        return groups.sum(axis=-1) + (fine_logs[:, None] + fine_logs).ravel()

    session = fitted(data, f"{model} intmethod(mvaghermite) intpoints(13)")
    b = session.e["b"].to_numpy()
    assert session.e["ll"] == pytest.approx(special.logsumexp(terms(b)), abs=1e-4)
    # After Laplace's method the means are a correction to the modes, so they are only near.
    session = fitted(data, f"{model}\npredict mean*, reffects\npredict mode*, reffects ebmodes")
    b, found = session.e["b"].to_numpy(), session.data.groupby("c").first()
    exact = np.sqrt(b[2]) * special.softmax(terms(b)) @ pairs
    assert np.abs(found.mean1 - exact).max() < np.abs(found.mode1 - exact).max() / 5


def test_seven_points_follow_the_plain_recipe():
    """Nodes are kept in v, at the posterior mean and Cholesky root that they themselves give."""
    data = simulate(tops=15, middles=1, rows=4, middle=0, top=1.5, slope=1)
    session = fitted(data, f"metobit y x || a: x, covariance(unstructured) {CENSORED}")
    nodes, weights = special.roots_hermitenorm(7)
    a = np.reshape(np.meshgrid(nodes, nodes), (2, -1))
    logs = np.log(np.outer(weights, weights).ravel() / weights.sum() ** 2) + (a**2).sum(0) / 2

    def terms(group, b, mean, root):
        v = mean[:, None] + root @ a
        u = np.linalg.cholesky([[b[2], b[4]], [b[4], b[3]]]) @ v
        index = b[1] + u[1][:, None] + (b[0] + u[0][:, None]) * group.x.to_numpy()
        rows = tobit_rows(group.y.to_numpy(), index, np.sqrt(b[5]), **LIMITS).sum(axis=1)
        return v, rows + logs - (v**2).sum(axis=0) / 2 + np.log(np.diag(root)).sum()

    rules = []
    for _, group in data.groupby("a"):
        mean, root = np.zeros(2), np.eye(2)
        for _ in range(25):
            v, own = terms(group, session.e["b"].to_numpy(), mean, root)
            mean = v @ special.softmax(own)
            root = np.linalg.cholesky(np.cov(v, aweights=special.softmax(own), bias=True))
        rules.append((group, mean, root))
    check_maximum(
        session,
        lambda b: sum(special.logsumexp(terms(group, b, *rule)[1]) for group, *rule in rules),
        tolerance=1e-7,
    )
