"""estat check. Its rate of false alarms over many models is in benchmarks/check_calibration.py."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import limina
from limina import LiminaError, Session
from limina.postestimation.checks.checked_sample import CheckedSample
from limina.postestimation.effect_draws import posterior_draw
from limina.reports.check_figure import normal_envelope
from tests.families.cases import CASES
from tests.families.test_contract import fitted_session

WITHOUT = ("fracreg", "areg", "ivregress")


def panel(seed=0, groups=100, size=6):
    rng, group = np.random.default_rng(seed), np.arange(groups).repeat(size)
    x, w, e = rng.normal(size=(3, len(group)))
    u, top = 0.7 * rng.normal(size=(2, groups))
    columns = {"x": x, "w": w, "e": e, "g": group, "u": u[group]}
    return pd.DataFrame(columns | {"school": group // 5, "top": top[group // 5]})


def checked(outcome, model, options="", **shape):
    session = Session(panel(**shape))
    session.run(f"generate double y = {outcome}\n{model}")
    return session, session.run(f"estat check, nograph reps(300) {options}")


def missed(session):
    table = session.r["table"]
    return [str(name) for name in table.index[table["miss"] != 0]]


@pytest.mark.parametrize(
    ("name", "random"),
    [(name, False) for name in CASES if name not in WITHOUT]
    + [(name, True) for name in ("tobit", "tnbreg", "zip", "ologit", "churdle linear")],
)
def test_every_family_gets_a_table_and_a_figure(name, random):
    session = fitted_session(name, random)
    shown = session.run("estat check, reps(50)")
    table = session.r["table"]
    assert np.isfinite(table.to_numpy()).all()
    assert ((table["ll"] <= table["predicted"]) & (table["predicted"] <= table["ul"])).all()
    assert session.r["misfits"] == np.count_nonzero(table["miss"])
    has_effects = session._state.fit.model.random is not None
    assert (len(shown.figures[0].graph.graphs) > 3) == has_effects


def test_the_figures_against_plain_formulas():
    session, _ = checked("max(1 + x + e, 0)", "tobit y x, ll(0)")
    table, y, b = session.r["table"].to_numpy(), session.data["y"], session.e["b"].to_numpy()
    z = (b[0] * session.data["x"] + b[1]) / np.sqrt(b[2])
    zero = stats.norm.cdf(-z)
    mean = np.sqrt(b[2]) * (z * stats.norm.cdf(z) + stats.norm.pdf(z))
    np.testing.assert_allclose(table[:3, 0], [(y == 0).mean(), y.mean(), y.var(ddof=0)])
    error = np.sqrt((zero * (1 - zero)).sum()) / len(y)
    assert table[0, 1] == pytest.approx(zero.mean(), abs=4 * error / np.sqrt(300))
    assert table[1, 1] == pytest.approx(mean.mean(), abs=4 * np.sqrt(b[2] / len(y) / 300))
    reach = stats.norm.isf(0.025 / len(table)) * error
    assert table[0, 3] - table[0, 2] == pytest.approx(2 * reach, rel=0.3)


@pytest.mark.parametrize(
    ("outcome", "model"),
    [
        ("rpoisson(exp(1 + x / 2))", "poisson y x"),
        ("min(x + u + e, 1)", "metobit y x || g:, ul(1)"),
    ],
)
def test_a_right_model_is_seldom_flagged(outcome, model):
    """At a rate of 5%, more than 4 of 15 would come once in 1,600 runs."""
    sessions = (checked(outcome, model, f"seed({at})", seed=at, groups=40)[0] for at in range(15))
    assert sum(session.r["misfits"] > 0 for session in sessions) <= 4


@pytest.mark.parametrize(
    ("outcome", "model", "row", "advice"),
    [
        ("rpoisson(exp(1 + x / 2) * rgamma(2, .5))", "poisson y x", "variance", "negative binom"),
        ("rpoisson(exp(2 + u) * rgamma(2, .5))", "mepoisson y x || g:", "variance", "negative bi"),
        ("max(x + rchi2(2), 1)", "tobit y x, ll(1)", "skewness", "churdle"),
        ("max(2 + u + e * exp(w / 2), 0)", "metobit y x w || g:, ll(0)", "spread_by_w", "het()"),
        ("max(2 + x + x^2 / 2 + e, 0)", "tobit y x, ll(0)", "trend_in", "square"),
        ("x + exp(2 * u) + e / 2", "mixed y x || g:", "_cons[g]", ""),
    ],
)
def test_a_planted_fault_is_flagged(outcome, model, row, advice):
    session, shown = checked(outcome, model)
    assert any(row in name for name in missed(session))
    assert advice in " ".join(shown.text().split())


def test_against_finds_a_variable_that_was_left_out():
    session, _ = checked("max(1 + x + w / 2 + e, 0)", "tobit y x, ll(0)", "against(w)")
    assert any("trend_in_w" in name for name in missed(session))


def test_the_bundled_data_are_flagged():
    session = Session()
    session.run("sysuse randhie\nkeep if year == 1\ngenerate answer = min(mdvis, 5)")
    session.run("churdle exponential meddol xage logc, select(xage logc) ll(0)")
    shown = session.run("estat check, reps(100) nograph")
    assert "churdle gamma" in shown.tables[-1].footnotes[-1]
    session.run("cpoisson answer xage logc, ul(5)\nestat check, reps(100) nograph")
    assert session.r["table"]["miss"].iloc[0] == 1


def test_a_posterior_draw_has_the_exact_posterior_of_a_linear_model():
    """With three levels, each school's effects are jointly normal given its outcomes."""
    session = Session(panel(groups=1500, size=3))
    session.run("generate y = x + top + u + e\nmeglm y x || school: || g:")
    fit, data = session._state.fit, session.data
    sample = CheckedSample.of(fit)
    drawn = posterior_draw(
        sample.family, sample.frame, sample.indices, sample.levels, np.random.default_rng(1)
    )
    effects = [(level.root @ v)[0] for level, v in zip(sample.levels, drawn, strict=True)]
    effects = np.column_stack([effects[0], effects[1].reshape(-1, 5)])
    z = np.column_stack([np.ones(15), np.eye(5).repeat(3, axis=0)])
    precision = np.diag(1 / np.array([fit.b[2], *[fit.b[3]] * 5])) + z.T @ z / fit.b[4]
    errors = (data["y"] - fit.b[0] * data["x"] - fit.b[1]).to_numpy().reshape(-1, 15)
    means = errors @ z @ np.linalg.inv(precision) / fit.b[4]
    standard = (effects - means) @ np.linalg.cholesky(precision)
    assert stats.kstest(standard.ravel(), "norm").pvalue > 1e-3
    np.testing.assert_allclose(np.cov(standard.T), np.eye(6), atol=0.3)


@pytest.mark.parametrize("size", [30, 500])
def test_the_envelope_holds_whole_samples(size):
    lower, upper = normal_envelope((np.arange(size) + 0.5) / size, size, 95)
    samples = np.sort(np.random.default_rng(2).normal(size=(4000, size)))
    assert ((lower < samples) & (samples < upper)).all(axis=1).mean() == pytest.approx(
        0.95, abs=0.02
    )


def test_frequency_weights_are_repeated_rows():
    weighted, _ = checked("rpoisson(3)", "generate n = 1 + mod(g, 3)\npoisson y x [fw=n]")
    repeated, _ = checked(
        "rpoisson(3)", "generate n = 1 + mod(g, 3)\ngenerate i = _n\nexpand n\nsort i\npoisson y x"
    )
    np.testing.assert_allclose(weighted.r["table"], repeated.r["table"], atol=1e-6)


@pytest.mark.parametrize(
    "model",
    [
        "tobit y x, ll(0) vce(cluster g)",
        "tobit y x, ll(0) vce(bootstrap, cluster(g) reps(5))",
        "svyset g\nsvy: tobit y x, ll(0)",
    ],
)
def test_clusters_widen_the_range_of_the_mean_by_the_design_effect(model):
    widths = []
    for command in ("tobit y x, ll(0)", model):
        table = checked("max(9 + x + 2 * u + e, 0)", command, "seed(1)")[0].r["table"]
        widths.append(table["ul"].iloc[1] - table["ll"].iloc[1])
    assert widths[1] / widths[0] == pytest.approx(np.sqrt(1 + 5 * 1.96 / 2.96), rel=0.25)


def test_memory_does_not_grow_with_the_simulations(monkeypatch):
    monkeypatch.setenv("LIMINA_THREADS", "1")
    session, peaks = checked("max(1 + x + e, 0)", "tobit y x, ll(0)", groups=1000)[0], []
    for reps in (100, 1000):
        tracemalloc.start()
        session.run(f"estat check, nograph reps({reps})")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.05 * peaks[0]


def test_python_gives_what_the_command_gives_on_any_number_of_threads(monkeypatch):
    monkeypatch.setenv("LIMINA_THREADS", "1")
    session, _ = checked("min(x + u + e, 1)", "metobit y x || g:, ul(1)", "seed(3) against(w)")
    monkeypatch.setenv("LIMINA_THREADS", "3")
    fit = limina.metobit("y ~ x + (1 | g)", session.data, ul=1)
    check = fit.check(reps=300, seed=3, against="w")
    np.testing.assert_allclose(check.tidy().iloc[:, 2:], session.r["table"], atol=1e-6)
    assert check.misfits == session.r["misfits"]
    assert check.advice in " ".join(repr(check).split())
    assert "<img" in check._repr_html_()


@pytest.mark.parametrize(
    ("options", "plots"),
    [
        ("plot(rootogram)", 1),
        ("plot(qq) against(w)", 4),
        ("plot(distribution) against(kind)", 3),
        ("plot(residuals) against(gaps)", 1),
        ("plot(effects) against(gaps)", 1),
    ],
)
def test_each_panel_can_be_drawn_alone(options, plots):
    session = fitted_session("poisson", True)
    session.run("generate kind = mod(g, 3)\ngenerate gaps = w if g > 3\nsort w")
    shown = session.run(f"estat check, reps(50) notable {options} name(mine) title(Mine)")
    (figure,) = shown.figures
    assert not shown.tables and figure.name == "mine" and figure.graph.titles.title == "Mine"
    assert len(getattr(figure.graph, "graphs", [figure.graph])) == plots
    assert figure.render("png", 30).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("outcome", "model", "said", "unsaid"),
    [
        ("x - exp(e)", "regress y x", "another shape", "logarithm"),
        ("x + exp(e)", "regress y x", "skewed to the right", "another shape"),
        ("(w > 0) * exp(2 * e)", "churdle gamma y x, select(x)", "not gamma", "churdle gamma"),
        (
            "(w > 0) * exp(u + exp(e))",
            "mechurdle exponential y x || g:, select(x) ll(0)",
            "mechurdle gamma",
            "duan",  # which is refused with random effects
        ),
    ],
)
def test_the_advice_suits_the_model_and_the_side_of_the_skew(outcome, model, said, unsaid):
    _, shown = checked(outcome, model, "seed(1)")
    advice = shown.tables[-1].footnotes[-1]
    assert said in advice and unsaid not in advice


def first_panel(commands):
    (figure,) = Session(panel()).run(f"{commands}\nestat check, reps(50)").figures
    return figure, figure.graph.graphs[0]


def test_huge_units_are_named_in_the_title_and_the_log_line_is_short():
    commands = 'generate y = 1e9 * max(x + e, .1)\nlabel variable y "Assets"\ntobit y x, ll'
    figure, plot = first_panel(commands)
    assert figure.text() == "(graph Graph: check of fit after tobit, in 3 panels)"
    assert plot.x.title == "Assets (×10⁹)" and plot.x.ticks[-1].label == "at 0.1"
    assert all(float(tick.label) * 1e9 == tick.value for tick in plot.x.ticks[:-1])
    assert plot.y.reach[0] > 1.1 * plot.span("y")[1]  # room for the legend


def test_a_top_coded_count_and_long_categories_are_labelled():
    _, plot = first_panel("generate y = min(rpoisson(3), 4)\ncpoisson y x, ul(4)")
    assert [tick.label for tick in plot.x.ticks] == ["0", "1", "2", "3", "≥4"]
    labels = 'label define y 0 "Never" 1 "Not very often" 2 "Always"\nlabel values y y'
    _, plot = first_panel(f"generate y = (e > 0) + (e > 1)\n{labels}\nologit y x")
    assert [tick.label for tick in plot.x.ticks] == ["Never", "Not very\noften", "Always"]


def test_a_typed_bound_is_the_limit_that_a_float_outcome_gave():
    session = Session(panel())
    session.run("""
        generate float y = min(max(x + e, .1), 2.7)
        tobit y x, ll ul
        predict double at_lower, cdf(.1)
        predict double censored, pr(., .1)
        predict double beyond, above(2.7)
        estat check, reps(50) nograph
    """)
    data = session.to_pandas()
    np.testing.assert_allclose(data["at_lower"], data["censored"], rtol=1e-6)
    assert (data["beyond"] == 0).all()
    assert "share_at_.1" in str(session.r["table"].index[0])
    assert "00001" not in str(session.r["table"].index[0])


@pytest.mark.parametrize(
    ("model", "options", "code"),
    [
        ("tobit y x [aweight=g + 1], ll(0)", "", 322),
        ("metobit y x [pweight=g + 1] || g:, ll(0)", "", 322),
        ("poisson y x", "", 322),  # y is no count
        ("areg y x, absorb(g)", "", 322),
        ("tobit y x, ll(0)\nmargins, post", "", 322),
        ("tobit y x, ll(0)", "plot(effects)", 198),
        ("tobit y x if g == 1, ll(0)", "against(g)", 459),
    ],
)
def test_refusals(model, options, code):
    session = Session(panel())
    session.run(f"generate y = max(1 + x + e, 0)\n{model}")
    with pytest.raises(LiminaError) as refusal:
        session.run(f"estat check, reps(50) {options}")
    assert refusal.value.code == code
