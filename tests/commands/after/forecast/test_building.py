import pytest

from tests.commands.after.forecast.series import linear, modelled, panels
from tests.support import refusal


@pytest.fixture
def model():
    return modelled(panels(linear, 5), "regress y L.y x")


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("forecast create", 110, "already a forecast model"),
        ("forecast estimates m", 110, "already has an equation"),
        ("forecast identity y = x", 110, "already has an equation"),
        ("forecast exogenous y", 110, "cannot be exogenous"),
        ("forecast exogenous x\nforecast identity x = y", 110, "declared exogenous"),
        ("forecast identity t = y", 198, "identifies"),
        ("forecast identity w = rnormal(), generate", 198, "rnormal()"),
        ("forecast identity w = nothing, generate", 111, "not found"),
        ("forecast identity w", 198, "varname = exp"),
        ("forecast adjust x = 1", 459, "no equation"),
        ("forecast estimates m, predict(stdp)", 198, "no forecast"),
        ("regress F.y x\nforecast estimates .", 198, "names()"),
        ("svyset id\nsvy: regress x t\nforecast estimates .", 322, "svy"),
        ("margins, post\nforecast estimates .", 322, "no equation"),
        ("metobit y x || id:, ll(0)\nforecast estimates .", 321, "metobit"),
        (
            "bayes, mcmcsize(50) burnin(50): metobit y x || id:, ll(0)\nforecast estimates .",
            321,
            "posterior",
        ),
        ("matrix b = e(b)\nforecast coefvector b", 198, "names()"),
        ("forecast drop", 301, "not been solved"),
        ("forecast clear\nforecast solve", 301, "no forecast model"),
        ("clear all\nforecast list", 301, "no forecast model"),
    ],
)
def test_refusals(model, text, code, words):
    error = refusal(model, text)
    assert (error.code, words in error.message) == (code, True), error.message


def test_advise_adds_nothing(model):
    assert "not required" in str(model.run("regress D.x t\nforecast estimates ., advise"))
    model.run("forecast describe endogenous")
    assert model.r["varlist"] == "y"


def test_describe_returns_what_was_added(model):
    model.run("forecast identity w = y + x, generate\nforecast adjust w = 2 * w if t > 55")
    model.run("forecast describe endogenous")
    assert (model.r["source_list"], model.r["adjust_cnt"]) == ("estimates identity", "0 1")
    model.run("forecast describe adjust y")
    assert model.r["n_adjustments"] == 0
    model.run("forecast query")
    assert model.r["found"] == 1


def test_the_saved_list_builds_the_model_again(model, tmp_path):
    model.run("forecast adjust   y = y + 1 in 55\nforecast solve")
    solved = model.data
    assert "adjust   y" in str(model.run("forecast list, notrim"))
    model.run(f'forecast list, saving("{tmp_path}/model")\nforecast drop\nforecast clear')
    assert "forecast adjust y = y + 1 in 55\n" in (tmp_path / "model.do").read_text()
    model.run(f'do "{tmp_path}/model"\nforecast solve')
    assert model.data.equals(solved)


def test_drop_takes_the_last_solution_or_an_affix(model):
    model.run("forecast solve\nforecast solve, suffix(_b)\nforecast drop")
    assert list(model.data) == ["id", "t", "x", "y", "f_y"]
    model.run("forecast drop, prefix(f_)")
    assert "f_y" not in model.data
