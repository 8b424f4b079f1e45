"""pcorr."""

import numpy as np
from scipy import special

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.data import association
from limina.language.varlist import varlist
from limina.output.layout import Column, Row
from limina.output.table import Table


@command(
    "pcorr",
    "data",
    arguments="varname varlist",
    qualifiers=("if", "in"),
    weights=("aweight", "fweight"),
    by="repeated",
    example="sysuse nlswork\npcorr ln_wage age grade tenure",
)
def pcorr(state: State, call: Call) -> Outputs:
    """Show the correlation of a variable with each of several, holding the others constant.

    With P the inverse of the correlation matrix, the partial correlation is
    r = −P₀ⱼ / √(P₀₀ Pⱼⱼ), and the semipartial one is r / √(P₀₀ (1 − r²)).
    """
    names = varlist(call.main, state.data.variables, operators=True)
    if len(names) < 2:
        raise (call.main or call.line).error(102, "name at least two variables")
    used = Selection.of(state, call).complete(*names)
    found = association.Correlations.of(
        np.array([used.numbers(name) for name in names]), used.weights, used.kind
    )
    count, matrix = float(found.counts[0, 0]), found.correlations
    if (df := count - len(names)) < 1:
        raise LiminaError(2001, "there are too few observations")
    if np.isnan(matrix).any() or np.linalg.cond(matrix) > 1e12:
        raise call.main.error(459, "these variables are collinear, or one is constant")
    inverse = np.linalg.inv(matrix)
    partial = -inverse[0, 1:] / np.sqrt(inverse[0, 0] * inverse.diagonal()[1:])
    semi = partial / np.sqrt(inverse[0, 0] * (1 - partial**2))
    p = 2 * special.stdtr(df, -abs(partial) * np.sqrt(df / (1 - partial**2)))
    state.r = {"N": count, "df": df} | {
        key: Matrix.of(values[:, None], names[1:], [key])
        for key, values in (("p_corr", partial), ("sp_corr", semi))
    }
    cells = zip(partial, semi, partial**2, semi**2, p, strict=True)
    headings = "Partial", "Semipartial", "Partial^2", "Semipartial^2", "p-value"
    columns = tuple(Column(heading, "%9.4f") for heading in headings)
    title = f"Partial and semipartial correlations of {names[0]} (obs={count:,.0f})"
    return [Table(columns, tuple(map(Row, names[1:], cells)), "Variable", title)]
