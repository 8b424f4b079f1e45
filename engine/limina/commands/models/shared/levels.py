"""Read the random effects after each `||`, or the panel that xtset has declared."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from limina.commands.declaration import LevelClause
from limina.commands.models.shared.multilevel_options import RANDOM_ONLY
from limina.commands.models.shared.request import Request
from limina.commands.scope import evaluate_matrix
from limina.core.errors import LiminaError
from limina.fitting.estimator import Estimator
from limina.fitting.spec import CovariancePattern, ModelSpec, Predictor, RandomEffects
from limina.language.names import keyword
from limina.multilevel.equations import Structure

_STRUCTURES = ("INDependent", "EXChangeable", "IDentity", "UNstructured", "FIXed", "PATtern")


def with_levels(request: Request, spec: ModelSpec) -> ModelSpec:
    """The model with the random effects that follow `||`, each nested in those before it."""
    levels = list[RandomEffects]()
    for part in request.call.parts:
        levels.append(_level(request, part, levels[-1].path if levels else ()))
    if not levels:
        names = [option.name for option in RANDOM_ONLY]
        request.options.refuse(names, "needs random effects, after ||")
    return replace(spec, form="multilevel", random=tuple(levels))


def panel_variable(request: Request) -> str:
    """The variable in `i()`, or else the one that xtset has declared."""
    panel = request.data.panel
    unit = request.variable(request.options.get("i")) or (panel.unit if panel else "")
    if not unit:
        raise LiminaError(459, f"{request.name} needs a panel variable; declare one with xtset")
    return unit


def panel_spec(request: Request, estimator: Estimator) -> ModelSpec:
    """The model with a random intercept for each panel."""
    options, name, unit = request.options, request.name, panel_variable(request)
    if request.call.prefix and request.call.prefix.name == "svy":
        other = "meglm" if name == "xtreg" else f"me{name[2:]}"
        raise request.call.line.error(322, f"{name} cannot follow svy; {other} can")
    if "lrmodel" in options:
        options.refuse(["noconstant", "constraints"], "cannot be combined with lrmodel")
    return request.spec(estimator, "panel", (RandomEffects((unit,)),))


def _level(request: Request, part: LevelClause, path: tuple[str, ...]) -> RandomEffects:
    (name, effects), options = part.main.partition(":"), part.options
    if effects is None:
        raise part.main.error(198, "a random-effects equation starts with levelvar: or _all:")
    if name.text != "_all":
        variable = request.variable(name)
        if variable in path[:-1]:
            raise name.error(198, f"the equations for {variable} must stand together")
        path = path if path[-1:] == (variable,) else (*path, variable)
    elif path:
        raise name.error(198, "_all is the outermost level, so its equations must come first")
    if effects.text[:2] in ("R.", "r."):
        options.refuse(["noconstant", "selslopes"], "has no meaning with R.")
        level = RandomEffects(path, factor=request.variable(effects[2:]))
    else:
        level = RandomEffects(path, request.predictor(effects, "noconstant" not in options))
    kind: Any = options.one_of("fweight", "iweight", "pweight")
    return replace(
        level,
        covariance=_covariance(request, part),
        selection=_selection(request, part),
        weight=request.variable(options.get(kind)) if kind else "",
        weight_kind=kind,
        at=part.main,
    )


def _selection(request: Request, part: LevelClause) -> Predictor | None:
    """A hurdle's effects in its selection. Other models do not have these options."""
    if part.options.one_of("selslopes", "noselection") == "noselection":
        return None
    slopes = part.options.get("selslopes")
    return Predictor() if slopes is None else request.predictor(slopes)


def _covariance(request: Request, part: LevelClause) -> Structure | CovariancePattern | None:
    if (text := part.options.get("covariance")) is None:
        return None
    word = text[: len(re.split(r"[\s(]", text.text)[0])]
    name: Any = keyword(word, _STRUCTURES, "covariance()")
    rest = text[len(word.text) :]
    if name not in ("fixed", "pattern"):
        if rest:
            raise rest.strip().error(198, f"{name} takes nothing more")
        return name
    if not (matrix := rest.inside()):
        raise text.error(198, f"{name} needs a matrix: {name}(matname)")
    return CovariancePattern(name, evaluate_matrix(request.state, matrix).values, matrix)
