"""Run a command once for each replicate, here or in workers, with the same results.

The results are defined by running the replicates in order in the session, where each finds the
macros, scalars and files that the one before left. Workers take over only while that makes no
difference: while every replicate leaves the session as it found it, and names no file.
"""

from __future__ import annotations

import copy
import pickle
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from limina.commands.interpreter import Alert, Jump, finished_line, run_command, user_errors
from limina.commands.progress import progress_bar
from limina.commands.repeating.statistics import Expression, Reference, Values, collected
from limina.commands.scope import holds
from limina.commands.state import State
from limina.core.errors import InternalError, LiminaError, TooDeepError
from limina.core.threads import one_thread
from limina.core.wording import counted
from limina.data.dataset import Dataset
from limina.data.paths import watching_files
from limina.estimation.workers import is_long, run_jobs
from limina.language.fragment import Fragment
from limina.language.twister import Twister
from limina.language.varlist import ABBREVIATIONS
from limina.output.base import Note, Output

# Every replicate starts without these fields of the state.
_CLEARED: dict[str, Any] = {"fit": None, "r": {}, "s": {}, "margins": None, "tested": None}
# After each, these are put back as they were before the first.
_RESTORED = (*_CLEARED, "foreign_r", "random", "return_code", "temporaries", "branched", "quiet")
# These are not sent to workers: the data are dealt with apart, and the rest change no result.
_LOCAL = ("data", "posted", "scratch", "progress", "earlier_frames", "searches", "unfinished")
_NOT_PASSED_ON = frozenset((*_RESTORED, *_LOCAL))
_FILES, _DATA = "uses files", "changes the data"
_HOPELESS = 20  # if so many replicates fail before any succeeds, the command itself is at fault


@dataclass(frozen=True)
class Outcome:
    """What one run of the command gave."""

    values: Values = field(default_factory=dict)
    error: LiminaError | None = None  # why some or all of the values are missing
    warning: str = ""  # the first that a model gave


@dataclass(frozen=True)
class Task:
    """A command, and what to collect from each run of it."""

    line: Fragment
    expressions: Sequence[Expression]
    stub: str  # for the names of expressions that have none
    seed: int
    # The data of a replicate, from its number. Without it, each has those that the last one left.
    sample: Callable[[int], Dataset] | None = None
    reference: Reference | None = None
    reject: Fragment | None = None
    needs_convergence: bool = False
    noisily: bool = False

    def run(self, state: State, number: int, shown: list[Output]) -> Outcome:
        """Run replicate `number`, or the whole sample for −1. Its output is added to `shown`."""
        if self.sample and number >= 0:
            state.data = self.sample(number)
        vars(state).update(_CLEARED)
        state.random, state.quiet = Twister.stream(self.seed, number + 1), not self.noisily
        outputs: list[Output] = []
        try:
            with user_errors():
                outputs.extend(run_command(state, self.line))
                if self.needs_convergence and state.fit and state.fit.converged is False:
                    raise LiminaError(430, "the fit did not converge")
                if self.reject and holds(state, self.reject):
                    raise self.reject.error(9, "reject() was true")
                values, errors = collected(state, self.expressions, self.stub, self.reference)
        except (InternalError, TooDeepError):
            raise
        except LiminaError as error:
            values, errors = {}, [error]
        outputs += finished_line(state)
        if self.noisily:
            shown += [*outputs, *(Note(error.message) for error in errors[:1])]
        alerts = (output.message for output in outputs if isinstance(output, Alert))
        warning = next((text for text in alerts if text.startswith("Warning")), "")
        return Outcome(values, errors[0] if errors else None, warning)


class _SideEffect(LiminaError):
    """A replicate that ran by itself did something that a later one might have noticed."""


class _FileNamed(Jump):
    """Stops such a replicate before it touches a file. `capture` does not catch it."""


@dataclass(frozen=True)
class _Isolated:
    """Runs a replicate in its own copy of the session's state, in any process."""

    task: Task
    fields: dict[str, Any]
    first: int = 0  # the replicate of job 0

    @classmethod
    def of(cls, state: State, task: Task, data: Dataset, first: int = 0) -> _Isolated:
        left_out = (*_CLEARED, *_LOCAL, "foreign_r")
        fields = {name: value for name, value in vars(state).items() if name not in left_out}
        return cls(task, _copied(fields) | {"data": replace(data, origin=None)}, first)

    def run(self, number: int) -> tuple[Outcome, State]:
        """The outcome, and the state that the replicate left. It may not use a file."""

        def stop() -> None:
            raise _FileNamed

        state = State()
        vars(state).update(_copied(self.fields))
        ABBREVIATIONS.set(state.settings["varabbrev"] == "on")
        try:
            with watching_files(stop):
                return self.task.run(state, number, []), state
        except _FileNamed:
            raise _SideEffect(0, _FILES) from None

    def __call__(self, job: int) -> Outcome:
        (outcome, state), data = self.run(self.first + job), self.fields["data"]
        if change := _change(self.fields, state):
            raise _SideEffect(0, change)
        if len(data) and not self.task.sample and not _same_data(data, state.data):
            raise _SideEffect(0, _DATA)
        return outcome


def run_whole(state: State, task: Task) -> Generator[Output, None, Outcome]:
    """Run the command on the data in memory, and leave its results there. Raise if it fails."""
    data, kept = state.data, {"random": state.random, "quiet": state.quiet}
    shown: list[Output] = []
    outcome = task.run(state, -1, shown)
    vars(state).update(kept)
    yield from shown
    if outcome.error:
        raise outcome.error
    if state.fit is None or np.isin(state.fit.sample, data.row_ids).all():
        return outcome
    # The command made rows of its own, so its e(sample) says nothing about the data's.
    state.fit = replace(state.fit, sample=data.row_ids)
    return outcome


def gives_again(
    state: State, task: Task, data: Dataset, number: int, values: Values, tolerance: float = 0
) -> bool:
    """Whether a run on these data gives these values, to a relative tolerance.

    The trial changes nothing. If the command uses a file it cannot be made, and the answer is no.
    """
    with suppress(_SideEffect), one_thread():
        found = _Isolated.of(state, task, data).run(number)[0].values
        return list(found) == list(values) and np.allclose(
            list(found.values()), list(values.values()), tolerance, tolerance**2, equal_nan=True
        )
    return False


def run_replicates(
    state: State, task: Task, count: int, label: str, dots: bool
) -> Generator[Output, None, list[Outcome]]:
    """Run the replicates, yielding what is to be shown, and return their outcomes in order."""
    entry = {name: getattr(state, name) for name in _RESTORED}
    outcomes: list[Outcome] = []
    notes: list[str] = []
    obstacle = ""  # what the command does that keeps it from the workers
    quickest, failures, first_stream = np.inf, 0, state.random

    def wants_workers(jobs: int) -> bool:
        worthwhile = bool(state.settings["dask"]) or is_long(quickest, jobs)
        return jobs > 0 and worthwhile and not task.noisily

    with progress_bar(state, label, count, dots and not task.noisily) as advance:
        while (number := len(outcomes)) < count:
            data, shown, start = state.data, list[Output](), time.perf_counter()
            outcome, effect = _run_watched(state, task, number, shown)
            quickest = min(quickest, time.perf_counter() - start)
            if number == 0:  # It may define things that the others only use.
                first_stream, effect = state.random, ""
            elif number == 1 and np.array_equal(first_stream.words, state.random.words):
                notes.append("the command sets the seed, so its random numbers are always alike")
            vars(state).update(entry)
            outcomes.append(outcome)
            yield from shown
            failures += outcome.error is not None
            advance(1, f"{failures:,} failed" if failures else "")
            if not task.sample and len(outcomes) == min(count, _HOPELESS):
                _require_a_success(outcomes)
            obstacle, left = obstacle or effect, count - len(outcomes)
            if number and not obstacle and not outcome.error and wants_workers(left):
                try:
                    outcomes += _in_workers(state, task, data, outcomes, left, advance)
                except _SideEffect as found:
                    obstacle = found.message
    if obstacle and wants_workers(count):
        notes.append(f"the replicates ran in order in one process, since the command {obstacle}")
    yield from (Note(f"note: {note}") for note in notes if not state.quiet)
    return outcomes


def _run_watched(
    state: State, task: Task, number: int, shown: list[Output]
) -> tuple[Outcome, str]:
    """Run a replicate in the session. Also say what it did that a later one might notice."""
    before, effects = _copied(vars(state)), list[str]()
    with one_thread(), watching_files(lambda: effects.append(_FILES)):
        outcome = task.run(state, number, shown)
    return outcome, effects[0] if effects else _change(before, state)


def _in_workers(
    state: State,
    task: Task,
    earlier_data: Dataset,
    done: list[Outcome],
    count: int,
    advance: Callable[[int, str], None],
) -> list[Outcome]:
    """The outcomes of the next `count` replicates, or `_SideEffect` if they must run in order.

    `earlier_data` are those that the last replicate started with.
    """
    data = Dataset() if task.sample else state.data
    if not task.sample and not _same_data(earlier_data, data):
        # A program that makes its data from nothing gives the same answer when it has none.
        data = Dataset(value_labels=data.value_labels)
        if not gives_again(state, task, data, len(done) - 1, done[-1].values):
            raise _SideEffect(0, _DATA)
    work = _Isolated.of(state, task, data, len(done))
    try:
        pickle.dumps(work.fields | {"data": None})
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        raise _SideEffect(0, "needs a session that cannot be sent to workers") from None
    answers: dict[int, Outcome] = {}
    failures = sum(outcome.error is not None for outcome in done)
    try:
        for job, outcome in run_jobs(work, count, state.settings["dask"]):
            answers[job] = outcome
            failures += outcome.error is not None
            advance(1, f"{failures:,} failed" if failures else "")
    except _SideEffect:
        advance(-len(answers), "")
        raise
    return [answers[job] for job in range(count)]


def _require_a_success(outcomes: list[Outcome]) -> None:
    errors = [outcome.error for outcome in outcomes if outcome.error]
    numbers = [value for outcome in outcomes for value in outcome.values.values()]
    if len(errors) == len(outcomes) and np.isnan(numbers).all():
        raise errors[0]


def _copied(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        name: copy.copy(value) if isinstance(value, dict) else value
        for name, value in fields.items()
    }


def _change(before: dict[str, Any], state: State) -> str:
    """Say which field a later replicate would find changed, the data apart; "" if none."""
    for name, old in before.items():
        if name not in _NOT_PASSED_ON and not _same(old, getattr(state, name)):
            return f"changes the session's {name}"
    return ""


def _same(old: object, new: object) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_same(old[key], new[key]) for key in old)
    return old is new or (isinstance(old, str | int | float) and old == new)


def _same_data(old: Dataset, new: Dataset) -> bool:
    return (
        old.row_ids is new.row_ids
        and list(old.variables.items()) == list(new.variables.items())
        and (old.panel, old.value_labels) == (new.panel, new.value_labels)
    )


def failure_reasons(outcomes: Sequence[Outcome]) -> Counter[str]:
    return Counter(outcome.error.message for outcome in outcomes if outcome.error)


def warning_notes(outcomes: Sequence[Outcome], noun: str) -> Iterator[str]:
    """How many of the runs that gave their values had a warning, and the commonest one."""
    warnings = Counter(each.warning for each in outcomes if each.warning and not each.error)
    for text, _ in warnings.most_common(1):
        times, reason = counted(warnings.total(), noun), text.removeprefix("Warning: ")
        yield f"Warning: a model gave a warning in {times}; most often: {reason}"
