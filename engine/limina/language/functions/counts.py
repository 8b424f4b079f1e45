"""Probabilities of counts. A count that is not whole is rounded down, and tails include it."""

from collections.abc import Callable

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.language.functions.declaration import Declared, numeric, where


def _binomial(syntax: str, formula: Callable[..., Floats], summary: str) -> Declared:
    def checked(n: Floats, k: Floats, p: Floats) -> Floats:
        return where((n >= 0) & (p >= 0) & (p <= 1), formula(np.floor(n), np.floor(k), p))

    return numeric(syntax, checked, summary)


def _poisson(syntax: str, formula: Callable[..., Floats], summary: str) -> Declared:
    return numeric(
        syntax, lambda m, k: where((m > 0) & (k >= 0), formula(m, np.floor(k))), summary
    )


def _negative_binomial(syntax: str, formula: Callable[..., Floats], summary: str) -> Declared:
    def checked(n: Floats, k: Floats, p: Floats) -> Floats:
        return where((n > 0) & (k >= 0) & (p > 0) & (p <= 1), formula(n, np.floor(k), p))

    return numeric(syntax, checked, summary)


def _binomial_mass(n: Floats, k: Floats, p: Floats) -> Floats:
    ways = -special.betaln(k + 1, n - k + 1) - np.log1p(n)
    log = ways + special.xlogy(k, p) + special.xlog1py(n - k, -p)
    return np.where((k < 0) | (k > n), 0.0, np.exp(log))


def _at_most(n: Floats, k: Floats, p: Floats) -> Floats:
    return np.select([k < 0, k >= n], [0.0, 1.0], special.betaincc(k + 1, n - k, p))


def _at_least(n: Floats, k: Floats, p: Floats) -> Floats:
    return np.select([k <= 0, k > n], [1.0, 0.0], special.betainc(k, n - k + 1, p))


def _failures_mass(n: Floats, k: Floats, p: Floats) -> Floats:
    ways = -special.betaln(n, k + 1) - np.log(n + k)
    return np.exp(ways + n * np.log(p) + special.xlog1py(k, -p))


FUNCTIONS = (
    _binomial("binomialp(n, k, p)", _binomial_mass, "the chance of k successes in n trials"),
    _binomial("binomial(n, k, p)", _at_most, "the chance of k or fewer"),
    _binomial("binomialtail(n, k, p)", _at_least, "the chance of k or more"),
    _binomial(
        "invbinomial(n, k, q)",
        lambda n, k, q: where((k >= 0) & (k < n), special.betainccinv(k + 1, n - k, q)),
        "the p at which binomial(n, k, p) is q",
    ),
    _binomial(
        "invbinomialtail(n, k, q)",
        lambda n, k, q: where((k > 0) & (k <= n), special.betaincinv(k, n - k + 1, q)),
        "the p at which binomialtail(n, k, p) is q",
    ),
    _poisson(
        "poissonp(m, k)",
        lambda m, k: np.exp(k * np.log(m) - m - special.gammaln(k + 1)),
        "the chance of k events when the mean is m",
    ),
    _poisson("poisson(m, k)", lambda m, k: special.pdtr(k, m), "the chance of k or fewer"),
    _poisson(
        "poissontail(m, k)",
        lambda m, k: np.where(k == 0, 1.0, special.gammainc(k, m)),
        "the chance of k or more",
    ),
    numeric(
        "invpoisson(k, q)",
        lambda k, q: where(k >= 0, special.gammainccinv(k + 1, q)),
        "the m at which poisson(m, k) is q",
    ),
    numeric(
        "invpoissontail(k, q)",
        lambda k, q: where(k > 0, special.gammaincinv(k, q)),
        "the m at which poissontail(m, k) is q",
    ),
    _negative_binomial(
        "nbinomialp(n, k, p)", _failures_mass, "the chance of k failures before success number n"
    ),
    _negative_binomial(
        "nbinomial(n, k, p)",
        lambda n, k, p: special.betainc(n, k + 1, p),
        "the chance of k or fewer",
    ),
    _negative_binomial(
        "nbinomialtail(n, k, p)",
        lambda n, k, p: np.where(k == 0, 1.0, special.betaincc(n, k, p)),
        "the chance of k or more",
    ),
)
