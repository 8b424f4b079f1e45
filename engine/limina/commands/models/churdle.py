"""churdle linear and churdle exponential."""

from dataclasses import replace

import numpy as np

from limina.commands.estimation.fitting import estimator, fit_rows, with_limits
from limina.commands.estimation.options import LIKELIHOOD, NOCONSTANT
from limina.commands.estimation.request import Request
from limina.commands.models.intreg import derived_sigma, variance_terms
from limina.design.columns import Design
from limina.design.terms import Term
from limina.design.whitening import whiten
from limina.estimation.fit import Fit
from limina.language.options import Option, Options, parse_options
from limina.models.exponential_hurdle import ExponentialHurdle
from limina.models.family import Equation
from limina.models.hurdle import Hurdle
from limina.models.jet import Jet
from limina.models.selection import contradictory
from limina.postestimation.responses import equation_index

_HET = Option("het", "make the outcome's ln sigma linear in these", "varlist")
_OPTIONS = (
    Option("SELect", "regressors of the selection; required", "varlist[, noconstant het()]"),
    Option("ll", "lower limit", "# | varname"),
    Option("ul", "upper limit", "# | varname"),
    _HET,
    NOCONSTANT,
    *LIKELIHOOD,
)
_SPENDING = (
    "sysuse randhie\nchurdle exponential meddol logc i.female xage, select(logc xage) ll(0)"
)


@estimator(
    "churdle LINear",
    options=_OPTIONS,
    example="sysuse nlswork\nchurdle linear ln_wage age grade, select(i.union grade) ul(1.96)",
)
def churdle_linear(request: Request) -> Fit:
    """Fit a hurdle model whose outcome is normal between its limits."""
    return _fit(request, Hurdle, "linear")


@estimator("churdle EXPonential", options=_OPTIONS, example=_SPENDING)
def churdle_exponential(request: Request) -> Fit:
    """Fit a hurdle model whose outcome is lognormal between its limits."""
    return _fit(request, ExponentialHurdle, "exponential")


# It takes the other forms' options, so that leaving out the form is the error that is reported.
@estimator(
    "churdle",
    arguments="[linear | exponential ...]",
    options=_OPTIONS,
    example=_SPENDING + "\nchurdle, level(90)",
)
def churdle(request: Request) -> Fit:
    """Show the last hurdle model again."""
    word, _ = request.call.main.first_word()
    raise word.error(198, "churdle needs linear or exponential before the outcome")


def _fit(request: Request, kind: type[Hurdle], form: str) -> Fit:
    (outcome,), terms = request.outcomes()
    options, line = request.options, request.call.line
    if (text := options.get("select")) is None:
        raise line.error(198, "churdle needs select(), with the regressors of the selection")
    listed, rest = text.partition(",")
    inner = parse_options(rest, [NOCONSTANT, _HET])
    selectors = request.terms(listed)
    if not selectors and "noconstant" in inner:
        raise text.error(100, "select() needs a variable or a constant")
    het, selection_het = (_het(request, one) for one in (options, inner))
    limits = request.limit("ll", outcome), request.limit("ul", outcome)
    family = kind(outcome, *limits, scaled=bool(selection_het))
    if not family.sides:
        raise line.error(198, "churdle needs a limit, in ll() or ul()")
    family.check(request.frame)
    selection = request.design(selectors, "noconstant" not in inner)
    equations = [
        _on_interior(request, family, Equation(outcome, request.main_design(terms))),
        *(Equation(f"selection_{side}", selection) for side in family.sides),
        _on_interior(request, family, Equation("lnsigma", request.design(het))),
    ]
    if selection_het:
        scale = _scale_design(request, selection_het)
        equations += [Equation(f"lnsigma_{side}", scale) for side in family.sides]
    null = len(equations) if selection.constant else 0
    fit = fit_rows(
        request, family, equations, "Cragg hurdle regression", null=null, pseudo_r2=True
    )
    fit = fit.amended(
        {"estimator": form, "model": form.title(), "marginsnotok": "residuals stdp scores"},
        derived=() if het else (derived_sigma(fit, family.lnsigma, "/sigma"),),
        notes=_crossing_warning(fit, family) if len(family.sides) == 2 else (),
    )
    return with_limits(fit, *limits)


def _het(request: Request, options: Options) -> list[Term]:
    text = options.get("het")
    return [] if text is None else variance_terms(request, text)


def _on_interior(request: Request, family: Hurdle, equation: Equation) -> Equation:
    """The equation less the columns that are collinear in the only rows that inform it."""
    frame, design = request.frame, equation.design
    inside = family.interior(frame)
    narrowed = whiten(design, frame.take(inside), request.weights[inside]).design
    if narrowed.kept != design.kept:
        for at in sorted({*whiten(design, frame, request.weights).design.kept} - {*narrowed.kept}):
            request.notes.append(
                f"note: the rows between the limits do not identify "
                f"{design.columns[at].plain_name} in the equation for {equation.name}"
            )
    return replace(equation, design=narrowed)


def _scale_design(request: Request, terms: list[Term]) -> Design:
    """A probit's scale is arbitrary, so this has no constant, nor columns that add up to one."""
    design = whiten(request.design(terms), request.frame, request.weights).design
    return replace(design, columns=design.columns[:-1])


def _crossing_warning(fit: Fit, family: Hurdle) -> tuple[str, ...]:
    """The likelihood keeps the middle probability above 0 only in the rows between the limits."""
    model = fit.fitted_model()
    indices = [
        Jet(equation_index(model, at).values(model.frame, fit.b))
        for at in range(len(model.equations))
    ]
    with np.errstate(all="ignore"):
        low, high = family.edges(indices, *family.limits(model.frame))
        count = int(contradictory(low, high).sum())
    if not count:
        return ()
    return (
        f"Warning: The fitted probabilities of the two limits add up to more than 1 in {count:,} "
        "of the rows at a limit. There, predictions and margins lower them to add up to 1, and "
        "give no probability to the values between the limits.",
    )
