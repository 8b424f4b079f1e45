"""mean, proportion, total and ratio."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from limina.commands.declaration import Action, Call, Outputs, command
from limina.commands.interpreter import Alert
from limina.commands.models.shared.estimation_command import pointing_at_options
from limina.commands.models.shared.fit_options import read_fit_options
from limina.commands.models.shared.options import DISPLAY, ROBUST
from limina.commands.models.shared.report import report
from limina.commands.models.shared.request import Request
from limina.commands.models.shared.simulating import Saving, replicates_as_data
from limina.commands.models.shared.style import read_style
from limina.commands.models.shared.vce import VceChoice
from limina.commands.models.survey.settings import stored_settings
from limina.commands.progress import progress_bar
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.names import NAME
from limina.core.threads import serial_blas
from limina.design.terms import Atom, Term
from limina.estimation.optimize.settings import Progress
from limina.fitting.estimator import Estimation
from limina.fitting.means import Kind, Means, fit_means
from limina.fitting.result import Fit, Result
from limina.fitting.sample import EstimationSample
from limina.language.factor_variables import parse_terms
from limina.language.fragment import Fragment
from limina.language.options import Option, parse_options
from limina.language.varlist import varlist, varname
from limina.postestimation.design_effects import variances_of_scores
from limina.reports.means import in_percent

_UNUSED = ("nopvalues", "pformat", "sformat", "nocnsreport", "baselevels", "allbaselevels")
_SHOWING = (
    *(option for option in DISPLAY if option.name not in _UNUSED),
    Option("NOLEGend", "accepted, since there is no legend"),
)
_OPTIONS = (
    Option("over", "estimate within each group of these variables", "varlist"),
    Option("vce", "standard errors: analytic, cluster varname, bootstrap or jackknife", "vcetype"),
    *(option for option in ROBUST if option.name == "cluster"),
    *_SHOWING,
)
_RATIO = re.compile(rf"(?:({NAME})\s*:\s*)?([\w.~]+)(?:\s*/\s*|\s+)([\w.~]+)")


def _declared(
    spelling: str,
    example: str,
    arguments: str = "varlist",
    weights: tuple[str, ...] = ("fweight", "pweight"),
    options: tuple[Option, ...] = (),
) -> Callable[[Action], Action]:
    return command(
        spelling,
        "estimation",
        arguments=arguments,
        qualifiers=("if", "in"),
        weights=weights,
        options=(*options, *_OPTIONS),
        by="repeated",
        estimates=True,
        example=f"sysuse nlswork\n{example}",
    )


@_declared("mean", "mean ln_wage hours, over(union)", weights=("fweight", "aweight", "pweight"))
def mean(state: State, call: Call) -> Outputs:
    """Estimate means, with their standard errors."""
    return _run(state, call, "mean")


@_declared(
    "PROPortion",
    "proportion race, over(union) vce(cluster idcode)",
    options=(
        Option("citype", "the intervals: logit, as is the default, or wald", "kind"),
        Option("percent", "show percentages; the stored results are still proportions"),
    ),
)
def proportion(state: State, call: Call) -> Outputs:
    """Estimate the share of each category, with its standard error."""
    return _run(state, call, "proportion")


@_declared("total", "total hours, over(race)")
def total(state: State, call: Call) -> Outputs:
    """Estimate totals, with their standard errors."""
    return _run(state, call, "total")


@_declared("ratio", "ratio (share: tenure/ttl_exp)", "([name:] varname/varname) ...")
def ratio(state: State, call: Call) -> Outputs:
    """Estimate ratios of totals, with their standard errors."""
    return _run(state, call, "ratio")


def _run(state: State, call: Call, kind: Kind) -> Outputs:
    options, style = call.options, read_style(call.options, state)
    if call.main:
        with serial_blas(), pointing_at_options(call):
            state.fit = fitted_means(state, call, _read_means(state, call, kind))
    elif state.fit is None or state.fit.command != kind:
        raise LiminaError(301, f"the last estimates are not from {kind}; name the variables")
    elif call.condition or call.range or call.weight or state.by:
        raise call.line.error(100, f"{kind} needs variables")
    else:
        options.refuse(["over", "vce", "cluster"], "needs variables to estimate from")
    fit = state.fit
    if options.choice("citype", ("logit", "wald", "NORMal"), "logit") != "logit":
        parameters = tuple(replace(parameter, link="linear") for parameter in fit.parameters)
        fit = replace(fit, parameters=parameters)
    tables = report(state, fit, style)
    if "percent" in options:
        tables = [in_percent(table) for table in tables]
    return [*tables, *map(Alert, fit.warnings if state.quiet else ())]


def _read_means(state: State, call: Call, kind: Kind) -> Means:
    known = state.data.variables
    groups, rest = (call.options.get("over") or Fragment.of("")).partition(",")
    # This older suboption chose between names that the estimates no longer have.
    parse_options(rest, [Option("NOLABel", "")])
    over = tuple(varlist(groups, known))
    if kind == "ratio":
        return _read_ratios(state, call.main, over)
    terms = parse_terms(call.main, known)
    if kind == "proportion":
        terms = [tuple(replace(atom, factor=True) for atom in term) for term in terms]
    return Means(kind, tuple(terms), over)


def _read_ratios(state: State, text: Fragment, over: tuple[str, ...]) -> Means:
    bracketed = text.text.startswith("(")
    pieces = [word.inside() or word for word in text.words()] if bracketed else [text]
    terms, ratios = list[Term](), dict[str, str]()
    for number, piece in enumerate(map(Fragment.strip, pieces), 1):
        found = _RATIO.fullmatch(piece.text)
        if found is None or found[1] in ratios:
            raise piece.error(198, "a ratio is written (y/x), or (name: y/x) with a new name")
        top, bottom = (
            varname(piece[found.start(at) : found.end(at)], state.data.variables, operators=True)
            for at in (2, 3)
        )
        terms.append((Atom(top),))
        ratios[found[1] or f"_ratio_{number}"] = bottom
    return Means("ratio", tuple(terms), over, tuple(ratios.items()))


def fitted_means(state: State, call: Call, means: Means) -> Fit:
    """The estimates, under the qualifiers, weights, options and prefix of the call."""
    usual = "LINearized" if means.kind == "ratio" else "ANalytic"
    vcetypes = (usual, "CLuster", "BOOTstrap", "JACKknife")
    choice = VceChoice.read(call, state.data.variables, vcetypes)
    if not call.prefix and choice.kind == usual.lower():
        choice = VceChoice("")
    # The first variable stands as the outcome, and the estimator asks for the others.
    request = Request(
        means.kind, state, replace(call, main=Fragment.of(means.terms[0][0].variable))
    )
    spec, options = request.spec(means), read_fit_options(request, choice, multilevel=False)
    saving, progress = Saving.read(choice.resampling), Progress()
    progress.counter = partial(progress_bar, state, shown="nodots" not in choice.resampling)
    spec, data = request.within_group(spec)
    fit, scores = fit_means(
        Estimation(spec, options, EstimationSample(spec, data, options), progress)
    )
    if saving:
        saving.write(replicates_as_data(fit))
    details: dict[str, Result] = {"cmdline": (call.prefix or call).line.text}
    if options.survey:
        assert call.prefix and scores is not None
        details |= stored_settings(options.survey.declared)
        details |= variances_of_scores(fit, scores, within_subpopulation=not means.over)
        if (subpopulation := call.prefix.options.get("subpop")) is not None:
            details["subpop"] = subpopulation.text
    numerators = (term[0].variable for term in means.terms)
    legend = [
        f"{name}: {top}/{bottom}"
        for (name, bottom), top in zip(means.ratios, numerators, strict=False)
    ]
    return fit.amended(details, notes=tuple(legend))
