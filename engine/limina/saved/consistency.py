"""Check that the parts of a fit that was read from a file belong together."""

from collections.abc import Iterator

from limina.core.matrix import Matrix
from limina.estimation.model import Model
from limina.estimation.sample_summary import GroupEffects
from limina.fitting.result import Fit
from limina.multilevel.equations import RandomPart


def check(fit: Fit) -> None:
    """Raise ValueError unless every array has the size that the names call for."""
    if not all(_agreements(fit)):
        raise ValueError("the parts of the estimates do not agree")


def _agreements(fit: Fit) -> Iterator[bool]:
    count = len(fit.parameters)
    yield count > 0 or fit.command == "estpost"
    yield fit.b.shape == (count,) and fit.V.shape == (count, count)
    yield bool(fit.command)
    yield fit.model_based is None or fit.model_based.shape == (count, count)
    if factors := fit.factors:
        size = len(factors.chosen)
        yield factors.jacobian.shape == (count, size)
        yield factors.chosen.shape == factors.bread.inner.shape == (size, size)
    if flat := fit.flat:
        yield flat.directions.ndim == 2 and flat.directions.shape == flat.duals.shape[::-1]
        yield len(flat.directions) == count and flat.runaway.shape == (count,)
    if smearing := fit.smearing:
        terms = len(smearing.remainder)
        yield smearing.slopes.shape == (terms, count) and smearing.remainder.shape == (
            terms,
            terms,
        )
        yield smearing.coefficients.ndim == 1 and 0 < terms <= len(smearing.coefficients)
    for result in fit.details.values():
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
    sample_summary = model.sample_summary
    yield sample_summary is not None
    if sample_summary is None:
        return
    yield sample_summary.null_vectors.shape == sample_summary.null_units.shape
    yield sample_summary.null_vectors.ndim == 2 and len(sample_summary.null_vectors) == len(
        model.names
    )
    for effects in filter(None, [sample_summary.means, sample_summary.modes]):
        yield model.random is not None and _of_effects(effects, model.random)


def _of_effects(effects: GroupEffects, random: RandomPart) -> bool:
    groups = effects.groups
    shapes = [(len(equation.effects), groups.size) for equation in random.equations]
    return (
        all(groups[key].shape == (groups.size,) for key in random.keys)
        and [array.shape for array in effects.values] == shapes
        and [array.shape for array in effects.spreads] == shapes
        and [array.shape for array in effects.priors] == [shape[:1] for shape in shapes]
    )
