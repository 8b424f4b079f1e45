"""The keywords that models share: declared, documented and checked once."""

from __future__ import annotations

import inspect
import re
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from numbers import Integral
from typing import Any, Literal, ParamSpec, TypeAlias, TypedDict, TypeVar, get_args, get_type_hints

from limina.api.wording import speaking_python
from limina.core.errors import LiminaError
from limina.core.names import suggestion
from limina.estimation.optimize.settings import Settings
from limina.fitting.levels import MAX_POINTS
from limina.fitting.options import FitOptions, Integration, Resampling
from limina.fitting.resampling import MAX_REPLICATES
from limina.fitting.spec import WeightKind
from limina.language.twister import Twister
from limina.multilevel.equations import Method, Structure

Limit: TypeAlias = float | str | None  # a number, a column's heading, or no limit
LikelihoodVce: TypeAlias = Literal["oim", "opg", "robust", "cluster", "bootstrap", "jackknife"]
LeastSquaresVce: TypeAlias = Literal[
    "ols", "robust", "hc2", "hc3", "cluster", "bootstrap", "jackknife"
]
_MAX_SEED = 2**31 - 1


class Sampling(TypedDict, total=False):
    """
    weights : str
        The column of the rows' weights.
    weight_kind : {"fweight", "pweight", "iweight", "aweight"}
        Whether they are frequencies, inverse probabilities of sampling, importances or inverse
        variances. It is required with `weights`.
    cluster : str
        The column of the clusters, for cluster-robust standard errors or for resampling.
    reps : int
        The number of bootstrap replicates; 50 by default.
    seed : int
        Makes the bootstrap repeatable.
    """

    weights: str | None
    weight_kind: WeightKind | None
    cluster: str | None
    reps: int | None
    seed: int | None


class LeastSquares(Sampling, total=False):
    """
    vce : {"ols", "robust", "hc2", "hc3", "cluster", "bootstrap", "jackknife"}
        The kind of standard errors.
    """

    vce: LeastSquaresVce | None


class Likelihood(Sampling, total=False):
    """
    vce : {"oim", "opg", "robust", "cluster", "bootstrap", "jackknife"}
        The kind of standard errors. By default they come from the observed information, or are
        robust if there are clusters or sampling weights.
    constraints : str or list of str
        Linear equations in the parameters, such as "age = 2 * grade".
    iterate : int
        Stop after this many iterations, and give the estimates even if they have not converged.
    """

    vce: LikelihoodVce | None
    constraints: str | Sequence[str] | None
    iterate: int | None


class Regression(Likelihood, total=False):
    """
    offset : str
        A column that is added to the linear predictor, with coefficient 1.
    """

    offset: str | None


class Count(Regression, total=False):
    """
    exposure : str
        A column whose logarithm is added to the linear predictor, with coefficient 1.
    """

    exposure: str | None


class Panel(Regression, total=False):
    """
    intmethod : {"mvaghermite", "mcaghermite", "ghermite", "laplace"}
        How the random effects are integrated out. The default is mean-variance adaptive
        Gauss-Hermite quadrature, or Laplace's approximation if they are crossed.
    intpoints : int
        The number of quadrature points for each random effect.
    """

    intmethod: Method | None
    intpoints: int | None


class PanelCount(Panel, total=False):
    """
    exposure : str
        A column whose logarithm is added to the linear predictor, with coefficient 1.
    """

    exposure: str | None


class Multilevel(Panel, total=False):
    """
    covariance : {"unstructured", "independent", "exchangeable", "identity"} or dict
        The covariance of the effects in terms such as `(1 + x | group)`; unstructured by default.
        A dict gives one for each group that it names.
    """

    covariance: Structure | Mapping[str, Structure] | None


Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
_FORMULA_AND_DATA = """\
formula : str
    The outcome and its regressors, as in "y ~ x + C(region) * np.log(income)".
data : pandas, Polars or Arrow table
    Rows that lack a value which the model needs are left out.
"""
_BARS = """\
Random effects are written as in lme4: `(1 + x | g)`, `(1 + x || g)` if they are independent,
`(1 | a/b)` if b is nested in a, and `(1 | a) + (1 | b)` if they are crossed."""
# Among a function's options, this tells its `Request` that it was called in its `me` form.
WITH_RANDOM_EFFECTS = "with random effects"


def model(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Declare a model's function, whose `**options` are typed as one of the classes above.

    Any other keyword is refused. The docstring, which describes the model's own keywords after
    its last blank line, gains those of the class; and so does the signature that help() shows.
    """
    (declared,) = get_args(get_type_hints(function)["options"])
    return _declare(function, [declared])


def with_random_effects(
    single_level: Callable[..., Returned], remarks: str = ""
) -> Callable[..., Returned]:
    """The `me` form of a model's function. It has the keywords of `Multilevel` too.

    `remarks` are paragraphs for its docstring.
    """
    plain = inspect.unwrap(single_level)
    (declared,) = get_args(get_type_hints(plain)["options"])

    @wraps(plain)
    def function(*arguments: Any, **keywords: Any) -> Returned:
        result: Returned = plain(*arguments, **keywords, **{WITH_RANDOM_EFFECTS: True})
        return result

    summary, *rest = (inspect.getdoc(plain) or "").split("\n\n")
    summary = f"{summary.removesuffix('.')}, with random effects."
    function.__doc__ = "\n\n".join(filter(None, [summary, _BARS, remarks, *rest]))
    function.__name__ = function.__qualname__ = f"me{plain.__name__}"
    function.__module__ = "limina.api.mixed_effects"  # where pickle will look for it
    return _declare(function, [declared, Multilevel])


def _declare(
    function: Callable[Arguments, Returned], classes: Sequence[Any]
) -> Callable[Arguments, Returned]:
    """The function, with the keywords of these classes. The first says if it takes an offset."""
    declared = classes[0]
    names = list(dict.fromkeys(name for part in classes for name in part.__annotations__))
    if "offset" in names and "offset" not in declared.__annotations__:
        names.remove("offset")
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in names
    ]
    known = [parameter.name for parameter in (*own, *shared)]

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        for name in keywords:
            if name not in known:
                hint = suggestion(name, known)
                raise TypeError(f"{function.__name__}() has no keyword {name!r}{hint}")
        with speaking_python():
            if keywords.get("vce") is not None:
                kinds = LeastSquaresVce if declared is LeastSquares else LikelihoodVce
                one_of("vce", keywords["vce"], get_args(kinds))
            return function(*arguments, **keywords)

    summary, *described = re.split(r"\n\n(?=\w+(?:, \w+)* : )", inspect.getdoc(function) or "")
    entries = [_FORMULA_AND_DATA.rstrip(), *described, *_descriptions(declared, names)]
    checked.__doc__ = "\n".join([summary, "", "Parameters", "----------", *entries])
    checked.__signature__ = signature.replace(parameters=[*own, *shared])  # type: ignore[attr-defined]
    return checked


def _descriptions(declared: Any, names: Sequence[str]) -> list[str]:
    """The docstrings of the classes that describe these keywords, the most special first."""
    classes = [Multilevel, Panel, Count, Regression, Likelihood, LeastSquares, Sampling]
    other_vce = Likelihood if declared is LeastSquares else LeastSquares
    return [
        inspect.cleandoc(part.__doc__ or "")
        for part in classes
        if part is not other_vce and _first_keyword(part) in names
    ]


def _first_keyword(part: Any) -> str:
    return str(part.__doc__.split()[0].rstrip(","))


def fit_options(options: Mapping[str, Any], cluster: str) -> FitOptions:
    """What the keywords say of the variance, the integration and the search."""
    vce = options.get("vce", "")
    resampled = vce in ("bootstrap", "jackknife")
    if cluster and not resampled:
        if vce not in ("", "robust", "cluster"):
            raise LiminaError(198, f"cluster= cannot be combined with vce={vce!r}")
        vce = "cluster"
    if vce == "cluster" and not cluster:
        raise LiminaError(198, "vce='cluster' needs cluster=, the column of the clusters")
    resampling = Resampling(clusters=(cluster,) if cluster and resampled else ())
    if vce == "bootstrap":
        count = whole_number("reps", options.get("reps", resampling.count), 2, MAX_REPLICATES)
        resampling = replace(resampling, count=count, seed=replicate_seed(options.get("seed")))
    elif "reps" in options or "seed" in options:
        raise LiminaError(198, "reps= and seed= need vce='bootstrap'")
    method, points = options.get("intmethod"), options.get("intpoints")
    integration = Integration(
        None if method is None else one_of("intmethod", method, get_args(Method)),
        None if points is None else whole_number("intpoints", points, 1, MAX_POINTS),
    )
    iterations = whole_number("iterate", options.get("iterate", Settings().iterations), 0, 16_000)
    return FitOptions(
        vce,
        "" if resampled else cluster,
        resampling,
        integration=integration,
        settings=Settings(iterations=iterations),
        limited="iterate" in options,
    )


def one_of(keyword: str, value: Any, choices: Sequence[str]) -> Any:
    """The value, or r(198) if it is not among the choices."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise LiminaError(198, f"{keyword}= must be one of {listed}, not {value!r}")
    return value


def replicate_seed(seed: int | None) -> int:
    """What `seed=` makes the seed of the replicates; without it, a fresh one."""
    given = secrets.randbelow(_MAX_SEED) if seed is None else seed
    # The commands derive the replicates' seed in this way, so both give the same replicates.
    (uniform,), _ = Twister.seeded(whole_number("seed", given, 0, _MAX_SEED)).draw(1)
    return int(uniform * 2**52)


def whole_number(keyword: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise LiminaError(198, f"{keyword}= must be a whole number from {low} to {high:,}")
    return int(value)
