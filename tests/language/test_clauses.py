import pytest

from limina import LiminaError
from limina.language.clauses import row_range, split_clauses
from limina.language.fragment import Fragment


def parts(text):
    clauses = split_clauses(Fragment.of(text))
    found = {word: rest.text for word, rest in clauses.qualifiers.items()}
    if clauses.weight:
        found[clauses.weight.kind] = clauses.weight.expression.text
    return clauses.main.text, found, [option.whole.text for option in clauses.options]


@pytest.mark.parametrize(
    ("text", "main", "found", "options"),
    [
        ("y x", "y x", {}, []),
        ("y if x > 1 in 1/5, a b(1, 2)", "y", {"if": "x > 1", "in": "1/5"}, ["a", "b(1, 2)"]),
        ("in -5/l if(x)", "", {"in": "-5/l", "if": "(x)"}, []),
        ("diff income if_x", "diff income if_x", {}, []),
        ('y if s == "a in b, c"', "y", {"if": 's == "a in b, c"'}, []),
        ("y if inlist(x, 1, 2) [pw = 1/p]", "y", {"if": "inlist(x, 1, 2)", "pweight": "1/p"}, []),
        ("y[fw=n] if x", "y", {"fweight": "n", "if": "x"}, []),
        ("y = x[w==1] if x[_n-1]", "y = x[w==1]", {"if": "x[_n-1]"}, []),
        ('y using "a b.csv", clear', "y", {"using": '"a b.csv"'}, ["clear"]),
        ("y, a, if x", "y", {"if": "x"}, ["a"]),
    ],
)
def test_clauses(text, main, found, options):
    assert parts(text) == (main, found, options)


@pytest.mark.parametrize(
    ("text", "pointed_at"),
    [
        ("y if", "if"),
        ("y if a if b", "if"),
        ("y [fw=a] [fw=b]", "[fw=b]"),
        ("y [fw=a] robust", "robust"),
        ("y, a, b", "b"),
    ],
)
def test_refusals(text, pointed_at):
    with pytest.raises(LiminaError) as caught:
        parts(text)
    assert (caught.value.code, caught.value.at.text) == (198, pointed_at)


@pytest.mark.parametrize(
    ("text", "rows"),
    [("3", [2]), ("2/4", [1, 2, 3]), ("f/2", [0, 1]), ("-2/l", [8, 9]), ("L", [9]), ("-1", [9])],
)
def test_row_range(text, rows):
    assert list(row_range(Fragment.of(text), 10)) == rows


@pytest.mark.parametrize("text", ["0", "11", "5/4", "1/11", "-11/l", "1/2/3", "1.5", "x"])
def test_a_bad_row_range_is_refused(text):
    with pytest.raises(LiminaError) as caught:
        row_range(Fragment.of(text), 10)
    assert caught.value.code == 198
