"""xttest0."""

import numpy as np
from scipy import special

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.data.partition import Partition
from limina.estimation.ols import Ols
from limina.output.layout import Column, Row
from limina.output.table import Table


@command(
    "xttest0",
    "postestimation",
    example="sysuse nlswork\nxtset idcode\nxtreg ln_wage age, re\nxttest0",
)
def xttest0(state: State, call: Call) -> Outputs:
    """Test that the panel effects of xtreg, re have no variance.

    This is the test of Breusch and Pagan (1980), as Baltagi and Li (1990) extend it to panels of
    unequal sizes T. With the residuals v of the pooled regression, A = Σ(Σv)²/Σv² − 1, and the
    statistic is N²A² / 2(ΣT² − N). It is one-sided: 0 if A is negative, and its p-value halved.
    """
    fit = state.active_fit()
    if fit.command != "xtreg" or fit.details.get("model") != "re":
        raise LiminaError(301, "xttest0 follows xtreg, re")
    model = fit.fitted_model()
    if model.sample_summary:
        raise LiminaError(459, "xttest0 needs the estimation sample, which was not saved")
    design, y = model.equations[0].design, model.frame[fit.outcomes[0]]
    pooled = Ols.of(fit.outcomes[0], design, model.frame, model.weights)
    residuals = y - model.index_values(pooled.b)[0]
    panels = Partition.of([model.frame[str(fit.details["ivar"])]], len(y))
    excess = (np.bincount(panels.ids, residuals) ** 2).sum() / pooled.rss - 1
    pairs = panels.sizes @ panels.sizes - len(y)
    statistic = float((len(y) * max(excess, 0)) ** 2 / (2 * pairs))
    p = float(special.chdtrc(1, statistic)) / 2 if statistic else 1.0
    state.r = {"lm": statistic, "df": 1.0, "p": p}
    sds = {
        fit.outcomes[0]: y.std(ddof=1),
        "e": fit.details["sigma_e"],
        "u": fit.details["sigma_u"],
    }
    rows = tuple(Row(name, (float(sd) ** 2, sd)) for name, sd in sds.items())
    lines = (
        "",
        "Test: Var(u) = 0",
        f"    chibar2(01) = {statistic:8.2f}",
        f" Prob > chibar2 = {p:8.4f}",
    )
    title = "Breusch and Pagan Lagrangian multiplier test for random effects"
    return [Table((Column("Var"), Column("SD")), rows, "", title, footnotes=lines)]
