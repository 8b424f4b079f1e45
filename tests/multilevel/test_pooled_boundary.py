"""A fit with random effects must not inherit a boundary from the pooled fit that starts it."""

import numpy as np
import pandas as pd

from limina import Session


def test_metnbreg_leaves_the_logarithmic_series_of_its_pooled_fit():
    rng, groups = np.random.default_rng(0), np.arange(100).repeat(6)
    x = rng.normal(size=len(groups))
    y = rng.poisson(np.exp(0.3 * x + 2 * rng.normal(size=100)[groups]))
    session = Session(pd.DataFrame({"y": y, "x": x, "g": groups})[y > 0])
    session.run("tnbreg y x")
    assert session.e["b"]["/lnalpha"] > 15
    session.run("metpoisson y x || g:")
    special_case = session.e["ll"]
    session.run("metnbreg y x || g:")
    assert session.e["ll"] > special_case - 0.01
