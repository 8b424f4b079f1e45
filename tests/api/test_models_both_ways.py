"""Each model's function gives what its command gives."""

import inspect
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import limina
from limina import Session

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def study():
    random, size = np.random.default_rng(0), 480
    x, z, noise = random.normal(size=(3, size))
    a, g, h = random.integers(0, 3, size), np.arange(size) // 8, random.integers(0, 6, size)
    intercepts, slopes = random.normal(size=(2, 60))
    y = 1 + x + a / 2 + intercepts[g] + 0.6 * slopes[g] * z + random.normal(size=6)[h] + noise
    t = random.uniform(1, 3, size)
    count = random.poisson(t * np.exp(0.3 * x + a / 4) * random.gamma(2, 0.5, size))
    columns = {"y": y, "x": x, "z": z, "a": a, "g": g, "h": h, "top": g // 4, "t": t, "n": count}
    columns |= {
        "lo": np.floor(y),
        "hi": np.where(y > 3, np.nan, np.floor(y) + 1),
        "seen": count + 1,
        "lost": count * (y > 1),
    }
    columns |= {"spent": np.maximum(y, 0), "yes": 1.0 * (y > 1), "w": random.integers(1, 4, size)}
    frame = pd.DataFrame(columns)
    frame.loc[[3, 77], "x"] = np.nan
    return frame


# The command, the formula, and the function's keywords.
CASES = [
    ("ologit a x z", "a ~ x + z", {}),
    ("oprobit a x, offset(z)", "a ~ x", {"offset": "z"}),
    ("mlogit a x z, baseoutcome(1)", "a ~ x + z", {"baseoutcome": 1}),
    *(
        case
        for name in ("ologit", "oprobit")
        for case in [
            (f"me{name} yes x || g:", "yes ~ x + (1 | g)", {}),
            (f"xt{name} yes x", "yes ~ x + (1 | g)", {}),
        ]
    ),
    ("regress y x i.a, vce(hc3)", "y ~ x + C(a)", {"vce": "hc3"}),
    ("regress y x [aw=t]", "y ~ x", {"weights": "t", "weight_kind": "aweight"}),
    ("ivregress 2sls y i.a (x = z t)", "y ~ C(a)", {"endogenous": "x", "instruments": "z + t"}),
    ("probit yes x i.a, vce(cluster g)", "yes ~ x + C(a)", {"cluster": "g"}),
    (
        "logit yes x [fw=w], offset(z)",
        "yes ~ x",
        {"weights": "w", "weight_kind": "fweight", "offset": "z"},
    ),
    ("tobit y x ib2.a i.a#c.x, ll(0) ul(t)", "y ~ x * C(a, Treatment(2))", {"ll": 0, "ul": "t"}),
    (
        "tobit y x c.x#c.x, ll(0) constraints(1)",
        "y ~ x + I(x**2)",
        {"ll": 0, "constraints": "x = 1"},
    ),
    (
        "tobit y x, ll(0) vce(bootstrap, reps(5) seed(7) cluster(g))",
        "y ~ x",
        {"ll": 0, "vce": "bootstrap", "reps": 5, "seed": 7, "cluster": "g"},
    ),
    ("cnbreg n x, ul(4)", "n ~ x", {"ul": 4}),
    ("mecnbreg n x || g:, ul(4)", "n ~ x + (1 | g)", {"ul": 4}),
    ("zip n x, inflate(z) exposure(t)", "n ~ x", {"inflate": "z", "exposure": "t"}),
    ("zinb lost x, inflate(_cons) probit", "lost ~ x", {"inflate": "1", "link": "probit"}),
    ("mezip lost x || g:, inflate(x)", "lost ~ x + (1 | g)", {"inflate": "x"}),
    ("mezinb lost x || g:, inflate(x)", "lost ~ x + (1 | g)", {"inflate": "x"}),
    ("churdle gamma spent x, select(z)", "spent ~ x", {"select": "z", "model": "gamma"}),
    (
        "churdle nbinomial n x, select(z, logit) exposure(t)",
        "n ~ x",
        {"select": "z", "model": "nbinomial", "select_link": "logit", "exposure": "t"},
    ),
    ("ivprobit yes x (n = t)", "yes ~ x", {"endogenous": "n", "instruments": "t"}),
    (
        "ivtobit spent x (n = t i.a), ll(0)",
        "spent ~ x",
        {"endogenous": "n", "instruments": "t + C(a)", "ll": 0},
    ),
    ("fracreg probit yes x, het(z)", "yes ~ x", {"link": "probit", "het": "z"}),
    ("hetprobit yes x, het(i.a)", "yes ~ x", {"het": "C(a)"}),
    ("intreg lo hi x, het(z)", "lo + hi ~ x", {"het": "z"}),
    ("heckman t x, select(yes = x z a)", "t ~ x", {"select": "x + z + a", "selected": "yes"}),
    (
        "heckman y x, select(yes = x z) twostep",
        "y ~ x",
        {"select": "x + z", "selected": "yes", "twostep": True},
    ),
    ("truncreg y x i.a, ll(-1)", "y ~ x + C(a)", {"ll": -1}),
    (
        "churdle linear spent x, select(x z) ll(0) het(z)",
        "spent ~ x",
        {"select": "x + z", "model": "linear", "ll": 0, "het": "z"},
    ),
    (
        "churdle exponential spent x i.a, select(x, het(z)) ll(0)",
        "spent ~ x + C(a)",
        {"select": "~ x", "model": "exponential", "ll": 0, "select_het": "z"},
    ),
    (
        "poisson n x [pw=w], exposure(t)",
        "n ~ x",
        {"exposure": "t", "weights": "w", "weight_kind": "pweight"},
    ),
    ("cpoisson n x ibn.a, ul(4) noconstant", "n ~ 0 + x + C(a)", {"ul": 4}),
    ("tpoisson seen x", "seen ~ x", {}),
    ("nbreg n x, dispersion(constant)", "n ~ x", {"dispersion": "constant"}),
    ("tnbreg seen x, vce(opg)", "seen ~ x", {"vce": "opg"}),
    ("xttobit y x, ll(0) intpoints(8)", "y ~ x + (1 | g)", {"ll": 0, "intpoints": 8}),
    ("meintreg lo hi x || g:", "lo + hi ~ x + (1 | g)", {}),
    ("mixed y x || g: z, cov(unstructured) reml", "y ~ x + (z | g)", {"reml": True}),
    ("metobit y x, ll(0)", "y ~ x", {"ll": 0}),
    ("metobit y x || g: z, cov(unstructured) ll(0)", "y ~ x + (1 + z | g)", {"ll": 0}),
    ("metobit y x || g: z, ll(0)", "y ~ x + (z || g)", {"ll": 0}),
    (
        "metobit y x || g: z, cov(identity) ll(0)",
        "y ~ x + (z | g)",
        {"ll": 0, "covariance": "identity"},
    ),
    ("metobit y x || top: || g:, ll(0)", "y ~ x + (1 | top/g)", {"ll": 0}),
    ("metobit y x || top: || g:, ll(0)", "y ~ (1 | g) + x + (1 | top)", {"ll": 0}),
    ("metobit y x || _all: R.h || g:, ll(0)", "y ~ x + (1 | g) + (1 | h)", {"ll": 0}),
    (
        "mepoisson n x, exposure(t) || g: z, cov(unstructured)",
        "n ~ x + (z | g)",
        {"exposure": "t"},
    ),
    ("menbreg n x || g:, dispersion(constant)", "n ~ x + (1 | g)", {"dispersion": "constant"}),
    ("mecpoisson n x || g:, ul(4) intpoints(5)", "n ~ x + (1 | g)", {"ul": 4, "intpoints": 5}),
    ("metpoisson seen x || g:, vce(robust)", "seen ~ x + (1 | g)", {"vce": "robust"}),
    ("metnbreg seen x || g:", "seen ~ x + (1 | g)", {}),
    ("meprobit yes x || top: || g:", "yes ~ x + (1 | top/g)", {}),
    ("melogit yes x || _all: R.h || g:", "yes ~ x + (1 | g) + (1 | h)", {}),
    ("cloglog yes x, vce(robust)", "yes ~ x", {"vce": "robust"}),
    ("mecloglog a x || g:, binomial(2)", "a ~ x + (1 | g)", {"binomial": 2}),
    ("melogit yes x || g:, binomial(w)", "yes ~ x + (1 | g)", {"binomial": "w"}),
    (
        "glm seen x i.a, family(gamma) link(power -1) scale(dev)",
        "seen ~ x + C(a)",
        {"family": "gamma", "link": -1, "scale": "dev"},
    ),
    (
        "twopm (spent = x z) (spent = x), f(probit) s(glm, family(gamma) link(log))",
        "spent ~ x",
        {"first": "probit", "second": "glm", "select": "x + z", "family": "gamma", "link": "log"},
    ),
    (
        "twopm spent x, f(logit) s(regress, log)",
        "spent ~ x",
        {"first": "logit", "second": "regress_log"},
    ),
    ("meglm y x || g:", "y ~ x + (1 | g)", {}),
    (
        "meglm n x, exposure(t) || g:, family(nbinomial constant)",
        "n ~ x + (1 | g)",
        {"family": "nbinomial", "dispersion": "constant", "exposure": "t"},
    ),
    (
        "meglm yes x || g:, family(binomial w) link(probit)",
        "yes ~ x + (1 | g)",
        {"family": "binomial", "binomial": "w", "link": "probit"},
    ),
    ("clogit yes x, group(g)", "yes ~ x", {"group": "g"}),
    ("xtpoisson n x, exposure(t)", "n ~ x + (1 | g)", {"exposure": "t"}),
    ("xtnbreg n x, exposure(t)", "n ~ x + (1 | g)", {"exposure": "t"}),
    ("xtnbreg n x, fe", "n ~ x + (1 | g)", {"effects": "fixed"}),
    ("gnbreg n x, lnalpha(z)", "n ~ x", {"lnalpha": "z"}),
    ("gnbreg n x", "n ~ x", {}),
    ("heckprobit n x, select(yes = x z a)", "n ~ x", {"select": "x + z + a", "selected": "yes"}),
    ("xtpoisson n x, fe", "n ~ x + (1 | g)", {"effects": "fixed"}),
    ("xtpoisson n x, normal", "n ~ x + (1 | g)", {"effects": "normal"}),
    (
        "xtreg y x i.a, fe vce(robust)",
        "y ~ x + C(a) + (1 | g)",
        {"model": "fe", "vce": "robust"},
    ),
    ("xtreg y x, mle", "y ~ x + (1 | g)", {"model": "mle"}),
    ("areg y x, absorb(h) cluster(g)", "y ~ x", {"absorb": "h", "cluster": "g"}),
    ("xtlogit yes x", "yes ~ x + (1 | g)", {}),
    ("xtprobit yes x, vce(robust)", "yes ~ x + (1 | g)", {"vce": "robust"}),
    ("xtcloglog yes x, intpoints(9)", "yes ~ x + (1 | g)", {"intpoints": 9}),
    ("xtintreg lo hi x", "lo + hi ~ x + (1 | g)", {}),
    ("metruncreg y x || g:, ll(-1)", "y ~ x + (1 | g)", {"ll": -1}),
    *(
        (
            f"mechurdle exponential spent x, select(x) ll(0) intpoints(4) || {levels}",
            f"spent ~ x{bars}",
            {"select": select, "model": "exponential", "ll": 0, "intpoints": 4, **more},
        )
        for levels, bars, select, more in [
            ("g:", " + (1 | g)", "x + (1 | g)", {}),
            ("g:, cov(independent)", " + (1 | g)", "x + (1 | g)", {"covariance": "independent"}),
            ("g:, noselection", " + (1 | g)", "x", {}),
            ("g:, noconstant", "", "x + (1 | g)", {}),
            ("g:, selslopes(z) cov(independent)", " + (1 | g)", "x + (1 + z || g)", {}),
        ]
    ),
]
MODELS = sorted({command.split()[0] for command, _, _ in CASES})


@pytest.mark.parametrize(
    ("command", "formula", "keywords"), CASES, ids=[case[1] for case in CASES]
)
def test_estimates_predictions_and_margins_are_equal(study, command, formula, keywords):
    session = Session()
    session.data = study
    session.run(f"xtset g\nconstraint 1 x = 1\n{command}")
    fit = getattr(limina, command.split()[0])(formula, study, **keywords)
    assert fit.nobs == session.e["N"]
    assert fit.loglik == pytest.approx(session.e.get("ll", np.nan), rel=1e-12, nan_ok=True)
    # The function leaves out base levels, which the command lists with a coefficient of 0.
    b, errors = np.ravel(session.e["b"]), np.sqrt(np.diag(session.e["V"]))
    estimated = np.asarray(fit.params) != 0
    np.testing.assert_allclose(fit.params[estimated], b[b != 0], rtol=1e-10)
    np.testing.assert_allclose(np.sqrt(np.diag(fit.vcov))[estimated], errors[b != 0], rtol=1e-10)

    outcome, value = ("outcome(1)", 1) if "marginsdefault" in session.e else ("", None)
    session.run(f"predict double predicted, {outcome}\nmargins, dydx(x) predict({outcome})")
    predicted = fit.predict(study, value=value)
    np.testing.assert_allclose(predicted, session.data["predicted"], rtol=1e-9)
    margins, table = fit.margins(dydx="x", value=value), session.r["table"]
    np.testing.assert_allclose(margins["estimate"], table.loc["b"], rtol=1e-9)
    np.testing.assert_allclose(margins["std_error"], table.loc["se"], rtol=1e-9)


def test_every_exported_model_is_among_the_cases():
    others = ("compare", "detection_bounds", "export", "load", "table")
    exported = [name for name in limina.__all__ if name.islower() and name not in others]
    assert [*exported, "zip"] == MODELS


@pytest.mark.parametrize("name", MODELS)
def test_every_keyword_is_documented_and_others_are_refused(name, study):
    function = getattr(limina, name)
    entries = [line.split(" : ")[0] for line in function.__doc__.splitlines() if " : " in line]
    assert sorted(", ".join(entries).split(", ")) == sorted(inspect.signature(function).parameters)
    with pytest.raises(TypeError, match="no keyword 'clusters'; did you mean cluster"):
        function("y ~ x", study, clusters="g")


def test_the_wage_example_has_the_manuals_digits():
    session = Session()
    session.run("sysuse nlswork")
    formula = "ln_wage ~ C(union) + age + C(south) * grade + (1 | idcode)"
    shown = repr(limina.metobit(formula, session.data, ul=1.96))
    # Stata's figures, from example 1 of [ME] metobit.
    assert "-6818.5512" in shown
    assert ".1418088" in shown


def test_a_fit_imports_no_command_and_the_package_alone_imports_no_model():
    script = """
import sys, limina
assert not {"limina.api", "limina.fitting", "formulaic", "pandas"} & set(sys.modules)
import pandas as pd
data = pd.DataFrame({"y": [0, 0, 1, 3, 2, 5.0], "x": [1, 3, 2, 4, 5, 6]})
fit = limina.tobit("y ~ x", data, ll=0)
repr(fit), fit.predict(data), fit.margins(dydx="x")
assert not {"limina.commands", "limina.session"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_importing_everything_leaves_pythons_own_zip():
    assert "zip" not in limina.__all__
    assert "zero-inflated" in limina.zip.__doc__
