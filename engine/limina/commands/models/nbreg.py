"""nbreg, gnbreg, cnbreg and tnbreg."""

from dataclasses import replace

from limina.commands.models.poisson import COUNT_OPTIONS, truncation_point
from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import CENSORING
from limina.commands.models.shared.request import Request
from limina.fitting.models.counts import CountModel, GeneralizedNegativeBinomialModel
from limina.fitting.spec import ModelSpec, Predictor
from limina.language.options import Option

NEGATIVE_BINOMIAL_OPTIONS = (
    Option("Dispersion", "variance/mean is 1 + alpha*mean, or is 1 + delta", "mean | constant"),
    Option("NOLRtest", "skip the likelihood-ratio test against the Poisson model"),
    *COUNT_OPTIONS,
)


@estimator(
    "nbreg",
    options=NEGATIVE_BINOMIAL_OPTIONS,
    example="sysuse randhie\nnbreg mdvis coins i.idp disea",
)
def nbreg(request: Request) -> ModelSpec:
    """Fit a negative binomial regression."""
    return request.spec(negative_binomial(request))


@estimator(
    "gnbreg",
    options=(Option("LNAlpha", "make ln alpha linear in these", "varlist"), *COUNT_OPTIONS),
    example="sysuse randhie\ngnbreg mdvis coins i.idp disea, lnalpha(disea)",
)
def gnbreg(request: Request) -> ModelSpec:
    """Fit a negative binomial regression whose dispersion depends on regressors."""
    listed = request.options.get("lnalpha")
    lnalpha = request.predictor(listed, True) if listed else Predictor()
    return request.spec(GeneralizedNegativeBinomialModel(lnalpha))


@estimator(
    "cnbreg",
    options=(*CENSORING, *NEGATIVE_BINOMIAL_OPTIONS),
    example="sysuse randhie\ncnbreg mdvis coins i.idp disea, ul(10)",
)
def cnbreg(request: Request) -> ModelSpec:
    """Fit a negative binomial regression whose counts are censored."""
    (lower, upper), counts = request.limits, negative_binomial(request)
    return request.spec(replace(counts, limited="censored", lower=lower, upper=upper))


@estimator(
    "tnbreg",
    options=(
        Option("ll", "only counts above this are seen; 0 by default", "# | varname"),
        *NEGATIVE_BINOMIAL_OPTIONS,
    ),
    example="sysuse randhie\ntnbreg mdvis coins i.idp disea if mdvis > 0",
)
def tnbreg(request: Request) -> ModelSpec:
    """Fit a negative binomial regression to a sample that holds only the counts above a limit."""
    point = truncation_point(request, 0.0)
    return request.spec(replace(negative_binomial(request), limited="truncated", lower=point))


def negative_binomial(request: Request) -> CountModel:
    options = request.options
    constant = options.choice("dispersion", ["Mean", "Constant"], "mean") == "constant"
    return CountModel(
        "constant" if constant else "mean", test_dispersion="nolrtest" not in options
    )
