"""e(): a fit as Stata's stored results. It is a view, made from the fit's fields and its model.

Saved files and commands that post estimates hold such results, so they can also be read back.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.matrix import Matrix
from limina.core.parameter_names import FREE, Name, variance_of_sigma
from limina.estimation.model import Model
from limina.families.linear_mixed import LinearMixed
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit, ModelTest, Result

# The field of a fit behind each scalar, and behind each macro.
_SCALARS = {
    "N": "nobs",
    "ll": "loglik",
    "ll_0": "null_loglik",
    "rank": "rank",
    "df_r": "df",
    "N_clust": "n_clusters",
    "N_reps": "n_replicates",
}
_MACROS = {
    "title": "title",
    "wtype": "weight_kind",
    "vce": "vce",
    "vcetype": "vce_label",
    "clustvar": "cluster",
    "prefix": "prefix",
}
_VIEWS: WeakKeyDictionary[Fit, dict[str, Result]] = WeakKeyDictionary()


def stored_results(fit: Fit) -> Mapping[str, Result]:
    """All of e()."""
    if fit not in _VIEWS:
        described = _of_model(fit, fit.model) if fit.model else {}
        _VIEWS[fit] = {**described, **_of_fields(fit), **fit.details}
    return _VIEWS[fit]


def versioned_results(fit: Fit) -> Mapping[str, Result]:
    """e() as a do-file reads it. A tobit fitted under `version` 14 or lower has σ in e(b).

    Such do-files take σ from e(b) by its position, and would silently get σ² otherwise.
    """
    results, sigma = stored_results(fit), Name("sigma", "_cons")
    if fit.command != "tobit" or "version" not in results:
        return results
    if (at := variance_of_sigma(fit.names, sigma)) is None:
        return results
    names, b, slopes = list(fit.names), fit.b.copy(), np.ones(len(fit.b))
    names[at], b[at] = sigma, np.sqrt(b[at])
    slopes[at] = 1 / (2 * b[at])
    return {**results, **coefficient_results(names, b, fit.V * np.outer(slopes, slopes))}


def stored_number(fit: Fit, key: str) -> float:
    """A scalar of e(); missing if there is none."""
    value = stored_results(fit).get(key)
    return value if isinstance(value, float) else np.nan


def coefficient_results(names: Sequence[Name], b: Floats, variance: Floats) -> dict[str, Result]:
    return {"b": Matrix.of(b, ["y1"], names), "V": Matrix.of(variance, names, names)}


def posted_fit(
    parameters: Sequence[Parameter],
    b: Floats,
    variance: Floats,
    sample: Ints,
    results: Mapping[str, Result],
    **more: Any,
) -> Fit:
    """The fit that has these stored results. `more` gives other fields, such as its notes."""
    details, fields = dict(results), dict[str, Any]()
    for key, name in _SCALARS.items():
        if isinstance(value := details.get(key), float) and not math.isnan(value):
            fields[name] = details.pop(key)
    for key, name in _MACROS.items():
        if isinstance(value := details.get(key), str) and value:
            fields[name] = details.pop(key)
    if "converged" in details:
        fields["converged"] = bool(details.pop("converged"))
    if isinstance(model_based := details.pop("V_modelbased", None), Matrix):
        fields["model_based"] = model_based.values
    fields["outcomes"] = tuple(str(details.pop("depvar", "")).split())
    fields["weight_expression"] = str(details.pop("wexp", "")).removeprefix("=").strip()
    fields |= {"multilevel": "k_f" in details, "mse": bool(details.pop("mse", ""))}
    fields["test"] = _read_test(details)
    command = str(details.pop("cmd2" if "cmd2" in details else "cmd", ""))
    return Fit(tuple(parameters), b, variance, sample, command, details=details, **fields | more)


def with_result(fit: Fit | None, key: str, value: Result) -> Fit:
    """The fit with this among its stored results. Without a fit, it is the only one."""
    fit = fit or posted_fit([], np.zeros(0), np.zeros((0, 0)), np.zeros(0, np.intp), {})
    changed: dict[str, Any] = {}
    if key in _SCALARS and isinstance(value, float):
        changed = {_SCALARS[key]: None if key == "df_r" and math.isnan(value) else value}
    elif key in _MACROS and isinstance(value, str):
        changed = {_MACROS[key]: value}
    elif key in ("cmd", "depvar") and fit.model is None:
        changed = {"command": value} if key == "cmd" else {"outcomes": tuple(str(value).split())}
    elif not (isinstance(value, str) and not value):
        return fit.amended({key: value})
    return replace(fit.without(key), **changed)


def _read_test(details: dict[str, Result]) -> ModelTest | None:
    """Take the header's test out of the results, if they have all of it."""
    key = "F" if "F" in details else "chi2"
    kind: Any = "F" if key == "F" else details.get("chi2type")
    numbers = [
        value for name in (key, "df_m", "p") if isinstance(value := details.get(name), float)
    ]
    if kind is None or len(numbers) < 3:
        return None
    for name in (key, "df_m", "p", *([] if key == "F" else ["chi2type"])):
        del details[name]
    return ModelTest(kind, *numbers)


def _of_fields(fit: Fit) -> dict[str, Result]:
    results: dict[str, Result] = {}
    for key, name in _SCALARS.items():
        if (value := getattr(fit, name)) is not None and not math.isnan(value):
            results[key] = float(value)
    if fit.converged is not None:
        results |= {"converged": float(fit.converged), "rc": 0.0 if fit.converged else 430.0}
    if test := fit.test:
        results |= {"df_m": test.df, "F" if test.kind == "F" else "chi2": test.statistic}
        results |= {"p": test.p} if test.kind == "F" else {"p": test.p, "chi2type": test.kind}
    macros = {key: getattr(fit, name) for key, name in _MACROS.items()}
    macros["cmd2" if "cmd" in fit.details else "cmd"] = fit.command
    macros |= {"depvar": " ".join(fit.outcomes), "mse": "mse" if fit.mse else ""}
    macros["wexp"] = f"= {fit.weight_expression}" if fit.weight_expression else ""
    results |= {key: text for key, text in macros.items() if text}
    if fit.model is not None:  # estimates that were posted have these among their details
        results |= coefficient_results(fit.names, fit.b, fit.V)
    if fit.model_based is not None:
        results["V_modelbased"] = Matrix.of(fit.model_based, fit.names, fit.names)
    return results


def _of_model(fit: Fit, model: Model) -> dict[str, Result]:
    """What describes the model, with the names that Stata gives its own internals."""
    design, family = model.equations[0].design, model.family
    free = sum(name.equation == FREE for name in model.names)
    unfit = ["residuals"] if "residuals" in family.statistics else []
    results: dict[str, Result] = {
        "k": float(len(model.names)),
        "k_eq": float(sum(not equation.free for equation in model.equations) + free),
        "k_eq_model": 1.0,
        "k_aux": float(free),
        "k_dv": float(len(family.outcomes)),
        "covariates": " ".join(column.name for column in design.columns if column.parts),
        "offset": f"ln({design.exposure})" if design.exposure else design.offset,
        "properties": "b V",
        "predict": "predict",
        "estat_cmd": "estat",
        "marginsnotok": " ".join(
            [*unfit, "stdp", "scores", *(["reffects"] if fit.multilevel else [])]
        ),
    }
    if fit.converged is not None:
        results |= {"opt": "limina", "which": "max", "user": type(family).__name__}
        results |= {"ml_method": "gf2" if model.random else "lf2", "technique": "nr"}
    if fit.plan and (constraints := fit.plan.constraints):
        rows = np.column_stack([constraints.matrix, constraints.values])
        results["Cns"] = Matrix.of(rows, columns=[*fit.names, "_r"])
    results = {key: value for key, value in results.items() if value != ""}
    return results | _of_levels(fit, model) if fit.multilevel else results


def _of_levels(fit: Fit, model: Model) -> dict[str, Result]:
    roles, random = [parameter.role for parameter in fit.parameters], model.random
    fixed, covariances = roles.count("coefficient"), roles.count("covariance")
    results: dict[str, Result] = {
        "k_f": float(fixed),
        "k_r": float(len(roles) - fixed),
        "k_rs": float(len(roles) - fixed - covariances),
        "k_rc": float(covariances),
        # No factor can be set to either, so both lists are empty.
        "asbalanced": "",
        "asobserved": "",
    }
    if names := model.family.family_and_link:
        results["family"], results["link"] = names
    level_weights = random.weights if random and not random.is_panel else ()
    if fit.weight_kind:
        factors = [f"({fit.weight_expression})"] if fit.weight_expression else []
        factors += filter(None, level_weights)
        results |= {"marginswtype": fit.weight_kind, "marginswexp": "= " + "*".join(factors)}
    for rank, name in enumerate(level_weights, 1):
        results |= {f"{fit.weight_kind}{rank}": name} if name else {}
    if random and not (isinstance(model.family, LinearMixed) or fit.command == "xtreg"):
        results["intmethod"] = random.method
        results |= {} if random.method == "laplace" else {"n_quad": str(random.points)}
    return results
