"""estat group, estat icc and estat sd."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.after.estat_rows import parameter_rows
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.options import LEVEL, TABLE
from limina.commands.models.shared.style import read_style
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.estimation.model import Model
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit, Result
from limina.language.options import Option
from limina.output.layout import Column
from limina.output.table import Table
from limina.postestimation.component_scales import as_deviations, as_variances, has_logarithms
from limina.postestimation.components import intraclass_correlations
from limina.postestimation.delta import delta_method
from limina.postestimation.details import detail_matrix
from limina.reports.coefficients import Grid, Line, results_table
from limina.reports.fit_table import fit_lines
from limina.reports.header import group_table
from limina.reports.stored_results import (
    coefficient_results,
    posted_fit,
    stored_results,
)

_FIT = "sysuse nlswork\nquietly metobit ln_wage age grade || idcode:, ul(1.96)\n"


@command("estat GRoup", "postestimation", example=_FIT + "estat group")
def estat_group(state: State, call: Call) -> Outputs:
    """Show the number and sizes of the groups at each level."""
    fit, _ = _multilevel(state, "estat group")
    return [Table(**vars(group_table(fit)))]


@command("estat icc", "postestimation", options=[LEVEL], example=_FIT + "estat icc")
def estat_icc(state: State, call: Call) -> Outputs:
    """Show the correlation between latent outcomes in the same group, at each level."""
    (fit, model), style = _multilevel(state, "estat icc"), read_style(call.options, state)
    assert model.random is not None
    if model.random.crossed:
        raise LiminaError(322, "estat icc needs nested levels, and this model has crossed effects")
    correlations = intraclass_correlations(model, fit.b)
    if not correlations:
        raise LiminaError(322, "estat icc needs a random intercept, and this model has none")
    values, variance = delta_method(list(correlations.values()), fit.V)
    results: dict[str, Result] = {"level": style.level}
    lines, levels = [], model.random.levels
    errors = np.sqrt(np.maximum(np.diag(variance), 0))  # short of a maximum, V may be indefinite
    for path, value, error in zip(correlations, values, errors, strict=True):
        label, rank = "|".join(reversed(path)) or "_all", len(levels) + 1 - levels.index(path)
        parameter = Parameter(Name("", label), label=label, link="logit")
        lines.append(line := Line.of(parameter, float(value), float(error), style.level, fit.df))
        results |= {f"icc{rank}": line.value, f"se{rank}": line.error, f"label{rank}": label}
        results[f"ci{rank}"] = Matrix.of([line.lower, line.upper], columns=["ll", "ul"])
    state.r = results
    grid = Grid(replace(style, switches=frozenset(["nopvalues"])), fit.df, heading="ICC")
    adjusted = any(column.parts for column in model.equations[0].design.columns)
    title = "Residual intraclass correlation" if adjusted else "Intraclass correlation"
    columns = [column for level in model.random.equations for column in level.design.columns]
    slopes = dict.fromkeys(column.plain_name for column in columns if column.parts)
    notes = (f"Note: The ICC is for rows in which {' = '.join(slopes)} = 0.",) if slopes else ()
    layout = replace(grid.layout([lines], "Level"), title=title, stub_width=28)
    return [Table(**vars(replace(layout, footnotes=notes + fit.warnings)))]


@command(
    "estat sd",
    "postestimation",
    options=[
        Option("VARiance", "after mixed or mean, show variances instead"),
        Option("verbose", "show the coefficients too"),
        Option("post", "make these the estimation results"),
        *TABLE,
    ],
    example=_FIT + "estat sd",
)
def estat_sd(state: State, call: Call) -> Outputs:
    """Show the variance components as standard deviations; after mean, those of the variables."""
    if "sd" in state.active_fit().details:
        return _deviations_about_means(state, call)
    (fit, model), style = _multilevel(state, "estat sd"), read_style(call.options, state)
    if not has_logarithms(state.active_fit()):
        call.options.refuse(["variance"], "not allowed, since e(b) already holds variances")
    scaled = fit if "variance" in call.options else as_deviations(fit)
    parameters, b, variance = scaled.parameters, scaled.b, scaled.V
    matrices = coefficient_results([parameter.name for parameter in parameters], b, variance)
    kept: tuple[str, ...] = ("N", "depvar", "vce", "vcetype", "clustvar", "N_clust", "properties")
    kept += ("prefix", "df_r", "N_reps", "mse")
    results = {key: stored_results(fit)[key] for key in kept if key in stored_results(fit)} | {
        "cmd": "estat sd"
    }
    changed = posted_fit(parameters, b, variance, fit.sample, results | matrices)
    lines = fit_lines(changed, style)
    state.r = {
        **matrices,
        "table": results_table(lines, style.level, fit.df),
        "level": style.level,
    }
    if "post" in call.options:
        state.fit = changed
    elif "verbose" not in call.options:
        lines = lines[model.random_place.start :]
    grid = Grid(style, fit.df, errors=str(stored_results(fit).get("vcetype", "")))
    layout = grid.layout([lines], model.equations[0].name)
    return [Table(**vars(replace(layout, footnotes=fit.warnings)))]


def _deviations_about_means(state: State, call: Call) -> Outputs:
    call.options.refuse(["post", "verbose"], "is not allowed after mean")
    fit = state.active_fit()
    sd = detail_matrix(fit, "sd").ravel()
    figures = {"mean": fit.b, "sd": sd, "variance": sd**2}
    state.r = {key: Matrix.of(values, columns=fit.names) for key, values in figures.items()}
    heading, shown = ("Variance", sd**2) if "variance" in call.options else ("Std. dev.", sd)
    return [Table((Column("Mean"), Column(heading)), parameter_rows(fit, [fit.b, shown]))]


def _multilevel(state: State, what: str) -> tuple[Fit, Model]:
    fit = as_variances(state.active_fit())
    if fit.model is None or fit.model.random is None or fit.model.random.is_panel:
        raise LiminaError(
            321, f"{what} needs a mixed-effects model with random effects, such as metobit"
        )
    return fit, fit.model
