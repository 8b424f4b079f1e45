"""The bootstrap and the jackknife of any expressions after any command."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.data.varlists import listed_variables
from limina.commands.declaration import Call
from limina.commands.interpreter import session_command
from limina.commands.models.shared.simulating import Saving, drawn_seed
from limina.commands.repeating.reading import Repetition, clauses_of, narrowed
from limina.commands.repeating.runner import (
    Outcome,
    Task,
    failure_reasons,
    gives_again,
    run_replicates,
    run_whole,
    warning_notes,
)
from limina.commands.repeating.samples import BootstrapSamples, Clusters
from limina.commands.repeating.statistics import (
    Expression,
    Reference,
    Statistic,
    Values,
    as_variables,
    read_expressions,
)
from limina.commands.scope import evaluate_scalar
from limina.commands.state import State
from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.core.parameter_names import Name
from limina.data.dataset import Dataset
from limina.estimation.replicates.schemes import Bootstrap, Jackknife
from limina.fitting.design_based import with_slope_test
from limina.fitting.parameters import Parameter
from limina.fitting.replicates import with_bca_intervals, with_replicate_variance
from limina.fitting.resampling import MAX_REPLICATES
from limina.fitting.result import Fit, Result
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Options
from limina.language.varlist import varname
from limina.output.base import Output
from limina.reports.stored_results import coefficient_results

_COUNT = Name("", "number of observations")  # no user's expression can have this name
_STUBS = {"bootstrap": "_bs", "jackknife": "_jk"}


@dataclass(frozen=True)
class _Replicates:
    outcomes: list[Outcome]
    scheme: Bootstrap | Jackknife  # which turns them into a variance
    nobs: float


def resampled(
    state: State, call: Call, typed: Repetition, method: str
) -> Generator[Output, None, Fit]:
    """Run the command on the sample and on each replicate, and return the estimates."""
    options, original, saving = typed.options, state.data, Saving.read(typed.options)
    keys, within = (_variables(original, options.get(name)) for name in ("cluster", "strata"))
    identifiers = new_identifiers(original, options, keys)
    if method == "jackknife":  # leaving out a cluster would also have to reweight its stratum
        options.refuse(["strata"], "is only for the plain jackknife of a model's coefficients")
    _check_weights(typed.command(call), options, method)
    data, line, selected = narrowed(state, typed.command(call), [*keys, *within])
    if not selected.any():
        raise LiminaError(2000, "there are no observations to resample")
    state.data = data = _with_identifiers(data, keys, within, identifiers)
    task = Task(
        line,
        read_expressions(typed.expressions, _STUBS[method]),
        _STUBS[method],
        drawn_seed(state, options, "seed"),
        reject=options.get("reject"),
        needs_convergence=True,
        noisily=typed.noisily,
    )
    observed = (yield from run_whole(state, task)).values
    fit = state.fit
    _check_observed(typed, observed, fit)
    task = replace(task, reference=Reference.of(fit) if fit else None)
    if fit and fit.cluster and not keys and session_command(state, line)[0].estimates:
        keys = fit.cluster.split()  # as in Stata, the model's own clusters are resampled
    used = selected & fit.in_sample(data) if fit else selected
    choices = [] if "nodrop" in options else [used, selected]
    rows = _needed_rows(state, task, data, observed, choices)
    clusters = Clusters.of(data, rows, keys, within)
    _require_two_clusters(clusters.strata)

    if method == "bootstrap":
        replicates = yield from _bootstrap(state, task, clusters, options, identifiers)
    else:
        replicates = yield from _jackknife(state, task, clusters, options)
    outcomes = [_completed(outcome, observed) for outcome in replicates.outcomes]
    estimates = _estimates(outcomes, observed)
    result = _as_fit(observed, fit, method, data.row_ids[rows], replicates.nobs, line)
    level, failures = options.level(state.settings["level"]), failure_reasons(outcomes)
    mse = "mse" in options
    result = with_replicate_variance(result, replicates.scheme, estimates, failures, mse, level)
    if "bca" in options:
        state.data = data
        jackknifed = yield from _jackknife(state, task, clusters, options)
        result = with_bca_intervals(result, _estimates(jackknifed.outcomes, observed), level)
    state.data = original
    if saving:
        values = [outcome.values for outcome in outcomes]
        saving.write(Dataset.of(as_variables(values, task.stub, "double")))
    notes = []
    if choices and len(rows) > used.sum():
        notes.append(
            "Note: the command may need observations outside its last model's sample or its if, "
            "so they were resampled too, as with nodrop."
        )
    elif fit is None and method == "bootstrap" and "nowarn" not in options:
        notes.append(
            "Note: the command does not set e(sample), so all the selected observations were "
            "resampled. Drop those that it does not use."
        )
    notes += warning_notes(outcomes, "replicate")
    details = {"cmdline": call.line.text, "command": typed.command(call).text}
    return _finished(result, replicates.scheme, keys, within).amended(details, notes=tuple(notes))


def _bootstrap(
    state: State, task: Task, clusters: Clusters, options: Options, identifiers: tuple[str, str]
) -> Generator[Output, None, _Replicates]:
    count, size = options.integer("reps", 50, 2, MAX_REPLICATES), None
    if options.text("size", "_N") != "_N":
        size = options.integer("size", 1, 1, int(np.bincount(clusters.strata).min()))
    samples = BootstrapSamples(clusters, clusters.slots(size), task.seed, *identifiers)
    task, dots = replace(task, sample=samples), "nodots" not in options
    outcomes = yield from run_replicates(state, task, count, "Bootstrap replications", dots)
    scheme = Bootstrap(np.arange(len(clusters.strata)), clusters.strata, count, task.seed)
    return _Replicates(outcomes, scheme, float(len(clusters.rows)))


def _jackknife(
    state: State, task: Task, clusters: Clusters, options: Options
) -> Generator[Output, None, _Replicates]:
    """Leave out each cluster. One without which the command uses as many rows does not count."""
    nobs, dots = float(len(clusters.rows)), "nodots" not in options
    task = replace(task, sample=clusters.without)
    if counting := _count_expression(state, options, task.line):
        expression, nobs = counting
        listed = task.expressions or read_expressions(Fragment.of("_b"), task.stub)
        task = replace(task, expressions=[*listed, expression])
    outcomes = yield from run_replicates(
        state, task, len(clusters.sizes), "Jackknife replications", dots
    )
    if counting:
        count = Statistic(_COUNT, expression.at.text)
        outcomes = [outcome for outcome in outcomes if outcome.values.get(count) != nobs]
    _require_two_clusters(strata := np.zeros(len(outcomes), np.intp))
    scheme = Jackknife(np.arange(len(strata)), strata, np.ones(1))
    return _Replicates(outcomes, scheme, nobs)


def _require_two_clusters(strata: Ints) -> None:
    if np.bincount(strata, minlength=1).min() < 2:
        raise LiminaError(459, "resampling needs at least two clusters in every stratum")


def _with_identifiers(
    data: Dataset, keys: Sequence[str], within: Sequence[str], identifiers: tuple[str, str]
) -> Dataset:
    """The whole sample with the variables that replicates get, since the command may use them."""
    if not any(identifiers):
        return data
    whole = Clusters.of(data, np.arange(len(data)), keys, within)
    numbered = whole.copies(np.arange(len(whole.sizes)), *identifiers)
    return replace(numbered.take(np.argsort(whole.rows)), row_ids=data.row_ids)


def _variables(data: Dataset, text: Fragment | None) -> list[str]:
    return [] if text is None else listed_variables(data, text)


def new_identifiers(data: Dataset, options: Options, keys: Sequence[str]) -> tuple[str, str]:
    """The variables of `idcluster()` and `group()`; "" for one that is not given."""
    identifier, group = options.get("idcluster"), options.get("group")
    if not keys:
        options.refuse(["idcluster"], "needs cluster()")
    if identifier is None:
        options.refuse(["group"], "needs idcluster()")
        return "", ""
    return valid_name(identifier), "" if group is None else varname(group, data.variables)


def _check_weights(line: Fragment, options: Options, method: str) -> None:
    clauses = clauses_of(line)
    weight = clauses.weight if clauses else None
    if weight and "force" not in options and (method == "bootstrap" or weight.kind == "fweight"):
        message = f"the {method} takes no {weight.kind}s; with force, rows keep their weights"
        raise weight.whole.error(101, message)


def _check_observed(typed: Repetition, observed: Values, fit: Fit | None) -> None:
    assert typed.line is not None
    if not observed or (fit is None and not typed.expressions):
        raise typed.line.error(322, "this fits no model, so name the expressions to replicate")
    if fit and fit.surveyed and "force" not in typed.options:
        raise typed.line.error(322, "resampling ignores the survey's design; use svy's own")
    for statistic, value in observed.items():
        if np.isnan(value):
            raise LiminaError(322, f"{statistic.text} is missing in the whole sample")


def _count_expression(
    state: State, options: Options, line: Fragment
) -> tuple[Expression, float] | None:
    """What tells the jackknife how many observations the command used, and its value now."""
    chosen = options.one_of("eclass", "rclass", "n")
    usual = "r(N)" if chosen == "rclass" or (state.fit is None and not chosen) else "e(N)"
    text = options.get("n") or Fragment.of(usual)
    value = evaluate_scalar(state, text)
    if isinstance(value, str) or np.isnan(value):
        if chosen:
            raise options.at(chosen).error(322, f"the command leaves no number in {text}")
        return None
    if not chosen and state.fit and not session_command(state, line)[0].estimates:
        return None  # a program's last model need not use every row that its results rest on
    return Expression(text, _COUNT, parse_expression(text)), value


def _needed_rows(
    state: State, task: Task, data: Dataset, observed: Values, choices: Sequence[Bools]
) -> Ints:
    """The first choice of rows on which the command gives its observed results; or else all.

    A first step or a lag may need rows that are outside the last model's sample. Resampling rows
    that are not needed does little harm, but leaving out those that are gives wrong errors.
    """
    for chosen in choices:
        if chosen.all() or gives_again(state, task, data.take(chosen), -1, observed, 1e-6):
            return np.flatnonzero(chosen)
    return np.arange(len(data))


def _completed(outcome: Outcome, observed: Values) -> Outcome:
    """The outcome with just the observed statistics, and an error if any is missing."""
    values = {key: outcome.values.get(key, np.nan) for key in observed}
    lacking = [key.text for key, value in values.items() if np.isnan(value)]
    error = (outcome.error or LiminaError(322, f"{lacking[0]} was missing")) if lacking else None
    return Outcome(values, error, outcome.warning)


def _estimates(outcomes: Sequence[Outcome], observed: Values) -> Floats:
    """(statistics, replicates), with a whole column missing wherever any of it is."""
    estimates = np.array([[each.values.get(key, np.nan) for each in outcomes] for key in observed])
    estimates[:, np.isnan(estimates).any(axis=0)] = np.nan
    return estimates


def _as_fit(
    observed: Values, fit: Fit | None, method: str, rows: Ints, nobs: float, line: Fragment
) -> Fit:
    """The statistics as estimates, as yet with no variance from the replicates.

    If they are just a model's coefficients, its fit is kept, so that `predict` can follow.
    """
    if fit and fit.model is None:  # what a program posted may have had no variance until now
        fit = replace(fit, parameters=tuple(replace(each, status="") for each in fit.parameters))
    coefficients = [("_b", name) for name in fit.names] if fit else []
    if fit and [(key.vector, key.name) for key in observed] == coefficients:
        # Errors of derived parameters came from the variance that is being replaced.
        fit = replace(fit.without("selambda", "se_sigma", "se_dfdx"), derived=(), cluster="")
        return replace(fit, vce=method, nobs=nobs if np.isnan(fit.nobs) else fit.nobs)
    known = dict(zip(fit.names, fit.parameters, strict=True)) if fit else {}
    parameters, details = [], dict[str, Result](cmdname=line.first_word()[0].text.rstrip(",:"))
    for number, (name, text, vector) in enumerate(observed, 1):
        if vector == "_b":
            parameters.append(known[name])
            continue
        if vector:
            name = Name(f"{name.equation.strip('/')}_se".lstrip("_"), name.name)
        else:
            details[f"exp{number}"] = text
        parameters.append(Parameter(name, section=name.equation, label=name.name))
    b = np.array(list(observed.values()))
    return Fit(
        tuple(parameters),
        b,
        np.zeros((len(b), len(b))),
        rows,
        method,
        f"{method.capitalize()} results",
        nobs=nobs,
        rank=float(len(b)),
        vce=method,
        details=details,
    )


def _finished(
    fit: Fit, scheme: Bootstrap | Jackknife, keys: Sequence[str], within: Sequence[str]
) -> Fit:
    """The fit with the degrees of freedom, test and stored results that go with its variance."""
    clusters, strata = float(len(scheme.strata)), float(scheme.strata.max() + 1)
    df = clusters - strata if isinstance(scheme, Jackknife) else None
    fit = replace(fit, n_clusters=clusters if keys else np.nan, df=df)
    details: dict[str, Result] = {} if df is None else {"df_reps": df}
    details |= {"cluster": " ".join(keys)} if keys else {}
    details |= {"strata": " ".join(within), "N_strata": strata} if within else {}
    if fit.model is None:
        details |= {"properties": "b V", **coefficient_results(fit.names, fit.b, fit.V)}
        fit = replace(fit, test=None)
    elif fit.test:
        fit = with_slope_test(fit.without("chi2", "chi2type"), adjust=False)
    return fit.amended(details)
