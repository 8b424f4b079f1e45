"""heckman and heckprobit."""

from dataclasses import replace

from limina.commands.data.new_variables import unused_name
from limina.commands.declaration import Call
from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import MAXIMIZE, NOCONSTANT, OFFSET, REGRESSION
from limina.commands.models.shared.request import Request
from limina.commands.models.shared.vce import VCETYPES
from limina.commands.state import State
from limina.data.dataset import Variable
from limina.fitting import spec
from limina.fitting.models.heckman import HeckmanModel, SelectedProbitModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option, parse_options
from limina.postestimation.prediction import Predictor
from limina.postestimation.prediction_spec import prediction_spec

_SELECT = Option(
    "SELect",
    "the selection's regressors, after its indicator if it has one; required",
    "[depvar =] varlist[, noconstant offset()]",
)
_FIRST = Option("first", "allowed; the selection equation is always shown")
_OPTIONS = (
    _SELECT,
    Option("TWOstep", "use Heckman's two steps, and not maximum likelihood"),
    Option("Mills", "store the inverse Mills ratio of the rows used", "newvar"),
    Option("NShazard", "the same as mills()", "newvar"),
    _FIRST,
    *REGRESSION,
)
_OF_LIKELIHOOD = [option.name for option in MAXIMIZE if option.name != "nolog"]


def _store_mills(state: State, call: Call) -> None:
    fit = state.active_fit()
    for word in (*call.options.all("mills"), *call.options.all("nshazard")):
        assert word is not None
        predictor = Predictor(fit, state.data, fit.in_sample(state.data))
        values, label = predictor.statistic(prediction_spec(fit, "mills"))
        ratio = Variable.of(values, "double", label)
        state.data = state.data.with_variable(unused_name(state, word), ratio)


@estimator(
    "heckman",
    vcetypes=(*VCETYPES, "conventional"),
    options=_OPTIONS,
    new_variables=_store_mills,
    example="sysuse nlswork\nheckman ln_wage grade age if year == 88, select(union = grade south)",
)
def heckman(request: Request) -> ModelSpec:
    """Fit a linear regression whose outcome is seen only in a selected sample."""
    options = request.options
    if two_step := "twostep" in options:
        options.refuse([*_OF_LIKELIHOOD, "constraints", "collinear"], "cannot go with twostep")
    return request.spec(HeckmanModel(*_selection(request), two_step))


@estimator(
    "HECKPROBit",
    options=(_SELECT, _FIRST, *REGRESSION),
    example="sysuse nlswork\ngenerate high = ln_wage > 2\n"
    "heckprobit high grade age if year == 88, select(union = grade south)",
)
def heckprobit(request: Request) -> ModelSpec:
    """Fit a probit model whose outcome is seen only in a selected sample."""
    return request.spec(SelectedProbitModel(*_selection(request)))


def _selection(request: Request) -> tuple[spec.Predictor, str]:
    """The regressors that select() gives, and its indicator if it names one."""
    if not (text := request.options.get("select")):
        line = request.call.line
        raise line.error(198, f"{line.text.split()[0]} needs select(), with its regressors")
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
    return replace(selection, offset=request.variable(inner.get("offset"))), indicator
