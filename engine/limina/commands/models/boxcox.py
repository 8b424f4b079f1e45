"""boxcox."""

from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import LEVEL
from limina.commands.models.shared.report import report
from limina.commands.models.shared.request import Request
from limina.commands.state import State
from limina.fitting.models.box_cox import TESTED_POWERS, BoxCoxModel
from limina.fitting.result import Fit
from limina.fitting.spec import ModelSpec
from limina.language.options import Option
from limina.output.layout import Column, Row
from limina.output.table import Table
from limina.reports.style import Style


def _with_tests(state: State, fit: Fit, style: Style) -> list[Table]:
    columns = {
        "ll": Column("Restricted log likelihood", "%12.0g", 27),
        "chi2": Column("LR chi2(1)", "%9.2f"),
        "p": Column("Prob > chi2", "%5.3f", 13),
    }
    figures = {key: value for key, value in fit.details.items() if isinstance(value, float)}
    rows = tuple(
        Row(f"theta = {power:.0f}", tuple(figures[f"{name}_{key}"] for name in columns))
        for key, power in TESTED_POWERS.items()
    )
    return [*report(state, fit, style), Table(tuple(columns.values()), rows, "Test H0")]


@estimator(
    "boxcox",
    weights=("fweight",),
    options=(
        Option("Model", "lhsonly, the default: only the outcome is transformed", "lhsonly"),
        Option("NOLOg", "allowed: there is no iteration log"),
        Option("nologlr", "allowed: there is no iteration log"),
        LEVEL,
    ),
    show=_with_tests,
    example="sysuse nlswork\nboxcox hours age grade",
)
def boxcox(request: Request) -> ModelSpec:
    """Find the power of a positive outcome that suits a linear model, and test -1, 0 and 1."""
    request.options.choice("model", ["LHSonly"], "lhsonly")
    return request.spec(BoxCoxModel())
