"""The bayes prefix: its names, priors, options and refusals."""

import io
import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from limina.bayes import sampler
from limina.bayes.chain import Chain
from limina.commands.models.bayes import bayes
from limina.estimation import workers
from tests.commands.models.bayes.samples import MIXED, SHORT
from tests.support import refusal, session_with

SLOPES = "metobit y x || town: x, cov(un) || id: z, cov(un) ul(2)"


def draws(session, options, model=MIXED):
    session.run(f"bayes, {options}: {model}")
    return session.draws


def stated(session, options, model):
    """The model summary's `left ~ right`."""
    text = session.run(f"bayes, dryrun {options}: {model}").text()
    return dict(re.findall(r"^ *(.*) ~ (.*)$", text, re.MULTILINE))


@pytest.mark.parametrize(
    ("model", "names"),
    [
        ("tobit y i.a, ll(0)", "y:2.a y:3.a y:_cons sigma2"),
        ("metobit y x, noconstant ll(0)", "y:x e.y:sigma2"),
        ("meintreg low high || id:", "low:_cons U0:sigma2 e.low:sigma2"),
        ("metobit y || id: x, ul(2)", "y:_cons U0:sigma2 U1:sigma2 e.y:sigma2"),
        ("metobit y || id: x, noconstant ul(2)", "y:_cons U1:sigma2 e.y:sigma2"),
        ("metobit y || id: x, cov(identity) ul(2)", "y:_cons U:sigma2 e.y:sigma2"),
        ("metobit y || id: x, cov(un)", "y:_cons U:Sigma_1_1 U:Sigma_2_1 U:Sigma_2_2 e.y:sigma2"),
        ("metobit y || town: || id:, ul(2)", "y:_cons U0:sigma2 UU0:sigma2 e.y:sigma2"),
        ("metobit y || _all: R.wave || id:, ul(2)", "y:_cons U0:sigma2 UU0:sigma2 e.y:sigma2"),
    ],
)
def test_names_and_the_width_of_the_page(session, model, names):
    text = session.run(f"{SHORT}: {model}").text()
    assert list(session.draws) == ["chain", "draw", *names.split()]
    assert max(map(len, text.splitlines())) == 78
    assert text.count("\nid           |") <= 1


def test_the_default_priors_are_those_of_stata(session):
    assert stated(session, "", "metobit y x || town: || id: x, cov(un) offset(z)") == {
        "y": "censored normal(xb_y+z,{e.y:sigma2})",
        "{y:x _cons}": "normal(0,10000)",
        "{U0}": "normal(0,{U0:sigma2})",
        "{UU0} {UU1}": "mvnormal0(2,{UU:Sigma,m})",
        "{e.y:sigma2}": "igamma(.01,.01)",
        "{U0:sigma2}": "igamma(.01,.01)",
        "{UU:Sigma,m}": "iwishart(2,3,I(2))",
    }
    assert session.e == {}
    long = session.run("bayes, dryrun: tobit y i.id##c.x").text()
    assert max(map(len, long.splitlines())) == 78


@pytest.mark.parametrize(
    ("options", "name", "value"),
    [
        ("normalprior(.001)", "y:x", 0),
        ("igammaprior(1e6 3e6)", "e.y:sigma2", 3),
        ("iwishartprior(1e6 S)", "U:Sigma_2_2", 5),
        ("iwishartprior(1e6 S, relevel(id))", "UU:Sigma_2_1", 1),
        ("prior({UU:Sigma,m}, iwishart(2, 1e6, S))", "UU:Sigma_1_1", 2),
        ("prior({y:x}, normal(4, 1e-6))", "y:x", 4),
        ("prior({y:x}, uniform(2, 2.01))", "y:x", 2),
        ("prior({y:}, mvnormal(2, 3, 4, I(2) / 1e6))", "y:_cons", 4),
        ("prior({e.y:sigma2}, lognormal(ln(7), 1e-8))", "e.y:sigma2", 7),
    ],
)
def test_a_sharp_prior_decides(session, options, name, value):
    session.run("matrix S = 1e6 * (2, 1 \\ 1, 5)")
    found = draws(session, f"rseed(1) burnin(20) mcmcsize(10) {options}", SLOPES)
    assert found[name].mean() == pytest.approx(value, abs=0.03)


def test_relevel_leaves_the_other_level_alone(session):
    found = stated(session, "iwishartprior(9, relevel(id))", SLOPES)
    assert found["{U:Sigma,m}"] == "iwishart(2,3,I(2))"
    assert found["{UU:Sigma,m}"] == "iwishart(2,9,I(2))"


def test_burnin_and_thinning_pick_from_one_stream(session):
    whole = draws(session, "rseed(1) burnin(4) mcmcsize(20)").iloc[:, 2:]
    picked = draws(session, "rseed(1) burnin(7) mcmcsize(5) thinning(3)").iloc[:, 2:]
    np.testing.assert_array_equal(picked, whole[3:16:3])
    assert session.e["mcmciter"] == 7 + 4 * 3 + 1


def test_seeds(session):
    short = "burnin(0) mcmcsize(4)"
    first = draws(session, f"{short} rseed(1)")
    assert not draws(session, short).equals(first)
    assert not draws(session, f"{short} rseed(2)").equals(first)
    session.run("set seed 1")
    assert draws(session, short).equals(first)


def test_workers_give_the_same_draws(session, monkeypatch):
    monkeypatch.setenv("LIMINA_THREADS", "1")
    serial, sent = draws(session, "rseed(1) burnin(5) mcmcsize(10) nchains(3)"), []
    assert serial.groupby("chain")["y:x"].mean().nunique() == 3
    monkeypatch.setenv("LIMINA_THREADS", "2")
    monkeypatch.setattr(workers, "WORTH_PROCESSES", 0)
    monkeypatch.setattr(sampler, "run_apart", lambda *a: sent.append(a) or workers.run_apart(*a))
    assert draws(session, "rseed(1) burnin(5) mcmcsize(10) nchains(3)").equals(serial)
    assert sent


def test_weights_repeat_rows_and_an_offset_shifts_them(session):
    short = "rseed(1) burnin(5) mcmcsize(10)"
    shifted = draws(session, short, "metobit y x, offset(z) || id:, ul(2)")
    session.run("generate double less = y - z\ngenerate double top = 2 - z")
    np.testing.assert_allclose(draws(session, short, "metobit less x || id:, ul(top)"), shifted)
    weighted = draws(session, short, "metobit y x [fw=f] || id:, ul(2)")
    assert (session.e["N"], session.e["wtype"]) == (180, "fweight")
    session.data = session.data.loc[session.data.index.repeat(session.data.f)]
    np.testing.assert_allclose(draws(session, short, "metobit y x || id:, ul(2)"), weighted)


def test_effects_are_kept_on_request(session):
    short = "rseed(1) burnin(0) mcmcsize(4)"
    every = draws(session, f"{short} showreffects")
    assert list(every)[8:] == [f"U0[{group}]" for group in range(101, 131)]
    some = draws(session, f"{short} showreffects({{U0[103/104]}})")
    assert some.equals(every[[*list(every)[:8], "U0[103]", "U0[104]"]])
    assert "U0[104] |" in session.run("bayes").text()


@pytest.mark.parametrize(
    ("option", "gone", "new"),
    [
        ("nomodelsummary", "Likelihood:", ""),
        ("noheader", "Burn-in", ""),
        ("notable", "Median", ""),
        ("nogroup", "Number of groups", ""),
        ("melabel", " U0:sigma2 |", "var(_cons)"),
        ("nofvlabel", "two  |", " 2  |"),
        ("hpd", "Equal-tailed", "HPD"),
        ("clevel(80)", "[95%", "[80%"),
        ("batch(5)", "", "batches of 5"),
        ("cformat(%9.2e)", "", "e-01"),
        ('title("A <b> title")', "Bayesian", "A <b> title"),
    ],
)
def test_display_options_work_at_first_and_on_replay(session, option, gone, new):
    session.run('label define a 2 "two"\nlabel values a a')
    usual = session.run(f"{SHORT}: {MIXED}").text()
    assert session.run("bayes").text() == usual
    assert gone in usual
    assert not new or new not in usual
    for log in (session.run(f"bayes, {option}"), session.run(f"{SHORT} {option}: {MIXED}")):
        assert not gone or gone not in log.text()
        assert new in log.text()
        assert "<b> title" not in log.html()


def test_replay_remembers_how_it_summarized(session):
    first = session.run(f"{SHORT} hpd clevel(80) batch(5) title(Mine): {MIXED}").text()
    assert session.run("bayes").text() == first


def test_nodots_hides_the_bar(session, monkeypatch):
    totals, bar = [], bayes.progress_bar
    session._state.progress = io.StringIO()
    monkeypatch.setattr(bayes, "progress_bar", lambda *a: totals.append(a[2:]) or bar(*a))
    session.run(f"{SHORT} dots nchains(2): tobit y\n{SHORT} nodots: tobit y")
    assert totals == [(50, True), (25, False)]


def test_saving_writes_the_draws(session):
    found = draws(session, "rseed(1) burnin(0) mcmcsize(4) nchains(2) saving(one)")
    session.run("bayes, saving(two)\nbayes, saving(two, replace)")
    assert refusal(session, f"{SHORT} saving(one): {MIXED}").code == 602
    for name in ("one.dta", "two.dta"):
        saved = pd.read_stata(name)
        np.testing.assert_array_equal(saved.filter(regex="^eq"), found.iloc[:, 2:])
        np.testing.assert_array_equal(saved[["_chain", "_index"]] - 1, found.iloc[:, :2])


def test_an_interrupt_leaves_the_earlier_results(sampled, monkeypatch):
    def interrupt(chain):
        raise KeyboardInterrupt

    before, random = sampled.draws, sampled._state.random
    monkeypatch.setattr(Chain, "sweep", interrupt)
    with pytest.raises(KeyboardInterrupt):
        sampled.run(f"{SHORT} saving(lost): tobit y x")
    assert sampled.draws.equals(before)
    assert sampled._state.random is random
    assert refusal(sampled, "use lost, clear").code == 601


def test_memory_does_not_grow_with_groups_times_draws():
    rng = np.random.default_rng(1)
    session = session_with(y=rng.normal(size=3000), id=np.arange(3000) // 2)

    def peak(options):
        tracemalloc.start()
        try:
            session.run(f"bayes, burnin(0) {options}: metobit y || id:, ul(1)")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    every_effect = 1500 * 200 * 8  # bytes
    assert (
        peak("mcmcsize(210)") - min(peak("mcmcsize(10)"), peak("mcmcsize(10)")) < every_effect / 10
    )


def test_warnings_appear_only_when_they_should(session):
    assert (
        "Warning" not in session.run("bayes, rseed(1) burnin(50) mcmcsize(1000): tobit y x").text()
    )
    few = " ".join(session.run(f"quietly {SHORT}: tobit y x").text().split())
    assert f"has {int(np.min(session.e['ess']))} effective draws" in few
    assert ("R-hat" in few) == (session.e["Rc_max"] > 1.01)
    stuck = session.run("bayes, rseed(1) burnin(0) mcmcsize(40) nchains(2): tobit y x, ll(2.5)")
    assert f"R-hat of {session.e['Rc_max']:.3f}" in " ".join(stuck.text().split())


@pytest.mark.parametrize(
    ("scale", "options", "felt"),
    [
        (1, "", None),
        (1000, "", "{y:x} {y:_cons}."),
        (1000, "normalprior(100)", None),
        (0.01, "", "{sigma2}."),
        (0.01, "prior({sigma2}, jeffreys)", None),
    ],
)
def test_a_default_prior_that_is_felt_is_named(session, scale, options, felt):
    session.run(f"replace y = y * {scale}")
    text = session.run(f"bayes, rseed(1) burnin(20) mcmcsize(100) {options}: tobit y x").text()
    found = re.search(r"informative for (.*) Rescale", " ".join(text.split()))
    assert (found and found[1]) == felt
    assert "Default priors are used" in text


def test_no_default_no_note_and_a_default_matrix_can_be_felt(session):
    chosen = session.run(f"{SHORT} normalprior(9) igammaprior(1 1): {MIXED}")
    assert "Default priors" not in chosen.text()
    slopes = session.run(f"{SHORT}: metobit y x || id: x, cov(un)").text()
    assert "informative for {U:Sigma}" in " ".join(slopes.split())


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (": regress y x", 322),
        (" tobit y x", 198),
        (":", 198),
        (", mcmcsize(9)", 198),
        (": tobit y x [pw=f]", 101),
        (": tobit y x, vce(robust)", 198),
        (": metobit y || id: x, cov(exchangeable)", 198),
        (": tobit y x, ll(99)", 2000),
        (", mcmcsize(1): tobit y", 198),
        (", mcmcsize(1e9): tobit y", 909),
        (", mcmcsize(1e7) batch(1e7): tobit y", 198),
        (", mcmcsize(1e7) clevel(100): tobit y", 198),
        (", mcmcsize(1e7) cformat(%9s): tobit y", 120),
        (", dots nodots: tobit y", 184),
        (", block({y:}): tobit y", 198),
        (", showreffects: tobit y", 198),
        (", dryrun saving(a): tobit y", 198),
        (", iwishartprior(5): metobit y || id:", 198),
        (", iwishartprior(1): metobit y || id: x, cov(un)", 198),
        (", iwishartprior(5 I(3)): metobit y || id: x, cov(un)", 503),
        (", prior({U0}, flat): metobit y || id:", 198),
        (", prior({U:Sigma_1_1}, igamma(1,1)): metobit y || id: x, cov(un)", 198),
        (", prior({y:w}, flat): tobit y x", 111),
        (", prior({y:}, flat) prior({y:x}, flat): tobit y x", 198),
        (", prior({y:x}, normal(0, -1)): tobit y x", 198),
        (", prior({y:x}, normal(0, {sigma2})): tobit y x", 198),
        (", prior({y:x}, wide): tobit y x", 198),
        (", prior({sigma2}, uniform(-2, -1)): tobit y x", 198),
    ],
)
def test_refusals_change_nothing(sampled, text, code):
    before = sampled._state.fit
    assert refusal(sampled, f"bayes{text}").code == code
    assert sampled._state.fit is before
