"""xtnbreg, against the likelihoods of Hausman, Hall and Griliches (1984), written plainly."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import betaln, gammaln

from limina.estimation.problem import row_problem
from tests.families.test_grouped import fit_of, fitted, slopes


def panels():
    """Panels of one to seven rows, in no order. `w` is constant within them."""
    rng = np.random.default_rng(1)
    g = rng.permutation(np.arange(80).repeat(rng.integers(1, 8, 80)))
    x, w = rng.normal(size=len(g)), rng.normal(size=80)[g]
    y = rng.negative_binomial(np.exp(0.5 + 0.5 * x - 0.3 * w), rng.beta(4, 5, 80)[g])
    return pd.DataFrame({"g": g, "x": x, "w": w, "y": y, "f": g % 3 + 1}).astype(float)


DATA = panels()


def plain_loglik(b):
    y, shape = DATA.y, np.exp(b[0] * DATA.x + b[1] * DATA.w + b[2])
    rows = (gammaln(shape + y) - gammaln(shape) - gammaln(y + 1)).sum()
    total, shapes = y.groupby(DATA.g).sum(), shape.groupby(DATA.g).sum()
    if len(b) == 3:
        return rows + (gammaln(shapes) + gammaln(total + 1) - gammaln(shapes + total)).sum()
    r, s = np.exp(b[3:])
    return rows + (betaln(r + shapes, s + total) - betaln(r, s)).sum()


@pytest.mark.parametrize("effects", ["fe", "re"])
def test_the_fit_is_the_maximum_of_the_plain_likelihood(effects):
    fit = fit_of(f"xtnbreg y x w, {effects}", DATA)
    assert fit.loglik == pytest.approx(plain_loglik(fit.b), rel=1e-11)
    assert slopes(plain_loglik, fit.b) == pytest.approx(0, abs=1e-4)
    hessian = slopes(lambda b: slopes(plain_loglik, b, 1e-3), fit.b, 1e-3)
    np.testing.assert_allclose(np.linalg.inv(fit.V), -hessian, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("effects", ["fe", "re"])
def test_the_weighted_derivatives_away_from_the_maximum(effects):
    problem = row_problem(fit_of(f"xtnbreg y x w [iweight=f], {effects}", DATA).model)
    evaluate, theta = problem.likelihood.evaluate, problem.start + 0.3
    here = evaluate(theta)
    assert here.gradient == pytest.approx(slopes(lambda t: evaluate(t).value, theta), rel=1e-6)
    assert here.hessian() == pytest.approx(slopes(lambda t: evaluate(t).gradient, theta), rel=1e-6)


def test_the_pooled_model_is_nbreg_with_a_constant_dispersion():
    pooled = fit_of("nbreg y x w, dispersion(constant)", DATA)
    assert fitted("xtnbreg y x w", DATA).e["ll_c"] == pytest.approx(pooled.loglik)


def test_fixed_effects_drop_the_panels_that_their_total_settles():
    totals = DATA.groupby("g").y.agg(["size", "sum"])
    informative = (totals["size"] > 1) & (totals["sum"] > 0)
    assert fitted("xtnbreg y x w, fe", DATA).e["N_g"] == informative.sum() < len(totals)
