"""papermill's parameters as global macros.

papermill has no entry point for languages, but it imports every engine that a package declares.
So this module is declared as an engine, and gives back papermill's usual one.
"""

import math
import re
from typing import Any

from papermill.engines import NBClientEngine
from papermill.exceptions import PapermillException
from papermill.models import Parameter
from papermill.translators import Translator, papermill_translators

__all__ = ["GlobalsTranslator", "NBClientEngine"]

_NAME = r"[^\W\d]\w{0,31}"
_GLOBAL = re.compile(rf"^[ \t]*gl(?:o|ob|oba|obal)? +({_NAME})[ =]*(.*)", re.MULTILINE)
# Within quotes these would end the string or the line, or start a macro.
_SPECIAL = re.compile(r'["`$\r\n]')


class GlobalsTranslator(Translator):  # type: ignore[misc]
    @classmethod
    def codify(cls, parameters: dict[str, Any], comment: str = "Parameters") -> str:
        """The cell that sets a global macro for each parameter."""
        lines = [f"// {comment}"]
        for name, value in parameters.items():
            if not re.fullmatch(_NAME, name):
                raise PapermillException(f"{name} cannot be the name of a global macro")
            text = _SPECIAL.sub(lambda found: f'" + char({ord(found[0])}) + "', _text(value))
            lines.append(f'global {name} = "{text}"')
        return "\n".join(lines) + "\n"

    @classmethod
    def inspect(cls, parameters_cell: Any) -> list[Any]:
        """The globals that the cell tagged `parameters` sets, with their defaults."""
        found = _GLOBAL.findall(parameters_cell["source"])
        return [Parameter(name, "None", default, "") for name, default in found]


def _text(value: Any) -> str:
    """What the macro is to hold. A list becomes words, in quotes where one has a blank."""
    if isinstance(value, dict):
        raise PapermillException("a global macro cannot hold a mapping; pass each entry by itself")
    if isinstance(value, list | tuple):
        words = map(_text, value)
        return " ".join(word if re.fullmatch(r"\S+", word) else f'"{word}"' for word in words)
    if isinstance(value, float) and not math.isfinite(value):
        return "."
    if isinstance(value, bool):
        return str(int(value))
    return "" if value is None else str(value)


papermill_translators.register("limina", GlobalsTranslator)
