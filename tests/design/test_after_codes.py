"""What follows a fit must give the same on codes as on indicators, and never hold them."""

import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest

from limina import Session
from limina.estimation.variance.inference import Wald
from limina.postestimation.hypotheses import joint_test
from limina.postestimation.margins import averages, compute, unconditional
from tests.design.test_coded import always_coded, simulated

TOBIT = "tobit y x i.h i.g, ll(0)"
YEARS = "tobit y x c.year##c.year i.g, ll(0)"
SVY = "generate stratum = mod(psu, 9)\ngenerate total = 1000 + 100 * h\nsvyset {}\n"
PSUS = SVY.format("psu [pweight=w], strata(stratum)")
POSTSTRATA = SVY.format("[pweight=w], poststrata(h) postweight(total)")
CENSORED = "predict(ystar(0,.))"
SUEST = "{0} tobit y x i.g, ll(0)\nestimates store a\n{0} regress count x i.g if h\n"
SUEST += "estimates store b\nsuest a b"
COMPARE = "replace g = 20 in 1\nreplace of_g = sin(g) + (_n == 2)\n{}\nestimates store a\n{}\n"
COMPARE += "estimates store b\nestimates compare a b, seed(1) folds(3)"
CASES = [
    (TOBIT, f"margins h, dydx(x) {CENSORED}", "r(b) r(V)"),
    (TOBIT, f"margins, dydx(*) {CENSORED}", "r(b) r(V)"),
    (TOBIT, "margins, dydx(g) continuous atmeans over(h)", "r(b) r(V)"),
    ("tobit y i.g##c.x, ll(0)", f"margins, dydx(x) over(g) {CENSORED}", "r(b) r(V)"),
    (YEARS, f"margins, at(year=(1995 2005)) {CENSORED}", "r(b) r(V)"),
    ("tobit y x i.h i.g i.region of_g, ll(0)", "margins h region", "r(b) r(error)"),
    ("tobit y x i.g i.region of_g, ll(0)", "margins, over(region)", "r(b) r(V)"),
    ("ologit grade x i.g of_g", "margins, dydx(x of_g)", "r(b) r(error)"),
    ("tobit y x i.g##i.h if g + h != 8, ll(0)", "margins g", "r(b) r(error)"),
    (f"replace y = 0 if g == 5\n{TOBIT}", f"margins h, {CENSORED}", "r(b) r(V)"),
    (f"{YEARS} vce(robust)", f"margins g, vce(unconditional) {CENSORED}", "r(V)"),
    (f"{TOBIT} vce(cluster id)", "margins, dydx(h) over(g) vce(unconditional)", "r(V)"),
    (f"{TOBIT} vce(cluster region)", "margins g, vce(unconditional)", "r(V)"),
    ("regress y x i.g [fweight=w], robust", "margins g if h, vce(unconditional)", "r(V)"),
    (f"{POSTSTRATA}svy: {TOBIT}", "margins h, vce(unconditional)", "r(V)"),
    (
        "churdle exponential y x i.g, select(x i.g) ll(0) vce(robust)",
        "margins g, predict(duan)",
        "r(b) r(V)",
    ),
    (
        "twopm y x i.g, firstpart(logit) secondpart(regress, log) vce(robust)",
        "margins g, predict(duan) vce(unconditional)",
        "r(b) r(V)",
    ),
    (TOBIT, "estat decompose x", "r(b) r(V)"),
    (PSUS, f"svy: {YEARS}", "e(V_srs)"),
    (PSUS, "svy, subpop(if h): regress y x i.g", "e(V_srs) e(V_srssub)"),
    ("", SUEST.format(""), "e(V)"),
    (PSUS, SUEST.format("svy:"), "e(V)"),
    (POSTSTRATA, SUEST.format("svy:"), "e(V)"),
    (TOBIT, "contrast g", "r(b) r(V) r(F)"),
    (TOBIT, "linktest", "r(t)"),
    ("tobit y i.g##c.x [aweight=w], ll(0)\nreplace x = . in 1/9", "estat summarize", "r(stats)"),
    ("tobit y i.g#i.h [fweight=w], ll(0)", "estat summarize", "r(stats)"),
    ("", COMPARE.format("regress y x i.g of_g", "regress y x"), "r(S)"),
    ("", COMPARE.format("ologit grade x i.g of_g", "ologit grade x"), "r(S)"),
]


def in_small_pieces(patch):
    always_coded(patch)
    patch.setattr(averages, "_TARGETS_AT_ONCE", 5)
    for module in (compute, unconditional):
        patch.setattr(module, "MOST_NUMBERS", 5000)


@pytest.mark.parametrize(("fit", "command", "results"), CASES)
def test_results_on_codes_are_those_on_indicators(fit, command, results, monkeypatch):
    def found():
        session = Session(simulated())
        session.run(f"{fit}\n{command}")
        stored = {"r": session.r, "e": session.e}
        return [np.asarray(stored[name[0]][name[2:-1]], float) for name in results.split()]

    plain = found()
    in_small_pieces(monkeypatch)
    for coded, expected in zip(found(), plain, strict=True):
        assert np.isfinite(expected).any()
        size = np.abs(expected[np.isfinite(expected)])
        np.testing.assert_allclose(coded, expected, rtol=1e-5, atol=1e-6 * np.median(size) + 1e-14)


@pytest.mark.parametrize(
    ("fit", "statistic"),
    [
        ("regress y x c.{0}##c.{0} i.g", "leverage"),
        ("tobit y x c.{0}##c.{0} i.g, ll(0)", "stdf"),
        ("tobit y x c.{0}#c.{0} i.g##c.{0}, ll(0) vce(robust)", "stdp"),
    ],
)
def test_a_year_and_its_square_keep_their_digits_beside_codes(fit, statistic, monkeypatch):
    always_coded(monkeypatch)
    session = Session(simulated())
    session.run("generate centred = year - 2000")
    for name in ("year", "centred"):
        session.run(f"{fit.format(name)}\npredict double of_{name}, {statistic}")
    np.testing.assert_allclose(session.data["of_year"], session.data["of_centred"], rtol=1e-8)


def test_nothing_after_a_fit_holds_rows_by_levels(tmp_path, monkeypatch):
    monkeypatch.setenv("LIMINA_THREADS", "1")  # Each thread holds a block, whatever the rows.
    size, levels = 30_000, 160
    session = Session(simulated(size, levels))
    session.run(PSUS)
    commands = [
        "svy: tobit y x i.g i.region, ll(0)",
        "margins, dydx(x) vce(unconditional)",
        "tobit y x i.g, ll(0)\nestimates store a",
        "predict error, stdp\npredict forecast, stdf\npredict score*, scores",
        f"margins, at(x=(0 1)) over(h) {CENSORED}",
        "margins g",
        "estat summarize",
        "linktest",
        f'estimates save "{tmp_path}/a"',
        "regress y x i.g\nestimates store b\npredict hat, leverage",
        "suest a b",
    ]
    session.run("tobit y x in 1/50, ll(0)\nmargins")  # It imports the code.
    for command in commands:
        tracemalloc.start()
        session.run(command)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 8 * size * levels / 1.5, command


def test_a_level_with_no_estimate_spoils_no_other_design_effect(monkeypatch):
    always_coded(monkeypatch)

    def variance(step):
        session = Session(simulated())
        session.run(f"replace y = 0 if g == 1\n{PSUS}svy{step}: {TOBIT}")
        return session.e["V_srs"].iloc[0, 0]

    # The rows of that level have scores of 0, as those outside a subpopulation have.
    np.testing.assert_allclose(variance(""), variance(", subpop(if g > 1)"), rtol=1e-5)


@pytest.mark.parametrize("rank", [0, 40, 100])
def test_a_joint_test_is_that_of_sweeping_out_the_restrictions(rank):
    rng = np.random.default_rng(2)
    root, departures = np.eye(100)[:, :rank] + rng.normal(0, 0.05, (100, rank)), rng.random(100)
    root[70] = 0
    found, expected = (test(departures, root @ root.T) for test in (joint_test, Wald.of))
    assert found.used.tolist() == expected.used.tolist()
    np.testing.assert_allclose(found.chi2, expected.chi2, rtol=1e-9)


def test_margins_report_their_progress_and_an_interrupt_leaves_the_results(monkeypatch):
    in_small_pieces(monkeypatch)
    session, news = Session(simulated()), []
    session.run(f"{TOBIT}\nmargins")
    before = session.r["b"]

    @contextmanager
    def line(state, label):
        yield watcher

    def watcher(text):
        news.append(text)
        if len(news) == 5:
            raise KeyboardInterrupt

    monkeypatch.setattr("limina.commands.after.margins.margins.progress_line", line)
    with pytest.raises(KeyboardInterrupt):
        session.run("margins g, at(x=(0 1))")
    assert news == ["21%", "42%", "50%", "71%", "92%"]  # 12 levels, 5 at a time, twice
    assert session.r["b"].equals(before)
