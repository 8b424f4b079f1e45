"""ttest and ttesti."""

from dataclasses import dataclass

import numpy as np

from limina.commands.data.showing import cell_texts
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.formats import general, parse_format
from limina.core.numbers import number_or_none
from limina.data.means import Mean, difference
from limina.language.fragment import Fragment
from limina.language.numbers import integer, real
from limina.language.options import Option, Options
from limina.language.varlist import varname
from limina.output.layout import RULE, Band, Column, Fact, Formatted, Row
from limina.output.table import Table

_FREEDOM = {"unequal": "Satterthwaite's degrees of freedom", "welch": "Welch's degrees of freedom"}
_SHARED = (
    Option("UNEqual", "let the two samples' variances differ"),
    Option("Welch", "as unequal, with Welch's degrees of freedom"),
    Option("Level", "the confidence level", "#"),
)
_SIDES = {"p_l": ("<", "{} < {}"), "p": ("!=", "|{}| > |{}|"), "p_u": (">", "{} > {}")}


@dataclass(frozen=True)
class Test:
    title: str
    samples: list[tuple[str, Mean]]
    tested: Mean
    symbol: str  # what the hypotheses call it
    meaning: str
    null: float = 0.0
    combined: Mean | None = None


@command(
    "ttest",
    "data",
    arguments="varname [== {# | varname}]",
    qualifiers=("if", "in"),
    by="repeated",
    options=(
        Option("by", "compare the two groups of this variable", "varname"),
        Option("reverse", "with by(): take the second group's mean less the first's"),
        Option("UNPaired", "treat two variables as independent samples"),
        *_SHARED,
    ),
    example="sysuse nlswork\nttest ln_wage, by(union) unequal\nttest hours == 40",
)
def ttest(state: State, call: Call) -> Outputs:
    """Test that a mean equals a number, or that two means are equal."""
    return _report(state, call, _test(Selection.of(state, call), call))


@command(
    "ttesti",
    "data",
    arguments="#obs #mean #sd {#value | #obs2 #mean2 #sd2}",
    options=_SHARED,
    example="ttesti 24 62.6 15.8 75\nttesti 20 20 5 32 15 4, unequal",
)
def ttesti(state: State, call: Call) -> Outputs:
    """Test means that are typed, with the sizes and standard deviations of their samples."""
    words = call.main.words()
    if len(words) not in (4, 6):
        raise (call.main or call.line).error(198, "give four numbers, or six for two samples")

    def typed(size: Fragment, mean: Fragment, spread: Fragment) -> Mean:
        n = integer(size, "the number of observations", 2)
        return Mean.given(n, real(mean, "the mean"), real(spread, "the standard deviation", 0))

    x = typed(*words[:3])
    if len(words) == 6:
        return _report(state, call, _compared([("x", x), ("y", typed(*words[3:]))], call.options))
    call.options.refuse(["unequal", "welch"], "is for two samples")
    null = real(words[3], "the mean to test")
    return _report(state, call, Test("One-sample t test", [("x", x)], x, "mean", "mean(x)", null))


def _report(state: State, call: Call, test: Test) -> Outputs:
    level = call.options.level(state.settings["level"])
    results = test.tested.test(test.null) | {"se": test.tested.error, "level": level}
    for number, (_, mean) in enumerate(test.samples, 1):
        results |= {f"N_{number}": mean.count, f"mu_{number}": mean.value, f"sd_{number}": mean.sd}
    state.r = results | ({"sd": test.combined.sd} if test.combined else {})
    return [_means(test, level, "by" in call.options), _verdict(test, results, call.options)]


def _test(used: Selection, call: Call) -> Test:
    options, known = call.options, used.data.variables
    left, right = call.main.partition("==" if "==" in call.main.outline else "=")
    name, by = varname(left, known, operators=True), options.get("by")
    if (right is None) == (by is None):
        raise call.main.error(198, "the forms are ttest x == #, ttest x == y and ttest x, by(g)")
    if by is not None:
        options.refuse(["unpaired"], "is for two variables")
        return _independent(two_groups(used, name, by, "reverse" in options), options)
    assert right is not None
    options.refuse(["reverse"], "needs the option by()")
    if number_or_none(right.text) is not None:
        options.refuse(["unpaired", "unequal", "welch"], "is for two samples")
        mean, null = _mean(used.complete(name).numbers(name)), real(right, "the mean to test")
        return Test("One-sample t test", [(name, mean)], mean, "mean", f"mean({name})", null)
    names = [name, varname(right, known, operators=True)]
    if "unpaired" in options:
        return _independent(
            [(variable, used.complete(variable).numbers(variable)) for variable in names], options
        )
    options.refuse(["unequal", "welch"], "needs the option unpaired")
    x, y = map(used.complete(*names).numbers, names)
    samples = [(names[0], _mean(x)), (names[1], _mean(y))]
    return Test("Paired t test", samples, _mean(x - y), "mean(diff)", f"mean({' - '.join(names)})")


def _mean(x: Floats) -> Mean:
    if not len(x):
        raise LiminaError(2000, "no observations")
    return Mean.of(x)


def two_groups(
    used: Selection, name: str, word: Fragment, reverse: bool = False
) -> list[tuple[str, Floats]]:
    """The label and the values of each of the two groups that the variable in `word` makes."""
    by = varname(word, used.data.variables)
    used = used.complete(name, by)
    x, groups = used.numbers(name), used.partition(by)
    if len(groups) != 2:
        code = 420 if len(groups) else 2000
        raise word.error(code, f"the test needs 2 groups, and {by} makes {len(groups):,}")
    labels = cell_texts(used.data, by, used[by][groups.first])
    return [(labels[at], x[groups.ids == at]) for at in ((1, 0) if reverse else (0, 1))]


def _independent(samples: list[tuple[str, Floats]], options: Options) -> Test:
    return _compared([(label, _mean(x)) for label, x in samples], options)


def _compared(means: list[tuple[str, Mean]], options: Options) -> Test:
    method = variance_method(options)
    (a, first), (b, second) = means
    return Test(
        f"Two-sample t test with {'equal' if method == 'pooled' else 'unequal'} variances",
        means,
        difference(first, second, method),
        "diff",
        f"mean({a}) - mean({b})",
        combined=first.joined(second),
    )


def variance_method(options: Options) -> str:
    return next((name for name in ("welch", "unequal") if name in options), "pooled")


def _means(test: Test, level: float, grouped: bool) -> Table:
    def row(label: str, mean: Mean) -> Row:
        count, sd = (None, None) if np.isnan(mean.count) else (mean.count, mean.sd)
        return Row(label, (count, mean.value, mean.error, sd, *mean.interval(level)))

    rows = [row(*sample) for sample in test.samples]
    rows += [RULE, row("Combined", test.combined)] if test.combined else []
    rows += [RULE, row("diff", test.tested)] if len(test.samples) > 1 else []
    columns = (
        Column("Obs", "%12.0fc", 8),
        Column("Mean", width=12),
        Column("Std. err.", width=12, nudge=1),
        Column("Std. dev.", width=12, nudge=1),
        Column(f"[{level:g}% conf. interval]", width=12, span=2),
        Column("", width=12),
    )
    return Table(
        columns, tuple(rows), "Group" if grouped else "Variable", test.title, stub_width=8
    )


def _verdict(test: Test, results: dict[str, float], options: Options) -> Table:
    null, freedom = (
        general(test.null, 10),
        _FREEDOM.get(variance_method(options), "Degrees of freedom"),
    )
    left = (Fact(f"    {test.symbol}", test.meaning), Fact(f"H0: {test.symbol}", null))
    t, df = parse_format("%8.4f").padded(results["t"]), general(results["df_t"], 8)
    df = f"{results['df_t']:.0f}" if results["df_t"] % 1 == 0 else df
    band = Band(left, (Fact("t", t, indent=True), Fact(freedom, df)))
    return alternatives(band, test.symbol, null, "t", results)


def alternatives(
    band: Band, symbol: str, null: str, statistic: str, results: dict[str, float]
) -> Table:
    """The three alternative hypotheses with their p-values, below a band that states the null."""
    columns = (
        Column(f"Ha: {symbol} {sign} {null}", width=26, margin=2, nudge=-2)
        for sign, _ in _SIDES.values()
    )
    cells = (
        Formatted(results[key], "%6.4f", f"Pr({tail.format(statistic.upper(), statistic)}) = ")
        for key, (_, tail) in _SIDES.items()
    )
    return Table(tuple(columns), (Row(cells=tuple(cells)),), None, above=(band,), framed=False)
