"""Lists of the data's variables, by what a blank list or a repeated name is to mean."""

from limina.data.dataset import Dataset
from limina.language.fragment import Fragment
from limina.language.varlist import varlist


def named_variables(data: Dataset, text: Fragment, operators: bool = False) -> list[str]:
    """The variables listed, or all of them if none is."""
    return varlist(text, data.variables, operators=operators) if text else data.names


def listed_variables(data: Dataset, text: Fragment) -> list[str]:
    """The variables listed, of which there must be at least one."""
    if not (names := varlist(text, data.variables)):
        raise text.error(100, "name at least one variable here")
    return names


def distinct_variables(data: Dataset, text: Fragment | None) -> list[str]:
    """The variables listed, each once; none if there is no text."""
    return list(dict.fromkeys(varlist(text, data.variables))) if text else []
