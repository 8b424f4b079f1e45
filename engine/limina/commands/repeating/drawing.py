"""bsample, drawnorm and corr2data, which draw data at random."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import special

from limina.commands.data.files.loading import CLEAR, protect_data
from limina.commands.data.new_variables import new_variables, require_room
from limina.commands.data.varlists import distinct_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.repeating.resampling import new_identifiers
from limina.commands.repeating.samples import Clusters
from limina.commands.scope import StateScope, evaluate, evaluate_matrix, selected_positions
from limina.commands.state import By, State
from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.numbers import number_or_none
from limina.data.dataset import Dataset, Variable
from limina.language.fragment import Fragment
from limina.language.groups import Groups
from limina.language.options import Option, Options
from limina.language.twister import Twister
from limina.language.values import numeric
from limina.language.varlist import varname
from limina.output.base import Note

_NORMAL = (
    Option("n", "the number of observations; by default, as many as the data have", "#"),
    Option("Means", "the means; 0 by default", "vector"),
    Option("SDs", "the standard deviations; 1 by default", "vector"),
    Option("CORR", "the correlations", "matrix"),
    Option("COV", "the covariances", "matrix"),
    Option("CStorage", "how that matrix is given: whole, or one triangle", "full|lower|upper"),
    Option("seed", "as set seed", "#"),
    Option("Double", "store the variables as doubles"),
    CLEAR,
)


@command(
    "bsample",
    "data",
    arguments="[exp]",
    qualifiers=("if", "in"),
    options=(
        Option("STRata", "draw within these groups", "varlist"),
        Option("CLuster", "draw these groups whole", "varlist"),
        Option("IDcluster", "number the drawn clusters in this variable", "newvar"),
        Option("Weight", "keep the data, and put each row's number of draws here", "varname"),
    ),
    example="sysuse nlswork\nset seed 1\nbsample, cluster(idcode) idcluster(woman)",
)
def bsample(state: State, call: Call) -> Outputs:
    """Replace the data with a sample drawn with replacement; exp is its size in each stratum."""
    data, options = state.data, call.options
    keys, within = (distinct_variables(data, options.get(name)) for name in ("cluster", "strata"))
    options.one_of("idcluster", "weight")
    identifier, _ = new_identifiers(data, options, keys)
    if not len(rows := selected_positions(state, call)):
        raise LiminaError(2000, "there are no observations to draw from")
    clusters = Clusters.of(data, rows, keys, within)
    slots = clusters.slots(_sizes(state, call.main, clusters) if call.main else None)
    drawn = clusters.drawn(slots, StateScope(state).uniforms(len(slots)))
    if (word := options.get("weight")) is None:
        state.data = clusters.copies(drawn, identifier)
        return []
    data.numbers(name := varname(word, data.variables))
    counts = np.bincount(clusters.rows_of(drawn), minlength=len(data)).astype(float)
    state.data = data.with_variable(name, data.variables[name].widened_for(counts))
    return []


def _sizes(state: State, text: Fragment, clusters: Clusters) -> Ints:
    """The expression in each stratum, where `_N` is the number of clusters that it has."""
    counts, order = np.bincount(clusters.strata), np.argsort(clusters.strata, kind="stable")
    first_rows = clusters.rows[np.cumsum(clusters.sizes) - clusters.sizes]
    edges = np.concatenate([[0], np.cumsum(counts)])
    units = replace(state, data=clusters.data.take(first_rows[order]), by=By((), Groups(edges)))
    sizes = np.floor(numeric(evaluate(units, text, edges[:-1]), text))
    if not ((sizes >= 1) & (sizes <= counts)).all():
        raise text.error(498, "the size must be from 1 to the number that there are to draw from")
    return sizes.astype(np.intp)


@command(
    "drawnorm",
    "data",
    arguments="newvars",
    options=_NORMAL,
    example="matrix C = (1, .5 \\ .5, 1)\ndrawnorm u v, n(100) corr(C) seed(1)\ncorrelate u v",
)
def drawnorm(state: State, call: Call) -> Outputs:
    """Draw variables from a multivariate normal distribution."""
    return _draw(state, call, exact=False)


@command(
    "corr2data",
    "data",
    arguments="newvars",
    options=_NORMAL,
    example="matrix C = (1, .5 \\ .5, 1)\ncorr2data u v, n(100) corr(C)\ncorrelate u v",
)
def corr2data(state: State, call: Call) -> Outputs:
    """Make variables that have exactly these means and covariances."""
    return _draw(state, call, exact=True)


def _draw(state: State, call: Call, exact: bool) -> Outputs:
    options, words = call.options, call.main.words()
    if not words:
        raise call.line.error(100, "name the new variables")
    size = options.integer("n", len(state.data), 1)
    require_room(size, len(words), call.line)
    fresh = "clear" in options or size != len(state.data)
    if fresh:
        protect_data(state, call)
        state.data = Dataset().extended(size)
    if size <= (len(words) if exact else 0):
        raise call.line.error(2001, "there are too few observations; give their number in n()")
    names = [new.name for new in new_variables(state, call.main, len(words))]
    means, root = (
        _vector(state, options, "means", len(names), 0),
        _root(state, options, len(names)),
    )
    random = state.random
    if "seed" in options or exact:
        state.random = Twister.seeded(options.integer("seed", 0, 0, 2**31 - 1))
    draws = special.ndtri(StateScope(state).uniforms(size * len(names))).reshape(len(names), size)
    if exact:  # Such data are no sample, so they leave the session's random numbers alone.
        state.random = random
        draws = np.linalg.qr(draws.T - draws.mean(axis=1)).Q.T * math.sqrt(size - 1)
    type = "double" if "double" in options else state.settings["type"]
    for name, values in zip(names, means[:, None] + root @ draws, strict=True):
        state.data = state.data.with_variable(name, Variable.of(values, type))
    return [Note(f"(obs {size:,})")] if fresh else []


def _numbers(state: State, text: Fragment) -> Floats:
    """A matrix by name, typed out as in `1, .5 \\ .5, 1`, or as a row of numbers."""
    row = [number_or_none(word.text) for word in text.words()]
    if row and None not in row:
        values = np.array([row], float)
    else:
        values = evaluate_matrix(state, Fragment.of(f"({text})")).values
    if np.isnan(values).any():
        raise text.error(504, "this has missing values")
    return values


def _vector(state: State, options: Options, name: str, count: int, default: float) -> Floats:
    if (text := options.get(name)) is None:
        return np.full(count, float(default))
    values = _numbers(state, text)
    if values.size != count or 1 not in values.shape:
        raise text.error(503, f"{name}() needs one number for each of the {count} variables")
    return values.ravel()


def _root(state: State, options: Options, count: int) -> Floats:
    """A matrix A such that AA′ is the covariance matrix that the options ask for."""
    options.one_of("cov", "sds")
    deviations = _vector(state, options, "sds", count, 1)
    if (deviations < 0).any():
        raise options.at("sds").error(198, "a standard deviation cannot be negative")
    if (name := options.one_of("corr", "cov")) is None:
        return np.diag(deviations)
    text = options.get(name) or options.at(name)
    matrix = _numbers(state, text)
    shape = options.choice("cstorage", ("Full", "Lower", "Upper"), "full")
    places = np.tril_indices(count) if shape == "lower" else np.triu_indices(count)
    if shape != "full" and matrix.size == len(places[0]):
        triangle, matrix = matrix.ravel(), np.zeros((count, count))
        matrix[places] = matrix[places[::-1]] = triangle
    if matrix.shape != (count, count):
        raise text.error(503, f"{name}() needs a {count} x {count} matrix")
    if not np.allclose(matrix, matrix.T, 1e-8, 0):
        raise text.error(505, "this matrix is not symmetric")
    if name == "corr" and not np.allclose(np.diag(matrix), 1, 1e-8, 0):
        raise text.error(198, "a matrix of correlations has ones on its diagonal")
    scales = np.sqrt(np.abs(np.diag(matrix)))
    units = np.where(scales > 0, scales, 1)
    sizes, axes = np.linalg.eigh(matrix / np.outer(units, units))
    if sizes[0] < -1e-8:
        raise text.error(506, "this matrix is not positive semidefinite")
    # The symmetric root is unique, so a seed gives the same draws on every computer.
    return (deviations * scales)[:, None] * (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
