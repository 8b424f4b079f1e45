"""The results of the last `margins`, `contrast` or `pwcompare`, for a plot or a table."""

from collections.abc import Mapping

import numpy as np

from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.design.columns import Column, Part
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit, Result
from limina.postestimation.margins.summary import EFFECT, Entry, Margins
from limina.reports.effect_labels import effect_part
from limina.reports.stored_results import posted_fit

MARGINS_COMMANDS = ("margins", "contrast", "pwcompare")


def last_margins(state: State) -> Margins:
    """The margins in r(), or else the active estimates if they were posted; or else r(301)."""
    return _source(state)[0]


def _source(state: State) -> tuple[Margins, Mapping[str, Result]]:
    """The margins and their stored results.

    Margins are refused once another command has set r(), as they may be an earlier model's.
    """
    if state.margins is not None and state.r.get("cmd") in MARGINS_COMMANDS:
        return state.margins, state.r
    if isinstance(b := state.e.get("b"), Matrix) and b in state.posted:
        return state.posted[b], state.e
    raise LiminaError(301, "the last results are not those of margins; run it again first")


def margins_as_fit(state: State) -> Fit:
    """The last margins, less any that are not estimable, as estimates with no model."""
    margins, stored = _source(state)
    if margins.method != "noadjust":
        raise LiminaError(322, "a table cannot show the adjustment of mcompare(); leave it out")
    kept = np.flatnonzero(~np.isnan(margins.b))
    if not len(kept):
        raise LiminaError(322, "none of these margins is estimable")
    entries = [margins.entries[at] for at in kept]
    results = {key: stored[key] for key in ("cmd", "N", "df_r") if key in stored}
    return posted_fit(
        tuple(Parameter(entry.name, _column(state, entry)) for entry in entries),
        margins.b[kept],
        margins.V[np.ix_(kept, kept)],
        np.zeros(0, np.intp),
        results | {"title": margins.title},
        notes=margins.notes,
    )


def _column(state: State, entry: Entry) -> Column:
    levels = [level for level in entry.levels if level.variable != EFFECT]
    parts = [Part(level.variable, level.value, label=level.label) for level in levels]
    if (effect := entry.level(EFFECT)) and not entry.name.equation:  # named as a coefficient is
        parts.insert(0, effect_part(state.data, effect))
    return Column(tuple(parts), "base" if entry.status == "base" else "")
