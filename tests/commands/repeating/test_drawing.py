"""bsample, drawnorm, corr2data and postfile."""

import numpy as np
import pandas as pd
import pytest

from tests.support import refusal, session_with


@pytest.fixture
def rows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return session_with(n=np.arange(600), g=np.arange(600) // 3, s=np.arange(600) // 450)


def test_bsample_draws_with_replacement(rows):
    rows.run("generate w = .\nset seed 1\nbsample, weight(w)")
    weights = rows.data["w"].to_numpy()
    assert (weights == 0).mean() == pytest.approx(np.exp(-1), abs=0.04)
    rows.run("set seed 1\nbsample")
    np.testing.assert_array_equal(np.bincount(rows.data["n"], minlength=600), weights)


def test_bsample_keeps_clusters_whole_within_strata(rows):
    rows.run("bsample round(_N / 5) if g > 4, cluster(g) strata(s) idcluster(new)")
    copies = rows.data.groupby("new")
    assert set(copies["n"].nunique()) == {3}
    assert copies["s"].first().value_counts().to_dict() == {0: 29, 1: 10}
    assert rows.data["g"].min() > 4


@pytest.mark.parametrize(
    "spread", ["cov(4, 3 \\ 3, 9)", "corr(C) sds(2 3)", "cov(4, 3, 9) cstorage(lower)"]
)
def test_normal_draws_have_their_moments(session, spread):
    session.run(f"matrix C = (1, .5 \\ .5, 1)\ndrawnorm a b, n(40000) means(1, -1) {spread}")
    np.testing.assert_allclose(session.data.mean(), [1, -1], atol=0.05)
    np.testing.assert_allclose(session.data.cov(), [[4, 3], [3, 9]], rtol=0.04)
    session.run(f"corr2data a b, n(9) means(1, -1) {spread} double clear")
    np.testing.assert_allclose(session.data.mean(), [1, -1])
    np.testing.assert_allclose(session.data.cov(), [[4, 3], [3, 9]])


def test_postfile_writes_what_was_posted(rows):
    rows.run("tempname h\npostfile `h' str3 s int(n) double third using out")
    rows.run("forvalues i = 1/300 {\npost `h' (\"row`i'\") (`i')(`i' / 3)\n}\npostclose `h'")
    written = pd.read_stata("out.dta")
    assert (set(written["s"]), written["n"].dtype) == ({"row"}, np.int16)
    np.testing.assert_array_equal(written["third"], np.arange(1, 301) / 3)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("bsample 601", 498),
        ("bsample if n < 0", 2000),
        ("drawnorm n", 110),
        ("generate z = 1\ndrawnorm a, n(5)", 4),
        ("drawnorm a b, corr(1, 2 \\ 2, 1)", 506),
        ("drawnorm a b, means(1)", 503),
        ("post h (1)", 111),
        ("postfile h a using p\npostfile i a using p", 602),
        ("postfile h a using p\npost h (1) (2)", 198),
        ("postfile h a using p\npost h 1", 198),
        ('postfile h a using p\npost h ("a")', 109),
        ("postfile h a using p\npostutil clear\npostclose h", 111),
    ],
)
def test_refusals(rows, text, code):
    assert refusal(rows, text).code == code
