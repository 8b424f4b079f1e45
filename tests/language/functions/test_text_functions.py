import pytest

from tests.support import refusal, session_with


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ('ustrregexm("ABC", "b", 1) + regexmatch("ABC", "b")', 1),
        (r'ustrregexra("a1b22", "([0-9]+)", "<$1>")', "a<1>b<22>"),
        ('ustrregexrf("aXbx", "x", "", 1)', "abx"),
        ('regexreplaceall("a b c", " ", "_")', "a_b_c"),
        ('strreverse("abc")', "cba"),
        ('strtoname("2 a-b") + strtoname("2", 0)', "_2_a_b2"),
        ('subinword("is this is is", "is", "X", 2)', "X this X is"),
        ('subinword("is this is", "is", "", .)', " this "),
        ('indexnot("12a3", "0123") + indexnot("12", "12")', 3),
        ('plural(1, "ox", "oxen") + plural(2, "ox", "oxen") + plural(0, "cow")', "oxoxencows"),
        ('plural(2, "glass", "+es") + plural(2, "runs", "-s")', "glassesrun"),
        ("autocode(25, 4, 0, 100)", 25),
        ("autocode(26, 4, 0, 100)", 50),
        ("autocode(-5, 4, 0, 100) + autocode(500, 4, 0, 100)", 125),
    ],
)
def test_values(session, expression, expected):
    assert session.evaluate(expression) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('generate t = regexs(2) if regexm(s, "([a-z])([0-9]+)")', ["1", "", "33"]),
        ('generate t = ustrregexs(0) if ustrregexm(s, "[0-9]") in 2/3', ["", "", "3"]),
        ('generate t = cond(regexm(s, "[0-9]+"), regexs(0), "no")', ["1", "no", "33"]),
        ('generate t = regexs(0) if regexm(s, "a") | regexm(s, "c")', ["a", "", "c"]),
        ('generate t = s\nreplace t = regexs(1) if regexm(t, "(.)3")', ["a1", "b", "c"]),
        ('count if regexm(s, "[0-9]+")\ngenerate t = regexs(0)', ["33"] * 3),
        ('display regexm("xy", "x(.)")\ngenerate t = regexs(1)', ["y"] * 3),
        ("generate t = regexs(1)", [""] * 3),
    ],
)
def test_each_row_has_its_own_match(text, expected):
    session = session_with(s=["a1", "b", "c33"])
    session.run(text)
    assert session.data.t.tolist() == expected


def test_no_groups_while_rows_change_in_turn():
    session = session_with(s=["a1", "b"])
    assert refusal(session, 'replace s = regexs(0) if regexm(s[_n-1], "1")').code == 198
