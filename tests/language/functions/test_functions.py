import itertools
import math
import random

import mpmath
import numpy as np
import pytest
from scipy import stats

from limina import LiminaError
from limina.language.fragment import Fragment
from limina.language.functions import FAMILIES, FUNCTIONS, call_function
from limina.language.values import as_value
from tests.support import refusal


def call(name, *arguments, draw=None):
    return call_function(name, [as_value(one) for one in arguments], 1, Fragment.of(name), draw)


def cases(text):
    return [tuple(line.strip().split(" -> ")) for line in text.strip().splitlines()]


RULES = """
    round(4.5), round(-4.5), round(5.26, .1), round(7, 5), round(1.3, 0) -> 5 -4 5.3 5 1.3
    round(.49999999999999994), round(.a), round(.a, 2), round(1, .) -> 0 .a .a .
    ceil(-.5), floor(-.5), int(-5.8), trunc(5.8), floor(.b), abs(.b) -> 0 -1 -5 5 .b .
    mod(7, 3), mod(-7, 3), mod(7.5, 2), mod(7, 0), sign(-2), sign(.) -> 1 2 1.5 . -1 .
    min(3, ., 2), max(3, ., 2), max(., .) -> 2 3 .
    ln(0), ln(-1), sqrt(-1), exp(710), logit(1), asin(2) -> . . . . . .
    lngamma(0), lngamma(-2), lngamma(1), lngamma(-.5), trigamma(-1) -> . . 0 1.2655121 .
    float(.1) == .1, float(.5) == .5, float(1e39), float(.c) -> 0 1 . .c
    comb(5, 2), comb(5, 0), comb(5, 6), comb(2.5, 1), lnfactorial(.5) -> 10 1 . . .
    reldif(3, 1), reldif(.a, .a), reldif(.a, .), reldif(1, .) -> 1 0 . .
    cond(1, 2, 3), cond(0, 2, 3), cond(., 2, 3), cond(., 2, 3, 4), cond(1, .a, 0) -> 2 3 2 4 .a
    inlist(2, 1, 2), inlist(., 1, .), inlist(.a, .), inlist("a", "b", "a") -> 1 1 0 1
    inrange(1, 1, 2), inrange(3, 1, 2), inrange(3, 1, .), inrange(0, ., 2) -> 1 0 1 1
    inrange(., 1, .), inrange(., ., .), inrange(1, ., .), inrange("b", "a", "c") -> 0 0 1 1
    missing(1, "a"), missing(1, ""), mi(.z), mi(" ") -> 0 1 1 0
    clip(5, 0, 2), clip(-5, 0, 2), clip(-5, ., 2), clip(., 0, 2), clip(1, 2, 0) -> 2 0 -5 . .
    irecode(1, 1, 2), irecode(3, 1, 2), irecode(3, 1, .) -> 0 2 1
    irecode(., 1), irecode(1, 2, 1) -> . .
    recode(1.5, 1, 2, 3), recode(9, 1, 2, 3), recode(.a, 1, 2), recode(1, 2, 1) -> 2 3 .a .
    invnormal(0), invnormal(1.1), normalden(0, 0), normalden(0, 1, -1), normal(.) -> . . . . .
    chi2(2, -1), chi2tail(2, -1), chi2tail(0, 1), invchi2(2, 0), invchi2(2, 1) -> 0 1 . 0 .
    invt(5, .5), invt(5, 1), invttail(5, 0), invt(5, 2) -> 0 . . .
    ttail(0, 1), Ftail(1, 2, -1) -> . 1
    binomial(5, -1, .5), binomial(5, 9, .5), binomialtail(5, 0, .5), binomial(5, 1, 2) -> 0 1 1 .
    binomialp(5, 0, 0), binomialp(5, 6, .5), poissontail(2, 0), poisson(-1, 1) -> 1 0 1 .
    strlen("né"), length(""), ustrlen("né"), strpos("éa", "a"), ustrpos("éa", "a") -> 3 0 2 3 2
    strpos("abab", "z"), strrpos("abab", "b"), wordcount(" a  b ") -> 0 4 2
    substr("abcdef", 2, 3), substr("abcdef", -3, 2), substr("abcdef", 5, .) -> bcd de ef
    "[" substr("abc", 0, 1) substr("abc", 4, 1) substr("abc", -4, 9) substr("abc", ., 1) "]" -> []
    usubstr("éab", 2, 1), upper("né"), ustrupper("né") -> a Né NÉ
    lower("AÉ"), ustrlower("AÉ") -> aÉ aé
    proper("o'neil mcX 2nd"), proper("renée") -> O'Neil Mcx 2Nd Renée
    "[" trim(" a ") "|" ltrim(" a ") "|" rtrim(" a ") "|" itrim(" a   b") "]" -> [a|a | a| a b]
    subinstr("aaa", "a", "b", 2), subinstr("aaa", "a", "b", .) -> bba bbb
    subinstr("a", "", "b", .) -> a
    word("a b c", 2), word("a b c", -1) + word("a", 2) + word("a", .) -> b c
    real(" 1.5e1 "), real("1,5"), real(".a"), real("nan"), real("1_0") -> 15 . .a . .
    string(1/3), string(1234567890), string(2, "%04.1f"), strofreal(.) -> .3333333 1.23e+09 02.0 .
    abbrev("displacement", 8), abbrev("mpg", 8), char(65), uchar(233) -> displa~t mpg A é
    strmatch("abc", "a*"), strmatch("abc", "?b"), strmatch("[a]", "[a]") -> 1 0 1
    regexm("id 42", "[0-9]+$"), regexm("a", "^b"), regexr("a1b2", "[0-9]", "\\1") -> 1 0 a\\1b2
"""


@pytest.mark.parametrize(("expressions", "shown"), cases(RULES))
def test_rules_and_domains(session, expressions, shown):
    assert session.run(f"display {expressions}").text() == shown


EXACT = {
    **{name: getattr(mpmath, name) for name in ["sqrt", "exp", "expm1", "ln", "log10", "log1p"]},
    **{name: getattr(mpmath, name) for name in ["sin", "cos", "tan", "asin", "acos", "atan"]},
    **{name: getattr(mpmath, name) for name in ["sinh", "cosh", "tanh", "asinh", "atanh"]},
    "ln1m": lambda x: mpmath.log(1 - x),
    "logit": lambda p: mpmath.log(p / (1 - p)),
    "invlogit": lambda x: 1 / (1 + mpmath.exp(-x)),
    "cloglog": lambda p: mpmath.log(-mpmath.log(1 - p)),
    "invcloglog": lambda x: 1 - mpmath.exp(-mpmath.exp(x)),
    "lngamma": mpmath.loggamma,
    "digamma": mpmath.digamma,
    "trigamma": lambda x: mpmath.psi(1, x),
    "normal": mpmath.ncdf,
    "lnnormal": lambda x: mpmath.log(mpmath.ncdf(x)),
    "invnormal": lambda p: mpmath.sqrt(2) * mpmath.erfinv(2 * p - 1),
    "normalden": mpmath.npdf,
}


@pytest.mark.parametrize("name", EXACT)
def test_against_high_precision(name):
    points = [1e-12, 0.3, 0.999]
    with mpmath.workdps(50):
        expected = [float(EXACT[name](mpmath.mpf(x))) for x in points]
    np.testing.assert_allclose(call(name, points), expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("acosh(2)", math.log(2 + math.sqrt(3))),
        ("atan2(1, -1)", 3 * math.pi / 4),
        ("lnfactorial(20)", math.log(math.factorial(20))),
        ("trigamma(-.5)", math.pi**2 / 2 + 4),
        ("lnnormal(-40)", float(mpmath.log(mpmath.ncdf(-40)))),
        ("normalden(1, 2)", stats.norm(0, 2).pdf(1)),
        ("normalden(1, 3, 2)", stats.norm(3, 2).pdf(1)),
        ("lnnormalden(100, 3, 2)", stats.norm(3, 2).logpdf(100)),
        ("gammaden(2, 3, 1, 5)", stats.gamma(2, 1, 3).pdf(5)),
        # Far tails, from closed forms.
        ("chi2tail(2, 1000)", math.exp(-500)),
        ("invchi2tail(2, 1e-100)", 200 * math.log(10)),
        ("ttail(1, 1e12)", 1e-12 / math.pi),
        ("invttail(1, 1e-12)", 1e12 / math.pi),
        ("Ftail(2, 2, 1e20)", 1e-20),
        ("invFtail(2, 2, 1e-20)", 1e20),
        ("invF(2, 2, 1e-20)", 1e-20),
        ("binomialtail(100, 100, .1)", 1e-100),
    ],
)
def test_single_values(session, expression, expected):
    assert session.evaluate(expression) == pytest.approx(expected, rel=1e-12, abs=0)


def test_comb_is_exact():
    assert list(call("comb", 56, np.arange(57))) == [math.comb(56, k) for k in range(57)]


@pytest.mark.parametrize(
    ("law", "parameters", "names"),
    [
        (stats.chi2, [3.5], "chi2 chi2tail chi2den invchi2 invchi2tail"),
        (stats.t, [7.5], "t ttail tden invt invttail"),
        (stats.t, [1e7], "t ttail tden invt invttail"),
        (stats.f, [3, 17], "F Ftail Fden invF invFtail"),
        (stats.gamma, [2.5], "gammap gammaptail - invgammap invgammaptail"),
        (stats.beta, [2, 5], "ibeta ibetatail betaden invibeta invibetatail"),
    ],
)
def test_continuous_laws(law, parameters, names):
    x, p, law = [-1, 0.01, 0.6, 4], [1e-6, 0.025, 0.4, 0.975], law(*parameters)
    methods = [(law.cdf, x), (law.sf, x), (law.pdf, x), (law.ppf, p), (law.isf, p)]
    for name, (method, points) in zip(names.split(), methods, strict=True):
        if name != "-":
            np.testing.assert_allclose(call(name, *parameters, points), method(points), rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "law", "before", "after"),
    [
        ("binomial", stats.binom(12, 0.3), [12], [0.3]),
        ("poisson", stats.poisson(2.5), [2.5], []),
        ("nbinomial", stats.nbinom(2.5, 0.3), [2.5], [0.3]),
    ],
)
def test_count_laws(name, law, before, after):
    k = np.array([0, 1, 3.7, 12, 60])
    whole = np.floor(k)
    for ending, expected in {
        "p": law.pmf(whole),
        "": law.cdf(k),
        "tail": law.sf(whole - 1),
    }.items():
        np.testing.assert_allclose(call(name + ending, *before, k, *after), expected, rtol=1e-12)


@pytest.mark.parametrize("tail", ["", "tail"])
def test_inverses_of_count_laws(session, tail):
    binomial = session.evaluate(f"binomial{tail}(20, 6, invbinomial{tail}(20, 6, .025))")
    poisson = session.evaluate(f"poisson{tail}(invpoisson{tail}(6, .025), 6)")
    assert [binomial, poisson] == pytest.approx([0.025, 0.025], rel=1e-12)


@pytest.mark.parametrize(
    ("expression", "code", "message"),
    [
        ("sqr(2)", 133, "did you mean sqrt"),
        ("ln()", 198, r"too few arguments: the form is ln(x)"),
        ("round(1, 2, 3)", 198, "too many"),
        ("normalden(1, 2, 3, 4)", 198, "too many"),
        ("max(1)", 198, "too few"),
        ('ln("a")', 109, "argument 1 of ln() must be a number"),
        ("substr(1, 1, 1)", 109, "must be a string"),
        ('cond(1, 2, "a")', 109, "mixes"),
        ('inlist(1, "a")', 109, "mixes"),
        ("exp(I(2))", 109, "must be a number"),
        ('string(1, "%q")', 120, "not a numeric format"),
        ('regexm("a", "(")', 198, "not a regular expression"),
        ('regexm("a", "[[:alpha:]]")', 198, "not supported"),
    ],
)
def test_refusals(session, expression, code, message):
    error = refusal(session, f"display 1 + {expression}")
    assert (error.code, error.at.text) == (code, expression)
    assert message in error.message


AWKWARD = {"n": [math.nan, -8e307, -1.5, 0, 1, 8e307], "s": ["", "é a", "%9.2f"]}


@pytest.mark.parametrize(
    "function",
    [one for family, listed in FAMILIES.items() if "atrices" not in family for one in listed],
    ids=lambda function: function.name,
)
def test_awkward_arguments_give_a_value_or_a_refusal(function):
    count = function.syntax.replace(", ...", "").count(",") + 1
    choices = [AWKWARD[function.kind(at).replace("a", "n")] for at in range(count)]
    draw = np.array([0.3]) if function.random else None
    cases = list(itertools.product(*choices))
    for arguments in random.Random(0).sample(cases, min(len(cases), 1500)):
        try:
            result = call(function.name, *arguments, draw=draw)
        except LiminaError:
            assert "s" in function.kinds or function.name == "char"
        else:
            value = result.item()
            assert isinstance(value, str) or not math.isinf(value)


def test_no_name_is_declared_twice():
    declared = [one for family in FAMILIES.values() for one in family]
    assert len(FUNCTIONS) == sum(1 + len(one.aliases) for one in declared)
