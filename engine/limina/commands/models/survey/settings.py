"""A survey's settings: in words, and as r() and e() hold them."""

from __future__ import annotations

from limina.commands.state import State
from limina.data.survey import StageNames, Svyset, weight_variables
from limina.fitting.result import Fit, Result
from limina.output.base import Note
from limina.postestimation.details import detail_number

_LABELS = {
    "wvar": "Sampling weights",
    "vce": "VCE",
    "mse": "MSE",
    "brrweight": "BRR weights",
    "fay": "Fay's adjustment",
    "bsrweight": "Bootstrap weights",
    "bsn": "Bootstrap samples",
    "jkrweight": "Jackknife weights",
    "sdrweight": "SDR weights",
    "sdrfpc": "SDR FPC",
    "posts": "Poststrata",
    "postw": "Poststratum sizes",
    "dof": "Design df",
    "singleunit": "Single unit",
}
_IN_E = {"posts": "poststrata", "postw": "postweight"}  # the settings that e() has renamed


def show_settings(state: State, declared: Svyset | None) -> list[Note]:
    """The settings in words. Sets r()."""
    if declared is None:
        state.r = {}
        return [Note("(no survey design is declared)")]
    state.r = _results(declared)
    lines = {label: declared[key] for key, label in _LABELS.items() if declared[key]}
    lines = {"Sampling weights": "<none>"} | lines
    for number, stage in enumerate(declared.stages, 1):
        lines[f"Strata {number}"] = stage.strata or "<one>"
        lines[f"Sampling unit {number}"] = stage.su or "<observations>"
        lines[f"FPC {number}"] = stage.fpc or "<zero>"
        lines |= {f"Weight {number}": stage.weight} if stage.weight else {}
    text = [f"{label:>17}: {_shortened(value)}" for label, value in lines.items()]
    last = next((at for at, stage in enumerate(declared.stages[:-1], 1) if not stage.fpc), None)
    if last:
        text.append(f"Note: Stage {last} has no fpc(), so later stages add no variance.")
    return [Note("\n".join(text))]


def stored_settings(declared: Svyset) -> dict[str, Result]:
    """The settings for e(). The method is the fit's to give; the weight is over all stages."""
    results = {
        _IN_E.get(key, key): value
        for key, value in _results(declared).items()
        if key not in ("vce", "wtype", "wexp")
    }
    if factors := weight_variables(declared):
        results["marginswexp"] = "= " + "*".join(factors)
    return results


def fitted_settings(fit: Fit) -> Svyset:
    """The settings that `stored_settings` left in a fit."""
    known = {**fit.details, "vce": fit.vce, "wtype": fit.weight_kind}
    if fit.weight_expression:
        known["wexp"] = f"= {fit.weight_expression}"
    if fit.mse:
        known.setdefault("mse", "mse")
    texts = {key: value for key, value in known.items() if isinstance(value, str)}
    stages = tuple(
        StageNames(**{part: texts.get(f"{part}{number}", "") for part in vars(StageNames())})
        for number in range(1, int(detail_number(fit, "stages")) + 1)
    )
    found = {key: texts.get(_IN_E.get(key, key)) for key in (*_LABELS, "wtype", "wexp")}
    return Svyset(stages, {key: text for key, text in found.items() if text})


def _results(declared: Svyset) -> dict[str, Result]:
    results: dict[str, Result] = {"stages": float(len(declared.stages))}
    results |= {key: declared[key] for key in ("vce", "singleunit", *declared.settings)}
    for number, stage in enumerate(declared.stages, 1):
        results |= {f"{part}{number}": name for part, name in vars(stage).items() if name}
    return results


def _shortened(names: str) -> str:
    listed = names.split()
    return names if len(listed) < 4 else f"{listed[0]} .. {listed[-1]}"
