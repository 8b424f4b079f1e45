"""The model whose posterior is sampled, with its parameters named as Stata names them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.formats import macro_text
from limina.core.parameter_names import Name
from limina.data.dataset import Dataset
from limina.design.columns import Column
from limina.design.frame import Frame
from limina.design.whitening import whiten
from limina.estimation.model import Model
from limina.estimation.optimize.settings import Progress
from limina.families.family import Freedom
from limina.fitting.estimator import Estimation
from limina.fitting.options import FitOptions
from limina.fitting.parameters import Parameter, Role
from limina.fitting.runner import specified_model
from limina.fitting.sample import EstimationSample
from limina.fitting.spec import ModelSpec
from limina.multilevel.equations import RandomEquation
from limina.multilevel.groups import group_numbers, per_group

MODELS = ("metobit", "meintreg", "tobit")
MAX_ROWS = 20_000_000  # once frequency weights are expanded
_LETTERS = "UVWXYZABCDEFGHIJKLMNOPQRST"


@dataclass(frozen=True, eq=False)
class VarianceBlock:
    """Random effects with one variance, or with one covariance matrix. The intercept is first."""

    equation: RandomEquation
    columns: tuple[Column, ...]
    stubs: tuple[str, ...]  # of each effect, such as U0
    stem: str  # of them together, such as U

    @property
    def is_matrix(self) -> bool:
        return self.equation.structure == "unstructured" and len(self.columns) > 1

    @property
    def level(self) -> str:
        return ">".join(self.equation.keys) or "_all"

    @property
    def name(self) -> Name:
        """The name of its variance, or of its covariance matrix."""
        owner = self.stubs[0] if len(self.stubs) == 1 else self.stem
        return Name(owner, "Sigma" if self.is_matrix else "sigma2")

    @cached_property
    def parameters(self) -> list[tuple[Parameter, str]]:
        """Its variances and covariances, each with its label after maximum likelihood."""
        plain, owner = [column.plain_name for column in self.columns], self.name.equation

        def parameter(name: str, role: Role) -> Parameter:
            return Parameter(Name(owner, name), None, self.level, f"{owner}:{name}", role=role)

        if not self.is_matrix:
            return [(parameter(self.name.name, "variance"), f"var({','.join(plain)})")]
        entries = []
        for j, k in zip(*np.triu_indices(len(plain)), strict=True):
            name = f"Sigma_{k + 1}_{j + 1}"
            if j == k:
                entries.append((parameter(name, "variance"), f"var({plain[j]})"))
            else:
                entries.append((parameter(name, "covariance"), f"cov({plain[j]},{plain[k]})"))
        return entries

    def groups(self, frame: Frame) -> Ints:
        return group_numbers(frame, self.equation.keys)

    def covariates(self, frame: Frame) -> Floats:
        return replace(self.equation.design, columns=self.columns).matrix(frame)

    def effect_names(self, frame: Frame) -> list[Name]:
        """`U0[3]`, or `UU0[3>1]` for a group within a group; effect by effect."""
        groups = self.groups(frame)
        keys = [per_group(frame[key], groups).tolist() for key in self.equation.keys] or [["1"]]
        texts = (
            [code if isinstance(code, str) else macro_text(code) for code in key] for key in keys
        )
        labels = [">".join(parts) for parts in zip(*texts, strict=True)]
        return [Name("", f"{stub}[{label}]") for stub in self.stubs for label in labels]


@dataclass(frozen=True, eq=False)
class BayesModel:
    """A censored normal model. Its parameters are β, each block's variances, and then σ²."""

    model: Model
    blocks: tuple[VarianceBlock, ...]
    residual: Name

    @classmethod
    def of(cls, spec: ModelSpec, data: Dataset) -> tuple[BayesModel, EstimationSample]:
        """The model that `spec` would fit by maximum likelihood, and its sample."""
        _check(spec)
        plain = FitOptions()
        sample = EstimationSample(spec, data, plain)
        model = specified_model(Estimation(spec, plain, sample, Progress()))
        mean, scale = model.equations
        design, family = whiten(mean.design, model.frame, None).design, model.family
        family.check(model.frame)
        freedom = Freedom((design.constant, True), False, design.offsets(model.frame))
        family.check_informative(model.frame, freedom)
        if model.weights.sum() > MAX_ROWS:
            raise LiminaError(909, f"bayes takes at most {MAX_ROWS:,} observations")
        model = replace(model, equations=(replace(mean, design=design), scale))
        residual = Name("" if spec.form == "plain" else f"e.{spec.outcome}", "sigma2")
        blocks = _blocks(model.random.equations if model.random else ())
        return cls(model, tuple(blocks), residual), sample

    @cached_property
    def coefficients(self) -> list[Parameter]:
        equation = self.model.equations[0]
        columns = (equation.design.columns[at] for at in equation.design.kept)
        return [
            Parameter(Name(equation.name, column.plain_name), column, role="coefficient")
            for column in columns
        ]

    @cached_property
    def parameters(self) -> list[tuple[Parameter, str]]:
        """In the sampler's order, each with the label that it has after maximum likelihood."""
        residual = Parameter(self.residual, None, self.residual.equation, "sigma2", role="scale")
        return [
            *((coefficient, coefficient.name.name) for coefficient in self.coefficients),
            *(labelled for block in self.blocks for labelled in block.parameters),
            (residual, f"var(e.{self.model.family.outcomes[0]})"),
        ]

    @cached_property
    def names(self) -> list[Name]:
        return [parameter.name for parameter, _ in self.parameters]

    @property
    def residual_place(self) -> int:
        """The position of the residual variance among the parameters."""
        return self.names.index(self.residual)

    def places_of(self, block: VarianceBlock) -> tuple[int, ...]:
        """The positions of a block's variances and covariances among the parameters."""
        return tuple(self.names.index(parameter.name) for parameter, _ in block.parameters)


def _check(spec: ModelSpec) -> None:
    """Refuse the weights and covariance structures that the sampler cannot take."""
    message = "bayes takes only frequency weights, on observations"
    if spec.weights and spec.weights.kind != "fweight":
        raise LiminaError(101, message, spec.weights.at)
    for level in spec.random:
        if level.weight:
            raise LiminaError(101, message, level.at)
    for level in spec.random:
        allowed = ("identity",) if level.factor else ("independent", "identity", "unstructured")
        if level.covariance not in (None, *allowed):
            message = f"under bayes, the covariance here must be {' or '.join(allowed)}"
            raise LiminaError(198, message, level.at)


def _blocks(equations: tuple[RandomEquation, ...]) -> Iterator[VarianceBlock]:
    """A level within another repeats its letter, and a further equation takes the next one."""
    levels = list(dict.fromkeys(equation.path for equation in equations))
    for at, equation in enumerate(equations):
        rank = sum(earlier.path == equation.path for earlier in equations[:at])
        if rank >= len(_LETTERS):
            raise LiminaError(103, f"bayes takes at most {len(_LETTERS)} equations at one level")
        stem = _LETTERS[rank] * (levels.index(equation.path) + 1)
        columns = sorted(equation.design.columns, key=lambda column: bool(column.parts))
        first = 1 if columns[0].parts else 0  # the number 0 is kept for an intercept
        stubs = [f"{stem}{first + n}" for n in range(len(columns))]
        if equation.structure == "independent":
            for column, stub in zip(columns, stubs, strict=True):
                yield VarianceBlock(equation, (column,), (stub,), stem)
        else:
            yield VarianceBlock(equation, tuple(columns), tuple(stubs), stem)
