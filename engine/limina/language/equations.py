"""Find the equation that a user names."""

from collections.abc import Sequence

from limina.core.parameter_names import FREE, current_equation
from limina.language.fragment import Fragment


def find_equation(word: Fragment, known: Sequence[str]) -> int:
    """The place of the equation that is named, or numbered as in `#2`; r(303) if there is none."""
    numbers, text = (
        [f"#{at + 1}" for at in range(len(known))],
        current_equation(word.unquoted(), known),
    )
    for names, wanted in ((known, text), (known, text.removeprefix(FREE)), (numbers, text)):
        if wanted and wanted in names:
            return names.index(wanted)
    choices = ", ".join(name or number for name, number in zip(known, numbers, strict=True))
    raise word.error(303, f"equation {word} not found; there are: {choices}")
