"""ztp, ztnb, cnreg, logistic, dprobit and craggit: other spellings of models that Limina has."""

from dataclasses import replace

import numpy as np
from scipy import special

from limina.commands.models.nbreg import NEGATIVE_BINOMIAL_OPTIONS, negative_binomial
from limina.commands.models.poisson import COUNT_OPTIONS
from limina.commands.models.shared.estimation_command import WEIGHTS, estimator
from limina.commands.models.shared.options import (
    EFORM,
    EXPONENTIATED,
    LIKELIHOOD,
    NOCONSTANT,
    REGRESSION,
)
from limina.commands.models.shared.report import report
from limina.commands.models.shared.request import Request
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.fitting.models.binary import BinaryModel
from limina.fitting.models.counts import CountModel
from limina.fitting.models.older import CensoredNormalModel, ProbitAtMeans, TwoTierModel
from limina.fitting.result import Fit
from limina.fitting.spec import ModelSpec
from limina.language.options import Option
from limina.output.table import Table
from limina.postestimation.details import detail_number
from limina.reports.coefficients import Line
from limina.reports.fit_table import estimates_layout, fit_lines
from limina.reports.style import Style

_VISITS = "sysuse randhie\n{} mdvis coins i.idp disea if mdvis > 0"


@estimator("ztp", options=COUNT_OPTIONS, example=_VISITS.format("ztp"))
def ztp(request: Request) -> ModelSpec:
    """Fit a zero-truncated Poisson regression, as tpoisson does."""
    return request.spec(CountModel("", "truncated", 0.0))


@estimator("ztnb", options=NEGATIVE_BINOMIAL_OPTIONS, example=_VISITS.format("ztnb"))
def ztnb(request: Request) -> ModelSpec:
    """Fit a zero-truncated negative binomial regression, as tnbreg does."""
    return request.spec(replace(negative_binomial(request), limited="truncated", lower=0.0))


@estimator(
    "cnreg",
    weights=(*WEIGHTS, "aweight"),
    options=(
        Option("CENsored", "0 if uncensored, -1 if left- and 1 if right-censored", "varname"),
        EFORM,
        *REGRESSION,
    ),
    example="sysuse nlswork\ngenerate top = ln_wage >= 1.96\ngenerate y = min(ln_wage, 1.96)\n"
    "cnreg y age grade, censored(top)",
)
def cnreg(request: Request) -> ModelSpec:
    """Fit a linear regression in which a variable says which outcomes are censored."""
    if not (word := request.options.get("censored")):
        raise request.call.line.error(198, "cnreg needs censored(), with a variable")
    return request.spec(CensoredNormalModel(request.variable(word)))


def _as_odds_ratios(state: State, fit: Fit, style: Style) -> list[Table]:
    if "coef" not in style and "coeflegend" not in style:
        style = replace(style, exponentiated=EXPONENTIATED["or"])
    return report(state, fit, style)


@estimator(
    "logistic",
    options=(
        Option("coef", "show coefficients"),
        Option("or", "show odds ratios, as is the default"),
        *REGRESSION,
    ),
    example="sysuse randhie\nlogistic binexp logc i.female xage",
    show=_as_odds_ratios,
)
def logistic(request: Request) -> ModelSpec:
    """Fit a logistic model as logit does, and show odds ratios."""
    request.options.one_of("coef", "or")
    return request.spec(BinaryModel("logit"))


def _as_effects(state: State, fit: Fit, style: Style) -> list[Table]:
    """The probit's table, with dF/dx in place of each slope. The tests are the slopes' own."""
    tables = report(state, fit, style)
    if "notable" in style or "coeflegend" in style:
        return tables
    effects, errors = fit.details["dfdx"], fit.details["se_dfdx"]
    assert isinstance(effects, Matrix) and isinstance(errors, Matrix)
    lines = []
    for slope, value, error in zip(
        fit_lines(fit, style), np.ravel(effects.values), np.ravel(errors.values), strict=False
    ):
        line = Line.of(slope.parameter, float(value), float(error), style.level, fit.df)
        lines.append(replace(line, statistic=slope.statistic, p=slope.p))
    flags = zip(effects.columns, str(fit.details["dummy"]).split(), strict=True)
    dummies = ", ".join(name.name for name, flag in flags if flag == "1")
    observed, index = detail_number(fit, "pbar"), detail_number(fit, "xbar")
    notes = [f"Observed P = {observed:.7f}; predicted P at the means = {special.ndtr(index):.7f}"]
    if dummies:
        notes.append(f"dF/dx is the discrete change from 0 to 1 for {dummies}.")
    notes.append("Each test is that the probit's coefficient is 0.")
    grid = estimates_layout(fit, lines, replace(style, exponentiated="dF/dx"))
    footnotes = (*notes, *fit.notes)
    return [replace(tables[0], columns=grid.columns, rows=grid.rows, footnotes=footnotes)]


@estimator(
    "dprobit",
    options=(Option("Classic", "take derivatives in 0/1 regressors too"), *LIKELIHOOD),
    example="sysuse randhie\ndprobit binexp logc female xage",
    show=_as_effects,
)
def dprobit(request: Request) -> ModelSpec:
    """Fit a probit model, and show the effects on the probability at the regressors' means."""
    spec = request.spec(ProbitAtMeans("probit", classic="classic" in request.options))
    if any(len(term) > 1 or term[0].factor for term in spec.predictor.terms):
        advice = "use probit, and then margins, dydx(*) atmeans"
        raise request.call.main.error(101, f"dprobit takes no factors or interactions; {advice}")
    return spec


@estimator(
    "craggit",
    options=(
        Option("SECond", "the second tier's outcome and regressors; required", "depvar [varlist]"),
        NOCONSTANT,
        *LIKELIHOOD,
    ),
    example="sysuse randhie\ngenerate y = ln(1 + meddol)\n"
    "craggit binexp logc xage, second(y logc i.female)",
)
def craggit(request: Request) -> ModelSpec:
    """Fit Cragg's two tiers, a probit and a truncated normal, as churdle linear does at 0."""
    if not (text := request.options.get("second")):
        message = "craggit needs second(), with the second tier's outcome and regressors"
        raise request.call.line.error(198, message)
    word, rest = text.first_word()
    return request.spec(TwoTierModel(request.variable(word), request.predictor(rest)))
