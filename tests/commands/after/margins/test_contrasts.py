"""Contrast operators, pairwise comparisons and their adjustment, and posted margins."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from limina.postestimation.contrasts.pairs import letters
from tests.commands.after.margins import oracle
from tests.commands.after.margins.oracle import check, expected, fitted
from tests.commands.after.samples import code
from tests.commands.censored import flat
from tests.commands.outcomes import reopen, with_stored_counts
from tests.support import refusal

DATA = oracle.DATA.assign(dose=oracle.DATA.f.map({1: 1, 2: 2, 3: 5}))
AFTER = fitted("regress latent dose##g", DATA)
CELLS = DATA.groupby(["dose", "g"]).latent
MEANS, SIZES = CELLS.mean().to_numpy(), CELLS.size().to_numpy()
N = SIZES.reshape(3, 2).sum(axis=1)
FOUR = {
    "metobit": "metobit y f##g x || lev2:, ll(5)",
    "churdle": "churdle linear y f##g x, select(i.f x) ll(5)",
    "cpoisson": "cpoisson n f##g x, ul(6)",
    "tnbreg": "tnbreg n f##g x if n > 0",
}


def of_cells(weights):
    """Combinations of the cell means, which a saturated regression estimates independently."""
    return weights @ MEANS, weights / SIZES @ weights.T * AFTER.e["rmse"] ** 2


def polynomials(points, shares):
    """The weights that give the coefficients on orthonormal polynomials, by QR."""
    q, r = np.linalg.qr(np.vander(points, increasing=True) * np.sqrt(shares)[:, None])
    return (q * np.sign(np.diag(r)) * np.sqrt(shares)[:, None]).T[1:]


@pytest.mark.parametrize(
    ("term", "weights"),
    {
        "r.dose": [[-1, 1, 0], [-1, 0, 1]],
        "rb5.dose": [[1, 0, -1], [0, 1, -1]],
        "ib5.dose": [[1, 0, -1], [0, 1, -1]],
        "a.dose": [[1, -1, 0], [0, 1, -1]],
        "a2.dose": [[0, 1, -1]],
        "ar.dose": [[-1, 1, 0], [0, -1, 1]],
        "g.dose": np.eye(3) - 1 / 3,
        "gw.dose": np.eye(3) - N / N.sum(),
        "h.dose": [[1, -0.5, -0.5], [0, 1, -1]],
        "hw.dose": [[1, *-N[1:] / N[1:].sum()], [0, 1, -1]],
        "j.dose": [[-1, 1, 0], [-0.5, -0.5, 1]],
        "jw.dose": [[-1, 1, 0], [*-N[:2] / N[:2].sum(), 1]],
        "p.dose": polynomials([1, 2, 5], np.ones(3) / 3),
        "pw.dose": polynomials([1, 2, 5], N / N.sum()),
        "q(1/2).dose": polynomials([1, 2, 3], np.ones(3) / 3),
        "qw1.dose": polynomials([1, 2, 3], N / N.sum())[:1],
        "{dose -2 1 1} {dose 0 1 -1}": [[-2, 1, 1], [0, 1, -1]],
    }.items(),
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_operators(term, weights):
    balanced = of_cells(np.kron(weights, [0.5, 0.5]))
    check(AFTER, f"contrast {term}", *balanced)
    check(AFTER, f"margins {term}, asbalanced contrast(wald)", *balanced)
    observed = of_cells(np.kron(weights, [1 - DATA.g.mean(), DATA.g.mean()]))
    check(AFTER, f"contrast {term}, asobserved", *observed)
    check(AFTER, f"margins {term}, contrast", *observed)


def test_interactions_and_simple_effects():
    steps = [[-1, 1, 0], [-1, 0, 1]]
    check(AFTER, "contrast r.dose#r.g", *of_cells(np.kron(steps, [-1, 1])))
    check(AFTER, "contrast r.g@dose", *of_cells(np.kron(np.eye(3), [-1, 1])))
    check(AFTER, "contrast {dose#g 1 0 0 0 0 0}, lincom", *of_cells(np.eye(6)[:1]))
    AFTER.run("contrast dose##g, overall")
    tests = AFTER.r
    assert list(tests["df"]) == [2, 1, 2, 5] and tests["F"].iloc[3] == approx(AFTER.e["F"])
    AFTER.run("testparm dose#g")
    assert tests["F"].iloc[2] == approx(AFTER.r["F"])


def test_nesting():
    data = DATA.assign(team=DATA.f + 3 * DATA.g)
    session = fitted("regress latent i.g i.g#i.team\ncontrast team|g", data)
    AFTER.run("contrast dose@g")
    assert list(session.r["F"]) == approx(list(AFTER.r["F"]))


@pytest.mark.parametrize("name", FOUR)
def test_after_the_four_models(name):
    session = fitted(FOUR[name])
    cells = [DATA[:1].assign(f=f, g=g, x=0) for f in (1, 2, 3) for g in (0, 1)]
    means, variance = expected(session, cells, statistic="xb")
    pairs = np.kron([[-1, 1, 0], [-1, 0, 1], [0, -1, 1]], [0.5, 0.5])
    values, variance = pairs @ means, pairs @ variance @ pairs.T
    check(session, "pwcompare f", values, variance, "_vs")
    check(session, "contrast r.f", values[:2], variance[:2, :2])
    chi2 = values[:2] @ np.linalg.solve(variance[:2, :2], values[:2])
    assert session.r["chi2"].iloc[-1] == approx(chi2)
    assert session.r["p"].iloc[-1] == approx(stats.chi2.sf(chi2, 2))


@pytest.mark.parametrize("name", FOUR)
def test_posted_margins(name):
    session = fitted(FOUR[name] + "\nmargins f, pwcompare")
    values, variance = session.r["b_vs"].to_numpy(), session.r["V_vs"].to_numpy()
    session.run("margins f, post")
    assert session.e["cmd"] == "margins"
    check(session, "pwcompare f", values, variance, "_vs")
    check(session, "contrast r.f", values[:2], variance[:2, :2])
    chi2 = session.r["chi2"].iloc[-1]
    session.run("test 1.f = 2.f = 3.f")
    assert session.r["chi2"] == approx(chi2)
    session.run("lincom 3.f - 2.f")
    assert (session.r["estimate"], session.r["se"] ** 2) == approx((values[2], variance[2, 2]))
    assert code(session, "margins g") == 301


def test_another_equation():
    session = fitted(FOUR["churdle"] + "\ncontrast r.f, equation(selection_ll)")
    selection = [session.e["b"][f"selection_ll:{level}.f"] for level in (2, 3)]
    assert list(session.r["b"]) == approx(selection)
    session.run("contrast r.f, atequations eform")
    assert list(session.r["table"].loc["b"])[2:] == approx(np.exp(selection))


def test_contrasts_of_scenarios_groups_predictions_and_effects():
    session = fitted("poisson n i.g##c.x")
    for plain, contrasted in {
        ", at(x=(0 1))": ", at(x=(0 1)) contrast(atcontrast(r))",
        ", over(yes)": ", over(r.yes)",
        ", predict(n) predict(xb)": ", predict(n) predict(xb) contrast(predict(r._predict))",
        "g, dydx(x)": "r.g, dydx(x)",
    }.items():
        session.run(f"margins {plain}")
        b, variance, weights = session.r["b"], session.r["V"].to_numpy(), np.array([[-1, 1]])
        check(session, f"margins {contrasted}", weights @ b, weights @ variance @ weights.T)


@pytest.mark.parametrize(
    ("method", "p", "critical"),
    [
        ("bonferroni", lambda p, t: np.minimum(3 * p, 1), stats.t.isf(0.025 / 3, 234)),
        ("bonferroni adjustall", lambda p, t: np.minimum(4 * p, 1), stats.t.isf(0.025 / 4, 234)),
        ("sidak", lambda p, t: 1 - (1 - p) ** 3, stats.t.isf((1 - 0.95 ** (1 / 3)) / 2, 234)),
        (
            "scheffe",
            lambda p, t: stats.f.sf(t**2 / 2, 2, 234),
            (2 * stats.f.isf(0.05, 2, 234)) ** 0.5,
        ),
    ],
)
def test_adjustments(method, p, critical):
    AFTER.run("pwcompare dose g")
    plain = AFTER.r["table_vs"].iloc[:, :3].T
    AFTER.run(f"pwcompare dose g, mcompare({method})")
    adjusted = AFTER.r["table_vs"].iloc[:, :3].T
    assert list(adjusted.pvalue) == approx(list(p(plain.pvalue, plain.t)))
    assert list(adjusted.ul) == approx(list(plain.b + critical * plain.se))


@given(st.sets(st.sampled_from(list(combinations(range(6), 2)))))
def test_cells_share_a_letter_unless_they_differ(different):
    marks = letters(range(6), sorted(different))
    for one, other in combinations(range(6), 2):
        shared = set(marks[one]) & set(marks[other]) - {" "}
        assert bool(shared) == ((one, other) not in different)


@pytest.mark.parametrize(
    "options", ["", "effects", "pveffects", "cieffects sort", "effects mcompare(sidak)"]
)
def test_every_table_has_its_rows(options):
    for command in ("contrast r.dose,", "pwcompare dose,"):
        text = flat(AFTER.run(f"{command} {options}"))
        assert f"{(MEANS[4:].mean() - MEANS[:2].mean()):.4f}"[:-1].lstrip("-0") in text


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("contrast", 100),
        ("contrast f", 322),
        ("contrast {dose 1 1 1}", 198),
        ("contrast {dose 1 -1 0 0}", 198),
        ("contrast dose@r.g", 198),
        ("contrast a5.dose", 198),
        ("contrast dose, equation(other)", 303),
        ("contrast dose, wald nowald", 184),
        ("pwcompare r.dose", 198),
        ("pwcompare dose, mcompare(dunnett)", 198),
        ("margins r.dose, pwcompare", 198),
        ("margins, contrast", 198),
    ],
)
def test_refusals(text, number):
    assert code(AFTER, text) == number


@pytest.mark.parametrize("text", ["contrast r.g@h p.g", "contrast g#c.x", "pwcompare g, groups"])
def test_balanced_contrasts_need_no_sample(tmp_path, text):
    session = with_stored_counts()
    before = session.run(text).text()
    reopen(session, tmp_path)
    assert session.run(text).text() == before
    assert np.isnan(session.r["_N"]).all()


@pytest.mark.parametrize("text", ["contrast gw.g", "contrast g|h", "pwcompare g, asobserved"])
def test_contrasts_that_count_rows_need_it(tmp_path, text):
    session = with_stored_counts()
    reopen(session, tmp_path)
    assert refusal(session, text).code == 322
