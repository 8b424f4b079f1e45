"""The variables `_est_name`, which in Stata mark the sample of each stored estimate.

Here they are no part of the data. A command that fails for want of one is lent them all.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.data.dataset import Variable

Item = TypeVar("Item")


def with_sample_markers(state: State, run: Callable[[], Iterable[Item]]) -> list[Item]:
    """Run a command; and if it does not find a variable, run it again with the markers."""
    try:
        with state.transaction():
            return list(run())
    except LiminaError as error:
        if error.code != 111 or not state.data.variables:
            raise
    own = lent = state.data
    for name, fit in state.estimates.items():
        if f"_est_{name}" not in own.variables:
            marks = fit.in_design(own).astype(float)
            lent = lent.with_variable(f"_est_{name}", Variable.of(marks, "byte", "e(sample)"))
    state.data = lent
    outputs = list(run())
    markers = lent.variables.keys() - own.variables.keys()
    state.data = own if state.data is lent else state.data.without(markers)
    return outputs
