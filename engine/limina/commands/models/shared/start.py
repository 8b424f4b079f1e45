"""Read where a search is to start: from(), startvalues() and startgrid()."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from limina.commands.scope import evaluate_matrix
from limina.commands.state import State
from limina.core.numbers import number_or_none
from limina.core.parameter_names import FREE, Name, find, locate
from limina.estimation.model import Model
from limina.fitting.multilevel_start import tied_positions
from limina.fitting.options import Grid, StartingValues
from limina.fitting.parameters import model_parameters
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.numbers import numlist, real
from limina.language.options import Option, Options, parse_options

_FROM = (Option("skip", "pass over unknown names"), Option("copy", "go by position"))
_METHODS = ("iv", "FIXEDonly", "CONStantonly", "zero")
_ITERATE = Option("ITERate", "iterations of the fit with no random effects", "#")
_GRID = (0.1, 1.0, 10.0)


def read_start(state: State, options: Options, multilevel: bool) -> StartingValues:
    method: Any = "iv"
    iterations = None
    if (text := options.get("startvalues")) is not None:
        word, rest = text.partition(",")
        method = keyword(word, _METHODS, "startvalues()")
        own = parse_options(rest, [_ITERATE] if method in ("iv", "fixedonly") else [])
        iterations = own.integer("iterate", 0, 0, 16_000) if "iterate" in own else None

    def grid(model: Model) -> Grid:
        grids = (_read_grid(text, model) for text in options.all("startgrid"))
        return {tied: values for found in grids for tied, values in found.items()}

    return StartingValues(
        partial(_read_from, state, options.get("from"), not multilevel),
        method,
        iterations,
        grid if "startgrid" in options else None,
        only="noestimate" in options,
    )


def _read_from(
    state: State, text: Fragment | None, by_position: bool, names: Sequence[Name]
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
            alternative = ", or copy" if by_position else ""
            raise item.error(198, f"a starting value needs a name{alternative}")
        if "skip" not in options or find(names, label) is not None:
            initial[locate(names, label, item)] = number
    return initial


def _read_grid(text: Fragment | None, model: Model) -> dict[tuple[int, ...], list[float]]:
    """The values to try, for each set of parameters that are tied together."""
    words = text.words() if text else []
    named = [word for word in words if "[" in word.text or word.text.startswith("e.")]
    numbers = [word for word in words if word not in named]
    values = numlist(numbers[0].through(numbers[-1])) if numbers else list(_GRID)
    names, roles = model.names, [parameter.role for parameter in model_parameters(model)]
    positions = [at for at, role in enumerate(roles) if role == "variance"]
    if named:
        labels = [f"cov({word})" if "*" in word.text else f"var({word})" for word in named]
        pairs = zip(labels, named, strict=True)
        positions = [locate(names, Name(FREE, one.replace("*", ",")), at) for one, at in pairs]
    if text and min(values) < 0 and any(roles[at] != "covariance" for at in positions):
        raise text.error(125, "a variance cannot start below 0")
    return {tied_positions(model, at): values for at in positions}
