"""The delta method, with exact derivatives."""

from collections.abc import Sequence

import numpy as np

from limina.core.arrays import Floats
from limina.families.jet import Jet


def parameter_jets(b: Floats) -> list[Jet]:
    """The parameters, each carrying its first derivative."""
    return [Jet.variable(value, at, order=1) for at, value in enumerate(b)]


def jacobian_of(functions: Sequence[Jet], size: int) -> Floats:
    """Return the functions' first derivatives in `size` parameters, (functions, parameters)."""
    jacobian = np.zeros((len(functions), size))
    for row, function in zip(jacobian, functions, strict=True):
        row[list(function.first)] = list(function.first.values())
    return jacobian


def delta_method(functions: Sequence[Jet], variance: Floats) -> tuple[Floats, Floats]:
    """Return the functions' values g(b), (functions,), and their variance J V J′.

    J is ∂g/∂b, and V is the `variance` of b. A parameter with no variance adds none, even where a
    function's slope in it is infinite.
    """
    jacobian = np.where(np.diag(variance) == 0, 0.0, jacobian_of(functions, len(variance)))
    values = np.array([function.value for function in functions], np.float64)
    product = jacobian @ variance @ jacobian.T
    return values, (product + product.T) / 2
