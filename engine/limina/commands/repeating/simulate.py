"""simulate and statsby, which turn a command's results into data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from limina.commands.data.files.loading import CLEAR, protect_data
from limina.commands.data.varlists import distinct_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import Alert
from limina.commands.models.shared.simulating import Saving, drawn_seed
from limina.commands.repeating.reading import NODOTS, RUNNING, Repetition, narrowed
from limina.commands.repeating.runner import (
    Outcome,
    Task,
    failure_reasons,
    run_replicates,
    run_whole,
    warning_notes,
)
from limina.commands.repeating.samples import GroupSamples
from limina.commands.repeating.statistics import Reference, as_variables, read_expressions
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.data.dataset import Dataset, Variable
from limina.data.partition import Partition
from limina.fitting.resampling import MAX_REPLICATES
from limina.language.fragment import Fragment
from limina.language.options import Option, parse_options
from limina.output.base import Note

_EITHER = (
    Option("SAving", "save the results as a .dta file", "filename[, replace double]"),
    Option("DOUBle", "store the results as doubles"),
    NODOTS,
    *RUNNING,
)
_SIMULATE = (
    Option("Reps", "the number of replicates; required", "#"),
    Option("seed", "as set seed", "#"),
    *_EITHER,
)
_STATSBY = (
    Option("by", "the groups; with missing, also those with a missing key", "varlist[, missing]"),
    CLEAR,
    Option("Total", "add a row for all the data"),
    *_EITHER,
)


@command(
    "simulate",
    "programming",
    arguments="[expressions], reps(#) [options]: command",
    options=_SIMULATE,
    prefix=True,
    example="sysuse nlswork\nsimulate mean=r(mean), reps(20) seed(1): "
    "summarize ln_wage if runiform() < 0.01\nsummarize mean",
)
def simulate(state: State, call: Call) -> Outputs:
    """Run a command many times, and replace the data with a row of results for each run."""
    typed = Repetition.read(call, _SIMULATE)
    options, line, saving = typed.options, typed.command(call), Saving.read(typed.options)
    if "reps" not in options:
        raise call.line.error(198, "option reps() is required")
    count = options.integer("reps", 1, 1, MAX_REPLICATES)
    expressions = read_expressions(typed.expressions, "_sim")
    with state.transaction():
        seed = drawn_seed(state, options, "seed")
        task = Task(line, expressions, "_sim", seed, noisily=typed.noisily)
        dots = "nodots" not in options
        outcomes = yield from run_replicates(state, task, count, "Simulations", dots)
        results = _results(state, typed, outcomes, "_sim", saving, {})
        state.data = replace(results, label=f"simulate: {line.first_word()[0]}"[:80])
        if saving:
            saving.write(state.data)
            state.data = replace(state.data, changed=False)
    yield from _summary(state, typed, results, outcomes, "replicate")


@command(
    "statsby",
    "programming",
    arguments="[expressions] [, options]: command",
    options=_STATSBY,
    prefix=True,
    example="sysuse nlswork\nstatsby _b _se, by(race) clear: regress ln_wage grade\nlist",
)
def statsby(state: State, call: Call) -> Outputs:
    """Run a command in each group, and replace the data with a row of results for each."""
    typed = Repetition.read(call, _STATSBY)
    options, original, saving = typed.options, state.data, Saving.read(typed.options)
    if not saving:
        protect_data(state, replace(call, options=options))
    listed, rest = (options.get("by") or Fragment.of("")).partition(",")
    keys = distinct_variables(original, listed)
    with_missing = "missing" in parse_options(rest, [Option("MISsing", "")])
    expressions = read_expressions(typed.expressions, "_stat")
    with state.transaction():
        data, line, selected = narrowed(state, typed.command(call), [] if with_missing else keys)
        if not len(rows := np.flatnonzero(selected)):
            raise LiminaError(2000, "there are no observations")
        # The seed is drawn from a copy, so that statsby does not move the session's stream.
        seed = drawn_seed(replace(state), options, "seed")
        task = Task(line, expressions, "_stat", seed, noisily=typed.noisily)
        state.data, earlier = data, state.fit
        whole = yield from run_whole(state, task)
        groups = Partition.of([data.variables[key].values for key in keys], len(data))
        members = np.split(groups.order, np.cumsum(groups.sizes)[:-1])
        present = np.unique(groups.ids[rows])
        samples = GroupSamples(data, [members[group] for group in present])
        reference = Reference.of(state.fit) if state.fit else None
        task = replace(task, sample=samples, reference=reference)
        dots = "nodots" not in options
        outcomes = yield from run_replicates(state, task, len(present), "Groups", dots)
        labels = data.take(groups.first[present])
        if "total" in options and keys:
            outcomes, labels = [*outcomes, whole], labels.extended(1)
        for at, outcome in enumerate(outcomes):  # the whole sample says which statistics there are
            values = {key: outcome.values.get(key, np.nan) for key in whole.values}
            outcomes[at] = replace(outcome, values=values)
        columns = {key: labels.variables[key] for key in keys}
        results = _results(state, typed, outcomes, "_stat", saving, columns)
        results = replace(results, value_labels=data.value_labels, sorted_by=tuple(keys))
        state.data, state.fit = original if saving else results, earlier
        if saving:
            saving.write(results)
    yield from _summary(state, typed, results, outcomes, "group")


def _results(
    state: State,
    typed: Repetition,
    outcomes: Sequence[Outcome],
    stub: str,
    saving: Saving | None,
    keys: dict[str, Variable],
) -> Dataset:
    """A row for each outcome, after the variables `keys`."""
    double = "double" in typed.options or (saving and saving.double)
    storage = "double" if double else state.settings["type"]
    variables = as_variables([outcome.values for outcome in outcomes], stub, storage, keys)
    if not variables:
        assert typed.line is not None
        raise typed.line.error(198, "this command leaves no results to collect")
    return Dataset.of(keys | variables, changed=True)


def _summary(
    state: State, typed: Repetition, results: Dataset, outcomes: Sequence[Outcome], noun: str
) -> Outputs:
    """The legend of the new variables, and what went wrong. Warnings show even under quietly."""
    if not state.quiet and "nolegend" not in typed.options:
        labels = {name: variable.label for name, variable in results.variables.items()}
        lines = {"Command": str(typed.line), **labels}
        yield Note("\n".join(f"{name:>13}: {text}" for name, text in lines.items() if text))
    failures = failure_reasons(outcomes)
    for reason, times in failures.most_common(1):
        yield Alert(
            f"Warning: {failures.total():,} of {counted(len(outcomes), noun)} failed, and "
            f"have missing values (in {times:,}, {reason})."
        )
    empty = [name for name, variable in results.variables.items() if variable.missing.all()]
    if empty:
        yield Alert(f"Warning: missing in every {noun}: {' '.join(empty)}.")
    yield from map(Alert, warning_notes(outcomes, noun))
