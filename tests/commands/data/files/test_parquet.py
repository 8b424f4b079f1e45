import sys
from datetime import date
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.data.samples import contents, data_of, everything, session_of
from tests.support import refusal, session_with


def test_everything_is_kept():
    session = session_of(everything())
    assert session.run("export parquet a").text() == "file a.parquet saved"
    assert session.run("import parquet a").text() == "(9 vars, 5 obs)"
    assert contents(data_of(session)) == contents(everything())
    assert refusal(session, "export parquet a").code == 602


@pytest.mark.parametrize("rows", ["if 0", "in 5"])
def test_rows_with_no_values(rows):
    session = session_of(everything())
    session.run(f"export parquet using a {rows}\nkeep {rows}")
    expected = contents(data_of(session))
    session.run("import parquet a")
    assert contents(data_of(session)) == expected


def test_other_programs_see_ordinary_columns():
    session_of(everything()).run("export parquet ints day using a if id == 2")
    table = pq.read_table("a.parquet")
    assert table.schema.types == [pa.int16(), pa.date32()]
    assert table.to_pylist()[1] == {"ints": None, "day": date(2020, 3, 26)}


def test_details_of_rows_that_another_program_changed_are_not_trusted():
    session = session_of(everything())
    session.run("export parquet a")
    pq.write_table(pq.read_table("a.parquet").take([4, 3, 2, 1, 0]), "b.parquet")
    assert ".a to .z cannot be told" in session.run("import parquet b").text()
    data = data_of(session)
    assert (data.sorted_by, data.variables["id"].label) == ((), "Größe")
    session.run("count if ints == .")
    assert session.r["N"] == 3


def test_a_file_of_pandas(session):
    frame = pd.DataFrame(
        {
            "kind": pd.Categorical(["b", None], ["b", "a"]),
            "n": pd.array([None, 2], "Int32"),
            "yes": [True, False],
            "when": pd.to_datetime(["2020-01-01 10:00", None]),
            "s": ["é", None],
        }
    )
    frame.to_parquet("a.parquet")
    session.run("import parquet a")
    pd.testing.assert_frame_equal(session.data, frame)
    session.run("import parquet n s using a, clear")
    assert list(session.data) == ["n", "s"]


def test_a_failed_import_leaves_the_data():
    session = session_with(kept=[1])
    session.run("export parquet a")
    Path("cut.parquet").write_bytes(Path("a.parquet").read_bytes()[:-9])
    Path("text.parquet").write_text("a,b\n")
    pq.write_table(pa.table({"x": [1]}, metadata={"limina": "[1]"}), "odd.parquet")
    pq.write_table(pa.table({"x": [2**53 + 1, None]}), "huge.parquet")
    for name, cause in [
        ("cut", "damaged"),
        ("text", "delimited"),
        ("odd", "damaged"),
        ("huge", "digits"),
    ]:
        assert cause in refusal(session, f"import parquet {name}").message
    assert list(session.data) == ["kept"]


def test_without_pyarrow(monkeypatch):
    session = session_with(x=[1])
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install pyarrow" in refusal(session, "export parquet a").message
