"""Read a limit of censoring or truncation, or a bound of a prediction."""

import numpy as np

from limina.commands.scope import evaluate
from limina.commands.state import State
from limina.core.numbers import number_or_none
from limina.design.frame import Limit
from limina.language.fragment import Fragment
from limina.language.values import numeric
from limina.language.varlist import varname


def read_limit(word: Fragment, state: State) -> Limit:
    """A number, a variable or a constant expression; None for a missing value."""
    number = number_or_none(word.text)
    if number is None:
        name = word.text.rpartition(".")[2]
        if name.isidentifier() and (
            name in state.data.variables or name not in [*state.scalars, "_pi"]
        ):
            return varname(word, state.data.variables, operators=True)
        values = numeric(evaluate(state, word), word)
        if len(np.unique(values)) != 1:
            raise word.error(198, "a limit must be a number or the name of a variable")
        number = float(values[0])
    return None if np.isnan(number) else number
