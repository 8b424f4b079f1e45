"""adjust, which margins replaced in Stata 11."""

import math
import re
from dataclasses import replace

import numpy as np
from scipy import special

from limina.commands.data.showing import cell_texts
from limina.commands.data.varlists import distinct_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.design.frame import Frame
from limina.estimation.variance.inference import critical_value
from limina.language.numbers import real
from limina.language.options import Option
from limina.language.varlist import varlist
from limina.output.layout import Column, Row
from limina.output.table import Table

_CHANCES = {"logit": special.expit, "logistic": special.expit, "probit": special.ndtr}


@command(
    "adjust",
    "postestimation",
    arguments="[varname[= #] ...]",
    qualifiers=("if", "in"),
    options=(
        Option("by", "predict for each group of these variables", "varlist"),
        Option("xb", "show the linear prediction, as is the default"),
        Option("Pr", "after logit or probit, show the probability at that prediction"),
        Option("exp", "show its exponential"),
        Option("se", "add the standard error of the linear prediction"),
        Option("ci", "add confidence intervals"),
        Option("Level", "the confidence level", "#"),
        Option("Format", "the format of the numbers", "%fmt"),
    ),
    example="sysuse nlswork\nlogit union age grade south\nadjust age grade=12, by(south) pr ci",
)
def adjust(state: State, call: Call) -> Outputs:
    """Predict with some covariates held at their means or at values, and others as they are."""
    fit, options, data = state.active_fit(), call.options, state.data
    scale, level = (
        options.one_of("xb", "pr", "exp") or "xb",
        options.level(state.settings["level"]),
    )
    if scale == "pr" and fit.command not in _CHANCES:
        raise options.at("pr").error(198, "pr is for logit and probit; use margins after others")
    if scale != "xb":
        options.refuse(["se"], "is for the linear prediction; use ci")
    model, by = fit.fitted_model(), distinct_variables(data, options.get("by"))
    if fit.command in ("mlogit", "suest"):
        raise LiminaError(322, f"{fit.command} has several linear predictions; use margins")
    design = model.equations[0].design
    used = Selection.of(state, call).complete(*design.variables, *by)
    if not len(used):
        raise LiminaError(2000, "no observations")
    frame, held = Frame.of(data, design.variables).take(used.rows), {}
    for found in re.finditer(r"([^\s=]+)(?:\s*=\s*(\S*))?", call.main.text):
        word = call.main[found.start(1) : found.end(1)]
        for name in varlist(word, data.variables):
            if name not in design.covariates or name in [
                factor.variable for factor in design.factors
            ]:
                raise word.error(198, f"{name} is not a continuous covariate of the model")
            typed = call.main[found.start(2) : found.end(2)]
            held[name] = frame[name].mean() if found[2] is None else real(typed, "the value")
    frame = replace(
        frame, columns={**frame.columns, **{name: np.full(len(used), held[name]) for name in held}}
    )
    groups, place, rows = used.partition(*by), model.places[0].start + np.array(design.kept), []
    x, offsets = design.matrix(frame), np.broadcast_to(design.offsets(frame), len(used))
    texts = [cell_texts(data, name, used[name][groups.first]) for name in by]
    shown = {"xb": np.positive, "exp": np.exp, "pr": _CHANCES.get(fit.command, np.positive)}[scale]
    for at, members in enumerate(np.split(groups.order, np.cumsum(groups.sizes)[:-1])):
        point = x[:, members].mean(axis=1)
        index = point @ fit.b[place] + offsets[members].mean()
        error = math.sqrt(point @ fit.V[np.ix_(place, place)] @ point)
        reach = critical_value(level, fit.df) * error
        cells = [shown(index), *([error] if "se" in options else [])]
        cells += [shown(index - reach), shown(index + reach)] if "ci" in options else []
        rows.append(Row(", ".join(text[at] for text in texts) or "All", tuple(cells)))
    headings = [
        scale,
        *(["stdp"] if "se" in options else []),
        *(["lb", "ub"] if "ci" in options else []),
    ]
    columns = tuple(
        Column(heading, options.number_format("format", "%9.0g")) for heading in headings
    )
    notes = tuple(f"{name} is held at {general(value, 9)}." for name, value in held.items())
    title = f"Adjusted predictions of {fit.outcomes[0]}"
    return [Table(columns, tuple(rows), ", ".join(by), title, footnotes=notes)]
