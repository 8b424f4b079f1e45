"""contrast and pwcompare."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeAlias

from limina.commands.after.margins import options as declared
from limina.commands.after.margins.comparisons import show_comparisons
from limina.commands.after.margins.context import contrast_context
from limina.commands.after.margins.differences import show_contrasts
from limina.commands.after.margins.replay import replay
from limina.commands.after.margins.terms import TermReader
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.parameter_names import equations
from limina.fitting.result import Fit
from limina.language.equations import find_equation
from limina.language.options import Options
from limina.postestimation.contrasts.means import ModelMeans, PostedMeans
from limina.postestimation.contrasts.terms import ContrastTerm
from limina.postestimation.margins.linear import Cells
from limina.postestimation.margins.summary import EFFECT, Level

_Source: TypeAlias = ModelMeans | PostedMeans
_FIT = "sysuse nlswork\nquietly tobit ln_wage i.race##i.union age, ul(1.96)\n"


@command(
    "contrast",
    "postestimation",
    arguments="termlist",
    options=declared.CONTRAST,
    example=_FIT + "contrast race##union\ncontrast r.union@race, effects",
)
def contrast(state: State, call: Call) -> Outputs:
    """Test and estimate contrasts of the linear prediction, or of posted margins."""
    if not call.main and state.active_fit().command == "contrast":
        return replay(state, call)
    display = declared.Display.read(state, call.options, call.options)
    terms = _terms(state, call, comparing=False)
    return show_contrasts(state, contrast_context(state, call, display, "contrast"), terms)


@command(
    "pwcompare",
    "postestimation",
    arguments="marginlist",
    options=declared.PWCOMPARE,
    example=_FIT + "pwcompare race, mcompare(bonferroni) effects",
)
def pwcompare(state: State, call: Call) -> Outputs:
    """Compare all pairs of a factor's levels, in the linear prediction or in posted margins."""
    if not call.main and state.active_fit().command == "pwcompare":
        return replay(state, call)
    display = declared.Display.read(state, call.options, call.options)
    terms = [cells for _, cells in _terms(state, call, comparing=True)]
    return show_comparisons(state, contrast_context(state, call, display, "pwcompare"), terms)


def _terms(state: State, call: Call, comparing: bool) -> list[tuple[ContrastTerm, Cells]]:
    """Each term with the means of its cells, in each equation that is asked for and has it."""
    fit, options = state.active_fit(), call.options
    sources, found = _sources(fit, options), []
    covariates = [source.covariates for source in sources.values()]
    known = dict.fromkeys([*state.data.variables, *(n for one in covariates for n in one.names)])
    factors = [name for one in covariates for name in one.factors]
    continuous = [name for one in covariates for name in one.continuous]
    terms = TermReader(known, factors, continuous, "lincom" in options).terms(call.main)
    if not terms:
        raise call.line.error(100, "name at least one factor")
    if comparing and any(term.at or any(one.explicit for one in term.operands) for term in terms):
        raise call.main.error(198, "pwcompare takes no contrast operators")
    for number, (equation, source) in enumerate(sources.items(), 1):
        own = source.covariates
        effect = Level(EFFECT, number, equation) if "derivatives" in fit.details else None
        for term in terms:
            if own.factors.keys() >= set(term.factors) and own.continuous >= set(term.slopes):
                axes = [own.factors[name] for name in term.factors]
                if comparing:
                    axes = [
                        one.narrowed(axis) for one, axis in zip(term.operands, axes, strict=True)
                    ]
                reweight = declared.reweights(options) or term.nested
                cells = source.cells(axes, term.slopes, reweight, term.counted)
                named = equation * ("atequations" in options or effect is not None)
                found.append((term, replace(cells, equation=named, effect=effect)))
    for term in set(terms) - {term for term, _ in found}:
        raise call.main.error(111, f"no one equation has all of {term.title}")
    return found


def _sources(fit: Fit, options: Options) -> dict[str, _Source]:
    observed, sources = "asobserved" in options, dict[str, _Source]()
    if fit.model is not None:
        for number, equation in enumerate(fit.model.equations):
            if not equation.free:
                sources[equation.name] = ModelMeans(fit, number, observed)
    elif fit.command == "margins" and fit.details.get("kind") in ("margins", "effects"):
        names = equations(one.name for one in fit.parameters if one.status != "base")
        sources = {name: PostedMeans(fit, name, observed) for name in names}
    else:
        posted = fit.details.get("kind", "results")
        message = f"this needs a model or posted margins, not the {posted} of {fit.command}"
        raise LiminaError(322, message)
    if options.one_of("equation", "atequations") == "atequations":
        return sources
    word, known = options.get("equation"), list(sources)
    name = known[0 if word is None else find_equation(word, known)]
    return {name: sources[name]}
