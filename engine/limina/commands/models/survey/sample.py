"""Read what `svy` is to use of the design that the data declare."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.scope import evaluate
from limina.commands.state import State
from limina.core.arrays import Bools
from limina.core.errors import LiminaError
from limina.core.formats import macro_text
from limina.data.dataset import Dataset
from limina.data.survey import Svyset
from limina.fitting.options import Survey
from limina.language.clauses import split_clauses
from limina.language.fragment import Fragment
from limina.language.options import Options
from limina.language.values import truth
from limina.language.varlist import varname

_UNSUPPORTED = ("calmethod", "calmodel", "rake", "regress")


def read_survey(state: State, options: Options) -> Survey:
    """The design, under the options of the prefix."""
    declared, df = _overridden(declared_design(state.data), options), None
    if "dof" in options or declared["dof"]:
        df = options.real("dof", float(declared["dof"] or 1), 1)
    survey = Survey(declared, df=df, adjust="noadjust" not in options)
    if "subpop" not in options:
        return survey
    inside, known = subpopulation(state, options.get("subpop"))
    return replace(survey, subpopulation=inside, known=known)


def _overridden(declared: Svyset, options: Options) -> Svyset:
    """The design, with the `bsn()` or `fay()` that svy was given in place of its own."""
    settings = dict(declared.settings)
    if "bsn" in options:
        settings["bsn"] = str(options.integer("bsn", 1, 1))
    if "fay" in options:
        if (fay := options.real("fay", 0, 0, 2)) == 1:
            raise options.at("fay").error(198, "fay() cannot be 1")
        settings["fay"] = macro_text(fay)
    return replace(declared, settings=settings)


def declared_design(data: Dataset) -> Svyset:
    declared = Svyset.of(data)
    if declared is None:
        raise LiminaError(119, "no survey design is declared; use svyset first")
    if any(declared[key] for key in _UNSUPPORTED):
        raise LiminaError(459, "the data's svyset asks for calibration, which Limina lacks")
    return declared


def subpopulation(state: State, text: Fragment | None) -> tuple[Bools, Bools]:
    """The rows that `subpop([varname] [if exp])` selects, and those for which that is known."""
    inside, known = np.ones((2, len(state.data)), bool)
    if text is None:
        return inside, known
    clauses = split_clauses(text)
    if not text or clauses.options or clauses.weight or set(clauses.qualifiers) - {"if"}:
        raise text.error(198, "subpop() takes a variable, an if condition, or both")
    if clauses.main:
        values = state.data.numbers(varname(clauses.main, state.data.variables))
        known = ~np.isnan(values)
        inside = known & (values != 0)
    if (condition := clauses.qualifiers.get("if")) is not None:
        inside &= truth(evaluate(state, condition), condition)
    return inside, known
