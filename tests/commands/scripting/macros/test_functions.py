import pytest

from tests.support import session_with


@pytest.fixture(scope="module")
def furnished():
    session = session_with(union=[1.0], name=["Ann"])
    session.run(
        """
        label define yes 1 "Member" .a "Refused"
        label values union yes
        label variable union "In a union"
        label data Wages
        sort name union
        matrix A = (1, 2)
        matrix colnames A = eq:x y
        local a x y z x
        local b z w
        local c w z
        local q `"one "two words" three"'
        global g y
        quietly count
        """
    )
    return session


@pytest.mark.parametrize(
    ("function", "value"),
    [
        ("word count `q'", "3"),
        ("word count", "0"),
        ("word 2 of `q'", "two words"),
        ("word 9 of a (b", ""),
        ("list a | b", "x y z x w"),
        ("list a & b", "z"),
        ("list a - b", "x y x"),
        ("list a-global(g)", "x z x"),
        ("list b == c", "0"),
        ("list b === c", "1"),
        ("list b in a", "0"),
        ("list global(g) in a", "1"),
        ("list uniq a", "x y z"),
        ("list dups a", "x"),
        ("list sort a", "x x y z"),
        ("list sizeof q", "3"),
        ('list posof "two words" in q', "2"),
        ('subinstr local a "x" "v"', "v y z x"),
        ('subinstr local q "t" "", all word', 'one "two words" three'),
        ('subinstr local a " " ", ", all', "x, y, z, x"),
        ("strlen local b", "3"),
        ("display %4.2f 1/3", "0.33"),
        ("type name", "str3"),
        ("format union", "%10.0g"),
        ("var label union", "In a union"),
        ("value label union", "yes"),
        ("data label", "Wages"),
        ("label yes 1", "Member"),
        ("label (union) .a 3", "Ref"),
        ("label (union) 7", "7"),
        ("label yes 7, strict", ""),
        ("sortedby", "name union"),
        ("colnames A", "x y"),
        ("colfullnames A", "eq:x y"),
        ("coleq A", "eq _"),
        ("colsof A", "2"),
        ("r(N)", "1"),
    ],
)
def test_values(furnished, function, value):
    furnished.run(f"local result : {function}")
    assert furnished.evaluate("`\"`result'\"'") == value


def test_functions_and_steps_work_inline(session):
    script = "local i 1\ndisplay `i++', `i', `++i', `i--', `--i', `: word count a b'"
    assert session.run(script).text() == "1 2 3 3 1 2"


def test_dir_lists_files_in_order(session, tmp_path):
    for name in ("b.csv", "a b.csv", "c.txt"):
        (tmp_path / name).touch()
    listing = f'local files : dir "{tmp_path}" files "*.csv"\n'
    loop = 'foreach f of local files {\ndisplay "`f\'"\n}'
    assert session.run(listing + loop).text() == "a b.csv\nb.csv"


def test_tokenize_and_unab():
    session = session_with(x1=[1], x2=[2])
    script = "tokenize a b c\nunab all : x*\ntokenize `all'\ndisplay \"`1'|`2'|`3'\""
    assert session.run(script).text() == "x1|x2|"
