"""Show posted margins, contrasts or comparisons again."""

from dataclasses import replace

from limina.commands.after.margins import tables
from limina.commands.after.margins.context import header
from limina.commands.declaration import Call
from limina.commands.models.shared.options import TABLE
from limina.commands.models.shared.style import read_style
from limina.commands.state import State
from limina.output.layout import Band, Fact
from limina.output.table import Table
from limina.reports.coefficients import results_table
from limina.reports.fit_table import fit_lines
from limina.reports.stored_results import stored_results


def replay(state: State, call: Call) -> list[Table]:
    fit, shown = state.active_fit(), {option.name for option in TABLE}
    if call.main or call.condition or call.range or call.weight or set(call.options) - shown:
        message = f"the active estimates were posted by {fit.command}, and have no model"
        raise call.line.error(301, f"{message}; fit or restore the model first")
    style, results = read_style(call.options, state), stored_results(fit)
    lines = fit_lines(fit, style)
    state.r = {"level": style.level, "table": results_table(lines, style.level, fit.df)}
    heading = tables.heading_of(str(results["kind"]), str(results.get("derivatives", "")))
    grid = tables.grid(lines, style, fit.df, heading, fit.vce_label)
    above = header(results), Band(tuple(map(Fact, str(results["legend"]).splitlines())))
    layout = replace(grid, title=fit.title, above=above, footnotes=fit.notes)
    return [Table(**vars(layout))]
