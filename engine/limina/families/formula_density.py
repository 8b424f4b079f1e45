"""A density that is written once, as a formula on jets, from which its derivatives follow."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats
from limina.families.family import Density
from limina.families.jet import Jet, Values, variables


@dataclass(frozen=True, eq=False)
class FormulaDensity(Density):
    @abstractmethod
    def formula(self, *indices: Jet) -> Jet:
        """Each row's log likelihood."""

    def value(self, *indices: Values) -> Floats:
        with np.errstate(all="ignore"):
            return self.formula(*variables(indices, order=0)).value

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        # A trial step may overflow. The likelihood is then missing, which turns the search back.
        with np.errstate(all="ignore"):
            return self.formula(*variables(indices))
