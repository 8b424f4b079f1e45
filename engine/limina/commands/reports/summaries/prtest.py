"""prtest and prtesti."""

import math
from dataclasses import dataclass

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.summaries.ttest import alternatives, two_groups
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.formats import general, parse_format
from limina.core.numbers import number_or_none
from limina.data.rank_tests import normal_tails
from limina.estimation.variance.inference import critical_value
from limina.language.fragment import Fragment
from limina.language.numbers import integer, real
from limina.language.options import Option
from limina.language.varlist import varname
from limina.output.layout import RULE, Band, Column, Fact, Row
from limina.output.table import Table

_LEVEL = Option("Level", "the confidence level", "#")


@dataclass(frozen=True)
class Proportion:
    label: str
    count: float
    value: float

    @classmethod
    def of(cls, label: str, x: Floats, name: str) -> "Proportion":
        if not len(x):
            raise LiminaError(2000, "no observations")
        if not np.isin(x, (0, 1)).all():
            raise LiminaError(450, f"{name} is not a 0/1 variable")
        return cls(label, float(len(x)), float(x.mean()))

    @property
    def error(self) -> float:
        return math.sqrt(self.value * (1 - self.value) / self.count)


@command(
    "prtest",
    "data",
    arguments="varname [== {# | varname}]",
    qualifiers=("if", "in"),
    by="repeated",
    options=(Option("by", "compare the two groups of this variable", "varname"), _LEVEL),
    example="sysuse nlswork\nprtest union, by(south)\nprtest union == 0.25",
)
def prtest(state: State, call: Call) -> Outputs:
    """Test that a proportion equals a number, or that two proportions are equal."""
    used, known = Selection.of(state, call), state.data.variables
    left, right = call.main.partition("==" if "==" in call.main.outline else "=")
    name, by = varname(left, known), call.options.get("by")

    def whole(variable: str) -> Proportion:
        return Proportion.of(variable, used.complete(variable).numbers(variable), variable)

    if by is not None and right is None:
        first, second = (Proportion.of(label, x, name) for label, x in two_groups(used, name, by))
        return _two_samples(state, call, first, second)
    if by is not None or right is None:
        raise call.main.error(
            198, "the forms are prtest x == #, prtest x == y and prtest x, by(g)"
        )
    if number_or_none(right.text) is None:
        return _two_samples(state, call, whole(name), whole(varname(right, known)))
    return _one_sample(state, call, whole(name), right)


@command(
    "prtesti",
    "data",
    arguments="#obs #p {#p0 | #obs2 #p2}",
    options=(Option("Count", "the samples are given by counts of successes"), _LEVEL),
    example="prtesti 50 0.52 0.7\nprtesti 30 12 45 27, count",
)
def prtesti(state: State, call: Call) -> Outputs:
    """Test proportions that are typed, with the sizes of their samples."""
    words = call.main.words()
    if len(words) not in (3, 4):
        raise (call.main or call.line).error(198, "give three numbers, or four for two samples")

    def typed(label: str, size: Fragment, share: Fragment) -> Proportion:
        count = float(integer(size, "the number of observations", 1))
        if "count" in call.options:
            return Proportion(label, count, integer(share, "the count", 0, count) / count)
        return Proportion(label, count, real(share, "the proportion", 0, 1))

    if len(words) == 3:
        return _one_sample(state, call, typed("x", *words[:2]), words[2])
    return _two_samples(state, call, typed("x", *words[:2]), typed("y", *words[2:]))


def _one_sample(state: State, call: Call, sample: Proportion, word: Fragment) -> Outputs:
    """z = (p − p₀) / √(p₀(1 − p₀)/n)."""
    null = real(word, "the proportion to test", 0, 1)
    if null in (0, 1):
        raise word.error(198, "the proportion to test must lie between 0 and 1")
    level = call.options.level(state.settings["level"])
    z = (sample.value - null) / math.sqrt(null * (1 - null) / sample.count)
    results = _estimate("", sample.value, sample.error, level)
    row = Row(sample.label, tuple(results.values()))
    state.r = results = results | normal_tails(z) | {"N": sample.count, "level": level}
    count = Band(right=(Fact("Number of obs", f"{sample.count:,.0f}"),))
    title = "One-sample test of proportion"
    return [
        Table(_columns(level), (row,), "Variable", title, (count,)),
        _verdict("p", f"proportion({sample.label})", general(null, 10), results),
    ]


def _two_samples(state: State, call: Call, first: Proportion, second: Proportion) -> Outputs:
    """z = (p₁ − p₂) / √(p(1 − p)(1/n₁ + 1/n₂)), where p is the proportion in both samples."""
    level = call.options.level(state.settings["level"])
    results, rows, counts = {"level": level}, [], []
    for number, sample in enumerate((first, second), 1):
        figures = _estimate(str(number), sample.value, sample.error, level)
        results |= figures | {f"N{number}": sample.count}
        results |= {f"N_{number}": sample.count, f"P_{number}": sample.value}  # the older names
        rows.append(Row(sample.label, tuple(figures.values())))
        counts.append(Fact(f"{sample.label}: Number of obs", f"{sample.count:,.0f}", indent=True))
    pooled = (first.count * first.value + second.count * second.value) / (
        first.count + second.count
    )
    null_error = math.sqrt(pooled * (1 - pooled) * (1 / first.count + 1 / second.count))
    gap = first.value - second.value
    figures = _estimate("_diff", gap, math.hypot(first.error, second.error), level)
    rows += [RULE, Row("diff", tuple(figures.values())), Row("under H0", (None, null_error))]
    results |= figures | normal_tails(gap / null_error if null_error else math.nan)
    state.r = results | {"se_diff0": null_error}
    stub, title = "Group" if "by" in call.options else "Variable", "Two-sample test of proportions"
    return [
        Table(_columns(level), tuple(rows), stub, title, (Band(right=tuple(counts)),)),
        _verdict("diff", f"prop({first.label}) - prop({second.label})", "0", results),
    ]


def _estimate(suffix: str, value: float, error: float, level: float) -> dict[str, float]:
    """An estimate, its standard error and its Wald interval, under their names in r()."""
    reach = critical_value(level) * error
    figures = {"P": value, "se": error, "lb": value - reach, "ub": value + reach}
    return {key + suffix: figure for key, figure in figures.items()}


def _columns(level: float) -> tuple[Column, ...]:
    interval = Column(f"[{level:g}% conf. interval]", width=29, span=2)
    return Column("Mean"), Column("Std. err.", width=12, nudge=1), interval, Column("", width=12)


def _verdict(symbol: str, meaning: str, null: str, results: dict[str, float]) -> Table:
    left = (Fact(f"    {symbol}", meaning), Fact(f"H0: {symbol}", null))
    band = Band(left, (Fact("z", parse_format("%8.4f").padded(results["z"])),))
    return alternatives(band, symbol, null, "z", results)
