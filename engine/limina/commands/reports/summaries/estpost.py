"""estpost: descriptive statistics as row vectors in e(), from which esttab makes a table.

It behaves as Ben Jann's command of that name does, and has none of its code.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from limina.commands.data.varlists import named_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.summaries.correlate import adjusted_pairs, significance_level
from limina.commands.reports.summaries.levels import Levels
from limina.commands.reports.summaries.one_way import SORT
from limina.commands.reports.summaries.quantities import quantities
from limina.commands.reports.summaries.tabstat import read_statistics, statistic_blocks
from limina.commands.reports.summaries.tabulate import MAX_CROSSED
from limina.commands.reports.summaries.ttest import two_groups, variance_method
from limina.commands.reports.summaries.two_way import TEST_OPTIONS, independence_tests
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.data.association import Correlations
from limina.data.means import Mean, difference
from limina.data.summary import PERCENTILES, moments, percentiles
from limina.data.tabulation import frequencies, with_totals
from limina.fitting.parameters import Parameter
from limina.fitting.result import Result
from limina.language.options import Option
from limina.language.varlist import varlist, varname
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table
from limina.reports.stored_results import posted_fit

_COMMON = (
    Option("Quietly", "show nothing"),
    Option("ESample", "mark the rows in e(sample), as is the default"),
)
_LISTWISE = (
    Option("LISTwise", "use only the rows in which no variable is missing"),
    Option("CASEwise", "the same as listwise"),
)
_NOTOTAL = Option("NOTotal", "leave out the totals")
_ELABELS = Option("ELabels", "also list the groups' labels in e(labels)")
_SYNTAX = {"qualifiers": ("if", "in"), "by": "repeated"}
_DATA = "sysuse nlswork\n"


@command(
    "estpost SUmmarize",
    "data",
    arguments="[varlist]",
    **_SYNTAX,
    weights=("aweight", "fweight", "iweight"),
    options=(
        Option("Detail", "add skewness, kurtosis and percentiles"),
        Option("MEANonly", "post no variance"),
        *_LISTWISE,
        *_COMMON,
    ),
    example=_DATA + "estpost summarize ln_wage age, detail",
)
def summarize(state: State, call: Call) -> Outputs:
    """Post each variable's count, mean, sd, range and so on in e()."""
    mode, used = call.options.one_of("detail", "meanonly"), Selection.of(state, call)
    if mode == "detail" and used.kind == "iweight":
        raise call.options.at("detail").error(101, "detail does not allow iweights")
    if {"listwise", "casewise"} & set(call.options):
        used = _selected(state, call, _numeric_names(state, call))
    keys = ["count", "sum_w", "mean", *([] if mode == "meanonly" else ["Var", "sd"])]
    if mode == "detail":
        keys += ["skewness", "kurtosis", "sum", "min", "max", *(f"p{p}" for p in PERCENTILES)]
    else:
        keys += ["min", "max", "sum"]
    names, found = [], []
    for quantity in quantities(used, call.main, labelled=False):
        x, w = quantity.values, quantity.weights
        results = moments(x, w, used.kind, higher=mode == "detail")
        if mode == "detail" and len(x):
            order = np.argsort(x)
            results |= percentiles(x[order], None if w is None else w[order])
        names.append(Name("", quantity.name))
        found.append(results | {"count": results["N"]})
    vectors = {key: [results.get(key, np.nan) for results in found] for key in keys}
    return _post(state, call, used, "summarize", names, vectors)


@command(
    "estpost tabstat",
    "data",
    arguments="varlist",
    **_SYNTAX,
    weights=("aweight", "fweight"),
    options=(
        Option("Statistics", "which to post, such as mean sd n min p50 max", "names"),
        Option("stats", "the same as statistics()", "names"),
        Option("by", "post them for each value of this variable", "varname"),
        Option("Columns", "what has a vector each: variables or statistics", "which"),
        Option("Missing", "with by(): treat its missing values as groups"),
        _NOTOTAL,
        _ELABELS,
        *_LISTWISE,
        *_COMMON,
    ),
    example=_DATA
    + "estpost tabstat ln_wage age, by(race) statistics(mean sd) columns(statistics)",
)
def tabstat(state: State, call: Call) -> Outputs:
    """Post chosen statistics of several variables in e(), for each group if wanted."""
    options, variables = call.options, varlist(call.main, state.data.variables)
    if not variables:
        raise call.line.error(100, "name the variables to summarize")
    statistics = list(read_statistics(options.get(options.one_of("statistics", "stats") or "")))
    used, word = _selected(state, call, variables), options.get("by")
    groups, blocks, results = [], [], {"stats": " ".join(statistics), "vars": " ".join(variables)}
    if word:
        by = results["byvar"] = varname(word, state.data.variables)
        used = _some(used if "missing" in options else used.complete(by))
        levels = Levels.of(used, by, word)
        groups += levels.texts
        blocks += statistic_blocks(used, variables, statistics, levels.ids, len(levels))
        results |= _labels(call, levels)
    if not word or "nototal" not in options:
        groups.append("Total" if word else "")
        blocks += statistic_blocks(used, variables, statistics, None, 1)
    values, keys, within = np.array(blocks), statistics, variables  # (groups, keys, within)
    usual = "variables" if len(variables) > 1 else "statistics"
    if options.choice("columns", ["Variables", "Statistics", "stats"], usual) == "variables":
        values, keys, within = values.transpose(0, 2, 1), variables, statistics
    if word and len(within) == 1:
        names = [Name("", group) for group in groups]
    else:
        names = [Name(group, name) for group in groups for name in within]
    vectors = {key: values[:, at].ravel() for at, key in enumerate(keys)}
    return _post(state, call, used, "tabstat", names, vectors, results)


@command(
    "estpost ttest",
    "data",
    arguments="varlist",
    **_SYNTAX,
    options=(
        Option("by", "compare the two groups of this variable", "varname"),
        Option("UNEqual", "let the two groups' variances differ"),
        Option("Welch", "as unequal, with Welch's degrees of freedom"),
        *_LISTWISE,
        *_COMMON,
    ),
    example=_DATA + "estpost ttest ln_wage age, by(union)",
)
def ttest(state: State, call: Call) -> Outputs:
    """Post each variable's difference between two groups' means, with its t test, in e()."""
    variables, word = varlist(call.main, state.data.variables), call.options.get("by")
    if not variables or not word:
        raise call.line.error(100, "the form is estpost ttest varlist, by(group)")
    by = varname(word, state.data.variables)
    used, found = _selected(state, call, variables).complete(by), []
    for variable in variables:
        first, second = (Mean.of(x) for _, x in two_groups(used, variable, word, reverse=False))
        gap = difference(first, second, variance_method(call.options))
        results = {"b": gap.value, "count": first.count + second.count, "se": gap.error}
        means = {
            "N_1": first.count,
            "mu_1": first.value,
            "N_2": second.count,
            "mu_2": second.value,
        }
        found.append(results | gap.test(0) | means)
    vectors = {key: [results[key] for results in found] for key in found[0]}
    names = [Name("", variable) for variable in variables]
    return _post(state, call, used, "ttest", names, vectors, {"byvar": by})


@command(
    "estpost CORrelate",
    "data",
    arguments="varlist",
    **_SYNTAX,
    weights=("aweight", "fweight"),
    options=(
        Option("Matrix", "post every pair, not only the first variable with each other"),
        Option("NOHalf", "with matrix: post both triangles"),
        Option("Print", "post only the correlations with p-values up to this", "#"),
        Option("Bonferroni", "adjust the p-values by Bonferroni's method"),
        Option("SIDak", "adjust the p-values by Šidák's method"),
        *_LISTWISE,
        *_COMMON,
    ),
    example=_DATA + "estpost correlate ln_wage age grade, matrix",
)
def correlate(state: State, call: Call) -> Outputs:
    """Post correlations, each on the rows that have both of its variables, in e()."""
    options, variables = call.options, _numeric_names(state, call)
    if len(variables) < 2:
        raise call.line.error(102, "name at least two numeric variables")
    used, count = _selected(state, call, variables), len(variables)
    columns = np.array([used.numbers(name) for name in variables])
    found = Correlations.pairwise(columns, used.weights, used.kind)
    results = {}
    if "matrix" in options:
        pairs = [
            (a, b) for a in range(count) for b in range(0 if "nohalf" in options else a, count)
        ]
        names = [Name(variables[a], variables[b]) for a, b in pairs]
    else:
        options.refuse(["nohalf"], "needs the option matrix")
        pairs, results["depvar"] = [(0, b) for b in range(1, count)], variables[0]
        names = [Name("", name) for name in variables[1:]]
    at = tuple(np.transpose(pairs))
    tests = count * (count - 1) // 2 if "matrix" in options else count - 1
    p = adjusted_pairs(found.p_values, options, tests)[at]
    shown = ~(p > significance_level(options, "print", 1))
    if not shown.any():
        raise options.at("print").error(498, "no correlation has so small a p-value")
    rho = found.correlations[at][shown]
    vectors = {"b": rho, "rho": rho, "p": p[shown], "count": found.counts[at][shown]}
    names = [name for name, kept in zip(names, shown, strict=True) if kept]
    return _post(state, call, used, "correlate", names, vectors, results)


@command(
    "estpost TAbulate",
    "data",
    arguments="varname [varname]",
    **_SYNTAX,
    weights=("fweight", "aweight", "iweight"),
    options=(
        Option("Missing", "treat missing values like any others"),
        Option("NOLabel", "name the values by number, not by their labels"),
        SORT,
        _NOTOTAL,
        _ELABELS,
        *TEST_OPTIONS,
        *_COMMON,
    ),
    example=_DATA + "estpost tabulate race union, chi2",
)
def tabulate(state: State, call: Call) -> Outputs:
    """Post the frequencies and percentages of one variable or two in e()."""
    options, variables = call.options, varlist(call.main, state.data.variables)
    if not 1 <= len(variables) <= 2:
        raise call.line.error(103 if variables else 100, "name one variable or two")
    used = Selection.of(state, call)
    used = _some(used if "missing" in options else used.complete(*variables))
    down, *others = (
        Levels.of(used, name, call.main, "nolabel" not in options, limit)
        for name, limit in zip(variables, MAX_CROSSED, strict=False)
    )
    tests, end = [option.name for option in TEST_OPTIONS], -1 if "nototal" in options else None
    results: dict[str, Result] = {"r": float(len(down)), **_labels(call, down)}
    if not others:
        options.refuse(tests, "is for a two-way table")
        counts, total = frequencies(down.ids, len(down), used.weights, used.kind)
        order = np.argsort(-counts, kind="stable") if "sort" in options else np.arange(len(down))
        b = np.append(counts[order], total)
        cumulative = np.append(100 * np.cumsum(counts[order]) / total, np.nan)
        vectors = {"b": b[:end], "pct": 100 * b[:end] / total, "cumpct": cumulative[:end]}
        names = [Name("", text) for text in [*(down.texts[at] for at in order), "Total"][:end]]
        results |= {"N": total, "depvar": down.name}
        return _post(state, call, used, "tabulate", names, vectors, results)
    (across,) = others
    options.refuse(["sort"], "is for a one-way table")
    if used.kind in ("aweight", "iweight"):
        options.refuse(tests, f"needs counts, and is not allowed with {used.kind}s")
    cells = down.ids * len(across) + across.ids
    counts, total = frequencies(cells, len(down) * len(across), used.weights, used.kind)
    counts = counts.reshape(len(down), len(across))
    whole = with_totals(counts)
    bases = {"pct": total, "colpct": whole[-1], "rowpct": whole[:, -1:]}
    layers = {"b": whole, **{key: 100 * whole / base for key, base in bases.items()}}
    vectors = {key: layer[:end, :end].T.ravel() for key, layer in layers.items()}
    rows, columns = ([*levels.texts, "Total"][:end] for levels in (down, across))
    results |= {"N": total, "c": float(len(across)), "rowvar": down.name, "colvar": across.name}
    results |= independence_tests(counts, options)[0]
    names = [Name(column, row) for column in columns for row in rows]
    return _post(state, call, used, "tabulate", names, vectors, results)


def _numeric_names(state: State, call: Call) -> list[str]:
    names = named_variables(state.data, call.main, operators=True)
    return [name for name in names if not state.data.variable(name).is_string]


def _selected(state: State, call: Call, variables: list[str]) -> Selection:
    used = Selection.of(state, call)
    listwise = {"listwise", "casewise"} & set(call.options)
    return _some(used.complete(*variables) if listwise else used)


def _some(used: Selection) -> Selection:
    if not len(used):
        raise LiminaError(2000, "no observations")
    return used


def _labels(call: Call, levels: Levels) -> dict[str, str]:
    """e(labels), as the pairs that the option varlabels() of esttab takes."""
    pairs = " ".join(f'`"{text}"\' `"{text}"\'' for text in levels.texts)
    return {"labels": pairs} if "elabels" in call.options else {}


def _post(
    state: State,
    call: Call,
    used: Selection,
    subcommand: str,
    names: Sequence[Name],
    vectors: Mapping[str, ArrayLike],
    more: Mapping[str, Result] | None = None,
) -> Outputs:
    """Make these the active estimates, and show them. They have no variance matrix."""
    matrices = {key: Matrix.of(values, [key], names) for key, values in vectors.items()}
    weights = used.weights if used.kind == "fweight" else None
    count = float(len(_some(used)) if weights is None else weights.sum())
    results = {"N": count, "cmd": "estpost", "subcmd": subcommand, **(more or {})}
    if call.weight:
        results |= {"wtype": used.kind, "wexp": call.weight.expression.text}
    estimated = names if "b" in matrices else ()
    b = matrices["b"].values[0] if estimated else np.zeros(0)
    parameters = [Parameter(name, label=name.name) for name in estimated]
    unknown = np.broadcast_to(np.nan, (len(b), len(b)))
    # The vectors go in last, so that one named N or title is not taken for a scalar or a macro.
    fit = posted_fit(parameters, b, unknown, state.data.row_ids[used.rows], results)
    state.fit, state.r = fit.amended(matrices), {}
    return [] if "quietly" in call.options else [_table(names, matrices)]


def _table(names: Sequence[Name], matrices: Mapping[str, Matrix]) -> Table:
    rows, equation = list[Row](), ""
    for at, name in enumerate(names):
        if name.equation != equation:
            rows += [*([RULE] if rows else []), Row(equation := name.equation, kind="section")]
        rows.append(
            Row(name.name, tuple(float(found.values[0, at]) for found in matrices.values()))
        )
    return Table(tuple(Column(f"e({key})") for key in matrices), tuple(rows), framed=False)
