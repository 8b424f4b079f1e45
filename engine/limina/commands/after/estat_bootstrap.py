"""estat bootstrap."""

from __future__ import annotations

import numpy as np

from limina.commands.after.estat_rows import Figures, parameter_rows
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.fitting.result import Fit
from limina.language.options import Option
from limina.output.layout import Column
from limina.output.table import Table
from limina.postestimation.details import detail_matrix, detail_number
from limina.reports.header import header

_KINDS = {
    "normal": ("N", "Normal"),
    "percentile": ("P", "Percentile"),
    "bc": ("BC", "Bias-corrected"),
    "bca": ("BCa", "Bias-corrected and accelerated"),
}


@command(
    "estat BOOTstrap",
    "postestimation",
    options=(
        Option("bc", "bias-corrected intervals, as is the default"),
        Option("bca", "bias-corrected and accelerated intervals, after bootstrap, bca"),
        Option("NORmal", "intervals from the normal distribution"),
        Option("Percentile", "intervals from the replicates' percentiles"),
        Option("all", "all that there are"),
        Option("NOHeader", "hide the header"),
    ),
    example="sysuse nlswork\nkeep if idcode <= 20\n"
    "quietly tobit ln_wage age, ul(1.96) vce(bootstrap, reps(20) seed(1))\nestat bootstrap, all",
)
def estat_bootstrap(state: State, call: Call) -> Outputs:
    """Show the bootstrap's estimate of bias, and its confidence intervals."""
    fit, options = state.active_fit(), call.options
    if "ci_bc" not in fit.details:
        raise LiminaError(321, "this needs the results of bootstrap, or of vce(bootstrap)")
    if "ci_bca" not in fit.details:
        options.refuse(["bca"], "needs the option bca of the prefix bootstrap")
    known = [kind for kind in _KINDS if f"ci_{kind}" in fit.details]
    kinds = [kind for kind in known if kind in options or "all" in options] or ["bc"]
    first, *others = (_interval(fit, kind) for kind in kinds)
    blank: list[Figures] = [[None] * len(fit.b)] * 3
    rows = parameter_rows(
        fit,
        [fit.b, detail_matrix(fit, "bias")[0], fit.standard_errors, *first],
        *(blank + interval for interval in others),
    )
    columns = (
        Column("coefficient", over="Observed", width=12),
        Column("Bias"),
        Column("std. err.", over="Bootstrap"),
        Column(f"[{general(detail_number(fit, 'level'), 6)}% conf. interval]", width=12, span=2),
        Column(""),
        Column("", width=6),
    )
    notes = tuple("{:>4}: {}".format(*_KINDS[kind]) for kind in kinds)
    notes += fit.warnings
    if "noheader" in options:
        return [Table(columns, rows, footnotes=notes)]
    title, above = fit.title, tuple(header(fit))
    return [Table(columns, rows, title=title, above=above, footnotes=notes)]


def _interval(fit: Fit, kind: str) -> list[Figures]:
    """The lower limits, the upper limits, and the mark of their kind."""
    lower, upper = np.where(fit.standard_errors > 0, detail_matrix(fit, f"ci_{kind}"), np.nan)
    return [lower, upper, [f"({_KINDS[kind][0]})"] * len(fit.b)]
