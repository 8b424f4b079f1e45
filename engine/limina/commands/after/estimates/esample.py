"""estimates esample."""

from dataclasses import replace

import numpy as np

from limina.commands.after.estimates.files import SAVED
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate, selected_rows
from limina.commands.state import State
from limina.core.arrays import Bools
from limina.core.errors import LiminaError
from limina.core.threads import serial_blas
from limina.design.frame import Frame
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.language.values import numeric
from limina.language.varlist import varlist
from limina.output.base import Note
from limina.reports.stored_results import stored_results
from limina.saved.samples import attached, detached


@command(
    "ESTimates esample",
    "postestimation",
    arguments="[: varlist]",
    qualifiers=("if", "in"),
    weights=("fweight", "aweight", "iweight", "pweight"),
    options=(
        Option("replace", "change an e(sample) that is already set"),
        Option("STRINGvars", "also require these string variables not to be empty", "varlist"),
        Option("ZEROWeight", "count rows whose weight is 0 as in the sample"),
    ),
    example=SAVED + "estimates use wages\nestimates esample: ln_wage age union",
)
def esample(state: State, call: Call) -> Outputs:
    """Set e(sample) to the rows that have these variables; with no colon, describe it."""
    fit, data = state.active_fit(posterior=True), state.data
    count = int(fit.in_sample(data).sum())
    if not call.main.text.startswith(":"):
        if call.main or call.condition or call.range or call.weight or call.options.given:
            raise call.line.error(198, "to set e(sample), put a colon after esample")
        from_command = fit.model is None or fit.model.sample_summary is None
        state.r = {"who": "zero'd" if not count else "cmd" if from_command else "user"}
        return [Note(f"e(sample) marks {count:,} rows" if count else "e(sample) is not set")]
    if count and "replace" not in call.options:
        raise LiminaError(322, "e(sample) is already set; add the option replace")
    rows = _marked(state, call)
    if not rows.any():
        raise LiminaError(2000, "no observations are left for e(sample)")
    with serial_blas():
        fit = replace(detached(fit), sample=data.row_ids[rows])
    whole = fit if fit.model is None else _with_observations(state, fit, rows)
    state.fit = whole or fit
    note = (
        f"note: these {rows.sum():,} rows are not the {fit.nobs:,.0f} observations that "
        "the model was fitted on"
    )
    return [] if whole else [Note(note)]


def _marked(state: State, call: Call) -> Bools:
    data, rows = state.data, selected_rows(state, call)
    for listed in filter(None, [call.main[1:].strip(), call.options.get("stringvars")]):
        for name in varlist(listed, data.variables, operators=True):
            rows &= ~data.variable(name).missing
    if call.weight is None:
        call.options.refuse(["zeroweight"], "needs a weight")
        return rows
    weights = numeric(evaluate(state, call.weight.expression), call.weight.expression)
    if (weights[rows] < 0).any():
        raise call.weight.expression.error(402, "weights cannot be negative")
    return rows & (weights >= 0 if "zeroweight" in call.options else weights > 0)


def _with_observations(state: State, fit: Fit, rows: Bools) -> Fit | None:
    """The fit with its sample back, if these rows of the data are that sample."""
    sample_summary = fit.fitted_model().sample_summary
    assert sample_summary is not None
    # A column such as [iweight] is no variable: it holds the weights, where they are a group's.
    held = [name for name in sample_summary.variables if name.startswith("[")]
    expression = Fragment.of(str(stored_results(fit).get("wexp", "= 1")).removeprefix("="))
    try:
        data = fit.recoded(state.data)[0]
        frame = Frame.of(data, [name for name in sample_summary.variables if name not in held])
        weights = numeric(evaluate(state, expression), expression)
    except LiminaError:
        return None
    frame = replace(frame, columns={**frame.columns, **dict.fromkeys(held, weights)}).take(rows)
    weights = np.ones(frame.size) if held else weights[rows]
    return attached(fit, frame, weights, fit.sample) if (weights > 0).all() else None
