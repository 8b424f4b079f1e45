"""What Python calls a fit's variables, levels and parameters: `race[black]`, not `2.race`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from limina.api.data import sources_of
from limina.core.errors import LiminaError
from limina.core.parameter_names import FREE
from limina.design.columns import Factor, Part
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit

# The columns that every tidy frame of estimates ends with.
FIGURES = ["estimate", "std_error", "statistic", "p_value", "conf_low", "conf_high"]


class Names:
    def __init__(self, fit: Fit) -> None:
        self._fit, self._sources = fit, sources_of(fit)

    def variable(self, name: str) -> str:
        """The column's heading, or the transform as the formula has it."""
        source = self._sources.get(name)
        return name if source is None else source.label or source.headings[0]

    def product(self, parts: Sequence[Part]) -> str:
        """A column of a design, such as `south[1]:grade`."""
        names = [
            self.variable(part.variable)
            + ("" if part.level is None else f"[{part.label or part.level}]")
            for part in parts
        ]
        return ":".join(names) or "_cons"

    def term(self, parameter: Parameter) -> str:
        """The parameter's name within its equation."""
        return self.product(parameter.column.parts) if parameter.column else parameter.name.name

    def parameter(self, parameter: Parameter) -> str:
        """Its name among all the parameters. The first equation goes unsaid."""
        return self.within_equation(parameter, self.term(parameter))

    def within_equation(self, parameter: Parameter, text: str) -> str:
        """The text, led by the parameter's equation unless that goes unsaid."""
        equation = parameter.name.equation
        if equation in (FREE, self._fit.names[0].equation):
            return text
        return f"{equation}:{text}"


def is_listed(parameter: Parameter) -> bool:
    """Reference levels and empty cells have no estimate, and Python's lists leave them out."""
    omission = parameter.column.omission if parameter.column else ""
    return omission not in ("base", "empty", "typed")


def level_value(code: float, label: str) -> Any:
    """A level as the user knows it: by its label, or as a number if it has no other name."""
    with suppress(ValueError):
        if not label or float(label) == code:
            return int(code) if float(code).is_integer() else code
    return label


def level_code(factor: Factor, value: Any) -> int:
    """The code of the level with this label, or failing that with this number; else r(322)."""
    labels = dict(zip(factor.levels, factor.labels, strict=True))
    for code, label in labels.items():
        if label == str(value):
            return code
    if not isinstance(value, str):
        numbers = {}
        for code, label in labels.items():
            with suppress(ValueError):
                numbers[float(label)] = code
        # Where the labels are themselves numbers, a code must not be mistaken for one of them.
        known = numbers if len(numbers) == len(labels) else {float(code): code for code in labels}
        if value in known:
            return known[value]
    levels = ", ".join(repr(level_value(*pair)) for pair in labels.items())
    raise LiminaError(322, f"{factor.variable} has no level {value!r}; it has {levels}")
