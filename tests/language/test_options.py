import pytest

from limina import LiminaError
from limina.language.fragment import Fragment
from limina.language.options import Option, parse_options

DECLARED = [
    Option("NOCONStant", ""),
    Option("Level", "", "#"),
    Option("ll", "", "#", bare=True),
    Option("at", "", "spec", repeat=True),
    Option("vce", "", "type"),
    Option("TItle", "", "text"),
]


def parsed(text):
    return parse_options(Fragment.of(text), DECLARED)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("", []),
        ("nocons l(90)", ["noconstant", "level"]),
        ("ll(0)level (90)noconstant", ["ll", "level", "noconstant"]),
        ('ll ti("a) b")', ["ll", "title"]),
    ],
)
def test_abbreviations(text, names):
    assert list(parsed(text)) == names


def test_arguments():
    options = parsed('l(90.5) ll at(x=(1 2)) at(z=3) vce(r) ti("a, b")')
    assert options.real("level", 95) == 90.5
    assert options.get("ll") is None
    assert [argument.text for argument in options.all("at")] == ["x=(1 2)", "z=3"]
    assert options.choice("vce", ["oim", "Robust"], "oim") == "robust"
    assert options.text("title") == "a, b"
    assert parsed("").real("level", 95) == 95


@pytest.mark.parametrize(
    ("text", "pointed_at", "message"),
    [
        ("nocon", "nocon", "not allowed"),
        ("ll levle(90)", "levle(90)", "did you mean level"),
        ("nocons(1)", "nocons(1)", "takes no argument"),
        ("level", "level", "needs an argument"),
        ("l(90) l(95)", "l(95)", "only once"),
        ("ll = 3", "=", "not an option"),
    ],
)
def test_refusals(text, pointed_at, message):
    with pytest.raises(LiminaError, match=message) as caught:
        parsed(text)
    assert (caught.value.code, caught.value.at.text) == (198, pointed_at)


@pytest.mark.parametrize("text", ["l(x)", "l()", "l(.)", "l(200)", "l(50.5)", "l(1e999)"])
def test_a_bad_number_is_refused(text):
    with pytest.raises(LiminaError, match=r"level\(\) must be"):
        parsed(text).integer("level", 95, 10, 99)


def test_rival_options():
    assert parsed("ll").one_of("ll", "noconstant") == "ll"
    with pytest.raises(LiminaError) as caught:
        parsed("ll nocons").one_of("ll", "noconstant")
    assert caught.value.code == 184
