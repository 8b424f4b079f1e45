"""estat decompose and Results.decompose."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import limina
from tests.commands.after.samples import code, fitted
from tests.commands.censored import flat
from tests.numerics import derivative


def simulated():
    rng, count = np.random.default_rng(5), 240
    x, z, f, g = *rng.normal(size=(2, count)), rng.integers(3, size=count), np.arange(count) // 6
    u, v = rng.normal(0, 0.6, (2, 40))[:, g]
    latent = 2 + x + 0.5 * f + u + rng.normal(size=count)
    passes = rng.normal(size=count) < 0.5 + 0.5 * x + 0.3 * z + 0.2 * f + v
    counts = rng.poisson(np.exp(0.3 * latent) * rng.gamma(3, 1 / 3, count))
    columns = {"x": x, "z": z, "f": f, "g": g, "w": rng.integers(1, 4, count)}
    outcomes = {"y": latent.clip(1, 4), "s": np.exp(latent / 3) * passes, "n": counts * passes}
    return pd.DataFrame(columns | outcomes)


DATA = simulated()
TOBIT = "tobit y c.x##c.x i.f i.f#c.x {}, ll(1) ul(4) "
LIMITED = "ystar(1,4) pr(1,4) e(1,4)"
PARTS = ("total", "limit", "amount", "limit_share", "amount_share")
HURDLE = "ystar pr(.,.) e(.,.)"


def table(session, command):
    session.run(command)
    return session.r["table"].loc[["b", "se"]]


def plain_tobit(b, x, f):
    """The probabilities of the lower limit, the middle and the upper, and the middle's mean."""
    mean = b["_cons"] + b["x"] * x + b["c.x#c.x"] * x**2
    for level in (1, 2):
        mean = mean + (f == level) * (b[f"{level}.f"] + b[f"{level}.f#c.x"] * x)
    sigma = np.sqrt(b.iloc[-1])
    low, high = (1 - mean) / sigma, (4 - mean) / sigma
    bottom, top = stats.norm.cdf(low), stats.norm.sf(high)
    middle = 1 - bottom - top
    amount = mean + sigma * (stats.norm.pdf(low) - stats.norm.pdf(high)) / middle
    return np.array([bottom, middle, top, amount])


def plain_parts(b):
    x, f, step, found = DATA.x.to_numpy(), DATA.f.to_numpy(), 1e-4, []
    changes = [((x - step, f), (x + step, f), 2 * step), ((x, 0), (x, 1), 1), ((x, 0), (x, 2), 1)]
    for start, end, length in changes:
        first, last = plain_tobit(b, *start), plain_tobit(b, *end)
        (_, middle, _, mean), (d_bottom, _, d_top, d_mean) = (first + last) / 2, last - first
        limit = np.average((1 - mean) * d_bottom + (4 - mean) * d_top, weights=DATA.w) / length
        amount = np.average(middle * d_mean, weights=DATA.w) / length
        total = limit + amount
        found += [total, limit, amount, limit / total, amount / total]
    return np.array(found)


def test_a_tobit_with_two_limits_against_plain_formulas():
    session = fitted(TOBIT.format("[pw=w]"), DATA)
    b, variance = session.e["b"], session.e["V"].to_numpy()
    found = table(session, "estat decompose x f")
    slopes = derivative(lambda values: plain_parts(pd.Series(values, b.index)), b.to_numpy())
    assert found.loc["b"].to_numpy() == approx(plain_parts(b), rel=1e-6)
    assert session.r["V"].to_numpy() == approx(slopes.T @ variance @ slopes, rel=1e-4, abs=1e-9)
    assert session.r["parts"].loc["2.f", "amount"] == found.loc["b", "2.f:amount"]


def test_the_share_at_one_point_is_that_of_mcdonald_and_moffitt():
    session = fitted("tobit y x, ll(1)\nestat decompose in 1", DATA)
    b = session.e["b"].to_numpy()
    z = (b[0] * DATA.x[0] + b[1] - 1) / np.sqrt(b[2])
    mills = stats.norm.pdf(z) / stats.norm.cdf(z)
    assert session.r["parts"].loc["x", "amount_share"] == approx(1 - z * mills - mills**2)


@pytest.mark.parametrize(
    ("model", "statistics"),
    [
        ("tobit y x i.f, ul(4)", "ystar(.,4) pr(.,4) e(.,4)"),
        ("metobit y x i.f || g: x, ll(1) ul(4)", LIMITED),
        ("xtset g\nxttobit y x i.f, ll(1) ul(4)", LIMITED),
        ("churdle linear y x i.f, select(x i.f, het(z)) ll(1) ul(4) het(x)", HURDLE),
        ("churdle exponential s x i.f, select(x z) ll(0)", HURDLE),
        ("churdle exponential s x i.f, select(x i.f) ll(0) het(x)", "duan pr(.,.)"),
        ("craggit s x z, second(s x i.f)", HURDLE),
        ("churdle nbinomial n x i.f, select(x i.f, logit) exposure(w)", HURDLE),
        ("mechurdle gamma s x i.f || g:, select(x i.f)", HURDLE),
        ("twopm s x i.f, f(logit) s(regress)", "mu pr cm"),
        ("twopm s x i.f, f(logit) s(regress, log)", "duan pr"),
        ("zinb n x i.f, inflate(x i.f) exposure(w)", "n above(0)"),
        ("mezip n x i.f || g:, inflate(x i.f)", "n above(0)"),
    ],
)
def test_every_model_against_margins_and_predictions(model, statistics):
    session, (mean, *others) = fitted(model, DATA), statistics.split()
    option = "duan" if mean == "duan" else ""
    found, parts = table(session, f"estat decompose x 2.f, {option}"), session.r["parts"]
    expected = table(session, f"margins, dydx(x 2.f) predict({mean})").dropna(axis=1)
    assert found[["total", "2.f:total"]].to_numpy() == approx(expected.to_numpy(), rel=1e-7)

    def chance_and_amount(change):
        session.run(f"preserve\nreplace {change}")
        marginal = "marginal" if "||" in model else ""
        for name, statistic in zip("abc", [mean, *others], strict=False):
            session.run(f"predict double {name}_, {statistic} {marginal}")
        data = session.data
        session.run("restore")
        return np.array([data.b_, data.c_ if len(others) == 2 else data.a_ / data.b_])

    for name, start, end, length in [
        ("x", "x = x - 1e-3", "x = x + 1e-3", 2e-3),
        ("2.f", "f = 0", "f = 2", 1),
    ]:
        first, last = chance_and_amount(start), chance_and_amount(end)
        amount = np.mean((first + last)[0] / 2 * (last - first)[1]) / length
        total, limit, own = parts.loc[name, list(PARTS[:3])]
        assert own == approx(amount, rel=1e-5)
        assert limit + own == approx(total, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "rows", "options"),
    [
        (TOBIT.format("[fw=w]"), "if z > 0", ""),
        (TOBIT.format("[fw=w]"), "", "noweights"),
        (TOBIT.format("if z > 0"), "[aw=w]", "noesample"),
        (TOBIT.format("") + "vce(cluster g)", "", "vce(unconditional)"),
        ("svyset g [pw=w]\nsvy: " + TOBIT.format(""), "", "subpop(if z > 0) vce(unconditional)"),
    ],
)
def test_rows_weights_and_errors_are_those_of_margins(model, rows, options):
    session = fitted(model, DATA)
    session.run(f"margins {rows}, dydx(x) predict(ystar(1,4)) {options}")
    expected = session.r["table"].iloc[:, 0].to_numpy()
    session.run(f"estat decompose x {rows}, {options}")
    assert session.r["table"]["total"].to_numpy() == approx(expected, rel=1e-9, nan_ok=True)


def test_a_covariate_of_one_equation_acts_through_one_part():
    session = fitted("churdle gamma s x, select(z)\nestat decompose", DATA)
    assert session.r["parts"][list(PARTS[3:])].to_numpy() == approx(np.array([[0, 1], [1, 0]]))


def test_what_an_omitted_column_decides_is_not_estimable():
    session = fitted("generate double twin = 2 * x\ntobit y x twin z, ll(1)", DATA)
    assert "not estimable" in flat(session.run("estat decompose x z"))
    assert session.r["parts"].isna().sum(axis=1).tolist() == [5, 0]


@pytest.mark.parametrize(
    ("model", "command", "expected"),
    [
        ("poisson n x", "estat decompose x", 321),
        ("tobit y x", "estat decompose x", 321),
        ("tobit y x, ll(1)\nmargins, post", "estat decompose x", 321),
        ("tobit y x, ll(1)", "estat decompose z", 322),
        ("tobit y i.f, ll(1)", "estat decompose 0.f", 198),
        ("tobit y x, ll(1)", "estat decompose x, atmeans", 198),
        ("tobit y x, ll(1)", "estat decompose x, duan", 198),
    ],
)
def test_refusals(model, command, expected):
    assert code(fitted(model, DATA), command) == expected


def test_python_gives_what_the_command_does(tmp_path):
    expected = table(fitted("tobit y x i.f, ll(1)", DATA), "estat decompose x f").to_numpy().T
    fit = limina.tobit("y ~ x + C(f)", DATA, ll=1)
    fit.save(tmp_path / "fit")
    loaded = limina.load(tmp_path / "fit")
    for found in (fit.decompose("x", "f"), loaded.decompose("x", "f", data=DATA)):
        assert found[["estimate", "std_error"]].to_numpy() == approx(expected, rel=1e-7)
        assert found.part.tolist() == [*PARTS] * 3
