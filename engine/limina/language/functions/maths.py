"""Mathematical functions."""

from collections.abc import Callable
from functools import reduce

import numpy as np
import pandas as pd
from scipy import special

from limina.core.arrays import Bools, Floats, Ints
from limina.core.missing import comparable, valid_or_missing
from limina.language.functions.declaration import Declared, numeric, where


def _rounding(rule: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """The rule for numbers; a missing value keeps its letter."""
    return lambda x: np.where(np.isnan(x), x, rule(x) + 0.0)


def _round(x: Floats, unit: Floats | float = 1.0) -> Floats:
    """Halves go up, so -4.5 becomes -4. A unit of 0 leaves x alone."""
    units = x / np.abs(unit)
    below = np.floor(units)
    nearest = (below + (units - below >= 0.5)) * np.abs(unit)
    rounded = np.where(np.isfinite(units), valid_or_missing(nearest + 0.0), x)
    return where(~np.isnan(unit), rounded)


def _single(x: Floats) -> Floats:
    single = x.astype(np.float32).astype(np.float64)
    return where(np.abs(single) < 2.0**127, single)


def _is_count(x: Floats) -> Bools:
    return (x >= 0) & (x == np.floor(x))


def _comb(n: Floats, k: Floats) -> Floats:
    def exactly(n: float, k: float) -> float:
        return float(special.comb(int(n), int(k), exact=True))

    n, k = np.broadcast_arrays(n, k)
    result = where(_is_count(n) & _is_count(k) & (k <= n), special.binom(n, k))
    # Rounding the floating-point formula is sure to give the right integer only while it is small.
    large = (result > 1e10) & (result < 1e300)
    result[large] = np.frompyfunc(exactly, 2, 1)(n[large], k[large])
    return np.rint(result)


def _lngamma(x: Floats) -> Floats:
    # SciPy's complex version keeps its relative accuracy near the zeros at 1 and 2.
    return special.loggamma(x + 0j).real + 0.0


def _trigamma(x: Floats) -> Floats:
    reflected = (np.pi / np.sin(np.pi * (x - np.rint(x)))) ** 2 - special.zeta(2, 1 + np.abs(x))
    return np.where(x > 0, special.zeta(2, np.abs(x)), reflected)


def _reldif(x: Floats, y: Floats) -> Floats:
    difference = valid_or_missing(np.abs(x - y) / (np.abs(y) + 1))
    return np.where(comparable(x) == comparable(y), 0.0, difference)


def _extreme(pick: np.ufunc) -> Callable[..., Floats]:
    return lambda *numbers: valid_or_missing(reduce(pick, numbers))


def _sum(groups: Ints | None, x: Floats) -> Floats:
    if groups is None:
        return valid_or_missing(np.nancumsum(x))
    return valid_or_missing(pd.Series(np.nan_to_num(x)).groupby(groups, sort=False).cumsum())


FUNCTIONS = (
    numeric("abs(x)", np.abs, "absolute value"),
    numeric("sign(x)", np.sign, "-1, 0 or 1"),
    Declared("ceil(x)", "n", _rounding(np.ceil), "x rounded up"),
    Declared("floor(x)", "n", _rounding(np.floor), "x rounded down"),
    Declared("int(x)", "n", _rounding(np.trunc), "x rounded toward 0", ("trunc",)),
    Declared("round(x[, unit])", "n", _round, "the nearest multiple of unit; halves go up"),
    Declared("float(x)", "n", _rounding(_single), "x as a float variable would store it"),
    numeric(
        "mod(x, y)", lambda x, y: where(y > 0, x - y * np.floor(x / y)), "x - y floor(x/y), y > 0"
    ),
    Declared("min(x1, x2, ...)", "n", _extreme(np.fmin), "the least that is not missing"),
    Declared("max(x1, x2, ...)", "n", _extreme(np.fmax), "the greatest that is not missing"),
    Declared("sum(x)", "n", _sum, "the running sum, with missing values as 0", running=True),
    Declared("reldif(x, y)", "n", _reldif, "abs(x - y) / (abs(y) + 1)"),
    numeric("sqrt(x)", np.sqrt, "square root"),
    numeric("exp(x)", np.exp, "e to the power x"),
    numeric("expm1(x)", np.expm1, "exp(x) - 1, accurate near 0"),
    numeric("ln(x)", np.log, "natural logarithm", "log"),
    numeric("ln1p(x)", np.log1p, "ln(1 + x), accurate near 0", "log1p"),
    numeric("ln1m(x)", lambda x: np.log1p(-x), "ln(1 - x), accurate near 0", "log1m"),
    numeric("log10(x)", np.log10, "logarithm to base 10"),
    numeric("logit(p)", special.logit, "ln(p / (1 - p))"),
    numeric("invlogit(x)", special.expit, "1 / (1 + exp(-x))"),
    numeric("cloglog(p)", lambda p: np.log(-np.log1p(-p)), "ln(-ln(1 - p))"),
    numeric("invcloglog(x)", lambda x: -np.expm1(-np.exp(x)), "1 - exp(-exp(x))"),
    numeric("comb(n, k)", _comb, "the number of ways to choose k of n"),
    numeric("lnfactorial(n)", lambda n: where(_is_count(n), special.gammaln(n + 1)), "ln(n!)"),
    numeric("lngamma(x)", _lngamma, "the log of the gamma function's absolute value"),
    numeric("digamma(x)", special.digamma, "the first derivative of lngamma(x)"),
    numeric("trigamma(x)", _trigamma, "the second derivative of lngamma(x)"),
    numeric("sin(x)", np.sin, "sine of x radians"),
    numeric("cos(x)", np.cos, "cosine of x radians"),
    numeric("tan(x)", np.tan, "tangent of x radians"),
    numeric("asin(x)", np.arcsin, "inverse sine"),
    numeric("acos(x)", np.arccos, "inverse cosine"),
    numeric("atan(x)", np.arctan, "inverse tangent"),
    numeric("atan2(y, x)", np.arctan2, "the angle of the point (x, y)"),
    numeric("sinh(x)", np.sinh, "hyperbolic sine"),
    numeric("cosh(x)", np.cosh, "hyperbolic cosine"),
    numeric("tanh(x)", np.tanh, "hyperbolic tangent"),
    numeric("asinh(x)", np.arcsinh, "inverse hyperbolic sine"),
    numeric("acosh(x)", np.arccosh, "inverse hyperbolic cosine"),
    numeric("atanh(x)", np.arctanh, "inverse hyperbolic tangent"),
)
