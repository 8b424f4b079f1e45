"""ivprobit and ivtobit against a plain likelihood and a plain two-step estimator."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from limina import LiminaError, Session

BOTH = pytest.mark.parametrize(
    ("command", "options"), [("ivprobit d", ""), ("ivtobit y", "ll(0)")]
)


@pytest.fixture
def session():
    rng, size = np.random.default_rng(5), 400
    x, z1, z2, z3, noise = rng.normal(size=(5, size))
    covariance = [[1, 0.5, -0.4], [0.5, 1.5, 0.3], [-0.4, 0.3, 2]]
    u, v1, v2 = rng.multivariate_normal([0, 0, 0], covariance, size).T
    w1, w2 = 1 + x / 2 + z1 + z3 / 2 + v1, z2 - z3 / 2 + v2
    latent = 0.5 * w1 - 0.3 * w2 + 0.4 * x + u
    columns = {"x": x, "z1": z1, "z2": z2, "z3": z3, "w1": w1, "w2": w2, "noise": noise}
    columns |= {"y": np.maximum(latent, 0), "d": 1.0 * (latent > 0), "f": rng.integers(1, 4, size)}
    return Session(pd.DataFrame(columns))


def estimates(session):
    return np.ravel(session.e["b"]), np.asarray(session.e["V"])


def matrix(session, names):
    return np.column_stack([session.data[names.split()], np.ones(len(session.data))])


@BOTH
def test_two_regressors_against_a_plain_likelihood(session, command, options):
    session.run(f"{command} x (w1 w2 = z1 z2 z3), {options}")
    x, z, y = matrix(session, "w1 w2 x"), matrix(session, "x z1 z2 z3"), session.data["y"]

    def loglik(b):
        v = x[:, :2] - z @ b[4:14].reshape(2, 5).T
        r21, r31, r32 = np.tanh(b[14:17])
        sd = np.exp(b[17:] if options else [0, *b[17:]])
        errors = np.array([[1, r21, r31], [r21, 1, r32], [r31, r32, 1]]) * np.outer(sd, sd)
        slopes = np.linalg.solve(errors[1:, 1:], errors[0, 1:])
        given = stats.norm(x @ b[:4] + v @ slopes, np.sqrt(errors[0, 0] - slopes @ errors[0, 1:]))
        rows = np.where(y > 0, given.logpdf(y) if options else given.logsf(0), given.logcdf(0))
        return (rows + stats.multivariate_normal(cov=errors[1:, 1:]).logpdf(v)).sum()

    b, variance = estimates(session)
    assert session.e["ll"] == pytest.approx(loglik(b), abs=1e-8)
    # Along each column of a root of V, the slope is 0 and the curvature is -1.
    for step in 0.01 * np.linalg.cholesky(variance).T:
        up, down = loglik(b + step), loglik(b - step)
        assert (up - down) / 0.02 == pytest.approx(0, abs=1e-4)
        assert (up + down - 2 * loglik(b)) / 1e-4 == pytest.approx(-1, abs=1e-4)
    exogeneity = session.e["chi2_exog"]
    session.run("test _b[/athrho2_1] = _b[/athrho3_1] = 0")
    assert exogeneity == pytest.approx(session.r["chi2"])


@BOTH
def test_two_steps_against_neweys_formulas(session, command, options):
    x, z = matrix(session, "w1 w2 x"), matrix(session, "x z1 z2 z3")
    slopes = np.linalg.lstsq(z, x)[0]
    v = (x - z @ slopes)[:, :2]
    session.data = session.data.assign(v1=v[:, 0], v2=v[:, 1])
    session.run(f"{command[2:]} v1 v2 x z1 z2 z3, {options}")
    reduced, reduced_variance = estimates(session)
    session.run(f"{command[2:]} v1 v2 w1 w2 x, {options}")
    control, control_variance = estimates(session)
    combined = v @ (reduced[:2] - control[2:4])
    omega = reduced_variance[2:7, 2:7] + combined @ combined / (400 - 5) * np.linalg.inv(z.T @ z)
    weighted = slopes.T @ np.linalg.inv(omega)
    expected = np.linalg.inv(weighted @ slopes)

    session.run(f"{command} x (w1 w2 = z1 z2 z3), {options} twostep")
    b, variance = estimates(session)
    np.testing.assert_allclose(b, expected @ weighted @ reduced[2:7], rtol=1e-6)
    np.testing.assert_allclose(variance, expected, rtol=1e-5, atol=1e-9)
    chi2 = control[:2] @ np.linalg.solve(control_variance[:2, :2], control[:2])
    assert session.e["chi2_exog"] == pytest.approx(chi2, rel=1e-5)


def test_just_identified_two_steps_are_the_likelihoods_estimates(session):
    session.run("ivtobit y x (w1 = z1), ll(0)")
    b, variance = estimates(session)
    session.run("ivtobit y x (w1 = z1), ll(0) twostep")
    # In standard errors, by which a search stops; the constant is too near 0 for a ratio.
    assert (np.abs(estimates(session)[0] - b[:3]) < 1e-6 * np.sqrt(np.diag(variance)[:3])).all()
    np.testing.assert_allclose(np.diag(estimates(session)[1]), np.diag(variance)[:3], rtol=5e-3)


@pytest.mark.parametrize("method", ["mle", "twostep"])
def test_frequency_weights_are_repeated_rows(session, method):
    session.run(f"ivtobit y x (w1 = z1 z3) [fweight=f], ll(0) {method}")
    weighted = estimates(session)
    session.run(f"expand f\nivtobit y x (w1 = z1 z3), ll(0) {method}")
    for found, expected in zip(weighted, estimates(session), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-9)


def test_statistics_are_structural(session):
    session.run("ivprobit d x (w1 = z1 z3)")
    b = estimates(session)[0]
    index = matrix(session, "w1 x") @ b[:3]
    assert "structural" in str(session.run("predict double p, pr\nmargins, dydx(w1) predict(pr)"))
    np.testing.assert_allclose(session.data["p"], special.ndtr(index))
    assert np.ravel(session.r["b"]) == pytest.approx(b[0] * stats.norm.pdf(index).mean())
    session.run("ivtobit y x (w1 = z1 z3), ll(0)\npredict double q, pr(0,.)")
    b = estimates(session)[0]
    index = matrix(session, "w1 x") @ b[:3]
    np.testing.assert_allclose(session.data["q"], special.ndtr(index / np.exp(b[-2])))


@pytest.mark.parametrize("method", ["mle", "twostep"])
def test_saved_estimates_predict(session, method, tmp_path):
    session.run(f"ivtobit y x (w1 = z1), ll(0) {method}\npredict double before")
    path = tmp_path / "fit"
    session.run(f'estimates save "{path}"\nregress y\nestimates use "{path}"')
    session.run("predict double after")
    np.testing.assert_array_equal(session.data["before"], session.data["after"])


def test_a_weak_instrument_is_noted_with_its_f(session):
    assert "weak" not in str(session.run("ivprobit d x (w1 = z1), twostep"))
    session.run("regress w1 x noise\ntest noise")
    f = session.r["F"]
    output = " ".join(str(session.run("ivprobit d x (w1 = noise), twostep")).split())
    assert f"first-stage F is {f:.2f}" in output


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ivprobit d x (w1 w2 = z1)", "not identified"),
        ("ivprobit d x (i.f = z1 z2)", "must be a continuous"),
        ("ivprobit d c.w1#c.x (w1 = z1)", "w1 is endogenous"),
        ("generate double s = z1 + z2\nivprobit d (s = z1 z2)", "fitted exactly"),
        ("ivprobit f (w1 = z1)", "does not vary"),
        ("ivprobit d (w1 = z1), twostep vce(robust)", "only its own standard errors"),
        ("ivprobit d (w1 = z1) [pweight=f], twostep", "only fweights"),
        ("ivprobit d (w1 = z1), twostep\npredict p, pr", "not allowed"),
        ("ivprobit d (w1 = z1), twostep\npredict s, scores", "needs a likelihood"),
    ],
)
def test_refusals(session, text, message):
    with pytest.raises(LiminaError, match=message):
        session.run(text)
