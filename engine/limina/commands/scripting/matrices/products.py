"""matrix accum, vecaccum and score: products of the data with themselves or with a vector."""

import numpy as np

from limina.commands.data.new_variables import new_variables
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import StateScope, evaluate_matrix, selected_rows
from limina.commands.scripting.matrices.store import assignment, keep
from limina.commands.state import State
from limina.core.arrays import Floats, is_string
from limina.core.edited_column import whole
from limina.core.matrix import Matrix
from limina.core.parameter_names import equations
from limina.data.dataset import Variable
from limina.design.columns import column_values
from limina.design.expansion import expand
from limina.design.frame import Frame
from limina.design.terms import Term, term_variables
from limina.language.algebra import check_size
from limina.language.factor_variables import parse_terms
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.output.base import Note

_SYNTAX = {
    "qualifiers": ("if", "in"),
    "weights": ("aweight", "fweight", "iweight", "pweight"),
}
_NOCONSTANT = Option("NOCONStant", "add no column of ones")


@command(
    "MATrix ACcum",
    "programming",
    arguments="name = varlist",
    **_SYNTAX,
    options=(
        _NOCONSTANT,
        Option("Deviations", "take the variables, but not the constant, about their means"),
        Option("Means", "keep the means in this row vector", "name"),
    ),
    example="sysuse nlswork\nmatrix accum A = age grade, means(M)\nmatrix list A",
)
def matrix_accum(state: State, call: Call) -> Outputs:
    """Make the matrix X'WX of these variables and a constant."""
    name, listed = assignment(call, "matrix accum name = varlist")
    terms = parse_terms(listed, state.data.variables)
    used, weights = _complete_rows(state, call, terms)
    names, x = _columns(used, terms, constant="noconstant" not in call.options)
    check_size(len(names), len(names), listed)
    means = x @ weights / weights.sum()
    if (word := call.options.get("means")) is not None:
        keep(state, word, Matrix.of(means, ["_cons"], names))
    varying = slice(None if "noconstant" in call.options else -1)
    centred = x.copy()
    if "deviations" in call.options:
        centred[varying] -= means[varying, None]
    products = (centred * weights) @ centred.T
    if "noconstant" not in call.options:  # The constant's row has the sums, even with deviations.
        products[-1] = products[:, -1] = x @ weights
    keep(state, name, Matrix.of((products + products.T) / 2, names, names))
    return [Note(f"(obs={state.r['N']:,.10g})")]


@command(
    "MATrix VECACcum",
    "programming",
    arguments="name = y varlist",
    **_SYNTAX,
    options=(_NOCONSTANT,),
    example="sysuse nlswork\nmatrix vecaccum yX = ln_wage age grade\nmatrix list yX",
)
def matrix_vecaccum(state: State, call: Call) -> Outputs:
    """Make the row vector y'WX of the first variable with the others and a constant."""
    name, listed = assignment(call, "matrix vecaccum name = y varlist")
    first, *others = terms = parse_terms(listed, state.data.variables)
    if len(first) > 1 or first[0].factor:
        raise listed.error(198, "the first must be a plain variable")
    if not others and "noconstant" in call.options:
        raise listed.error(102, "name at least two variables")
    used, weights = _complete_rows(state, call, terms)
    names, x = _columns(used, others, constant="noconstant" not in call.options)
    outcome = first[0].variable
    keep(state, name, Matrix.of(x @ (weights * used.numbers(outcome)), [outcome], names))
    return []


def _complete_rows(state: State, call: Call, terms: list[Term]) -> tuple[Selection, Floats]:
    """The rows with no missing value, and their weights. Their number goes into r(N)."""
    used = Selection.of(state, call).complete(*term_variables(terms))
    if not len(used):
        raise call.main.error(2000, "no observations")
    weights = np.ones(len(used)) if used.weights is None else used.weights
    if used.kind == "aweight":
        weights = weights / weights.mean()
    state.r = {"N": float(weights.sum() if used.kind in ("fweight", "iweight") else len(used))}
    return used, weights


def _columns(used: Selection, terms: list[Term], constant: bool) -> tuple[list[str], Floats]:
    """The names and values, (columns, rows), of a design. A base level has a column of zeros."""
    frame = Frame(len(used), {name: used.numbers(name) for name in term_variables(terms)})
    columns = expand(terms, frame, used.data, constant).columns
    values = column_values(columns, frame)
    values[[bool(column.omission) for column in columns]] = 0
    return [column.name for column in columns], values


@command(
    "MATrix SCore",
    "programming",
    arguments="[type] newvar = vector",
    qualifiers=("if", "in"),
    options=(Option("EQuation", "use this equation, and not the first", "name | ##"),),
    example="sysuse nlswork\nregress ln_wage age\nmatrix b = e(b)\nmatrix score fitted = b",
)
def matrix_score(state: State, call: Call) -> Outputs:
    """Make a variable x'b, from a row vector whose columns are named for the variables."""
    target, source = assignment(call, "matrix score newvar = vector")
    (new,), b = new_variables(state, target), evaluate_matrix(state, source)
    if len(b.rows) != 1:
        raise source.error(503, f"a row vector is needed, and this matrix is {b.size}")
    known = equations(b.columns)
    numbered = {f"#{number}": equation for number, equation in enumerate(known, 1)}
    typed = call.options.text("equation", "#1")
    if (equation := numbered.get(typed, typed)) not in known:
        raise call.options.at("equation").error(303, f"{source} has no equation {typed}")
    index = np.where(selected_rows(state, call), 0.0, np.nan)
    for column, coefficient in zip(b.columns, b.values[0], strict=True):
        is_omitted = coefficient == 0 and "." in column.name  # such as 1b.race or o.age
        if column.equation == equation and not is_omitted:
            index += coefficient * _regressor(state, column.name, source)
    state.data = state.data.with_variable(new.name, Variable.of(index, new.type))
    return []


def _regressor(state: State, name: str, at: Fragment) -> Floats | float:
    if name == "_cons":
        return 1.0
    cells = StateScope(state).variable(Fragment.of(name))
    if cells is None:
        raise at.error(111, f"{at} has a column {name}, and there is no such variable")
    if is_string(values := whole(cells)):
        raise at.error(109, f"type mismatch: {name} is a string")
    return values
