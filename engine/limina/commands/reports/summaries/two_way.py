"""The frequencies of two variables' combinations, and tests of their independence."""

from dataclasses import replace

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.reports.summaries.counts import keep_matrices
from limina.commands.reports.summaries.grids import Layer, crossed_table
from limina.commands.reports.summaries.levels import Levels, count_format
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.data import association
from limina.data.exact_table import exact_p
from limina.data.tabulation import frequencies, independence_test, with_totals
from limina.language.options import Option, Options
from limina.output.base import Note, Output
from limina.output.layout import Column, Layout, Row

OPTIONS = (
    Option("Row", "two-way: add percentages within rows"),
    Option("COlumn", "two-way: add percentages within columns"),
    Option("CEll", "two-way: add percentages of the total"),
    Option("EXPected", "two-way: add the frequencies expected under independence"),
    Option("CChi2", "two-way: add each cell's part of Pearson's chi-squared"),
    Option("NOKey", "two-way: hide the key to the cells"),
    Option("CHi2", "two-way: Pearson's chi-squared test"),
    Option("LRchi2", "two-way: the likelihood-ratio test"),
    Option("V", "two-way: Cramér's V"),
    Option("Exact", "two-way: Fisher's exact test"),
    Option("Gamma", "two-way: Goodman and Kruskal's gamma"),
    Option("TAUb", "two-way: Kendall's tau-b"),
    Option("ALl", "two-way: chi2, lrchi2, V, gamma and taub"),
)
_TESTS = ("chi2", "lrchi2", "v", "exact", "gamma", "taub", "all")
TEST_OPTIONS = tuple(option for option in OPTIONS if option.name in _TESTS)
_CHI_SQUARED = {
    "chi2": ("Pearson", "", association.pearson_terms),
    "lrchi2": ("Likelihood-ratio", "_lr", association.likelihood_terms),
}


def table(
    state: State, used: Selection, down: Levels, across: Levels, options: Options
) -> list[Output]:
    if used.kind in ("aweight", "iweight"):
        options.refuse([*_TESTS, "cchi2"], f"needs counts, and is not allowed with {used.kind}s")
    counts, total = frequencies(
        down.ids * len(across) + across.ids, len(down) * len(across), used.weights, used.kind
    )
    counts = counts.reshape(len(down), len(across))
    values = {"matrow": down.values[:, None], "matcol": across.values[None, :]}
    keep_matrices(state, options, matcell=counts, **values)
    results, lines = independence_tests(counts, options)
    state.r = {"N": total, "r": float(len(down)), "c": float(len(across)), **results}
    tests = ("", *lines) if lines else ()
    with np.errstate(all="ignore"):  # iweights may cancel
        layers = _layers(counts, options)
    if not layers:
        return [Note("\n".join(tests))] if tests else []
    crossed = replace(crossed_table(down, across, layers), footnotes=tests)
    if len(layers) > 1 and "nokey" not in options:
        names = tuple(Row(cells=(name,)) for name in layers)
        crossed = replace(crossed, above=(Layout((Column("Key", left=True),), names, stub=None),))
    return [crossed]


def _layers(counts: Floats, options: Options) -> dict[str, Layer]:
    whole = with_totals(counts)
    layers = {} if "nofreq" in options else {"frequency": Layer(whole, count_format(counts))}
    for option, name, formula in (
        ("expected", "expected frequency", association.expected_counts),
        ("cchi2", "chi2 contribution", association.pearson_terms),
    ):
        if option in options:
            layers[name] = Layer(with_totals(formula(counts)), "%12.1fc")
    for option, base in (("row", whole[:, -1:]), ("column", whole[-1]), ("cell", whole[-1, -1])):
        if option in options:
            layers[f"{option} percentage"] = Layer(100 * whole / base, "%9.2f")
    return layers


def independence_tests(counts: Floats, options: Options) -> tuple[dict[str, float], list[str]]:
    """The results for r(), and the lines below the table."""
    df = (len(counts) - 1) * (counts.shape[1] - 1)
    results, lines = dict[str, float](), dict[str, str]()
    if not df and any(test in options for test in _TESTS):
        return results, ["(a test needs at least two rows and two columns)"]
    for option, (name, suffix, terms) in _CHI_SQUARED.items():
        if option in options or "all" in options:
            statistic, p = independence_test(terms(counts))
            results |= {f"chi2{suffix}": statistic, f"p{suffix}": p}
            lines[f"{name} chi2({df})"] = f"{statistic:8.4f}   Pr = {p:.3f}"
    if "v" in options or "all" in options:
        results["CramersV"] = association.cramers_v(counts)
        lines["Cramér's V"] = f"{results['CramersV']:8.4f}"
    for option, name in (("gamma", "gamma"), ("taub", "Kendall's tau-b")):
        if option in options or "all" in options:
            value, error = association.ordinal_association(counts)[option]
            results |= {option: value, f"ase_{option.removesuffix('ma')}": error}
            lines[name] = f"{value:8.4f}  ASE = {error:.3f}"
    if "exact" in options and df > 1:
        results["p_exact"] = exact_p(counts)
        lines["Fisher's exact"] = f"{results['p_exact']:21.3f}"
    elif "exact" in options:
        results["p_exact"], results["p1_exact"] = association.fisher_exact(counts)
        lines["Fisher's exact"] = f"{results['p_exact']:21.3f}"
        lines["1-sided Fisher's exact"] = f"{results['p1_exact']:21.3f}"
    return results, [f"{label:>25} = {text}" for label, text in lines.items()]
