import math
from html.parser import HTMLParser

from limina.output.base import Log, Note
from limina.output.layout import RULE, Band, Column, Fact, Formatted, Row
from limina.output.table import Table

NASTY = '<script>alert("&")</script>'
TABLE = Table(
    columns=(Column("Coefficient"), Column("z", "%8.2f", 9)),
    rows=(
        Row("age", (0.0107585, 26.449)),
        Row("south#", kind="term"),
        Row("c.grade", kind="term"),
        Row("1", (-0.5, math.nan), kind="level"),
        RULE,
        Row("z", (Formatted(0, "%3.1f"),), remark="(omitted)"),
    ),
    stub="y",
    title="A model",
    above=(Band(right=(Fact("Number of obs", "19,224"),)),),
    footnotes=("A footnote.",),
)


class Page(HTMLParser):
    """The tags of a piece of HTML, its visible texts, and the texts of each table row."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.open, self.texts, self.rows = set(), [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.open.append(tag)
        self.rows += [[]] * (tag == "tr")

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        if data.strip() and "style" not in self.open:
            self.texts.append(data)
            if "tr" in self.open:
                self.rows[-1].append(data)


def test_text():
    assert TABLE.text().splitlines() == [
        "A model" + "Number of obs = 19,224".rjust(71),
        "",
        "-----------------------------------",
        "           y | Coefficient        z",
        "-------------+---------------------",
        "         age |    .0107585    26.45",
        "       south#|",
        "     c.grade |",
        "          1  |         -.5        .",
        "-------------+---------------------",
        "           z |         0.0  (omitted)",
        "-----------------------------------",
        "A footnote.",
    ]


def test_a_wide_cell_widens_its_column():
    rows = (Row("a", (123456789.0, 1.0)), Row("b", (1.0, 2.0)))
    text = Table((Column("n", "%15.2fc", 4), Column("m")), rows).text()
    assert " 123,456,789.00" in text
    assert len({len(line) for line in text.splitlines()}) == 1


def test_a_long_label_is_shortened_in_text_only():
    table = Table((Column("n"),), (Row("a_very_long_name", (1.0,)),), stub_limit=12)
    assert "a_very_lon~e |" in table.text()
    assert "a_very_long_name" in Page(table.html()).texts


def test_html_holds_the_same_figures():
    page = Page(TABLE.html())
    assert page.open == []
    assert page.rows == [
        ["Number of obs", "19,224"],
        ["y", "Coefficient", "z"],
        ["age", ".0107585", "26.45"],
        ["south#c.grade"],
        ["1", "-.5", "."],
        ["z", "0.0", "(omitted)"],
    ]


def test_html_escapes_every_text():
    table = Table(
        columns=(Column(NASTY, over=NASTY), Column("")),
        rows=(Row(NASTY, (NASTY,), remark=NASTY),),
        stub=NASTY,
        title=NASTY,
        above=(Band((Fact(NASTY, NASTY),)),),
        caption=NASTY,
        footnotes=(NASTY,),
    )
    page = Page(Log([table, Note(NASTY)]).html())
    assert "script" not in page.tags
    assert "".join(page.texts).count(NASTY) == 12


def test_a_log_puts_a_blank_line_before_each_table():
    assert Log([Note("a"), Note("b"), Table(title="c")]).text() == "a\nb\n\nc"


def test_a_table_is_one_display_message():
    assert TABLE.bundle() == {"text/plain": TABLE.text(), "text/html": TABLE.html()}
