"""A multilevel fit with its variance components on another scale, by the delta method."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from limina.core.parameter_names import FREE, Name
from limina.families.family import Equation
from limina.families.jet import Jet, exp
from limina.families.linear_mixed import LinearMixed
from limina.fitting.parameters import Parameter, model_parameters
from limina.fitting.result import Fit
from limina.multilevel.logarithms import covariances_from_logarithms
from limina.postestimation.components import deviations_and_correlations
from limina.postestimation.delta import delta_method, parameter_jets


def has_logarithms(fit: Fit) -> bool:
    """Whether e(b) holds the variance components as `mixed` names them."""
    model = fit.model
    return bool(model and isinstance(model.family, LinearMixed) and not model.equations[-1].free)


def as_variances(fit: Fit) -> Fit:
    """A fit by `mixed` in the parameters of `metobit`, for showing. Any other is unchanged."""
    if not has_logarithms(fit):
        return fit
    model = fit.fitted_model()
    jets, start = parameter_jets(fit.b), model.places[0].stop
    functions, later = jets[:start], iter(jets[start:])
    for equation in model.random.equations if model.random else ():
        own = [next(later) for _ in equation.distinct_entries]
        functions += covariances_from_logarithms(equation, own)
    functions.append(exp(next(later) * 2))
    residual = Equation(f"var(e.{fit.outcomes[0]})", free=True, power=2)
    random = model.random and replace(model.random, as_logarithms=False)
    model = replace(model, equations=(model.equations[0], residual), random=random)
    b, variance = delta_method(functions, fit.V)
    parameters = [*fit.parameters[:start], *model_parameters(model)[start:]]
    for at in range(start, len(b)):
        status = _status(fit, functions[at])
        parameters[at] = replace(parameters[at], status=status)
        if status == "boundary":
            b[at] = variance[at] = variance[:, at] = 0
    parameters[-1] = replace(parameters[-1], label="var(Residual)")
    changed = replace(fit, parameters=tuple(parameters), b=b, V=variance, model=model)
    return replace(changed, model_based=None, factors=None, flat=None, replicates=None)


def as_deviations(fit: Fit) -> Fit:
    """The fit with standard deviations and correlations, for showing."""
    fit = as_variances(fit)
    b, variance = delta_method(deviations_and_correlations(fit.fitted_model(), fit.b), fit.V)
    parameters = tuple(map(_as_deviation, fit.parameters, b))
    return replace(fit, parameters=parameters, b=b, V=np.nan_to_num(variance), model_based=None)


def _status(fit: Fit, function: Jet) -> str:
    """A component is undetermined if any of its sources is, and is 0 if a deviation in it is."""
    sources = [fit.parameters[at] for at in function.first]
    undetermined = [source.status for source in sources if source.undetermined]
    vanished = [source.status for source in sources if source.role == "variance"]
    return max(undetermined or vanished, default="")


def _as_deviation(parameter: Parameter, value: float) -> Parameter:
    if parameter.name.equation != FREE:
        return parameter
    name, label = (
        re.sub(r"^cov\(", "corr(", re.sub(r"^var\(", "sd(", text))
        for text in (parameter.name.name, parameter.label)
    )
    changed = replace(parameter, name=Name(FREE, name), label=label)
    if not name.startswith("corr("):
        return changed
    # A covariance that is fixed, other than at 0, leaves the correlation free to vary.
    status = parameter.status if value == 0 else "" if abs(value) < 1 - 1e-12 else "boundary"
    return replace(changed, link="atanh", status=status)
