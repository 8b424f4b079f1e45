import io
import struct

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import LiminaError
from limina.core.missing import comparable, missing, missing_name
from limina.data.bundled import EXAMPLES, load_example
from limina.data.dataset import Dataset
from limina.data.dta import read_dta, write_dta
from limina.data.panel import Panel
from tests.data import samples

VERSIONS = [114, 117, 118, 119]


def dta(frame, **details):
    file = io.BytesIO()
    pd.DataFrame(frame).to_stata(file, write_index=False, **details)
    return file.getvalue()


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("version", VERSIONS)
def test_types_labels_and_formats(version, byteorder):
    frame = {name: np.array([1, 2], name) for name in ("int8", "int16", "int32", "f4", "f8")}
    frame |= {"s": ["né", ""], "day": pd.to_datetime(["1960-01-03", None])}
    content = dta(
        frame,
        version=version,
        byteorder=byteorder,
        data_label="Title",
        variable_labels={"f4": "Größe"},
        value_labels={"int8": {1: "sí", -2: "no"}},
        convert_dates={"day": "td"},
    )
    data = read_dta(content, "x.dta")
    types = [variable.type for variable in data.variables.values()]
    assert types[:5] == ["byte", "int", "long", "float", "double"]
    assert list(data.variables["s"].values) == ["né", ""]
    assert (data.label, data.variables["f4"].label) == ("Title", "Größe")
    assert data.labels_of("int8") == {1: "sí", -2: "no"}
    assert data.variables["day"].format == "%td"
    np.testing.assert_array_equal(data.numbers("day"), [2, np.nan])
    assert not data.changed


# The stored forms of `.`, `.a` and `.z`, from the published description of the format.
@pytest.mark.parametrize(
    ("dtype", "stored"),
    [
        ("<i1", struct.pack("<3b", 101, 102, 127)),
        ("<i2", struct.pack("<3h", 32741, 32742, 32767)),
        ("<i4", struct.pack("<3i", 2147483621, 2147483622, 2147483647)),
        ("<f4", struct.pack("<3I", 0x7F000000, 0x7F000800, 0x7F00D000)),
        ("<f8", struct.pack("<3Q", 0x7FE0 << 48, 0x7FE001 << 40, 0x7FE01A << 40)),
    ],
)
def test_extended_missing_values(dtype, stored):
    values = np.array([91, 92, 93, 94], dtype)
    content = dta({"x": values}, version=118).replace(values[:3].tobytes(), stored)
    found = read_dta(content, "x.dta").numbers("x")
    assert [missing_name(value) for value in found[:3]] == [".", ".a", ".z"]
    assert np.isnan(found[:3]).all()
    assert found[3] == 94


def test_labels_of_extended_missing_values():
    content = dta({"x": [1]}, version=118, value_labels={"x": {2147483622: "refused"}})
    assert read_dta(content, "x.dta").labels_of("x") == {float(comparable(missing(1))): "refused"}


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("version", [117, 118, 119])
@pytest.mark.parametrize("texts", [["x" * 3000, "", "é"], ["", ""]])
def test_long_strings(texts, version, byteorder):
    content = dta({"s": texts}, version=version, byteorder=byteorder, convert_strl=["s"])
    variable = read_dta(content, "x").variables["s"]
    assert (variable.type, list(variable.values)) == ("strL", texts)


def test_no_observations():
    data = read_dta(dta({"x": np.array([], float)}, version=118), "x.dta")
    assert (len(data), data.names) == (0, ["x"])


def test_the_panel_declaration_is_read_from_the_characteristics():
    declared = {"_TSpanel": "i", "_TStvar": "t", "_TSdelta": "+1.4000000000000X+002"}
    fields = b""
    for name, text in declared.items():
        entry = b"_dta".ljust(33, b"\0") + name.encode().ljust(33, b"\0") + text.encode() + b"\0"
        fields += b"\x01" + struct.pack("<i", len(entry)) + entry
    content = dta({"i": [1.0], "t": [5.0]}, version=114)
    end = len(content) - 16 - 5  # before two doubles and the field that ends the list
    assert read_dta(content[:end] + fields + content[end:], "x").panel == Panel("i", "t", 5)


@settings(max_examples=40)
@given(st.sampled_from(VERSIONS), st.floats(0, 0.999))
def test_a_file_cut_short_is_refused(version, share):
    content = dta({"x": np.arange(50.0)}, version=version)
    with pytest.raises(LiminaError) as caught:
        read_dta(content[: int(share * len(content))], "x.dta")
    assert caught.value.code in (610, 612)


def test_a_file_cut_short_in_its_value_labels_is_refused():
    content = dta({"x": [1]}, version=114, value_labels={"x": {1: "a long label"}})
    with pytest.raises(LiminaError):
        read_dta(content[:-5], "x.dta")


def test_repeated_names_are_refused():
    with pytest.raises(LiminaError, match="same name"):
        read_dta(dta({"one": [1.0], "two": [2.0]}).replace(b"two", b"one"), "x.dta")


@pytest.mark.parametrize(
    ("start", "advice"),
    [
        *((start, "import delimited") for start in (b"score", b"id", b"name", b"<html>")),
        (b"PK\x03\x04", "import excel"),
        (b"PAR1", "import parquet"),
    ],
)
def test_another_kind_of_file_is_refused_with_advice(start, advice):
    with pytest.raises(LiminaError, match=advice):
        read_dta(start + b",x\n1,2\n" * 500, "x.csv")


def test_a_file_of_stata_7():
    # Format 110 differs from 113 in its codes for types: `b` for byte, and 127 + width for text.
    counts, texts = samples.variable([3, 4], label="Count"), samples.variable(["a", "bc"])
    data = Dataset.of({"n": counts, "s": texts})
    content = write_dta(data, 113)[0]
    content = b"\x6e" + content[1:109] + b"b\x81" + content[111:]
    assert samples.contents(read_dta(content, "x.dta")) == samples.contents(data)


def test_every_reference_file_agrees_with_pandas(shared_data):
    paths = sorted(shared_data.glob("*.dta"))
    assert paths
    for path in paths:
        expected = pd.read_stata(path, convert_categoricals=False, convert_dates=False)
        data = read_dta(path.read_bytes(), path.name)
        assert data.names == list(expected)
        for name, variable in data.variables.items():
            np.testing.assert_array_equal(variable.values, expected[name], f"{path.name} {name}")


def test_the_bundled_nlswork_is_the_reference_file(shared_data):
    ours, theirs = (
        load_example("nlswork"),
        read_dta((shared_data / "nlswork.dta").read_bytes(), ""),
    )
    assert (ours.names, ours.panel) == (theirs.names, theirs.panel)
    for name, variable in ours.variables.items():
        assert variable.type == theirs.variables[name].type
        np.testing.assert_array_equal(variable.values, theirs.numbers(name))


@pytest.mark.parametrize(("name", "shape"), [("nlswork", (28534, 21)), ("randhie", (20190, 45))])
def test_examples_are_labelled_and_sorted_as_they_claim(name, shape):
    data = load_example(name)
    assert (len(data), len(data.variables)) == shape
    assert data.label == EXAMPLES[name].title
    assert all(variable.label for variable in data.variables.values())
    np.testing.assert_array_equal(data.sorted(data.sorted_by).row_ids, data.row_ids)
