"""The standardized coefficients of a linear regression."""

import numpy as np

from limina.core.arrays import Floats
from limina.design.columns import column_values
from limina.estimation.model import Model


def standardized_coefficients(model: Model, b: Floats) -> dict[int, float]:
    """Return b sd(x) / sd(y) for each slope, by its position in `b`.

    The standard deviations are weighted as the fit was. The result is empty if y is constant.
    """

    def sum_of_squares(values: Floats) -> float:
        centred = values - np.average(values, weights=model.weights)
        return float(model.weights @ centred**2)

    total = sum_of_squares(model.frame[model.family.outcomes[0]])
    standardized = {}
    for position, column in enumerate(model.equations[0].design.columns):
        if column.parts and total:
            ratio = sum_of_squares(column_values([column], model.frame)[0]) / total
            standardized[position] = float(b[position]) * ratio**0.5
    return standardized
