"""estat decompose."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.after.margins.context import header
from limina.commands.after.margins.options import MARGINS
from limina.commands.after.margins.responses import EffectReader
from limina.commands.after.margins.sample import read_sample, read_unconditional
from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.options import TABLE
from limina.commands.models.shared.style import read_style
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.core.threads import serial_blas
from limina.fitting.parameters import Parameter
from limina.fitting.result import Result
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.layout import Band, Fact
from limina.output.table import Table
from limina.postestimation.checks.decomposition import PARTS, Decomposition, MeanParts, decompose
from limina.postestimation.margins.requests import margins_df
from limina.postestimation.margins.scenarios import Covariates, designs_of
from limina.reports.coefficients import Grid, Line, results_table
from limina.reports.stored_results import coefficient_results

_AS_IN_MARGINS = ("subpop", "vce", "noweights", "noesample")
_LABELS = ("Total", "Off the limit", "Amount", "Share, off the limit", "Share, amount")
_DISCRETE = (
    "Note: A factor's level has the change from the base level, split at the averages of the "
    "probability and of the amount over the two levels."
)


@command(
    "estat DECOMPose",
    "postestimation",
    arguments="[varlist]",
    qualifiers=("if", "in"),
    weights=("aweight", "fweight", "iweight", "pweight"),
    options=(
        Option("duan", "after churdle exponential, decompose the smeared mean"),
        *(option for option in MARGINS if option.name in _AS_IN_MARGINS),
        *TABLE,
    ),
    example="sysuse randhie\nquietly tobit meddol logc i.female xage, ll(0)\n"
    "estat decompose logc female",
)
def estat_decompose(state: State, call: Call) -> Outputs:
    """Split effects on the mean into the parts through being off the limit and the amount."""
    fit, style = state.active_fit(), read_style(call.options, state)
    with serial_blas():
        parts = MeanParts.of(fit, "duan" in call.options)
        covariates = Covariates.of(designs_of(fit.fitted_model()))
        reader = EffectReader(state, covariates, [parts.mean], ())
        effects = reader.listed_in(call.main or Fragment.of("*"), "dydx")
        if not effects:
            raise call.main.error(198, "estat decompose needs a covariate, or a level not a base")
        sample = read_sample(state, call, covariates, [parts.mean], (), ())
        unconditional = read_unconditional(state, call, sample)
        found = decompose(fit, parts, sample.population, effects, unconditional)
    df, count = margins_df(fit, linear=False), sample.population.count
    blocks = _lines(found, style.level, df)
    lines = [line for block in blocks for line in block]
    state.r = {
        **coefficient_results([line.parameter.name for line in lines], found.b.ravel(), found.V),
        "table": results_table(lines, style.level, df),
        "parts": Matrix.of(found.b, [effect.name for effect in found.effects], PARTS),
        "N": count,
        "level": style.level,
        **({"df_r": df} if df is not None else {}),
    }
    facts: dict[str, Result] = {"N": count}
    if not unconditional:
        facts["model_vcetype"] = fit.vce_label or fit.vce.upper()
    legend = (
        Fact(f"Mean:          {parts.mean.label}"),
        Fact(f"Off the limit: {parts.chance.label}"),
    )
    notes = [_DISCRETE] if any(effect.discrete for effect in found.effects) else []
    grid = Grid(style, df, "dy/dx", "Unconditional" if unconditional else "Delta-method")
    layout = replace(
        grid.layout(blocks, ""),
        title="Decomposition of average marginal effects",
        above=(header(facts), Band(legend)),
        footnotes=(*notes, *sample.notes, *found.notes),
    )
    return [Table(**vars(layout))]


def _lines(found: Decomposition, level: float, df: float | None) -> list[list[Line]]:
    """A block of lines for each effect. Shares are not tested against 0."""
    blocks = []
    for effect, values, errors in zip(found.effects, found.b, found.errors, strict=True):
        block = []
        for part, label, value, error in zip(PARTS, _LABELS, values, errors, strict=True):
            parameter = Parameter(
                Name(effect.name, part),
                label=label,
                section=effect.name,
                tested=not part.endswith("share"),
                status="not estimable" if np.isnan(value) else "",
            )
            block.append(Line.of(parameter, float(value), float(error), level, df))
        blocks.append(block)
    return blocks
