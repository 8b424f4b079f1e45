"""Exported files are read back by other software: labels stay text, and numbers stay numbers."""

import io
import re
import sys
from html.parser import HTMLParser
from pathlib import Path

import docx
import mistune
import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from limina import LiminaError
from limina.output.export import exported
from limina.output.layout import Column, Formatted, Row
from limina.output.table import Table

SUFFIXES = ["docx", "xlsx", "tex", "html", "md", "txt"]
HOSTILE = ["<script>alert(1)</script>", "=1+1", "50% & $x_1$", r"\input{x}", "[a](b) | *c*"]
LABELS = st.text("ab1 =+-@<>&%$#_{}[]()\\|*`~^!.:'", min_size=1, max_size=12).filter(
    lambda text: text == " ".join(text.split())
)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


def labelled(label):
    """A table with this text everywhere that a user's text can be."""
    rows = (Row(label, (Formatted(1.5, "%4.1f"),)),)
    return Table((Column(label),), rows, title=label, footnotes=(label,), plain=True)


def with_hostile_labels(test):
    for label in [*HOSTILE, "1. a", "- a", "a|b\\"]:
        test = example(label)(test)
    return given(LABELS)(test)


@with_hostile_labels
def test_labels_stay_text_in_html_and_markdown(label):
    page = Page(exported(labelled(label), "html", whole=False).decode())
    assert page.texts.count(label) == 4
    assert page.tags == {"style", "div", "b", "table", "thead", "tbody", "tr", "th", "td", "span"}
    markdown = mistune.create_markdown(escape=False, plugins=["table", "math", "strikethrough"])
    page = Page(markdown(exported(labelled(label), "markdown").decode()))
    assert page.texts.count(label) == 4
    assert page.tags == {"p", "strong", "table", "thead", "tbody", "tr", "th", "td"}


@with_hostile_labels
def test_labels_stay_text_in_latex(label):
    row = exported(labelled(label), "tex").decode().splitlines()[9]
    text = row.removesuffix(r" & 1.5 \\")
    spelled = r"\\[&%$#_{}]|\\text(backslash|ascii\w+|less|greater|bar)\{\}|\{[\[*]?\}"
    assert not set(re.sub(spelled, "", text)) & set("\\&%$#_{}~^<>|[*`")
    assert re.sub(r"[^ab1 ]", "", re.sub(spelled, "", text)) == re.sub(r"[^ab1 ]", "", label)


@settings(max_examples=10)
@with_hostile_labels
def test_labels_stay_text_in_word_and_excel(label):
    document = docx.Document(io.BytesIO(exported(labelled(label), "docx")))
    cells = [cell.text for row in document.tables[0].rows for cell in row.cells]
    assert [*cells, *(one.text for one in document.paragraphs)] == ["", label, label, "1.5"] + [
        label
    ] * 2
    sheet = openpyxl.load_workbook(io.BytesIO(exported(labelled(label), "xlsx"))).active
    texts = [sheet[place] for place in ["A1", "B2", "A3", "A4"]]
    assert [(cell.value, cell.data_type) for cell in texts] == [(label, "s")] * 4


def _texts(path):
    """The pieces of text that a reader of the file sees; for LaTeX, its source."""
    if path.suffix == ".docx":
        document = docx.Document(path)
        cells = [cell for row in document.tables[0].rows for cell in row.cells]
        return [one.text for one in [*cells, *document.paragraphs]]
    if path.suffix == ".xlsx":
        rows = openpyxl.load_workbook(path).active.rows
        return [cell.value for row in rows for cell in row if cell.data_type == "s"]
    text = path.read_text()
    if path.suffix == ".md":
        text = mistune.create_markdown(escape=False, plugins=["table", "math"])(text)
    return Page(text).texts if path.suffix in (".md", ".html") else [text]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("label", "latex"),
    [
        ("<script>", r"\textless{}script\textgreater{}"),
        ("=1+1", "=1+1"),
        ("50% & $x_1$", r"50\% \& \$x\_1\$"),
    ],
)
def test_the_labels_of_the_data_stay_text_in_every_export(session, suffix, label, latex):
    typed = label.replace("$", r"\$")
    session.run(f"""
        label variable x "{typed}"
        label variable y "{typed}"
        label define arms 2 "{typed}", modify
        regress y x i.a
        etable, column(dvlabel) note("{typed}") export(t.{suffix})
    """)
    expected = latex if suffix == "tex" else label
    assert sum(text.count(expected) for text in _texts(Path(f"t.{suffix}"))) == 4


@pytest.mark.parametrize("format", ["docx", "xlsx", "tex", "markdown"])
def test_a_control_character_becomes_a_blank(format):
    def contents(label):
        written = exported(labelled(label), format)
        if format == "docx":
            return docx.Document(io.BytesIO(written)).element.xml
        if format == "xlsx":
            return list(openpyxl.load_workbook(io.BytesIO(written)).active.values)
        return written

    assert contents("a\nb\x00c\ud800d") == contents("a b c d")


def test_excel_has_whole_numbers_with_the_look_in_their_format(session):
    session.run("etable, keep(x) showstars export(t.xlsx)")
    sheet = openpyxl.load_workbook("t.xlsx").active
    cells = [sheet.cell(row, 2) for row in (2, 3, 4)]
    expected = [session.evaluate("_b[x]"), session.evaluate("_se[x]"), 144]
    assert [cell.value for cell in cells] == pytest.approx(expected, 1e-15)
    formats = [cell.number_format for cell in cells]
    assert formats == [r"0.000\*\*", r"\(0.000\)_*;\(-0.000\)_*", "0_*_*"]


def test_latex_and_markdown_in_full(session):
    session.run("quietly tobit y x, ll(0)")
    b, error = session.evaluate("_b[x]"), session.evaluate("_se[x]")
    session.run('etable, keep(x) showstarsnote title("Doses") export(t.tex, tableonly)')
    assert Path("t.tex").read_text().splitlines() == [
        r"\begin{table}[htbp]",
        r"\centering",
        r"\caption{Doses}\smallskip",
        r"\begin{tabular}{lr@{}l}",
        r"\hline",
        r" & \multicolumn{2}{c}{y} \\",
        r"\hline",
        rf"Dose & {b:.3f} & {{*}}{{*}} \\",
        rf" & ({error:.3f} & ) \\",
        r"Number of observations & 144 &  \\",
        r"\hline",
        r"\end{tabular}",
        r"\par\smallskip{\footnotesize {*}{*} p\textless{}.01, {*} p\textless{}.05\par}",
        r"\end{table}",
    ]
    session.run("etable, replay export(t, as(md))")
    assert f"| Dose                   | {b:.3f}\\*\\* |" in Path("t.md").read_text()


def test_a_long_latex_table_runs_over_pages(session):
    session.run("quietly regress y i.id\netable, export(t.tex)")
    assert r"\begin{longtable}" in Path("t.tex").read_text()


def test_a_models_own_table_exports_with_its_header(session):
    table = session.run("estimates replay counts").tables[0]
    for format in ["tex", "markdown", "html", "txt"]:
        text = exported(table, format).decode()
        assert all(part in text for part in ["Poisson regression", "Number of obs", "(omitted)"])
    sheet = openpyxl.load_workbook(io.BytesIO(exported(table, "xlsx"))).active
    assert any("(omitted)" in row for row in sheet.values)
    assert len(docx.Document(io.BytesIO(exported(table, "docx"))).tables[0].rows) == 5


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_is_overwritten_only_on_request(session, suffix):
    path = Path(f"my table.{suffix}")
    path.write_text("precious")
    with pytest.raises(LiminaError) as caught:
        session.run(f'etable, export("{path}")')
    assert (caught.value.code, path.read_text()) == (602, "precious")
    session.run(f'etable, export("{path}", replace)')
    assert len(path.read_bytes()) > 300
    assert list(Path().iterdir()) == [path]


@pytest.mark.parametrize(
    ("suffix", "library", "renderer"), [("docx", "docx", "word"), ("xlsx", "openpyxl", "excel")]
)
def test_a_missing_library_is_named(session, monkeypatch, suffix, library, renderer):
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.delitem(sys.modules, f"limina.output.{renderer}", raising=False)
    with pytest.raises(LiminaError, match=f"pip install .*{library}"):
        session.run(f"etable, export(t.{suffix})")
    assert not list(Path().iterdir())
