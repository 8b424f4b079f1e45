"""Read the model after `bayes:`, and name its parameters as Stata does."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from limina.commands.models.shared.estimation_command import READERS
from limina.commands.models.shared.request import Request
from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.formats import macro_text
from limina.core.parameter_names import Name
from limina.design.columns import Column
from limina.design.frame import Frame
from limina.design.whitening import whiten
from limina.estimation.model import Model
from limina.estimation.optimize.settings import Progress
from limina.families.family import Freedom
from limina.fitting.estimator import Estimation
from limina.fitting.options import FitOptions
from limina.fitting.parameters import Parameter
from limina.fitting.runner import specified_model
from limina.fitting.sample import EstimationSample
from limina.fitting.spec import ModelSpec
from limina.multilevel.equations import RandomEquation
from limina.multilevel.groups import group_numbers, per_group

MODELS = ("metobit", "meintreg", "tobit")
MAX_ROWS = 20_000_000  # once frequency weights are expanded
_ALLOWED = ("ll", "ul", "noconstant", "offset")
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
        """That of its variance or its matrix."""
        owner = self.stubs[0] if len(self.stubs) == 1 else self.stem
        return Name(owner, "Sigma" if self.is_matrix else "sigma2")

    @cached_property
    def parameters(self) -> list[tuple[Parameter, str]]:
        """Each with the label that it has after maximum likelihood."""
        plain, name = [column.plain_name for column in self.columns], self.name
        cells = {name.name: f"var({','.join(plain)})"}
        if self.is_matrix:
            cells = {
                f"Sigma_{k + 1}_{j + 1}": f"var({plain[j]})"
                if j == k
                else f"cov({plain[j]},{plain[k]})"
                for j, k in zip(*np.triu_indices(len(plain)), strict=True)
            }
        return [
            (
                Parameter(Name(name.equation, cell), None, self.level, f"{name.equation}:{cell}"),
                label,
            )
            for cell, label in cells.items()
        ]

    def groups(self, frame: Frame) -> Ints:
        return group_numbers(frame, self.equation.keys)

    def covariates(self, frame: Frame) -> Floats:
        return replace(self.equation.design, columns=self.columns).matrix(frame)

    def effect_names(self, frame: Frame) -> list[Name]:
        """`U0[3]`, or `UU0[3>1]` for a group within a group; effect by effect."""
        groups = self.groups(frame)
        keys = [per_group(frame[key], groups).tolist() for key in self.equation.keys] or [["1"]]
        texts = ([one if isinstance(one, str) else macro_text(one) for one in key] for key in keys)
        labels = [">".join(parts) for parts in zip(*texts, strict=True)]
        return [Name("", f"{stub}[{label}]") for stub in self.stubs for label in labels]


@dataclass(frozen=True, eq=False)
class BayesModel:
    model: Model
    blocks: tuple[VarianceBlock, ...]
    residual: Name

    @classmethod
    def read(cls, request: Request) -> tuple[BayesModel, EstimationSample]:
        """The model that the command would fit by maximum likelihood, and its sample."""
        options = request.options
        options.refuse(
            [name for name in options if name not in _ALLOWED], "has no place under bayes"
        )
        spec, plain = READERS[request.name](request), FitOptions()
        _check(request, spec)
        sample = EstimationSample(spec, request.data, plain)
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
        return [Parameter(Name(equation.name, one.plain_name), one) for one in columns]

    @cached_property
    def parameters(self) -> list[tuple[Parameter, str]]:
        """In the sampler's order, each with the label that it has after maximum likelihood."""
        residual = Parameter(self.residual, None, self.residual.equation, "sigma2")
        return [
            *((one, one.name.name) for one in self.coefficients),
            *(one for block in self.blocks for one in block.parameters),
            (residual, f"var(e.{self.model.family.outcomes[0]})"),
        ]

    @cached_property
    def names(self) -> list[Name]:
        return [parameter.name for parameter, _ in self.parameters]


def _check(request: Request, spec: ModelSpec) -> None:
    if (spec.weights and spec.weights.kind != "fweight") or any(
        level.weight for level in spec.random
    ):
        raise request.call.line.error(101, "bayes takes only frequency weights, on observations")
    for level in spec.random:
        allowed = ("identity",) if level.factor else ("independent", "identity", "unstructured")
        if level.covariance not in allowed:
            message = f"under bayes, the covariance here must be {' or '.join(allowed)}"
            raise LiminaError(198, message, level.at)


def _blocks(equations: tuple[RandomEquation, ...]) -> Iterator[VarianceBlock]:
    """A level within another repeats its letter, and a further equation takes the next one."""
    levels = list(dict.fromkeys(one.path for one in equations))
    for at, equation in enumerate(equations):
        rank = sum(one.path == equation.path for one in equations[:at])
        if rank >= len(_LETTERS):
            raise LiminaError(103, f"bayes takes at most {len(_LETTERS)} equations at one level")
        stem = _LETTERS[rank] * (levels.index(equation.path) + 1)
        columns = sorted(equation.design.columns, key=lambda column: bool(column.parts))
        stubs = [f"{stem}{n}" for n in range(bool(columns[0].parts), len(columns) + 1)][
            : len(columns)
        ]
        if equation.structure == "independent":
            for column, stub in zip(columns, stubs, strict=True):
                yield VarianceBlock(equation, (column,), (stub,), stem)
        else:
            yield VarianceBlock(equation, tuple(columns), tuple(stubs), stem)
