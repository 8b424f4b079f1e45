"""How to fit a model: its variance, constraints, starting values, integration and search."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from limina.core.arrays import Bools
from limina.core.parameter_names import Name
from limina.data.survey import Svyset
from limina.estimation.model import Model
from limina.estimation.optimize.constraints import Constraints
from limina.estimation.optimize.settings import Settings
from limina.multilevel.equations import Method

REPLICATION_TITLES = {
    "bootstrap": "Bootstrap",
    "jackknife": "Jackknife",
    "brr": "BRR",
    "sdr": "SDR",
}
# The values to try, for each set of positions in b that take them together.
Grid: TypeAlias = Mapping[tuple[int, ...], Sequence[float]]


@dataclass(frozen=True)
class Resampling:
    """The choices that a variance from replicates has."""

    count: int = 50  # of bootstrap replicates
    seed: int = 0
    clusters: tuple[str, ...] = ()  # the variables whose groups are resampled whole
    strata: tuple[str, ...] = ()
    mse: bool = False  # centre the replicates on the estimate, and not on their mean
    level: float = 95.0  # of the percentile intervals
    scheduler: str = ""  # the address of a Dask cluster, if the replicates are to run there


@dataclass(frozen=True, eq=False)
class Survey:
    declared: Svyset
    subpopulation: Bools | None = None  # of the rows of the data
    known: Bools | None = None  # the rows for which membership of it is known
    df: float | None = None  # in place of the design's own
    adjust: bool = True  # adjust the model's F test for the design


@dataclass(frozen=True)
class Integration:
    """How to integrate over random effects. Whatever is None is chosen to suit the model."""

    method: Method | None = None
    points: int | None = None
    numerical: bool = False  # take derivatives by differences


@dataclass(frozen=True)
class StartingValues:
    """Parameters have no names until the design is known, so some fields are functions of it."""

    given: Callable[[Sequence[Name]], Mapping[int, float]] | None = None  # by position in b
    # The rest are for models with random effects.
    method: Literal["iv", "fixedonly", "constantonly", "zero"] = "iv"
    iterations: int | None = None  # of the model with no random effects
    grid: Callable[[Model], Grid] | None = None
    only: bool = False  # report them, and fit nothing


@dataclass(frozen=True)
class FitOptions:
    # A kind of `Vce`, or "" for the model's usual one.
    vce: str = ""
    cluster: str = ""  # the variable of clustered standard errors
    resampling: Resampling = field(default_factory=Resampling)
    survey: Survey | None = None
    constraints: Callable[[Sequence[Name]], Constraints | None] | None = None
    start: StartingValues = field(default_factory=StartingValues)
    integration: Integration = field(default_factory=Integration)
    settings: Settings = field(default_factory=Settings)
    # The user has limited the iterations, and so wants the fit even if it has not converged.
    limited: bool = False
    ratio_test: bool = False  # in a panel, test the slopes by the likelihood ratio
    panel_test: bool = True  # in a panel, show the test against the pooled model
