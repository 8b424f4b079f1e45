import pytest

from tests.support import refusal


@pytest.mark.parametrize(
    ("script", "contents"),
    [
        ("local a  x y, if (z ", "x y, if (z"),
        ('local a " x "', " x "),
        ('local a `"say "x""\'', 'say "x"'),
        ('local a "x" "y"', 'x" "y'),
        ("local a 1 + 1", "1 + 1"),
        ("loc a=1+1", "2"),
        ("local a = 1/3", ".3333333333333333"),
        ("local a = .b", ".b"),
        ('local a = upper("x") + "y"', "Xy"),
        ("local a x\nlocal a `a' y", "x y"),
        ("local a x\nlocal a", ""),
        ("local a 1\nlocal ++a\nlocal ++a\nlocal --a", "2"),
        ("local 1 x\nlocal a `1'", "x"),
        ("local a `=2 * 3'`r(none)'", "6"),
        ("gl g = 2\nlocal a ${g}0\nglobal g 3", "20"),
        ("local a \\$g\nglobal g late", "late"),
        ("global a x", ""),
    ],
)
def test_contents_persist_to_the_next_cell(session, script, contents):
    session.run(script)
    assert session.evaluate("`\"`a'\"'") == contents


@pytest.mark.parametrize(
    ("script", "code"),
    [
        ("local", 198),
        ("local a-b 1", 198),
        ("global 1a 1", 198),
        ("global _a 1", 198),
        ("local a =", 198),
        ("local a = 1 2", 198),
        ("local a : environment HOME", 101),
        ("display `: word 0 of x y'", 198),
        ("local i x\ndisplay `i++'", 109),
        ("local a : list a + b", 198),
        ("local a : type nothing", 111),
        ("tokenize a, pars3(,)", 198),
        ("local a x\nlocal ++a", 109),
        ("macro list nope", 111),
        ("macro drop", 198),
    ],
)
def test_refusals(session, script, code):
    assert refusal(session, script).code == code


def test_list_and_drop(session):
    session.run("global g1 a\nglobal g2 b\nglobal h c\nlocal h d")
    assert session.run("macro list g1 _h").text() == "g1:             a\n_h:             d"
    assert session.run("macro drop g* _h\nmacro dir").text() == "h:              c"
    assert session.run("local a 1\nmacro drop _all\nmacro list").text() == ""
