"""What `etable` and `collect` call the parameters, by the labels of variables and values."""

from collections.abc import Sequence
from dataclasses import dataclass

from limina.commands.after.estimates.alignment import Match
from limina.core.parameter_names import FREE
from limina.data.dataset import Dataset
from limina.design.columns import Part
from limina.language.options import Options


def joined(parts: Sequence[tuple[str, str]], delimiter: str = " # ") -> tuple[str, str]:
    """The heading and the label that `Labels.parts` make."""
    term = delimiter.join(variable for variable, _ in parts)
    levels = delimiter.join(level for _, level in parts if level)
    return (term, levels) if levels else ("", term)


@dataclass(frozen=True)
class Labels:
    """What a reader is to call the parameters."""

    data: Dataset  # for its variable labels
    options: Options
    constant: str  # the label of _cons

    def variable_label(self, name: str) -> str:
        variable = None if "novarlabel" in self.options else self.data.variables.get(name)
        return (variable and variable.label) or name

    def labels(self, match: Match) -> tuple[str, str]:
        """The heading of the parameter's term, if it has levels; and the label of its own row."""
        parameter, column = match.parameter, match.parameter.column
        if column is None:
            return "", parameter.name.name if match.equation == FREE else parameter.label
        if not column.parts:
            return "", "_cons" if "novarlabel" in self.options else self.constant
        return joined(self.parts(match))

    def parts(self, match: Match) -> tuple[tuple[str, str], ...]:
        """The label of each of a coefficient's variables, with that of its level if it has one."""
        parts = match.parameter.column.parts if match.parameter.column else ()
        return tuple((self.variable_label(one.variable), self._level(one)) for one in parts)

    def _level(self, part: Part) -> str:
        if part.level is None:
            return ""
        return part.label * ("nofvlabel" not in self.options) or str(part.level)
