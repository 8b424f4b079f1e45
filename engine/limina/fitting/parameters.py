"""A model's parameters: the role of each, and what a table needs to know of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from limina.core.parameter_names import Name
from limina.design.columns import Column
from limina.estimation.model import Model
from limina.estimation.variance.inference import Link
from limina.families.family import Equation
from limina.families.linear_mixed import LinearMixed
from limina.multilevel.equations import RandomPart

# "variance" and "covariance" are of random effects. "scale" is a residual's spread or a count's
# dispersion. Estimates that a command has posted, such as margins, are all "other".
Role: TypeAlias = Literal["coefficient", "cut point", "scale", "variance", "covariance", "other"]
_VALID = ("", "constrained", "boundary", "omitted", "base", "empty")  # these leave V valid


@dataclass(frozen=True)
class Parameter:
    name: Name
    column: Column | None = None  # of a regression coefficient
    section: str = ""  # the heading that it stands under, for any other parameter
    label: str = ""
    link: Link = "linear"  # the scale on which its confidence interval is symmetric
    tested: bool = True  # a test against 0 makes sense
    status: str = ""  # why it has no standard error: "constrained", "boundary" and so on
    role: Role = "other"

    @property
    def undetermined(self) -> bool:
        """Whether its value and variance are only where a search stopped, or are missing."""
        return self.status not in _VALID


@dataclass(frozen=True)
class Derived:
    """A function of the parameters that the table shows below them, such as alpha."""

    parameter: Parameter
    value: float
    error: float


def model_parameters(model: Model) -> list[Parameter]:
    """The parameters in the order of b."""
    parameters = [
        parameter for equation in model.equations for parameter in _of_equation(equation)
    ]
    if isinstance(model.family, LinearMixed) and not model.equations[-1].free:
        parameters[-1] = replace(parameters[-1], role="scale")  # lnsig_e:_cons
    if model.family.has_cut_points:
        parameters = [one if one.column else replace(one, role="cut point") for one in parameters]
    start = model.random_place.start
    parameters[start:start] = _of_random_part(model.random) if model.random else []
    return parameters


def _of_equation(equation: Equation) -> list[Parameter]:
    if not equation.free:
        pairs = zip(equation.names, equation.design.columns, strict=True)
        return [Parameter(name, column, role="coefficient") for name, column in pairs]
    (name,) = equation.names
    if equation.power == 2:
        return [Parameter(name, label=name.name, link="log", tested=False, role="scale")]
    return [Parameter(name, label=str(name), tested=equation.tested, role="scale")]


def _of_random_part(random: RandomPart) -> list[Parameter]:
    if random.as_logarithms:
        entries = [entry for equation in random.equations for entry in equation.distinct_entries]
        return [
            Parameter(name, Column(()), role="variance" if j == k else "covariance")
            for name, (j, k) in zip(random.names, entries, strict=True)
        ]
    if random.as_panel_variance:
        return [
            Parameter(name, label=str(name), link="log", tested=False, role="variance")
            for name in random.names
        ]
    if random.is_panel:
        return [
            Parameter(name, label=str(name), tested=random.as_sd, role="variance")
            for name in random.names
        ]
    return [
        Parameter(
            name,
            section=equation.label,
            label=name.name.replace(f"[{equation.label}]", ""),
            link="log" if j == k else "linear",
            tested=j != k,
            role="variance" if j == k else "covariance",
        )
        for equation in random.equations
        for name, (j, k) in zip(equation.names, equation.entries, strict=True)
    ]
