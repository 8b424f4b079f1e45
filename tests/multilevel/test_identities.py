"""Fits that must equal one another, and fits that must find known parameters."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina.multilevel import batched, quadrature
from tests.multilevel.simulation import fitted, simulate


def check_same(one, other, keys=("ll", "N", "N_rc", "chi2"), rel=1e-6):
    for key in ("b", "V", *keys):
        scale = np.abs(np.asarray(other.e[key])).max()
        assert np.asarray(one.e[key]) == pytest.approx(np.asarray(other.e[key]), abs=rel * scale)


def expanded(data, weight, group=None):
    """Each row, or each group, repeated as often as its weight says."""
    copies = data.loc[data.index.repeat(data[weight])]
    if group:
        copies[group] = copies[group] * 10 + copies.groupby(level=0).cumcount()
    return copies.reset_index(drop=True)


@pytest.mark.parametrize("vce", ["oim", "opg", "robust"])
@pytest.mark.parametrize("levels", ["row", "middle", "top", "row middle top"])
def test_frequency_weights_equal_the_expanded_data(levels, vce):
    data = long = simulate(tops=10, middles=2, rows=3, slope=0, seed=4, middle=1)
    for level, weight, group in [("row", "w", None), ("middle", "wb", "b"), ("top", "wa", "a")]:
        long = expanded(long, weight, group) if level in levels else long
    row, middle, top = (
        text * (level in levels)
        for level, text in {"row": "[fw=w]", "middle": "fweight(wb)", "top": ", fw(wa)"}.items()
    )
    options = f"ul(2) vce({vce})"
    check_same(
        fitted(data, f"metobit y x {row} || a:{top} || b:, {middle} {options}"),
        fitted(long, f"metobit y x || a: || b:, {options}"),
        ["ll", "N", "N_rc", "chi2", "N_g", "g_min", "g_avg", "g_max"],
    )


@pytest.mark.parametrize(
    "command",
    [
        "metobit y x || a: x, covariance(unstructured) ul(2)",
        "metobit y x [pw=w] || a:, pweight(wa) || b:, ul(2)",
        "metobit y x || a: R.c || b:, ul(2)",
    ],
)
def test_blocks_and_threads_change_nothing(command, monkeypatch):
    data, command = simulate(), command + "\npredict double p, ystar(., 2)"
    whole = fitted(data, command)
    monkeypatch.setattr("limina.multilevel.sample.BLOCK_CELLS", 750)
    for module in ("multilevel.sample", "families.likelihood", "core.threads"):
        monkeypatch.setattr(f"limina.{module}.BLOCK_ROWS", 10)
    monkeypatch.setattr(quadrature, "CELLS", 300)
    fits = []
    for threads in "13":
        monkeypatch.setenv("LIMINA_THREADS", threads)
        fits.append(fitted(data, command))
    check_same(fits[0], whole)
    check_same(fits[0], fits[1], rel=0)
    np.testing.assert_allclose(fits[0].data["p"], whole.data["p"], atol=1e-6)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.floats(-8, 8), st.floats(-1e4, 1e4))
def test_a_fit_follows_the_outcome_through_a_change_of_units(seed, power, shift):
    data, scale = simulate(tops=15, middles=2, seed=seed), -(10.0**power)
    mirrored = data.assign(y=scale * (data.y + shift), limit=scale * (2 + shift))
    one = fitted(data, "metobit y x || a: x, covariance(unstructured) ul(2)").e
    other = fitted(mirrored, "metobit y x || a: x, covariance(unstructured) ll(limit)").e
    factors = np.array([scale] * 2 + [scale**2] * 4)
    assert (other["b"] / factors - [0, shift, 0, 0, 0, 0]).values == pytest.approx(
        one["b"].values, abs=1e-5
    )
    assert other["ll"] + one["N_unc"] * np.log(-scale) == pytest.approx(one["ll"], abs=1e-6)


@pytest.mark.parametrize(
    ("model", "settings", "truth"),
    [
        ("y x || a: x, cov(un)", {"tops": 1500, "middles": 2, "middle": 0}, [0.25, 0.64, 0.12]),
        ("y x || a: || b:,", {"tops": 600, "slope": 0}, [0.64, 0.36]),
        ("yc x || _all: R.c || a:,", {"tops": 150, "middles": 60, "rows": 1}, [0.36, 0.64]),
    ],
)
def test_known_parameters_are_recovered(model, settings, truth):
    session = fitted(simulate(**settings, seed=7), f"metobit {model} ll(0) ul(2.5)")
    table = session.r["table"]
    assert session.e["N_unc"] < 0.7 * session.e["N"]
    assert (np.abs(table.loc["b"] - [0.5, 1, *truth, 1]) < 3 * table.loc["se"]).all()
    assert (table.loc["se"] < 0.11).all()


@given(st.integers(1, 5), st.integers(0, 10**6))
def test_batched_algebra_agrees_with_numpy(size, seed):
    roots = np.random.default_rng(seed).normal(size=(4, size, size + 2))
    matrices = roots @ roots.swapaxes(1, 2)
    last = np.moveaxis(matrices, 0, 2)
    expected = np.linalg.cholesky(matrices), np.linalg.cholesky(np.linalg.inv(matrices))
    for found, wanted in zip(
        (batched.cholesky(last), batched.inverse_root(last)), expected, strict=True
    ):
        assert np.moveaxis(found, 2, 0) == pytest.approx(wanted, abs=1e-8)


@given(st.lists(st.integers(0, 6), max_size=20), st.integers(1, 4))
def test_sums_within_segments_agree_with_pandas(groups, nodes):
    groups = np.sort(np.array(groups, np.intp))
    values = np.cos(np.arange(nodes * len(groups))).reshape(nodes, len(groups))
    sums = pd.DataFrame(values.T).groupby(groups).sum().reindex(range(8), fill_value=0)
    segments, columns = batched.Segments(groups, 8), np.tile([1.0, 2.0], (len(groups), 1))
    assert segments.totals(values) == pytest.approx(sums.to_numpy().T)
    assert segments.totals(values, columns)[..., 1] == pytest.approx(2 * sums.to_numpy().T)
