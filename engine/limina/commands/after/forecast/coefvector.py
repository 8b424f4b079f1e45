"""forecast coefvector."""

import numpy as np

from limina.commands.after.forecast.outcomes import NAMES, outcome_names
from limina.commands.after.forecast.shared import SERIES, add_equations, current_model
from limina.commands.data.files.loading import pointing_at
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate_matrix
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.matrix import Matrix
from limina.core.parameter_names import FREE
from limina.core.timeseries import canonical_name
from limina.design.columns import Column, Design, Part
from limina.estimation.variance.factored import Factored
from limina.forecasting.model import Prediction, Vector
from limina.forecasting.simulation import root
from limina.language.factor_variables import parse_terms
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.postestimation.responses import LinearIndex, Response


@command(
    "FOREcast COefvector",
    "postestimation",
    arguments="matrix",
    options=(
        Option("Variance", "the variance of the coefficients", "matrix"),
        Option("ERRorvariance", "the variance of the equations' errors", "matrix"),
        NAMES,
    ),
    example=SERIES + "matrix b = (0.8, 1, 0.5)\nmatrix colnames b = y:L.y y:x y:_cons\n"
    "forecast coefvector b",
)
def coefvector(state: State, call: Call) -> Outputs:
    """Add linear equations to the forecast model, from a row of named coefficients."""
    current_model(state)
    vector = _coefficients(state, call)
    equations = list(dict.fromkeys(name.equation for name in vector.columns))
    named = [
        [canonical_name(equation)] if equation not in ("", "_") else [] for equation in equations
    ]
    with pointing_at(call.main):
        outcomes = outcome_names(state, call, named)
        responses = [_response(state, vector, equation) for equation in equations]
    variance = _variance(state, call.options.get("variance"), len(vector.columns))
    entry = Vector(
        call.line.text,
        call.main.text,
        tuple(map(Prediction, outcomes, responses)),
        vector.values[0],
        None if variance is None else Factored.of(variance),
        positive=np.zeros(len(vector.columns), bool),
        errors=_variance(state, call.options.get("errorvariance"), len(equations)),
        variance_name=call.options.text("variance"),
        errors_name=call.options.text("errorvariance"),
    )
    return [add_equations(state, entry, call.main)]


def _coefficients(state: State, call: Call) -> Matrix:
    if not call.main:
        raise call.line.error(100, "name a row vector of coefficients")
    vector = evaluate_matrix(state, call.main)
    if len(vector.rows) != 1:
        raise call.main.error(503, f"the coefficients must be one row, and not {vector.size}")
    if np.isnan(vector.values).any():
        raise call.main.error(504, "some of the coefficients are missing")
    if any(name.equation == FREE for name in vector.columns):
        raise call.main.error(198, "a free parameter is no coefficient; use forecast estimates")
    return vector


def _response(state: State, vector: Matrix, equation: str) -> Response:
    positions = [at for at, name in enumerate(vector.columns) if name.equation == equation]
    design = Design(tuple(_column(state, vector.columns[at].name) for at in positions))
    index = LinearIndex(design, np.array(positions, np.intp))
    return Response("Linear prediction", (index,), lambda indices, frame: indices[0])


def _column(state: State, name: str) -> Column:
    if name in ("_cons", "o._cons"):
        return Column()
    text = Fragment.of(name)
    terms, parts = parse_terms(text, state.data.variables), []
    for atom in terms[0]:
        levels = atom.levels or (atom.omitted if isinstance(atom.omitted, tuple) else ())
        if len(terms) > 1 or (atom.factor and len(levels) != 1):
            raise text.error(198, f"{name} stands for several columns; name one, as in 2.a")
        state.data.numbers(atom.variable)
        parts.append(Part(atom.variable, levels[0] if levels else None))
    return Column(tuple(parts))


def _variance(state: State, text: Fragment | None, size: int) -> Floats | None:
    if text is None:
        return None
    matrix = evaluate_matrix(state, text)
    if matrix.values.shape != (size, size):
        raise text.error(503, f"this must be {size} x {size}, and is {matrix.size}")
    if not matrix.is_symmetric:
        raise text.error(505, "a variance matrix must be symmetric")
    with pointing_at(text):
        root(matrix.values)
    return matrix.values
