"""The e() results that describe a model's levels."""

from __future__ import annotations

import numpy as np

from limina.commands.estimation.request import Request
from limina.estimation.fit import Result
from limina.estimation.model import Model
from limina.language.matrix import Matrix
from limina.multilevel.groups import group_numbers, per_group


def multilevel_results(request: Request, model: Model) -> dict[str, Result]:
    random, names = model.random, model.names
    fixed = len(model.equations[0].design.columns)
    covariances = sum(name.name.startswith("cov(") for name in names[fixed:])
    results: dict[str, Result] = {
        "k_f": float(fixed),
        "k_r": float(len(names) - fixed),
        "k_rs": float(len(names) - fixed - covariances),
        "k_rc": float(covariances),
        "link": "identity",
        "family": "gaussian",
        "marginsnotok": "stdp scores reffects",
        # No factor can be set to either, so both lists are empty.
        "asbalanced": "",
        "asobserved": "",
    }
    weights = random.weights if random and not random.as_sd else ()
    if request.weight_kind:
        factors = [f"({request.call.weight.expression})"] if request.call.weight else []
        factors += filter(None, weights)
        results |= {"marginswtype": request.weight_kind, "marginswexp": "= " + "*".join(factors)}
    if random is None:
        return results
    levels = [path[-1] if path else "_all" for path in random.levels]
    frequencies = request.weight_kind == "fweight"
    sizes = np.array([_sizes(model, path, frequencies) for path in random.levels])
    for key, values in zip(("N_g", "g_min", "g_avg", "g_max"), sizes.T, strict=True):
        results[key] = Matrix.of(values, columns=levels)
    results |= {"ivars": " ".join(levels), "intmethod": random.method}
    if random.method != "laplace":
        results["n_quad"] = str(random.points)
    for rank, name in enumerate(weights, 1):
        results |= {f"{request.weight_kind}{rank}": name} if name else {}
    if request.vce == "robust" or (request.weight_kind == "pweight" and not request.vce):
        results |= {"clustvar": levels[0], "N_clust": float(sizes[0, 0])}
    return results


def _sizes(model: Model, path: tuple[str, ...], frequencies: bool) -> list[float]:
    """The number of groups, and their least, mean and greatest size, counting frequencies."""
    assert model.random is not None
    frame, groups = model.frame, group_numbers(model.frame, path)
    if not frequencies:
        sizes = np.bincount(groups)
        return [float(len(sizes)), sizes.min(), sizes.mean(), sizes.max()]
    copies, rows = np.ones(frame.size), model.weights
    for level in model.random.levels:
        if name := model.random.weight_of(level):
            inner = len(level) > len(path)
            copies, rows = (copies, rows * frame[name]) if inner else (copies * frame[name], rows)
    sizes, copies = np.bincount(groups, rows), per_group(copies, groups)
    return [copies.sum(), sizes.min(), np.average(sizes, weights=copies), sizes.max()]
