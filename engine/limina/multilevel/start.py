"""Starting variances, from how the residuals of a fit with no random effects go together."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from limina.core.arrays import Floats
from limina.multilevel.groups import Hierarchy


def moment_variances(
    hierarchy: Hierarchy, slopes: Sequence[Floats], information: Sequence[Floats]
) -> Floats:
    """The variance of each stacked effect, in the units of `hierarchy.z`; perhaps negative.

    With each row's score g and information j in its index, two rows of one group have
    E(g g′) ≈ j j′ Σ τ² z z′. This is that regression, over all such pairs. Both g and j
    have a row for each effect, since that says which index they are in.
    """
    z = hierarchy.z
    owners = [term for term in hierarchy.terms for _ in range(term.size)]

    def over_pairs(values: Floats, effect: int) -> float:
        totals = np.bincount(owners[effect].groups, values)
        return float(totals @ totals - values @ values)

    moments = np.array([over_pairs(slopes[j] * z[j], j) for j in range(len(z))])
    products = np.zeros((len(z), len(z)))
    for j, k in combinations_with_replacement(range(len(z)), 2):
        together = hierarchy.nested or owners[j] is owners[k]
        if together and hierarchy.targets[j] == hierarchy.targets[k]:
            products[j, k] = products[k, j] = over_pairs(information[j] * z[j] * z[k], k)
    return np.linalg.lstsq(products, moments, rcond=1e-8)[0]
