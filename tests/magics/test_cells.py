import pytest

from limina import LiminaError
from limina.language.lines import logical_lines
from limina_magics.cells import script


@pytest.mark.parametrize(
    ("name", "line", "body", "expected"),
    [
        ("metobit", "y x || id:, ul(2)", "", "metobit y x || id:, ul(2)"),
        ("metobit", "y x", "  || id:,\n\n  ul(2)\n", "metobit y x || id:, ul(2)"),
        (
            "metobit",
            "",
            "y x ///\n|| id: // women\n, /* a\n*/ ul(2)",
            "metobit y x || id: ,   ul(2)",
        ),
        ("metobit", "", "* fixed\ny x\n* it's random\n|| id:", "metobit y x || id:"),
        ("metobit", "// replay", "", "metobit"),
        ("generate", "", "* a product\nz = x ///\n* y", "generate z = x * y"),
        ("generate", "", "z =\ng + 1", "generate z = g + 1"),
        ("summarize", "", "count\nlist", "summarize count list"),
        ("use", "", '"a // b.dta",\nclear', 'use "a // b.dta", clear'),
    ],
)
def test_line_and_body_are_the_arguments(name, line, body, expected):
    assert script(name, line, body) == expected


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("metobit", "metobit y x || id:\npredict fitted"),
        ("metobit", "* first the data\nsysuse nlswork\nmetobit y x ///\n|| id:"),
        ("metobit", "capture noisily: metobit y x"),
        ("metobit", "quietly {\nmetobit y x\n}"),
        ("generate", "gen a = 1\ngen b = 2"),
    ],
)
def test_a_body_that_spells_out_the_command_is_do_file_text(name, body):
    assert script(name, "", body) == body


@pytest.mark.parametrize(
    ("name", "line", "body"),
    [
        ("metobit", "y x", "metobit y z"),
        # Dropping these lines as comments would change the numbers without a word.
        ("generate", "z = x", "* y"),
        ("metobit", "y x if a > b", "* 2\n|| id:"),
    ],
)
def test_what_could_mean_two_things_is_refused(name, line, body):
    with pytest.raises(LiminaError) as caught:
        script(name, line, body)
    assert caught.value.code == 198


def test_a_comment_with_no_end_in_a_commands_body_reaches_the_session():
    text = script("summarize", "x", "y /* open\nz")
    assert list(logical_lines(text, unclosed=(unclosed := []))) == ["summarize x y"]
    assert unclosed == [2]
