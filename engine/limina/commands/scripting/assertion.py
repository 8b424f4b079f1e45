"""assert."""

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import StateScope, selected_rows
from limina.commands.state import State
from limina.language.evaluation import Evaluator
from limina.language.expressions import parse_expression
from limina.language.values import truth


@command(
    "ASsert",
    "programming",
    arguments="exp",
    qualifiers=["if", "in"],
    by="within",
    example="sysuse nlswork\nassert age >= 14 if !missing(age)",
)
def assert_(state: State, call: Call) -> Outputs:
    """Stop with r(9) unless an expression is true in every selected observation."""
    rows = np.flatnonzero(selected_rows(state, call))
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
    return []
