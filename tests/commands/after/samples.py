"""One small dataset on which every model can be fitted, and plain formulas to check tests by."""

import numpy as np

from tests.commands import censored


def _data():
    random, data = np.random.default_rng(11), censored.DATA.copy()
    data["yes"] = (data.latent > 6.5).astype(int)
    data["n"] = random.poisson(np.exp(1 + 0.3 * data.x) * random.gamma(2, 0.5, len(data)))
    data["high"] = data.latent.round() + 1
    data["low"] = data.high - 1
    data["twin"] = 2 * data.x
    data["never"] = ((data.n == 0) & (data.g == 1)).astype(int)
    return data.assign(word=np.where(data.g == 1, "b", "a"))


DATA = _data()
MODELS = {
    "regress": "regress latent {}",
    "tobit": "tobit y {}, ll(5)",
    "intreg": "intreg low high {}",
    "truncreg": "truncreg latent {}, ll(4)",
    "probit": "probit yes {}",
    "logit": "logit yes {}",
    "poisson": "poisson n {}",
    "nbreg": "nbreg n {}",
    "tpoisson": "tpoisson n {} if n > 0",
    "tnbreg": "tnbreg n {} if n > 0",
    "cpoisson": "cpoisson n {}, ul(6)",
    "churdle": "churdle linear y {}, select(x g) ll(5)",
    "metobit": "metobit y {} || lev2:, ll(5)",
    "meintreg": "meintreg low high {} || lev2:",
    "xttobit": "xtset lev2\nxttobit y {}, ll(5)",
}
MULTILEVEL = ("metobit", "meintreg", "xttobit")


def fitted(text="", data=DATA):
    return censored.fitted(text, data)


def wald(session, *rows):
    """d′(RVR′)⁻¹d from e(). A row maps parameters to weights, and "=" to its right side."""
    b, variance = session.e["b"], session.e["V"].to_numpy()
    assert all(set(row) <= {*b.index, "="} for row in rows)
    weights = np.array([[row.get(name, 0) for name in b.index] for row in rows], float)
    departures = weights @ b.to_numpy() - [row.get("=", 0) for row in rows]
    return departures @ np.linalg.solve(weights @ variance @ weights.T, departures)


def chi2(session):
    """The last test's Wald statistic, whether it was shown as F or as χ²."""
    results = session.r
    return results["chi2"] if "chi2" in results else results["F"] * results["df"]


def code(session, text):
    """The return code of a command that must fail."""
    session.run(f"capture {text}")
    return session.evaluate("_rc")
