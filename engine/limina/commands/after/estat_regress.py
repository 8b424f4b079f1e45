"""The diagnostics that follow regress: estat hettest, ovtest, imtest and vif."""

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.threads import serial_blas
from limina.data.origin import row_positions
from limina.fitting.result import Fit, Result
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.language.varlist import varlist, varlist_items
from limina.output.base import Note
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table
from limina.postestimation.checks import regression_diagnostics as diagnostics
from limina.postestimation.checks.regression_diagnostics import Regression
from limina.postestimation.checks.requirements import check_simple_sample

_FIT = "sysuse nlswork\nquietly regress ln_wage age grade tenure\n"


@command(
    "estat HETTest",
    "postestimation",
    arguments="[varlist]",
    options=(
        Option("Rhs", "test against the regressors, not the fitted values"),
        Option("NOrmal", "assume normal errors, as is the default"),
        Option("IId", "assume only that the errors are independent and alike: N times R-squared"),
        Option("FStat", "as iid, with an F statistic"),
    ),
    aliases=["hettest"],
    example=_FIT + "estat hettest\nestat hettest, rhs iid",
)
def estat_hettest(state: State, call: Call) -> Outputs:
    """Test that a regression's errors have a constant variance, as Breusch and Pagan do."""
    fit, form = state.active_fit(), call.options.one_of("normal", "iid", "fstat") or "normal"
    regression = Regression.of(fit, "estat hettest")
    check_simple_sample(fit, "estat hettest")
    z = _in_sample(state, fit, call.main)
    if "rhs" in call.options:
        z |= dict(zip(regression.names, regression.x, strict=True))
    z = z or {f"Fitted values of {fit.outcomes[0]}": regression.fitted}
    with serial_blas():
        state.r = test = diagnostics.heteroskedasticity(regression, np.array([*z.values()]), form)
    heading = [
        "Breusch–Pagan/Cook–Weisberg test for heteroskedasticity",
        f"Assumption: {'Normal' if form == 'normal' else 'i.i.d.'} error terms",
        f"Variable{'s' if len(z) > 1 else ''}: {' '.join(z)}",
    ]
    return [_verdict(heading, ["H0: Constant variance"], test)]


@command(
    "estat OVTest",
    "postestimation",
    options=(Option("Rhs", "add powers of the regressors, not of the fitted values"),),
    aliases=["ovtest"],
    example=_FIT + "estat ovtest",
)
def estat_ovtest(state: State, call: Call) -> Outputs:
    """Test a regression's form by adding powers of its fitted values: Ramsey's RESET."""
    fit, rhs = state.active_fit(), "rhs" in call.options
    with serial_blas():
        state.r = test = diagnostics.omitted_powers(Regression.of(fit, "estat ovtest"), rhs)
    powers = "independent variables" if rhs else f"fitted values of {fit.outcomes[0]}"
    heading = ["Ramsey RESET test for omitted variables", f"Omitted: Powers of {powers}"]
    outputs = [_verdict(heading, ["H0: Model has no omitted variables"], test)]
    if fit.robust:
        outputs.append(Note("Note: This test uses the classical variance, not the robust one."))
    return outputs


@command(
    "estat IMTest",
    "postestimation",
    options=(
        Option("WHite", "show White's test by itself too"),
        Option("Preserve", "allowed, and changes nothing"),
    ),
    aliases=["imtest"],
    example=_FIT + "estat imtest, white",
)
def estat_imtest(state: State, call: Call) -> Outputs:
    """Test a regression's errors for heteroskedasticity, skewness and kurtosis."""
    regression = Regression.of(fit := state.active_fit(), "estat imtest")
    check_simple_sample(fit, "estat imtest")
    with serial_blas():
        parts = diagnostics.information_matrix(regression)
    state.r = {
        f"{key}_{name[0].lower()}": part[key]
        for name, part in parts.items()
        for key in ("chi2", "df")
    }
    *rows, total = (Row(name, tuple(part.values())) for name, part in parts.items())
    columns = (Column("chi2", "%9.2f"), Column("df", "%5.0f", 7), Column("p", "%6.4f", 10))
    title = "Cameron & Trivedi's decomposition of IM-test"
    table = Table(columns, (*rows, RULE, total), "Source", title, stub_width=20)
    if "white" not in call.options:
        return [table]
    hypotheses = ["H0: Homoskedasticity", "Ha: Unrestricted heteroskedasticity"]
    return [_verdict(["White's test"], hypotheses, parts["Heteroskedasticity"]), table]


@command(
    "estat vif",
    "postestimation",
    options=(Option("UNCentered", "measure collinearity with the constant too"),),
    aliases=["vif"],
    example=_FIT + "estat vif",
)
def estat_vif(state: State, call: Call) -> Outputs:
    """Show how far collinearity inflates the variance of each coefficient of a regression."""
    fit, centred = state.active_fit(), "uncentered" not in call.options
    test = "estat vif without uncentered" if centred and fit.command == "regress" else "estat vif"
    with serial_blas():
        factors = diagnostics.inflation_factors(Regression.of(fit, test, centred), centred)
    names = list(factors)
    if not fit.fitted_model().equations[0].design.factors:  # a factor's levels stay together
        names.sort(key=lambda name: -factors[name])
    results: dict[str, Result] = {}
    for number, name in enumerate(names, 1):
        results |= {f"name_{number}": name, f"vif_{number}": factors[name]}
    state.r = results
    rows = [Row(name, (factors[name], 1 / factors[name])) for name in names]
    rows += [RULE, Row("Mean VIF", (sum(factors.values()) / len(factors), None))]
    columns = (Column("VIF", "%9.2f", 10), Column("1/VIF", "%8.6f", 12))
    return [Table(columns, tuple(rows), "Variable", framed=False)]


def _in_sample(state: State, fit: Fit, text: Fragment) -> dict[str, Floats]:
    """The listed variables in the rows of the fit, with `i.a` as an indicator for each level."""
    places, found = row_positions(state.data.row_ids, fit.sample), {}
    for item in varlist_items(text):
        is_factor = item.text.startswith("i.")
        listed = item[2:] if item.text.startswith(("i.", "c.")) else item
        for name in varlist(listed, state.data.variables, operators=True):
            x = state.data.numbers(name)[places[places >= 0]]
            if len(x) < len(places) or np.isnan(x).any():
                raise item.error(416, f"{name} is needed in every row of the estimation sample")
            if not is_factor:
                found[name] = x
            elif len(levels := np.unique(x)) > 1000:
                raise item.error(908, f"{name} has too many levels")
            else:
                found |= {f"{level:g}.{name}": 1.0 * (x == level) for level in levels[1:]}
    return found


def _verdict(heading: list[str], hypotheses: list[str], test: dict[str, float]) -> Note:
    kind = "F" if "F" in test else "chi2"
    freedom = ", ".join(f"{test[key]:.0f}" for key in ("df", "df_r") if key in test)
    figures = {f"{kind}({freedom})": f"{test[kind]:6.2f}", f"Prob > {kind}": f"{test['p']:6.4f}"}
    width = max(map(len, figures))
    lines = (f"{label:>{width}} = {value}" for label, value in figures.items())
    return Note("\n".join([*heading, "", *hypotheses, "", *lines]))
