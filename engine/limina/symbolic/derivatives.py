"""The derivatives of the operators and functions that expressions may use.

A rule takes its arguments as jets and returns a jet with the right derivatives. Its value is not
used: that comes from the language, with the language's rules for missing values.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import special

from limina.core.arrays import Floats
from limina.families import jet
from limina.families.jet import Jet, Values
from limina.language.functions import FUNCTIONS


@dataclass(frozen=True)
class DerivativeRule:
    compute: Callable[..., Jet]
    fixed: tuple[int, ...] = ()  # the arguments in which it knows no derivative


def _value(name: str, *arguments: Values) -> Floats:
    return np.asarray(FUNCTIONS[name].compute(*map(np.asarray, arguments)), np.float64)


def _smooth(
    slope: Callable[[Floats], Values], curvature: Callable[[Floats], Values]
) -> DerivativeRule:
    """f(x), given f′ and f″."""
    return DerivativeRule(lambda x: x.apply(np.nan, slope(x.value), curvature(x.value)))


def _with_slope(slope: Callable[[Jet], Jet]) -> DerivativeRule:
    """f(x), given f′ as a function of jets, which brings f″ with it."""

    def compute(x: Jet) -> Jet:
        derivative = slope(Jet.variable(x.value, 0, order=1))
        return x.apply(np.nan, derivative.value, derivative.d(0))

    return DerivativeRule(compute)


def _power(base: Jet, exponent: Jet) -> Jet:
    x, y = base.value, exponent.value
    slope = np.where(y == 0, 0.0, y * x ** (y - 1))
    curvature = np.where((y == 0) | (y == 1), 0.0, y * (y - 1) * x ** (y - 2))
    if not exponent.first:
        return base.apply(np.nan, slope, curvature)
    growth = special.xlogy(x**y, x)
    mixed = x ** (y - 1) + special.xlogy(slope, x)
    second = {(0, 0): curvature, (0, 1): mixed, (1, 1): special.xlogy(growth, x)}
    return Jet(np.nan, {0: slope, 1: growth}, second).through(base, exponent)


def _atan2(y: Jet, x: Jet) -> Jet:
    square = x.value**2 + y.value**2
    twist = 2 * x.value * y.value / square**2
    second = {(0, 0): -twist, (0, 1): (y.value**2 - x.value**2) / square**2, (1, 1): twist}
    return Jet(np.nan, {0: x.value / square, 1: -y.value / square}, second).through(y, x)


def _cond(test: Jet, *choices: Jet) -> Jet:
    chosen = jet.where(test.value != 0, choices[0], choices[1])
    return jet.where(np.isnan(test.value), choices[2], chosen) if choices[2:] else chosen


def _least(first: Jet, second: Jet) -> Jet:
    return jet.where(np.isnan(first.value) | (second.value < first.value), second, first)


def _greatest(first: Jet, second: Jet) -> Jet:
    return jet.where(np.isnan(first.value) | (second.value > first.value), second, first)


def _log_normal_density(x: Jet, *parameters: Jet) -> Jet:
    sd = parameters[-1] if parameters else Jet(np.float64(1))
    z = (x - parameters[0] if len(parameters) == 2 else x) / sd
    return z * z * -0.5 - jet.log(sd) - np.log(2 * np.pi) / 2


def _log_normal(z: Jet) -> Jet:
    mills = np.sqrt(2 / np.pi) / special.erfcx(-z.value / np.sqrt(2))
    return z.apply(np.nan, mills, -mills * (z.value + mills))


def _poisson(weights: Mapping[int, float]) -> DerivativeRule:
    """A function of (mean, k) whose slope in the mean is Σ weight × Pr(k − lag)."""

    def compute(mean: Jet, count: Jet) -> Jet:
        def slope(shift: int) -> Values:
            counts = {lag: np.floor(count.value) - lag - shift for lag in weights}
            return sum(
                weights[lag] * np.where(k < 0, 0.0, _value("poissonp", mean.value, k))
                for lag, k in counts.items()
            )

        return mean.apply(np.nan, slope(0), slope(1) - slope(0))

    return DerivativeRule(compute, fixed=(1,))


def _law(
    name: str, shapes: int, density: Callable[..., Values], log_slope: Callable[..., Values]
) -> dict[str, DerivativeRule]:
    """Both tails of a distribution and their inverses, given its density f and f′/f."""

    def lower(*arguments: Jet) -> Jet:
        values = [argument.value for argument in arguments]
        f = density(*values)
        return arguments[-1].apply(np.nan, f, np.where(f == 0, 0.0, f * log_slope(*values)))

    def inverse(function: str, sign: float) -> Callable[..., Jet]:
        def compute(*arguments: Jet) -> Jet:
            values = [argument.value for argument in arguments]
            values[-1] = _value(function, *values)
            f = density(*values)
            return arguments[-1].apply(np.nan, sign / f, -log_slope(*values) / f**2)

        return compute

    fixed = tuple(range(shapes))
    return {
        name: DerivativeRule(lower, fixed),
        f"{name}tail": DerivativeRule(lambda *arguments: -lower(*arguments), fixed),
        f"inv{name}": DerivativeRule(inverse(f"inv{name}", 1), fixed),
        f"inv{name}tail": DerivativeRule(inverse(f"inv{name}tail", -1), fixed),
    }


def _density(name: str) -> Callable[..., Values]:
    return lambda *values: _value(name, *values)


def _logistic_density(x: Floats) -> Values:
    return special.expit(x) * special.expit(-x)


def _cloglog_slope(p: Jet) -> Jet:
    hazard = p.apply(-np.log1p(-p.value), 1 / (1 - p.value), 0.0)
    return 1 / (hazard * (1 - p))


STEP = DerivativeRule(lambda *arguments: Jet(np.nan))
_STEPS = "sign ceil floor int round inlist inrange missing irecode ! & | == != < <= > >="

RULES: Mapping[str, DerivativeRule] = {
    **dict.fromkeys(_STEPS.split(), STEP),
    "+": DerivativeRule(lambda x, y=None: x if y is None else x + y),
    "-": DerivativeRule(lambda x, y=None: -x if y is None else x - y),
    "*": DerivativeRule(lambda x, y: x * y),
    "/": DerivativeRule(lambda x, y: x / y),
    "^": DerivativeRule(_power),
    "cond": DerivativeRule(_cond),
    "min": DerivativeRule(lambda *arguments: reduce(_least, arguments)),
    "max": DerivativeRule(lambda *arguments: reduce(_greatest, arguments)),
    "clip": DerivativeRule(lambda x, low, high: _least(_greatest(x, low), high)),
    "float": DerivativeRule(lambda x: x),
    "mod": DerivativeRule(lambda x, y: x - y * np.floor(x.value / y.value)),
    "abs": DerivativeRule(lambda x: x * np.sign(x.value)),
    "reldif": DerivativeRule(
        lambda x, y: (x - y) * np.sign(x.value - y.value) / (y * np.sign(y.value) + 1)
    ),
    "sqrt": DerivativeRule(lambda x: x**0.5),
    "exp": DerivativeRule(jet.exp),
    "expm1": DerivativeRule(jet.exp),
    "ln": DerivativeRule(jet.log),
    "ln1p": DerivativeRule(lambda x: jet.log(1 + x)),
    "ln1m": DerivativeRule(lambda x: jet.log(1 - x)),
    "log10": DerivativeRule(lambda x: jet.log(x) / np.log(10)),
    "logit": DerivativeRule(lambda p: jet.log(p) - jet.log(1 - p)),
    "invlogit": _smooth(_logistic_density, lambda x: -_logistic_density(x) * np.tanh(x / 2)),
    "cloglog": _with_slope(_cloglog_slope),
    "invcloglog": _with_slope(lambda x: jet.exp(x - jet.exp(x))),
    "lngamma": _smooth(special.digamma, lambda x: _value("trigamma", x)),
    "digamma": _smooth(lambda x: _value("trigamma", x), lambda x: special.polygamma(2, x)),
    "trigamma": _smooth(lambda x: special.polygamma(2, x), lambda x: special.polygamma(3, x)),
    "sin": _smooth(np.cos, lambda x: -np.sin(x)),
    "cos": _smooth(lambda x: -np.sin(x), lambda x: -np.cos(x)),
    "tan": _smooth(lambda x: np.cos(x) ** -2, lambda x: 2 * np.tan(x) / np.cos(x) ** 2),
    "asin": _with_slope(lambda x: (1 - x * x) ** -0.5),
    "acos": _with_slope(lambda x: -((1 - x * x) ** -0.5)),
    "atan": _with_slope(lambda x: 1 / (1 + x * x)),
    "atan2": DerivativeRule(_atan2),
    "sinh": _smooth(np.cosh, np.sinh),
    "cosh": _smooth(np.sinh, np.cosh),
    "tanh": _smooth(lambda x: np.cosh(x) ** -2, lambda x: -2 * np.tanh(x) / np.cosh(x) ** 2),
    "asinh": _with_slope(lambda x: (x * x + 1) ** -0.5),
    "acosh": _with_slope(lambda x: (x * x - 1) ** -0.5),
    "atanh": _with_slope(lambda x: 1 / (1 - x * x)),
    "lnnormal": DerivativeRule(_log_normal),
    "lnnormalden": DerivativeRule(_log_normal_density),
    "normalden": DerivativeRule(lambda *arguments: jet.exp(_log_normal_density(*arguments))),
    "poisson": _poisson({0: -1}),
    "poissonp": _poisson({0: -1, 1: 1}),
    "poissontail": _poisson({1: 1}),
    **_law("normal", 0, _density("normalden"), lambda z: -z),
    **_law("chi2", 1, _density("chi2den"), lambda df, x: (df / 2 - 1) / x - 0.5),
    **_law("t", 1, _density("tden"), lambda df, t: -(df + 1) * t / (df + t**2)),
    **_law(
        "F", 2, _density("Fden"), lambda m, n, f: (m / 2 - 1) / f - (m + n) / 2 * m / (n + m * f)
    ),
    **_law("gammap", 1, lambda a, x: _value("gammaden", a, 1, 0, x), lambda a, x: (a - 1) / x - 1),
    **_law("ibeta", 2, _density("betaden"), lambda a, b, x: (a - 1) / x - (b - 1) / (1 - x)),
}
