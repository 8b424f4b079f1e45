"""assert."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import Alert
from limina.commands.scope import StateScope, selected_positions
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.language.evaluation import Evaluator
from limina.language.expressions import parse_expression
from limina.language.options import Option
from limina.language.values import truth


@command(
    "ASsert",
    "programming",
    arguments="exp",
    qualifiers=["if", "in"],
    by="within",
    options=(
        Option("Rc0", "report a false assertion, and go on"),
        Option("Null", "fail if no observation is selected"),
        Option("Fast", "allowed; every observation is checked"),
    ),
    example="sysuse nlswork\nassert age >= 14 if !missing(age)",
)
def assert_(state: State, call: Call) -> Outputs:
    """Stop with r(9) unless an expression is true in every selected observation."""
    try:
        _check(state, call)
    except LiminaError as error:
        if error.code not in (8, 9) or "rc0" not in call.options:
            raise
        return [Alert(error.message)]
    return []


def _check(state: State, call: Call) -> None:
    rows = selected_positions(state, call)
    if "null" in call.options and not len(rows):
        raise call.main.error(8, "no observation is selected")
    value = Evaluator(StateScope(state), rows).value(parse_expression(call.main))
    holds = truth(value, call.main)
    if holds.ndim == 0:
        # A claim about no variable is checked even when there are no data.
        if not holds and (len(rows) or call.condition is None):
            raise call.main.error(9, "assertion is false")
    elif not holds.all():
        failed = rows[~holds]
        extent = f"{len(failed):,} of {len(rows):,} observation{'s' if len(rows) > 1 else ''}"
        raise call.main.error(9, f"assertion is false in {extent}, first in {failed[0] + 1}")
