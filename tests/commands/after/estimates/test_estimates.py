import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from limina import LiminaError
from limina.commands.after.estimates.last_margins import last_margins
from tests.commands.outcomes import reopen, with_stored_counts, with_stored_regression
from tests.saved.models import simulated
from tests.support import refusal


def names(session):
    session.run("estimates dir")
    return session.r["names"].split()


def frame(session, command):
    return session.run(command).tables[0].to_frame()


def least_squares():
    data = simulated()
    x = np.column_stack([data.x, data.a == 2, data.a == 3, np.ones(len(data))])
    b, (rss,), *_ = np.linalg.lstsq(x, data.y)
    return b, np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * rss / 140), rss


def test_restoring_brings_back_the_results_and_the_sample(session):
    session.run("regress y x if a == 1\nest sto part\nest restore cut\nsort x\nest res part")
    session.run("assert e(sample) == (a == 1)")
    assert session.e["cmdline"] == "regress y x if a == 1"
    assert "also stored as part" in session.run("estimates query").text()
    assert "not yet stored" in session.run("quietly regress y z\nest q").text()


@pytest.mark.parametrize(
    ("command", "left"),
    [
        ("estimates drop ols", ["counts", "cut"]),
        ("estimates drop c*", ["ols"]),
        ("estimates drop _all", []),
        ("estimates clear", []),
        ("clear all", []),
        ("clear", ["ols", "counts", "cut"]),
        ("capture estimates drop ols nothing", ["ols", "counts", "cut"]),
    ],
)
def test_dropping(session, command, left):
    session.run(command)
    assert names(session) == left


def test_describing(session):
    assert frame(session, "estimates dir c*").to_numpy().tolist() == [
        ["poisson", "n", 4, "Poisson regression"],
        ["tobit", "y", 4, "Censored at 0"],
    ]
    assert ". regress y x i.a" in session.run("estimates describe ols").text()
    assert session.run("estimates title").text() == "Censored at 0"
    assert session.run("estimates title:\nestimates title").text() == ""


def test_replay_shows_the_models_own_table_and_leaves_the_active_one(session):
    shown = session.run("estimates replay ols, level(90)").tables[0].text()
    assert session.e["cmd"] == "tobit"
    assert shown == session.run("regress y x i.a, level(90)").tables[0].text()


def test_any_table_is_a_data_frame(session):
    b, errors, _ = least_squares()
    log = session.run("regress y x i.a\nsummarize x\ndisplay 1\nlist x town in 1/2")
    model, summary, listing = (table.to_frame() for table in log.tables)
    assert list(model.index) == ["x", "2.a", "3.a", "_cons"]
    assert list(model) == ["Coefficient", "Std. err.", "t", "P>|t|", "Lower", "Upper"]
    np.testing.assert_allclose(model.iloc[:, :2].T, [b, errors], 1e-12)
    assert summary.loc["x", "Mean"] == pytest.approx(simulated().x.mean(), 1e-12)
    assert list(listing.x) == list(simulated().x[:2])
    assert list(listing.town) == ["town A"] * 2
    assert frame(session, "estimates replay counts").loc["o.twice", "Remark"] == "omitted"


def test_the_table_holds_the_estimates_and_statistics(session):
    b, errors, rss = least_squares()
    shown = frame(session, "estimates table ols, se t p stats(N aic bic)")["ols"]
    np.testing.assert_allclose(shown["x"].iloc[:3], [b[0], errors[0], b[0] / errors[0]])
    deviance = 144 * (1 + math.log(2 * math.pi * rss / 144))
    expected = [144, deviance + 8, deviance + 4 * math.log(144)]
    np.testing.assert_allclose(shown.iloc[-3:], expected)
    np.testing.assert_allclose(session.r["stats"]["ols"], expected)
    np.testing.assert_allclose(session.r["coef"].drop("1.a").T, [b, errors**2])
    assert frame(session, "estimates stats ols cut").loc["ols", "AIC"] == pytest.approx(
        expected[1]
    )
    assert "CAIC" in frame(session, "estimates stats _all, all")


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ("keep(x z)", ["x", "y:x", "y:z"]),
        ("equations(1) keep(z x)", ["z", "x"]),
        ("equations(1) drop(i.a _cons)", ["x", "z", "/var(e.y)"]),
        ("equations(main=1:1) keep(main:3.a /var(e.y))", ["3.a", "/var(e.y)"]),
        ("keep(y:)", ["x", "z", "_cons"]),
        ("keep(a) baselevels", ["1.a", "2.a", "3.a"]),
    ],
)
def test_choosing_rows(session, options, rows):
    shown = frame(session, f"estimates table ols cut, {options}")
    assert list(shown.index) == rows


def test_an_interaction_is_matched_in_either_order(session):
    session.run("regress y i.a##i.wave\nest store one\nregress y i.wave##i.a\nest store two")
    shown = frame(session, "estimates table one two")
    assert len(shown) == 12
    np.testing.assert_allclose(shown.one, shown.two)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ("b(%5.1f)", " 0.4\n"),
        ("se(%7.1e)", "e-02"),
        ("star(.9)", "* p<0.9"),
        ("stats(ll) stfmt(%9.1e)", "e+02"),
        ("varlabel", "Dose |"),
        ("varwidth(4)", "\n_c~s |"),
        ("modelwidth(30)", "+" + "-" * 33),
        ("eform", "exp(b)"),
        ('title("Visits, all")', "Visits, all"),
    ],
)
def test_options_of_the_table(session, options, text):
    assert text in session.run(f"estimates table counts, {options}").text()
    assert text not in session.run("estimates table counts").text()


@pytest.mark.parametrize(
    ("option", "text"),
    [("noomitted", "(omitted)"), ("nofvlabel", "High"), ("vsquish", "|\n           a")],
)
def test_options_that_hide(session, option, text):
    assert text in session.run("estimates table _all").text()
    assert text not in session.run(f"estimates table _all, {option}").text()


def test_noline_and_eform(session):
    assert session.run("estimates table _all, style(noline)").text().count("-+-") == 1
    plain, raised = (frame(session, f"est tab counts, {one} keep(x)") for one in ("", "eform"))
    np.testing.assert_allclose(np.exp(plain), raised)


@pytest.mark.parametrize("command", ["estimates table", "etable"])
def test_a_warning_goes_wherever_the_estimates_go(session, command):
    session.run("nbreg n x z, iterate(0)")
    assert "Convergence not achieved" in session.run(command).text()


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("estimates store", 100),
        ("estimates store 1a", 198),
        ("estimates restore olz", 111),
        ("estimates drop .", 198),
        ("estimates table q*", 111),
        ("estimates table, star se", 198),
        ("estimates table, stats(nothing)", 111),
        ("estimates table, keep(nothing)", 111),
        ("estimates table, drop(*)", 102),
        ("estimates table, b(%9s)", 120),
        ("estimates table, stfmt(%9.2f)", 198),
        ("estimates table ols cut, equations(1:2)", 198),
        ("estimates title no colon", 198),
        ("clear results\nestimates store a", 301),
    ],
)
def test_bad_requests(session, command, code):
    with pytest.raises(LiminaError) as caught:
        session.run(command)
    assert caught.value.code == code


STARTS = [
    "est table",
    "est table _all,",
    "est dir",
    "est drop",
    "est esample:",
    "est des",
    "etable,",
]
OPTIONS = "keep drop equations stats star b cstat mstat stars column estimates title varwidth"
PIECES = ["x", "ols", "1", "0", ".", "*", ":", "/", "=", ",", '""', '"*"', "_r_b", "%9.2f", " "]
ARGUMENT = st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=4).map("".join)


@given(st.sampled_from(STARTS), st.sampled_from(OPTIONS.split()), ARGUMENT)
def test_no_text_causes_a_fault(session, start, option, argument):
    for command in (f"{start} {argument}", f"{start} {option}({argument})"):
        try:
            session.run(command).html()
        except LiminaError as error:
            assert error.code != 3698, command


def test_for_runs_a_command_after_each_and_puts_the_active_estimates_back(session):
    text = session.run("estimates for ols counts: display e(cmd)").text()
    assert text.split() == ["Model", "ols", "regress", "Model", "counts", "poisson"]
    assert session.run("quietly estimates for _all: test x").text() == ""
    for command, code in [("_all: test z", 111), ("ols", 198), ("other: test x", 111)]:
        session.run(f"capture estimates for {command}")
        assert (session.evaluate("_rc"), session.e["cmd"]) == (code, "tobit")


def test_store_takes_a_title(session):
    session.run('estimates store again, title("Once more")\nestimates describe again')
    assert session.r["title"] == "Once more"
    session.run("estimates describe cut")
    assert session.r["title"] == "Censored at 0"


def test_restored_margins_are_plotted_and_tabulated_rather_than_later_ones():
    session = with_stored_counts()
    session.run("margins g, at(x=(0 1)) post\nestimates store posted, title(Visits)")
    posted, table = list(session.e["b"]), session.run("etable, margins").text()
    session.run("estimates restore model\nmargins h\nestimates restore posted")
    assert list(last_margins(session._state).b) == posted
    assert "Predictive margins" in session.run("marginsplot").text()
    assert session.run("etable, margins").text() == table
    session.run("margins\nestimates restore model")
    assert refusal(session, "marginsplot").code == 301


def test_notes_are_added_listed_dropped_and_saved(tmp_path):
    session = with_stored_counts()
    assert not session.run("estimates notes").text()
    session.run("estimates notes: first, if any\nest note: second\nestimates notes: third")
    assert session.run("estimates notes list in 2/l").text() == "  2.  second\n  3.  third"
    session.run("estimates notes drop in 2")
    reopen(session, tmp_path)
    assert session.run("estimates notes").text() == "  1.  first, if any\n  2.  third"
    for bad in ("drop", "drop in 3", "in 0", "words", ":"):
        assert refusal(session, f"estimates notes {bad}").code == 198


def test_restoring_leaves_r_for_expressions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = with_stored_regression()
    session.run("summarize x\nestimates restore a")
    assert session.evaluate("r(N)") == 300
