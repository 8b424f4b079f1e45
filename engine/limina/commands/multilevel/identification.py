"""Refuse random intercepts whose variances the data could only give as a sum."""

from itertools import combinations

from limina.estimation.constraints import Constraints
from limina.estimation.model import Model
from limina.language.errors import LiminaError
from limina.multilevel.equations import RandomEquation
from limina.multilevel.groups import group_numbers


def check_identified(model: Model, constraints: Constraints | None) -> None:
    """Raise r(459) if a random intercept is the same thing as another, or as the residual.

    Quadrature error gives such a ridge a slight curvature, so the fit would not notice it.
    """
    random, frame = model.random, model.frame
    assert random is not None
    if constraints and constraints.matrix[:, model.random_place.start :].any():
        return

    def groups(*keys: str) -> int:
        return int(group_numbers(frame, keys).max()) + 1

    def copied(equation: RandomEquation) -> bool:
        """Whether weights below this level make several of what looks like one."""
        names = [random.weight_of(one) for one in random.levels if len(one) > len(equation.path)]
        return any((frame[name] != 1).any() for name in names if name)

    counts = {one: groups(*one.keys) for one in random.equations if _has_own_intercept(one)}
    for equation, count in counts.items():
        if count == frame.size and (model.weights == 1).all() and not copied(equation):
            message = f"every group of {equation.label} has one observation"
            raise LiminaError(
                459, f"{message}, so its variance cannot be told from the residual's"
            )
    for outer, inner in combinations(counts, 2):
        if counts[outer] == counts[inner] == groups(*outer.keys, *inner.keys) and not copied(
            outer
        ):
            raise LiminaError(
                459,
                f"{outer.label} and {inner.label} have the same groups, so their variances cannot "
                "be told apart; nested levels are listed from the outermost inwards",
            )


def _has_own_intercept(equation: RandomEquation) -> bool:
    """Whether it has an intercept whose variance is not shared with a slope."""
    untied = equation.structure in ("independent", "unstructured") or len(equation.names) == 1
    return equation.design.constant and untied
