import pytest

from limina import LiminaError
from limina.language.macros import expand

LOCALS = {
    "a": "one",
    "i": "2",
    "x2": "two",
    "late": "$g",
    "self": "`self'",
    '=f(`"a"\')': "called",
}
GLOBALS = {"g": "G", "g2": "G2", "name": "a"}


def expanded(text, macros=LOCALS):
    return expand(text, lambda name: macros.get(name, ""), lambda name: GLOBALS.get(name, ""))


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("`a' and `a'", "one and one"),
        ("[`undefined'$undefined]", "[]"),
        ("`x`i''", "two"),
        ("$g2 ${g}2 $g.dta", "G2 G2 G.dta"),
        ("${g`i'} `$name'", "G2 one"),
        ("`late'", "G"),
        (r"\$g \`a'", "$g `a'"),
        ("costs $5 or $", "costs $5 or $"),
        ("A'*B", "A'*B"),
        ("`a''*`a'", "one'*one"),
        ("an open `a", "an open `a"),
        ("`\"it's `a'\"'", "`\"it's one\"'"),
        ("`=f(`\"a\"')'", "called"),
    ],
)
def test_expansion(text, result):
    assert expanded(text) == result


def test_a_macro_that_refers_to_itself_is_refused():
    with pytest.raises(LiminaError, match="refer to itself"):
        expanded("`self'")


def test_runaway_growth_is_refused():
    macros = {f"m{n}": f"`m{n + 1}'" * 10 for n in range(9)} | {"m9": "x" * 1000}
    with pytest.raises(LiminaError) as caught:
        expanded("`m0'", macros)
    assert caught.value.code == 920
