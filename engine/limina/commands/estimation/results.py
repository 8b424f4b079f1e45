"""Make a `Fit` of estimates: the e() results that every model has, and the notes it calls for."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from limina.commands.estimation.replicating import replicated
from limina.commands.estimation.request import Request
from limina.design.frame import Frame
from limina.estimation.estimate import Estimates, Plan
from limina.estimation.fit import Fit, Parameter, Result
from limina.estimation.inference import Wald
from limina.estimation.model import Model
from limina.language.arrays import Floats
from limina.language.errors import LiminaError
from limina.language.matrix import Matrix, Name, short_labels
from limina.models.family import Equation
from limina.multilevel.equations import RandomPart
from limina.postestimation.responses import equation_index


def make_fit(request: Request, model: Model, plan: Plan, estimates: Estimates, title: str) -> Fit:
    """r(430) if the fit did not converge, unless the user limited the iterations."""
    maximum, names, options = estimates.maximum, model.names, request.options
    iterations = len(maximum.history) - 1
    if not maximum.converged and (iterations < plan.settings.iterations or not _limited(request)):
        raise LiminaError(
            430,
            f"convergence not achieved after {iterations} iterations; "
            f"iterate({iterations}) shows where the search stopped",
        )
    results = model_results(request, model, plan, title)
    results |= {
        "ll": estimates.log_likelihood,
        "rank": float(estimates.rank),
        "ic": float(iterations),
        "rc": 0.0 if maximum.converged else 430.0,
        "converged": float(maximum.converged),
        "opt": "limina",
        "which": "max",
        "ml_method": "gf0" if "dnumerical" in options else "gf2" if model.random else "lf2",
        "user": type(model.family).__name__,
        "technique": options.text("technique", "nr"),
        **coefficient_results(names, estimates.b, estimates.V),
        "V_modelbased": Matrix.of(estimates.model_based, names, names),
        "gradient": Matrix.of(estimates.gradient, columns=names),
        "ilog": Matrix.of([*maximum.history, *[0] * 20][:20]),
    }
    if plan.constraints:
        rows = np.column_stack([plan.constraints.matrix, plan.constraints.values])
        results["Cns"] = Matrix.of(rows, columns=[*names, "_r"])
    held = (np.diag(estimates.model_based) == 0) & ~model.omitted
    statuses = {
        "boundary": held & bool(estimates.boundary),
        "no finite estimate": estimates.infinite,
        "not identified": estimates.unidentified,
        "constrained": estimates.constrained,
    }
    parameters = model_parameters(model)
    for status, which in statuses.items():
        for at in np.flatnonzero(which):
            parameters[at] = replace(parameters[at], status=status)
    b, notes = estimates.b, _warnings(model, estimates)
    fit = Fit(tuple(parameters), b, estimates.V, request.row_ids, results, model, plan)
    fit = replace(fit, notes=notes, factors=estimates.factors, flat=estimates.flat)
    return replicated(request, fit)


def model_results(request: Request, model: Model, plan: Plan, title: str) -> dict[str, Result]:
    """The part of e() that describes the model and its sample."""
    frame, call, vce = model.frame, request.call, plan.vce
    counts = model.row_weights if request.weight_kind == "fweight" else np.ones(frame.size)
    design, free = model.equations[0].design, sum(name.equation == "/" for name in model.names)
    results: dict[str, Result] = {
        "N": float(counts.sum()),
        **{key: float(counts @ rows) for key, rows in model.family.tallies(frame).items()},
        "k": float(len(model.names)),
        "k_eq": float(sum(not one.free for one in model.equations) + free),
        "k_eq_model": 1.0,
        "k_aux": float(free),
        "k_dv": float(len(model.family.outcomes)),
        "cmd": request.name.split()[0],
        "cmdline": call.line.text,
        "depvar": " ".join(model.family.outcomes),
        "title": title,
        "covariates": " ".join(column.name for column in design.columns if column.parts),
        "offset": f"ln({design.exposure})" if design.exposure else design.offset,
        "wtype": request.weight_kind,
        "wexp": f"= {call.weight.expression}" if call.weight else "",
        "vce": vce.kind,
        "vcetype": "Robust" if vce.sandwich else "OPG" if vce.kind == "opg" else "",
        "clustvar": request.cluster,
        "properties": "b V",
        "predict": "predict",
        "estat_cmd": "estat",
        "marginsnotok": "stdp scores",
        "datasignature": _signature(frame),
        "datasignaturevars": " ".join(name for name in frame.columns if not name.startswith("[")),
    }
    if vce.clusters is not None:
        results["N_clust"] = float(vce.clusters.max() + 1)
    return {key: value for key, value in results.items() if value != ""}


def coefficient_results(names: Sequence[Name], b: Floats, variance: Floats) -> dict[str, Result]:
    return {"b": Matrix.of(b, ["y1"], names), "V": Matrix.of(variance, names, names)}


def model_parameters(model: Model) -> list[Parameter]:
    first, *others = map(_equation_parameters, model.equations)
    random = _random_parameters(model.random) if model.random else []
    return [*first, *random, *(parameter for own in others for parameter in own)]


def slope_test(fit: Fit) -> Wald:
    """The Wald test that the first equation's slopes are 0."""
    columns = fit.fitted_model().equations[0].design.columns
    slopes = [at for at, column in enumerate(columns) if column.parts]
    test = fit.variance.wald(fit.b[slopes], np.eye(len(fit.b))[slopes])
    wanted = sum(not (fit.parameters[at].status or columns[at].omission) for at in slopes)
    # With too few clusters the variance is singular, and the slopes cannot be tested jointly.
    return replace(test, chi2=np.nan) if wanted > fit.most_restrictions else test


def omission_notes(model: Model) -> list[str]:
    notes = []
    for column in (column for one in model.equations for column in one.design.columns):
        if column.omission == "empty":
            notes.append(f"note: {column.plain_name} has no observations in the sample")
        elif column.omission == "collinear":
            notes.append(f"note: {column.plain_name} omitted because of collinearity")
    for columns in (one.design.columns for one in model.equations):
        # The table hides base levels, so a term that has nothing else would vanish unremarked.
        shown = {column.term for column in columns if column.omission != "base"}
        lost = [column.plain_name for column in columns if column.term not in shown]
        notes += [f"note: {name} omitted because it is the base level" for name in lost]
    return list(dict.fromkeys(notes))


def _equation_parameters(equation: Equation) -> list[Parameter]:
    if not equation.free:
        pairs = zip(equation.names, equation.design.columns, strict=True)
        return [Parameter(name, column) for name, column in pairs]
    (name,) = equation.names
    if equation.power == 2:
        return [Parameter(name, label=name.name, link="log", tested=False)]
    return [Parameter(name, label=str(name), tested=equation.tested)]


def _random_parameters(random: RandomPart) -> list[Parameter]:
    if random.as_sd:
        return [Parameter(name, label=str(name)) for name in random.names]
    return [
        Parameter(
            name,
            section=equation.label,
            label=name.name.replace(f"[{equation.label}]", ""),
            link="log" if j == k else "linear",
            tested=j != k,
        )
        for equation in random.equations
        for name, (j, k) in zip(equation.names, equation.entries, strict=True)
    ]


def _warnings(model: Model, estimates: Estimates) -> tuple[str, ...]:
    labels, notes = np.array(short_labels(model.names)), []
    if not estimates.maximum.converged:
        notes.append("Warning: Convergence not achieved; these are not the estimates.")
    count = len(model.equations) * bool(estimates.infinite.any())
    indices = [equation_index(model, at).values(model.frame, estimates.b) for at in range(count)]
    meanings = {one: model.family.limit_note(one, indices) for one in labels[estimates.infinite]}
    notes += [f"Note: {note}" for note in dict.fromkeys(meanings.values()) if note]
    infinite = [label for label, note in meanings.items() if not note]
    if infinite:
        notes.append(
            f"Warning: No finite estimate exists for {', '.join(infinite)}: the likelihood keeps "
            f"rising as {model.family.runaway_cause(indices)}. "
            "The rest are the estimates at that limit."
        )
    if estimates.unidentified.any():
        notes.append(
            f"Warning: The data do not identify {', '.join(labels[estimates.unidentified])}."
        )
    if estimates.boundary:
        notes.append(
            f"Note: Boundary fit: {'; '.join(estimates.boundary)}. "
            "Standard errors take that as given."
        )
    return tuple(notes)


def _limited(request: Request) -> bool:
    return "iterate" in request.options or "noestimate" in request.options


def _signature(frame: Frame) -> str:
    checksum = 0
    for values in frame.columns.values():
        content = (
            "\0".join(values).encode(errors="replace") if values.dtype == object else values.data
        )
        checksum = zlib.crc32(content, checksum)
    return f"{frame.size}:{len(frame.columns)}:{checksum}"
