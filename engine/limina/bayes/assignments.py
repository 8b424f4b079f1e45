"""Which prior each parameter of a model has."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from limina.bayes.priors import CoefficientPrior, Prior, Wishart
from limina.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Normals:
    """The joint normal prior of several coefficients."""

    mean: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Assignment:
    """The prior of the parameters at these places. Under a `Prior` they are independent."""

    places: tuple[int, ...]
    prior: Prior | Wishart | Normals
    text: str
    by_default: bool = False


def coefficient_prior(assignments: list[Assignment], size: int) -> CoefficientPrior:
    """The prior of the first `size` parameters: one joint normal part, and any others singly."""
    mean, precision, others = np.zeros(size), np.zeros((size, size)), dict[int, Prior]()
    for assignment in assignments:
        places, prior = [at for at in assignment.places if at < size], assignment.prior
        if isinstance(prior, Normals):
            mean[places], precision[np.ix_(places, places)] = (
                prior.mean,
                np.linalg.inv(prior.variance),
            )
        elif isinstance(prior, Prior) and prior.name == "normal":
            mean[places], precision[places, places] = prior.arguments[0], 1 / prior.arguments[1]
        elif isinstance(prior, Prior) and prior.name != "flat":
            others |= dict.fromkeys(places, prior)
    return CoefficientPrior(mean, precision, others)
