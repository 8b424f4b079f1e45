"""Indices made of several variables: pca, its scores, and alpha."""

from dataclasses import replace

import numpy as np
import pandas as pd

from limina.commands.data.new_variables import missing_note, new_variables, spread
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.summaries.correlate import columns_of, numeric_variables
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.data.association import Correlations
from limina.data.dataset import Variable
from limina.data.storage import is_type
from limina.fitting.result import Fit, Result
from limina.language.options import Option
from limina.output.base import Note, Output
from limina.output.layout import Column, Row
from limina.output.table import Table
from limina.reports.stored_results import posted_fit


@command(
    "pca",
    "data",
    arguments="varlist",
    qualifiers=("if", "in"),
    weights=("aweight", "fweight"),
    options=(
        Option("COMponents", "keep at most so many components", "#"),
        Option("MINEigen", "keep those with eigenvalues above this; 1e-5 by default", "#"),
        Option("CORrelation", "analyse the correlations, as is the default"),
        Option("COVariance", "analyse the covariances"),
    ),
    example="sysuse nlswork\npca ln_wage grade tenure, components(2)\npredict index, score",
)
def pca(state: State, call: Call) -> Outputs:
    """Find principal components, whose scores predict then gives."""
    options, (names, notes) = call.options, numeric_variables(state, call)
    used = Selection.of(state, call).complete(*names)
    names = _varying(used, names, notes)
    x = columns_of(used, names)
    found = Correlations.of(x, used.weights, used.kind)
    kind = options.one_of("correlation", "covariance") or "correlation"
    matrix = found.covariances if kind == "covariance" else found.correlations
    values, vectors = _eigen(matrix)
    large = int((values > options.real("mineigen", 1e-5, 0)).sum())
    if not (kept := min(large, options.integer("components", large, 1, 1e9))):
        raise LiminaError(498, "no eigenvalue is above mineigen()")
    labels, trace = [f"Comp{at + 1}" for at in range(len(names))], float(values.sum())
    loadings, count = vectors[:, :kept], float(found.counts[0, 0])
    unexplained = np.maximum(np.diag(matrix) - loadings**2 @ values[:kept], 0)
    rho = float(values[:kept].sum() / trace)
    results: dict[str, Result] = {
        "cmd": "pca",
        "Ctype": kind,
        "N": count,
        "f": float(kept),
        "trace": trace,
        "rho": rho,
        "C": Matrix.of(matrix, names, names),
        "L": Matrix.of(loadings, names, labels[:kept]),
        "Ev": Matrix.of(values, columns=labels),
        "Psi": Matrix.of(unexplained, columns=names),
        "means": Matrix.of(np.average(x, axis=1, weights=used.weights), columns=names),
        "sds": Matrix.of(np.sqrt(np.diag(found.covariances)), columns=names),
    }
    sample = state.data.row_ids[used.rows]
    state.fit = posted_fit([], np.zeros(0), np.zeros((0, 0)), sample, results)
    shares = {"Eigenvalue": values, "Difference": -np.diff(values, append=np.nan)}
    shares |= {"Proportion": values / trace, "Cumulative": values.cumsum() / trace}
    title = f"Principal components of the {kind}s of {count:,.0f} observations"
    by_variable = dict(zip(labels, loadings.T, strict=False)) | {"Unexplained": unexplained}
    return [
        *notes,
        _table(shares, labels, "Component", title),
        _table(by_variable, names, "Variable", "Eigenvectors"),
    ]


def predict_components(state: State, call: Call, fit: Fit) -> Outputs:
    """Store the first components' scores. As in Stata, those of covariances are not centred."""
    call.options.refuse(set(call.options) - {"scores"}, "is not available after pca")
    loadings, means, sds = (fit.details[key] for key in ("L", "means", "sds"))
    assert isinstance(loadings, Matrix) and isinstance(means, Matrix) and isinstance(sds, Matrix)
    kept = len(loadings.columns)
    named = sum(not is_type(word.text) for word in call.main.words())
    if named > kept:
        raise call.main.error(103, f"there are too many new variables: pca kept {kept}")
    targets = new_variables(state, call.main, kept if "*" in call.main.text else max(named, 1))
    used = Selection.of(state, call)
    x = columns_of(used, [name.name for name in loadings.rows]).T
    if fit.details["Ctype"] == "correlation":
        x = (x - means.values) / sds.values
    for at, target in enumerate(targets):
        scores = spread(x @ loadings.values[:, at], used.rows, len(state.data))
        variable = Variable.of(scores, target.type, f"Scores for component {at + 1}")
        state.data = state.data.with_variable(target.name, variable)
    return missing_note(variable)


@command(
    "alpha",
    "data",
    arguments="varlist",
    qualifiers=("if", "in"),
    options=(
        Option("Item", "show each item's correlations, and alpha without it"),
        Option("Std", "standardize the items"),
        Option("Generate", "store the scale: the mean of the items that a row has", "newvar"),
        Option("Asis", "reverse no item"),
        Option("Casewise", "use only the observations that have every item"),
    ),
    example="sysuse nlswork\nalpha ln_wage grade tenure, std item generate(scale)",
)
def alpha(state: State, call: Call) -> Outputs:
    """Show Cronbach's alpha, the reliability of a scale that is the mean of these items."""
    options, (names, notes) = call.options, numeric_variables(state, call)
    used = Selection.of(state, call).complete(*names if "casewise" in options else ())
    names = _varying(used, names, notes)
    x, kind = columns_of(used, names), "correlation" if "std" in options else "covariance"
    items = pd.DataFrame(x.T)
    correlations = items.corr().to_numpy()
    if np.isnan(correlations).any():
        raise LiminaError(459, "some pair of items has too few observations in common")
    signs = np.where((_eigen(correlations)[1][:, 0] < 0) & ("asis" not in options), -1.0, 1.0)
    items = signs * ((items - items.mean()) / items.std() if "std" in options else items)
    matrix = (items.corr() if "std" in options else items.cov()).to_numpy()
    known = np.isfinite(x).astype(float)
    counts, scale = known @ known.T, items.mean(axis=1)
    average, reliability = _reliability(matrix, counts)
    if (word := options.get("generate")) is not None:
        (new,) = new_variables(state, word)
        values = spread(scale.to_numpy(), used.rows, len(state.data))
        state.data = state.data.with_variable(new.name, Variable.of(values, new.type))
    key = "rho" if "std" in options else "cov"
    state.r = {"alpha": reliability, "k": float(len(names)), key: average}
    if turned := [name for name, sign in zip(names, signs, strict=True) if sign < 0]:
        notes.append(Note(f"Reversed items: {' '.join(turned)}"))
    if "item" in options:
        rows = []
        for at, item in items.items():
            rest = np.ix_(*[items.columns != at] * 2)
            with_scales = item.corr(scale), item.corr(items.drop(columns=at).mean(axis=1))
            rows.append([*with_scales, *_reliability(matrix[rest], counts[rest])])
        headings = ("Item-test corr.", "Item-rest corr.", f"Interitem {kind[:3]}.", "Alpha")
        table = _table(dict(zip(headings, np.transpose(rows), strict=True)), names, "Item", "")
        notes.append(replace(table, footnotes=("The last two columns leave the item out.",)))
    lines = (
        f"Average interitem {kind}: {average:.7g}",
        f"Number of items in the scale: {len(names)}",
        f"Scale reliability coefficient: {reliability:.4f}",
    )
    return [*notes, Note("\n".join(lines))]


def _reliability(covariances: Floats, counts: Floats) -> tuple[float, float]:
    """The mean covariance c, and kc/(v + (k − 1)c) for k items of mean variance v (Cronbach 1951).

    Each covariance and variance is weighted by its number of observations.
    """
    if (k := len(counts)) < 2:
        return np.nan, np.nan
    own = np.eye(k, dtype=bool)
    v, c = (float(np.average(covariances[at], weights=counts[at])) for at in (own, ~own))
    total = v + (k - 1) * c
    return c, k * c / total if total else np.nan


def _varying(used: Selection, names: list[str], notes: list[Output]) -> list[str]:
    """The variables that vary, of which there must be two. Each other one adds a note."""
    columns = zip(names, columns_of(used, names), strict=True)
    kept = [name for name, x in columns if np.fmax.reduce(x) > np.fmin.reduce(x)]
    notes += [Note(f"({one} does not vary, and is left out)") for one in names if one not in kept]
    if len(kept) < 2:
        raise LiminaError(102, "this needs at least two variables that vary")
    return kept


def _eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues from the largest, and their vectors, each signed to have a positive sum."""
    values, vectors = (found[..., ::-1] for found in np.linalg.eigh(matrix))
    sums = vectors.sum(axis=0).round(10)
    return np.maximum(values, 0), vectors * np.where(np.where(sums, sums, vectors[0]) < 0, -1, 1)


def _table(figures: dict[str, Floats], labels: list[str], stub: str, title: str) -> Table:
    columns = tuple(Column(name, "%10.4f", max(len(name) + 2, 10)) for name in figures)
    rows = map(Row, labels, map(tuple, np.transpose([*figures.values()]).tolist()))
    return Table(columns, tuple(rows), stub, title=title)
