"""The bayes prefix."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from limina.bayes.model import MODELS, BayesModel
from limina.bayes.posterior import posterior_fit, sampler_problem
from limina.bayes.sampler import Sampler
from limina.bayes.summaries import summarized
from limina.commands.advice import advise
from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import Alert
from limina.commands.models.bayes import priors, report
from limina.commands.models.bayes.model_summary import model_summary
from limina.commands.models.bayes.names import listed_parameters
from limina.commands.models.bayes.summaries import read_method
from limina.commands.models.shared.estimation_command import READERS
from limina.commands.models.shared.request import Request
from limina.commands.models.shared.simulating import Saving, drawn_seed
from limina.commands.models.shared.style import read_style
from limina.commands.progress import progress_bar
from limina.commands.registry import find_command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.parameter_names import Name
from limina.core.threads import serial_blas
from limina.data.dataset import Dataset, Variable
from limina.estimation.draws import Draws
from limina.families.censored import Tobit
from limina.fitting.fit_notes import omission_notes
from limina.fitting.limit_notes import censoring_notes
from limina.fitting.models.limits import with_limits
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, declaration, parse_options, split_options
from limina.output.base import Note, Output

MAX_VALUES = 250_000_000  # draws × parameters: 2 GB
_SAVING = Option("SAVing", "save the draws as a .dta file", "filename[, replace]")
_OPTIONS = (
    *priors.OPTIONS,
    Option("MCMCSize", "the draws to keep from each chain; 10,000", "#"),
    Option("BURNin", "the iterations to discard first; 2,500", "#"),
    Option("THINning", "keep one iteration in so many", "#"),
    Option("rseed", "as set seed", "#"),
    Option("NCHAINs", "the number of chains, which run in parallel", "#"),
    Option("SHOWREffects", "keep and show these random effects, or all", "effects", bare=True),
    Option("dryrun", "show the model and its priors, and sample nothing"),
    Option("DOTS", "show the progress bar, as is the default"),
    Option("NODOTS", "show no progress bar"),
    _SAVING,
    *report.DISPLAY,
)
_MODEL_OPTIONS = ("ll", "ul", "noconstant", "offset")
_UNTUNED = "the sampler needs no tuning and finds its own start"
_DECLINED = (
    *(Option(name, _UNTUNED) for name in ("block", "blocksize", "noblocking", "gibbs", "scale")),
    *(Option(name, _UNTUNED) for name in ("ADAPTation", "INITial", "INITRANDom", "NOMLEINITial")),
    *(Option(name, "the draws decide how many lags count") for name in ("corrlag", "corrtol")),
    Option("remargl", "there is no marginal likelihood with random effects; compare DICs"),
)
EXAMPLE = (
    "sysuse nlswork\nkeep if idcode <= 50\n"
    "bayes, rseed(1) burnin(100) mcmcsize(500): metobit ln_wage age || idcode:, ul(1.96)\n"
)


@command(
    "bayes",
    "estimation",
    arguments="[, options]: {metobit | meintreg | tobit} ...",
    options=_OPTIONS,
    prefix=True,
    example=EXAMPLE + "bayes, hpd clevel(90)",
)
def bayes(state: State, call: Call) -> Outputs:
    """Sample a model's posterior; with no model, show the last one again."""
    head, inner = call.main.partition(":")
    before, rest = head.partition(",")
    if before or call.block is not None or not (inner is None or inner):
        raise call.line.error(198, "the form is bayes [, options]: model")
    for typed in split_options(rest) if rest else ():
        if declined := declaration(typed, _DECLINED):
            raise typed.whole.error(198, f"option {declined.name} not allowed: {declined.help}")
    options = parse_options(rest, _OPTIONS)
    with state.transaction(), serial_blas():
        outputs = (
            _replay(state, options) if inner is None else _sample(state, call, inner, options)
        )
    warnings = state.fit.warnings if state.fit and inner and "dryrun" not in options else ()
    return [*map(Alert, warnings)] if state.quiet else outputs


def _replay(state: State, options: Options) -> list[Output]:
    allowed = {option.name for option in (*report.DISPLAY, _SAVING)}
    options.refuse(
        [name for name in options if name not in allowed], "needs a model, after a colon"
    )
    return _shown(state, options, Saving.read(options))


def _shown(state: State, options: Options, saving: Saving | None) -> list[Output]:
    outputs = report.report(state, options)
    if saving:
        outputs.append(saving.write(_as_data(report.active_posterior(state)[1])))
    return outputs


def _sample(state: State, call: Call, inner: Fragment, options: Options) -> list[Output]:
    named, arguments = find_command(inner)
    if named.name not in MODELS:
        raise inner.error(322, f"{named.name} cannot follow bayes; these can: {', '.join(MODELS)}")
    request = Request(named.name, state, named.parse(inner, arguments))
    refused = [name for name in request.options if name not in _MODEL_OPTIONS]
    request.options.refuse(refused, "has no place under bayes")
    try:
        spec = READERS[request.name](request)
    except LiminaError as error:
        advise(error, named, request.call, state.data.variables)
        raise
    model, sample = BayesModel.of(spec, request.data)
    assignments = priors.read_priors(state, options, model)
    remarks = sample.notes + omission_notes(model.model)
    remarks += censoring_notes(sample, model.model.family)
    notes: list[Output] = [Note("\n".join(remarks))] if remarks else []
    chains, saving = options.integer("nchains", 1, 1, 1000), Saving.read(options)
    size, (kept, effects) = options.integer("mcmcsize", 10_000, 2, 1e9), _effects(options, model)
    sizes = options.integer("burnin", 2500, 0, 1e9), size, options.integer("thinning", 1, 1, 1e6)
    if chains * size * (len(model.names) + len(kept)) > MAX_VALUES:
        advice = "keep fewer draws, or list fewer effects in showreffects()"
        raise LiminaError(909, f"the draws would be over {MAX_VALUES:,} numbers; {advice}")
    shown = options.one_of("dots", "nodots") != "nodots"
    method = read_method(options, size)
    read_style(options, state)  # checked now, and not after the sampling
    if "dryrun" in options:
        options.refuse(["saving"], "has no draws to save under dryrun")
        return [*notes, Note(model_summary(model, assignments))]
    problem, seed = sampler_problem(model, assignments), drawn_seed(state, options, "rseed")
    sampler = Sampler(problem, *sizes, seed, np.array(kept, np.intp))
    with progress_bar(state, "Iterations", chains * sampler.sweeps, shown) as advance:
        runs = sampler.run_all(chains, state.settings["dask"], lambda count: advance(count, ""))
    description = model_summary(model, assignments)
    fit = posterior_fit(
        spec, sample.row_ids, model, assignments, sampler, runs, effects, description
    )
    fit = replace(fit, title=options.text("title", fit.title))
    fit = summarized(
        fit.amended({"cmdline": call.line.text, "command": request.call.line.text}), method
    )
    family = model.model.family
    state.fit = with_limits(fit, family.lower, family.upper) if isinstance(family, Tobit) else fit
    return [*notes, *_shown(state, options, saving)]


def _effects(options: Options, model: BayesModel) -> tuple[list[int], list[Name]]:
    """The places and names of the random effects whose draws are to be kept."""
    if "showreffects" not in options:
        return [], []
    if not model.blocks:
        options.refuse(["showreffects"], "needs random effects, after ||")
    names = [name for block in model.blocks for name in block.effect_names(model.model.frame)]
    text = options.get("showreffects")
    kept = list(range(len(names))) if text is None else listed_parameters(text, names)
    return kept, [names[at] for at in kept]


def _as_data(draws: Draws) -> Dataset:
    """Stata's layout: parameter 2 of equation 1 is eq1_p2, labelled with its name."""
    chains, size = draws.log_likelihoods.shape
    variables = {
        "_chain": Variable.of(np.repeat(np.arange(1.0, chains + 1), size)),
        "_index": Variable.of(np.tile(np.arange(1.0, size + 1), chains)),
        "_loglikelihood": Variable.of(draws.log_likelihoods.ravel(), "double"),
    }
    equations, counts = {"": 0}, Counter[int]()
    for name, values in zip(draws.names, draws.values, strict=True):
        equation = equations.setdefault(name.equation, len(equations))
        counts[equation] += 1
        label = f"{{{name}}}"[:80]
        variables[f"eq{equation}_p{counts[equation]}"] = Variable.of(
            values.ravel(), "double", label
        )
    return Dataset.of(variables | {"_frequency": Variable.of(np.ones(chains * size))})
