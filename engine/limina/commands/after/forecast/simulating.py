"""The option simulate() of forecast solve."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from limina.commands.after.forecast.naming import AFFIXES, Affix
from limina.commands.data.files.loading import pointing_at
from limina.commands.models.shared.simulating import Saving
from limina.commands.progress import progress_bar
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.data.dataset import Dataset, Variable
from limina.forecasting.simulation import Moments, Simulation
from limina.forecasting.solver import ForecastProblem
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Option, parse_options

_METHODS = (Option("BEtas", ""), Option("ERrors", ""), Option("REsiduals", ""))
_SUBOPTIONS = (
    Option("STATistic", "", "statistic, prefix() | suffix()", repeat=True),
    Option("Reps", "", "#"),
    Option("SAving", "", "filename[, replace]"),
    Option("NODOTS", ""),
)


@dataclass(frozen=True)
class Simulate:
    at: Fragment
    methods: tuple[str, ...]
    statistics: tuple[tuple[str, Affix], ...]
    reps: int
    saving: Saving | None
    dots: bool

    @classmethod
    def read(cls, text: Fragment) -> Simulate:
        listed, rest = text.partition(",")
        methods, options = parse_options(listed, _METHODS), parse_options(rest, _SUBOPTIONS)
        methods.one_of("errors", "residuals")
        if not methods.given:
            raise text.error(198, "say what to simulate: betas, errors or residuals")
        statistics = tuple(_statistic(typed or text) for typed in options.all("statistic"))
        if not statistics and "saving" not in options:
            raise text.error(198, "give statistic() or saving(), to keep what is simulated")
        reps, saving = options.integer("reps", 50, 2, 1_000_000), Saving.read(options)
        return cls(text, tuple(methods), statistics, reps, saving, "nodots" not in options)

    def run(
        self, state: State, problem: ForecastProblem, centre: Floats
    ) -> tuple[Moments, list[Floats]]:
        """The moments of the draws that could be solved; and those draws, if they are saved."""
        simulation, moments, kept = Simulation(problem, self.methods), Moments(centre), []
        with pointing_at(self.at), progress_bar(state, "Draws", self.reps, self.dots) as advance:
            simulation.check()
            for batch in simulation.batches(self.reps):
                solved = batch[:, :, ~np.isnan(batch).any(axis=(0, 1, 3))]
                moments.add(solved)
                kept += [solved] if self.saving else []
                advance(batch.shape[2], "")
        if moments.count < 2:
            raise self.at.error(430, f"only {moments.count} of {self.reps} draws could be solved")
        return moments, kept


def saved_draws(problem: ForecastProblem, batches: list[Floats], type: str) -> Dataset:
    """A row for each draw, panel and period."""
    values, timeline = np.concatenate(batches, axis=2).transpose(0, 2, 3, 1), problem.timeline
    rows, draws = timeline.rows[problem.horizon].T.ravel(), values.shape[1]
    variables = {"_rep": Variable.of(np.repeat(np.arange(1.0, draws + 1), len(rows)), "long")}
    for name in filter(None, (timeline.unit, timeline.time)):
        key = timeline.data.variables[name]
        variables[name] = Variable(np.tile(key.values[rows], draws), key.type, key.format)
    for name, drawn in zip(problem.model.endogenous, values, strict=True):
        variables[name] = Variable.of(drawn.ravel(), type)
    return Dataset.of(variables)


def _statistic(text: Fragment) -> tuple[str, Affix]:
    word, rest = text.partition(",")
    name = keyword(word, ("Mean", "Variance", "Stddev"), "statistic()")
    affix = Affix.read(parse_options(rest, AFFIXES))
    if affix is None:
        raise text.error(198, f"give the statistic a prefix() or suffix(): {name}, prefix(s_)")
    return name, affix
