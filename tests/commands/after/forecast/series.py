"""Time series and panels for the tests of forecast."""

import numpy as np

from tests.support import session_with


def panels(step, count=1, periods=60, known=50):
    """A session in which y = step(last y, x, rng), and is missing after period `known`."""
    rng = np.random.default_rng(7)
    x, y = rng.normal(size=(count, periods)), np.ones((count, periods))
    for t in range(1, known):
        y[:, t] = step(y[:, t - 1], x[:, t], rng)
    y[:, known:] = np.nan
    unit, time = np.indices(x.shape) + 1.0
    session = session_with(id=unit.ravel(), t=time.ravel(), x=x.ravel(), y=y.ravel())
    session.run("xtset id t" if count > 1 else "tsset t")
    return session


def linear(last, x, rng):
    return 1 + 0.6 * last + x + rng.normal(size=len(x))


def counts(last, x, rng):
    return rng.negative_binomial(4, 4 / (4 + np.exp(0.8 + 0.04 * np.minimum(last, 9) + 0.3 * x)))


def hurdle(last, x, rng):
    passed = 0.3 + 0.1 * last + 0.5 * x + rng.normal(size=len(x)) > 0
    return passed * np.abs(2 + 0.3 * last + 0.5 * x + rng.normal(size=len(x)))


def modelled(session, command, options=""):
    session.run(f"{command}\nestimates store m\nforecast create\nforecast estimates m {options}")
    return session


def grid(session, name):
    """The variable as (panels, periods)."""
    return session.data.pivot(index="id", columns="t", values=name).to_numpy(float, copy=True)


def recursion(session, step, known=50):
    """y, continued by y = step(last y, x)."""
    x, y = grid(session, "x"), grid(session, "y")
    for t in range(known, y.shape[1]):
        y[:, t] = step(y[:, t - 1], x[:, t])
    return y


def index(session, equation=""):
    """The linear index in L.y and x, as a function."""
    b = [session.evaluate(f"_b[{equation}{name}]") for name in ("L.y", "x", "_cons")]
    return lambda last, x: b[0] * last + b[1] * x + b[2]
