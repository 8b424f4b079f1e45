"""Edits of single cells: they give what a plain list would hold, and earlier data never change."""

import copy
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from limina import LiminaError, Session
from limina.core.edited_column import EditedColumn
from limina.data.dataset import Variable


@pytest.mark.parametrize("size", [1, 2, 15, 16, 17, 200])
@pytest.mark.parametrize("dtype", [float, object])
def test_every_version_of_a_column_keeps_its_own_values(size, dtype):
    random = np.random.default_rng(size)
    base = np.arange(size).astype(dtype)
    versions = [(EditedColumn(base, {}), base.copy())]
    for turn in range(150):
        column, expected = versions[random.integers(len(versions))]
        rows = random.permutation(size)[: random.choice([1, 1, 2, 3, size])]
        values, expected = (1000 * turn + rows).astype(dtype), expected.copy()
        expected[rows] = values
        versions.append((column.edited(rows, values), expected))
        values[:] = -1
        column, expected = versions[random.integers(len(versions))]
        assert column[rows].tolist() == expected[rows].tolist()
    for column, expected in versions:
        assert column.merged().tolist() == expected.tolist()
    assert base.tolist() == list(range(size))


def test_an_edited_variable_is_a_variable_like_any_other():
    old = Variable.of(np.arange(9.0), label="Age")
    new = old.edited(np.array([4]), np.array([0.5]), "float")
    assert (new.label, new.type, new.format) == ("Age", "float", "%9.0g")
    assert copy.deepcopy(new).values[4] == replace(new, label="").values[4] == 0.5
    assert not new.values.flags.writeable
    assert not replace(new, values=np.zeros(2)).values.flags.writeable
    with pytest.raises(AttributeError):
        new.values = old.values


def test_a_loop_reads_what_its_earlier_turns_stored():
    session = Session()
    session.run("""
        set obs 40
        generate byte f = 1
        generate s = "a"
        generate x = .
        forvalues i = 3/40 {
            replace f = f[`i'-1] + f[`i'-2] in `i'
            replace s = s[_n-1] + "b" in `i'
            summarize f in `i'
            replace x = r(mean) > 100 in `i' if mod(_n, 2)
        }
    """)
    fibonacci = [1, 1]
    while len(fibonacci) < 40:
        fibonacci.append(sum(fibonacci[-2:]))
    data = session.data
    assert data["f"].tolist() == fibonacci
    assert data["s"].tolist() == ["a", *("a" + "b" * k for k in range(39))]
    assert data["x"][2::2].tolist() == [float(f > 100) for f in fibonacci[2::2]]
    assert data["x"][1::2].isna().all()
    assert session.run("display \"`: type f' `: type s'\"").text().strip() == "long str39"


def test_commands_that_read_whole_columns_see_the_edits(session):
    session.run("set obs 9\ngenerate x = 1\nmatrix b = (2)\nmatrix colnames b = x")
    for line in ("matrix score y = b", "generate y = 2 * x", "egen y = rowtotal(x x)"):
        session.run(f"capture drop y\nreplace x = x + 1 in 4\n{line}")
        assert session.data["y"].tolist() == (2 * session.data["x"]).tolist()
    assert session.evaluate("y[4]") == 8


def test_whoever_holds_the_earlier_data_never_sees_an_edit():
    given = pd.DataFrame({"x": np.arange(50.0)})
    session = Session(given)
    session.run("replace x = -1 in 1\npreserve\nreplace x = -2 in 2")
    taken = session.data
    session.run("replace x = -3 in 3")
    with pytest.raises(LiminaError):
        session.run("replace x = x[3] + nothing in 4")
    assert session.data["x"][:4].tolist() == [-1, -2, -3, 3]
    session.run("restore")
    assert session.data["x"][:4].tolist() == [-1, 1, 2, 3]
    assert taken["x"][:4].tolist() == [-1, -2, 2, 3]
    assert given["x"].tolist() == list(range(50))


@pytest.mark.parametrize(
    "line",
    [
        "replace x = x[6] + x in 7",
        'replace s = s[6] + "b" in 7',
        "local v = x[5]",
        "display x[5] s[5] x",
        "summarize x in 5",
        "list x s in 5",
        "count if x > 0 in 5",
        "assert x == 2 in 5",
    ],
)
def test_one_cell_is_edited_or_read_without_an_array_of_all_rows(line):
    session, rows = Session(), 200_000
    session.run(f'set obs {rows}\ngenerate x = 1\ngenerate s = "a"\nreplace x = 2 in 5\n{line}')
    session.run('replace x = 3 in 6\nreplace s = "c" in 5')
    tracemalloc.start()
    try:
        session.run(line)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < rows / 2
