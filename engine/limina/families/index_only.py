"""What is left of a model whose estimates maximize no likelihood: its linear index."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn

from limina.core.errors import LiminaError
from limina.design.frame import Limit
from limina.families.family import Family


@dataclass(frozen=True)
class IndexOnly(Family):
    """It predicts xb, and refuses whatever needs the outcome's distribution, such as scores."""

    outcome: str

    statistics = ("xb", "stdp")

    @property
    def variables(self) -> list[Limit]:
        return [self.outcome]

    def _refuse(self, *arguments: object, **keywords: object) -> NoReturn:
        raise LiminaError(322, "this needs a likelihood, and these estimates come from none")

    pieces = start = statistic = above = at_most = draw = check_distribution = _refuse
