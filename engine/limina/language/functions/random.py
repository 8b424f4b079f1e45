"""Random numbers. Each is the quantile of one uniform draw, so a seed fixes them for good."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.language.functions.declaration import Declared, numeric, where


def _random(syntax: str, quantile: Callable[..., Any], summary: str, *aliases: str) -> Declared:
    """`quantile` takes the uniform draw, then the function's own arguments."""
    return replace(numeric(syntax, quantile, summary, *aliases), random=True)


def _counts(law: str) -> Callable[..., Floats]:
    def quantile(u: Floats, *parameters: Floats) -> Floats:
        from scipy import stats  # which takes long to import

        return getattr(stats, law).ppf(u, *parameters)

    return quantile


def _uniform(u: Floats, *ends: Floats) -> Floats:
    if len(ends) == 1:
        raise LiminaError(198, "give runiform() both ends of its range, or neither")
    return where(ends[0] <= ends[1], ends[0] + (ends[1] - ends[0]) * u) if ends else u


def _whole(u: Floats, low: Floats, high: Floats) -> Floats:
    valid = (low <= high) & (low % 1 == 0) & (high % 1 == 0)
    return where(valid, low + np.floor((high - low + 1) * u))


def _normal(u: Floats, mean: Any = 0.0, sd: Any = 1.0) -> Floats:
    return where(sd >= 0, mean + sd * special.ndtri(u))


def _logistic(u: Floats, *parameters: Floats) -> Floats:
    mean = parameters[0] if len(parameters) == 2 else 0.0
    scale = parameters[-1] if parameters else np.ones(1)
    return where(scale > 0, mean + scale * special.logit(u))


def _gamma(u: Floats, shape: Any, scale: Any) -> Floats:
    return where((shape > 0) & (scale > 0), scale * special.gammaincinv(shape, u))


FUNCTIONS = (
    _random("runiform([a, b])", _uniform, "uniform from 0 to 1, or from a to b", "uniform"),
    _random("runiformint(a, b)", _whole, "a whole number from a to b"),
    _random("rnormal([mean[, sd]])", _normal, "normal"),
    _random("rlogistic([[mean, ]scale])", _logistic, "logistic"),
    _random("rt(df)", lambda u, df: special.stdtrit(df, u), "Student's t"),
    _random("rchi2(df)", lambda u, df: _gamma(u, df / 2, 2.0), "chi-squared"),
    _random("rgamma(shape, scale)", _gamma, "gamma"),
    _random("rbeta(a, b)", lambda u, a, b: special.betaincinv(a, b, u), "beta"),
    _random(
        "rexponential(mean)", lambda u, mean: where(mean > 0, -mean * np.log1p(-u)), "exponential"
    ),
    _random(
        "rweibull(shape, scale)",
        lambda u, shape, b: where((shape > 0) & (b > 0), b * (-np.log1p(-u)) ** (1 / shape)),
        "Weibull",
    ),
    _random("rbinomial(n, p)", _counts("binom"), "the successes in n trials"),
    _random("rpoisson(mean)", _counts("poisson"), "Poisson"),
    _random("rnbinomial(n, p)", _counts("nbinom"), "the failures before success number n"),
)
