"""bayesstats and bayestest, against plain code on the same draws."""

import numpy as np
import pytest
from scipy import special, stats

from tests.commands.models.bayes.samples import MIXED, SHORT, by_chain, simulated
from tests.support import refusal


def summary(session, text):
    session.run(f"bayesstats summary {text}")
    return session.r["summary"]


def test_summaries_are_those_of_the_draws_and_of_bayes_itself(sampled):
    found, draws = summary(sampled, "").to_numpy(), sampled.draws.iloc[:, 2:].to_numpy()
    ordered = np.sort(draws, axis=0)
    ends = ordered[9:11].mean(axis=0), ordered[389:391].mean(axis=0)
    plain = [draws.mean(axis=0), draws.std(axis=0, ddof=1), np.median(draws, axis=0), *ends]
    np.testing.assert_allclose(found[:, [0, 1, 3, 4, 5]].T, plain, 1e-12)
    stored = [np.ravel(sampled.e[key]) for key in ("mean", "sd", "mcse", "median")]
    np.testing.assert_allclose(found.T, [*stored, *sampled.e["cri"].to_numpy()], 1e-12)


@pytest.mark.parametrize(
    ("listed", "names"),
    [
        ("{y:}", "y:x y:2.a y:3.a y:_cons"),
        ("{y:_cons x}{U0:sigma2} {x}", "y:_cons y:x U0:sigma2"),
        ("{y:i.a} _loglikelihood", "y:2.a y:3.a _ll"),
        ("{e.y:} (1) (b: 2)(3) _ll", "e.y:sigma2 expr1 b expr2 _ll"),
        ("{_cons} _all", "y:_cons y:x y:2.a y:3.a U0:sigma2 e.y:sigma2"),
    ],
)
def test_what_a_list_names(sampled, listed, names):
    assert len(summary(sampled, listed)) == len(names.split())
    assert sampled.r["names"] == names


def test_expressions_take_functions_and_scalars(sampled):
    draws = sampled.draws
    sampled.run("scalar p = 3")
    text = "(icc: {U0:sigma2}/({U0:sigma2}+{e.y:sigma2})) (normal(p*{x}) + max({2.a},{ 3.a }))"
    share = draws["U0:sigma2"] / (draws["U0:sigma2"] + draws["e.y:sigma2"])
    other = special.ndtr(3 * draws["y:x"]) + np.maximum(draws["y:2.a"], draws["y:3.a"])
    np.testing.assert_allclose(summary(sampled, text)["Mean"], [share.mean(), other.mean()])
    assert "icc : {U0:sigma2}/(" in sampled.run(f"bayesstats summary {text}").text()
    for command in ("summary", "ess", "grubin"):
        assert "icc :" not in sampled.run(f"bayesstats {command} {text}, nolegend").text()


def test_levels_and_shortest_intervals(sampled):
    ordered = np.sort(sampled.draws["U0:sigma2"])
    ends = summary(sampled, "{U0:}, clevel(50)").iloc[0, 4:]
    np.testing.assert_allclose(ends, [ordered[99:101].mean(), ordered[299:301].mean()])
    low, high = summary(sampled, "{U0:}, clevel(50) hpd").iloc[0, 4:]
    assert high - low == (ordered[200:] - ordered[:200]).min()
    text = sampled.run("bayesstats summary, hpd clevel(50) cformat(%5.1f)").text()
    assert all(part in text for part in ("HPD", "[50% cred.", f" {ordered.mean():.1f} "))


def test_value_labels_can_be_left_out(session):
    session.run(f'label define a 2 "two"\nlabel values a a\n{SHORT}: tobit y i.a')
    assert "two" in session.run("bayesstats summary").text()
    assert "two" not in session.run("bayesstats summary, nofvlabel").text()


def test_chains_skips_and_batches(sampled):
    draws = by_chain(sampled, "y:x")
    assert summary(sampled, "{x}, chains(2) skip(3)").iloc[0, 0] == draws[1, ::4].mean()
    assert sampled.r["mcmcsize"] == 50
    assert len(sampled.run("bayesstats summary {x}, sepchains chains(_all)").tables) == 2
    means = [sampled.r[f"summary_chain{number}"].iloc[0, 0] for number in (1, 2)]
    np.testing.assert_allclose(means, draws.mean(axis=1))
    batches = [row[start : start + 30].mean() for row in draws for start in range(20, 200, 30)]
    expected = [np.mean(batches), draws.std(ddof=1), stats.sem(batches)]
    np.testing.assert_allclose(summary(sampled, "{x}, batch(30)").iloc[0, :3], expected)
    assert "batches of 30" in sampled.run("bayes, batch(30)").text()
    np.testing.assert_allclose(sampled.r["summary"].iloc[0, :3], expected)
    sampled.run("bayesstats ess {x}, sepchains")
    assert sampled.r["ess_chain1"].iloc[0, 0] != sampled.r["ess_chain2"].iloc[0, 0]


def test_grubin_sorts_and_selects(sampled):
    found = []
    for options in ("", "sort", "chains(1)", "skip(1)"):
        sampled.run(f"bayesstats grubin, {options}")
        found.append(tuple(np.ravel(sampled.r["Rc"])))
    assert list(found[1]) == sorted(found[0], reverse=True)
    assert len(set(found)) == 4


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("{x}, lower(.7)", lambda x, c: [x > 0.7]),
        ("exp({x}), lower(.) upper(exp(.7))", lambda x, c: [x < 0.7]),
        ("({x} + {_cons}), lower(1.5) upper(2)", lambda x, c: [(x + c > 1.5) & (x + c < 2)]),
        ("({x}) - ({_cons}), upper(0)", lambda x, c: [x < c]),
        ("round({_cons}), lower(1)", lambda x, c: [c.round() > 1]),
        ("round({_cons}), lower(1, inclusive)", lambda x, c: [c.round() >= 1]),
        ("round({_cons}), upper(1)", lambda x, c: [c.round() < 1]),
        ("round({_cons}), l(1, incl) u(1, incl)", lambda x, c: [c.round() == 1]),
        ("(a: {x}, upper(.7)) ({_cons} > 1)", lambda x, c: [x < 0.7, c > 1]),
        (
            "(both: ({x}, upper(.7)) ({_cons}, lower(1)), joint)",
            lambda x, c: [(x < 0.7) & (c > 1)],
        ),
        ("{x} > .7, chains(2) skip(1)", lambda x, c: [x[1, ::2] > 0.7]),
        ("{x} > .7, batch(90)", lambda x, c: [x[:, 20:] > 0.7]),
    ],
)
def test_probabilities_of_intervals(sampled, text, holds):
    sampled.run(f"bayestest interval {text}")
    expected = holds(by_chain(sampled, "y:x"), by_chain(sampled, "y:_cons"))
    np.testing.assert_allclose(sampled.r["summary"]["Mean"], [one.mean() for one in expected])


def test_hypotheses_are_spelled_out(sampled):
    command = "bayestest interval (a: {x}, lower(0, inclusive) upper(1)) ({x}, lower(9))"
    text = sampled.run(command).text()
    assert "a : 0 <= {x} < 1" in text
    assert "prob2 : {x} > 9" in text
    assert list(sampled.r["summary"].iloc[1]) == [0, 0, 0]
    assert "{x}" not in sampled.run(f"{command}, nolegend sepchains").text()
    assert "summary_chain2" in sampled.r


def censored_likelihood(mean, variance):
    y, law = simulated().y.to_numpy(), stats.norm(mean, np.sqrt(variance))
    return np.where(y < 2, law.logpdf(y), law.logsf(2)).sum(axis=-1)


def test_dic_is_conditional_on_the_effects(session):
    session.run(f"{SHORT} nchains(2) showreffects: metobit y x || id:, ul(2)\nbayesstats ic")
    found, data, draws = session.r["ic"].iloc[0], simulated(), session.draws
    means = np.outer(draws["y:x"], data.x) + draws[["y:_cons"]].to_numpy()
    means += draws[[f"U0[{group}]" for group in data.id]].to_numpy()
    variances = draws[["e.y:sigma2"]].to_numpy()
    logs = censored_likelihood(means, variances)
    plugged = censored_likelihood(means.mean(axis=0), variances.mean())
    assert found["DIC"] == pytest.approx(2 * plugged - 4 * logs.mean(), 1e-10)
    assert found[1:].isna().all()
    assert summary(session, "_ll").iloc[0, 0] == pytest.approx(logs.mean(), 1e-10)


def exact_log_marginal(columns):
    """With normal(0, 4) and igamma(3, 4) priors: y is normal given σ², which is summed over."""
    data, variances = simulated(), np.linspace(0.5, 8, 600)
    x = data.assign(one=1.0)[[*columns, "one"]].to_numpy()
    values, vectors = np.linalg.eigh(4 * x @ x.T)
    logs = stats.norm.logpdf(data.y @ vectors, 0, np.sqrt(values + variances[:, None])).sum(axis=1)
    logs += stats.invgamma.logpdf(variances, 3, scale=4)
    return special.logsumexp(logs) + np.log(variances[1] - variances[0])


def test_marginal_likelihoods_and_bayes_factors(session):
    prefix = "bayes, rseed(1) burnin(20) mcmcsize(2000) normalprior(2) igammaprior(3 4)"
    session.run(f"{prefix}: tobit y x\nestimates store small\n{prefix}: tobit y x z")
    assert "Warning" not in session.run("bayesstats ic small .").text()
    found = session.r["ic"]
    assert list(found.index) == ["small", "Active"]
    # Laplace's error is about .03 here, and that of a determinant from 2,000 draws about .04.
    exact = [exact_log_marginal(["x"]), exact_log_marginal(["x", "z"])]
    np.testing.assert_allclose(found["log(ML)"], exact, atol=0.15)
    gain = found["log(ML)"].diff().iloc[1]
    np.testing.assert_allclose(found["log(BF)"], [np.nan, gain])
    session.run("bayesstats ic small ., basemodel(.) bayesfactor")
    np.testing.assert_allclose(session.r["ic"]["BF"], [np.exp(-gain), np.nan])
    session.run("bayesstats ic small ., diconly")
    assert session.r["ic"].shape == (2, 1)
    session.run(f"{SHORT} prior({{x}}, flat): tobit y x")
    assert "arbitrary constant" in session.run("bayesstats ic small .").text()


@pytest.mark.parametrize(
    "other",
    ["y x in 1/100, ul(2)", "z x, ul(2)", "y x, ul(3)", "y x [fw=f], ul(2)", "y x [fw=2], ul(2)"],
)
def test_only_models_of_the_same_data_are_compared(sampled, other):
    sampled.run(f"estimates store first\n{SHORT}: tobit y z, ul(2)\nbayesstats ic first .")
    sampled.run(f"{SHORT}: tobit {other}")
    assert refusal(sampled, "bayesstats ic first .").code == 322


def test_other_rows_with_the_same_outcomes_are_another_sample(session):
    session.run("replace y = 5 in 1/2")
    session.run(f"{SHORT}: tobit y x if _n != 1, ul(2)\nestimates store first")
    session.run(f"{SHORT}: tobit y x if _n != 2, ul(2)")
    assert refusal(session, "bayesstats ic first .").code == 322


@pytest.mark.parametrize(
    ("command", "code", "at"),
    [
        ("bayesstats summary x", 198, "x"),
        ("bayesstats summary {y:w}", 111, "w"),
        ("bayesstats summary {sigma2}", 111, "sigma2"),
        ("bayesstats summary {U0}", 111, "U0"),
        ("bayesstats summary ({x} + x)", 111, "x"),
        ("bayesstats summary ({x} + foo(1))", 133, "foo(1)"),
        ("bayesstats summary (_b[x])", 198, "_b[x]"),
        ("bayesstats summary (2 * {y:})", 198, "{y:}"),
        ("bayesstats summary (ln({x}-.7))", 416, "ln({x}-.7)"),
        ('bayesstats summary ("{x}")', 109, '"{x}"'),
        ("bayesstats summary (a: 1) (a: 2)", 110, "(a: 2)"),
        ("bayesstats summary, chains(3)", 125, "3"),
        ("bayesstats summary, batch(101)", 198, "101"),
        ("bayesstats ess, skip(199)", 198, "199"),
        ("bayesstats ic, basemodel(other)", 198, "basemodel(other)"),
        ("bayesstats ic, diconly bayesfactor", 198, "bayesfactor"),
        ("bayesstats ic other", 111, "other"),
        ("bayestest interval {x}", 198, "{x}"),
        ("bayestest interval {x}, lower(2) upper(1)", 198, "lower(2)"),
        ("bayestest interval {x}, lower(1/0)", 198, "1/0"),
        ("bayestest interval ({x}, lower(0)), upper(1)", 198, "upper(1)"),
        ("bayestest interval ({x}, joint)", 198, "{x}"),
    ],
)
def test_refusals_point_at_the_fault(sampled, command, code, at):
    error = refusal(sampled, command)
    assert (error.code, error.at.text) == (code, at)


def test_they_need_a_posterior(session):
    session.run(MIXED)
    for command in ["summary", "ess", "grubin", "ic"]:
        assert refusal(session, f"bayesstats {command}").code == 301
    for command in ["bayes", "bayestest interval {x} > 0", "bayesgraph trace _all"]:
        assert refusal(session, command).code == 301
