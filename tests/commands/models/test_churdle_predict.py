"""predict after churdle, against the defining formulas and numerical integration."""

import numpy as np
import pytest
from scipy import stats

from tests.commands.models.hurdles import column, indices_of, label_of, session_on, simulate
from tests.support import refusal

DATA = simulate()
FULL = "y x, select(z, het(v)) het(w) ll(1) ul(4)"


def expected(at, a, b, exponential):
    """pr(a,b), e(a,b) and ystar(a,b) for one row's indices."""
    low = "ll" if "selection_ll" in at else "ul"
    high = "ul" if "selection_ul" in at else "ll"
    below = stats.norm.cdf(a, at[f"selection_{low}"], np.exp(at.get(f"lnsigma_{low}", 0)))
    above = stats.norm.sf(b, at[f"selection_{high}"], np.exp(at.get(f"lnsigma_{high}", 0)))
    sigma = np.exp(at["lnsigma"])
    law = (
        stats.lognorm(sigma, scale=np.exp(at["xb"]))
        if exponential
        else stats.norm(at["xb"], sigma)
    )
    nodes, weights = np.polynomial.legendre.leggauss(200)
    start, end = max(a, law.ppf(1e-15)), min(b, law.isf(1e-15))
    y = start + (end - start) * (nodes + 1) / 2
    mean, between = np.average(y, weights=weights * law.pdf(y)), 1 - below - above
    piles = sum(bound * share for bound, share in ((a, below), (b, above)) if np.isfinite(bound))
    return between, mean, piles + between * mean


@pytest.mark.parametrize("form", ["linear", "exponential"])
@pytest.mark.parametrize(
    ("model", "bounds", "a", "b"),
    [
        (FULL, ".,.", 1, 4),
        (FULL, "0.5,4.5", 0.5, 4.5),
        (FULL, "low,.", "low", 4),
        ("y x if y < 4, select(z) ll(1)", ".,.", 1, np.inf),
        ("y x if y < 4, select(z) ll(1)", "2,3", 2, 3),
        ("y x if y > 1, select(z) ul(4)", ".,high", -np.inf, "high"),
    ],
)
def test_bounded_statistics(form, model, bounds, a, b):
    session = session_on(DATA)
    session.run(f"churdle {form} {model}")
    at = indices_of(session, DATA)(session.e["b"])
    for name in ("pr", "e", "ystar"):
        session.run(f"predict double {name}, {name}({bounds})")
    for row in range(3):
        ends = [DATA[one][row] if isinstance(one, str) else one for one in (a, b)]
        figures = expected({key: at[key][row] for key in at}, *ends, form == "exponential")
        assert list(session.data.loc[row, ["pr", "e", "ystar"]]) == pytest.approx(figures, 1e-9)


@pytest.fixture
def fit():
    session = session_on(DATA)
    session.run("churdle linear y x, select(z) ll(1) ul(4)")
    return session


def test_the_default_is_the_mean_and_residuals_are_from_it(fit):
    assert "ystar assumed" in str(fit.run("predict double m"))
    fit.run("predict double a, ystar(.,.)\npredict double b, ystar(1,4)")
    fit.run("predict double r, residuals")
    mean = column(fit, "m")
    assert mean.mean() == pytest.approx(DATA.y.mean(), abs=0.01)
    assert [*column(fit, "a"), *column(fit, "b")] == [*mean, *mean]
    assert column(fit, "r") == pytest.approx(DATA.y.to_numpy() - mean)


def test_each_equation_has_its_index_and_error(fit):
    at, x = indices_of(fit, DATA)(fit.e["b"]), np.c_[DATA.z, np.ones(len(DATA))]
    fit.run("predict double a, xb\npredict double b, xb equation(selection_ul)")
    fit.run("predict double c, stdp equation(#2)")
    assert column(fit, "a") == pytest.approx(at["xb"])
    assert column(fit, "b") == pytest.approx(at["selection_ul"])
    variance = fit.e["V"].to_numpy()[2:4, 2:4]
    assert column(fit, "c") == pytest.approx(np.sqrt((x @ variance * x).sum(axis=1)))


def test_labels_tell_the_quantities_apart(fit):
    fit.run("predict a\npredict b, e(.,.)\npredict c, pr(2,.)\npredict d, ystar(2,3)")
    assert "limits included: E(y)" in label_of(fit, "a")
    assert "Truncated mean: E(y|1<y<4)" in label_of(fit, "b")
    assert "If the limits moved: Pr(2<y<4)" in label_of(fit, "c")
    assert "Censored mean" in label_of(fit, "d")


@pytest.mark.parametrize("form", ["linear", "exponential"])
@pytest.mark.parametrize(
    ("model", "low", "high"),
    [
        (FULL, 1, 4),
        ("y x if y < 4, select(z) ll(1)", 1, np.inf),
        ("y x if y > 1, select(z) ul(4)", -np.inf, 4),
    ],
)
def test_above_is_the_survival_function_of_the_observed_outcome(form, model, low, high):
    session = session_on(DATA)
    session.run(f"churdle {form} {model}")
    at = indices_of(session, DATA)(session.e["b"])
    bottom = stats.norm.cdf(low, at.get("selection_ll", 0), np.exp(at.get("lnsigma_ll", 0)))
    top = stats.norm.sf(high, at.get("selection_ul", 0), np.exp(at.get("lnsigma_ul", 0)))
    mean, sigma = at["xb"], np.exp(at["lnsigma"])
    law = stats.norm(mean, sigma) if form == "linear" else stats.lognorm(sigma, 0, np.exp(mean))
    for number, a in enumerate([-1, 0, 1, 2.5, 4, 12, "high"]):  # 12 is far out in the tail
        session.run(f"predict double p{number}, above({a})")
        cut = DATA[a].to_numpy() if isinstance(a, str) else a
        tail = (law.sf(cut) - law.sf(high)) / (law.sf(low) - law.sf(high))
        chance = np.where(cut < low, 1, np.where(cut >= high, 0, top + (1 - bottom - top) * tail))
        assert column(session, f"p{number}") == pytest.approx(chance, rel=1e-9, abs=0)


def test_margins_of_above_are_the_slopes_of_its_predictions(fit):
    fit.run("margins, dydx(x z) predict(above(2))")
    slopes = fit.r["b"].to_numpy().ravel()
    for name, slope in zip("xz", slopes, strict=True):
        means = []
        for step in (-1e-5, 1e-5):
            fit.data = DATA.assign(**{name: DATA[name] + step})
            fit.run("predict double p, above(2)")
            means.append(column(fit, "p").mean())
        assert slope == pytest.approx((means[1] - means[0]) / 2e-5, rel=1e-6)


def test_above_a_missing_threshold_is_missing(fit):
    fit.run("replace w = . in 1\npredict p, above(w)")
    assert list(np.flatnonzero(np.isnan(column(fit, "p")))) == [0]


def test_the_chance_of_high_spending_is_that_of_the_lognormal_law(session):
    session.run("sysuse randhie")
    session.run("churdle exponential meddol logc i.female xage, select(logc xage) ll(0)")
    assert "Pr(meddol>1000)" in str(session.run("margins, predict(above(1000))"))
    margin = session.r["b"].to_numpy().item()
    session.run("predict double mean, xb\npredict double choice, xb equation(selection_ll)")
    tail = stats.norm.sf(np.log(1000), column(session, "mean"), np.exp(session.e["b"].iloc[-1]))
    assert margin == pytest.approx(np.nanmean(stats.norm.cdf(column(session, "choice")) * tail))
    assert margin == pytest.approx(0.023, abs=5e-4)


@pytest.mark.parametrize(
    "command",
    [
        "predict p, {}",
        "predictnl p = predict({0}) + predict({0})",
        "margins, predict({})",
        "margins, expression(2 * predict({}))",
    ],
)
@pytest.mark.parametrize(
    ("statistic", "notes"),
    [("pr(2,.)", 1), ("ystar(.,high)", 1), ("pr(1,4)", 0), ("ystar(.,.)", 0), ("e(2,3)", 0)],
)
def test_moved_limits_get_a_note(fit, command, statistic, notes):
    assert str(fit.run(command.format(statistic))).count("above(a)") == notes


def test_changed_data(fit):
    fit.run("predict double m\npredict double e, e(.,.)\npredict double p, pr(.,.)")
    before = fit.data.iloc[::-3]
    fit.data = before[["x", "z"]]
    fit.run("predict double m")
    assert column(fit, "m") == pytest.approx(before.m.to_numpy())
    assert refusal(fit, "predict r, residuals").code == 111
    fit.run("replace z = . in 1\nreplace x = . in 2")
    fit.run("predict double e, e(.,.)\npredict double p, pr(.,.)")
    assert column(fit, "e")[:2] == pytest.approx([before.e.iloc[0], np.nan], nan_ok=True)
    assert column(fit, "p")[:2] == pytest.approx([np.nan, before.p.iloc[1]], nan_ok=True)


def test_far_tails_stay_inside_their_bounds(fit):
    for form in ("linear", "exponential"):
        fit.data = DATA
        fit.run(f"churdle {form} y x, select(z) ll(1) ul(4)\nreplace x = 200 * sign(x)")
        fit.run("predict double e, e(2,3)")
        assert (abs(column(fit, "e") - np.where(DATA.x > 0, 2.99, 2.01)) < 0.01).all()


@pytest.mark.parametrize(
    "option",
    ["pr", "pr(3,2)", "e(5,.)", "ystar(2)", "n", "e(1,2) eq(#2)", "above(.)", "above(1,2)"],
)
def test_refusals(fit, option):
    assert refusal(fit, f"predict new, {option}").code == 198


def test_the_exponential_model_has_no_negative_bounds(fit):
    fit.run("churdle exponential y x, select(z) ll(1) ul(4)")
    assert "negative" in str(refusal(fit, "predict new, e(-1,.)"))
    fit.run("predict new, e(w,.)")
    assert list(np.isnan(column(fit, "new"))) == list(DATA.w < 0)
