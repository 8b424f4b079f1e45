"""Simulated data, and a posterior that many tests share."""

from functools import cache

import numpy as np
import pandas as pd

from limina import Session

SHORT = "bayes, rseed(1) burnin(5) mcmcsize(20)"
MIXED = "metobit y x i.a || id:, ul(2)"


@cache
def simulated():
    rng, row = np.random.default_rng(8), np.arange(120)
    person, town = row // 4, row // 20
    x, z, noise = rng.normal(size=(3, 120))
    y = 1 + 0.7 * x + rng.normal(size=30)[person] + rng.normal(size=6)[town] / 2 + noise
    groups = {"id": person + 101, "town": town + 1, "wave": row % 4, "a": row % 3 + 1}
    bounds = {"low": np.floor(y), "high": np.floor(y) + 1}
    return pd.DataFrame({"y": y, "x": x, "z": z, "f": row % 2 + 1, **groups, **bounds})


@cache
def two_chains():
    session = Session()
    session.data = simulated()
    session.run(f"bayes, rseed(1) burnin(30) mcmcsize(200) nchains(2): {MIXED}")
    return session._state.data, session._state.fit


def by_chain(session, name):
    """A parameter's draws, as (chains, draws)."""
    return session.draws.pivot(index="chain", columns="draw", values=name).to_numpy()
