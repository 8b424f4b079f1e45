"""Take regressors or scores from the coefficients b to the parameters θ of the search.

Sums of squares keep their digits in θ, where the columns are nearly uncorrelated. The indicators
of a large factor are as sparse there as they are in b, so they can stay codes.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from limina.core.arrays import Floats
from limina.core.coded import Coded, Regressors


def in_basis(x: Regressors, jacobian: Floats) -> Regressors:
    """Return J′x, (θ, rows), for x of shape (columns, rows) and J = ∂b/∂θ, (columns, θ).

    A result is written out only if it draws on a column of x that is.
    """
    if not isinstance(x, Coded):
        return jacobian.T @ x
    written_out = jacobian[x.places].any(axis=0)
    among_codes = sparse.csr_array(np.where(written_out, 0.0, jacobian))
    places = np.flatnonzero(written_out)
    return Coded((x.entries @ among_codes).tocsr(), jacobian[:, places].T @ x, places)
