"""Information criteria: estat ic, and the table that `estimates stats` shares with it."""

from __future__ import annotations

import math
from collections.abc import Mapping

from limina.commands.after.wald import refuse_survey
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.fitting.result import Fit
from limina.language.options import Option, Options
from limina.output.layout import Column, Row
from limina.output.table import Table
from limina.postestimation.criteria import ignores_scale, information_criteria

CRITERIA = (
    Option("AICCorrected", "AIC corrected for a small sample, in place of AIC"),
    Option("AICCONSistent", "consistent AIC, in place of AIC"),
    Option("all", "AIC, BIC, AICc and CAIC"),
    Option("n", "the N of BIC, AICc and CAIC, in place of e(N)", "#"),
    Option("df", "the number of parameters, in place of e(rank)", "#"),
)
_SHOWN = {
    None: ("AIC", "BIC"),
    "aiccorrected": ("AICc", "BIC"),
    "aicconsistent": ("CAIC", "BIC"),
    "all": ("AIC", "BIC", "AICc", "CAIC"),
}


def criteria_table(state: State, fits: Mapping[str, Fit], options: Options | None = None) -> Table:
    """A row for each named fit, under the options in `CRITERIA`. Sets r(S)."""
    options = options or Options()
    shown = _SHOWN[options.one_of("aiccorrected", "aicconsistent", "all")]
    rows, notes = [], []
    for name, fit in fits.items():
        n = float(options.integer("n", 0, 1, 1e15)) or fit.nobs
        k = float(options.integer("df", 0, 0, 1e9)) if "df" in options else fit.rank
        criteria = information_criteria(fit.loglik, k, n)
        rows.append((n, fit.null_loglik, fit.loglik, k, *map(criteria.__getitem__, shown)))
        if fit.converged is False:
            notes.append(f"Warning: Model {name} did not converge.")
        if ignores_scale(fit):
            notes.append(
                f"Warning: The log likelihood of model {name} takes its scale as 1, so its "
                "criteria cannot be compared with those of another kind of model."
            )
    state.r = {"S": Matrix.of(rows, list(fits), ["N", "ll0", "ll", "df", *shown])}
    columns = (
        Column("N", "%12.0fc"),
        Column("ll(null)"),
        Column("ll(model)"),
        Column("df", "%6.0f", 8),
        *map(Column, shown),
    )
    source = "as given in n()" if "n" in options else "the number of observations"
    return Table(
        columns,
        tuple(Row(name, row) for name, row in zip(fits, rows, strict=True)),
        "Model",
        title="Information criteria",
        footnotes=(f"Note: N is {source}.", *notes),
    )


@command(
    "estat ic",
    "postestimation",
    options=CRITERIA,
    example="sysuse nlswork\nquietly tobit ln_wage age grade, ul(1.96)\nestat ic, all",
)
def estat_ic(state: State, call: Call) -> Outputs:
    """Show Akaike's and the Bayesian information criteria."""
    fit = state.active_fit()
    refuse_survey(fit, "the model", "whose pseudolikelihood gives no information criteria")
    if math.isnan(fit.loglik):
        raise LiminaError(321, f"the results of {fit.command} have no log likelihood")
    names = [name for name, stored in state.estimates.items() if stored is fit]
    return [criteria_table(state, {names[-1] if names else ".": fit}, call.options)]
