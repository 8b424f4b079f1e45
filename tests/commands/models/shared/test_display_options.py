"""Reporting and display options, at estimation and on replay, and r(table)."""

import numpy as np
import pytest
from scipy import stats

from tests.commands.censored import DATA, check_refused, fitted, flat
from tests.commands.outcomes import with_stored_regression

SETUP = """
generate twice = 2*x
replace g = 0 if f == 3
label define f 1 "low" 2 "somewhere in the very middle" 3 "high"
label values f f
constraint 1 z = -.5
"""
MODEL = "metobit y x twice z f##g || lev2:, ll(5) constraints(1) nolog"


@pytest.fixture(scope="module")
def session():
    return fitted(f"{SETUP}\n{MODEL}")


def stubs(log):
    return [line.split("|")[0].strip() for line in log.text().splitlines() if "|" in line]


@pytest.mark.parametrize(
    ("option", "hidden", "kept"),
    [
        ("notable", ["Coefficient", "LR test", "( 1)"], "Number of obs"),
        ("noheader", ["Number of obs", "Mixed-effects", "Wald"], "Coefficient"),
        ("nogroup", ["Number of groups", "Group variable", "avg"], "Integration method"),
        ("nocnsreport", ["( 1) [y]z = -.5"], "(constrained)"),
        ("noci", ["conf. interval"], "P>|z|"),
        ("nopvalues", ["P>|z|"], "conf. interval"),
        ("noomitted", ["twice | 0 (omitted)"], "(empty)"),
        ("noemptycells", ["high#1 | 0 (empty)"], "(omitted)"),
        ("nofvlabel", ["high", "middle"], "3 1 | 0 (empty)"),
        ("fvwrap(0)", ["high", "middle"], "3 1 | 0 (empty)"),
        ("coeflegend", ["Std. err."], "_b[/var(_cons[lev2])]"),
    ],
)
def test_options_that_hide(session, option, hidden, kept):
    whole, replayed = session.run("metobit"), session.run(f"metobit, {option}")
    assert all(text in flat(whole) and text not in flat(replayed) for text in hidden)
    assert all(text.split()[0] not in replayed.html() for text in hidden if text.isalpha())
    assert kept in flat(replayed)
    assert session.run(f"{MODEL} {option}").text().endswith(replayed.text())


def test_base_levels(session):
    counts = [
        flat(session.run(f"metobit, {one}")).count("(base)") for one in ("", "base", "allbase")
    ]
    assert counts == [0, 2, 2 + 4]


def test_base_levels_that_no_other_term_implies():
    assert flat(fitted().run("tobit y f#g, baselevels")).count("1 0 | 0 (base)") == 1


def test_vsquish(session):
    spaced, squished = stubs(session.run("metobit")), stubs(session.run("metobit, vsquish"))
    assert "" in spaced and squished == [stub for stub in spaced if stub]


@pytest.mark.parametrize(
    ("options", "lines"),
    [
        ("", ["somewhere in the very middle"]),
        ("nolstretch", ["somewhere~e"]),
        ("nolstretch fvwrap(3)", ["somewhere", "in the very", "middle"]),
        ("nolstretch fvwrap(2)", ["somewhere", "in the ve~e"]),
        ("nolstretch fvwrap(3) fvwrapon(width)", ["somewhere i", "n the very", "middle"]),
    ],
)
def test_long_labels(session, options, lines):
    shown = stubs(session.run(f"metobit, {options}"))
    assert shown[shown.index("f") + 1 : shown.index("high")] == lines


def test_formats(session):
    text = flat(session.run("metobit, cformat(%9.2f) sformat(%6.3f) pformat(%7.5f)"))
    b, se, z, p, lower, upper = session.r["table"]["2.f"].iloc[:6]
    assert f"middle | {b:.2f} {se:.2f} {z:.3f} {p:.5f} {lower:.2f} {upper:.2f}" in text


def test_each_legend_names_its_estimate(session):
    lines = session.run("metobit, coeflegend allbaselevels").text().splitlines()
    legends = [line.split()[-1] for line in lines if "_b[" in line]
    assert [session.evaluate(legend) for legend in legends] == list(session.e["b"])


@pytest.mark.parametrize(
    ("command", "law", "letter"),
    [("tobit y x", stats.t(239), "t"), ("metobit y x || lev2: x, cov(un)", stats.norm, "z")],
)
@pytest.mark.parametrize("how", ["option", "replay", "setting"])
def test_the_stored_table_at_another_level(command, law, letter, how):
    name, command = command.split()[0], command + "," * ("," not in command) + " ll(5)"
    session = fitted()
    texts = {"option": f"{command} l(80)", "replay": f"{command}\n{name}, level(80)"}
    assert "[80% conf" in session.run(texts.get(how, f"set level 80\n{command}")).text()
    table, b, se = session.r["table"], session.e["b"], np.sqrt(np.diag(session.e["V"]))
    assert list(table.index) == ["b", "se", letter, "pvalue", "ll", "ul", "df", "crit", "eform"]
    margins = np.outer([-1, 1], law.ppf(0.9) * se)
    variances, b = b.index.str.startswith("/var"), b.to_numpy()
    limits = np.where(variances, b * np.exp(margins / b), b + margins)
    expected = [b, se, b / se, 2 * law.sf(abs(b / se)), *limits]
    assert table[:6].to_numpy() == pytest.approx(np.array(expected))
    assert list(table.loc["crit"]) == pytest.approx([law.ppf(0.9)] * len(b))
    assert session.r["level"] == 80


def test_replay_restores_the_table_and_needs_no_data():
    session = fitted()
    first = session.run("tobit y x, ll(5) nolog").text()
    session.run("summarize x")
    assert "table" not in session.r
    assert session.run("clear\ntobit").text() == first
    assert session.r["table"].loc["b", "x"] == session.e["b"]["x"]


def test_robust_stands_over_its_heading_as_in_stata():
    text = fitted().run("tobit y x, vce(robust)").text()
    assert "|               Robust\n           y | Coefficient  std. err.      t" in text


@pytest.mark.parametrize(
    ("command", "code", "words"),
    [
        ("metobit", 301, "not from metobit"),
        ("tobit, ll(3)", 198, "needs a new fit"),
        ("tobit if x > 0", 100, "needs an outcome"),
        ("tobit, level(100)", 198, "level()"),
        ("tobit y x, cformat(%9s)", 120, "for numbers"),
        ("tobit y x, pformat(3)", 120, "format"),
        ("tobit y x, fvwrapon(line)", 198, "must be one of"),
    ],
)
def test_bad_input(command, code, words):
    check_refused(fitted("tobit y z", DATA), command, code, words)


def test_the_table_of_results_has_the_derived_rows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = with_stored_regression()
    session.run("tnbreg n x if n > 0, irr level(90)")
    *_, log, alpha = session.r["table"].to_numpy().T
    assert alpha[[0, 4, 5]] == pytest.approx(np.exp(log[[0, 4, 5]]))
    assert alpha[1] == pytest.approx(alpha[0] * log[1])
    assert session.evaluate('r(table)["b", "/alpha"]') == session.e["alpha"]
    assert "exp(b)" in str(session.run("etable"))
