"""Margins worked out by hand from e(b) and e(V), to check fits of which Stata printed no more."""

import numpy as np

from tests.numerics import derivative
from tests.reference.compare import printed


def check_margin(session, function, estimate, error):
    """`function` takes e(b), by name. Its standard error is by the delta method."""
    b, variance = session.e["b"], session.e["V"].to_numpy()
    units = np.sqrt(np.diag(variance))
    units[units == 0] = 1
    slopes = derivative(lambda moves: function(b + moves * units), 0 * units, 1e-4) / units
    assert function(b) == printed(estimate)
    assert np.sqrt(slopes @ variance @ slopes) == printed(error)
