"""The functions that expressions may call."""

from collections.abc import Mapping, Sequence

import numpy as np

from limina.core.arrays import Array
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.names import suggestion
from limina.language.fragment import Fragment
from limina.language.functions import (
    continuous,
    counts,
    dates,
    linear,
    maths,
    matrices,
    older,
    programming,
    random,
    regex,
    strings,
)
from limina.language.functions.declaration import Declared
from limina.language.values import as_value

FAMILIES: Mapping[str, Sequence[Declared]] = {
    "Mathematics": maths.FUNCTIONS,
    "Programming": programming.FUNCTIONS,
    "Continuous distributions": continuous.FUNCTIONS,
    "Count distributions": counts.FUNCTIONS,
    "Random numbers": random.FUNCTIONS,
    "Strings": strings.FUNCTIONS,
    "Regular expressions": regex.FUNCTIONS,
    "Dates and times": dates.FUNCTIONS,
    "Numbers from matrices": matrices.FUNCTIONS,
    "Matrices": linear.FUNCTIONS,
    "Older names": older.FUNCTIONS,
}
FUNCTIONS: Mapping[str, Declared] = {
    name: function
    for family in FAMILIES.values()
    for function in family
    for name in (function.name, *function.aliases)
}


def call_function(
    name: str,
    arguments: Sequence[Array | Matrix],
    rows: int,
    at: Fragment,
    hidden: Array | None = None,
) -> Array | Matrix:
    """The function's value for these arguments, on `rows` observations.

    `hidden` holds the by-groups of a running function, the draws of a random one, or matches.
    """
    function = FUNCTIONS.get(name)
    if function is None:
        raise at.error(133, f"unknown function {name}(){suggestion(name, FUNCTIONS)}")
    try:
        checked = function.checked(arguments)
        if function.running:
            checked = [np.broadcast_to(as_value(argument), rows) for argument in checked]
        takes_hidden = function.running or function.random or function.recalls
        leading = [hidden] if takes_hidden else []
        with np.errstate(all="ignore"):
            result = function.compute(*leading, *checked)
        return result if isinstance(result, Matrix) else as_value(result)
    except LiminaError as error:
        raise at.error(error.code, error.message) from None
