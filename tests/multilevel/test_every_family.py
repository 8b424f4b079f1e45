"""Models that Stata lacks, against integrals written plainly here.

Each likelihood is a trapezoid sum over a grid of the standardized effects, in the parameters that
e(b) reports. At Limina's estimates it must equal e(ll), have no slope, and have the curvature that
e(V) implies. The marginal mean is another such sum.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from limina import Session
from limina.estimation.multilevel import rebuilt

GROUPS, SIZE = 60, 4
RNG = np.random.default_rng(16)
X, W = RNG.normal(size=(2, GROUPS, SIZE))
U = RNG.multivariate_normal([0, 0], [[0.5, 0.3], [0.3, 0.6]], GROUPS).T[..., None]
MEAN = np.exp(0.9 + 0.4 * X + U[0])
COUNT = RNG.poisson(MEAN * RNG.gamma(3, 1 / 3, X.shape))
NORMAL = 2 + 0.5 * X + U[0] + 0.8 * RNG.normal(size=X.shape)
PASSES = 0.6 + 0.5 * W + U[1] + RNG.normal(size=X.shape) > 0
OUTCOMES = {
    "count": COUNT,
    "positive": np.where(COUNT > 0, COUNT, np.nan),
    "tall": np.where(NORMAL > 1, NORMAL, np.nan),
    "amount": np.maximum(NORMAL, 0) * PASSES,
    "spent": np.exp(NORMAL) * PASSES,
}
GRID = np.linspace(-6, 6, 49)


def poisson(b, u):
    return stats.poisson(np.exp(b["x"] * X + b["_cons"] + u[0]))


def negative_binomial(b, u):
    mean, shape = poisson(b, u).mean(), np.exp(-b["/lnalpha"])
    return stats.nbinom(shape, shape / (shape + mean))


def censored(b, u):
    law = poisson(b, u)
    return np.where(COUNT >= 6, law.logsf(5), law.logpmf(COUNT)), law.mean()


def truncated(law):
    return np.where(COUNT > 0, law.logpmf(COUNT) - law.logsf(0), 0), law.mean() / law.sf(0)


def normal_above(y, limit, mean, sigma):
    """The log density of a normal that is truncated from below, and its mean."""
    log_share = special.log_ndtr((mean - limit) / sigma)
    hazard = np.exp(stats.norm.logpdf((mean - limit) / sigma) - log_share)
    return stats.norm.logpdf(y, mean, sigma) - log_share, mean + sigma * hazard


def truncated_normal(b, u):
    logs, mean = normal_above(NORMAL, 1, b["x"] * X + b["_cons"] + u[0], b["/var(e.tall)"] ** 0.5)
    # Its statistics are of the outcome before truncation, here the chance of being above 2.
    chance = special.ndtr((b["x"] * X + b["_cons"] + u[0] - 2) / b["/var(e.tall)"] ** 0.5)
    return np.where(NORMAL > 1, logs, 0), chance + 0 * mean


def hurdle(name, b, u):
    y, sigma = OUTCOMES[name], np.exp(b["lnsigma:_cons"])
    index = b["x"] * X + b["_cons"] + u[0]
    selection = b["selection_ll:w"] * W + b["selection_ll:_cons"] + u[1]
    logs, mean = normal_above(y, 0, index, sigma)
    if name == "spent":
        logged = np.log(np.where(y > 0, y, 1))
        logs, mean = stats.norm.logpdf(logged, index, sigma) - logged, np.exp(index + sigma**2 / 2)
    logs = np.where(y > 0, logs + special.log_ndtr(selection), special.log_ndtr(-selection))
    return logs, mean * special.ndtr(selection)


HURDLE = "|| g:, select(w) ll(0)"
MODELS = {
    "mecpoisson count x || g:, ul(6)": (censored, "n"),
    "metpoisson positive x || g:,": (lambda b, u: truncated(poisson(b, u)), "cm"),
    "metnbreg positive x || g:,": (lambda b, u: truncated(negative_binomial(b, u)), "cm"),
    "metruncreg tall x || g:, ll(1)": (truncated_normal, "pr(2,.)"),
    f"mechurdle linear amount x {HURDLE}": (lambda b, u: hurdle("amount", b, u), "ystar"),
    f"mechurdle exponential spent x {HURDLE}": (lambda b, u: hurdle("spent", b, u), "ystar"),
}


def integrated(rows, b):
    """The log likelihood, and each row's marginal statistic."""
    variances = b[[name for name in b.index if "[g]" in name]].to_numpy()
    if len(variances) == 1:
        nodes, root = GRID[None], np.sqrt(variances)[None]
    else:
        nodes = np.reshape(np.meshgrid(GRID[::2], GRID[::2]), (2, -1))
        root = np.linalg.cholesky([variances[[0, 2]], variances[[2, 1]]])
    weights = special.softmax(-(nodes**2).sum(axis=0) / 2)
    logs, statistic = rows(b, (root @ nodes)[..., None, None])
    groups = special.logsumexp(logs.sum(axis=2), axis=0, b=weights[:, None])
    return groups.sum(), np.tensordot(weights, statistic, 1)


@pytest.fixture
def session():
    columns = {"x": X, "w": W, "g": np.arange(GROUPS).repeat(SIZE), **OUTCOMES}
    return Session(pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}))


@pytest.mark.parametrize("command", MODELS)
def test_estimates_errors_and_marginal_margins(session, command):
    rows, statistic = MODELS[command]
    session.run(f"{command} intpoints(25)\ngenerate used = e(sample)")
    b, variance, used = session.e["b"], session.e["V"].to_numpy(), session.data["used"] == 1
    steps = 0.01 * np.linalg.cholesky(variance).T  # along these, the information should be I

    def at(move):
        loglik, values = integrated(rows, b + move)
        return np.array([loglik, values.ravel()[used].mean()])

    middle, up, down = at(0), *(np.array([at(side * step) for step in steps]) for side in (1, -1))
    slopes, bends = (up - down) / 0.02, (up + down - 2 * middle)[:, 0] / 0.01**2
    assert middle[0] == pytest.approx(session.e["ll"], abs=2e-3)
    assert np.abs(slopes[:, 0]).max() < 2e-3
    assert bends == pytest.approx(-1, abs=5e-3)
    together = at(steps.sum(axis=0))[0] + at(-steps.sum(axis=0))[0] - 2 * middle[0]
    assert together / 0.01**2 == pytest.approx(-len(b), rel=5e-3)
    session.run(f"margins, predict({statistic} marginal)")
    margin = session.r["table"].loc[["b", "se"]].to_numpy().ravel()
    assert margin == pytest.approx([middle[1], np.linalg.norm(slopes[:, 1])], rel=1e-4)


@pytest.mark.parametrize("command", MODELS)
def test_a_marginal_slope_is_the_slope_of_the_marginal_mean(session, command):
    predict = f"predict({MODELS[command][1]} marginal)"
    session.run(f"{command}\nmargins, dydx(x) {predict}")
    slope = session.r["table"].loc[["b", "se"]].to_numpy().ravel()
    session.run(f"margins, at(x=generate(x-1e-4)) at(x=generate(x+1e-4)) {predict} post")
    session.run("lincom (_b[2._at] - _b[1._at]) / 2e-4")
    assert slope == pytest.approx([session.r["estimate"], session.r["se"]], rel=1e-5)


@pytest.mark.parametrize(
    "method", ["mcaghermite) intpoints(15", "ghermite) intpoints(70", "laplace"]
)
@pytest.mark.parametrize("command", MODELS)
def test_the_rules_agree(session, command, method):
    session.run(f"{command} intpoints(15)")
    b, errors = session.e["b"], np.sqrt(np.diag(session.e["V"]))
    session.run(f"{command} intmethod({method})")
    assert (np.abs(session.e["b"] - b) / errors).max() < (0.5 if method == "laplace" else 0.01)


def test_an_independent_hurdle_is_its_two_parts(session):
    session.run(
        "generate any = spent > 0\ngenerate double logged = ln(spent)\nmeprobit any w || g:"
    )
    loglik, selection = session.e["ll"], session.e["b"].to_numpy()
    session.run("metobit logged x || g:")
    loglik += session.e["ll"] - session.data["logged"].sum()
    outcome = session.e["b"].to_numpy()
    session.run("mechurdle exponential spent x || g:, select(w) ll(0) covariance(independent)")
    assert session.e["ll"] == pytest.approx(loglik, abs=1e-6)
    expected = [*outcome[:2], *selection[:2], np.log(outcome[3]) / 2, outcome[2], selection[2]]
    assert session.e["b"].to_numpy() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("command", "levels"),
    [
        ("mepoisson count x {}", "|| g: x, covariance(unstructured)"),
        ("menbreg count x {} dispersion(constant)", "|| top: || g:,"),
        ("mechurdle linear amount x {} select(w) ll(0) het(w)", "|| g: x, selslopes(w)"),
        ("mechurdle linear amount x {} select(w) ll(0) ul(3)", "|| g:,"),
        ("mechurdle exponential spent x {} select(w) ll(0)", "|| top:, noselection || g:,"),
        ("mechurdle exponential spent x {} select(w) ll(0)", "|| _all: R.other || g:,"),
    ],
)
@pytest.mark.parametrize("method", ["laplace", "ghermite) intpoints(3"])
def test_derivatives_against_differences(session, command, levels, method):
    if "R." in levels and method != "laplace":
        method = "laplace) iterate(0"
    session.run("generate top = floor(g / 6)\ngenerate other = mod(_n, 7)")
    options = f" intmethod({method})" + ("" if "iterate" in method else " iterate(1)")
    session.run(command.format(levels) + options)
    fit = session._state.fit
    problem, theta = rebuilt(fit.model, fit.b)
    likelihood, laplace = problem.likelihood, method.startswith("laplace")
    # Laplace's value is only as exact as its modes, so it needs the longer step.
    here, step = likelihood.evaluate(theta), 3e-4 if laplace else 1e-5

    def value_and_gradient(at):
        found = likelihood.evaluate(at)
        return np.append(found.value, found.gradient)

    stencil = {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}
    slopes = np.array(
        [
            sum(weight * value_and_gradient(theta + k * move) for k, weight in stencil.items())
            for move in step * np.eye(len(theta))
        ]
    )
    assert here.gradient == pytest.approx(slopes[:, 0] / step, rel=1e-5, abs=1e-4)
    if not laplace:
        assert here.hessian() == pytest.approx(slopes[:, 1:] / step, rel=1e-5, abs=1e-4)
