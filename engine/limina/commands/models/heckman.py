"""heckman."""

from dataclasses import replace

from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import MAXIMIZE, NOCONSTANT, OFFSET, REGRESSION
from limina.commands.models.shared.request import Request
from limina.commands.models.shared.vce import VCETYPES
from limina.fitting.models.heckman import HeckmanModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option, parse_options

_OPTIONS = (
    Option(
        "SELect",
        "the selection's regressors, after its indicator if it has one; required",
        "[depvar =] varlist[, noconstant offset()]",
    ),
    Option("TWOstep", "use Heckman's two steps, and not maximum likelihood"),
    *REGRESSION,
)
_OF_LIKELIHOOD = [option.name for option in MAXIMIZE if option.name != "nolog"]


@estimator(
    "heckman",
    vcetypes=(*VCETYPES, "conventional"),
    options=_OPTIONS,
    example="sysuse nlswork\nheckman ln_wage grade age if year == 88, select(union = grade south)",
)
def heckman(request: Request) -> ModelSpec:
    """Fit a linear regression whose outcome is seen only in a selected sample."""
    options = request.options
    if not (text := options.get("select")):
        raise request.call.line.error(198, "heckman needs select(), with its regressors")
    if two_step := "twostep" in options:
        options.refuse([*_OF_LIKELIHOOD, "constraints", "collinear"], "cannot go with twostep")
    listed, rest = text.partition(",")
    inner, indicator = parse_options(rest, [NOCONSTANT, OFFSET]), ""
    name, regressors = listed.partition("=")
    if regressors is not None:
        if not name:
            raise text.error(198, "select() needs the selection's indicator before the = sign")
        indicator, listed = request.variable(name), regressors
    selection = request.predictor(listed, constant="noconstant" not in inner)
    if not selection.terms:
        raise text.error(100, "select() needs at least one regressor")
    selection = replace(selection, offset=request.variable(inner.get("offset")))
    return request.spec(HeckmanModel(selection, indicator, two_step))
