"""Hurdles with two limits whose fitted probabilities add up to more than 1 in some rows."""

import numpy as np
import pytest
from scipy.stats import norm

from limina.families.jet import variables
from limina.families.selection import shares
from tests.numerics import derivative


def test_margins_use_every_row(session):
    """The figures are from the manual's E(y) with no clipping, which moves them a little."""
    normal = "invnormal(mod(sin(_n*12.9898+{})*43758.5453,1))".format
    output = session.run(f"""
        set obs 120
        generate double z = {normal(2)}
        generate double v = {normal(49)}
        generate double y = min(1, max(0, .5 + .4*v + .2*z + .4*{normal(3)}))
        churdle linear y v z, select(v z) ll(0) ul(1)
    """)
    assert "add up to more than 1" in " ".join(str(output).split())
    session.run("predict mean\nmargins, dydx(v)")
    assert session.data["mean"].between(0, 1).all()
    assert session.r["b"].to_numpy().item() == pytest.approx(0.233198291, abs=0.0023)
    assert session.r["V"].to_numpy().item() ** 0.5 == pytest.approx(0.0242319572, abs=0.0012)


def shares_at(low, high):
    with np.errstate(all="ignore"):
        return shares(*variables([np.asarray(low, float), np.asarray(high, float)]))


def test_shares_are_a_distribution_with_the_right_slopes():
    low, high = np.random.default_rng(0).normal(size=(2, 50))
    found = shares_at(low, high)
    assert sum(share.value for share in found) == pytest.approx(1)
    for at, share in enumerate(found):
        assert (share.value >= 0).all()
        slopes = derivative(
            lambda d, at=at: shares_at(low + d[0], high + d[1])[at].value, [0, 0], 1e-5
        )
        assert np.array([share.d(0), share.d(1)]) == pytest.approx(slopes, abs=1e-7)


def test_shares_do_not_jump_at_the_crossing():
    edges = np.linspace(-7, 7, 15)
    found = [share.value for share in shares_at(edges + 1e-9, edges)]
    expected = [norm.cdf(edges), 0 * edges, norm.sf(edges)]
    assert np.array(found) == pytest.approx(np.array(expected), abs=1e-8)
