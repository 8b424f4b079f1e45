"""Tables in LaTeX, RTF and the spreadsheet formats, and what happens when they are added to."""

import csv
import io
import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import docx
import openpyxl
import pytest

from limina import LiminaError
from limina.output.export import FORMATS, exported
from limina.output.latex import LatexStyle
from limina.output.layout import RULE, Column, Formatted, Raw, Row
from limina.output.table import Table

LONG = "Years with the current employer, as reported at the last interview"


def estimates(label="x", models=1, terms=1, heading="y"):
    b = Row(label, (Formatted(-0.1234, "%6.3f", mark="**"),) * models)
    error = Row("", (Formatted(0.05, "%6.3f", "(", ")"),) * models)
    rows = (*(b, error) * terms, RULE, Row("N", (Formatted(74, "%3.0f"),) * models))
    return Table((Column(heading, centred=True),) * models, rows, title="Wages", plain=True)


def latex(table, **choices):
    return exported(table, "tex", False, latex=LatexStyle(**choices)).decode()


def test_raw_text_is_source_in_latex_alone():
    table = estimates(Raw(r"$\beta_1$"), heading=Raw(r"\emph{y}"))
    assert r"$\beta_1$ &" in latex(table) and r"{\emph{y}}" in latex(table)
    assert rb"\\emph\{y\}" in exported(table, "rtf")
    assert rb"\$\\beta\_1\$" in exported(table, "markdown")


def test_the_users_own_lines_take_the_place_of_the_frame():
    lines = {name: (name,) for name in ("prehead", "posthead", "prefoot", "postfoot")}
    assert latex(estimates(), **lines, substitutions=(("N &", "Obs. &"),)).splitlines() == [
        "prehead",
        r" & \multicolumn{1}{c}{y} \\",
        "posthead",
        r"x & -0.123{*}{*} \\",
        r" & (0.050) \\",
        "prefoot",
        r"Obs. & 74 \\",
        "postfoot",
    ]
    assert "begin" not in latex(estimates(), fragment=True)
    assert r"\begin{tabular}{lcc}" in latex(estimates(models=2), alignment="c")


def test_a_comment_names_the_packages_and_the_engine():
    assert "%" not in latex(estimates("Größe à Kraków"))
    assert "% \\usepackage{booktabs}\n" in latex(estimates(), booktabs=True)
    for label in ("Tuổi", "Возраст", "年龄"):
        assert latex(estimates(label)).startswith("% Compile with XeLaTeX")
        assert exported(estimates(label), "tex").startswith(b"% !TeX program = xelatex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_wide_and_long_tables_fit_a_plain_article(tmp_path):
    sizes = [(1, 1), (3, 4), (3, 40), (6, 10), (1, 24)]
    tables = [replace(estimates(LONG, *size, LONG), footnotes=(LONG * 3,)) for size in sizes]
    body = "".join(map(latex, tables)) + latex(tables[1], floating=False)
    source = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "t.tex").write_text(source)
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "t.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log and "too large" not in log
    assert body.count("0.123") == sum(models * terms for models, terms in sizes) + 12


@pytest.mark.parametrize("label", ["=1+1", "+A1", "-2+A1", "@SUM(A1)", " =A1", '="a"&A1'])
def test_a_label_is_no_formula_in_delimited_text(label):
    rows = list(csv.reader(io.StringIO(exported(estimates(label), "csv").decode())))
    assert rows[2:] == [[f"'{label}", '="-0.123**"'], ["", '="(0.050)"'], ["N", "74"]]


def test_plain_delimited_text_has_the_cells_as_shown():
    assert (
        exported(estimates(), "tab", plain=True) == b"Wages\n\ty\nx\t-0.123**\n\t(0.050)\nN\t74\n"
    )


def test_rtf_escapes_braces_and_letters():
    text = exported(estimates("}\\par é😀{"), "rtf").decode("ascii")
    assert r"\}\\par \u233\'3f\u-10179\'3f\u-8704\'3f\{\cell" in text
    bare = re.sub(r"\\[\\{}]", "", text)
    assert bare.count("{") == bare.count("}")


def test_the_xml_workbook_has_whole_numbers_and_text():
    first = exported(estimates("=<a>&"), "xml")
    book = ElementTree.fromstring(exported(estimates("z"), "xml", earlier=first))
    data = [(*cell.attrib.values(), cell.text) for cell in book.iterfind(".//{*}Data")]
    assert data[2:4] == [("String", "=<a>&"), ("Number", "-0.1234")] and len(data) == 14
    names = [next(iter(style.attrib.values())) for style in book.iterfind(".//{*}Style")]
    assert len(names) == len(set(names))


@pytest.mark.parametrize("format", sorted(set(FORMATS.values())))
def test_appending_keeps_the_first_table(format):
    second = replace(estimates("second"), title="")
    both = exported(second, format, earlier=exported(estimates("first"), format))
    if format == "docx":
        both = docx.Document(io.BytesIO(both)).element.xml.encode()
    elif format == "xlsx":
        both = str(list(openpyxl.load_workbook(io.BytesIO(both)).active.values)).encode()
    assert both.index(b"Wages") < both.rindex(b"first") < both.index(b"second")
    for end in (rb"\end{document}", b"</body>"):
        assert both.count(end) < 2 and b"second" not in both.partition(end)[2]


@pytest.mark.parametrize("format", ["docx", "xlsx", "rtf", "xml", "csv"])
def test_a_file_of_another_kind_is_not_added_to(format):
    with pytest.raises(LiminaError) as caught:
        exported(estimates(), format, earlier=b"\xd0\xcf\x11\xe0\0\0")
    assert caught.value.code == 610
