"""svydescribe."""

from __future__ import annotations

import numpy as np

from limina.commands.data.new_variables import new_variables, spread
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.survey.sample import declared_design
from limina.commands.models.survey.svyset import EXAMPLE
from limina.commands.reports.summaries.levels import Levels
from limina.commands.state import State
from limina.core.arrays import Ints
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.data.dataset import Variable
from limina.data.partition import Partition
from limina.data.survey import design_variables
from limina.language.options import Option
from limina.language.varlist import varlist
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table

_COLUMNS = (
    Column("Units", "%12.0fc"),
    Column("Obs", "%12.0fc"),
    Column("Min", "%12.0fc"),
    Column("Mean", "%12.1fc"),
    Column("Max", "%12.0fc"),
)


@command(
    "SVYDEScribe",
    "survey",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    options=(
        Option("single", "show only the strata with one unit"),
        Option("GENerate", "mark the observations of those strata", "newvar"),
    ),
    example=EXAMPLE + "svydescribe union",
)
def svydescribe(state: State, call: Call) -> Outputs:
    """Count each first-stage stratum's units and observations, where the variables are known."""
    declared, selected = declared_design(state.data), Selection.of(state, call)
    stage, names = declared.stages[0], varlist(call.main, state.data.variables)
    if not len(used := selected.complete(*names, *design_variables(declared))):
        raise LiminaError(2000, "no observations")
    labels, strata = ["1"], np.zeros(len(used), np.intp)
    if stage.strata:
        levels = Levels.of(used, stage.strata, call.line, labelled=False)
        labels, strata = levels.texts, levels.ids
    keys = used[stage.su] if stage.su else np.arange(len(used), dtype=np.float64)
    units = Partition.of([strata.astype(np.float64), keys], len(used))
    counts = np.bincount(strata[units.first])
    if (word := call.options.get("generate")) is not None:
        (new,) = new_variables(state, word)
        marks = spread((counts == 1)[strata].astype(np.float64), used.rows, len(state.data))
        state.data = state.data.with_variable(new.name, Variable.of(marks, "byte"))
    rows = [
        _row(label + "*" * (len(sizes) == 1), sizes)
        for label, sizes in zip(labels, np.split(units.sizes, np.cumsum(counts)[:-1]), strict=True)
        if len(sizes) == 1 or "single" not in call.options
    ]
    singles, omitted = int((counts == 1).sum()), len(selected) - len(used)
    state.r = {"N": float(len(used)), "N_strata": float(len(labels))}
    state.r = {**state.r, "N_units": float(len(units)), "N_single": float(singles)}
    notes = ["Min, Mean and Max count the observations in a unit."]
    if singles:
        notes.append("* The stratum has a single unit.")
    if omitted:
        notes.append(f"Left out for missing values: {counted(omitted, 'observation')}.")
    rows += [RULE, _row(f"All {len(labels):,}", units.sizes)]
    title = "Survey: Describing stage 1 sampling units"
    return [Table(_COLUMNS, tuple(rows), "Stratum", title, footnotes=tuple(notes))]


def _row(label: str, sizes: Ints) -> Row:
    figures = (len(sizes), sizes.sum(), sizes.min(), sizes.mean(), sizes.max())
    return Row(label, tuple(map(float, figures)))
