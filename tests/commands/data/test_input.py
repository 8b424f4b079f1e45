import numpy as np
import pytest

from tests.support import refusal


def test_types_strings_and_missing_values(session):
    session.run('input id str9 name int(a b) x\n1 "A, B" 2 .a 1.9\n2,Cy,4,5,.\nend')
    assert session.data["name"].tolist() == ["A, B", "Cy"]
    session.run("assert b[1] == .a & x[1] == float(1.9) & missing(x[2]) & a[2] == 4")
    types = "`: type id' `: type name' `: type b' `: type x'"
    assert session.evaluate(f'"{types}"') == "float str9 int float"


def test_names_add_variables_and_none_add_rows(session):
    session.run("input x\n1\n2\nend\nquietly input y\n5\nend\ninput\n3 6\nend")
    np.testing.assert_array_equal(session.data, [[1, 5], [2, np.nan], [3, 6]])


def test_a_type_grows_rather_than_cut(session):
    assert "was byte now int" in session.run("input byte x str1 s\n500 long\nend").text()
    assert session.data.iloc[0].tolist() == [500, "long"]


@pytest.mark.parametrize(
    ("script", "code"),
    [
        ("input x\n1 2\nend", 198),
        ("input x\nAnn\nend", 109),
        ("input x\n1", 198),
        ("input x x\nend", 110),
        ("input x int\nend", 100),
        ("input\nend", 100),
    ],
)
def test_refusals(session, script, code):
    assert refusal(session, script).code == code
    assert session.data.empty
