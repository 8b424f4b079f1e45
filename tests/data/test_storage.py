import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from limina.core.missing import missing, missing_code
from limina.data import storage


@pytest.mark.parametrize(
    ("values", "type"),
    [
        ([], "byte"),
        ([np.nan], "byte"),
        ([-127, 100], "byte"),
        ([101], "int"),
        ([-128], "int"),
        ([32740], "int"),
        ([32741], "long"),
        ([2147483620], "long"),
        ([2147483621], "double"),
        ([0.5], "float"),
        ([0.1], "double"),
        ([1e39], "double"),
    ],
)
def test_smallest_type_of_numbers(values, type):
    assert storage.smallest_type(np.array(values, float)) == type


@pytest.mark.parametrize(
    ("text", "type"), [("", "str1"), ("né", "str3"), ("x" * 2045, "str2045"), ("x" * 2046, "strL")]
)
def test_strings_are_measured_in_bytes(text, type):
    assert storage.smallest_type(np.array([text], object)) == type


def test_integer_types_truncate_and_overflow_to_missing():
    stored = storage.rounded(np.array([1.9, -1.9, 100, 101, -128]), "byte")
    np.testing.assert_array_equal(stored, [1, -1, 100, np.nan, np.nan])


@pytest.mark.parametrize("type", storage.NUMERIC_TYPES)
def test_every_type_keeps_extended_missing_values(type):
    assert list(missing_code(storage.rounded(missing(np.arange(27)), type))) == list(range(27))


@pytest.mark.parametrize(
    ("type", "value", "wider"),
    [
        ("byte", 100, "byte"),
        ("byte", 101, "int"),
        ("int", 1, "int"),
        ("byte", 40000, "long"),
        ("int", 0.1, "float"),
        ("long", 0.5, "double"),
        ("byte", 2**31 + 1, "double"),
        ("float", 0.1, "float"),
        ("float", 1e39, "double"),
    ],
)
def test_promotion(type, value, wider):
    assert storage.widened(type, np.array([value], float)) == wider


@given(st.lists(st.floats(-1e300, 1e300) | st.integers(-(2**33), 2**33), max_size=5))
def test_the_smallest_type_loses_nothing(numbers):
    values = np.array(numbers, float)
    np.testing.assert_array_equal(storage.rounded(values, storage.smallest_type(values)), values)
