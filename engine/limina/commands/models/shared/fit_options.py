"""Read the options that say how a model is to be fitted."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from limina.commands.models.shared.constraint import read_constraints
from limina.commands.models.shared.request import Request
from limina.commands.models.shared.simulating import drawn_seed
from limina.commands.models.shared.start import read_start
from limina.commands.models.shared.vce import VceChoice
from limina.commands.models.survey.sample import read_survey
from limina.core.numbers import number_or_none
from limina.estimation.optimize.settings import Progress, Settings
from limina.fitting.levels import MAX_POINTS
from limina.fitting.options import FitOptions, Integration, Resampling
from limina.fitting.resampling import MAX_REPLICATES
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.numbers import integer
from limina.language.options import Options

_DETAILS = ("trace", "gradient", "hessian", "showstep", "showtolerance")
_TOLERANCES = ("tolerance", "ltolerance", "nrtolerance", "nonrtolerance")
_METHODS = ("MVaghermite", "MCaghermite", "GHermite", "LAPlace")


def read_fit_options(request: Request, choice: VceChoice, multilevel: bool) -> FitOptions:
    state, options, prefix = request.state, request.options, request.call.prefix
    if "noestimate" in options:
        options.refuse(["iterate"], "has no meaning with noestimate")
    survey = read_survey(state, prefix.options) if prefix and prefix.name == "svy" else None
    method: Any = options.choice("intmethod", _METHODS, "") or None
    points = options.integer("intpoints", 7, 1, MAX_POINTS) if "intpoints" in options else None
    return FitOptions(
        choice.kind,
        choice.cluster,
        _read_resampling(request, choice, seeded=choice.kind == "bootstrap" and not survey),
        survey,
        partial(read_constraints, state, options.get("constraints")),
        read_start(state, options, multilevel),
        Integration(method, points, "dnumerical" in options),
        read_settings(options, int(state.settings["maxiter"])),
        limited="iterate" in options or "noestimate" in options,
        ratio_test="lrmodel" in options,
        panel_test="tobit" in options or "intreg" in options,
    )


def read_progress(options: Options) -> Progress:
    """An empty iteration log, which will have the details that the options ask for."""
    if options.one_of("log", "nolog") == "nolog":
        options.refuse(_DETAILS, "adds to the log, which nolog hides")
    return Progress(details=frozenset(name for name in _DETAILS if name in options))


def _read_resampling(request: Request, choice: VceChoice, seeded: bool) -> Resampling:
    state, options, known = request.state, choice.resampling, request.data.variables
    return Resampling(
        options.integer("reps", 50, 2, MAX_REPLICATES),
        drawn_seed(state, options, "seed") if seeded else 0,
        tuple(choice.resampled("cluster", known)),
        tuple(choice.resampled("strata", known)),
        "mse" in options,
        request.options.level(state.settings["level"]),
        state.settings["dask"],
    )


def read_settings(options: Options, maxiter: int) -> Settings:
    default, unchecked = Settings(), options.one_of("nrtolerance", "nonrtolerance")
    nrtolerance = options.real("nrtolerance", default.nrtolerance, low=0)
    text = options.get("technique")
    return Settings(
        default.techniques if text is None else _read_techniques(text),
        options.integer("iterate", maxiter, 0, 16_000),
        options.real("tolerance", default.tolerance, low=0),
        options.real("ltolerance", default.ltolerance, low=0),
        math.inf if unchecked == "nonrtolerance" else nrtolerance,
        polish=not any(name in options for name in _TOLERANCES),
        difficult="difficult" in options,
    )


def _read_techniques(text: Fragment) -> tuple[tuple[str, int], ...]:
    techniques: list[tuple[str, int]] = []
    for word in text.words() or [text]:
        if techniques and number_or_none(word.text) is not None:
            techniques[-1] = (techniques[-1][0], integer(word, "a run of iterations", 1, 16_000))
        else:
            techniques.append((keyword(word, ["nr", "bhhh", "dfp", "bfgs"], "technique()"), 5))
    return tuple(techniques)
