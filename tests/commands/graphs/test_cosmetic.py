"""A cosmetic option that is not drawn gets one note. Any other option works or is refused."""

import numpy as np
import pytest

from tests.support import refusal, session_with


@pytest.fixture
def session():
    return session_with(y=np.sin(np.arange(40.0)), x=np.arange(40.0), a=np.arange(40) % 4)


@pytest.mark.parametrize(
    ("command", "listed"),
    [
        (
            "scatter y x, scale(.8) fxsize(25) lwidth(thick)",
            "scale(.8), fxsize(25), lwidth(thick)",
        ),
        ("line y x, ms(O) xla(, labgap(2) tl(1))", "ms(O), labgap(2), tl(1)"),
        ("twoway (scatter y x), mcolor(red)", "mcolor(red)"),
        ("scatter y x, by(a, colfirst imargin(0))", "colfirst, imargin(0)"),
        ("scatter y x, title(a, width(9) position(3))", "width(9), position(3)"),
        ("scatter y x, mcolor(rde) msize(big)", "the colour rde, the size big"),
        (
            "scatter y x, msymbol(Q T)",
            "T in msymbol(), which has no y variable, the marker symbol Q",
        ),
        ("scatter y x, legend(order(2) stack)", "stack, legend key 2, which has no plot"),
        ("scatter y x, scheme(plotplain)", "the scheme plotplain (stmono1 is used)"),
        ("set scheme economist", "the scheme economist (limina is used)"),
        ("graph set window fontface Times", "graph set window fontface Times"),
        ("graph bar y, inten(50) bar(2, color(red))", "inten(50), bar(2), which has no series"),
        ("qui scatter y x\ngraph combine Graph, commonscheme", "commonscheme"),
        ("qui regress y i.a\nqui margins a\nmarginsplot, ciopts(lalign(in))", "lalign(in)"),
    ],
)
def test_one_note_lists_what_is_not_drawn(session, command, listed):
    notes = [line for line in session.run(command).text().splitlines() if "cosmetic" in line]
    assert notes == [f"(note: not drawn, and only cosmetic: {listed})"]


@pytest.mark.parametrize(
    "command",
    [
        "scatter y x, fxsiez(25)",
        "scatter y x, legend(colfrist)",
        "kdensity y, height(2)",
        "histogram y, kdenopts(height(2))",
        "twoway bar y x, stack",
        "twoway (line y x), sort",
        "twoway lfit y x, estopts(noconstant)",
        "scatter y x, xaxis(2)",
        "summarize y, scale(2)",
    ],
)
def test_typos_and_options_that_could_change_the_meaning_are_refused(session, command):
    assert refusal(session, command).code == 198


def test_a_failed_command_leaves_no_note_for_the_next(session):
    refusal(session, "scatter y x, scale(2) xsize(500)")
    assert "cosmetic" not in session.run("scatter y x").text()


def test_a_format_that_limina_lacks_is_written_as_the_nearest(session, tmp_path):
    text = session.run(f'scatter y x\ngraph export "{tmp_path}/a.emf", fontface(Times)').text()
    assert "does not write EMF" in text
    assert [file.name for file in tmp_path.iterdir()] == ["a.emf.svg"]
    assert b"<svg" in (tmp_path / "a.emf.svg").read_bytes()
