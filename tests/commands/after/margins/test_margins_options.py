"""Each way of saying what margins averages, over which rows, and with what held fixed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from limina import LiminaError
from tests.commands.after.margins.oracle import (
    DATA,
    check,
    delta,
    expected,
    fitted,
    nudged,
    slope,
)
from tests.commands.after.samples import code

MODEL = "poisson n i.f##i.g c.x##c.x w"
AFTER = fitted(MODEL)


def at(**values):
    return DATA.assign(**values)


def by_hand(shares_f, shares_g, x, w):
    """The mean count with shares in place of the indicators, as a function of e(b)."""

    def mean(values):
        b = dict(zip(AFTER.e["b"].index, values, strict=True))
        index = b["_cons"] + b["x"] * x + b["c.x#c.x"] * x**2 + b["w"] * w + b["1.g"] * shares_g
        for level, share in zip((2, 3), shares_f, strict=True):
            index = index + share * (b[f"{level}.f"] + b[f"{level}.f#1.g"] * shares_g)
        return np.mean(np.exp(index))

    return mean


@pytest.mark.parametrize(
    ("command", "frames"),
    [
        ("f", [at(f=level) for level in (1, 2, 3)]),
        ("2.f#g", [at(f=2, g=0), at(f=2, g=1)]),
        ("g, grand", [at(g=0), at(g=1), DATA]),
        ("g 3.f", [at(g=0), at(g=1), at(f=3)]),
        (", at(x=-1)", [at(x=-1)]),
        (", at(x=(0 1) g=(0/1))", [at(x=x, g=g) for x in (0, 1) for g in (0, 1)]),
        ("g, at(x = (0(2)2))", [at(x=x, g=g) for x in (0, 2) for g in (0, 1)]),
        (", at(x=1) at(w=2) at((asobserved) _all)", [at(x=1), at(w=2), DATA]),
        (", at(x=generate(x + z) f=gen(4 - f))", [at(x=DATA.x + DATA.z, f=4 - DATA.f)]),
        (", at(x=gen(w) w=gen(x))", [at(x=DATA.w, w=DATA.x)]),
        (", at(x)", [at(x=DATA.x.mean())]),
        (", at((median) x (max) w)", [at(x=DATA.x.median(), w=DATA.w.max())]),
        (", at((p25) x)", [at(x=np.quantile(DATA.x, 0.25, method="averaged_inverted_cdf"))]),
        (", at((min) _continuous (base) _factor)", [at(x=DATA.x.min(), w=DATA.w.min(), f=1, g=0)]),
        (", at((zero) _continuous w=2)", [at(x=0, w=2)]),
        (", at(x=1 x=2)", [at(x=2)]),
        (", at(i.f=2 c.x=1)", [at(f=2, x=1)]),
        ("if z > 0", [DATA[DATA.z > 0]]),
        ("in 1/50", [DATA[:50]]),
        (", subpop(yes if z > 0)", [DATA[(DATA.yes == 1) & (DATA.z > 0)]]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_fixed_covariates(command, frames):
    check(AFTER, f"margins {command}", *expected(AFTER, frames))


def test_factors_at_their_shares():
    shares, means = [(DATA.f == level).mean() for level in (2, 3)], (DATA.x.mean(), DATA.w.mean())
    for options, margin in {
        "atmeans": by_hand(shares, DATA.g.mean(), *means),
        "atmeans at(x=1 g=1)": by_hand(shares, 1, 1, means[1]),
        "asbalanced": by_hand([1 / 3, 1 / 3], 1 / 2, DATA.x, DATA.w),
        "asbalanced atmeans": by_hand([1 / 3, 1 / 3], 1 / 2, *means),
        "at((asbalanced) f)": by_hand([1 / 3, 1 / 3], DATA.g, DATA.x, DATA.w),
        "at(2.f=.5 3.f=.3 1.g=.4)": by_hand([0.5, 0.3], 0.4, DATA.x, DATA.w),
        "at(1.f=.2 2.f=.8 0.g=1)": by_hand([0.8, 0], 0, DATA.x, DATA.w),
    }.items():
        check(AFTER, f"margins, {options}", *delta(AFTER, margin))


def test_groups():
    def means(*each):
        return [one[DATA.yes == level].mean() for level in (0, 1) for one in each]

    check(AFTER, "margins g, over(yes)", *expected(AFTER, [at(g=0), at(g=1)], means))
    assert list(AFTER.r["_N"]) == approx(DATA.groupby(["yes", "g"]).size().tolist())
    own = at(x=DATA.groupby("yes").x.transform("mean"))
    check(AFTER, "margins, over(yes) at((mean) x)", *expected(AFTER, [own], means))
    overall = at(x=DATA.x.mean())
    check(AFTER, "margins, over(yes) at((omean) x)", *expected(AFTER, [overall], means))


def test_within_balances_over_the_nested_levels():
    data = DATA.assign(team=DATA.f + 3 * DATA.g).query("team != 6")
    session = fitted("regress latent i.g i.g#i.team\nmargins, within(g) asbalanced", data)
    cells = data.groupby(["g", "team"]).latent.mean()
    assert list(session.r["b"]) == approx(cells.groupby("g").mean().tolist())


@pytest.mark.parametrize("kind", ["dydx", "eyex", "dyex", "eydx"])
def test_derivatives_and_elasticities(kind):
    def effect(own, above, below):
        return np.mean(slope(above, below) * DATA.x ** ("ex" in kind) / own ** ("ey" in kind))

    check(AFTER, f"margins, {kind}(x)", *expected(AFTER, [DATA, *nudged(DATA, "x")], effect))


def test_the_jacobian_is_exact():
    session = fitted("poisson n x z\nmargins, dydx(*)")
    b, x = session.e["b"].to_numpy(), DATA[["x", "z"]].assign(one=1).to_numpy()
    counts = np.exp(x @ b)
    jacobian = np.eye(3)[:2] * counts.mean() + np.outer(b[:2], counts @ x / len(x))
    assert session.r["Jacobian"].to_numpy() == approx(jacobian, rel=1e-12, abs=0)


def test_changes_in_a_factor():
    frames = [at(f=level) for level in (1, 2, 3)]
    changes = expected(AFTER, frames, lambda base, *more: np.mean(more - base, axis=1))
    check(AFTER, "margins, dydx(f)", *changes)
    assert list(AFTER.r["b"].index) == ["1b.f", "2.f", "3.f"]
    check(AFTER, "margins r.f", *changes)
    check(AFTER, "margins, dydx(3.f)", changes[0][1:], changes[1][1:, 1:])
    logs = expected(AFTER, frames, lambda base, *more: np.log(more / base).mean(axis=1))
    check(AFTER, "margins, eydx(f)", *logs)


def test_continuous_treats_an_indicator_as_a_number():
    plain = fitted("logit yes g x\nmargins, dydx(g)").r
    check(fitted("logit yes i.g x"), "margins, dydx(g) continuous", plain["b"], plain["V"].values)


def test_expressions():
    def ratio(counts):
        return np.mean(np.sqrt(counts) * DATA.z + counts)

    typed = "expression(sqrt(predict(n)) * z + exp(xb()))"
    check(AFTER, f"margins, {typed}", *expected(AFTER, [DATA], ratio))
    effect = expected(AFTER, nudged(DATA, "x"), lambda *ends: slope(*map(ratio, ends)))
    check(AFTER, f"margins, {typed} dydx(x)", *effect)


def test_an_expression_in_a_covariate_and_a_coefficient():
    b, variance = AFTER.e["b"]["w"], AFTER.e["V"].loc["w", "w"]
    command = "margins, expression(_b[w] * x^2) dydx(x) at(x=3)"
    check(AFTER, command, [6 * b], np.array([[36 * variance]]))


@pytest.mark.parametrize("model", ["cpoisson n x i.g {}, ul(6)", "metobit y x i.g {} || lev2:"])
def test_frequency_weights_are_repeated_rows(model):
    weighted = fitted(model.format("[fweight=k]"))
    repeated = fitted(model.format(""), DATA.loc[DATA.index.repeat(DATA.k)])
    for command in ("margins g", "margins, dydx(x) atmeans", "margins, at((median) x)"):
        repeated.run(command)
        check(weighted, command, repeated.r["b"], repeated.r["V"].to_numpy())
        assert weighted.r["N"] == DATA.k.sum()


def test_weights_can_be_replaced_or_ignored():
    session = fitted(MODEL + " [pweight=k]")
    for typed, weights in (("", DATA.k), ("[aweight=w]", DATA.w), (", noweights", None)):
        mean = expected(session, [DATA], lambda one, w=weights: np.average(one, weights=w))
        check(session, f"margins {typed}", *mean)


def test_the_weights_of_all_levels_are_multiplied():
    session = fitted("metobit y x [pweight=k] || lev2:, pweight(wvar2) ll(5)\nmargins")
    mean = np.average(DATA.x, weights=DATA.k * DATA.wvar2)
    assert session.r["b"].iloc[0] == approx(session.evaluate(f"_b[_cons] + _b[x] * {mean}"))


def test_the_sample_survives_sorting_and_can_be_left():
    session = fitted(MODEL + " if z > 0\nsort x")
    check(session, "margins", *expected(session, [DATA[DATA.z > 0]]))
    check(session, "margins, noesample", *expected(session, [DATA]))


def test_the_unconditional_variance_of_a_mean_is_the_usual_one():
    session = fitted("poisson n x i.yes, vce(robust)")
    own = DATA.n[DATA.yes == 1]
    check(session, "margins, vce(unconditional)", [DATA.n.mean()], np.array([[DATA.n.sem() ** 2]]))
    variance = np.array([[own.var(ddof=0) / len(own) * len(DATA) / (len(DATA) - 1)]])
    check(session, "margins, subpop(yes) vce(unconditional)", [own.mean()], variance)
    assert (session.r["N"], session.r["N_sub"]) == (len(DATA), len(own))


def test_stored_results():
    AFTER.run("margins g, at(x=(0 1)) predict(n) predict(xb) level(90)")
    r, jacobian = AFTER.r, AFTER.r["Jacobian"].to_numpy()
    assert (r["N"], r["k_at"], r["k_predict"], r["level"]) == (240, 2, 2, 90)
    assert r["b"].index[-1] == "2._predict#2._at#1.g"
    assert jacobian @ AFTER.e["V"].to_numpy() @ jacobian.T == approx(r["V"].to_numpy())
    assert list(r["at"]["x"]) == [0, 1] and r["at"]["w"].isna().all()
    assert list(r["table"].loc["ul"]) == approx(list(r["b"] + 1.6448536 * r["table"].loc["se"]))
    AFTER.run("margins, nose")
    assert "V" not in AFTER.r


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("x", 322),
        ("nothing", 111),
        ("4.f", 111),
        (", dydx(z)", 322),
        (", eyex(g)", 459),
        (", dydx(x) eyex(w)", 184),
        ("g, dydx(g)", 198),
        (", at(z=1)", 322),
        (", at(f=7)", 322),
        (", at((median) f)", 198),
        (", at((mean))", 198),
        (", at(1.f=.7 2.f=.7)", 198),
        (", at(2.f=.7 f=1)", 198),
        (", at(1.x=.5)", 198),
        (", at(x=(1/100) w=(1/100))", 915),
        (", predict(n) expression(xb())", 184),
        (", over(x)", 452),
        (", over(word)", 109),
        (", vce(unconditional)", 322),
        ("f, mcompare(tukey)", 198),
        ("if x > 99", 2000),
    ],
)
def test_refusals(text, number):
    assert code(AFTER, f"margins {text}") == number


WORDS = (
    "f g x r. p. gw. 2. i. c. # ## @ | ( ) { } , -1 1 = at( over( dydx( contrast( pwcompare "
    "(mean) gen( atmeans asbalanced within( * _all _at nose predict( atcontrast("
)


@settings(max_examples=300)
@given(
    st.sampled_from(["margins", "margins,", "contrast", "pwcompare"]),
    st.lists(st.sampled_from([*WORDS.split(), " ", " "]), max_size=7),
)
def test_any_text_gives_a_table_or_a_clear_error(command, words):
    text = "".join(words)
    try:
        log = AFTER.run(f"{command} {text}{')' * (text.count('(') - text.count(')'))}")
    except LiminaError as error:
        assert error.code in (100, 101, 103, 111, 121, 122, 123, 132, 184, 198, 322, 452, 459, 915)
    else:
        assert "|" in log.text()
