import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from limina import LiminaError
from limina.data.frames import from_frame, to_frame
from tests.support import session_with

MOMENTS = pd.to_datetime(["2020-03-01 12:30:01.000250", None, "1950-07-01 00:00:00.000000"])
COLUMNS = {
    "int64": pd.Series([1, -(2**53), 3]),
    "uint8": pd.Series([0, 255, 3], dtype="uint8"),
    "float32": pd.Series([0.1, None, 3], dtype="float32"),
    "float64": pd.Series([0.1, None, 1e300]),
    "bool": pd.Series([True, False, True]),
    "boolean": pd.Series([True, None, False], dtype="boolean"),
    "Int16": pd.Series([1, None, 32767], dtype="Int16"),
    "Float64": pd.Series([0.1, None, 2], dtype="Float64"),
    "text": pd.Series(["a", None, "é"]),
    "text with blanks": pd.Series(["a", "", "b"]),
    "object": pd.Series(["a", None, "b"], dtype=object),
    "string": pd.Series(["a", None, "b"], dtype="string"),
    "string, all missing": pd.Series([None, None], dtype="string"),
    "category": pd.Series(pd.Categorical(["lo", None, "hi"], ["lo", "mid", "hi"], ordered=True)),
    "numeric category": pd.Series([10, 0, 10], dtype="category"),
    "intervals": pd.Series(pd.cut([1, 5, 9], 2)),
    "days": pd.Series(pd.to_datetime(["2020-03-01", None, "1900-01-01"])),
    "moments": pd.Series(MOMENTS),
    "nanosecond unit": pd.Series(MOMENTS.as_unit("ns")),
    "zoned": pd.Series(MOMENTS.tz_localize("America/New_York")),
    "months": pd.Series(pd.PeriodIndex(["2020-03", None, "1950-01"], freq="M")),
    "quarters": pd.Series(pd.PeriodIndex(["2020Q3", None], freq="Q")),
    "years": pd.Series(pd.PeriodIndex(["2020", None], freq="Y")),
}


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize("rows", [slice(None), slice(0)], ids=["full", "empty"])
def test_columns_come_back_as_they_went_in(kind, rows):
    frame = pd.DataFrame({"x": COLUMNS[kind][rows]})
    assert_frame_equal(to_frame(from_frame(frame)), frame, check_exact=True)


@given(
    st.lists(
        st.tuples(
            st.none() | st.integers(-(2**53), 2**53),
            st.none() | st.floats(-1e300, 1e300),
            st.none() | st.text(min_size=1),
            st.none() | st.datetimes(datetime.datetime(1850, 1, 1), datetime.datetime(2090, 1, 1)),
        ),
        max_size=5,
    )
)
def test_any_values_come_back(rows):
    dtypes = ["Int64", "float64", "string", "datetime64[us]"]
    columns = {f"v{at}": pd.Series([row[at] for row in rows], dtype=dtypes[at]) for at in range(4)}
    frame = pd.DataFrame(columns)
    assert_frame_equal(to_frame(from_frame(frame)), frame, check_exact=True)


def test_neither_side_sees_changes_to_the_other(session):
    frame = pd.DataFrame({"x": [1.0, np.inf], "s": ["a", None], "n": [1, 2]})
    before = frame.copy(deep=True)
    session.data = frame
    session.run('replace x = 5 in 1\nreplace s = "b"')
    assert_frame_equal(frame, before)
    frame.loc[0, "n"] = 9
    given_back = session.data
    given_back.loc[0, "x"] = 9
    assert (session.evaluate("x[1]"), session.evaluate("n[1]")) == (5, 1)


@pytest.mark.parametrize(
    ("column", "number", "format"),
    [
        (pd.to_datetime(["1960-01-02"]), 1, "%td"),
        ([datetime.date(2000, 1, 1)], 14610, "%td"),
        (pd.to_datetime(["1960-01-01 00:00:01"]), 1000, "%tc"),
        (pd.to_datetime(["1960-01-02"]).tz_localize("Asia/Tokyo"), 1, "%td"),
        (pd.PeriodIndex(["1961-02"], freq="M"), 13, "%tm"),
        (pd.PeriodIndex(["1961Q2"], freq="Q"), 5, "%tq"),
        (pd.PeriodIndex(["1999"], freq="Y"), 1999, "%ty"),
        (pd.PeriodIndex(["1960-02-01"], freq="D"), 31, "%td"),
    ],
)
def test_dates_count_from_1960(column, number, format):
    variable = from_frame(pd.DataFrame({"x": column})).variables["x"]
    assert (variable.values[0], variable.format) == (number, format)


@pytest.mark.parametrize(
    ("column", "numbers"),
    [
        (pd.Series([True, np.nan, False], dtype=object), [1, np.nan, 0]),
        (pd.Series([1, pd.NA, 2], dtype=object), [1, np.nan, 2]),
        (pd.Series([1, None, 2.5], dtype=object), [1, np.nan, 2.5]),
        (pd.Series([Decimal("0.5"), None]), [0.5, np.nan]),
        (pd.Series([None, None]), [np.nan, np.nan]),
        (pd.Series([np.inf, -np.inf, 1]), [np.nan, np.nan, 1]),
        (pd.Series(pd.arrays.SparseArray([0, 1])), [0, 1]),
    ],
)
def test_other_numbers(column, numbers):
    np.testing.assert_array_equal(from_frame(pd.DataFrame({"x": column})).numbers("x"), numbers)


def test_categories_become_labelled_codes():
    data = from_frame(pd.DataFrame({"x": COLUMNS["category"]}))
    np.testing.assert_array_equal(data.numbers("x"), [1, np.nan, 3])
    assert data.labels_of("x") == {1: "lo", 2: "mid", 3: "hi"}


@pytest.mark.parametrize(
    ("categories", "codes"),
    [
        ([0, 1], [0, 1]),
        ([False, True], [0, 1]),
        ([1990.0, 2000.0], [1990, 2000]),
        ([1, 0], [1, 2]),
        ([-1, 1], [1, 2]),
        ([0.5, 1], [1, 2]),
    ],
)
def test_rising_whole_categories_are_their_own_codes(categories, codes):
    frame = pd.DataFrame({"x": pd.Categorical([*categories, None], categories)})
    data = from_frame(frame)
    np.testing.assert_array_equal(data.numbers("x"), [*codes, np.nan])
    pd.testing.assert_frame_equal(to_frame(data), frame)


def test_edited_labels_give_the_categories():
    session = session_with(x=pd.Categorical(["a", "b"]))
    session.run('label define x 1 "z" 7 "new", modify\nreplace x = 7 in 2')
    assert list(session.data.x) == ["z", "new"]


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ([1, 2], "0.5"),
        ([1, 2], "."),
        ([True, False], "2"),
        (np.array([1, 2], "uint8"), "-1"),
        (pd.array([1, 2], "Int8"), "300"),
        (pd.Categorical(["a", "b"]), "3"),
    ],
)
def test_a_column_that_no_longer_fits_comes_back_as_float64(column, value):
    session = session_with(x=column)
    session.run(f"replace x = {value} in 1")
    assert session.data.x.dtype == np.float64
    np.testing.assert_equal(session.data.x[0], session.evaluate(value))


def test_new_variables_come_back_as_float64():
    session = session_with(x=[1, 2])
    session.run("generate byte y = x")
    assert session.data.y.dtype == np.float64


@pytest.mark.parametrize(
    ("index", "names"),
    [
        (pd.Index([7, 3]), ["x"]),
        (pd.Index([7, 3], name="id"), ["id", "x"]),
        (pd.Index([1, 2], name="x"), ["x"]),
        (pd.Index(["a", "b"]), ["index", "x"]),
        (pd.MultiIndex.from_tuples([(1, 1), (1, 2)], names=["id", None]), ["id", "level_1", "x"]),
    ],
)
def test_a_meaningful_index_becomes_variables(index, names):
    frame = to_frame(from_frame(pd.DataFrame({"x": [1, 2]}, index)))
    assert list(frame) == names
    assert list(frame.x) == [1, 2]


def test_awkward_names_are_mended_and_kept_as_labels():
    data = from_frame(pd.DataFrame([[1, 2, 3, 4]], columns=["log wage", 2020, "if", "Ok"]))
    labels = {name: variable.label for name, variable in data.variables.items()}
    assert labels == {"log_wage": "log wage", "_2020": "2020", "_if": "if", "Ok": ""}


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (pd.DataFrame({"x": [2**53 + 1]}), "lose digits"),
        (pd.DataFrame({"x": [10**30]}), "lose digits"),
        (pd.DataFrame({"x": [1, "a"]}), "int and str"),
        (pd.DataFrame({"x": [1j]}), "complex128"),
        (pd.DataFrame({"x": pd.to_timedelta([1], "D")}), "timedelta"),
        (pd.DataFrame([[1, 2]], columns=["x", "x"]), "both"),
        (pd.DataFrame([[1, 2]], columns=["a b", "a.b"]), "both"),
        (pd.DataFrame({"x": [1]}, pd.Index([2], name="x")), "both"),
        (pd.DataFrame({("a", "b"): [1]}), "levels"),
        ({"x": [1]}, "not dict"),
    ],
)
def test_what_cannot_be_held_is_refused_and_nothing_is_lost(frame, cause):
    session = session_with(kept=[1])
    with pytest.raises(LiminaError, match=cause):
        session.data = frame
    assert list(session.data) == ["kept"]


def test_extended_missing_values_survive_a_trip_through_pandas():
    session = session_with(x=[1.0])
    session.run("replace x = .c")
    session.data = session.data
    assert session.evaluate("x == .c") == 1
