"""Read what `margins` is to average: predictions or an expression, and derivatives of them."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from limina.commands.after.expressions import read_response
from limina.commands.after.margins.at import check_role, covariate_list
from limina.commands.after.margins.options import DERIVATIVES
from limina.commands.after.statistics import (
    MODIFIERS,
    RANDOM,
    STATISTICS,
    every_outcome,
    read_statistic,
)
from limina.commands.state import State
from limina.fitting.levels import MAX_POINTS
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.numbers import integers
from limina.language.options import Option, Options, parse_options
from limina.postestimation.margins.compute import Effect
from limina.postestimation.margins.requests import marginal_effects, margins_response
from limina.postestimation.margins.scenarios import Covariates
from limina.postestimation.prediction_spec import PredictionSpec
from limina.postestimation.responses import Response

# These are known, so as to be refused by name.
_NEVER = (Option("SCores", ""), Option("REFfects", ""), *RANDOM)
_IN_PREDICT = (*STATISTICS, *MODIFIERS, *_NEVER, Option("INTPoints", "", "#"))
_PREFIX = re.compile(r"(?:c|i?([0-9]+|\(\0*\))|i)\.")


@dataclass(frozen=True, eq=False)
class Responses:
    each: list[Response]
    labels: list[str]
    typed: list[str]  # `predict(xb)`, or the expression
    linear: bool  # all are linear predictions, which have a t distribution if the fit does
    notes: Sequence[str] = ()  # on what the statistics mean


def read_responses(state: State, fit: Fit, options: Options) -> Responses:
    notes: list[str] = []

    def predictor(wanted: PredictionSpec, at: Fragment) -> Response:
        notes.extend(note for note in wanted.notes_with_slopes if note not in notes)
        return margins_response(fit, wanted, "force" in options, at)

    options.one_of("predict", "expression")
    if (text := options.get("expression")) is not None:
        response = read_response(state, fit, text, "marginal", predictor)
        return Responses([response], [text.text], [text.text], linear=False, notes=notes)
    each, typed, linear = [], [], True
    texts: Sequence[Fragment | None] = options.all("predict") or [
        Fragment.of(f"pr outcome(#{place + 1})")
        for place in every_outcome(fit, parse_options(None, _IN_PREDICT))
    ]
    for text in texts or [None]:
        at, own = text or Fragment.of(""), parse_options(text, _IN_PREDICT)
        if name := own.one_of(*(option.name for option in _NEVER)):
            raise at.error(322, f"{name} depend on more than e(b), so they have no margins")
        wanted = read_statistic(state, fit, own, "marginal")
        if wanted.effects != "marginal":
            own.refuse(["intpoints"], "is only for marginal predictions")
        own.integer("intpoints", 7, 1, MAX_POINTS)  # they are exact, whatever is asked
        each.append(predictor(wanted, at))
        typed.append(f"predict({at})")
        linear &= wanted.name in ("xb", "eta")
    return Responses(each, [one.label for one in each], typed, linear, notes)


@dataclass(frozen=True, eq=False)
class EffectReader:
    state: State
    covariates: Covariates
    responses: Sequence[Response]
    listed: Collection[str]  # the factors of the marginlist

    def effects(self, options: Options) -> tuple[str, list[Effect]]:
        """Which kind of derivative is wanted, and in what."""
        kind = options.one_of(*DERIVATIVES)
        if kind is None:
            options.refuse(["continuous"], "needs dydx() or one of its kin")
            return "dydx", []
        found = self.listed_in(options.get(kind) or Fragment.of(""), kind, "continuous" in options)
        if not found:
            raise options.at(kind).error(198, f"{kind}() needs a covariate, or a level not a base")
        return kind, found

    def listed_in(self, text: Fragment, kind: str, continuous: bool = False) -> list[Effect]:
        """The effects that a list of covariates names; none if it names only base levels."""
        found = [effect for word in text.items() for effect in self._word(word, kind, continuous)]
        return [] if all(effect.is_base for effect in found) else list(dict.fromkeys(found))

    def _word(self, word: Fragment, kind: str, continuous: bool) -> list[Effect]:
        prefix, factors = _PREFIX.match(word.outline), self.covariates.factors
        rest = word[prefix.end() :] if prefix else word
        allowed = [name for name in self.covariates.names if name not in self.listed]
        if rest.text in ("_factor", "_continuous"):
            names = [name for name in allowed if (name in factors) == (rest.text == "_factor")]
        elif rest.text in ("*", "_all"):
            names = allowed
        else:
            read = [name for one in self.responses for name in one.required]
            known = dict.fromkeys([*self.covariates.names, *read])
            names = covariate_list(rest.inside() or rest, self.state, known)
        chosen = word[prefix.start(1) : prefix.end(1)] if prefix and prefix[1] else None
        levels = integers(chosen.inside() or chosen, low=0) if chosen else None
        effects = []
        for name in names:
            if prefix:
                check_role(name, prefix[0], self.covariates, word)
            if name in self.listed:
                raise word.error(198, f"{name} cannot be both in the marginlist and in {kind}()")
            effects += marginal_effects(
                name, kind, self.covariates, self.responses, levels, continuous, word
            )
        return effects
