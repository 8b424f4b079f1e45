import math

import numpy as np
import pytest
from scipy import stats

from limina import LiminaError
from tests.commands.outcomes import with_stored_regression


def frame(session, options):
    return session.run(f"etable, {options}").tables[0].to_frame()


def test_every_statistic_of_a_coefficient(session):
    listed = " ".join(f"cstat(_r_{name})" for name in ["b", "se", "z", "p", "lb", "ub", "ci"])
    shown = frame(session, f"estimates(ols) {listed} level(90)")["y"]["2.a"]
    session.run("estimates restore ols")
    b, error = session.evaluate("_b[2.a]"), session.evaluate("_se[2.a]")
    limits = stats.t.interval(0.9, 140, b, error)
    expected = [b, error, b / error, 2 * stats.t.sf(abs(b / error), 140), *limits]
    assert list(shown.iloc[:6]) == pytest.approx(expected)
    assert shown["ci"] == pytest.approx(limits)


def test_first_equations_share_rows_and_omitted_terms_have_none(session):
    shown = frame(session, "estimates(_all) cstat(_r_b) column(estimates)").droplevel(1)
    assert list(shown.index) == ["x", "2.a", "3.a", "z", "_cons", "/var(e.y)", "N"]
    for name in shown:
        session.run(f"estimates restore {name}")
        b = session.e["b"]
        assert shown[name].dropna().drop("N").to_dict() == b[b != 0].to_dict()


def test_statistics_of_the_models(session):
    options = 'mstat(aic) mstat(r2, nformat(%5.4f)) mstat(half=e(N)/2, label("Half"))'
    table = session.run(f"etable, estimates(ols cut) keep(x) {options}").tables[0]
    aic, r2, half = table.to_frame().to_numpy()[2:]
    assert aic[1] == pytest.approx(-2 * session.e["ll"] + 8)
    assert math.isnan(r2[1])
    assert list(half) == [72, 72]
    assert [line.split() for line in table.text().splitlines()[-3:-1]] == [
        ["R-squared", f"{r2[0]:.4f}"],
        ["Half", "72.00", "72.00"],
    ]


@pytest.mark.parametrize(
    ("kind", "heading"),
    [
        ("depvar", "y"),
        ("dvlabel", "Response"),
        ("estimates", "cut"),
        ("index", "1"),
        ("command", "tobit"),
        ("title", "Censored at 0"),
    ],
)
def test_headings(session, kind, heading):
    assert list(frame(session, f"column({kind})")) == [heading]


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ("showstars", " *\n"),
        ("showstarsnote", "** p<.01, * p<.05"),
        ('stars(.001 "+" .9 "?", attach(_r_se))', ") ?\n"),
        ("novarlabel", "\n_cons"),
        ("nofvlabel", "\n  3"),
        ("showeq", "\nResponse\n"),
        ('title("Table 1, part a")', "Table 1, part a\n"),
        ('note("One") note("Two")', "\nOne\nTwo"),
        ('cstat(_r_b, nformat(%9.1e) sformat("%s%%"))', "e-01%"),
        ('cstat(_r_ci, cidelimiter(" to "))', " to "),
    ],
)
def test_options_show(session, options, text):
    assert text in session.run(f"etable, estimates(ols) {options}").text()
    assert text not in session.run("etable, estimates(ols)").text()


def test_equations(session):
    session.run("churdle linear h x, select(x z) ll(0)")
    assert "\nselection_ll\n" in session.run("etable").text()
    assert "selection_ll" not in session.run("etable, noshoweq").text()
    shown = frame(session, "equations(selection_ll) keep(x) cstat(_r_b)")
    assert list(shown.h) == [session.e["b"]["selection_ll:x"], 144]


def test_append_and_replay_keep_the_options(session):
    session.run("etable, estimates(ols) column(command) showstars novarlabel export(t.txt)")
    assert list(frame(session, "append")) == ["regress", "tobit"]
    text = session.run("etable, replay noshowstars varlabel").text()
    assert ("tobit" in text, "Dose" in text, "*" in text) == (True, True, False)
    assert list(frame(session, "")) == ["y"]


def test_ratios_are_shown_on_request_or_if_the_model_just_showed_them(session):
    plain = frame(session, "estimates(counts) keep(x)").n.to_numpy()
    expected = [math.exp(plain[0]), math.exp(plain[0]) * plain[1], 144]
    np.testing.assert_allclose(frame(session, "estimates(counts) keep(x) eform").n, expected)
    session.run("poisson n z x, irr")
    np.testing.assert_allclose(frame(session, "keep(x)").n, expected)
    assert "exp(b)" in session.run("etable").text()


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ("replay", 301),
        ("estimates(ols) replay", 184),
        ("showstars noshowstars", 184),
        ("cstat(b)", 198),
        ("cstat(_r_b, cidelimiter(-))", 198),
        ("cstat(_r_b, sformat(none))", 198),
        ("stars(.05)", 198),
        ('stars(.05 "*", attach(_r_p))', 198),
        ("level(90)", 198),
        ("mstat(r2)", 111),
        ("mstat(s=e(cmd))", 109),
        ("equations(other)", 111),
        ("export(t.pdf)", 198),
        ("export(t.md, tableonly)", 198),
        ("export(no/folder.md)", 603),
    ],
)
def test_bad_requests(session, options, code):
    with pytest.raises(LiminaError) as caught:
        session.run(f"etable, {options}")
    assert caught.value.code == code


@pytest.mark.parametrize("back", ["estimates restore b", "estimates replay c, eform"])
def test_etable_does_not_inherit_another_models_ratios(back, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = with_stored_regression()
    session.run("poisson n x if a > 1\nestimates store c\npoisson n x\nestimates store b")
    session.run("poisson n x if a > 1, irr\n" * back.endswith("b") + back)
    table = session.run("etable").tables[0].to_frame()
    assert table.iloc[0, 0] == session.evaluate("_b[x]")


def test_borrowed_margins_are_the_ones_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = with_stored_regression()
    session.run("margins, dydx(z) post\nestimates store m\nregress y x\nmargins, dydx(x)")
    table = session.run("estimates for m: etable, margins").tables[0].to_frame()
    session.run("estimates restore a")
    assert table.iloc[0, 0] == pytest.approx(session.evaluate("_b[z]"))
