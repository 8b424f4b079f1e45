"""Arrange a formula's random effects into levels: nested where the data are, or else crossed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias, get_args

import pandas as pd

from limina.api import transforms
from limina.api.formulas import RandomTerm, Sum
from limina.api.terms import Variables
from limina.core.errors import LiminaError
from limina.fitting.spec import Predictor, RandomEffects
from limina.multilevel.equations import Structure

Grouping: TypeAlias = frozenset[str]  # the headings of the columns that define some groups
_NO_EFFECTS = Sum((), constant=False)


def paired_with_selection(
    outcome: Sequence[RandomTerm], selection: Sequence[RandomTerm]
) -> list[RandomTerm]:
    """A hurdle's terms. Each of the selection's joins the outcome's next one for its groups."""
    terms = list(outcome)
    for term in selection:
        for at, other in enumerate(terms):
            if other.selection is None and set(other.groups) == set(term.groups):
                correlated = other.correlated and term.correlated
                terms[at] = replace(other, selection=term.effects, correlated=correlated)
                break
        else:
            terms.append(replace(term, effects=_NO_EFFECTS, selection=term.effects))
    return terms


def random_effects(
    terms: Sequence[RandomTerm],
    variables: Variables,
    covariance: Structure | Mapping[str, Structure] | None,
) -> tuple[RandomEffects, ...]:
    """The crossed effects, and then the nested ones from the outermost inwards."""
    structures = _structures(terms, covariance)
    nested = _nested_groupings(terms, variables)
    levels = []
    for term in terms:
        if frozenset(term.groups) in nested:
            continue
        if term.effects == _NO_EFFECTS and term.selection:
            fault = f"{':'.join(term.groups)} is crossed with other groups"
            raise LiminaError(198, f"{fault}, so it cannot be in the selection alone")
        if _has_slopes(term) or not term.effects.constant:
            fault = f"{':'.join(term.groups)} is crossed with other groups that have slopes"
            raise LiminaError(198, f"{fault}, so it can have only an intercept")
        factor = variables.group(*term.groups)
        crossed = RandomEffects((), factor=factor, covariance="identity")
        levels.append(replace(crossed, selection=_selection(term, variables)))
    path: tuple[str, ...] = ()
    outer: set[str] = set()
    for grouping in nested:
        members = [at for at, term in enumerate(terms) if frozenset(term.groups) == grouping]
        headings = terms[members[0]].groups
        inner = [heading for heading in headings if heading not in outer]
        path, outer = (*path, variables.group(*inner or headings)), outer | grouping
        for at in members:
            predictor = variables.predictor(terms[at].effects)
            level = RandomEffects(path, predictor, covariance=structures[at])
            levels.append(replace(level, selection=_selection(terms[at], variables)))
    return tuple(levels)


def _selection(term: RandomTerm, variables: Variables) -> Predictor | None:
    return None if term.selection is None else variables.predictor(term.selection)


def _has_slopes(term: RandomTerm) -> bool:
    return bool(term.effects.products or (term.selection and term.selection.products))


def _nested_groupings(terms: Sequence[RandomTerm], variables: Variables) -> list[Grouping]:
    """A chain of groupings, each nested in the one before it.

    Only these can have slopes, so groupings with slopes are chosen first. Next come those with
    the most groups, since each group of a crossed effect adds a dimension to one integral.
    """
    groupings = list(dict.fromkeys(frozenset(term.groups) for term in terms))
    if len(groupings) < 2:
        return groupings
    headings, read = sorted(frozenset().union(*groupings)), variables.table.column
    codes = pd.DataFrame({heading: pd.factorize(read(heading))[0] for heading in headings})
    codes = codes[~transforms.missing_in(headings, read)].drop_duplicates()

    def count(grouping: Grouping) -> int:
        return len(codes.drop_duplicates(list(grouping)))

    sloped = {frozenset(term.groups) for term in terms if _has_slopes(term)}
    chain: list[Grouping] = []
    for grouping in sorted(groupings, key=lambda groups: (groups not in sloped, -count(groups))):
        if all(count(grouping | other) == max(count(grouping), count(other)) for other in chain):
            chain.append(grouping)
    return sorted(chain, key=lambda grouping: (count(grouping), len(grouping)))


def _structures(
    terms: Sequence[RandomTerm], covariance: Structure | Mapping[str, Structure] | None
) -> list[Structure]:
    """The structure of each term's covariance matrix."""
    names = [
        ":".join(term.groups) if term.correlated and (_has_slopes(term) or term.selection) else ""
        for term in terms
    ]
    if covariance is None or isinstance(covariance, Mapping):
        chosen = dict(covariance or {})
    else:
        chosen = dict.fromkeys(list(filter(None, names)) or ["this formula"], covariance)
    for name, structure in chosen.items():
        if structure not in get_args(Structure):
            known = ", ".join(map(repr, get_args(Structure)))
            raise LiminaError(198, f"covariance= must be one of {known}, not {structure!r}")
        if not name or name not in names:
            message = f"covariance= needs a term such as (1 + x | group), and {name} has none"
            raise LiminaError(198, message)
    return [chosen.get(name, "unstructured") if name else "independent" for name in names]
