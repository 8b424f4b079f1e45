"""correlate, pwcorr and spearman."""

from dataclasses import replace

import numpy as np

from limina.commands.data.varlists import named_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.data.association import Correlations, rank_correlations
from limina.data.summary import moments
from limina.fitting.result import Result
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Option, Options
from limina.output.base import Note, Output
from limina.output.layout import GAP, Cell, Column, Formatted, Row
from limina.output.table import Table
from limina.postestimation.hypotheses import adjusted_p

MAX_VARIABLES = 400
_SYNTAX = {
    "arguments": "[varlist]",
    "qualifiers": ("if", "in"),
    "by": "repeated",
    "weights": ("aweight", "fweight"),
}
_SIGNIFICANCE = (
    Option("STar", "star the correlations with p-values up to this", "#"),
    Option("Print", "show only the correlations with p-values up to this", "#"),
    Option("Bonferroni", "adjust the p-values by Bonferroni's method"),
    Option("SIDak", "adjust the p-values by Šidák's method"),
)
_MEANS = {"mean": "Mean", "sd": "Std. dev.", "min": "Min", "max": "Max"}


@command(
    "CORrelate",
    "data",
    **_SYNTAX,
    options=(
        Option("Covariance", "show covariances"),
        Option("Means", "also show means, standard deviations and ranges"),
        Option("Wrap", "keep a wide matrix in one piece, as is always done"),
    ),
    example="sysuse nlswork\ncorrelate ln_wage age grade",
)
def correlate(state: State, call: Call) -> Outputs:
    """Show correlations, on the observations that have every variable."""
    names, outputs = numeric_variables(state, call)
    used = Selection.of(state, call).complete(*names)
    found = Correlations.of(columns_of(used, names), used.weights, used.kind)
    covariance = "covariance" in call.options
    matrix = found.covariances if covariance else found.correlations
    results: dict[str, Result] = {"N": float(found.counts[0, 0])}
    second = min(len(names) - 1, 1)
    if covariance:
        corners = {"cov_12": (0, second), "Var_1": (0, 0), "Var_2": (second, second)}
        results |= {key: float(matrix[at]) for key, at in corners.items()}
    else:
        results["rho"] = float(matrix[0, second])
    state.r = results | {"C": Matrix.of(matrix, names, names)}
    if used.weights is not None and used.kind == "aweight":
        outputs.append(Note(f"(sum of wgt is {used.weights.sum():,.10g})"))
    outputs.append(Note(f"(obs={found.counts[0, 0]:,.0f})"))
    if "means" in call.options:
        outputs.append(_means(used, names))
    columns = tuple(Column(name, "%8.0g" if covariance else "%9.4f", 9) for name in names)
    rows = (Row(name, tuple(matrix[at, : at + 1].tolist())) for at, name in enumerate(names))
    return [*outputs, Table(columns, tuple(rows), framed=False)]


@command(
    "pwcorr",
    "data",
    **_SYNTAX,
    options=(
        Option("Obs", "show each pair's number of observations"),
        Option("sig", "show each correlation's p-value"),
        Option("LISTwise", "use only the observations that have every variable"),
        Option("CASEwise", "the same as listwise"),
        *_SIGNIFICANCE,
    ),
    example="sysuse nlswork\npwcorr ln_wage age union, obs sig star(.05)",
)
def pwcorr(state: State, call: Call) -> Outputs:
    """Show correlations, each on the observations that have both of its variables."""
    options, used = call.options, Selection.of(state, call)
    names, notes = numeric_variables(state, call)
    if "listwise" in options or "casewise" in options:
        used = used.complete(*names)
    found = Correlations.pairwise(columns_of(used, names), used.weights, used.kind)
    pairs = len(names) * (len(names) - 1) // 2
    p, second = adjusted_pairs(found.p_values, options, pairs), min(len(names) - 1, 1)
    state.r = {
        "N": float(found.counts[0, second]),
        "rho": float(found.correlations[0, second]),
        "C": Matrix.of(found.correlations, names, names),
        "Nobs": Matrix.of(found.counts, names, names),
        "sig": Matrix.of(p, names, names),
    }
    rows = _pair_rows(names, found, p, options, "sig" in options, "obs" in options)
    return [*notes, _triangle(names, rows, options)]


@command(
    "spearman",
    "data",
    **(_SYNTAX | {"weights": ()}),
    options=(
        Option("stats", "what to show for each pair: rho, p and obs", "list"),
        Option("pw", "use for each pair the observations that have both"),
        Option("MATrix", "show a matrix even for two variables"),
        *_SIGNIFICANCE,
    ),
    example="sysuse nlswork\nspearman ln_wage grade\nspearman ln_wage age grade, stats(rho p)",
)
def spearman(state: State, call: Call) -> Outputs:
    """Show correlations of ranks, on the observations that have every variable."""
    options, used = call.options, Selection.of(state, call)
    names, notes = numeric_variables(state, call)
    if len(names) < 2:
        raise call.main.error(102, "name at least two variables")
    used = used if "pw" in options else used.complete(*names)
    found = rank_correlations(columns_of(used, names))
    p = adjusted_pairs(found.p_values, options, len(names) * (len(names) - 1) // 2)
    count, rho, last_p = (float(one[-1, -2]) for one in (found.counts, found.correlations, p))
    matrices = {"Nobs": found.counts, "Rho": found.correlations, "P": p}
    state.r = {"N": count, "rho": rho, "p": last_p}
    state.r = {**state.r, **{key: Matrix.of(one, names, names) for key, one in matrices.items()}}
    if len(names) == 2 and "matrix" not in options:
        cells = (
            Column("Obs", "%12.0fc"),
            Column("Spearman's rho", "%9.4f", 16),
            Column("Prob", "%9.4f"),
        )
        return [*notes, Table(cells, (Row(" and ".join(names), (count, rho, last_p)),))]
    listed = (options.get("stats") or Fragment.of("rho")).items()
    shown = {keyword(word, ["rho", "p", "obs"], "stats()") for word in listed}
    rows = _pair_rows(names, found, p, options, "p" in shown, "obs" in shown)
    return [*notes, _triangle(names, rows, options)]


def _triangle(names: list[str], rows: tuple[Row, ...], options: Options) -> Table:
    marks = int("star" in options)
    columns = tuple(Column(name, width=9, marks=marks, nudge=-marks) for name in names)
    return Table(columns, rows, framed=False)


def numeric_variables(state: State, call: Call) -> tuple[list[str], list[Output]]:
    """The numeric variables among those listed, and a note for each string."""
    names = named_variables(state.data, call.main, operators=True)
    strings = [name for name in names if state.data.variable(name).is_string]
    names, at = [name for name in names if name not in strings], call.main or call.line
    if not names:
        raise at.error(109 if strings else 102, "there is no numeric variable to correlate")
    if len(names) > MAX_VARIABLES:
        raise at.error(134, f"this table has room for {MAX_VARIABLES} variables")
    return names, [Note(f"({name} is a string, and is left out)") for name in strings]


def columns_of(used: Selection, names: list[str]) -> Floats:
    if not len(used):
        raise LiminaError(2000, "no observations")
    return np.array([used.numbers(name) for name in names])


def _means(used: Selection, names: list[str]) -> Table:
    found = (moments(used.numbers(name), used.weights, used.kind) for name in names)
    rows = map(Row, names, (tuple(summary[key] for key in _MEANS) for summary in found))
    columns = tuple(Column(heading, width=13) for heading in _MEANS.values())
    return Table(columns, tuple(rows), "Variable", framed=False)


def adjusted_pairs(p: Floats, options: Options, pairs: int) -> Floats:
    """The p-values, adjusted as the options ask for the tests of so many pairs."""
    method = options.one_of("bonferroni", "sidak")
    return adjusted_p(p, method, pairs) if method else p


def _pair_rows(
    names: list[str],
    found: Correlations,
    p: Floats,
    options: Options,
    with_p: bool,
    with_counts: bool,
) -> tuple[Row, ...]:
    starred, printed = (
        significance_level(options, "star", -1),
        significance_level(options, "print", 1),
    )
    layers = {"rho": (found.correlations, "%9.4f")}
    layers |= {"sig": (p, "%9.4f")} if with_p else {}
    layers |= {"obs": (found.counts, "%15.0f")} if with_counts else {}

    def cell(layer: str, a: int, b: int) -> Cell:
        if p[a, b] > printed or (layer == "sig" and a == b):
            return None
        mark = "*" if layer == "rho" and p[a, b] <= starred else ""
        return Formatted(float(layers[layer][0][a, b]), layers[layer][1], mark=mark)

    rows = list[Row]()
    for a, name in enumerate(names):
        if a > 0 and len(layers) > 1:
            rows.append(GAP)
        for layer in layers:
            row = Row(
                name if layer == "rho" else "", tuple(cell(layer, a, b) for b in range(a + 1))
            )
            rows.append(replace(row, key=(name, layer)) if len(layers) > 1 else row)
    return tuple(rows)


def significance_level(options: Options, name: str, default: float) -> float:
    """A significance level, typed as .05 or as 5."""
    level = options.real(name, default, 0, 100)
    return level / 100 if level >= 1 and name in options else level
