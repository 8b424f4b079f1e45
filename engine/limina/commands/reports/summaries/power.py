"""power and sampsi: the power of a test of means or proportions, or the sample that it needs."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from itertools import product

import numpy as np
from scipy import special, stats

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.means import Mean, difference
from limina.language.fragment import Fragment
from limina.language.numbers import numlist, real
from limina.language.options import Option, Options
from limina.output.layout import Column, Row
from limina.output.table import Table

_MOST = 10**9  # observations in a group
_MOST_SCENARIOS = 1000
_IN_EVERY_TABLE = ("alpha", "power", "n")
_SHARED = (
    Option("Alpha", "the significance level; by default 0.05", "#"),
    Option("Power", "the power wanted; by default 0.8, and for sampsi 0.9", "#"),
    Option("ONESIDed", "make the test one-sided"),
)
_TOTAL = Option("n", "the number of observations in all, whose power is to be found", "#")
_SIZES = tuple(Option(f"n{group}", f"the size of group {group}", "#") for group in (1, 2))
_SDS = tuple(
    Option(f"sd{group}", f"the standard deviation in group {group}", "#") for group in (1, 2)
)
_SD = Option("sd", "the standard deviation; for power, by default 1", "#")
_DIFF = Option("diff", "the second value less the first, in place of the second", "#")
_TWO = (
    *_SHARED,
    _DIFF,
    _TOTAL,
    *_SIZES,
    Option("NRATio", "the ratio of n2 to n1; by default 1", "#", newer="ratio"),
)


@dataclass(frozen=True)
class _Statistic:
    """A test rejects if an estimate exceeds its critical value times `null_error`."""

    effect: float
    error: float
    null_error: float
    df: float = math.inf

    def power(self, alpha: float, sides: int) -> float:
        """The chance of rejecting: normal, or noncentral t if the error is estimated."""
        shifts = np.array([1, -1][:sides]) * self.effect / self.error
        if math.isinf(self.df):
            critical = -special.ndtri(alpha) * self.null_error / self.error
            return float(special.ndtr(shifts - critical).sum())
        tails = stats.nct.sf(stats.t.isf(alpha, self.df), self.df, shifts)
        return float(np.where(np.isnan(tails), shifts > 0, tails).sum())  # NaN only far out


def _over_lists(solve: Callable[[State, Call], Outputs]) -> Callable[[State, Call], Outputs]:
    """Let a command take lists of numbers, and give a row of its table to each combination."""

    @wraps(solve)
    def solve_each(state: State, call: Call) -> Outputs:
        words, options = call.main.words(), call.options
        named = {name: text for name in options if (text := options.get(name))}
        lists = [_alternatives(text) for text in (*words, *named.values())]
        if math.prod(map(len, lists)) > _MOST_SCENARIOS:
            raise call.line.error(123, f"the lists make more than {_MOST_SCENARIOS:,} rows")
        names = [*(f"value{at + 1}" for at in range(len(words))), *named]
        varied = [at for at, texts in enumerate(lists) if len(texts) > 1]
        shown = [at for at in varied if names[at] not in _IN_EVERY_TABLE]
        rows = []
        for texts in product(*lists):
            given = options.given | {
                name: [replace(options.given[name][0], argument=text)]
                for name, text in zip(named, texts[len(words) :], strict=True)
            }
            main = call.main
            if list(texts[: len(words)]) != list(words):
                main = Fragment.of(" ".join(text.text for text in texts[: len(words)]))
            outputs = solve(state, replace(call, main=main, options=Options(given)))
            (table,) = (output for output in outputs if isinstance(output, Table))
            inputs = (real(texts[at], "each value") for at in shown)
            rows.append(Row(cells=(*inputs, *table.rows[0].cells)))
        columns = (*(Column(names[at], "%9.0g") for at in shown), *table.columns)
        return [replace(table, columns=columns, rows=tuple(rows))]

    return solve_each


def _alternatives(text: Fragment) -> list[Fragment]:
    """Each number of a list, which may be in parentheses. A lone number stays as it was typed."""
    listed = text[1:-1].strip() if text.text.startswith("(") and text.text.endswith(")") else text
    values = numlist(listed)
    if len(values) == len(listed.words()) == 1:
        return [listed]
    return [Fragment.of(f"{value:.15g}") for value in values]


@command(
    "power onemean",
    "data",
    arguments="m0 ma",
    options=(*_SHARED, _DIFF, _TOTAL, _SD, Option("knownsd", "use a z test")),
    example="power onemean 15 40, sd(40)",
)
@_over_lists
def power_onemean(state: State, call: Call) -> Outputs:
    """Find the sample size or the power of a t test of one mean."""
    (null, mean), sd = _values(call), _positive(call.options, "sd", 1)

    def statistic(n: float, _: float) -> _Statistic:
        df = math.inf if "knownsd" in call.options else n - 1
        return _Statistic(abs(mean - null), sd / n**0.5, sd / n**0.5, df)

    return _solve(state, call, statistic, "a test of one mean", groups=1)


@command(
    "power twomeans",
    "data",
    arguments="m1 m2",
    options=(*_TWO, _SD, *_SDS, Option("knownsds", "use a z test")),
    example="power twomeans 12 15, sd1(5) sd2(7)",
)
@_over_lists
def power_twomeans(state: State, call: Call) -> Outputs:
    """Find the sample size or the power of a t test of two means."""
    options = call.options
    if ("sd1" in options) != ("sd2" in options):
        raise call.line.error(198, "give sd(), or both sd1() and sd2()")
    return _solve(state, call, _two_means(call, "knownsds" in options), "a test of two means")


@command(
    "power TWOPRoportions",
    "data",
    arguments="p1 p2",
    options=(*_TWO, Option("CONTINuity", "correct for continuity")),
    example="power twoproportions 0.25 0.4",
)
@_over_lists
def power_twoproportions(state: State, call: Call) -> Outputs:
    """Find the sample size or the power of Pearson's test of two proportions."""
    statistic = _two_proportions(call, "continuity" in call.options)
    return _solve(state, call, statistic, "a test of two proportions")


@command(
    "sampsi",
    "data",
    arguments="#1 #2",
    options=(
        *_SHARED,
        *_SIZES,
        _SD,
        *_SDS,
        Option("Ratio", "the ratio of n2 to n1; by default 1", "#"),
        Option("NOCONTinuity", "for proportions, do not correct for continuity"),
    ),
    example="sampsi 0.25 0.4\nsampsi 12 15, sd1(5) sd2(7) n1(50)",
)
def sampsi(state: State, call: Call) -> Outputs:
    """Find the sample size or the power of a z test of two proportions, or with sd(), of means."""
    if {"sd", "sd1", "sd2"} & set(call.options):
        statistic, what = _two_means(call, known=True), "means"
    else:
        statistic, what = _two_proportions(call, "nocontinuity" not in call.options), "proportions"
    outputs = _solve(state, call, statistic, f"a test of two {what}", older=True)
    state.r = {"N_1": state.r["N1"], "N_2": state.r["N2"], "power": state.r["power"]}
    return outputs


def _values(call: Call, low: float = -math.inf, high: float = math.inf) -> list[float]:
    values = [real(word, "each value", low, high) for word in call.main.words()]
    if values and "diff" in call.options:
        values.append(values[0] + call.options.real("diff", 0, low - values[0], high - values[0]))
    if len(values) != 2 or values[0] == values[1]:
        raise (call.main or call.line).error(
            198, "give two different values; the smallest detectable effect is not found"
        )
    return values


def _positive(options: Options, name: str, default: float, below: float = math.inf) -> float:
    if not 0 < (value := options.real(name, default, 0, below)) < below:
        raise options.at(name).error(198, f"{name}() may not be {value:g}")
    return value


def _two_means(call: Call, known: bool) -> Callable[[float, float], _Statistic]:
    """With sd1() and sd2(), the degrees of freedom are Satterthwaite's."""
    (first, second), options = _values(call), call.options
    options.one_of("sd", "sd1")
    sd1 = _positive(options, "sd1", _positive(options, "sd", _positive(options, "sd2", 1)))
    sd2 = _positive(options, "sd2", sd1)

    def statistic(n1: float, n2: float) -> _Statistic:
        samples = Mean.given(n1, first, sd1), Mean.given(n2, second, sd2)
        gap = difference(*samples, "pooled" if sd1 == sd2 else "unequal")
        return _Statistic(abs(gap.value), gap.error, gap.error, math.inf if known else gap.df)

    return statistic


def _two_proportions(call: Call, corrected: bool) -> Callable[[float, float], _Statistic]:
    """The correction for continuity takes (1/n₁ + 1/n₂)/2 from the difference."""
    p1, p2 = _values(call, 1e-12, 1 - 1e-12)

    def statistic(n1: float, n2: float) -> _Statistic:
        pooled, inverse = (n1 * p1 + n2 * p2) / (n1 + n2), 1 / n1 + 1 / n2
        error = math.sqrt(p1 * (1 - p1) / n1 + p2 * (1 - p2) / n2)
        effect = max(abs(p1 - p2) - corrected * inverse / 2, 0)
        return _Statistic(effect, error, math.sqrt(pooled * (1 - pooled) * inverse))

    return statistic


def _solve(
    state: State,
    call: Call,
    statistic: Callable[[float, float], _Statistic],
    what: str,
    groups: int = 2,
    older: bool = False,
) -> Outputs:
    """The power of the sizes given, or else the least sizes that have the power wanted.

    The `older` command leaves out the chance of rejecting on the wrong side.
    """
    options, sides = call.options, 1 if "onesided" in call.options else 2
    alpha, ratio = _positive(options, "alpha", 0.05, 1), _positive(options, "ratio", 1)

    def power(n1: float, n2: float) -> float:
        return statistic(n1, n2).power(alpha / sides, 1 if older else sides)

    if given := [name for name in ("n", "n1", "n2") if name in options]:
        options.refuse(["power"], "cannot go with a sample size")
        n, n1, n2 = (options.integer(name, 0, 2, _MOST) for name in ("n", "n1", "n2"))
        if len(given) > 1:
            options.refuse(["n", "ratio"], "cannot go with the sizes of the groups")
        n1 = n1 or (n if groups == 1 else math.floor(n / (1 + ratio) or n2 / ratio))
        n2 = n2 or (math.floor(n * ratio / (1 + ratio)) if n else math.ceil(n1 * ratio))
        if min(n1, n2 if groups == 2 else n1) < 2:
            raise call.line.error(198, "each group needs at least two observations")
        achieved = power(n1, n2)
    else:
        achieved = _positive(options, "power", 0.9 if older else 0.8, 1)
        least = enough = math.ceil(2 / min(ratio, 1))
        while power(enough, enough * ratio) < achieved:
            if (enough := 2 * enough) > _MOST:
                raise call.line.error(498, "the sample for this power would be far too large")
        sizes = range(least, enough + 1)
        at = bisect_left(sizes, True, key=lambda n: power(n, n * ratio) >= achieved)
        n1, n2 = sizes[at], math.ceil(sizes[at] * ratio)
    counts = {"N": n1} if groups == 1 else {"N": n1 + n2, "N1": n1, "N2": n2}
    figures = {"alpha": alpha, "power": achieved, **counts}
    state.r = {key: float(value) for key, value in figures.items()} | {"beta": 1 - achieved}
    columns = tuple(Column(key, "%12.0fc" if key in counts else "%6.4f") for key in figures)
    sided = "one-sided" if sides == 1 else "two-sided"
    title = f"Estimated {'power' if given else 'sample size'} for {what}, {sided}"
    return [Table(columns, (Row(cells=tuple(figures.values())),), None, title)]
