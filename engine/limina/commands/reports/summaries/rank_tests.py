"""ranksum, signrank, signtest, kwallis, nptrend, median and ksmirnov."""

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import required
from limina.commands.data.showing import cell_texts
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.summaries import two_way
from limina.commands.reports.summaries.levels import Levels
from limina.commands.reports.summaries.ttest import two_groups
from limina.commands.scope import evaluate
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.formats import parse_format
from limina.data import association, rank_tests
from limina.estimation.variance.inference import chi2_p
from limina.language.options import Option, Options
from limina.language.values import numeric
from limina.language.varlist import varname
from limina.output.base import Note
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table

_BY = Option("by", "the variable that marks the groups", "varname")
_EXACT_UP_TO = 200
_EXACT = Option("exact", f"give the exact p-value with more than {_EXACT_UP_TO} observations too")
_TIES = ("below", "above", "drop")
_SAMPLE = {"qualifiers": ("if", "in"), "by": "repeated"}
_PAIRS = "sysuse nlswork\n{} wks_work = hours in 1/100"


@command(
    "ranksum",
    "data",
    arguments="varname",
    options=(_BY, _EXACT, Option("porder", "estimate the chance that the first group is higher")),
    example="sysuse nlswork\nranksum ln_wage, by(union) porder",
    **_SAMPLE,
)
def ranksum(state: State, call: Call) -> Outputs:
    """Test that two samples have the same distribution, by Wilcoxon's sum of ranks."""
    used, word = Selection.of(state, call), required(call, "by")
    name, by = varname(call.main, used.data.variables), varname(word, used.data.variables)
    (first, x), (second, y) = two_groups(used, name, word)
    m, n, count = len(x), len(y), len(x) + len(y)
    results = rank_tests.rank_sum(x, y, _is_exact(call, count, 1000))
    if not used.data.variable(by).is_string:
        results["group1"] = float(used.complete(name, by)[by].min())
    state.r = results
    total, observed, expected = count * (count + 1) / 2, results["sum_obs"], results["sum_exp"]
    rows = (
        Row(first, (m, observed, expected)),
        Row(second, (n, total - observed, total - expected)),
        RULE,
        Row("Combined", (count, total, total)),
    )
    title = "Two-sample Wilcoxon rank-sum (Mann–Whitney) test"
    a, b = (f"{name}({by}=={label})" for label in (first, second))
    lines = _verdict(results, m * n * (count + 1) / 12, None, f"{a} = {b}")
    if "porder" in call.options:
        lines += ["", f"P{{{a} > {b}}} = {results['porder']:.3f}"]
    return [Table(_rank_columns("Rank sum"), rows, by, title, framed=False), _note(lines)]


@command(
    "signrank",
    "data",
    arguments="varname = exp",
    options=(_EXACT,),
    example=_PAIRS.format("signrank"),
    **_SAMPLE,
)
def signrank(state: State, call: Call) -> Outputs:
    """Test that matched pairs have the same distribution, by Wilcoxon's signed ranks."""
    name, other, x, y = _pairs(state, call)
    state.r = results = rank_tests.signed_rank(x - y, _is_exact(call, len(x), 2000))
    count, zeros = len(x), results["N_tie"]
    total, of_zeros = count * (count + 1) / 2, zeros * (zeros + 1) / 2
    rows = (
        Row("Positive", (results["N_pos"], results["sum_pos"], (total - of_zeros) / 2)),
        Row("Negative", (results["N_neg"], results["sum_neg"], (total - of_zeros) / 2)),
        Row("Zero", (zeros, of_zeros, of_zeros)),
        RULE,
        Row("All", (count, total, total)),
    )
    unadjusted, for_zeros = total * (2 * count + 1) / 12, 0 - of_zeros * (2 * zeros + 1) / 12
    return [
        Table(_rank_columns("Sum ranks"), rows, "Sign", "Wilcoxon signed-rank test", framed=False),
        _note(_verdict(results, unadjusted, for_zeros, f"{name} = {other}")),
    ]


@command(
    "signtest", "data", arguments="varname = exp", example=_PAIRS.format("signtest"), **_SAMPLE
)
def signtest(state: State, call: Call) -> Outputs:
    """Test that the differences of matched pairs have a median of 0, by their signs."""
    name, other, x, y = _pairs(state, call)
    state.r = results = rank_tests.sign_test(x - y)
    positive, negative, zeros = (int(results[key]) for key in ("N_pos", "N_neg", "N_tie"))
    count, most = positive + negative, max(positive, negative)
    rows = (
        Row("Positive", (positive, count / 2)),
        Row("Negative", (negative, count / 2)),
        Row("Zero", (zeros, zeros)),
        RULE,
        Row("All", (len(x), len(x))),
    )

    def test(sign: str, event: str, key: str) -> list[str]:
        median = f"median of {name} - {other}"
        chance = f"      Pr({event}) = {results[key]:.4f}"
        return [f"  H0: {median} = 0 vs.", f"  Ha: {median} {sign} 0", chance]

    lines = ["One-sided tests:", *test(">", f"#positive >= {positive}", "p_u"), ""]
    lines += [*test("<", f"#negative >= {negative}", "p_l"), "", "Two-sided test:"]
    lines += test("!=", f"#positive >= {most} or #negative >= {most}", "p")
    columns = (Column("Observed", width=12), Column("Expected", width=12))
    return [Table(columns, rows, "Sign", "Sign test", framed=False), _note(lines)]


@command(
    "kwallis",
    "data",
    arguments="varname",
    options=(_BY,),
    example="sysuse nlswork\nkwallis ln_wage, by(race)",
    **_SAMPLE,
)
def kwallis(state: State, call: Call) -> Outputs:
    """Test that several samples have the same distribution, by Kruskal and Wallis's ranks."""
    known, word = state.data.variables, required(call, "by")
    name, by = varname(call.main, known), varname(word, known)
    used = Selection.of(state, call).complete(name, by)
    x, groups = used.numbers(name), used.partition(by)
    if len(groups) < 2:
        message = f"the test needs 2 groups or more, and {by} makes {len(groups)}"
        raise word.error(498 if len(groups) else 2000, message)
    sums, results = rank_tests.kruskal_wallis(x, groups.ids)
    state.r = results
    labels, sizes = cell_texts(used.data, by, used[by][groups.first]), np.bincount(groups.ids)
    rows = (Row(label, (float(sizes[at]), sums[at])) for at, label in enumerate(labels))
    lines = []
    for key, remark in (("chi2", ""), ("chi2_adj", " with ties")):
        label, p = f"  chi2({results['df']:.0f}){remark}", chi2_p(results[key], results["df"])
        lines += [f"{label} = {_fixed(results[key], 6, 3)}"]
        lines += [f"{'Prob':>{len(label)}} = {_fixed(p, 6, 4)}", ""]
    columns = (Column("Obs", "%12.0fc", 9), Column("Rank sum", "%12.2f", 12))
    title = "Kruskal–Wallis equality-of-populations rank test"
    return [Table(columns, tuple(rows), by, title), _note(lines[:-1])]


@command(
    "nptrend",
    "data",
    arguments="varname",
    options=(
        Option("Group", "the variable whose values order and score the groups", "varname"),
        Option("cuzick", "with group(): make Cuzick's test"),
        Option("JTerpstra", "with group(): make the Jonckheere–Terpstra test"),
        Option("by", "the older form of group() with cuzick", "varname"),
    ),
    example="sysuse nlswork\nnptrend ln_wage, group(grade) cuzick",
    **_SAMPLE,
)
def nptrend(state: State, call: Call) -> Outputs:
    """Test for a trend across ordered groups, by Cuzick's or Jonckheere and Terpstra's ranks."""
    known, form = state.data.variables, call.options.one_of("by", "group") or "group"
    word = required(call, form)
    test = call.options.one_of("cuzick", "jterpstra")
    if form == "group" and not test:
        raise call.line.error(198, "name the test with the option cuzick or jterpstra")
    name, by = varname(call.main, known), varname(word, known)
    used = Selection.of(state, call).complete(name, by)
    x, scores, groups = used.numbers(name), used.numbers(by), used.partition(by)
    if len(groups) < 2:
        message = f"the test needs 2 groups or more, and {by} makes {len(groups)}"
        raise word.error(498 if len(groups) else 2000, message)
    if test == "jterpstra":
        title, results = "Jonckheere–Terpstra test", rank_tests.jonckheere_terpstra(x, scores)
    else:
        title, results = "Cuzick's test", rank_tests.rank_trend(x, scores)
    state.r = results
    sums, _ = rank_tests.kruskal_wallis(x, groups.ids)
    labels = cell_texts(used.data, by, used[by][groups.first])
    cells = np.column_stack([scores[groups.first], np.bincount(groups.ids), sums]).tolist()
    rows = tuple(Row(label, tuple(row)) for label, row in zip(labels, cells, strict=True))
    columns = (Column("Score"), Column("Obs", "%12.0fc", 9), Column("Rank sum", "%12.2f", 12))
    lines = [f"         z = {_fixed(results['z'], 6, 3)}"]
    lines.append(f"Prob > |z| = {_fixed(results['p'], 6, 4)}")
    return [Table(columns, rows, by, f"{title} for trend"), _note(lines)]


@command(
    "median",
    "data",
    arguments="varname",
    options=(
        _BY,
        Option("Exact", "add Fisher's exact test"),
        Option("MEDianties", "where values at the median go", "below | above | drop"),
    ),
    example="sysuse nlswork\nmedian ln_wage, by(race)",
    **_SAMPLE,
)
def median(state: State, call: Call) -> Outputs:
    """Test that several samples have the same share of values above their common median."""
    known, word = state.data.variables, required(call, "by")
    name, by = varname(call.main, known), varname(word, known)
    used = Selection.of(state, call).complete(name, by)
    if not len(used):
        raise LiminaError(2000, "no observations")
    x, ties = used.numbers(name), call.options.choice("medianties", _TIES, "below")
    middle = np.median(x)
    if ties == "drop":
        used, x = replace(used, rows=used.rows[x != middle]), x[x != middle]
    above = (x >= middle if ties == "above" else x > middle).astype(np.intp)
    groups = Levels.of(used, by, word)
    if len(groups) < 2 or not np.ptp(above):
        raise word.error(498, "the test needs 2 groups or more, and values on both sides")
    sides = Levels("", "Above the median", np.arange(2.0), ["no", "yes"], above)
    tests = Options({test: [] for test in ("chi2", "exact") if test in (*call.options, "chi2")})
    outputs = list(two_way.table(state, used, sides, groups, tests))
    state.r = {**state.r, "groups": float(len(groups))}
    if len(groups) == 2:  # Yates's correction for continuity
        counts = np.bincount(2 * above + groups.ids, minlength=4).reshape(2, 2).astype(np.float64)
        expected = association.expected_counts(counts)
        chi2 = float((np.maximum(abs(counts - expected) - 0.5, 0) ** 2 / expected).sum())
        state.r = {**state.r, "chi2_cc": chi2, "p_cc": (p := chi2_p(chi2, 1))}
        outputs.append(Note(f"Continuity corrected: Pearson chi2(1) = {chi2:.4f}   Pr = {p:.3f}"))
    return outputs


@command(
    "ksmirnov",
    "data",
    arguments="varname [= exp]",
    options=(_BY, Option("Exact", "with by(): add the exact p-value")),
    example="sysuse nlswork\nksmirnov ln_wage, by(union)\nquietly summarize ln_wage\n"
    "ksmirnov ln_wage = normal((ln_wage - r(mean)) / r(sd))",
    **_SAMPLE,
)
def ksmirnov(state: State, call: Call) -> Outputs:
    """Test a sample against a distribution or another sample, by Kolmogorov and Smirnov."""
    if (by := call.options.get("by")) is not None:
        name = varname(call.main, state.data.variables)
        (first, x), (second, y) = two_groups(Selection.of(state, call), name, by)
        results, values = rank_tests.smirnov(x, y, "exact" in call.options), np.append(x, y)
        title = "Two-sample Kolmogorov–Smirnov test for equality of distribution functions"
    else:
        call.options.refuse(["exact"], "needs the option by()")
        first, supposed, values, probabilities = _pairs(state, call)
        if probabilities.min() < 0 or probabilities.max() > 1:
            raise call.main.error(498, "a distribution function, from 0 to 1, must follow =")
        second, results = "Cumulative", rank_tests.kolmogorov(probabilities)
        title = f"One-sample Kolmogorov–Smirnov test against theoretical distribution\n{supposed}"
    state.r = results
    columns = [Column("D", "%8.4f"), Column("p-value", "%6.3f")]
    columns += [Column("Exact", "%6.3f")] if "p_exact" in results else []
    rows = (
        Row(first, (results["D_1"], results["p_1"])),
        Row(second, (results["D_2"], results["p_2"])),
        Row(
            "Combined K-S", tuple(results[key] for key in ("D", "p", "p_exact") if key in results)
        ),
    )
    distinct, count = len(np.unique(values)), len(values)
    ties = f"Note: Ties exist; there are {distinct:,} unique values out of {count:,} observations."
    notes = (ties,) if distinct < count else ()
    return [Table(tuple(columns), rows, "Smaller group", title, footnotes=notes)]


def _pairs(state: State, call: Call) -> tuple[str, str, Floats, Floats]:
    """The two sides of `varname = exp` as text, and their values where neither is missing."""
    left, right = call.main.partition("==" if "==" in call.main.outline else "=")
    if not right:
        raise (call.main or call.line).error(198, "the form is varname = exp")
    used, name = Selection.of(state, call), varname(left, state.data.variables, operators=True)
    x, y = used.numbers(name), numeric(evaluate(state, right, used.rows), right)
    if not (both := ~np.isnan(x) & ~np.isnan(y)).any():
        raise LiminaError(2000, "no observations")
    return name, right.text, x[both], y[both]


def _is_exact(call: Call, count: int, most: int) -> bool:
    if count > most:
        call.options.refuse(["exact"], f"is for at most {most:,} observations")
    return count <= _EXACT_UP_TO or "exact" in call.options


def _rank_columns(sums: str) -> tuple[Column, ...]:
    return (
        Column("Obs", "%12.0fc", 9),
        Column(sums, "%12.0g", 12),
        Column("Expected", "%12.0g", 12),
    )


def _verdict(
    results: dict[str, float], unadjusted: float, for_zeros: float | None, null: str
) -> list[str]:
    """The lines that lead from the variance of a sum of ranks to the p-values."""
    parts = {"Unadjusted variance": unadjusted}
    parts["Adjustment for ties"] = round(results["Var_a"] - unadjusted - (for_zeros or 0), 6) + 0.0
    if for_zeros is not None:
        parts["Adjustment for zeros"] = for_zeros
    lines = [f"{label:21}{_fixed(value, 10, 2)}" for label, value in parts.items()]
    lines += [" " * 21 + "-" * 10, f"{'Adjusted variance':21}{_fixed(results['Var_a'], 10, 2)}"]
    lines += ["", f"H0: {null}", f"         z = {_fixed(results['z'], 6, 3)}"]
    lines.append(f"Prob > |z| = {_fixed(results['p'], 6, 4)}")
    if "p_exact" in results:
        lines.append(f"Exact prob = {_fixed(results['p_exact'], 6, 4)}")
    return lines


def _fixed(value: float, width: int, decimals: int) -> str:
    return parse_format(f"%20.{decimals}f")(value).rjust(width)


def _note(lines: list[str]) -> Note:
    return Note("\n".join(["", *lines]))
