import pytest

from tests.support import refusal, session_with


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("", ""),
        ("2/3", ".66666667"),
        ("123456789", "1.235e+08"),
        ("x", "5"),
        ('"x = " x[2] "!"', "x = 7!"),
        ('"AIC " -2*3 + 1', "AIC -5"),
        ('"a" + "b" (1 + 1)', "ab2"),
        ("1 2, 3,, 4", "12 34"),
        ("%6.2f 1/3 1/4", "  0.33.25"),
        ("%5.1f(2)%4.1f-3", "  2.0-3.0"),
        ('%-4s "a" %3s "b"', "a     b"),
        ('"a" _newline "b" _n(2) "c"', "a\nb\n\nc"),
        ('"ab" _col(5) "c" _col(2) "d" _n _column(1 + 2) "e"', "ab  cd\n  e"),
        ('"a" _skip(2) "b" _s "c"', "a  b c"),
        ('_dup(3) "-=" "x" _char(65)', "-=-=-=xA"),
        ('as text "a" as res 1 in green "b" as error "c"', "a1bc"),
        ('"{hline 3}{bf:a}{txt}{b}"', "---a{b}"),
        ('_asis "{hline 3}"', "{hline 3}"),
        ('"50% if a, b // c"', "50% if a, b // c"),
    ],
)
def test_display(arguments, shown):
    assert session_with(x=[5, 7]).run(f"display {arguments}").text() == shown


@pytest.mark.parametrize(
    ("arguments", "code", "pointed_at"),
    [
        ("hello", 111, "hello"),
        ("%9.2q 1", 120, "%9.2q"),
        ("%9.2f", 198, ""),
        ("as purple 1", 198, "purple"),
        ("_col 1", 198, "_col"),
        ("_skip(1e9)", 198, "1e9"),
        ("I(2)", 109, "I(2)"),
    ],
)
def test_refusals(session, arguments, code, pointed_at):
    error = refusal(session, f"display {arguments}")
    assert (error.code, error.at.text) == (code, pointed_at)
