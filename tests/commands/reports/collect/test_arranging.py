"""collect style row, column, border() and halign(): where things stand, in every format."""

import docx
import openpyxl
import pytest

from tests.commands.outcomes import furnished
from tests.commands.reports.collect.test_collect import lines
from tests.support import refusal

SETUP = """
label variable a "Arm # 1"
collect _r_b _r_se, tag(model[A]): regress y i.a c.x#i.a
collect style showbase off
collect style cell, nformat(%5.1f)
collect layout (colname[2.a 3.a 2.a#c.x]) (model#result)
"""


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = furnished()
    session.run(SETUP)
    return session


def table(session, style=""):
    return session.run(f"{style and 'collect style ' + style}\ncollect preview").tables[0]


def labels(session, style):
    return [row.label for row in table(session, style).rows]


def test_stacked_rows(session):
    spaced = labels(session, 'row stack, spacer nobinder delimiter(" by ")')
    assert spaced == ["Arm # 1", "2", "3", " ", "Arm # 1 by x", "2"]
    bound = labels(session, 'row stack, nospacer binder("=")')
    assert bound == ["Arm # 1=2", "Arm # 1=3", "Arm # 1=2 by x"]
    assert {row.depth for row in table(session, "row stack, nobinder noindent").rows} == {0}


def test_split_rows(session):
    def heads(style):
        return [(row.label, row.cells[0]) for row in table(session, style).rows[:2]]

    assert heads("row split") == [("Arm # 1", "2"), ("Arm # 1", "3")]
    assert heads("row split, dups(first)") == [("Arm # 1", "2"), ("", "3")]


@pytest.mark.parametrize(
    "style",
    [
        "row split, spacer",
        "column, dups(first) extraspace(3)",
        "cell cell_type[item column-header], halign(center)",
    ],
)
def test_no_style_changes_the_frame(session, style):
    assert table(session).to_frame().equals(table(session, style).to_frame())


def test_shared_headings_and_extra_space(session):
    width = len(table(session).text().splitlines()[0])
    assert len(table(session, "column, extraspace(3)").text().splitlines()[0]) == width + 6
    assert list(table(session, "column, dups(repeat)").tiers()) == [[("A", 1), ("A", 1)]]
    assert list(table(session, "column, dups(first)").tiers()) == [[("A", 1), ("", 1)]]
    assert list(table(session, "column, dups(center)").tiers()) == [[("A", 2)]]


def test_alignment_reaches_every_format(session, tmp_path):
    session.run('collect style cell result[_r_se], halign(center) sformat("(%s)")')
    for suffix in ("xlsx", "docx", "tex", "md"):
        session.run(f"collect export t.{suffix}")
    error = f"({session.evaluate('_se[2.a]'):.1f})"
    sheet = openpyxl.load_workbook("t.xlsx").active
    assert [sheet[at].alignment.horizontal for at in ("B4", "C4")] == ["right", "center"]
    assert docx.Document("t.docx").tables[0].cell(3, 2).paragraphs[0].alignment.name == "CENTER"
    latex = (tmp_path / "t.tex").read_text()
    assert "{lrc}" in latex
    assert f"& {error} \\\\" in latex
    assert "-: | :--------: |" in (tmp_path / "t.md").read_text()
    assert f'<td style="text-align:center">{error}</td>' in table(session).html()
    assert table(session).text().splitlines()[5].endswith(f"   {error}")


def test_parts_of_a_table_pick_values(session):
    before = lines(session)
    session.run("collect style cell border_block[corner row-header], border(right, pattern(nil))")
    assert lines(session) == before
    session.run("collect style cell cell_type[item]#result[_r_b], nformat(%7.4f)")
    assert "2 {:.4f} {:.1f}".format(*map(session.evaluate, ["_b[2.a]", "_se[2.a]"])) in lines(
        session
    )


@pytest.mark.parametrize(
    ("style", "code"),
    [
        ("row", 198),
        ("row stack, dups(first)", 198),
        ("row split, noindent", 198),
        ("row stack, spacer nospacer", 184),
        ("column, dups(last)", 198),
        ("column x, dups(first)", 198),
        ("cell, halign(middle)", 198),
        ("cell cell_type[row-header], halign(right)", 198),
        ("cell cell_type[column-header], nformat(%5.2f)", 198),
        ("cell cell_type[middle], halign(left)", 111),
        ("cell border_block, border(top, pattern(nil))", 198),
        ("cell border_block, border(right)", 198),
        ("cell border_block, border()", 198),
    ],
)
def test_what_cannot_be_honoured_is_refused(session, style, code):
    assert refusal(session, f"collect style {style}").code == code
