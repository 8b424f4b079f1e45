"""Rows keep their identity between a DataFrame and a session, and a round trip changes nothing."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import LiminaError, Session
from limina.data.writing_back import columns_for
from tests.support import refusal

INDEXES = {
    "range": lambda rng, n: pd.RangeIndex(n),
    "shuffled": lambda rng, n: pd.Index(rng.permutation(n)),
    "gaps": lambda rng, n: pd.Index(np.sort(rng.choice(3 * n, n, replace=False))),
    "repeated": lambda rng, n: pd.Index(rng.integers(0, 5, n)),
    "text": lambda rng, n: pd.Index([f"p{at}" for at in rng.permutation(n)], name="person"),
    "dates": lambda rng, n: pd.date_range("2020-01-01", periods=n)[rng.permutation(n)],
    "levels": lambda rng, n: pd.MultiIndex.from_arrays([np.arange(n) % 7, np.arange(n) // 7]),
}
STEPS = (
    *("sort x", "gsort -y", "sort plan z", "bysort plan (x): drop if _n == 1", "drop in 2"),
    *("drop if x > 1.5", "preserve\nkeep in 1/9\nsort z\nrestore", "drop z\ngenerate z = x^2"),
)
MODEL = "tobit y x z i.plan, ul(1.9)"


def sample(seed, index="range", n=80):
    rng = np.random.default_rng(seed)
    x, plan = rng.normal(size=n), np.arange(n) % 3
    y = np.minimum(1.5 + x + 0.3 * plan + rng.normal(size=n), 1.9).astype(np.float32)
    z = np.where(rng.random(n) < 0.1, np.nan, rng.normal(size=n))
    names = pd.Categorical.from_codes(plan, ["low", "high", "free"])
    return pd.DataFrame({"y": y, "x": x, "z": z, "plan": names}, INDEXES[index](rng, n))


@settings(max_examples=60)
@given(
    st.integers(0, 999),
    st.sampled_from(list(INDEXES)),
    st.lists(st.sampled_from(STEPS), max_size=4),
)
def test_predictions_land_on_their_own_rows_and_a_round_trip_changes_no_fit(seed, index, steps):
    frame = sample(seed, index)
    session = Session(frame)
    session.run("\n".join([*steps, "regress y x i.plan", "predict double fitted", MODEL]))
    b = np.linalg.lstsq(
        *(lambda rows: (design(rows), rows["y"].astype(float)))(out := session.to_pandas())
    )[0]
    np.testing.assert_allclose(out["fitted"], design(out) @ b, atol=1e-9)
    if frame.index.is_unique:
        np.testing.assert_array_equal(out["x"], frame["x"].loc[out.index])
    written = columns_for(frame, session._state.data, ["fitted"])["fitted"].to_numpy()
    kept = frame["x"].isin(out["x"]).to_numpy()
    np.testing.assert_allclose(written, np.where(kept, design(frame) @ b, np.nan), atol=1e-9)

    before, margins = session.e, str(session.run("margins, dydx(x)"))
    for trip in (session.data, session.to_pandas(), session.to_polars(categoricals=True)):
        session.data = trip
        assert str(session.run("margins, dydx(x)")) == margins
        session.run(MODEL)
        assert (session.e["ll"], session.e["N_rc"]) == (before["ll"], before["N_rc"])


def design(frame):
    return np.column_stack([frame["x"], pd.get_dummies(frame["plan"])]).astype(float)


@pytest.mark.parametrize("index", INDEXES)
def test_a_frame_comes_back_as_it_was_given(index):
    frame = sample(1, index)
    pd.testing.assert_frame_equal(Session(frame).to_pandas(), frame)


def test_merged_columns_keep_the_index(tmp_path):
    frame = sample(2, "shuffled")
    session = Session(frame)
    session.run(f'preserve\ncollapse mean = x, by(plan)\nsave "{tmp_path}/m"\nrestore')
    session.run(f'merge m:1 plan using "{tmp_path}/m"')
    means = frame.groupby("plan", observed=True)["x"].transform("mean")
    np.testing.assert_allclose(session.to_pandas()["mean"].loc[frame.index], means)


@pytest.mark.parametrize("command", ["collapse x, by(plan)", "expand 2", "set obs 90"])
def test_rows_that_were_not_given_are_numbered_and_not_written_back(command):
    session = Session(frame := sample(3))
    session.run(f"{command}\ngenerate w = 1")
    assert isinstance(session.to_pandas().index, pd.RangeIndex)
    with pytest.raises(LiminaError, match="not those that were given"):
        columns_for(frame, session._state.data, ["w"])


@pytest.mark.parametrize("change", [lambda f: f.sort_values("x"), lambda f: f[f.x > 0]])
def test_a_frame_that_has_lost_its_index_is_not_written_to(change):
    session = Session(frame := sample(4))
    session.run("generate w = x")
    with pytest.raises(LiminaError, match="which row"):
        columns_for(change(frame).reset_index(drop=True), session._state.data, ["w"])
    moved = change(frame).assign(z=0.0, note=[[]] * len(change(frame)))
    np.testing.assert_allclose(columns_for(moved, session._state.data, ["w"])["w"], moved.x, 1e-7)


def test_the_numbered_data_warn_only_if_they_would_misalign():
    session = Session(sample(5))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        session.run("drop in l")
        assert len(session.data) == 79
        session.run("sort x")
        with pytest.raises(UserWarning, match="to_pandas"):
            _ = session.data
        session.run("collapse x")
        assert len(session.data) == 1


def test_to_pandas_gives_natural_dtypes(session):
    session.run("""
        set obs 2
        generate share = _n / 10
        generate byte level = _n
        label define level 1 "one"
        label values level level
        generate day = td(01jan2020) + _n
        generate month = tm(2020m1)
        format day %td
        format month %tm
    """)
    frame = session.to_pandas()
    assert [str(dtype) for dtype in frame.dtypes] == [
        "float32",
        "int64",
        "datetime64[us]",
        "period[M]",
    ]
    assert (frame["day"][1], str(frame["month"][0])) == (pd.Timestamp("2020-01-03"), "2020-01")
    assert list(session.to_pandas(categoricals=True)["level"]) == ["one", "2"]
    assert set(session.data.dtypes) == {np.dtype(float)}


@pytest.mark.parametrize(
    "trip",
    [
        lambda session: session.data.assign(z=1),
        lambda session: session.to_pandas(categoricals=True),
        lambda session: session.data.sample(frac=1, random_state=1),
        lambda session: session.data.sort_values("age").reset_index(drop=True),
        lambda session: session.data.assign(hours=lambda frame: frame.hours * 2),
        lambda session: session.to_polars().sort("grade"),
    ],
)
def test_a_round_trip_keeps_types_labels_settings_and_the_sample(session, trip):
    session.run("sysuse nlswork\nkeep if idcode < 300\ngenerate top = min(ln_wage, 1.9)")
    session.run("xtset idcode year\nsvyset idcode\ntobit top age i.race if year > 70, ul(1.9)")
    asked = "describe top race age\nlabel list racelbl\nsvyset\nmargins race\ncount if e(sample)"
    asked = asked.replace("racelbl", session._state.data.variables["race"].value_label)
    before, fitted = str(session.run(asked)), session.e["ll"]
    session.data = trip(session)
    assert str(session.run(asked)) == before
    session.run("summarize L.top\ntobit top age i.race if year > 70, ul(1.9)")
    assert session.e["ll"] == pytest.approx(fitted, rel=1e-12)


def test_a_changed_column_loses_its_settings(session):
    session.run("sysuse nlswork\nxtset idcode year\nsvyset idcode")
    session.data = session.data.assign(idcode=lambda frame: frame.idcode // 2)
    assert refusal(session, "summarize L.age").code == 111
    assert "no survey design" in str(session.run("svyset"))


def test_the_sample_comes_back_with_its_frame():
    session = Session(frame := sample(6, "gaps"))
    margins = str(session.run(f"quietly {MODEL}\nmargins"))
    session.data = sample(7)
    assert refusal(session, "margins").code == 459
    session.data = frame.assign(extra=1)
    assert str(session.run("margins")) == margins


def test_reordered_categories_choose_the_base():
    session = Session(frame := sample(8))
    session.data = frame.assign(plan=frame.plan.cat.reorder_categories(["free", "low", "high"]))
    assert session.evaluate("plan[3]") == 1


@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame, pa.table])
def test_polars_and_arrow_tables_are_taken(make):
    day = pd.Timestamp("1960-01-03").date()
    columns = {"n": [2**53, None], "x": [0.5, None], "s": ["a", None], "b": [True, None]}
    session = Session(make(columns | {"day": [day, None]}))
    assert [session.evaluate(f"{name}[1]") for name in ["n", "x", "s", "b", "day"]] == [
        2**53,
        0.5,
        "a",
        1,
        2,
    ]
    assert session.to_polars().to_dict(as_series=False) == columns | {"day": [day, None]}


def test_other_libraries_categories_and_floats_keep_their_meaning():
    plans = ["low", "high", "low"]
    polars = pl.DataFrame({"plan": pl.Series(plans, dtype=pl.Enum(["low", "high"]))})
    polars = polars.with_columns(
        f=pl.lit(1.9, pl.Float32), c=pl.col("plan").cast(pl.String).cast(pl.Categorical)
    )
    for table in (polars, pa.table(polars.to_pandas())):
        session = Session(table)
        assert session.evaluate("plan[2]") == 2
        assert session.to_polars().schema["f"] == pl.Float32
        assert session.to_polars()["c"].to_list() == plans


def test_what_is_no_table_is_refused():
    with pytest.raises(LiminaError, match="Polars or Arrow table, not dict"):
        Session({"x": [1]})
