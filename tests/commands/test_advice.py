"""A newcomer's usual slips get a message that says what to do next, under the same code."""

import pytest

from tests.commands.outcomes import furnished
from tests.support import refusal


@pytest.mark.parametrize(
    ("text", "code", "advice"),
    [
        ("tobit y x ul(1.96)", 101, "a comma is missing before ul(), which is an option of tobit"),
        ("tobit y x ll(0)", 198, "a comma is missing before ll()"),
        ("tobit y x if z > 0 ll(0)", 198, "a comma is missing before ll()"),
        ("metobit y x || g: ll(0)", 198, "a comma is missing before ll()"),
        ("churdle linear y x select(z) ll(0)", 198, "a comma is missing before select()"),
        ("bootstrap: tobit y x ll(0)", 198, "a comma is missing before ll()"),
        ("bayes: tobit y x ll(0)", 198, "a comma is missing before ll()"),
        ("histogram x bin(5)", 198, "a comma is missing before bin()"),
        ("egen m = mean(x) by(g)", 198, "a comma is missing before by()"),
        ("clear\nscatter y x", 111, "no data are in memory"),
        ("regress y x robust", 111, "not found; if robust is the option, a comma is missing"),
        ("summarize x detail", 111, "if detail is the option, a comma is missing"),
        ("regress y x\nmargins dydx(x)", 198, "a comma is missing before dydx()"),
        ("regress y x\npredict p\npredict p", 110, "another name, or first type drop p"),
        ("egen x = mean(y)", 110, "first type drop x"),
        ("rename x y", 110, "first type drop y"),
        ("metobit y ~ x + (1|g), ll(0)", 111, "not a formula; type metobit y x || g:"),
        ("tobit y ~ x + (1 + z | g), ll(0)", 111, "type metobit y x || g: z"),
        ("mixed y x (1|g)", 198, "type mixed y x || g:"),
        ("regress y~x+z", 198, "type regress y x z"),
        ("regress y ~ log(x) + z:a", 111, "type regress y x1 x2"),
        ("mlogit a ~ x + (1|g)", 111, "no formula or random effects"),
        ("clear\ntobit y x, ll(0)", 111, "variable y not found; no data are in memory"),
        ("clear\nxttobit y x, ll(0)", 459, "no data are in memory"),
        ("clear\nsummarize y", 111, "no data are in memory"),
    ],
)
def test_a_slip_gets_advice(text, code, advice):
    error = refusal(furnished(), text)
    assert (error.code, advice in error.message) == (code, True), error.message


@pytest.mark.parametrize(
    "text",
    ["regress y level", "regress robust x", "regress y x if z > robust", "regress y q~r", "tobit"],
)
def test_other_errors_are_left_as_they_are(text):
    message = refusal(furnished(), text).message
    assert [word for word in ("comma", "formula", "memory") if word in message] == []
