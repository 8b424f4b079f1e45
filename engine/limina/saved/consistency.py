"""Check that the parts of a fit that was read from a file belong together."""

from collections.abc import Iterator

from limina.estimation.digest import GroupEffects
from limina.estimation.fit import Fit
from limina.estimation.model import Model
from limina.language.matrix import Matrix
from limina.multilevel.equations import RandomPart


def check(fit: Fit) -> None:
    """Raise ValueError unless every array has the size that the names call for."""
    if not all(_agreements(fit)):
        raise ValueError("the parts of the estimates do not agree")


def _agreements(fit: Fit) -> Iterator[bool]:
    count = len(fit.parameters)
    yield count > 0 and fit.b.shape == (count,) and fit.V.shape == (count, count)
    yield "cmd" in fit.results
    if factors := fit.factors:
        size = len(factors.chosen)
        yield factors.jacobian.shape == (count, size)
        yield factors.chosen.shape == factors.bread.inner.shape == (size, size)
    if flat := fit.flat:
        yield flat.directions.ndim == 2 and flat.directions.shape == flat.duals.shape[::-1]
        yield len(flat.directions) == count and flat.runaway.shape == (count,)
    for result in fit.results.values():
        if isinstance(result, Matrix):
            yield result.values.shape == (len(result.rows), len(result.columns))
    if fit.plan and (constraints := fit.plan.constraints) is not None:
        yield constraints.matrix.shape == (len(constraints), count)
    if draws := fit.draws:
        yield draws.names[:count] == fit.names and draws.log_likelihoods.ndim == 2
        yield draws.values.shape == (len(draws.names), *draws.log_likelihoods.shape)
    if fit.model:
        yield tuple(fit.model.names) == fit.names
        yield from _of_model(fit.model)


def _of_model(model: Model) -> Iterator[bool]:
    digest = model.digest
    yield digest is not None
    if digest is None:
        return
    yield digest.null_vectors.shape == digest.null_units.shape
    yield digest.null_vectors.ndim == 2 and len(digest.null_vectors) == len(model.names)
    for effects in filter(None, [digest.means, digest.modes]):
        yield model.random is not None and _of_effects(effects, model.random)


def _of_effects(effects: GroupEffects, random: RandomPart) -> bool:
    groups = effects.groups
    shapes = [(len(equation.effects), groups.size) for equation in random.equations]
    return (
        all(groups[key].shape == (groups.size,) for key in random.keys)
        and [one.shape for one in effects.values] == shapes
        and [one.shape for one in effects.spreads] == shapes
        and [one.shape for one in effects.priors] == [shape[:1] for shape in shapes]
    )
