"""The endogenous variables of estimated equations, and the option names()."""

from collections.abc import Sequence

import numpy as np

from limina.commands.data.new_variables import unused_name
from limina.commands.declaration import Call
from limina.commands.state import State
from limina.core.timeseries import split_operator
from limina.core.wording import counted
from limina.data.dataset import Variable
from limina.language.names import valid_name
from limina.language.options import Option, parse_options

NAMES = Option("NAmes", "new variables to stand for the outcomes", "namelist[, replace]")


def needs_name(outcomes: Sequence[str]) -> bool:
    """Whether an equation for these outcomes determines no one variable in the same period."""
    return len(outcomes) != 1 or split_operator(outcomes[0])[0].lag != 0


def outcome_names(state: State, call: Call, equations: Sequence[Sequence[str]]) -> list[str]:
    """What each equation forecasts, given the outcomes that it has: none, one or an interval's.

    The variables in names() are created. An equation with no outcome takes one that exists.
    """
    text = call.options.get("names")
    if text is None:
        if any(map(needs_name, equations)):
            raise call.line.error(198, "give the variable to be forecast a name, in names()")
        for (outcome,) in equations:
            state.data.numbers(outcome)
        return [outcomes[0] for outcomes in equations]
    listed, rest = text.partition(",")
    overwrite = "replace" in parse_options(rest, [Option("replace", "")])
    words = listed.words()
    if len(words) != len(equations):
        raise text.error(198, f"give {counted(len(equations), 'name')}, one for each equation")
    for word, outcomes in zip(words, equations, strict=True):
        if not outcomes or list(outcomes) == [word.text]:
            state.data.numbers(valid_name(word))
            continue
        name = valid_name(word) if overwrite else unused_name(state, word)
        first, last = (state.data.numbers(outcomes[at]) for at in (0, -1))
        variable = Variable.of(np.where(first == last, first, np.nan), "double")
        state.data = state.data.with_variable(name, variable)
    return [word.text for word in words]
