"""Read a list of regressors with instruments: `y x1 (w1 w2 = z1 z2) x2`."""

from __future__ import annotations

import re
from collections.abc import Callable
from copy import copy
from dataclasses import replace

from limina.commands.models.shared.request import Request
from limina.fitting.estimator import Estimator
from limina.fitting.instruments import Instruments
from limina.fitting.spec import ModelSpec
from limina.language.fragment import Fragment


def read_instrumented(
    request: Request, make_estimator: Callable[[Instruments], Estimator]
) -> ModelSpec:
    """The model of the main list. Its predictor has the endogenous terms, then the exogenous."""
    before, left, right, after = _pieces(request.name, request.call.main)
    instruments = Instruments(request.predictor(left).terms, request.predictor(right).terms)
    plain = copy(request)
    plain.call = replace(request.call, main=before)
    spec = plain.spec(make_estimator(instruments))
    terms = (*instruments.endogenous, *spec.predictor.terms, *request.predictor(after).terms)
    return replace(spec, predictor=replace(spec.predictor, terms=terms))


def _pieces(name: str, main: Fragment) -> tuple[Fragment, Fragment, Fragment, Fragment]:
    """What stands before the parentheses, on each side of their `=`, and after them."""
    found = []
    for group in re.finditer(r"\([^()]*\)", main.outline):
        left, right = main[group.start() + 1 : group.end() - 1].partition("=")
        if right is not None:
            found.append((main[: group.start()].strip(), left, right, main[group.end() :].strip()))
    if not found:
        raise main.error(198, f"{name} needs (endogenous regressors = instruments)")
    if len(found) > 1:
        message = "list all the endogenous regressors and instruments in one pair of parentheses"
        raise found[1][1].error(198, message)
    before, left, right, after = found[0]
    if not before:
        raise main.error(198, "the outcome must come before the parentheses")
    if not left:
        raise main.error(198, "an endogenous regressor must come before the =")
    return before, left, right, after
