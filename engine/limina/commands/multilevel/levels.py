"""Read the random-effects equations after each `||`, and how to integrate over them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from limina.commands.declaration import Part
from limina.commands.estimation.request import Request
from limina.commands.scope import evaluate_matrix
from limina.design.terms import Term
from limina.design.whitening import independent_columns
from limina.language.arrays import Floats
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Options
from limina.multilevel.equations import RandomEquation, RandomPart

_STRUCTURES = ("INDependent", "EXChangeable", "IDentity", "UNstructured", "FIXed", "PATtern")
_METHODS = ("MVaghermite", "MCaghermite", "GHermite", "LAPlace")
MAX_POINTS = 500
# Fewer than three nodes cannot measure a variance, and one plain node integrates nothing.
LEAST_POINTS = {"mvaghermite": 3, "mcaghermite": 1, "ghermite": 2}


@dataclass(frozen=True, eq=False)
class Level:
    """An equation as typed. It gets its columns once the sample is known."""

    part: Part
    path: tuple[str, ...]
    terms: list[Term] = field(default_factory=list)
    factor: str = ""
    weight: str = ""

    @property
    def covariance(self) -> tuple[str, Fragment | None]:
        """The structure's name, and its matrix if it takes one."""
        text = self.part.options.get("covariance")
        if text is None:
            return "identity" if self.factor else "independent", None
        word = text[: len(re.split(r"[\s(]", text.text)[0])]
        name, rest = keyword(word, _STRUCTURES, "covariance()"), text[len(word.text) :]
        if name in ("fixed", "pattern") and not rest.inside():
            raise text.error(198, f"{name} needs a matrix: {name}(matname)")
        if rest and name not in ("fixed", "pattern"):
            raise rest.strip().error(198, f"{name} takes nothing more")
        return name, rest.inside()


def read_levels(request: Request) -> list[Level]:
    """Each level is nested in those before it."""
    levels: list[Level] = []
    for part in request.call.parts:
        name, effects = part.main.partition(":")
        if effects is None:
            raise part.main.error(198, "a random-effects equation starts with levelvar: or _all:")
        path = levels[-1].path if levels else ()
        if name.text != "_all":
            variable = request.variable(name, strings=True)
            if variable in path[:-1]:
                raise name.error(198, f"the equations for {variable} must stand together")
            path = path if path[-1:] == (variable,) else (*path, variable)
        elif path:
            raise name.error(198, "_all is the outermost level, so its equations must come first")
        if effects.text[:2] in ("R.", "r."):
            part.options.refuse(["noconstant"], "has no meaning with R.")
            level = Level(part, path, factor=request.variable(effects[2:], strings=True))
        else:
            level = Level(part, path, request.terms(effects))
        levels.append(replace(level, weight=_read_weight(request, level, levels)))
    staged = request.stage_weights([one.path[-1] for one in levels if one.path]) if levels else {}
    return [
        replace(one, weight=staged.get(one.path[-1], one.weight)) if one.path else one
        for one in levels
    ]


def random_part(request: Request, levels: list[Level]) -> RandomPart:
    equations: list[RandomEquation] = []
    for level in levels:
        equations.append(_equation(request, level, equations))
    paths = dict.fromkeys(level.path for level in levels)
    weights = [max(one.weight for one in levels if one.path == path) for path in paths]
    random = RandomPart(tuple(equations), weights=tuple(weights) if any(weights) else ())
    if len(set(random.names)) < len(random.names):
        raise levels[-1].part.main.error(198, "the same random effect is given twice")
    random = with_integration(
        random, request.options, "laplace" if random.crossed else "mvaghermite"
    )
    if request.weight_kind and (
        random.method == "laplace" or random.crossed or random.points == 1
    ):
        reason = "crossed effects" if random.crossed else "the Laplacian approximation"
        raise request.call.line.error(198, f"weights cannot be used with {reason}")
    return random


def with_integration(
    random: RandomPart, options: Options, method: str, points: int = 7
) -> RandomPart:
    """The random part with the method and points asked for, or else these."""
    chosen: Any = options.choice("intmethod", _METHODS, method)
    if chosen == "laplace":
        options.refuse(["intpoints"], "has no meaning with intmethod(laplace)")
        return replace(random, method=chosen, points=1)
    least = LEAST_POINTS[chosen]
    return replace(
        random, method=chosen, points=options.integer("intpoints", points, least, MAX_POINTS)
    )


def structure_constraints(request: Request, levels: list[Level], random: RandomPart) -> Floats:
    """What `fixed()` and `pattern()` set to 0: a form in the random parameters and a constant."""
    eye, forms, start = np.eye(len(random.names) + 1), [], 0
    for level, equation in zip(levels, random.equations, strict=True):
        kind, text = level.covariance
        if text is not None:
            matrix, size = evaluate_matrix(request.state, text).values, len(equation.effects)
            if matrix.shape != (size, size):
                raise text.error(503, f"{text} must be {size} x {size}, to match the effects")
            first: dict[float, int] = {}
            for at, (j, k) in enumerate(equation.entries, start):
                if np.isnan(value := matrix[k, j]):
                    continue
                if kind == "fixed":
                    forms.append(eye[at] - value * eye[-1])
                elif first.setdefault(value, at) != at:
                    forms.append(eye[first[value]] - eye[at])
        start += len(equation.entries)
    return np.reshape(forms, (-1, len(eye)))


def _read_weight(request: Request, level: Level, before: list[Level]) -> str:
    options = level.part.options
    kind = options.one_of("fweight", "iweight", "pweight")
    if kind is None:
        return ""
    at = options.at(kind)
    if request.survey:
        raise at.error(101, "under svy, the weights are those of svyset")
    if request.weight_kind not in ("", kind):
        raise at.error(198, f"{kind}s cannot be mixed with {request.weight_kind}s")
    if any(one.weight and one.path == level.path for one in before):
        raise at.error(198, "this level already has weights")
    name, request.weight_kind = request.variable(options.get(kind)), kind
    request.keep_weighted(request.data.numbers(name), kind, at)
    return name


def _equation(request: Request, level: Level, before: list[RandomEquation]) -> RandomEquation:
    name, matrix = level.covariance
    structure: Any = name if matrix is None else "unstructured"
    if level.factor:
        if name not in ("identity", "exchangeable"):
            message = f"R. takes identity or exchangeable; write ibn.{level.factor}, noconstant"
            raise level.part.options.at("covariance").error(198, message)
        return RandomEquation(level.path, structure=structure, factor=level.factor)
    design = request.design(level.terms, "noconstant" not in level.part.options)
    siblings = [one for one in before if one.path == level.path and not one.factor]
    earlier = [column for one in siblings for column in one.design.columns]
    columns = [design.columns[at] for at in design.kept]
    where = ">".join(level.path) or "_all"
    for column in design.empty:
        request.notes.append(f"note: {column.plain_name}[{where}] has no observations")
    if "collinear" not in request.options:
        ranked = sorted(columns, key=lambda column: bool(column.parts))
        independent = independent_columns([*earlier, *ranked], request.frame)[len(earlier) :]
        for column in compress(ranked, ~independent):
            request.notes.append(
                f"note: {column.plain_name}[{where}] omitted because of collinearity"
            )
            columns.remove(column)
    if not columns:
        raise level.part.main.error(198, "this equation is left with no random effect")
    design = replace(design, columns=tuple(columns), dropped=tuple(design.empty))
    return RandomEquation(level.path, design, structure)
