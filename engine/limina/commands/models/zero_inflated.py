"""zip and zinb."""

from dataclasses import replace

import numpy as np
from scipy import special

from limina.commands.declaration import Call
from limina.commands.interpreter import run_command
from limina.commands.models.poisson import COUNT_OPTIONS
from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.options import NOCONSTANT, OFFSET
from limina.commands.models.shared.request import Request
from limina.commands.state import State
from limina.fitting.models.inflated import InflatedModel
from limina.fitting.spec import ModelSpec, Predictor
from limina.language.fragment import Fragment
from limina.language.options import Option, parse_options

_OPTIONS = (
    Option(
        "INFlate",
        "regressors of the chance of being always 0, or _cons; required",
        "varlist[, offset()]",
    ),
    Option("probit", "make that chance a probit, and not a logit"),
    Option("vuong", "Vuong's statistic against the plain model; no valid test of inflation"),
    Option("forcevuong", "the same as vuong", newer="vuong"),
    *COUNT_OPTIONS,
)
_EXAMPLE = "sysuse randhie\n{} mdvis logc disea, inflate(logc i.female)"


def _add_vuong(state: State, call: Call) -> None:
    """Add √N mean(m) / sd(m), where m is a row's log likelihood less that of the plain model.

    Vuong (1989) shows that this is normal for models that are not nested, but the plain model
    lies on the boundary of the inflated one (Wilson 2015).
    """
    if "vuong" not in call.options:
        return
    fit, scratch = state.active_fit(), replace(state, quiet=True)
    plain = "poisson" if fit.command == "zip" else "nbreg"
    shared = [
        call.options.at(name).text
        for name in ("offset", "exposure", "noconstant")
        if name in call.options
    ]
    for line in (
        "predict double __inflated if e(sample), loglikelihood",
        f"{plain} {call.main} if e(sample), {' '.join(shared)}",
        "predict double __plain if e(sample), loglikelihood",
    ):
        list(run_command(scratch, Fragment.of(line)))
    gaps = scratch.data.numbers("__inflated") - scratch.data.numbers("__plain")
    gaps = gaps[fit.in_sample(scratch.data)]
    # Where the inflation vanishes the two fits are one, and the gaps are only rounding.
    z = float(np.sqrt(len(gaps)) * gaps.mean() / gaps.std(ddof=1)) if gaps.std() > 1e-5 else np.nan
    shown = "z = ." if np.isnan(z) else f"z = {z:.2f}   Pr>z = {special.ndtr(-z):.4f}"
    notes = (
        f"Vuong test of {fit.command} against {plain}: {shown}",
        "Caution: Vuong's test is not valid for zero inflation, as the plain model lies on this "
        "one's boundary. Compare the two by estat ic.",
    )
    state.fit = fit.amended({"vuong": z}, notes=notes)


@estimator("zip", options=_OPTIONS, more_results=_add_vuong, example=_EXAMPLE.format("zip"))
def zero_inflated_poisson(request: Request) -> ModelSpec:
    """Fit a zero-inflated Poisson regression."""
    return request.spec(_read_inflation(request))


@estimator(
    "zinb",
    options=(Option("zip", "test alpha=0, against the zero-inflated Poisson model"), *_OPTIONS),
    more_results=_add_vuong,
    example=_EXAMPLE.format("zinb"),
)
def zinb(request: Request) -> ModelSpec:
    """Fit a zero-inflated negative binomial regression."""
    tested = "zip" in request.options
    model = replace(_read_inflation(request), overdispersed=True, test_dispersion=tested)
    return request.spec(model)


def _read_inflation(request: Request) -> InflatedModel:
    options = request.options
    if request.call.weight or request.call.prefix or "constraints" in options:
        options.refuse(["vuong"], "cannot go with weights, constraints or a prefix")
    if not (text := options.get("inflate")):
        message = f"{request.name} needs inflate(), with its regressors or with _cons"
        raise request.call.line.error(198, message)
    listed, rest = text.partition(",")
    inner = parse_options(rest, [NOCONSTANT, OFFSET])
    inflation = Predictor() if listed.text == "_cons" else request.predictor(listed)
    inflation = replace(
        inflation, constant="noconstant" not in inner, offset=request.variable(inner.get("offset"))
    )
    if not (inflation.terms or inflation.constant):
        raise text.error(100, "inflate() needs a variable or a constant")
    return InflatedModel(inflation, link="probit" if "probit" in options else "logit")
