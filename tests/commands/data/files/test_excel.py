import re
import zipfile
from datetime import date, datetime, time
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.chart import BarChart
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from limina.data.dataset import Dataset
from tests.data.samples import contents, data_of, everything, session_of, variable
from tests.support import refusal, session_with

HEADER = ["id", "Full name", "wage"]
ROWS = [[1, "José", 0.1], [2, "Ann", None], [3, "Bo", -1030.75]]
EXPECTED = pd.DataFrame(
    {"id": [1.0, 2, 3], "Fullname": ["José", "Ann", "Bo"], "wage": [0.1, np.nan, -1030.75]}
)


def write(rows, merge=None, mac=False, **others):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904 if mac else book.epoch
    for sheet, cells in [
        (book.active, rows),
        *((book.create_sheet(k), v) for k, v in others.items()),
    ]:
        for row in cells:
            sheet.append(row)
    if merge:
        book.active.merge_cells(merge)
    book.save("a.xlsx")


def cells(sheet=None):
    book = openpyxl.load_workbook("a.xlsx")
    return [list(row) for row in (book[sheet] if sheet else book.active).values]


def with_wage(cell):
    return [HEADER, ROWS[0], [2, "Ann", cell], ROWS[2]]


@pytest.mark.parametrize(
    ("rows", "options", "note"),
    [
        ([HEADER, *ROWS], "", ""),
        ([[], *([None, *row] for row in [HEADER, *ROWS])], "", ""),
        ([["Wages"], [], HEADER, *ROWS], "", "names are in row 3"),
        ([["Wages"], HEADER, *ROWS, ["End"]], "cellrange(A2:C5)", ""),
        ([["Source", "WDI"], ["Updated", 2024], [], HEADER, *ROWS], "", "names are in row 4"),
        ([["Wages"], HEADER, *ROWS], "cellrange(a2)", ""),
        ([[*HEADER, "more"], *ROWS], "cellrange(:C900)", ""),
        ([HEADER, ROWS[0], [], *ROWS[1:]], "", "1 wholly empty row"),
        ([HEADER, *ROWS[:2], ["3", "Bo", " -1030.75"]], "", ""),
        (with_wage("NA"), "", '"NA" read as missing'),
        (with_wage("#DIV/0!"), "", '"#DIV/0!" read as missing'),
        (with_wage("=A1*2"), "", '"C3" hold formulas with no stored result'),
    ],
)
def test_sheets_as_people_save_them(session, rows, options, note):
    write(rows)
    *notes, size = session.run(f"import excel a, firstrow {options}").text().splitlines()
    pd.testing.assert_frame_equal(session.data, EXPECTED, check_exact=True)
    assert (size, len(notes)) == ("(3 vars, 3 obs)", bool(note))
    assert note in "".join(notes)


@pytest.mark.parametrize(
    ("rows", "merge", "note"),
    [
        (with_wage("<0.5"), None, 'wage is text because of "<0.5"'),
        (with_wage(date(2020, 1, 1)), None, 'dates are mixed with "0.1"'),
        (with_wage("1.250"), None, "decimals or thousands"),
        ([["zip"], ["00501"]], None, "numbers stored as text"),
        ([["day"], ["31/01/2020"]], None, "dates stored as text"),
        ([HEADER, *ROWS, ["Source: a survey"]], None, "footnote"),
        ([["date"], [43861]], None, "subtract 21916"),
        ([["x"], ["1,5"]], None, "dpcomma"),
        ([HEADER, ["no", None, "USD"], *ROWS], None, "row 2 has no numbers"),
        ([HEADER, *ROWS, [None, "Total", -1030.65]], None, "totals"),
        ([HEADER, *ROWS], "B2:B3", '"B2:B3" are merged'),
    ],
)
def test_whatever_is_doubtful_gets_a_note(session, rows, merge, note):
    write(rows, merge)
    assert note in session.run("import excel a, firstrow").text()


def test_a_merged_title_is_only_a_title(session):
    write([["Wages"], HEADER, *ROWS], "A1:C1")
    assert "merged" not in session.run("import excel a, firstrow").text()
    pd.testing.assert_frame_equal(session.data, EXPECTED)


def test_the_stored_result_of_a_formula_is_read(session):
    write([["x"], ["=1+1"]])
    with zipfile.ZipFile("a.xlsx") as old, zipfile.ZipFile("b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>2</v>", old.read(name)))
    assert session.run("import excel b, firstrow").text() == "(1 var, 1 obs)"
    assert list(session.data.x) == [2]


@pytest.mark.parametrize("mac", [False, True])
def test_dates_times_and_truth(session, mac):
    first = [date(1960, 1, 3), datetime(1960, 1, 2, 0, 0, 1, 5000), time(0, 1), True]
    write([first, [".a", None, None, False]], mac=mac)
    session.run("import excel a")
    assert list(session.data.iloc[0]) == [2, 86_401_005, 60_000, 1]
    assert session.evaluate("A[2] == .a") == 1
    formats = [one.format for one in data_of(session).variables.values()]
    assert formats[:3] == ["%td", "%tc", "%tcHH:MM:SS"]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("a, cellrange(B2)", {"B": "José", "C": 0.1}),
        ("a, firstrow case(upper) allstring", {"ID": "1", "FULLNAME": "José", "WAGE": "0.1"}),
        ("n s using a, cellrange(A2)", {"n": 1, "s": "José"}),
        ("w=C n = A using a, cellrange(A2)", {"w": 0.1, "n": 1}),
        ('a, sheet("Other") firstrow', {"A": 5, "x": 6, "C": 7}),
    ],
)
def test_options(session, text, first):
    write([HEADER, *ROWS], Other=[[2020, "x", "x"], [5, 6, 7]])
    assert ("sheet()" in session.run(f"import excel {text}").text()) == ("sheet" not in text)
    assert session.data.iloc[0].to_dict() == first


def test_describe_loads_nothing(session):
    write([HEADER, *ROWS], Other=[])
    assert "A1:C4" in session.run("import excel a, describe").text()
    assert (session.r["N_worksheet"], session.r["worksheet_2"]) == (2, "Other")
    assert session.data.empty


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a, sheet(none)", 'has "Sheet", "Other"'),
        ("a, sheet(Other)", "is empty"),
        ("a, cellrange(C3:A1)", "takes cells"),
        ("a, case(lower)", "needs firstrow"),
        ("x=Z using a", "column Z"),
        ("x=A y using a", "every name"),
        ("x using a, firstrow", "list of names"),
        ("text.xlsx", "import delimited"),
        ("cut.xlsx", "damaged"),
        ("old.xls", "damaged"),
    ],
)
def test_a_failed_import_leaves_the_data(text, cause):
    write([HEADER, *ROWS], Other=[])
    Path("text.xlsx").write_text("a,b\n")
    Path("cut.xlsx").write_bytes(Path("a.xlsx").read_bytes()[:2000])
    Path("old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    session = session_with(kept=[1])
    assert cause in refusal(session, f"import excel {text}").message
    assert list(session.data) == ["kept"]


def test_values_come_back():
    data = everything().take(np.array([0, 1, 3, 4])).without(["time"])
    session = session_of(data)
    printed = session.run("export excel a, firstrow(variables) nolabel").text()
    assert "does not keep value labels, variable labels" in printed
    session.run("import excel a, firstrow")
    back, original = (contents(one)[1] for one in (data_of(session), data))
    assert [one[:2] for one in back] == [one[:2] for one in original]


@pytest.mark.parametrize("options", ["replace", "sheetmodify"])
def test_text_stays_text(options):
    write([])
    session = session_with(s=["=1+1", "#N/A", "a\x07\rb", "007"])
    session.run(f"export excel a, sheet(Sheet) {options}\nimport excel a")
    assert {row[0].data_type for row in openpyxl.load_workbook("a.xlsx").active} == {"s"}
    assert list(session.data.A) == ["=1+1", "#N/A", "a\x07\rb", "007"]


def test_labels_dates_and_missing_values():
    variables = {
        "n": variable([1, np.nan], value_label="yes", label="Answer"),
        "day": variable([1, -40000], format="%td"),
        "clock": variable([1500, 0], format="%tc"),
        "month": variable([1, 2], format="%tm"),
    }
    session = session_of(Dataset.of(variables, value_labels={"yes": {1.0: "Yes"}}))
    printed = session.run('export excel a, firstrow(varlabels) missing("NA")').text()
    assert "day has dates outside" in printed
    assert cells() == [
        ["Answer", "day", "clock", "month"],
        ["Yes", datetime(1960, 1, 2), datetime(1960, 1, 1, 0, 0, 1, 500_000), "1960m2"],
        ["NA", "26jun1850", datetime(1960, 1, 1), "1960m3"],
    ]


def test_sheets_are_added_modified_and_replaced():
    session = session_with(x=[1, 2])
    session.run("export excel a, sheet(One)\nexport excel using a in 2, sheet(Two) cell(B2)")
    assert cells("Two") == [[None, None], [None, 2]]
    assert refusal(session, "export excel a").code == 602
    assert refusal(session, "export excel a, sheet(one)").code == 602
    session.run('export excel a, sheet("Two", modify)')
    assert cells("Two") == [[1, None], [2, 2]]
    session.run('export excel using a in 1, sheet("One", replace)')
    assert (cells(), len(cells("Two"))) == ([[1]], 2)
    session.run("export excel a, replace")
    assert openpyxl.load_workbook("a.xlsx").sheetnames == ["Sheet1"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a, sheet(New)", "charts"),
        ("a, sheetmodify replace", "whole workbook"),
        ("b.xls", ".xlsx"),
        ('b, sheet("x/y")', "name"),
        ("b, cell(A1048577)", "holds"),
    ],
)
def test_a_failed_export_leaves_the_file(text, cause):
    book = openpyxl.Workbook()
    book.active.add_chart(BarChart())
    book.save("a.xlsx")
    before = Path("a.xlsx").read_bytes()
    assert cause in refusal(session_with(x=[1]), f"export excel {text}").message
    assert Path("a.xlsx").read_bytes() == before
