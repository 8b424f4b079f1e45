"""estpost, against pandas and SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from limina import LiminaError


@pytest.fixture
def frame(session):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.normal(size=(60, 3)), columns=["x", "y", "z"])
    frame["g"], frame["h"] = np.arange(60) % 2, random.integers(1, 4, 60)
    frame.loc[:6, "x"] = np.nan
    session.data = frame.copy()
    return frame


def vector(session, key):
    session.run(f"matrix v = e({key})\nlocal names : colfullnames v")
    names = session.evaluate('"`names\'"').split()
    return {name: session.evaluate(f"v[1, {at}]") for at, name in enumerate(names, 1)}


def test_summarize(session, frame, tmp_path):
    session.run("estpost summarize x y, detail")
    for key, expected in {
        "count": frame.count(),
        "sd": frame.std(),
        "p50": frame.median(),
    }.items():
        assert vector(session, key) == pytest.approx(dict(expected[["x", "y"]]))
    session.run(f'estpost su x y, listwise\nestimates save "{tmp_path}/s"')
    session.run(f'estimates use "{tmp_path}/s"')
    assert vector(session, "mean")["y"] == pytest.approx(frame.dropna().y.mean())
    assert session.evaluate("e(N)") == 53


def test_tabstat(session, frame):
    means = frame.groupby("g").mean()
    session.run("estpost tabstat x y, by(g) statistics(mean n) columns(statistics) nototal")
    expected = {f"{g}:{name}": means[name][g] for g in (0, 1) for name in "xy"}
    assert vector(session, "mean") == pytest.approx(expected)
    session.run("estpost tabstat x y, statistics(mean max)")
    assert vector(session, "y") == pytest.approx({"mean": frame.y.mean(), "max": frame.y.max()})
    session.run("estpost tabstat y, by(g)")
    expected = {"0": means.y[0], "1": means.y[1], "Total": frame.y.mean()}
    assert vector(session, "mean") == pytest.approx(expected)


@pytest.mark.parametrize("option", ["", "unequal"])
def test_ttest(session, frame, option):
    session.run(f"estpost ttest x y, by(g) {option}")
    first, second = (frame.x[frame.g == g].dropna() for g in (0, 1))
    test = stats.ttest_ind(first, second, equal_var=not option)
    found = [vector(session, key)["x"] for key in ("b", "t", "p", "df_t", "mu_2", "count")]
    expected = [first.mean() - second.mean(), *test, test.df, second.mean(), 53]
    assert found == pytest.approx(expected)


def test_correlate(session, frame):
    session.run("estpost correlate x y z, matrix")
    assert list(vector(session, "b")) == ["x:x", "x:y", "x:z", "y:y", "y:z", "z:z"]
    found = [vector(session, key)["y:z"] for key in ("rho", "p", "count")]
    assert found == pytest.approx([*stats.pearsonr(frame.y, frame.z), 60])
    session.run("estpost correlate x y z")
    assert vector(session, "b") == pytest.approx(dict(frame.corr().x[["y", "z"]]))


def test_tabulate(session, frame):
    counts = pd.crosstab(frame.h, frame.g)
    session.run("estpost tabulate h g, chi2")
    assert vector(session, "b")["1:3"] == counts[1][3]
    assert vector(session, "colpct")["1:3"] == pytest.approx(100 * counts[1][3] / 30)
    assert vector(session, "rowpct")["0:2"] == pytest.approx(
        100 * counts[0][2] / sum(frame.h == 2)
    )
    assert session.evaluate("e(p)") == pytest.approx(stats.chi2_contingency(counts).pvalue)
    session.run("estpost tabulate h, sort nototal")
    assert list(vector(session, "b").values()) == list(frame.h.value_counts())


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("estpost ttest x", 100),
        ("estpost ttest x, by(h)", 420),
        ("estpost summarize x if 0", 2000),
        ("estpost tabulate g, chi2", 198),
        ("estpost summarize x\nestimates table", 102),
    ],
)
def test_refusals(session, frame, text, code):
    with pytest.raises(LiminaError) as caught:
        session.run(text)
    assert caught.value.code == code


def test_esttab_reads_the_vectors(session, frame):
    log = session.run('quietly estpost summarize x y\nesttab, cells("mean sd") noobs')
    shown = log.tables[0].to_frame().to_numpy(float)
    assert shown == pytest.approx(frame[["x", "y"]].agg(["mean", "std"]).T.to_numpy())
