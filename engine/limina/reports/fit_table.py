"""A fit as one table: its header, constraints, estimates and notes."""

from __future__ import annotations

from dataclasses import replace

from limina.core.parameter_names import Name
from limina.design.columns import Column, Part
from limina.families.categorical import Categorical
from limina.fitting.means import KINDS
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.output.layout import Band, Fact, Layout
from limina.output.table import Table
from limina.postestimation.component_scales import as_deviations, as_variances, has_logarithms
from limina.postestimation.standardized import standardized_coefficients
from limina.reports.coefficients import Grid, Line
from limina.reports.header import header
from limina.reports.means import means_layout
from limina.reports.style import DEFAULT_STYLE, Style
from limina.symbolic.linear import describe_equation


def fit_table(fit: Fit, style: Style = DEFAULT_STYLE) -> Table:
    """The table that an estimation command shows.

    A style that hides the coefficients hides the notes on them too, but never the warnings.
    """
    fit = as_shown(fit, style)
    lines = fit_lines(fit, style)
    if "beta" in style:
        for position, beta in standardized_coefficients(fit.fitted_model(), fit.b).items():
            lines[position] = replace(lines[position], standardized=beta)
    grid = Layout() if "notable" in style else estimates_layout(fit, lines, style)
    above = [] if "noheader" in style else header(fit, "nogroup" not in style)
    if fit.plan and fit.plan.constraints and not {"nocnsreport", "notable"} & style.switches:
        texts = [describe_equation(form, fit.names) for form in fit.plan.constraints.forms]
        above.append(Band(tuple(Fact(f"({n:>2})  {text}") for n, text in enumerate(texts, 1))))
    notes = fit.notes if grid.columns else fit.warnings
    title = "" if "noheader" in style else fit.title
    return Table(**vars(replace(grid, title=title, above=tuple(above), footnotes=notes)))


def as_shown(fit: Fit, style: Style = DEFAULT_STYLE) -> Fit:
    """The fit in the parameters of its table. Only after `mixed` are those not e(b)."""
    if not has_logarithms(fit) or "coeflegend" in style:
        return fit
    by_default = fit.command == "xtmixed" and "variance" not in style
    return as_deviations(fit) if by_default or "stddeviations" in style else as_variances(fit)


def fit_lines(fit: Fit, style: Style = DEFAULT_STYLE) -> list[Line]:
    """A line for each parameter, in the order of `fit.b`."""
    lines = [
        Line.of(parameter, float(estimate), float(error), style.level, fit.df)
        for parameter, estimate, error in zip(
            fit.parameters, fit.b, fit.standard_errors, strict=True
        )
    ]
    if not style.exponentiated:
        return lines
    ratios = {fit.names[0].equation}
    if (model := fit.model) and isinstance(model.family, Categorical):
        ratios = {one.name for one in model.equations[: model.family.slope_equations]}
    return [line.exp() if line.parameter.name.equation in ratios else line for line in lines]


def derived_lines(fit: Fit, level: float) -> list[Line]:
    """The lines for functions of the parameters, such as alpha, which stand below them."""
    return [
        Line.of(derived.parameter, derived.value, derived.error, level, fit.df)
        for derived in fit.derived
    ]


def estimates_layout(fit: Fit, lines: list[Line], style: Style) -> Layout:
    """The grid of these lines, with the fit's offset and derived parameters."""
    if fit.command in KINDS:
        return replace(means_layout(fit, lines, style), caption=_cluster_caption(fit))
    grid = Grid(style, fit.df, style.exponentiated or "Coefficient", fit.vce_label)
    stub = fit.outcomes[0] if len(fit.outcomes) == 1 else ""
    if "coeflegend" in style:
        return grid.layout([lines], stub)
    blocks = _with_derived(_with_offset(fit, lines), derived_lines(fit, style.level))
    layout = grid.layout(blocks, stub)
    return replace(layout, caption=_cluster_caption(fit))


def _with_derived(lines: list[Line], derived: list[Line]) -> list[list[Line]]:
    """A derived line ends its own section, as a correlation does. Any other goes at the foot."""
    lines, foot = list(lines), []
    for line in derived:
        section = line.parameter.section
        fellows = [at for at, other in enumerate(lines) if other.parameter.section == section]
        if section and fellows:
            lines.insert(fellows[-1] + 1, line)
        else:
            foot.append(line)
    return [lines, foot]


def _cluster_caption(fit: Fit) -> str:
    clusters = f"{fit.n_clusters:,.0f} clusters"
    if fit.cluster:
        return f"(Std. err. adjusted for {clusters} in {fit.cluster})"
    if "cluster" in fit.details:  # The bootstrap or the jackknife resampled whole clusters.
        return f"(Replications based on {clusters} in {fit.details['cluster']})"
    return ""


def _with_offset(fit: Fit, lines: list[Line]) -> list[Line]:
    """Add a line for the offset, whose coefficient is 1, at the end of the first equation."""
    if fit.model is None:
        return lines
    equation = fit.model.equations[0]
    design = equation.design
    label = f"ln({design.exposure})" if design.exposure else design.offset
    if not label:
        return lines
    status, end = "exposure" if design.exposure else "offset", len(design.columns)
    parameter = Parameter(Name(equation.name, label), Column((Part(label),)), status=status)
    return [*lines[:end], Line(parameter, 1.0), *lines[end:]]
