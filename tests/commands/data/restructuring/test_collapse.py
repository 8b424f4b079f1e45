import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import refusal, session_with

ROWS = st.lists(
    st.tuples(st.integers(0, 3), st.sampled_from([np.nan, -2, 0.1, 0.7, 5]), st.integers(1, 4)),
    min_size=1,
    max_size=25,
)


def percentile(p):
    def of(x):
        x = x.dropna()
        return np.percentile(x, p, method="averaged_inverted_cdf") if len(x) else np.nan

    return of


PEERS = {name: name for name in ("mean", "median", "sum", "count", "min", "max")} | {
    "sd": "std",
    "semean": "sem",
    "firstnm": "first",
    "lastnm": "last",
    "first": lambda x: x.iloc[0],
    "last": lambda x: x.iloc[-1],
    "p25": percentile(25),
    "iqr": lambda x: percentile(75)(x) - percentile(25)(x),
}


@settings(max_examples=40)
@given(ROWS, st.booleans())
def test_statistics_agree_with_pandas_on_the_expanded_rows(rows, weighted):
    frame = pd.DataFrame(rows, columns=["g", "x", "w"]).astype({"x": float})
    session = session_with(**frame)
    listed = " ".join(f"({name}) {name} = x" for name in PEERS)
    session.run(f"collapse {listed} {'[fw=w]' * weighted}, by(g)")
    expanded = frame.loc[frame.index.repeat(frame.w if weighted else 1)]
    expected = expanded.groupby("g").x.agg(**PEERS).reset_index()
    pd.testing.assert_frame_equal(
        session.data, expected, check_dtype=False, rtol=1e-12, atol=1e-12
    )


@pytest.fixture
def data():
    return session_with(
        g=[1, 1, 1, np.nan], x=[1.0, 4, 9, 2], y=[1, np.nan, 0, 1], w=[1, 3, 0, 0.5], s=[*"abcd"]
    )


@pytest.mark.parametrize(
    ("kind", "expected"), [("aw", [3.25, 6.5, 2, 5, 4]), ("pw", [3.25, 13, 4, 5, 4])]
)
def test_only_aweights_are_scaled_to_the_rows(data, kind, expected):
    data.run(f"collapse x (sum) t=x (count) n=x (rawsum) r=x (p50) p=x [{kind}=w], by(g)")
    assert data.data.iloc[0, 1:].tolist() == expected
    assert len(data.data) == 2


def test_casewise_ranges_strings_and_shares(data):
    data.run("collapse (sum) x - y (last) s (percent) p=x (seb) b=y (sep) q=x, by(g) cw")
    assert data.data.iloc[0].tolist() == pytest.approx([1, 10, 1, "c", 200 / 3, 8**-0.5, 2.5**0.5])


def test_types_labels_and_extended_missing_values(data):
    data.run("generate long big = 2^30 + 1\ngenerate byte small = _n\nreplace y = .b in 1")
    data.run("collapse big small (sum) total=small (max) top=small (first) y\nassert y == .b")
    variables = data._state.data.variables
    assert [one.type for one in variables.values()][:4] == ["double", "float", "double", "byte"]
    assert (data.data.big[0], variables["total"].label) == (2**30 + 1, "(sum) small")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("collapse", 100),
        ("collapse x (sd)", 100),
        ("collapse x (sd) x", 198),
        ("collapse g, by(g)", 198),
        ("collapse (mode) x", 198),
        ("collapse (mean) m =", 100),
        ("collapse s", 109),
        ("collapse (sd) x [pw=w]", 135),
        ("collapse x [fw=w]", 401),
        ("collapse x [aw=-w]", 402),
        ("collapse x if 0", 2000),
        ("contract g, freq(g)", 110),
        ("contract g, float", 198),
        ("fillin g", 102),
        ("expand 1e12", 909),
        ("expand s", 109),
        ("sample 101", 198),
        ("duplicates drop g", 198),
        ("duplicates tag", 198),
        ("isid g", 459),
        ("isid y, missok", 459),
    ],
)
def test_refusals(data, text, code):
    assert refusal(data, text).code == code


def test_contract_counts_every_combination():
    session = session_with(a=[2, 1, 1, np.nan], b=[*"yxxx"], w=[1, 1, 2, 9])
    session.run("contract a b [fw=w], zero nomiss cfreq(c) percent(p)")
    expected = [[1, "x", 3, 3, 75], [1, "y", 0, 3, 0], [2, "x", 0, 3, 0], [2, "y", 1, 4, 25]]
    assert session.data.to_numpy().tolist() == expected


def test_fillin_adds_the_absent_combinations_and_keeps_repeats():
    session = session_with(a=[2, 1, 1], b=[*"yxx"], v=[1, 2, 3])
    session.run("fillin a b")
    expected = [[1, "x", 2, 0], [1, "x", 3, 0], [1, "y", 0, 1], [2, "x", 0, 1], [2, "y", 1, 0]]
    assert session.data.fillna(0).to_numpy().tolist() == expected
    many = session_with(a=np.arange(1000), b=np.arange(1000), c=np.arange(1000))
    assert refusal(many, "fillin a b c").code == 909


def test_expand_rounds_and_never_deletes():
    session = session_with(id=[1, 2, 3, 4, 5], n=[2.6, 0, np.nan, 2, 5])
    log = session.run("sort id\nexpand =n if id < 5, generate(copy)")
    assert "3 observations created" in str(log)
    assert session.data.id.tolist() == [1, 2, 3, 4, 5, 1, 1, 4]
    assert session.data["copy"].tolist() == [0] * 5 + [1] * 3
    assert refusal(session, "by id: count").code == 5
    session.run("regress id if copy\nassert e(sample) == copy")


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("sample 10, by(g)", [3, 1]),
        ("by g: sample 12, count", [12, 10]),
        ("sample 0 if g == 1", [25]),
    ],
)
def test_sample_sizes(text, sizes):
    session = session_with(g=[0] * 25 + [1] * 10, id=np.arange(35))
    session.run(text)
    assert session.data.groupby("g").size().tolist() == sizes
    assert session.data.id.is_monotonic_increasing


def test_sample_keeps_the_rows_with_the_smallest_draws():
    session = session_with(id=np.arange(50))
    session.run("set seed 3\ngenerate double u = runiform()")
    expected = sorted(session.data.nsmallest(5, "u").id)
    session.run("set seed 3\nsample 5, count")
    assert session.data.id.tolist() == expected


@settings(max_examples=25)
@given(ROWS)
def test_duplicates_agree_with_pandas(rows):
    frame = pd.DataFrame(rows, columns=["g", "x", "w"]).astype({"x": float})
    session, repeated = session_with(**frame), frame.duplicated(["g", "x"], keep=False)
    report = session.run("duplicates report g x").tables[0].to_frame()
    assert report.Surplus.sum() == frame.duplicated(["g", "x"]).sum()
    if repeated.any():
        listed = session.run("duplicates list g x").tables[0].to_frame()
        assert sorted(listed.Obs - 1) == list(frame.index[repeated])
        examples = session.run("duplicates examples g x").tables[0].to_frame()
        assert examples["#"].sum() == repeated.sum()
    session.run("duplicates tag g x, generate(others)")
    assert (session.data.others > 0).equals(repeated)
    session.run("drop others\nduplicates drop g x, force\nisid g x, missok")
    pd.testing.assert_frame_equal(
        session.data, frame.drop_duplicates(["g", "x"], ignore_index=True)
    )
