import io
import struct
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import LiminaError
from limina.data.dataset import Dataset
from limina.data.dta import read_dta, write_dta
from limina.data.dta.binary import binary_content, binary_text
from limina.data.panel import Panel
from tests.data.samples import contents, everything, variable

RELEASES = [114, 115, 117, 118, 119]


def reopened(data, release=118):
    return read_dta(write_dta(data, release)[0], "x.dta")


@pytest.mark.parametrize("release", RELEASES)
def test_everything_is_kept(release):
    assert contents(reopened(everything(), release)) == contents(everything())


def test_format_113_says_that_it_cuts_a_format():
    content, notes = write_dta(everything(), 113)
    assert "the format of day is cut to 11 bytes" in notes
    expected = everything().amended("day", format="%tdCCYY-NN-")
    assert contents(read_dta(content, "x.dta")) == contents(expected)


@pytest.mark.parametrize("release", [113, *RELEASES])
def test_pandas_reads_what_is_written(release):
    with pd.read_stata(io.BytesIO(write_dta(everything(), release)[0]), iterator=True) as reader:
        frame = reader.read(convert_dates=False, convert_categoricals=False, convert_missing=True)
        assert reader.value_labels()["answer"][2147483622] == "refused"
    for name in ("bytes", "ints", "longs", "single"):
        assert list(map(str, frame[name][2:])) == [".", ".a", ".z"]
    assert list(frame["ints"][:2]) == [-32767, 32740]
    assert frame["text"][4] == 'a,"b"\nc'


def test_the_map_points_at_each_section():
    content = write_dta(everything())[0]
    *places, end = struct.unpack_from("<14Q", content, content.index(b"<map>") + 5)
    tags = "stata_dta map variable_types varnames sortlist formats value_label_names"
    tags += " variable_labels characteristics data strls value_labels /stata_dta"
    assert [content[at + 1 : content.index(b">", at)].decode() for at in places] == tags.split()
    assert end == len(content)


@pytest.mark.parametrize("release", [117, 118, 119])
def test_long_strings(release):
    texts = ["x" * 3000, "", "b", "x" * 3000]
    data = Dataset.of({"n": variable([1, 2, 3, 4]), "s": variable(texts)})
    assert contents(reopened(data, release)) == contents(data)
    assert list(pd.read_stata(io.BytesIO(write_dta(data, release)[0])).s) == texts


THREE_STRLS = {
    "first": ["first 1", "first 2", "first 3", "first 4"],
    "second": ["second 1", "", "second 0", "second 1"],
    "third": ["é4", "é3", "é2", "é1"],
}


def stored_strls(content, release=118):
    """The row, variable, kind and bytes of each strL, in the file's order."""
    head = struct.Struct("<3sIIBI" if release == 117 else "<3sIQBI")
    at, found = content.index(b"<strls>") + len("<strls>"), []
    while content.startswith(b"GSO", at):
        _, column, row, kind, size = head.unpack_from(content, at)
        at += head.size + size
        found.append((row, column, kind, content[at - size : at]))
    assert content.startswith(b"</strls>", at)
    return found


@pytest.mark.parametrize("release", [117, 118, 119])
def test_strls_are_ordered_by_row_and_then_by_variable(release):
    data = Dataset.of({name: variable(texts, "strL") for name, texts in THREE_STRLS.items()})
    content = write_dta(data, release)[0]
    places = [(row, column) for row, column, _, _ in stored_strls(content, release)]
    assert places == [
        *[(1, 1), (1, 2), (1, 3), (2, 1), (2, 3)],
        *[(3, 1), (3, 2), (3, 3), (4, 1), (4, 3)],
    ]
    if release > 117:  # pandas reads the older format as Latin-1
        assert pd.read_stata(io.BytesIO(content)).to_dict("list") == THREE_STRLS


def test_strls_ordered_by_variable_still_open():
    """Limina 0.1.0 saved this file."""
    content = (Path(__file__).parent / "version1" / "strls_by_variable.dta").read_bytes()
    assert [column for _, column, _, _ in stored_strls(content)] == [2] * 4 + [3] * 2 + [4] * 4
    data = read_dta(content, "x.dta")
    assert {name: list(data.variables[name].values) for name in THREE_STRLS} == THREE_STRLS


@pytest.mark.parametrize("steps", ["", "compress", "sort s\ngenerate t = s\ndrop s", "pandas"])
@pytest.mark.parametrize(
    "blob", [bytes(range(256)), b"\xff\x81\xe9", b"a\0b\0", "\U0010fe80".encode()]
)
def test_a_binary_strl_survives_use_and_save(session, tmp_path, monkeypatch, blob, steps):
    monkeypatch.chdir(tmp_path)
    filler = "x" * (len(blob) - 1)
    pd.DataFrame({"s": [filler]}).to_stata(
        "given.dta", version=118, convert_strl=["s"], write_index=False
    )
    size, content = struct.pack("<I", len(blob)), Path("given.dta").read_bytes()
    as_text = b"\x82" + size + filler.encode() + b"\0"
    Path("given.dta").write_bytes(content.replace(as_text, b"\x81" + size + blob))
    session.run("use given")
    session.run("list").text().encode()
    if steps == "pandas":
        session.data = session.data
    else:
        session.run(steps)
    session.run("save out")
    assert stored_strls(Path("out.dta").read_bytes()) == [(1, 1, 129, blob)]


@given(st.binary())
def test_any_bytes_are_held_as_valid_text(blob):
    assert binary_content(binary_text(blob).encode().decode()) == blob


def test_a_step_is_spelled_as_stata_spells_it():
    data = Dataset.of({"t": variable([3])}, panel=Panel("", "t", 3))
    assert b"+1.8000000000000X+001\0" in write_dta(data)[0]


def test_what_is_cut_gets_a_note():
    data = Dataset.of({"x": variable([1], label="é" * 81)})
    content, notes = write_dta(data)
    assert notes == ["the label of x is cut to 80 characters"]
    assert read_dta(content, "").variables["x"].label == "é" * 80


@pytest.mark.parametrize(("name", "values"), [("s", ["x" * 245]), ("é" * 17, [1])])
def test_what_an_old_format_cannot_hold_is_refused(name, values):
    with pytest.raises(LiminaError, match=name):
        write_dta(Dataset.of({name: variable(values)}), 115)


def test_a_type_too_small_for_its_values_is_widened():
    narrow = {"n": replace(variable([120]), type="byte"), "s": variable(["éé"], "str2")}
    data = reopened(Dataset.of(narrow))
    assert [(one.type, one.values[0]) for one in data.variables.values()] == [
        ("int", 120),
        ("str4", "éé"),
    ]


@settings(max_examples=50)
@given(st.lists(st.tuples(st.floats(-8e307, 8e307), st.text("a é\0")), min_size=1, max_size=5))
def test_any_values_come_back(rows):
    numbers, texts = zip(*rows, strict=True)
    data = reopened(Dataset.of({"x": variable(numbers), "s": variable(texts)}))
    assert list(zip(data.numbers("x"), data.variables["s"].values, strict=True)) == rows


def test_every_reference_file_saves_and_reopens_equal(shared_data):
    paths = sorted(shared_data.glob("*.dta"))
    assert paths
    for path in paths:
        data = read_dta(path.read_bytes(), path.name)
        content, notes = write_dta(data)
        assert (contents(read_dta(content, "")), notes) == (contents(data), []), path.name
        theirs = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        pd.testing.assert_frame_equal(theirs, pd.read_stata(path, convert_categoricals=False))


FILES = [
    write_dta(everything(), 114)[0],
    write_dta(everything().with_variable("long_", variable(["a"] * 5, "strL")))[0],
]


def test_a_tagged_file_cut_anywhere_is_refused():
    for size in range(28, len(FILES[1]), 37):
        with pytest.raises(LiminaError, match="cut short"):
            read_dta(FILES[1][:size], "x.dta")


@settings(max_examples=400)
@given(st.sampled_from([*FILES, b"\x6e" + FILES[0][1:]]), st.randoms(use_true_random=False))
def test_a_corrupted_file_gives_data_or_a_clear_error(content, random):
    damaged = np.frombuffer(content, np.uint8).copy()
    for reach in (200, len(content), len(content)):
        damaged[random.randrange(reach)] = random.randrange(256)
    with warnings.catch_warnings(action="error"):
        try:
            data = read_dta(damaged.tobytes(), "x.dta")
        except LiminaError as error:
            assert error.code in (610, 612)
        else:
            assert all(len(one.values) == len(data) for one in data.variables.values())
