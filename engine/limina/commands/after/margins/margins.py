"""margins."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle

from limina.commands.after.margins import options as declared
from limina.commands.after.margins import tables
from limina.commands.after.margins.at import AtReader
from limina.commands.after.margins.comparisons import show_comparisons
from limina.commands.after.margins.context import margins_context
from limina.commands.after.margins.contrasting import contrasted_terms
from limina.commands.after.margins.differences import show_contrasts
from limina.commands.after.margins.outcome import margins_outcome
from limina.commands.after.margins.replay import replay
from limina.commands.after.margins.responses import EffectReader, read_responses
from limina.commands.after.margins.results import store
from limina.commands.after.margins.sample import read_sample, read_unconditional
from limina.commands.after.margins.saving import margins_as_data
from limina.commands.after.margins.terms import TermReader
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.simulating import Saving
from limina.commands.progress import progress_line
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.threads import serial_blas
from limina.design.columns import Factor
from limina.language.options import Options, parse_options
from limina.postestimation.contrasts.terms import ContrastTerm, Operand
from limina.postestimation.margins.compute import Job, compute
from limina.postestimation.margins.scenarios import Covariates, designs_of


@command(
    "margins",
    "postestimation",
    arguments="[marginlist]",
    qualifiers=("if", "in"),
    weights=("aweight", "fweight", "iweight", "pweight"),
    options=declared.MARGINS,
    example="sysuse nlswork\nquietly tobit ln_wage i.union##c.age grade, ul(1.96)\n"
    "margins union, at(age=(20 30 40))\nmargins, dydx(*) predict(ystar(.,1.96))",
)
def margins(state: State, call: Call) -> Outputs:
    """Average a prediction, or its derivatives, with some covariates held fixed."""
    fit = state.active_fit()
    if fit.command == "margins":
        return replay(state, call)
    saving, outputs = Saving.read(call.options), list(_computed(state, call))
    if saving:
        assert state.margins is not None
        covariates = Covariates.of(designs_of(fit.fitted_model())).names
        outputs.append(saving.write(margins_as_data(state.margins, list(covariates))))
    return outputs


def _computed(state: State, call: Call) -> Outputs:
    fit, options = state.active_fit(), call.options
    covariates, choices = Covariates.of(designs_of(fit.fitted_model())), _choices(options)
    display = declared.Display.read(state, options, choices)
    known = dict.fromkeys([*state.data.variables, *covariates.names])
    listed = TermReader(known, covariates.factors, lincom="lincom" in choices).terms(call.main)
    over, within = (_groups(state, options, choices, name) for name in ("over", "within"))
    factors, groups = {name for term in listed for name in term.factors}, over | within
    for name in (over.keys() & within) | (factors & groups.keys()):
        raise LiminaError(198, f"{name} may be in only one of the marginlist, over() and within()")
    contrasting = _is_contrast(options, listed, groups)
    responses = read_responses(state, fit, options)
    derivative, effects = EffectReader(state, covariates, responses.each, factors).effects(options)
    sample = read_sample(state, call, covariates, responses.each, list(over), list(within))
    read = [name for one in responses.each for name in (*one.required, *one.extras)]
    others = [name for name in dict.fromkeys(read) if not state.data.variable(name).is_string]
    always = [name for name in factors if all(name in term.factors for term in listed)]
    scenarios = AtReader(state, covariates, others, groups, always, sample.rows).scenarios(options)
    terms = [_axes(term, covariates, whole=contrasting) for term in listed]
    terms += [()] * (not terms or "grand" in options)
    reweight = declared.reweights(options) or bool(within and "emptycells" not in options)
    with serial_blas(), progress_line(state, "margins") as watcher:
        job = Job(fit, sample.population, responses.each, scenarios, terms, effects, derivative)
        unconditional = read_unconditional(state, call, sample)
        job = replace(job, reweight=reweight, unconditional=unconditional, watcher=watcher)
        found = compute(job)
    context = margins_context(state, call, display, job, responses, sample)
    if contrasting:
        pairs = zip(cycle(contrasted_terms(job, listed, groups, choices)), found)
        return show_contrasts(state, context, [pair for pair in pairs if not pair[1].base])
    if "pwcompare" in options:
        return show_comparisons(state, context, found)
    result = margins_outcome(context, found)
    store(state, context, result)
    layouts = [*tables.comparison_counts(result), tables.estimates(context, result)]
    return tables.headed(context, result, layouts)


def _choices(options: Options) -> Options:
    if options.one_of("contrast", "pwcompare") == "pwcompare":
        return parse_options(options.get("pwcompare"), declared.COMPARING)
    return parse_options(options.get("contrast"), declared.CONTRASTING_MARGINS)


def _is_contrast(options: Options, listed: list[ContrastTerm], groups: dict[str, Operand]) -> bool:
    operands = [*groups.values(), *(one for term in listed for one in term.operands)]
    implied = any(one.explicit for one in operands) or any(term.at for term in listed)
    if implied:
        options.refuse(["pwcompare"], "cannot be combined with contrast operators")
    if implied or {"contrast", "pwcompare"} & set(options):
        options.refuse(["grand", "nose"], "cannot be combined with contrasts or comparisons")
    if "nose" in options:
        options.refuse(["mcompare", "df", "level"], "needs standard errors")
    return implied or "contrast" in options


def _groups(state: State, options: Options, choices: Options, name: str) -> dict[str, Operand]:
    """The variables of over() or within(), each with its contrast operator, if any."""
    if (text := options.get(name)) is None:
        return {}
    known = state.data.variables
    terms = TermReader(known, known, lincom="lincom" in choices).terms(text)
    operands = [one for term in terms for one in term.operands]
    simple = all(len(one.variables) == 1 and (one.explicit or not one.chosen) for one in operands)
    if not terms or any(term.at for term in terms) or not simple:
        raise text.error(198, f"{name}() takes variables, each with at most a contrast operator")
    return {one.variables[0]: one for one in operands}


def _axes(term: ContrastTerm, covariates: Covariates, whole: bool) -> tuple[Factor, ...]:
    """The term's factors; unless `whole`, with only the levels that it names."""
    return tuple(
        covariates.factors[name] if whole else one.narrowed(covariates.factors[name])
        for one in term.operands + term.at
        for name in one.variables
    )
