"""putexcel, read back with openpyxl; and matlist."""

from pathlib import Path

import openpyxl
import pytest

from limina import LiminaError
from tests.support import refusal

MATRIX = "matrix M = (1.5, . \\ 3, 4)\nmatrix rownames M = a b\nmatrix colnames M = c d\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def values(sheet="Sheet1"):
    return list(openpyxl.load_workbook("t.xlsx")[sheet].values)


def test_cells_and_matrices(session):
    session.run(f"""{MATRIX}putexcel set t
        putexcel A1 = "a, B2=3" B1=(1/4) c1 = 2 == 2
        putexcel A2 = matrix(M), names nformat(number_d2)
        putexcel A5:C5 = "=1+1"
    """)
    matrix = [(None, "c", "d"), ("a", 1.5, None), ("b", 3, 4)]
    assert values() == [("a, B2=3", 0.25, 1), *matrix, ("=1+1",) * 3]
    sheet = openpyxl.load_workbook("t.xlsx").active
    assert (sheet["A5"].data_type, sheet["B3"].number_format) == ("s", "0.00")


def test_formats_add_up(session):
    session.run("""putexcel set t
        putexcel A1:B1 = "Head", merge hcenter bold border(top)
        putexcel (A1:B1), italic border(bottom, double) font(Arial, 14, "255 0 0")
    """)
    sheet = openpyxl.load_workbook("t.xlsx").active
    font, border = sheet["A1"].font, sheet["A1"].border
    assert (font.b, font.i, font.name, font.sz) == (True, True, "Arial", 14)
    assert (border.top.style, border.bottom.style) == ("thin", "double")
    assert (str(sheet.merged_cells), sheet["A1"].alignment.horizontal) == ("A1:B1", "center")


def test_modify_and_replace(session):
    session.run("putexcel set t, sheet(a)\nputexcel A1 = 1\nputexcel B1 = 2\nputexcel close")
    session.run(f'{MATRIX}putexcel A1=matrix(M, rownames) using t, sheet("b") modify')
    assert (values("a"), values("b")[1]) == ([(1, 2)], ("b", 3, 4))
    session.run("putexcel set t, sheet(A, replace) modify\nputexcel A1 = 5\nputexcel A2 = 6")
    assert (values("A"), len(values("b"))) == ([(5,), (6,)], 2)
    session.run("putexcel set t, replace\nputexcel A1 = 7")
    assert openpyxl.load_workbook("t.xlsx").sheetnames == ["Sheet1"]


def test_the_table_of_estimates(session):
    session.run("set obs 9\ngen x = _n\ngen y = x^2\nregress y x\nputexcel set t")
    session.run("putexcel A1 = etable")
    assert values()[1][:3] == ("x", pytest.approx(10), pytest.approx(session.evaluate("_se[x]")))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("putexcel set t", 602),
        ("putexcel A1 = 1 using t", 602),
        ("putexcel clear\nputexcel A1 = 1", 198),
        ("putexcel A0 = 1", 198),
        ("putexcel B2:A1, bold", 198),
        ("putexcel A1 = 2 B1 = nothing", 111),
        ("putexcel A1 =", 198),
        ("putexcel A1, border(middle)", 198),
        ('putexcel set t, modify sheet("a/b")', 198),
    ],
)
def test_a_refusal_leaves_the_file(session, text, code):
    session.run("putexcel set t\nputexcel A1 = 1")
    before = Path("t.xlsx").read_bytes()
    with pytest.raises(LiminaError) as caught:
        session.run(text)
    assert (caught.value.code, Path("t.xlsx").read_bytes()) == (code, before)


def test_matlist(session):
    lines = session.run(f"{MATRIX}matlist 2 * M', format(%4.1f) rowtitle(Of)").text().splitlines()
    assert [line.split() for line in lines if "|" in line] == [
        ["Of", "|", "a", "b"],
        ["c", "|", "3.0", "6.0"],
        ["d", "|", ".", "8.0"],
    ]


def test_a_picture_is_refused_by_name(session, tmp_path):
    session.run(f'putexcel set "{tmp_path}/pictures", replace')
    assert "cannot write images" in refusal(session, 'putexcel A1 = image("a.png")').message
