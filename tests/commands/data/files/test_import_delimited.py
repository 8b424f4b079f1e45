import csv
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from limina import LiminaError, Session
from limina.data.delimited import Dialect, read_delimited
from limina.data.delimited_layout import EVERY
from tests.support import refusal

CLEAN = "id,name,wage\n1,José,12.5\n2,Ann,\n3,Bo,-1030.75\n"
EXPECTED = pd.DataFrame(
    {"id": [1.0, 2.0, 3.0], "name": ["José", "Ann", "Bo"], "wage": [12.5, np.nan, -1030.75]}
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def load(session, tmp_path):
    """Import these contents and return what the command printed."""

    def run(content, options=""):
        path = tmp_path / "file.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return session.run(f'import delimited "{path}", clear {options}').text()

    return run


def types(session):
    return [line.split()[1] for line in session.run("describe *").text().splitlines()[3:-1]]


@pytest.mark.parametrize(
    ("content", "options", "note"),
    [
        (CLEAN, "", ""),
        (CLEAN.rstrip(), "varnames(1)", ""),
        (CLEAN.encode("utf-8-sig"), "", ""),
        (CLEAN.encode("utf-16"), "", ""),
        (CLEAN.encode("utf-16-be"), "", ""),
        (CLEAN.encode("cp1252"), "", "windows-1252"),
        (CLEAN.encode("mac_roman"), "encoding(macroman)", ""),
        (CLEAN.replace("\n", "\r\n"), "", ""),
        (CLEAN.replace("\n", "\r"), "", ""),
        ("\n" + CLEAN.replace("\n", "\n\n"), "", ""),
        (CLEAN.replace(",", "\t"), "", ""),
        (CLEAN.replace(",", ";"), "", ""),
        (CLEAN.replace(",", "|"), "", ""),
        (CLEAN.replace(",", ":"), 'delimiters(":")', ""),
        (CLEAN.replace(",", "\t"), 'delimiters("\\t")', ""),
        ("sep=:\n" + CLEAN.replace(",", ":"), "", ""),
        (CLEAN.replace("12.5\n", "12.5,,\n"), "", ""),
        (CLEAN.replace("Ann,", "Ann,."), "", ""),
        (CLEAN.replace("Ann,", "Ann,NA"), "", '"NA" read as missing'),
        (CLEAN.replace("Ann,", "Ann"), "", "too few cells on line 3"),
        (CLEAN.replace("Ann,", "Ann,<0.5"), "numericcols(3)", '"<0.5" read as missing'),
        (CLEAN.replace("-", "−"), "", ""),
        (CLEAN.replace("-1030.75", '"-1,030.75"'), 'groupseparator(",")', ""),
        (EUROPEAN, 'decimalseparator(",")', ""),
        (EUROPEAN.replace("1030", "1.030"), 'decimalsep(",") groupsep(".")', ""),
        (EUROPEAN.replace("1030", "1\xa0030"), 'decimalsep(",") groupsep(" ")', ""),
        (EUROPEAN, "", "like 1234,5"),
        (EUROPEAN.replace("1030", "1.030"), "", "like 1.234,5"),
        (EUROPEAN.replace("1030", "1\u202f030"), "", "like 1 234,5"),
        (CLEAN.replace("1030", "1’030"), "", "like 1'234.5"),
        (CLEAN.replace("-1030.75", '"-1,030.75"'), "", "like 1,234.5"),
        (CLEAN.replace("Ann,", "Ann,#DIV/0!"), "", '"#DIV/0!" read as missing'),
        (CLEAN.replace("Ann", "Ann\0\0"), "", "zero bytes"),
        (CLEAN.replace(",", ", "), "", ""),
        (CLEAN.replace("\n2", "\n,,\n2") + '"","",""\n', "", "2 wholly empty rows"),
        ("Wages\n" + CLEAN, "", "names are on line 2"),
        ("Wages,,\n,,\n" + CLEAN, "", "names are on line 3"),
        ("Exported,2024\nBy,Ann\n\n" + CLEAN, "", "names are on line 4"),
        (CLEAN.replace("wage\n", "wage\nno,text,USD\n") + "End\n", "rowrange(3:5)", ""),
        ("Survey\nWages,by person,\n" + CLEAN, "", "names are on line 3"),
        ("Source,WDI\nUpdated,2024\n" + CLEAN, "", "names are on line 3"),
        ("Source,WDI,\nUpdated,2024,\n,,\n" + CLEAN, "", "names are on line 4"),
        ("[Run]\nReader,X2\nGain,50\n\n[Data]\n" + CLEAN, "", "names are on line 6"),
        ("Run 4, plate 2\nBy Ann, Bo\nOn 1, 2\n\n" + CLEAN.replace(",", ";"), "", "on line 5"),
        ("a\nb\nc\nd\ne\nf\n\n" + CLEAN.replace(",", "\t"), "", "names are on line 8"),
        ("# by Ann, Bo, Cy, and Di\n\n# in USD, real\n" + CLEAN, "", "comments down to line 3"),
        ("#by,Ann,Bo\n" + CLEAN, "", "comments down to line 1"),
        ('# a 5" disk,"open\n' + CLEAN, "", "comments"),
        ('"# by Ann, Bo",,\n' + CLEAN, "", "comments"),
        ("# a, b\n" * 80 + CLEAN.replace(",", "\t"), "", "comments down to line 80"),
        ("##format=4.2\n#" + CLEAN, "", "comments down to line 1"),
        ("# " + CLEAN, "", "despite its #"),
        ("#" + CLEAN, "", ""),
        (CLEAN.replace("Ann,", "Ann,.."), "", '".." read as missing'),
        (CLEAN.replace("Ann,", "Ann,: "), "", '": " read as missing'),
        ('"Wages\n' + CLEAN, "varnames(2)", ""),
        ('"Wages\n' + CLEAN, "rowrange(3)", "names are on line 2"),
        ("a,b,c,d,e\n" + CLEAN + 'a,b,c,d,"e\n', "rowrange(2:5)", "names are on line 2"),
        ("a,b,c,d,e\n" + CLEAN, "rowrange(3)", "names are on line 2"),
        ("key,1\n" * 70 + CLEAN, "rowrange(71)", "names are on line 71"),
        ("a;b\n" * 70 + CLEAN, "varnames(71)", ""),
        (CLEAN.replace("wage\n", 'wage\n"stray,a,b,c\n'), "rowrange(3)", ""),
        (CLEAN.replace("wage\n", 'wage\nNo,"Your\nname",Pay\n'), "rowrange(3)", ""),
        ('"id" "name" "wage"\n1 "José" 12.5\n2 "Ann" .\n3 "Bo" -1030.75\n', "", ""),
        ("Wages in 2020\n\n" + CLEAN, "varnames(3)", ""),
        ('id, name, wage\n1, "José", 12.5\n2, "Ann",\n3, "Bo", -1030.75\n', "", ""),
    ],
)
def test_files_as_people_save_them(session, load, content, options, note):
    *notes, size = load(content, options).splitlines()
    pd.testing.assert_frame_equal(session.data, EXPECTED)
    assert size == "(3 vars, 3 obs)"
    assert len(notes) == bool(note)
    assert note in "".join(notes)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("a;b\n1;1,200\n2;12,000\n", "b is text .* decimalseparator"),
        ('a,b\n1,"1,2"\n2,"1,3"\n', "b is text .* decimalseparator"),
        ("a;b\n1,5;2.25\n", "a is text .* decimalseparator"),
        ("a,b\nkg,cm\n1,2\n3,4\n", r"units; rowrange\(3\)"),
        ('a,b\nAge,"Your\npay"\n{QID1},{QID2}\n1,2\n3,4\n', r"rowrange\(5\) skips it and 1 more"),
        ("a,b\nx,2\ny,4\nData from: WDI,\nUpdated: 2024,\n", "footnotes; .* drop in -2/-1"),
        ("a,b\n1.23457E+15,2\n", "Excel may have cut"),
        ("a\tb\n1\t1.200\n2\t12.000\n", "decimal point"),
        ('"a"\t"b"\n"1"\t5\t\n"2"\t6\t\n', "one more cell than the names"),
        ("id,date\n1,43861\n", "as Excel does; .* subtract 21916"),
        ("a b\n1 2\n3 4\n", r'delimiters\(" "\)'),
        ("a,b\nx,2\ny,4\nTotal,6\n", "totals"),
        ("a,b\n1,2\n2,4\n4,1.5\n7,7.5\n", "totals"),
        ("a,b\nNA,1\n2,NA\n", 'a, b: "NA" read as missing'),
        ("a,zip\n1,00501\n", r"leading zeros .* stringcols\(2\)"),
        ("a;b\n1;1.200\n2;12.000\n", "decimal point"),
        ("a,b\n1,2\n2,<0.5\n", 'because of "<0.5"'),
        ("a,b\n1,$2\n2,$3\n", r'because of "\$2"'),
        ("a,b\n1,2\n2,inf\n", 'because of "inf"'),
        ("a,b\n1,9007199254740993\n", "lose digits"),
        ("a,b\n1, x\n", "blanks"),
        ('a,b\n1,"x\n2,y\n3,z"\n', "line break"),
        ("a,b\n1,2\n,\n", "wholly empty"),
        ("a\n1\n\n2\n", "blank lines"),
        ("1,2\n3,4\n", r"varnames\(1\)"),
        ("a,b\nc,d\n", r"varnames\(nonames\)"),
    ],
)
def test_whatever_is_doubtful_gets_a_note(load, content, note):
    assert re.search(note, load(content))


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", "", "empty"),
        (CLEAN, "rowrange(3:2)", "takes a range"),
        (CLEAN, "colrange(4)", "beyond the last column"),
        ('a,b\n1,"x\ny"\n', "maxquotedrows(1)", "spans more than 1 line"),
        (b"PAR1....", "", "import parquet"),
        (CLEAN + "4,Smith, Al,3\n", "", "line 5 has 4 cells"),
        ("a,b\nrow,1,2\n", "", "line 2 has 3 cells"),
        ("id,x\n1,2,5\n2,3,25\n", "", "line 2 has 3 cells"),
        ("name,x\nSmith, Al,2.5\nLee, Bo,3.5\n", "", "line 2 has 3 cells"),
        ("a\tb\nx\t1\t2\nx\t3\t4\n", "", "line 2 has 3 cells"),
        ("a,b\n1,2\nSource: x, y, z\n", "", r"rowrange\(:2\) stops"),
        ('"Wages\n' + CLEAN, "", "quote on line 1 is never closed"),
        ('a,b\n1,"x\n2,y\n', "", "never closed"),
        (b"PK\x03\x04....", "", "Excel"),
        (b"a\n\xe9\n", "encoding(utf-8)", "not text in utf-8"),
        (CLEAN, "encoding(klingon)", "not a known encoding"),
        (CLEAN, "varnames(9)", "no names"),
        (CLEAN, 'delimiters(",;")', "one punctuation mark"),
        (CLEAN, "asfloat asdouble", "only one"),
        (CLEAN, "stringcols(4)", "3 columns"),
        (CLEAN, "stringcols(1) numericcols(_all)", "both"),
        (CLEAN, 'groupseparator(".")', "decimal separator too"),
    ],
)
def test_refusals_name_the_cause(load, content, options, cause):
    with pytest.raises(LiminaError, match=cause):
        load(content, options)


def test_storage_types(session, load):
    content = "a,b,c,d,e,f,g,h\n1.0,101,40000,3000000001,0.1,1e-50,,TRUE\n"
    load(content)
    assert types(session) == ["byte", "int", "long", "double", "float", "double", "byte", "str4"]
    assert session.data.e[0] == float(np.float32(0.1))
    load(content, "asdouble")
    assert session.data.e[0] == 0.1
    session.run("set type double")
    load(content)
    assert session.data.e[0] == 0.1
    load(content, "asfloat")
    assert session.data.e[0] == float(np.float32(0.1))


def test_text_stays_text(session, load):
    load("zip,country,n\n01234,NA,1\n00501,ZA,.a\n", "stringcols(1)")
    assert list(session.data.zip) == ["01234", "00501"]
    assert list(session.data.country) == ["NA", "ZA"]
    assert session.evaluate("n[2] == .a") == 1


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("", ["logwage", "v2", "v3", "x", "v5", "v6"]),
        ("case(preserve)", ["LogWage", "v2", "v3", "x", "X", "v6"]),
        ("case(upper)", ["LOGWAGE", "v2", "v3", "X", "v5", "IF"]),
        ("varnames(nonames)", ["v1", "v2", "v3", "v4", "v5", "v6"]),
    ],
)
def test_names(session, load, options, names):
    load("Log Wage ($),2020,,x,X,if\n1,2,3,4,5,6\n", options)
    assert list(session.data) == names
    assert ("Log Wage ($)" in session.run("describe").text()) == ("nonames" not in options)


def test_a_stray_byte_does_not_spoil_the_rest(session, load):
    assert "a few bytes" in load("n,s\n1,Zoë\n2,Åsa\n".encode() + b"3,Jos\xe9\n")
    assert list(session.data.s) == ["Zoë", "Åsa", "José"]


def test_years_as_headings_below_a_title(session, load):
    load('"Source","Survey",\n\nCountry,Code,1990,1991,1992\nPeru,PE,1.5,2,3\n')
    assert session.data.to_dict("records") == [
        {"country": "Peru", "code": "PE", "v3": 1.5, "v4": 2, "v5": 3}
    ]


@pytest.mark.parametrize("years", [1, 2, 3, 60])
def test_a_world_bank_download(session, load, years):
    def line(*cells):
        return "".join(f'"{cell}",' for cell in cells) + "\r\n"

    content = line("Data Source", "World Development Indicators") + "\r\n"
    content += line("Last Updated Date", "2024-06-28") + "\r\n"
    content += line("Country Name", "Indicator Name", *range(1960, 1960 + years))
    content += line("Aruba", "GDP, real", *[""] * years) + line("Peru", "GDP", *[1.5] * years)
    assert "names are on line 5" in load(content.encode("utf-8-sig"))
    assert list(session.data.countryname) == ["Aruba", "Peru"]
    np.testing.assert_equal(session.data.v3.to_numpy(), [np.nan, 1.5])


@pytest.mark.parametrize(
    "content",
    [  # as R's write.table writes them: by default, and with sep, dec or quote
        '"g" "x"\n"r1" "a" 2.5\n"r2" "b" NA\n',
        '"g" "x"\n"r1" "a" 2,5\n"r2" "b" NA\n',
        '"g","x"\n"r1","a",2.5\n"r2","b",NA\n',
        '"g";"x"\n"r1";"a";2,5\n"r2";"b";NA\n',
        "g\tx\nr1\ta\t2.5\nr2\tb\tNA\n",
        "g,x\nr1,a,2.5\nr2,b,NA\n",
    ],
)
def test_row_names_from_r(session, load, content):
    assert "R's row names" in load(content)
    expected = pd.DataFrame({"v1": ["r1", "r2"], "g": ["a", "b"], "x": [2.5, np.nan]})
    pd.testing.assert_frame_equal(session.data, expected)


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("name,x\na,1\n\nb,refused\nc,3\n", 3),
        ("name,x\na,1\n\nb,2020\nc,3\n", 3),
        ("name,x,\na,1,\nb,refused,ill\nc,3,\n", 3),
        ("#,name\n1,a\n2,b\n", 2),
        ("colour,n\n#ff0000,1\n#00ff00,2\n", 2),
        ("#1,5\n#2,6\n3,7\n", 2),
    ],
)
def test_data_are_not_taken_for_metadata_or_comments(session, load, content, rows):
    assert "skipped" not in load(content)
    assert len(session.data) == rows


@pytest.mark.parametrize(("late", "last"), [("NA", np.nan), (".", np.nan), ("<1", "<1")])
def test_a_surprise_far_down_a_column(session, load, late, last):
    printed = load("x,y\n" + "1,2.5\n" * 6000 + f"1,{late}\n")
    np.testing.assert_equal(session.data.y.iloc[-1], last)
    assert (f'"{late}"' in printed) == (late != ".")


def test_a_point_among_decimal_commas_is_not_taken_for_one(session, load):
    load("x;y\n" + "1;2,5\n" * 6000 + "1;1.250\n")
    assert session.data.y.iloc[-1] == "1.250"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("rowrange(3)", {"id": [2, 3], "name": ["Ann", "Bo"]}),
        ("rowrange(:2)", {"id": [1], "name": ["José"]}),
        ("rowrange(3:3) varnames(nonames)", {"v1": [2], "v2": ["Ann"]}),
        ("rowrange(9)", {"id": [], "name": []}),
    ],
)
def test_ranges(session, load, options, expected):
    load(CLEAN, f"{options} colrange(:2)")
    assert session.data.to_dict("list") == expected


def test_columns_keep_their_numbers_in_a_range(session, load):
    load(CLEAN, "colrange(3:3) stringcols(3)")
    assert session.data.to_dict("list") == {"wage": ["12.5", "", "-1030.75"]}


@pytest.mark.parametrize(
    ("rows", "options", "texts"),
    [
        ('1,"a ""b"""\n2,5" disk', "", ['a "b"', '5" disk']),
        ('1,"a ""b"""\n2,5" disk', "stripquotes(yes)", ["a b", "5 disk"]),
        ('1,"a, ""b"""\n2,5" disk', "stripquotes(no)", ['"a, ""b"""', '5" disk']),
        ('1,"a \\"b\\", c"\n2,"C:\\"', "", ['a "b", c', "C:\\"]),
        ('1,"a\n2,b"', "bindquotes(strict) maxquotedrows(unlimited)", ["a\n2,b"]),
        ('1,"a,c\n2,b"', "bindquotes(loose)", ["a,c", 'b"']),
        ('1,"a\n2,b"', "bindquotes(nobind)", ['"a', 'b"']),
    ],
)
def test_quotes(session, load, rows, options, texts):
    load(f"n,s\n{rows}\n", options)
    assert list(session.data.s) == texts


def test_names_before_using(session):
    Path("a.csv").write_text("1,2,3\n")
    session.run("import delimited x v3 using a")
    assert list(session.data) == ["x", "v3", "v3_"]
    assert refusal(session, "import delimited a b c d using a, clear").code == 103
    assert refusal(session, "import delimited a a using a, clear").code == 110


def test_insheet(session):
    Path("a.raw").write_text("Id\tWage\n1\t0.1\n")
    session.run("insheet using a, tab names double case")
    assert session.data.to_dict("list") == {"Id": [1], "Wage": [0.1]}


def test_imported_data_count_as_unsaved(session, load):
    load(CLEAN)
    assert refusal(session, "sysuse nlswork").code == 4


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.floats(-1e15, 1e15), st.text('ab ,;"\t\né')), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_is_read_exactly(rows, delimiter, quoting):
    rows = [(number, f"a{text}") for number, text in rows]
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=quoting).writerows([("x", "s"), *rows])
    data, *_ = read_delimited(file.getvalue().encode(), Dialect(fractions="double"))
    assert list(zip(data.numbers("x"), data.variables["s"].values, strict=True)) == rows


@settings(max_examples=300)
@given(
    st.text('a1.,;"# \t\n', max_size=20),
    st.sampled_from(["strict", "loose", "nobind"]),
    st.sampled_from(["default", "yes", "no"]),
    st.sampled_from([EVERY, range(2, EVERY.stop), range(3, 5)]),
)
def test_any_text_gives_data_or_a_clear_error(text, binding, stripping, lines):
    dialect = Dialect(binding=binding, stripping=stripping, lines=lines)
    try:
        data, *_ = read_delimited(text.encode(), dialect)
    except LiminaError as error:
        assert error.code == 610
    else:
        assert all(len(variable.values) == len(data) for variable in data.variables.values())


@pytest.mark.parametrize("name", ["api_strat", "cryptic_CFZ_interaction", "margex", "mtcars"])
def test_reference_files_agree_with_pandas(shared_data, name):
    session = Session()
    session.run(f'import delimited using "{shared_data / name}", asdouble')
    expected = pd.read_csv(shared_data / f"{name}.csv")
    found = session.data.select_dtypes("number")
    np.testing.assert_array_equal(found, expected.select_dtypes("number"))
