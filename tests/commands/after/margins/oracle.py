"""Margins the slow way: `predict` on altered data, and a numerical delta method."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pytest import approx

from limina import Session
from tests.commands.after import samples

DATA = samples.DATA.assign(w=samples.DATA.upper / 4, k=samples.DATA.wvar1)
STEP = 1e-3  # in a covariate


def fitted(text="", data=DATA):
    return samples.fitted(text, data)


def predictions(session, statistic, frames):
    """A function of e(b) that gives the statistic in each row of each frame."""
    fit, other = session._state.fit, Session()
    other.data = pd.concat(frames, ignore_index=True)

    def predict(b):
        other._state.fit = replace(fit, b=b)
        other.run(f"capture drop predicted\nquietly predict double predicted, {statistic}")
        return other._state.data.numbers("predicted").reshape(len(frames), -1)

    return predict


def delta(session, function):
    """A function of e(b) at the estimates, and its variance."""
    b, variance = session.e["b"].to_numpy(), session.e["V"].to_numpy()
    steps = np.sqrt(np.diag(variance)) * 1e-3
    free = np.flatnonzero(steps)
    moves = np.diag(steps)[free]
    slopes = [np.subtract(function(b + move), function(b - move)) / move.sum() for move in moves]
    jacobian = np.reshape(slopes, (len(free), -1)).T / 2
    return np.ravel(function(b)), jacobian @ variance[np.ix_(free, free)] @ jacobian.T


def expected(session, frames, summary=lambda *each: np.mean(each, axis=1), statistic=""):
    """`summary` takes the predictions of each frame, and gives the margins."""
    predict = predictions(session, statistic, frames)
    return delta(session, lambda b: summary(*predict(b)))


def nudged(frame, name):
    """Two frames, whose predictions `slope` turns into a derivative in the variable."""
    return [frame.assign(**{name: frame[name] + step}) for step in (STEP, -STEP)]


def slope(above, below):
    return (above - below) / (2 * STEP)


def check(session, command, values, variance, suffix=""):
    """The estimates and their whole variance matrix, less the zeros of base levels."""
    session.run(command)
    b, found = session.r["b" + suffix].to_numpy(), session.r["V" + suffix].to_numpy()
    kept = np.flatnonzero(np.diag(found))
    assert b[kept] == approx(values, rel=1e-5, abs=1e-9), command
    scale = np.sqrt(np.outer(np.diag(variance), np.diag(variance)))
    assert found[np.ix_(kept, kept)] / scale == approx(variance / scale, abs=2e-5), command
