"""What a model's help lists is true of a fit: statistics, defaults, checks and stored results."""

import re

import pytest

from limina import LiminaError
from limina.commands.help.model_pages import defaults
from limina.commands.help.models import MODELS
from limina.commands.help.random_forms import model_notes
from limina.commands.help.topics import SHARED_OPTIONS, TOPICS
from limina.commands.registry import all_commands
from limina.output.help import Code
from tests.commands.small_models import small_model, small_session
from tests.support import refusal

ESTIMATORS = [name for name, command in all_commands().items() if command.estimates]
BOUNDS = {"(a,b)": "(1,3)", "(a)": "(2)", "(n)": "(1)", "(p)": "(.5)"}


@pytest.mark.parametrize("name", sorted({*ESTIMATORS, *MODELS}))
def test_the_lists_hold_after_a_fit(name):
    session, notes = small_session(), model_notes(name)
    session.run(small_model(name))
    stored = set(re.findall(r"e\((\w+)\)", session.run("ereturn list").text()))
    assert set(re.findall(r"    e\((\w+)\)  ", session.run(f"help {name}").text())) <= stored
    for at, form in enumerate(notes.statistics):
        typed = re.sub(r"\(.*", lambda bounds: BOUNDS[bounds[0]], form)
        session.run(f"predict p{at}_*, {typed}")
    if notes.statistics:
        of_predict, of_margins = defaults(notes)
        assert f"statistic {of_predict} assumed" in session.run("predict usual").text()
        if "k_cat" in stored or "k_out" in stored:
            assert "predict(pr outcome(#1))" in session.run("margins, nose").text()
            assert of_margins == "pr"
        else:
            session.run("margins, nose\nmatrix default = r(b)")
            session.run(f"margins, nose predict({of_margins})\nmatrix named = r(b)")
            session.run("assert default[1,1] == named[1,1]")
    for check in [*(f"estat {form}" for form in notes.estat.split()), *notes.tests.split()]:
        session.run(f"{check}, nograph" if check in ("estat check", "lroc") else check)
    session.run("estimates store kept\netable")


def test_a_page_runs_from_the_model_to_its_results(session):
    text = session.run("help metobit").text()
    parts = ["Syntax", "y* = x′β", "Each `||` adds", "ll[(", "COVariance(", "help maximize"]
    places = [text.index(part) for part in [*parts, "Example", "After the fit", "e(N_g)"]]
    assert places == sorted(places)
    assert "log the gradient" not in text


@pytest.mark.parametrize("title", SHARED_OPTIONS)
def test_shared_options_are_explained_on_their_page(title):
    text = TOPICS[title].text().lower()
    assert [option for option in SHARED_OPTIONS[title][1] if str(option) not in text] == []


@pytest.mark.parametrize("title", TOPICS)
def test_a_topics_example_runs(session, title):
    (example,) = [
        block for block in TOPICS[title].blocks if isinstance(block, Code) and block.runs
    ]
    assert session.run(example.source).text()


@pytest.mark.parametrize(
    ("typed", "title"),
    [
        ("help metobit postestimation", "metobit postestimation"),
        ("h tobit_postestimation", "tobit postestimation"),
        ("help tobit postestimation##predict", "tobit postestimation"),
        ("help reg post", "regress postestimation"),
        ("help churdle postestimation", "churdle postestimation"),
        ("help churdle_gamma_postestimation", "churdle gamma postestimation"),
        ("help estat_ic", "estat ic"),
        ("help _pctile", "_pctile"),
        ("help vce option", "vce_option"),
        ("help weight", "weights"),
        ("help me", "me"),
    ],
)
def test_statas_habits_find_the_page(session, typed, title):
    assert session.run(typed).outputs[0].title == title


@pytest.mark.parametrize("name", ["stcox", "reghdfe", "estat dwatson", "xtgee postestimation"])
def test_help_on_a_command_that_we_lack_says_what_running_it_says(session, name):
    with pytest.raises(LiminaError, match="that Limina does not have") as caught:
        session.run(f"help {name}")
    assert (caught.value.code, caught.value.message) == (111, refusal(session, name).message)
