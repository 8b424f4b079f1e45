"""What the other commands do with a posterior."""

from pathlib import Path

import pytest

from limina import Session
from limina.commands.registry import all_commands
from tests.commands.models.bayes.samples import MIXED, SHORT
from tests.support import refusal

SAVED = Path(__file__).parents[3] / "saved" / "version1" / "bayes.ster"
KEEPING = "clear describe dir drop esample for notes query replay restore save store title use"
ARGUMENTS = {
    "predict": "p",
    "predictnl": "p = _b[x]",
    "test": "x",
    "testparm": "i.a",
    "testnl": "_b[x] = 1",
    "lincom": "x",
    "nlcom": "_b[x]",
    "contrast": "a",
    "pwcompare": "a",
    "lrtest": "ml .",
    "hausman": "ml .",
    "suest": "ml .",
    "estadd": "margins, dydx(x)",
    "outreg2": "using table",
    "estimates compare": "ml b",
}


def test_every_frequentist_command_refuses_a_posterior(sampled):
    sampled.run("estimates store b\ntobit y x, ul(2)\nestimates store ml\nestimates restore b")
    keeping = ["eststo", *(f"estimates {word}" for word in KEEPING.split())]
    allowed = ("bayes", "collect", "forecast", *keeping)
    names = [name for name, one in all_commands().items() if one.topic == "postestimation"]
    commands = [f"{n} {ARGUMENTS.get(n, '')}" for n in names if not n.startswith(allowed)]
    errors = {one: refusal(sampled, one) for one in [*commands, "collect get e()"]}
    sampled.run("estimates restore ml")
    for command in [
        "lrtest b",
        "suest b ml",
        "estimates table *",
        "etable, estimates(b)",
        "forecast create\nforecast estimates b",
    ]:
        errors[command] = refusal(sampled, command)
    assert len(errors) > 25
    said = {
        name: error.code == 321 and "posterior" in error.message for name, error in errors.items()
    }
    assert [name for name in said if not said[name]] == []


def test_stored_and_saved_posteriors_come_back(sampled):
    before, shown = sampled.draws, sampled.run("bayes").text()
    sampled.run("estimates store b\nestimates save b\nregress y x")
    assert shown in sampled.run("estimates replay b").text()
    assert "Efficiency summaries" in sampled.run("estimates for b: bayesstats ess").text()
    sampled.run("estimates restore b\ncount if e(sample)")
    assert sampled.r["N"] == 120
    other = Session()
    other.run("estimates use b")
    for session in (sampled, other):
        assert session.draws.equals(before)
        assert session.run("bayes").text() == shown
    sampled.run("estimates use b\nbayesstats ic b .\nestimates esample:\ncount if e(sample)")
    assert sampled.r["N"] == 120


def test_a_file_says_that_it_holds_effects_and_can_leave_them_out(session):
    session.run(f"{SHORT} showreffects: {MIXED}")
    assert "random effects" in session.run("estimates save all").text()
    assert "random effects" not in session.run("estimates save few, noreffects").text()
    assert b"U0[101]" in Path("all.ster").read_bytes()
    assert b"U0[101]" not in Path("few.ster").read_bytes()
    session.run("estimates use few\nbayes")
    assert session.draws.shape == (20, 8)


def test_a_file_of_version_1_opens(session):
    session.run(f'estimates use "{SAVED}"')
    assert "Bayesian multilevel tobit" in session.run("bayes, melabel").text()
    assert session.draws.shape == (40, 2 + 6 + 2)
    session.run("bayesstats summary {x} {U:Sigma} {U0[7001]}")
    assert session.r["summary"].iloc[0, 0] == pytest.approx(session.e["mean"].iloc[0], 1e-12)
    session.run("bayesstats ic\nbayesgraph trace {x}, nodraw")
