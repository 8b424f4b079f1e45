import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from limina import LiminaError
from limina.core.missing import missing
from limina.data.dataset import Dataset, Variable
from limina.data.panel import Panel

nan = np.nan


def dataset(panel=None, **columns):
    variables = {
        name: Variable.of(np.array(values, object if isinstance(values[0], str) else float))
        for name, values in columns.items()
    }
    return Dataset.of(variables, panel=panel)


def test_values_cannot_be_written():
    with pytest.raises(ValueError, match="read-only"):
        dataset(x=[1]).numbers("x")[0] = 2


def test_rows_keep_their_identity_through_sorts_drops_and_additions():
    data = dataset(x=[3, 1, 2])
    later = data.sorted(["x"]).take(np.array([True, False, True])).extended(2)
    assert list(later.row_ids[:2]) == list(data.row_ids[[1, 0]])
    assert not np.isin(later.row_ids[2:], data.row_ids).any()
    assert list(data.numbers("x")) == [3, 1, 2]


def test_missing_numbers_sort_last_in_their_own_order():
    data = dataset(x=[missing(2), nan, 5, missing(1), -1], at=[0, 1, 2, 3, 4])
    assert list(data.sorted(["x"]).numbers("at")) == [4, 2, 1, 3, 0]


def test_strings_sort_by_code_point_and_ties_stay_in_order():
    data = dataset(s=["b", "é", "", "B", "b"], at=[0, 1, 2, 3, 4])
    assert list(data.sorted(["s"]).numbers("at")) == [2, 3, 0, 4, 1]


def test_changing_a_sort_key_forgets_it_and_those_after_it():
    data = dataset(a=[1], b=[1], c=[1]).sorted("abc")
    assert data.with_variable("b", data.variables["a"]).sorted_by == ("a",)
    assert data.without(["a"]).sorted_by == ()
    assert data.amended("a", label="A").sorted_by == ("a", "b", "c")


def test_the_panel_follows_a_rename_and_goes_with_its_variables():
    data = dataset(Panel("i", "t", 2), i=[1], t=[1], x=[1])
    assert data.renamed({"t": "year"}).panel == Panel("i", "year", 2)
    assert data.without(["x"]).panel == data.panel
    assert data.without(["t"]).panel is None


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("L.x", [nan, 10, nan, nan, 1, nan]),
        ("L2.x", [nan, nan, 20, nan, nan, nan]),
        ("F.x", [20, nan, nan, 3, nan, nan]),
        ("D.x", [nan, 10, nan, nan, 2, nan]),
        ("S2.x", [nan, nan, 25, nan, nan, nan]),
    ],
)
def test_operators_respect_gaps_and_units(name, expected):
    columns = {"i": [1, 1, 1, 2, 2, 2], "t": [1, 2, 4, 5, 6, nan], "x": [10, 20, 45, 1, 3, 9]}
    np.testing.assert_array_equal(dataset(Panel("i", "t"), **columns).numbers(name), expected)


@given(
    st.lists(st.tuples(st.integers(-2, 2), st.integers(-6, 6)), min_size=1, unique=True),
    st.integers(1, 3),
    st.integers(1, 2),
)
def test_lags_agree_with_looking_each_row_up(keys, lag, delta):
    units, times = zip(*keys, strict=True)
    data = dataset(Panel("i", "t", delta), i=units, t=times, x=range(len(keys)))
    rows = {key: row for row, key in enumerate(keys)}
    expected = [rows.get((unit, time - lag * delta), nan) for unit, time in keys]
    np.testing.assert_array_equal(data.numbers(f"L{lag}.x"), expected)


def test_lags_are_missing_when_no_time_is_known():
    assert np.isnan(dataset(Panel("", "t"), t=[nan], x=[1]).numbers("L.x")).all()


@pytest.mark.parametrize(
    ("panel", "code"), [(None, 111), (Panel("t"), 111), (Panel("", "t"), 451)]
)
def test_lags_need_distinct_times(panel, code):
    with pytest.raises(LiminaError) as caught:
        dataset(panel, t=[1, 1], x=[1, 2]).numbers("L.x")
    assert caught.value.code == code
