"""Read how to fit a model: maximize options, variance, constraints and starting values."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from limina.commands.estimation.constraint import read_constraints
from limina.commands.estimation.request import Request
from limina.commands.scope import evaluate_matrix
from limina.commands.state import State
from limina.estimation.estimate import Plan
from limina.estimation.linear import locate
from limina.estimation.model import Model
from limina.estimation.settings import Settings
from limina.estimation.variance import Vce
from limina.language.errors import LiminaError
from limina.language.fragment import Fragment
from limina.language.matrix import Name, find
from limina.language.names import keyword
from limina.language.numbers import integer, number_or_none, real
from limina.language.options import Option, Options, parse_options
from limina.multilevel.groups import group_numbers, is_constant, per_group

_DETAILS = ("trace", "gradient", "hessian", "showstep", "showtolerance")
_TOLERANCES = ("tolerance", "ltolerance", "nrtolerance", "nonrtolerance")
_FROM = (Option("skip", "pass over unknown names"), Option("copy", "go by position"))


def read_plan(request: Request, model: Model) -> Plan:
    options, names = request.options, model.names
    settings = read_settings(options)
    vce = _read_vce(request, model, settings)
    if options.one_of("log", "nolog") == "nolog":
        options.refuse(_DETAILS, "adds to the log, which nolog hides")
    request.progress.details = frozenset(name for name in _DETAILS if name in options)
    if vce.pseudo:
        request.progress.objective = "Log pseudolikelihood"
    constraints = read_constraints(request.state, options.get("constraints"), names)
    initial = _read_from(request.state, options.get("from"), names, model.random is None)
    return Plan(settings, vce, constraints, initial)


def read_settings(options: Options) -> Settings:
    default, unchecked = Settings(), options.one_of("nrtolerance", "nonrtolerance")
    nrtolerance = options.real("nrtolerance", default.nrtolerance, low=0)
    text = options.get("technique")
    return Settings(
        default.techniques if text is None else _read_techniques(text),
        options.integer("iterate", default.iterations, 0, 16_000),
        options.real("tolerance", default.tolerance, low=0),
        options.real("ltolerance", default.ltolerance, low=0),
        math.inf if unchecked == "nonrtolerance" else nrtolerance,
        polish=not any(name in options for name in _TOLERANCES),
        difficult="difficult" in options,
    )


def _read_techniques(text: Fragment) -> tuple[tuple[str, int], ...]:
    techniques: list[tuple[str, int]] = []
    for word in text.words() or [text]:
        if techniques and number_or_none(word.text) is not None:
            techniques[-1] = (techniques[-1][0], integer(word, "a run of iterations", 1, 16_000))
        else:
            techniques.append((keyword(word, ["nr", "bhhh", "dfp", "bfgs"], "technique()"), 5))
    return tuple(techniques)


def _read_vce(request: Request, model: Model, settings: Settings) -> Vce:
    kind: Any = request.vce
    if request.survey:
        groups = group_numbers(model.frame, model.random.levels[0]) if model.random else None
        return Vce(kind, design=request.survey_design(groups))
    if request.weight_kind == "pweight":
        if kind in ("oim", "opg"):
            raise request.options.at("vce").error(198, "pweights need robust standard errors")
        kind = kind or "robust"
    kind = kind or ("opg" if {name for name, _ in settings.techniques} == {"bhhh"} else "oim")
    clusters = group_numbers(model.frame, [request.cluster]) if request.cluster else None
    if model.random and clusters is not None:
        top = group_numbers(model.frame, model.random.levels[0])
        if not is_constant(clusters, top):
            message = f"each group of {model.random.equations[0].level} must lie in one cluster"
            raise LiminaError(459, f"{message} of {request.cluster}")
        clusters = per_group(clusters, top)
    weights = request.weight_kind
    return Vce(kind, clusters, frequencies=weights == "fweight", sampled=weights == "pweight")


def _read_from(
    state: State, text: Fragment | None, names: Sequence[Name], by_position: bool
) -> dict[int, float]:
    """The starting values, by position in b."""
    if text is None:
        return {}
    listed, suboptions = text.partition(",")
    options = parse_options(suboptions, _FROM)
    if not by_position:
        options.refuse(["copy"], "is not allowed in a multilevel model; name the parameters")
    given: list[tuple[Name | None, float, Fragment]] = []
    for found in re.finditer(r"[^\s=]+(?:\s*=\s*[^\s=]*)?|=", listed.outline):
        item = listed[found.start() : found.end()]
        name, value = item.partition("=")
        if value is not None:
            given.append((Name.parse(name.text), real(value, "a starting value"), item))
        elif number_or_none(item.text) is not None:
            given.append((None, real(item, "a starting value"), item))
        else:
            matrix = evaluate_matrix(state, item)
            if len(matrix.rows) != 1 or np.isnan(matrix.values).any():
                raise item.error(503, "starting values must be a row vector with none missing")
            given += [(*pair, item) for pair in zip(matrix.columns, matrix.values[0], strict=True)]
    if not given or ("copy" in options and len(given) != len(names)):
        raise text.error(503, f"the model has {len(names)} parameters, not {len(given)}")
    if "copy" in options:
        return {at: value for at, (_, value, _) in enumerate(given)}
    initial = {}
    for label, number, item in given:
        if label is None:
            raise item.error(198, "a starting value needs a name" + ", or copy" * by_position)
        if "skip" not in options or find(names, label) is not None:
            initial[locate(names, label, item)] = number
    return initial
