import pytest

from limina import LiminaError
from limina.language.fragment import Fragment


def texts(fragments):
    return [fragment.text for fragment in fragments]


@pytest.mark.parametrize(
    ("text", "pieces"),
    [
        ("a, b", ["a", "b"]),
        ("f(a, b), c[1,2],", ["f(a, b)", "c[1,2]", ""]),
        ('"a, (", b', ['"a, ("', "b"]),
        ('`"a "," b"\', c', ['`"a "," b"\'', "c"]),
        ("", [""]),
    ],
)
def test_split_respects_quotes_and_brackets(text, pieces):
    assert texts(Fragment.of(text).split(",")) == pieces


def test_words_keep_their_positions():
    words = Fragment.of('  a f(b c)  "d e"').words()
    assert [(word.text, word.start) for word in words] == [("a", 2), ("f(b c)", 4), ('"d e"', 12)]


@pytest.mark.parametrize(
    ("text", "inside"), [("( a b )", "a b"), ("((a))", "(a)"), ("(a) (b)", None), ("a", None)]
)
def test_inside(text, inside):
    found = Fragment.of(text).inside()
    assert (None if found is None else found.text) == inside


@pytest.mark.parametrize(
    ("text", "bare"),
    [('" a "', " a "), ('`"a "b""\'', 'a "b"'), ('"a" "b"', '"a" "b"'), ("a", "a"), ('"', '"')],
)
def test_unquoted(text, bare):
    assert Fragment.of(text).unquoted() == bare


@pytest.mark.parametrize(("text", "start"), [("f(a", 1), ("a)", 1), ("(a]", 2), ('a "b', 2)])
def test_unbalanced_text_is_pointed_at(text, start):
    with pytest.raises(LiminaError) as caught:
        Fragment.of(text).words()
    assert (caught.value.code, caught.value.at.start) == (132, start)


def test_an_error_underlines_its_text():
    error = Fragment.of("summarize\twage age")[10:14].error(111, "not found")
    assert str(error).splitlines() == [
        "not found",
        "  summarize wage age",
        "            ^^^^",
        "r(111);",
    ]


def test_a_long_command_is_cut_around_the_fault():
    error = Fragment.of("a" * 500 + "BAD" + "z" * 500)[500:503].error(198, "bad")
    _, shown, pointer, _ = str(error).splitlines()
    assert len(shown) < 140
    assert shown[pointer.index("^") : len(pointer)] == "BAD"


def test_an_error_with_no_position():
    assert str(LiminaError(301, "no results")) == "no results\nr(301);"
