import pytest

from tests.support import refusal, session_with


def shown(script):
    """What the script displays, with `;` for its line ends."""
    session = session_with(age=[30.0, 40.0], agency=[1.0, 2.0], wage=[5.0, 6.0])
    return session.run(script.replace(";", "\n")).text().replace("\n", ";")


@pytest.mark.parametrize(
    ("head", "items"),
    [
        ('foreach x in a "b c" (d', "a;b c;(d"),
        ("foreach x in", ""),
        ("local l p q;foreach x of local l", "p;q"),
        ("global g p q;foreach x of glo g", "p;q"),
        ("foreach x of varlist age* w", "age;agency;wage"),
        ("foreach x of newlist u z1-z3", "u;z1;z2;z3"),
        ("foreach x of numlist 1/2 0(.5)1", "1;2;0;.5;1"),
        ("forvalues x = 1/3", "1;2;3"),
        ("forv x=-1/-1", "-1"),
        ("forvalues x = 3/1", ""),
        ("forvalues x = 3(-1)1", "3;2;1"),
        ("forvalues x = 0(.1).3", "0;.1;.2;.3"),
        ("forvalues x = 5 10 to 17", "5;10;15"),
        ("forvalues x = 1/`=_N'", "1;2"),
        ("local x 0;while `++x' < 3", "1;2"),
    ],
)
def test_loops(head, items):
    assert shown(head + ' {;display "`x\'";}') == items


def test_a_range_may_be_longer_than_a_numlist():
    assert (
        shown("forvalues i = 1/1e9 {;if `i' == 3000 continue, break;local n `i';};di `n'")
        == "2999"
    )


def test_continue_acts_on_the_innermost_loop():
    inner = "forvalues j = 1/3 {;quietly {;if `j' == 2 continue;};if `i' == 2 continue, break;"
    assert shown("forvalues i = 1/3 {;" + inner + "di `i'`j';};}") == "11;13;31;33"


@pytest.mark.parametrize(("n", "word"), [(1, "one"), (2, "two"), (3, "many")])
@pytest.mark.parametrize(
    "script",
    [
        'if n == 1 {;di "one";};else if n == 2 {;di "two";};else {;di "many";}',
        'if (n==1) di "one";else if n == 2 di "two";* comment;else di "many"',
        'if n == 1 {;di "one";} else if n == 2 {;di "two";} else {;di "many";}',
        'if n < 3 {;if n == 1 di "one";if n == 2 di "two";};else di "many"',
        'if n > 1 {;if n == 2 di "two";else di "many";};else di "one"',
    ],
)
def test_branches(script, n, word):
    assert shown(f"scalar n = {n};{script}") == word


def test_a_branch_that_is_not_taken_is_not_read():
    assert shown("if 0 {;nonsense `=1/';};di 1") == "1"


def test_exit_ends_the_script_quietly():
    assert shown("forvalues i = 1/5 {;di `i';capture {;if `i' == 2 exit, clear;};};di 9") == "1;2"


def test_a_failure_in_a_loop_keeps_the_earlier_turns(session):
    script = "set obs 1\nforeach v in a b a c {\ngenerate `v' = 1\n}"
    assert refusal(session, script).code == 110
    assert list(session.data) == ["a", "b"]
    assert refusal(session, "continue").code == 198


@pytest.mark.parametrize(
    ("script", "code"),
    [
        ("foreach x in a b", 100),
        ("foreach x {;}", 198),
        ("foreach x of things a {;}", 198),
        ("foreach x of local a b {;}", 198),
        ("foreach x of varlist nothing {;}", 111),
        ("forvalues i = 1(0)3 {;}", 198),
        ("forvalues i = 1/. {;}", 198),
        ("forvalues = 1/2 {;}", 198),
        ('while "a" {;}', 109),
        ("if 1", 198),
        ("if 1 = 1 di 1", 198),
        ("else di 1", 198),
        ("if 0 di 1;di 2;else di 3", 198),
        ("if 0 di 1;else di 2;else di 3", 198),
        ("exit 459", 459),
        ("error 2 + 5", 7),
        ("if 1 {;" * 40 + "};" * 40, 1000),
    ],
)
def test_refusals(session, script, code):
    assert refusal(session, script.replace(";", "\n")).code == code


def test_the_deepest_nesting_allowed_runs(session):
    assert session.run("quietly foreach x in 1 {\n" * 32 + "noi di 1\n" + "}\n" * 32).text() == "1"


@pytest.mark.parametrize(
    ("claim", "code"),
    [
        ("variable ag* wa", 0),
        ("variable wa, exact", 111),
        ("var nothing", 111),
        ("new variable z", 0),
        ("new variable age", 110),
        ("numeric variable age", 0),
        ("string variable age", 7),
        ("double variable age", 0),
        ("byte variable age", 7),
        ("number 1.5", 0),
        ("integer number 1.5", 7),
        ("number", 7),
        ("names a 1b", 7),
        ("file no-such.dta", 601),
        ("new file no-such.dta", 0),
        ("scalar r(N)", 0),
        ("matrix r(N)", 111),
        ("existence", 6),
    ],
)
def test_confirm(claim, code):
    assert shown(f"quietly count;capture confirm {claim};display _rc") == str(code)
