"""estat group, estat icc, estat sd and quadchk."""

import numpy as np
import pytest
from scipy import special, stats

from tests.commands.censored import DATA, check_refused, fitted, flat
from tests.numerics import derivative

MODEL = "metobit y x || lev3: || lev2: x, cov(un) ll(5) intpoints(4)"
# Within each group the outcome is the same three numbers, so no variance lies between groups.
LEVEL = DATA.assign(y=DATA.t % 3)


@pytest.fixture(scope="module")
def session():
    return fitted(MODEL)


def delta(function, results):
    """The values of a function of e(b), and their variance."""
    b = results["b"].to_numpy()
    slopes = derivative(function, b)
    return function(b), slopes.T @ results["V"].to_numpy() @ slopes


def test_groups_are_counted_within_the_sample_and_as_nested():
    session = fitted("metobit latent x in 4/240 || lev3: || g:")
    sizes = DATA[3:].groupby(["lev3", "g"]).size()
    text = flat(session.run("estat group"))
    assert "lev3 | 8 27 29.6 30" in text
    assert f"g | 16 {sizes.min()} {sizes.mean():.1f} {sizes.max()}" in text


@pytest.mark.parametrize(("options", "level"), [("", 95), (", level(80)", 80)])
def test_intraclass_correlations(session, options, level):
    text = flat(session.run(f"estat icc{options}"))
    values, variance = delta(lambda b: np.cumsum(b[[2, 4]]) / b[[2, 4, 6]].sum(), session.e)
    results, critical = session.r, stats.norm.isf((100 - level) / 200)
    for rank, value, error in zip((3, 2), values, np.sqrt(np.diag(variance)), strict=True):
        margins = np.array([-1, 1]) * critical * error / (value * (1 - value))
        found = [results[f"icc{rank}"], results[f"se{rank}"], *results[f"ci{rank}"]]
        assert found == pytest.approx(
            [value, error, *special.expit(special.logit(value) + margins)]
        )
    assert (results["label3"], results["label2"], results["level"]) == ("lev3", "lev2|lev3", level)
    assert all(words in text for words in ("Residual intraclass", f"[{level}% conf", "x = 0"))


def test_the_note_on_slopes_names_a_factor_by_its_indicators():
    session = fitted("metobit latent x || lev2: i.f")
    assert "rows in which 2.f = 3.f = 0" in flat(session.run("estat icc"))


@pytest.mark.parametrize("command", ["estat icc", "estat sd"])
def test_a_fit_that_did_not_converge_keeps_its_warning(command):
    far = "iterate(0) from(/var(_cons[lev2])=500 /var(e.y)=300)"
    session = fitted(f"metobit y x || lev2:, ll(5) {far}")
    assert "Convergence not achieved" in flat(session.run(command))


def deviations(b):
    return np.array([*b[:2], *np.sqrt(b[2:5]), b[5] / np.sqrt(b[3] * b[4]), np.sqrt(b[6])])


def test_standard_deviations_and_correlations(session):
    before = session.e
    text = flat(session.run("estat sd, level(90)"))
    values, variance = delta(deviations, before)
    table, margins = session.r["table"], stats.norm.ppf([0.05, 0.95])
    assert list(table.loc["b"]) == pytest.approx(values)
    assert session.r["V"].to_numpy() == pytest.approx(variance, rel=1e-6)
    r, se = values[5], np.sqrt(variance[5, 5])
    limits = table.loc[["ll", "ul"]]
    assert list(limits.iloc[:, 5]) == pytest.approx(
        np.tanh(np.arctanh(r) + margins * se / (1 - r**2))
    )
    session.run("metobit, level(90)")
    assert list(limits["/sd(e.y)"] ** 2) == pytest.approx(list(session.r["table"].iloc[4:6, -1]))
    assert "corr(x,_cons)" in text and " x |" not in text
    assert session.e["b"].equals(before["b"])


def test_how_estat_sd_is_shown(session):
    assert " x |" in flat(session.run("estat sd, verbose"))
    assert "_b[/sd(x[lev3>lev2])]" in flat(session.run("estat sd, coeflegend"))
    text = flat(session.run("estat sd, noci cformat(%9.2f)"))
    assert "conf." not in text and f"sd(e.y)| {session.r['b'].iloc[-1]:.2f} " in text


def test_post_replaces_the_estimates():
    session = fitted(MODEL)
    values, variance = delta(deviations, session.e)
    assert " x |" in flat(session.run("estat sd, post"))
    assert session.evaluate("_b[/corr(x[lev3>lev2],_cons[lev3>lev2])]") == pytest.approx(values[5])
    assert session.evaluate("_se[/sd(e.y)]") == pytest.approx(np.sqrt(variance[6, 6]))
    session.run("count if e(sample)")
    assert session.r["N"] == 240


def test_everything_works_at_a_variance_of_zero():
    session = fitted("metobit y || lev2: z, cov(un)", LEVEL.assign(z=DATA.t // 3))
    assert flat(session.run("estat sd")).count("(boundary)") == 3
    session.run("estat icc")
    assert session.r["icc2"] == 0 and np.isnan(session.r["se2"])
    session.run("quadchk\npredict u*, reffects reses(s*)\npredict p, pr(.,1) marginal")
    data = session.data
    assert data[["u1", "u2", "s1", "s2"]].to_numpy() == pytest.approx(0, abs=1e-9)
    assert data["p"].to_numpy() == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("command", "points", "rule"),
    [
        ("metobit y x || lev2:, ll(5)", "", "intpoints"),
        ("metobit y x [pw=wvar1] || lev2:, ll(5) constraints(1)", "9 3", "intpoints"),
        ("xttobit y x, ll(5) intmethod(ghermite)", "4 20", "intpoints"),
        ("metobit y x || lev2:, ll(5) intmethod(laplace)", "", "intmethod(mcaghermite) intpoints"),
    ],
)
def test_quadchk_gives_what_fitting_again_gives(command, points, rule):
    session = fitted(f"xtset lev2\nconstraint 1 x = 1\n{command}")
    before = session.e
    session.run(f"quadchk {points}")
    results, errors = session.r, np.sqrt(np.diag(before["V"]))
    assert session.e["b"].equals(before["b"])
    if points:
        assert list(results["points"]) == sorted(map(int, points.split()))
    for at, count in enumerate(results["points"]):
        session.run(f"{command.removesuffix('intmethod(laplace)')} {rule}({count:.0f})")
        b, free = session.e["b"].to_numpy(), errors > 0
        assert results["ll"].iloc[at] == pytest.approx(session.e["ll"], abs=1e-6)
        assert list(results["b"].iloc[at]) == pytest.approx(b, abs=1e-5)
        shifts = (b - before["b"].to_numpy())[free] / errors[free]
        assert results["shift"].to_numpy()[at, free] == pytest.approx(shifts, abs=1e-4)
    assert results["max_shift"] == pytest.approx(np.abs(shifts).max(), abs=1e-4)


def test_quadchk_says_when_the_rule_matters():
    poor = fitted("metobit y x || lev3:, ll(5) intmethod(ghermite) intpoints(3)")
    assert "That is material" in flat(poor.run("quadchk"))
    assert "material" not in flat(fitted("metobit y x || lev3:, ll(5)").run("quadchk"))


@pytest.mark.parametrize(
    ("setup", "command", "code", "words"),
    [
        ("", "estat group", 301, "no estimation results"),
        ("tobit y x", "estat sd", 321, "random effects"),
        ("metobit y x", "estat icc", 321, "random effects"),
        ("metobit y x || _all: R.a || b:", "estat icc", 322, "crossed"),
        ("metobit y x || lev2: x, noconstant", "estat icc", 322, "random intercept"),
        ("metobit y x || lev2:", "estat sd, variance", 198, "not allowed"),
        ("metobit y x || lev2:", "estat group, level(90)", 198, "not allowed"),
        ("tobit y x", "quadchk", 321, "random effects"),
        ("metobit y x || _all: R.a || b:", "quadchk", 322, "crossed"),
        ("metobit y x || lev2:, noestimate", "quadchk", 430, "converged"),
        ("metobit y x || lev2:", "quadchk 9", 198, "two numbers"),
        ("metobit y x || lev2:", "quadchk 1 9", 198, "points"),
    ],
)
def test_bad_input(setup, command, code, words):
    check_refused(fitted(setup), command, code, words)


@pytest.mark.parametrize("model", ["xttobit y x, ll(0)", "metobit y x || id:, ll(0)"])
def test_quadchk_finds_the_same_maxima_from_either_start(panel, model):
    panel.run(f"{model}\nquadchk, nooutput")
    usual = panel.r["b"]
    assert "Quadrature check" in panel.run("quadchk, nooutput nofrom").text()
    np.testing.assert_allclose(panel.r["b"], usual, rtol=1e-5)
    # The figure is the maximum of a dense integration.
    assert panel.evaluate("_b[x]") == pytest.approx(0.370227654, rel=1e-4)
