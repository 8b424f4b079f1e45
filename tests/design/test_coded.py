"""Factors that are kept as codes must give what their written-out indicators give."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from limina import Session
from limina.core import large_matrices
from limina.core.coded import Coded, quadratic_forms, stacked
from limina.core.threads import inner
from limina.design import coded_columns
from limina.design.columns import Column, Part, column_values
from limina.design.frame import Frame
from limina.estimation.optimize import directions
from limina.estimation.optimize.directions import Curvature, SplitCurvature


def simulated(size=1500, levels=12):
    rng = np.random.default_rng(4)
    g, h, x = rng.integers(1, levels + 1, size), rng.integers(0, 7, size), rng.normal(size=size)
    index = 0.4 + 0.5 * x + 0.4 * rng.normal(size=levels + 1)[g] + 0.1 * h
    latent = index + rng.normal(size=size)
    columns = {
        "y": np.maximum(latent, 0),
        "count": rng.poisson(np.exp(index / 2) * rng.gamma(3, 1 / 3, size)),
        "seen": np.where(x + rng.normal(size=size) > -0.5, latent, np.nan),
        "grade": np.clip(latent.round(), 0, 2),
        "region": (g + 1) // 2,
        "of_g": np.sin(g),
        "year": rng.integers(1990, 2010, size),
        "w": rng.integers(1, 4, size),
        "psu": rng.integers(0, 90, size),
        "id": np.arange(size) // 3,
    }
    return pd.DataFrame({"g": g, "h": h, "x": x, **columns})


def always_coded(patch):
    patch.setattr(coded_columns, "MANY_COLUMNS", 3)
    patch.setattr(coded_columns, "MANY_CELLS", 0)
    patch.setattr("limina.estimation.multilevel.FEW_COLUMNS", 0)
    patch.setattr("limina.design.within.MOST_FILLED", 1)
    for module in (large_matrices, directions):
        patch.setattr(module, "LARGE", 4)
    for module in (
        "estimation.parameterization",
        "estimation.variance.factored",
        "families.flat_limit",
    ):
        patch.setattr(f"limina.{module}.LARGE", 4)
    for module in ("core.large_matrices", "estimation.variance.factored"):
        patch.setattr(f"limina.{module}.PANEL", 3)


SURVEY = "generate stratum = mod(psu, 9)\nsvyset {}\nsvy: tobit y x i.g, ll(0)"
MODELS = [
    "tobit y x i.g, ll(0)",
    "tobit y i.g x i.h [fweight=w], ll(0) vce(robust)",
    "tobit y x ibn.g, ll(0) noconstant vce(opg)",
    "tobit y x i.g i.h, ll(0) noconstant technique(bhhh)",
    "tobit y of_g x ib3.g i.region [pweight=w], ll(0) vce(cluster psu)",
    "tobit y i.region i.g of_g x, ll(0) vce(cluster id)",
    "tobit y x i.g##c.year c.year#c.year, ll(0)",
    "tobit y x i.g##i.h if g + h != 8, ll(0)",
    "tobit y x i.g#i.h i.g#c.x, ll(0)",
    "constraint 1 2.g = 3.g\nconstraint 2 of_g = 0.1\n"
    "tobit y x i.g of_g, ll(0) constraints(1 2) collinear",
    "replace y = 0 if g == 5 | g == 7\ntobit y x i.g i.h, ll(0)",
    "replace y = 0 if g == 1\ntobit y x i.g, ll(0) vce(robust)",
    SURVEY.format("[pweight=w], strata(stratum)"),
    SURVEY.format("psu [pweight=w], strata(stratum)"),
    "generate total = 1000 + 100 * h\n"
    + SURVEY.format("[pweight=w], poststrata(h) postweight(total)"),
    "tobit y x i.g, ll(0) vce(bootstrap, reps(3) seed(1))",
    "regress y x i.g i.h i.region",
    "regress y x i.g i.h, vce(hc3)",
    "regress y x i.g [aweight=w], vce(cluster psu)",
    "truncreg y x i.g, ll(0)",
    "churdle linear y x i.g, select(x i.h i.g) ll(0) het(i.h)",
    "churdle gamma y x i.g, select(x i.g) vce(robust)",
    "poisson count x i.g, exposure(w)",
    "tnbreg count x i.g if count > 0",
    "zip count x i.g, inflate(x)",
    "heckman seen i.g year, select(x i.g year)",
    "ologit grade x i.g year",
    "mlogit grade x i.g",
    "glm count x i.g, family(poisson) link(power 0.5)",
    "generate near = x + sin(_n)\nivtobit y i.g (x = near), ll(0)",
    "metobit y x i.g || psu:, ll(0)",
    "mepoisson count x i.g || psu: x, intmethod(laplace)",
    "mixed y x i.g || psu:, reml",
    "heckman seen i.g i.h, select(x i.g) twostep",
    "generate near = x + sin(_n)\nivregress 2sls y i.g i.h (x = near) [aweight=w], vce(robust)",
    "ivregress 2sls y x (of_g = i.g), vce(cluster psu)",
    "ivregress 2sls y x (i.h = i.g)",
    "areg y x i.g of_g i.h [aweight=w], absorb(id) vce(robust)",
    "areg y x i.g##c.year, absorb(region)",
    "areg y x i.region, absorb(g)",
    "xtset g\nxtpoisson count x i.region, fe",
    "xtset id\nxtreg y x i.g i.h, fe vce(robust)",
    "xtset id\nxtreg y x i.g i.h, re",
    "xtset id\nxtreg y x i.g, be wls",
    "xtset id\nxtreg y x i.g, re vce(bootstrap, reps(3) seed(1))",
    "xtset id\nxtpoisson count x i.g of_g, fe exposure(w) vce(robust)",
    "xtset region\nxtpoisson count x i.g i.region i.h, fe",
    "xtset id\nxtpoisson count x i.g, re",
    "generate any = y > 0.5\nclogit any x i.g i.h, group(id) vce(robust)",
    "generate any = y > 0.5\nclogit any x i.g, group(psu)",
]


@pytest.mark.parametrize("model", MODELS)
def test_a_fit_on_codes_is_the_fit_on_indicators(model, monkeypatch):
    def fitted():
        session = Session(simulated())
        session.run(f"{model}\npredict double xb, xb\npredict double error, stdp")
        return session._state.fit, session.data[["xb", "error"]].to_numpy()

    plain, expected = fitted()
    always_coded(monkeypatch)
    coded, predicted = fitted()
    assert coded.names == plain.names and coded.rank == plain.rank
    assert [one.status for one in coded.parameters] == [one.status for one in plain.parameters]
    known = np.array([not parameter.undetermined for parameter in plain.parameters])
    errors = plain.standard_errors[known]
    np.testing.assert_allclose(coded.standard_errors[known], errors, rtol=1e-5)
    assert (np.abs(coded.b - plain.b)[known] <= 1e-5 * errors + 1e-12).all()
    np.testing.assert_allclose(coded.loglik, plain.loglik, rtol=1e-9)
    for name, figure in plain.details.items():
        if isinstance(figure, float) and name.startswith(("r2", "sigma", "F_", "corr")):
            np.testing.assert_allclose(coded.details[name], figure, rtol=1e-6, atol=1e-12)
    if known.all():
        np.testing.assert_allclose(predicted, expected, rtol=1e-5, atol=1e-6)
        assert coded.test.df == plain.test.df
        np.testing.assert_allclose(coded.test.statistic, plain.test.statistic, rtol=1e-5)


@pytest.mark.parametrize(
    "model",
    [
        "tobit y x i.g, ll(0) vce(robust)",
        "churdle exponential y x i.g, select(x i.g) ll(0)",
        "regress y x i.g, vce(cluster id)",
        "areg y x i.g, absorb(id)",
        "xtset id\nxtpoisson count x i.g, fe",
        "ivregress 2sls y i.g (x = count)",
        "heckman seen i.g, select(x i.g) twostep",
    ],
)
def test_a_fit_never_holds_rows_by_levels(model):
    size, levels = 40_000, 160
    session = Session(simulated(size, levels))
    session.run("tobit y x in 1/50, ll(0)")  # It imports the code.
    tracemalloc.start()
    session.run(f"{model}\npredict xb, xb")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * size * levels / 1.5


@given(st.integers(0, 1000))
def test_codes_multiply_as_their_array_does(seed):
    rng = np.random.default_rng(seed)
    values = {"a": rng.integers(0, 6, 30), "b": rng.integers(0, 3, 30), "x": rng.normal(size=30)}
    frame = Frame(30, {name: column.astype(float) for name, column in values.items()})
    levels = [Part("a", int(level)) for level in rng.permutation(7)[:5]]
    cells = [(a, Part("b", b)) for a in levels for b in range(3) if rng.random() < 0.7]
    products = [
        (),
        (Part("x"),),
        *cells,
        *((a, Part("x")) for a in levels),
        (levels[0], Part("x")),
    ]
    columns = [Column(products[at]) for at in rng.permutation(len(products))]
    with pytest.MonkeyPatch.context() as patch:
        always_coded(patch)
        coded = coded_columns.compact_values(columns, frame)
    plain, weights = column_values(columns, frame), rng.random(30)
    b, groups = rng.normal(size=len(plain)), rng.integers(0, 4, 30)
    matrix = np.cov(rng.normal(size=(len(plain), 5)))
    assert isinstance(coded, Coded)
    for found, expected in [
        (coded, plain),
        (b @ coded, b @ plain),
        (coded @ weights, plain @ weights),
        (inner(coded * weights, coded), plain * weights @ plain.T),
        (inner(plain[:2], coded), plain[:2] @ plain.T),
        (coded.take(groups), plain[:, groups]),
        (coded[1:], plain[1:]),
        (coded[-1], plain[-1]),
        (coded + coded * weights, plain + plain * weights),
        (coded.any(), plain.any(axis=1)),
        (coded.by_group(groups, 4), plain @ np.eye(4)[groups]),
        (stacked([plain[:2], coded]), np.vstack([plain[:2], plain])),
        (quadratic_forms(coded, matrix), np.einsum("in,ij,jn->n", plain, matrix, plain)),
    ]:
        np.testing.assert_allclose(np.asarray(found), expected, atol=1e-12)


@pytest.mark.parametrize("small", [[], [1e-4, 1e-6], [1e-13, 0], [-0.3, 1e-5]])
@pytest.mark.parametrize("fixed", [0, 2])
def test_a_split_curvature_agrees_with_the_eigenvectors(small, fixed):
    rng = np.random.default_rng(1)
    axes = np.linalg.qr(rng.normal(size=(20, 20)))[0]
    information = axes * [*small, *rng.uniform(0.5, 2, 20 - len(small))] @ axes.T
    basis = axes[:, : 20 - fixed] @ np.linalg.qr(rng.normal(size=(20 - fixed,) * 2))[0]
    split, whole = (make(information, basis, 1.0) for make in (SplitCurvature.split, Curvature.of))
    assert (split.flat.sum(), split.concave) == (whole.flat.sum(), whole.concave)
    for found, expected in zip(split.inverse(), whole.inverse(), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-7 * np.abs(expected).max())
    np.testing.assert_allclose(split.matrix(), whole.matrix(), atol=1e-12)


@pytest.mark.parametrize("weights", ["", "[pweight=w]"])
@pytest.mark.parametrize("gap", [1.0, 1e-2, 1e-4])
def test_a_trait_of_the_levels_costs_the_last_dummy(weights, gap):
    """The nearer the last level's trait is to the base's, the more the rounding is magnified."""
    session = Session(simulated(20_000, 300))
    session.run(f"replace of_g = sin(1) + {gap} if g == 300\nregress y x of_g i.g {weights}")
    assert session.e["rank"] == 301 and session.evaluate("_se[300.g]") == 0
