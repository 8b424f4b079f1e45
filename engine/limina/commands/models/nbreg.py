"""nbreg and tnbreg."""

import math
from dataclasses import replace

import numpy as np

from limina.commands.estimation.fitting import estimator, fit_rows, highest, with_comparison
from limina.commands.estimation.request import Request
from limina.commands.models.poisson import COUNT_OPTIONS, note_fractions, truncation_point
from limina.design.terms import Term
from limina.estimation.constraints import Constraints
from limina.estimation.estimate import Plan
from limina.estimation.fit import Derived, Fit, Parameter, Result
from limina.estimation.problem import row_problem
from limina.language.formats import macro_text
from limina.language.matrix import FREE, Name
from limina.language.options import Option
from limina.models.counts.densities import Dispersion
from limina.models.counts.families import Counts, TruncatedCounts
from limina.models.family import Equation

_OPTIONS = (
    Option("Dispersion", "variance/mean is 1 + alpha*mean, or is 1 + delta", "mean | constant"),
    Option("NOLRtest", "skip the likelihood-ratio test against the Poisson model"),
    *COUNT_OPTIONS,
)


@estimator("nbreg", options=_OPTIONS, example="sysuse randhie\nnbreg mdvis coins i.idp disea")
def nbreg(request: Request) -> Fit:
    """Fit a negative binomial regression."""
    (outcome,), terms = request.outcomes()
    family = Counts(outcome, _dispersion(request))
    note_fractions(request, outcome)
    fit = _fit(request, family, terms, "Negative binomial regression")
    return fit.amended({}, facts=(("Dispersion", family.spread),))


@estimator(
    "tnbreg",
    options=(
        Option("ll", "only counts above this are seen; 0 by default", "# | varname"),
        *_OPTIONS,
    ),
    example="sysuse randhie\ntnbreg mdvis coins i.idp disea if mdvis > 0",
)
def tnbreg(request: Request) -> Fit:
    """Fit a negative binomial regression to a sample that holds only the counts above a limit."""
    (outcome,), terms = request.outcomes()
    point = truncation_point(request, outcome, 0.0)
    family = TruncatedCounts(outcome, _dispersion(request), point)
    fit = _fit(request, family, terms, "Truncated negative binomial regression")
    shown = macro_text(point) if isinstance(point, float) else str(point)
    facts = ("Truncation point", shown), ("Dispersion", family.spread)
    return fit.amended({"llopt": shown}, facts=facts)


def _dispersion(request: Request) -> Dispersion:
    kind = request.options.choice("dispersion", ["Mean", "Constant"], "mean")
    return "mean" if kind == "mean" else "constant"


def _fit(request: Request, family: Counts, terms: list[Term], title: str) -> Fit:
    """The fit, with a row for alpha or delta and the test that it is 0."""
    name = family.parameter
    equations = [
        Equation(family.outcome, request.main_design(terms)),
        Equation(f"ln{name}", free=True, tested=False),
    ]
    fit = fit_rows(request, family, equations, title, pseudo_r2=True)
    value, status = math.exp(min(fit.b[-1], 709)), fit.parameters[-1].status
    status = "boundary" if status == "no finite estimate" and value < 1 else status
    row = Parameter(Name(FREE, name), label=name, link="log", tested=False, status=status)
    results: dict[str, Result] = {name: value, "dispers": family.spread}
    if "ll_0" in fit.results:
        results["rank0"] = 2.0
    fit = fit.amended(results, derived=(Derived(row, value, value * fit.standard_errors[-1]),))
    if (
        "nolrtest" in request.options
        or (poisson := _poisson_maximum(request, fit, family)) is None
    ):
        return fit
    return with_comparison(fit.amended({"chi2_ct": "LR"}), f"LR test of {name}=0", poisson)


def _poisson_maximum(request: Request, fit: Fit, family: Counts) -> float | None:
    """The log likelihood with no dispersion; None where an LR test against that is not valid."""
    model, plan = fit.fitted_model(), fit.plan or Plan()
    if plan.vce.pseudo or not fit.number("converged"):
        return None
    constraints = None
    if plan.constraints:
        forms = np.array(plan.constraints.forms)  # a column for each parameter, then the constant
        if forms[:, -2].any():
            return None
        constraints = Constraints.of(np.delete(forms, -2, axis=1))
    model = replace(model, family=replace(family, spread=""), equations=model.equations[:1])
    problem = row_problem(model, "collinear" in request.options)
    return highest(problem, Plan(constraints=constraints))
