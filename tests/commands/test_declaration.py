from dataclasses import replace

import pytest

from limina import LiminaError
from limina.commands.declaration import Command
from limina.language.fragment import Fragment
from limina.language.options import Option

MODEL = Command(
    "model",
    lambda state, call: [],
    "estimation",
    "Fit a model.",
    arguments="depvar",
    qualifiers=["if", "in"],
    weights=["fweight", "pweight"],
    options=[Option("NOCONStant", ""), Option("ul", "", "#")],
    part_options=[Option("NOCONStant", ""), Option("COVariance", "", "type")],
)


def parsed(text, command=MODEL):
    return command.parse(Fragment.of(text), Fragment.of(text))


def test_the_parts_of_a_call():
    call = parsed("y x if x > 0 in 1/5 [w = n], nocons")
    assert (call.main.text, call.condition.text, call.range.text) == ("y x", "x > 0", "1/5")
    assert (call.weight.kind, call.weight.expression.text) == ("fweight", "n")
    assert list(call.options) == ["noconstant"]


def test_options_go_to_their_equation_or_to_the_model():
    call = parsed("y x || a: x, nocons cov(un) || b: if x | y, ul(2)")
    assert [(part.main.text, list(part.options)) for part in call.parts] == [
        ("a: x", ["noconstant", "covariance"]),
        ("b:", []),
    ]
    assert (list(call.options), call.condition.text) == (["ul"], "x | y")


def test_options_after_bare_bars_belong_to_the_model():
    call = parsed("y || a: || , nocons")
    assert (len(call.parts), list(call.options)) == (1, ["noconstant"])


@pytest.mark.parametrize(
    ("text", "code", "pointed_at"),
    [
        ("y using f", 101, "f"),
        ("y [aw = n]", 101, "[aw = n]"),
        ("y, cov(un)", 198, "cov(un)"),
        ("y if a || g: if b", 198, "b"),
        ("y [fw = a] || g: [fw = b]", 198, "[fw = b]"),
        ("y, ul(1) || g:, ul(2)", 198, "ul(2)"),
    ],
)
def test_what_is_not_declared_is_refused(text, code, pointed_at):
    with pytest.raises(LiminaError) as caught:
        parsed(text)
    assert (caught.value.code, caught.value.at.text) == (code, pointed_at)


def test_arguments_are_refused_if_none_are_declared():
    with pytest.raises(LiminaError, match="takes no arguments"):
        parsed("y", replace(MODEL, arguments=""))


def test_a_raw_command_gets_its_text_whole():
    assert parsed("a if (, b", replace(MODEL, raw=True)).main.text == "a if (, b"


def test_syntax_diagram():
    assert MODEL.syntax == "model depvar [if] [in] [weight] [|| level: ...] [, options]"
