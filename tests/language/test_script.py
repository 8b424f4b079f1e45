import pytest

from limina import LiminaError
from limina.language.lines import logical_lines
from limina.language.script import Statement, statements


@pytest.mark.parametrize(
    ("script", "lines"),
    [
        ("a\n\n  b  \n", ["a", "b"]),
        ("a\r\nb\rc", ["a", "b", "c"]),
        ("\ufeffa", ["a"]),
        ("* comment\n  * another\na", ["a"]),
        ("a * b", ["a * b"]),
        ('* an odd " quote\na', ["a"]),
        ("* comment ///\nstill the comment\na", ["a"]),
        ("a // comment\nb", ["a", "b"]),
        ("// comment /* not a block\na", ["a"]),
        ("a // comment ///\nb", ["a", "b"]),
        ("use https://example.org/a.dta", ["use https://example.org/a.dta"]),
        ("a /// comment\nb ///\nc", ["a b c"]),
        ("a ///", ["a"]),
        ("a ///\n* b", ["a * b"]),
        ("a/* comment */b", ["a b"]),
        ("a/* one\ntwo */b", ["a b"]),
        ("/* outer /* inner */ outer */a", ["a"]),
        ('a "b // c /* d"', ['a "b // c /* d"']),
        ('a `"b " // c"\' // d', ['a `"b " // c"\'']),
        ('a "open // b\nc', ['a "open // b"', "c"]),
        ("a ; b;// c", ["a ; b;// c"]),
        ("#delimit ;\na\nb; c;// d\n#delimit cr\ne;", ["a b", "c", "e;"]),
        ('#d ; // why\n* one\ncomment; a "b;\nc" ;\n#d cr;\nd', ['a "b; c"', "d"]),
        ("#delimit;\nif a {;\nb;\n};\nif c {\nd;\n}", ["if a {", "b", "}", "if c {", "d", "}"]),
        ('a\xa0"b\xa0c"', ['a "b\xa0c"']),
    ],
)
def test_logical_lines(script, lines):
    assert list(logical_lines(script)) == lines


def test_blocks_nest():
    inner = Statement("capture", (Statement("b"),))
    expected = [Statement("quietly", (Statement("a"), inner)), Statement("c")]
    assert list(statements("quietly {\na\ncapture{\nb\n}\n} // done\nc")) == expected


@pytest.mark.parametrize(
    ("fault", "pointed_at"),
    [
        ("quietly {\nb", "{"),
        ("}", "}"),
        ("#delimit :", "#delimit :"),
    ],
)
def test_statements_before_a_fault_are_delivered(fault, pointed_at):
    stream = statements("a\n" + fault)
    assert next(stream) == Statement("a")
    with pytest.raises(LiminaError) as caught:
        next(stream)
    assert (caught.value.code, caught.value.at.text) == (198, pointed_at)
