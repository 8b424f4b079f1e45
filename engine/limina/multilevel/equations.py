"""The random-effects equations of a model, as a fit stores them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from limina.core.parameter_names import FREE, Name
from limina.design.columns import Design
from limina.families.jet import Jet, exp

Structure: TypeAlias = Literal["independent", "exchangeable", "identity", "unstructured"]
Method: TypeAlias = Literal["mvaghermite", "mcaghermite", "ghermite", "laplace"]


@dataclass(frozen=True)
class RandomEquation:
    """Effects for the columns of `design` in each group, or one per level of `R.factor`."""

    path: tuple[str, ...]  # the grouping variables, outermost first; none for _all
    design: Design = field(default_factory=Design)  # with no omitted columns
    structure: Structure = "independent"
    factor: str = ""
    # For each column, the number of the model's equation that it enters; none if all enter the
    # first. Those of later equations carry their equation's name.
    targets: tuple[int, ...] = ()
    prefixes: tuple[str, ...] = ()

    @property
    def level(self) -> str:
        return ">".join(self.path) or "_all"

    @property
    def label(self) -> str:
        """What an effect belongs to: `school>class`, or `_all>a` for `_all: R.a`."""
        return f"{self.level}>{self.factor}" if self.factor else self.level

    @property
    def keys(self) -> tuple[str, ...]:
        """The variables that say which effect a row gets."""
        return (*self.path, self.factor) if self.factor else self.path

    @property
    def effects(self) -> list[str]:
        names = [f"{column.plain_name}[{self.label}]" for column in self.design.columns]
        pairs = zip(self.prefixes or [""] * len(names), names, strict=True)
        return [f"{prefix}.{name}" if prefix else name for prefix, name in pairs]

    @property
    def enters(self) -> tuple[int, ...]:
        """The model's equation that each effect enters."""
        return self.targets or (0,) * len(self.design.columns)

    @property
    def entries(self) -> list[tuple[int, int]]:
        """The elements of the covariance matrix that are reported: variances first."""
        if self.factor:  # its levels all share one variance, and one covariance
            return [(0, 0), (0, 1)] if self.structure == "exchangeable" else [(0, 0)]
        effects = range(len(self.design.columns))
        pairs = [(j, k) for j in effects for k in effects if j < k]
        correlated = self.structure in ("exchangeable", "unstructured")
        return [(j, j) for j in effects] + (pairs if correlated else [])

    @property
    def distinct_entries(self) -> list[tuple[int, int]]:
        """The `entries`, less those that the structure keeps equal to an earlier one."""
        tied = self.structure in ("identity", "exchangeable")
        return [entry for entry in self.entries if not tied or entry in ((0, 0), (0, 1))]

    @property
    def names(self) -> list[Name]:
        effects = self.effects * (2 if self.factor else 1)
        return [
            Name(FREE, f"var({effects[j]})" if j == k else f"cov({effects[j]},{effects[k]})")
            for j, k in self.entries
        ]


@dataclass(frozen=True)
class RandomPart:
    """A model's random effects, and how they are integrated out."""

    equations: tuple[RandomEquation, ...]
    method: Method = "mvaghermite"
    points: int = 7
    weights: tuple[str, ...] = ()  # for each of `levels`, a column of the frame or ""
    as_sd: bool = False  # a lone intercept is reported as /sigma_u
    as_log_variance: bool = False  # it is reported as /lnsig2u
    # As in `mixed`: ln of each standard deviation and atanh of each correlation are reported, and
    # are taken to be uncorrelated with the coefficients.
    as_logarithms: bool = False
    restricted: bool = False  # the likelihood is REML's
    as_panel_variance: bool = False  # a lone intercept is reported as /sigma2_u

    @property
    def levels(self) -> list[tuple[str, ...]]:
        """The distinct paths, outermost first."""
        return list(dict.fromkeys(equation.path for equation in self.equations))

    @property
    def crossed(self) -> bool:
        return any(equation.factor for equation in self.equations)

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(key for equation in self.equations for key in equation.keys))

    @property
    def covariates(self) -> list[str]:
        designs = (equation.design for equation in self.equations)
        return list(dict.fromkeys(name for design in designs for name in design.covariates))

    @property
    def names(self) -> list[Name]:
        if self.as_sd:
            return [Name(FREE, "sigma_u")]
        if self.as_log_variance:
            return [Name(FREE, "lnsig2u")]
        if self.as_panel_variance:
            return [Name(FREE, "sigma2_u")]
        if self.as_logarithms:
            return self._logarithm_names()
        return [name for equation in self.equations for name in equation.names]

    def _logarithm_names(self) -> list[Name]:
        """They number the level, the equation within it, and the effects: `atr1_1_1_2:_cons`."""
        names = []
        for level, path in enumerate(self.levels, 1):
            own = [equation for equation in self.equations if equation.path == path]
            for number, equation in enumerate(own, 1):
                for j, k in equation.distinct_entries:
                    place = f"{level}_{number}_{j + 1}"
                    names.append(Name(f"lns{place}" if j == k else f"atr{place}_{k + 1}", "_cons"))
        return names

    @property
    def is_panel(self) -> bool:
        return self.as_sd or self.as_log_variance or self.as_panel_variance

    @property
    def targets(self) -> list[int]:
        """The model's equations that have random effects."""
        return sorted({target for equation in self.equations for target in equation.enters})

    def variance(self, reported: Jet) -> Jet:
        """A variance or covariance, from the parameter that is reported for it."""
        if self.as_log_variance:
            return exp(reported)
        return reported**2 if self.as_sd else reported

    def weight_of(self, path: tuple[str, ...]) -> str:
        return self.weights[self.levels.index(path)] if self.weights else ""
