"""What shared code may assume of any family. `cases.py` has the table that these tests run over.

Each case is fitted to simulated data, which gives its family, its frame and plausible indices.
"""

import importlib
import inspect
import pkgutil
import re
from functools import cache

import numpy as np
import pytest
from scipy import special, stats

import limina.families
from limina import Session
from limina.families.endogenous import Endogenous, given_first_stage
from limina.families.family import Family
from limina.families.grouped.base import GroupedFamily
from limina.families.heckman import Heckman
from limina.families.hurdle import Hurdle
from limina.families.index_only import IndexOnly
from limina.families.inverse_gaussian import InverseGaussian
from limina.families.jet import Jet, variables
from tests.families.cases import CASES, simulated
from tests.numerics import derivative

every_case = pytest.mark.parametrize("name", CASES)
# A quasi-likelihood gives the mean alone.
with_distribution = pytest.mark.parametrize("name", [name for name in CASES if name != "fracreg"])
random_cases = pytest.mark.parametrize("name", [name for name in CASES if CASES[name].random])
ERRORS = 5  # standard errors of simulation, which one comparison in 1.7 million exceeds by chance


def new_session(name):
    session = Session(simulated())
    session.run(f"generate double y = {CASES[name].outcome}\n{CASES[name].setup}")
    return session


def command(name, random, options=""):
    case = CASES[name]
    model = f"me{case.command.removeprefix('me')} || g:" if random else case.command
    return f"{model}, {case.options} {options}"


@cache
def data_and_fit(name, random):
    session = new_session(name)
    session.run(command(name, random, "intpoints(15)" if random else ""))
    return session._state.data, session._state.fit


def fit_of(name, random=False):
    return data_and_fit(name, random)[1]


def fitted_session(name, random):
    session = Session()
    session._state.data, session._state.fit = data_and_fit(name, random)
    return session


def parts(name, random=False, rows=slice(None)):
    """The family, the frame, and the indices as (equations, rows), without any random effects."""
    fit = fit_of(name, random)
    model = fit.model
    pairs = zip(model.equations, model.index_values(fit.b), strict=True)
    indices = np.array([equation.natural(Jet(index)).value for equation, index in pairs])
    return model.family, model.frame.take(rows), indices[:, rows]


def constants(indices):
    return [Jet(index) for index in indices]


def statistic_of(family, text):
    name, *bounds = re.findall(r"[^(),]+", text)
    return family.statistic(name, [None if bound == "." else float(bound) for bound in bounds])


def functions_of(name):
    """Everything that a family computes on jets, by name, as a function of the indices alone."""
    family, frame, _ = parts(name)
    found = {}
    for at, piece in enumerate(family.pieces(frame)):

        def density(jets, piece=piece):
            inputs = [jets[k].mapped(lambda v: taken(v, piece.rows)) for k in piece.equations]
            values = [index.value for index in inputs]
            whole = piece.density.jet(*values)
            assert piece.density.value(*values) == pytest.approx(whole.value, rel=1e-12, abs=1e-14)
            return whole.through(*inputs)

        found[f"{type(piece.density).__name__} {at}"] = density
    for text in CASES[name].statistics.split():
        function = statistic_of(family, text).function
        found[text] = lambda jets, function=function: function(jets, frame)
    if name == "fracreg":
        return found
    threshold = np.resize([-1, 0, 0.5, 1, 2, 2.5, 3, 6, 9], frame.size)
    found["above"] = lambda jets: family.above(jets, frame, threshold)
    found["at_most"] = lambda jets: family.at_most(jets, frame, threshold)
    return found


def taken(values, rows):
    return values[..., rows] if np.ndim(values) else values


def stacked(jet, count):
    """The value, the slopes, and then the curvatures in every ordered pair of indices."""
    slopes = [jet.d(i) for i in range(count)]
    curvatures = [jet.d(i, j) for i in range(count) for j in range(count)]
    return np.array(np.broadcast_arrays(jet.value, *slopes, *curvatures))


def row_logs(family, frame, indices):
    """Each row's log likelihood. The indices may have axes in front."""
    logs = np.zeros(np.broadcast_shapes(*map(np.shape, indices)))
    for piece in family.pieces(frame):
        values = [indices[k][..., piece.rows] for k in piece.equations]
        logs[..., piece.rows] += piece.sign * piece.density.value(*values)
    return logs


def with_effects(name, indices, standard):
    """The indices plus the fitted effects, given those in standard units as (effects, nodes)."""
    fit = fit_of(name, True)
    equations = fit.model.family.effect_equations
    components, count = fit.b[fit.model.random_place], len(equations)
    covariance = np.diag(components[:count])
    covariance[np.tril_indices(count, -1)] = components[count:]
    shifted = list(indices)
    for equation, effect in zip(equations, np.linalg.cholesky(covariance) @ standard, strict=True):
        shifted[equation] = indices[equation] + effect[:, None]
    return shifted


def assert_mean(draws, expected, label):
    error = draws.std(axis=0) / np.sqrt(len(draws))
    assert (np.abs(draws.mean(axis=0) - expected) <= ERRORS * error + 1e-9).all(), label


def descendants(kind):
    return {kind}.union(*map(descendants, kind.__subclasses__()))


def test_every_family_has_a_case():
    for module in pkgutil.walk_packages(limina.families.__path__, "limina.families."):
        importlib.import_module(module.name)
    families = {
        kind
        for kind in descendants(Family)
        if kind.__module__.startswith("limina.families.")
        and not inspect.isabstract(kind)
        # These have no likelihood for a row, and are checked in test_grouped.py.
        and not issubclass(kind, GroupedFamily)
    }
    families.remove(IndexOnly)  # It has no distribution.
    families.remove(InverseGaussian)  # It is fitted only within Glm, which has a case for it.
    assert families == {case.family for case in CASES.values()}


@every_case
def test_a_case_has_its_family_and_all_its_statistics(name):
    family, case = parts(name)[0], CASES[name]
    assert type(family) is case.family
    listed = {text.partition("(")[0] for text in case.statistics.split()}
    assert listed == set(family.statistics) - {"xb", "stdp"}


@every_case
def test_derivatives_against_differences(name):
    indices = parts(name)[2]
    count = len(indices)
    for label, function in functions_of(name).items():

        def at(move, function=function):
            return stacked(function(variables(indices + move[:, None])), count)

        here, slopes = at(np.zeros(count)), derivative(at, np.zeros(count), 2e-4)
        assert np.isfinite(here).all(), label
        expected = np.vstack([slopes[:, 0], *slopes[:, 1 : 1 + count]])
        np.testing.assert_allclose(here[1:], expected, rtol=1e-6, atol=1e-8, err_msg=label)


@every_case
def test_the_shortcuts_of_a_density_agree_with_its_jet(name):
    family, frame, indices = parts(name)
    for piece in family.pieces(frame):
        density, values = piece.density, indices[list(piece.equations)][:, piece.rows]
        count = len(values)
        whole = stacked(density.jet(*values), count)
        known = stacked(density.jet(*values, value=density.value(*values)), count)
        first, needed = stacked(density.first_jet(*values), count), [0, 1, 1 + count]
        half = stacked(density.take(slice(0, None, 2)).jet(*values[:, ::2]), count)
        for found, expected in ((known, whole), (first[needed], whole[needed])):
            np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-11)
        np.testing.assert_allclose(half, whole[:, ::2], rtol=1e-9, atol=1e-11)
        if (third := density.third(*values)) is not None:

            def curvature(move, density=density, values=values):
                return density.jet(*values + move[:, None]).d(0, 0)

            for found, expected in zip(third, derivative(curvature, np.zeros(count)), strict=True):
                np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-8)


@every_case
def test_nodes_in_front_of_the_rows_give_what_each_node_gives_alone(name):
    """Each equation with effects has an axis of its own, and the other equations have none."""
    family, frame, indices = parts(name)
    count, equations = len(indices), family.effect_equations
    moves, nodes = np.array([-0.1, 0.2]), list(indices)
    for axis, equation in enumerate(equations):
        nodes[equation] = indices[equation] + moves.reshape(-1, *[1] * (len(equations) - axis))
    shape = (len(moves),) * len(equations)
    for label, function in functions_of(name).items():
        together = stacked(function(variables(nodes)), count)
        for node in np.ndindex(shape):
            alone = [np.broadcast_to(index, (*shape, frame.size))[node] for index in nodes]
            expected = stacked(function(variables(alone)), count)
            found = [np.broadcast_to(term, (*shape, term.shape[-1]))[node] for term in together]
            np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-11, err_msg=label)


@with_distribution
def test_the_tails_make_a_distribution(name):
    family, frame, indices = parts(name)
    jets, tails = constants(indices), []
    for value in (-np.inf, -1, 0, 0.5, 1, 2, 3, 5, 8, 40, np.inf, np.nan):
        threshold = np.full(frame.size, float(value))
        tails.append(
            [tail(jets, frame, threshold).value for tail in (family.at_most, family.above)]
        )
    (at_most, above), missing = np.swapaxes(tails[:-1], 0, 1), tails[-1]
    np.testing.assert_allclose(at_most + above, 1, rtol=1e-12)
    assert (np.diff(at_most, axis=0) >= -1e-14).all()
    assert not at_most[0].any() and not above[-1].any()
    assert np.isnan(missing).all()


@with_distribution
@pytest.mark.parametrize("shift", [0, -3])
def test_draws_follow_the_distribution(name, shift):
    """Randomized quantile residuals are uniform. The shift takes the mean past a lower limit."""
    family, frame, indices = parts(name)
    rng = np.random.default_rng(1)
    nodes = [indices[0] + np.full((100, 1), shift), *indices[1:]]
    draws = family.draw(nodes, frame, rng)
    assert draws.shape == (100, frame.size)
    assert family.is_count == (draws == np.floor(draws)).all()
    below, through = (
        np.array(
            [family.at_most(constants([nodes[0][0], *nodes[1:]]), frame, y).value for y in ys]
        )
        for ys in (np.nextafter(draws, -np.inf), draws)
    )
    residuals = below + rng.random(draws.shape) * (through - below)
    assert stats.kstest(residuals.ravel(), "uniform").pvalue > 1e-5
    if CASES[name].mean and not shift:
        mean = statistic_of(family, CASES[name].mean).function(constants(indices), frame).value
        assert_mean((draws - mean).ravel(), 0, "mean")


@with_distribution
def test_the_mean_and_the_variance_against_draws(name):
    family, frame, indices = parts(name, rows=slice(0, None, 8))
    draws = family.draw(indices[:, None] + np.zeros((4000, 1)), frame, np.random.default_rng(4))
    gaps = draws - family.observed_mean().function(constants(indices), frame).value
    standardized = gaps / np.sqrt(family.observed_variance(constants(indices), frame))
    assert_mean(standardized.ravel(), 0, "mean")
    assert_mean(standardized.ravel() ** 2, 1, "variance")


@with_distribution
def test_a_row_with_missing_indices_has_no_draw(name):
    family, frame, indices = parts(name)
    gaps = np.arange(frame.size) % 3 == 0
    draws = family.draw(np.where(gaps, np.nan, indices), frame, np.random.default_rng(2))
    np.testing.assert_array_equal(np.isnan(draws), gaps)


@with_distribution
@pytest.mark.parametrize("shift", [0, -25, -5, 5, 25])
def test_the_distribution_gives_the_likelihood(name, shift):
    """A row's likelihood is the rise of the distribution across its outcome, or else its slope.

    The rise is taken in the smaller tail, and the shifts put the outcomes far out in that tail,
    where 1 minus the other would have no digits.
    """
    family, frame, indices = parts(name)
    if isinstance(family, Heckman):  # Its distribution is given that a row is selected.
        family, frame, indices = parts(name, rows=family.selected(frame))
    indices[0] += shift
    jets, step = constants(indices), 1e-6
    low, high = frame.limit(family.outcomes[0], -np.inf), frame.limit(family.outcomes[-1], np.inf)
    if name == "cnreg":
        low, high = family.bounds(frame)
    has_mass = (low < high) | family.is_count
    for limit in getattr(family, "hurdle", family).censoring.values():
        has_mass |= low == frame.limit(limit, np.nan)
    start = np.where(has_mass, np.nextafter(low, -np.inf), low - step)
    end = np.where(has_mass, high, high + step)
    left, right = family.at_most(jets, frame, end).value, family.above(jets, frame, start).value
    rise = np.where(
        left < right,
        left - family.at_most(jets, frame, start).value,
        right - family.above(jets, frame, end).value,
    )
    if getattr(family, "pooled", False):  # a censored row could be in either tail
        lowest, highest = family.window(frame)
        tails = family.at_most(jets, frame, lowest - 1) + family.above(jets, frame, highest)
        rise = np.where((low < lowest) | (low > highest), tails.value, rise)
    expected = np.exp(row_logs(family, frame, indices)) * np.where(has_mass, 1, 2 * step)
    if isinstance(family, Endogenous):  # Its distribution is given the endogenous regressors.
        regressors = np.column_stack([frame[one] for one in family.regressors])
        expected /= np.exp(given_first_stage(jets, regressors)[1].value)
    if isinstance(family, Heckman):
        expected /= special.ndtr(indices[1])
    rounding = 1e-12 * np.minimum(left, right) + 1e-290
    agree = np.abs(rise - expected) <= 1e-6 * expected + rounding
    if isinstance(family, Hurdle):
        # Where the probabilities of two limits add to more than 1, the likelihood is not that of
        # a distribution, and `selection.shares` scales them down.
        bottom, top = family.edges(jets, *family.limits(frame))
        agree |= bottom.value >= top.value
    assert agree.all()


@random_cases
def test_marginal_statistics_against_simulation(name):
    rows, rng = np.arange(0, 60, 20), np.random.default_rng(3)
    family, frame, indices = parts(name, True, rows)
    nodes = with_effects(name, indices, rng.normal(size=(len(family.effect_equations), 8000)))
    session, case = fitted_session(name, True), CASES[name]
    places = np.flatnonzero(fit_of(name, True).in_sample(session._state.data))[rows]
    for at, text in enumerate(case.statistics.split()):
        session.run(f"predict double marginal{at}, {text} marginal")
        marginal = session._state.data.numbers(f"marginal{at}")[places]
        statistic = statistic_of(family, text)
        values = statistic.function(constants(nodes), frame).value
        weights = statistic.given(constants(nodes), frame).value if statistic.given else 1
        assert_mean(weights * (values - marginal), 0, text)
        if text == case.mean:
            assert_mean(family.draw(nodes, frame, rng), marginal, "draws")


@random_cases
def test_the_integral_against_a_sum_over_a_grid(name):
    family, frame, indices = parts(name, True)
    count = len(family.effect_equations)
    axis = np.linspace(-6, 6, 121 if count == 1 else 41)
    grid = np.reshape(np.meshgrid(*[axis] * count), (count, -1))
    logs = row_logs(family, frame, with_effects(name, indices, grid))
    groups = logs @ (frame["g"][:, None] == np.unique(frame["g"]))
    weights = special.softmax(-(grid**2).sum(axis=0) / 2)
    expected = special.logsumexp(groups, axis=0, b=weights[:, None]).sum()
    assert fit_of(name, True).loglik == pytest.approx(expected, abs=1e-4)


@random_cases
def test_variances_fixed_at_zero_give_the_single_level_fit(name):
    session, random, single = new_session(name), fit_of(name, True), fit_of(name)
    place = random.model.random_place
    count = len(random.model.family.effect_equations)
    for number, variance in enumerate(fitted_session(name, True).e["b"].index[place][:count], 1):
        session.run(f"constraint {number} _b[{variance}] = 0")
    options = f"constraints(1/{count})" + (" covariance(independent)" if count > 1 else "")
    session.run(command(name, True, options))
    fit = session._state.fit
    assert fit.loglik == pytest.approx(single.loglik, abs=1e-7)
    assert not fit.b[fit.model.random_place].any()
    # The first equation is reported on the same scale in both; σ may not be.
    first = single.model.places[0]
    assert fit.b[first] == pytest.approx(single.b[first], rel=1e-5, abs=1e-6)
    assert fit.standard_errors[first] == pytest.approx(single.standard_errors[first], rel=1e-4)
    pairs = zip(fit.model.equations, fit.model.index_values(fit.b), strict=True)
    indices = [equation.natural(Jet(index)).value for equation, index in pairs]
    np.testing.assert_allclose(indices, parts(name)[2], atol=1e-5)


@pytest.mark.parametrize(
    ("name", "random"),
    [(name, False) for name in CASES] + [(name, True) for name in CASES if CASES[name].random],
)
def test_a_saved_file_gives_back_its_fit(name, random, tmp_path):
    first, second = fitted_session(name, random), new_session(name)
    first.run(f'estimates save "{tmp_path}/fit"')
    second.run(f'estimates use "{tmp_path}/fit"')
    fit, reopened = first._state.fit, second._state.fit
    assert reopened.model.family == fit.model.family
    assert list(first.e) == list(second.e)
    for key in first.e:
        np.testing.assert_array_equal(first.e[key], second.e[key], key)
    for at, text in enumerate(CASES[name].statistics.split()):
        for session in (first, second):
            session.run(f"predict double p{at} in 1/12, {text} {'marginal' if random else ''}")
        np.testing.assert_array_equal(*(s._state.data.numbers(f"p{at}") for s in (first, second)))
