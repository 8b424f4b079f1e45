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
    assert "Pr(2<y<4)" in label_of(fit, "c")
    assert "Censored mean" in label_of(fit, "d")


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


@pytest.mark.parametrize("option", ["pr", "pr(3,2)", "e(5,.)", "ystar(2)", "n", "e(1,2) eq(#2)"])
def test_refusals(fit, option):
    assert refusal(fit, f"predict new, {option}").code == 198


def test_the_exponential_model_has_no_negative_bounds(fit):
    fit.run("churdle exponential y x, select(z) ll(1) ul(4)")
    assert "negative" in str(refusal(fit, "predict new, e(-1,.)"))
    fit.run("predict new, e(w,.)")
    assert list(np.isnan(column(fit, "new"))) == list(DATA.w < 0)
