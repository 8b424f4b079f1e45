"""A program's own estimates: ereturn post, repost and display."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.options import TABLE
from limina.commands.models.shared.report import report
from limina.commands.models.shared.style import read_style
from limina.commands.scope import evaluate_matrix
from limina.commands.scripting.programs.returning import running_call
from limina.commands.state import State
from limina.core.arrays import Ints
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.design.columns import Column
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit, Result
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.language.varlist import varname
from limina.reports.stored_results import coefficient_results, posted_fit, stored_results

_SHARED = (
    Option("Esample", "this variable marks e(sample), and is then dropped", "varname"),
    Option("PROPerties", "allowed, and has no effect", "names"),
    Option("findomitted", "allowed: a parameter of 0 with no variance is always taken as omitted"),
    Option("buildfvinfo", "allowed, and has no effect"),
)
_POSTED = (
    "program mine, eclass\n    matrix b = (1, 2)\n    matrix colnames b = x _cons\n"
    "    matrix V = b' * b / 8 + diag(b)\n    ereturn post b V, obs(20)\n{}end\nmine"
)


@command(
    "ERETurn post",
    "programming",
    arguments="[b [V]]",
    weights=("fweight", "aweight", "iweight", "pweight"),
    options=(
        Option("Obs", "the number of observations", "#"),
        Option("DOF", "the degrees of freedom, for t and F tests", "#"),
        Option("DEPname", "the outcome's name", "name"),
        *_SHARED,
    ),
    example=_POSTED.format(""),
)
def ereturn_post(state: State, call: Call) -> Outputs:
    """In an eclass program, make a row vector and its variance matrix the active estimates."""
    running_call(state, call, "e")
    words, options = call.main.words(), call.options
    if len(words) > 2:
        raise words[2].error(198, "ereturn post takes b and V, and no matrix of constraints")
    results: dict[str, Result] = {"depvar": options.text("depname")}
    for key, option in (("N", "obs"), ("df_r", "dof")):
        results |= {key: options.real(option, 0, 0)} if option in options else {}
    if call.weight:
        results |= {"wtype": call.weight.kind, "wexp": call.weight.expression.text}
    b, variance = [*(_moved(state, word) for word in words), None, None][:2]
    state.fit = _posted(b, variance, _sample(state, options, np.zeros(0, np.intp)), results)
    return []


@command(
    "ERETurn repost",
    "programming",
    arguments="[b = b] [V = V]",
    options=(Option("rename", "take the names of the new b"), *_SHARED),
    example=_POSTED.format("    matrix W = 2 * e(V)\n    ereturn repost V = W\n"),
)
def ereturn_repost(state: State, call: Call) -> Outputs:
    """In an eclass program, change e(b), e(V) or e(sample), and keep the other results."""
    running_call(state, call, "e")
    fit, words = state.active_fit(), Fragment.of(call.main.text.replace("=", " = ")).words()
    keys, signs, sources = words[::3], words[1::3], words[2::3]
    if len(words) % 3 or any(sign.text != "=" for sign in signs) or {*map(str, keys)} - {"b", "V"}:
        raise call.main.error(198, "the form is ereturn repost b = matrix V = matrix")
    results = dict(stored_results(fit))
    given = {key.text: _moved(state, source) for key, source in zip(keys, sources, strict=True)}
    b, variance = (given.get(key, results.get(key)) for key in ("b", "V"))
    if not isinstance(b, Matrix) or len(b.columns) != len(fit.b):
        raise LiminaError(503, "conformability error: b must have as many columns as e(b) has")
    names = b.columns if "rename" in call.options else fit.names
    b, variance = replace(b, columns=names), _renamed(variance, names)
    posted = _posted(b, variance, _sample(state, call.options, fit.sample), results)
    if fit.model and names == fit.names and posted.sample is fit.sample:  # It can still predict.
        posted = replace(fit, b=posted.b, V=posted.V, derived=(), test=None)
    state.fit = posted
    return []


@command(
    "ERETurn DIsplay",
    "programming",
    options=(*TABLE, Option("EForm", "show exp(b), under this heading", "text", bare=True)),
    example=_POSTED.format("    ereturn display\n"),
)
def ereturn_display(state: State, call: Call) -> Outputs:
    """Show the table of the active estimates, without a header."""
    fit, style = state.active_fit(), read_style(call.options, state)
    if not len(fit.b):
        raise LiminaError(301, "the active estimates have no e(b) to show")
    return report(state, fit, replace(style, switches=style.switches | {"noheader"}))


def _moved(state: State, word: Fragment) -> Matrix:
    matrix = evaluate_matrix(state, word)
    state.matrices.pop(word.text, None)
    return matrix


def _renamed(variance: Result | None, names: tuple[Name, ...]) -> Matrix | None:
    if not isinstance(variance, Matrix):
        return None
    fits = variance.values.shape == (len(names), len(names))
    return Matrix(variance.values, names, names) if fits else variance


def _sample(state: State, options: Options, otherwise: Ints) -> Ints:
    if (word := options.get("esample")) is None:
        return otherwise
    name, data = varname(word, state.data.variables), state.data
    state.data = data.without([name])
    return data.row_ids[np.nan_to_num(data.numbers(name), nan=1) != 0]


def _posted(
    b: Matrix | None, variance: Matrix | None, sample: Ints, results: dict[str, Result]
) -> Fit:
    if b is None:
        return posted_fit([], np.zeros(0), np.zeros((0, 0)), sample, results)
    names, values = b.columns, b.values[0]
    if len(b.rows) != 1 or (variance and variance.values.shape != (len(names), len(names))):
        raise LiminaError(503, "conformability error: b must be 1 x k, and V must be k x k")
    if variance and not variance.columns == variance.rows == names:
        raise LiminaError(507, "the rows and columns of V must have the names of b's columns")
    if np.isnan(values).any() or (variance and np.isnan(variance.values).any()):
        raise LiminaError(504, "b and V cannot have missing values")
    if variance and not (variance.is_symmetric and (variance.values.diagonal() >= 0).all()):
        raise LiminaError(506, "V must be symmetric, with no negative variance")
    matrix = variance.values if variance else np.zeros((len(names), len(names)))
    statuses = np.select(
        [matrix.diagonal() > 0, values == 0],
        ["", "omitted"],
        "constrained" if variance else "no standard error",
    )
    columns = [Column.named(name.name) for name in names]
    parameters = [
        Parameter(name, column, status="" if column.omission else str(status))
        for name, column, status in zip(names, columns, statuses, strict=True)
    ]
    results = results | coefficient_results(names, values, matrix) | {"properties": "b V"}
    if variance is None:
        results = {key: result for key, result in results.items() if key != "V"} | {
            "properties": "b"
        }
    return posted_fit(parameters, values, matrix, sample, results)
