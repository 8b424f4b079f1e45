"""Endogenous regressors and their instruments: the columns of each, and the first stages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.design.columns import Column, Design, column_values
from limina.design.expansion import Cell, cell_key
from limina.design.frame import Frame
from limina.design.terms import Term
from limina.design.whitening import without_collinear
from limina.estimation.ols import Ols
from limina.estimation.variance.vce import Vce
from limina.fitting.sample import EstimationSample
from limina.fitting.spec import Predictor

WEAK_F = 10.0  # the rule of thumb of Staiger and Stock (1997)


@dataclass(frozen=True)
class Instruments:
    """What `(endogenous = excluded)` lists."""

    endogenous: tuple[Term, ...]
    excluded: tuple[Term, ...]

    def designs(self, sample: EstimationSample, predictor: Predictor) -> tuple[Design, Design]:
        """The regressors and the instruments, with collinear columns marked as omitted.

        `predictor` has the endogenous terms first. The instruments are the exogenous regressors,
        then the excluded instruments, then any constant. This adds the instruments to the sample,
        and so may narrow it. It raises r(481) if they are too few.
        """
        sample.need_predictor(Predictor(self.excluded))
        exogenous = predictor.terms[len(self.endogenous) :]
        listed = sample.design(Predictor((*exogenous, *self.excluded), predictor.constant))
        instrumented = {_cell(one) for one in _slopes(sample.design(Predictor(self.endogenous)))}
        if both := [one for one in _slopes(listed) if _cell(one) in instrumented]:
            raise LiminaError(
                498, f"{both[0].plain_name} is listed as endogenous and as exogenous"
            )
        design = sample.design(predictor)
        constant = (Column(),) if predictor.constant else ()
        inner = [one for one in _slopes(design) if _cell(one) in instrumented]
        outer = [one for one in _slopes(design) if _cell(one) not in instrumented]

        def marked(*columns: Column) -> Design:
            return without_collinear(Design((*columns, *constant)), sample.frame, sample.weights)

        # Of collinear regressors the endogenous is omitted, so that no instrument is lost.
        omissions = {_cell(one): one for one in marked(*outer, *inner).columns}
        regressors = replace(design, columns=tuple(omissions[_cell(c)] for c in design.columns))
        excluded = [one for one in _slopes(listed) if _cell(one) not in omissions]
        instruments = replace(listed, columns=marked(*outer, *excluded).columns)
        check_order(regressors, instruments)
        return regressors, instruments


def endogenous_columns(regressors: Design, instruments: Design) -> list[Column]:
    """The regressors that are not among the instruments, less those that are omitted."""
    return _kept_only_in(regressors, instruments)


def excluded_columns(regressors: Design, instruments: Design) -> list[Column]:
    """The instruments that are not among the regressors, less those that are omitted."""
    return _kept_only_in(instruments, regressors)


def check_order(regressors: Design, instruments: Design) -> None:
    """Raise r(481) unless there are as many excluded instruments as endogenous regressors."""
    needed = len(endogenous_columns(regressors, instruments))
    given = len(excluded_columns(regressors, instruments))
    if not needed:
        raise LiminaError(
            498, "every endogenous regressor is omitted, so none is left to instrument"
        )
    if given < needed:
        raise LiminaError(
            481,
            f"the equation is not identified: it has {counted(needed, 'endogenous regressor')} "
            f"and {counted(given, 'excluded instrument')}, not counting any that are collinear",
        )


@dataclass(frozen=True, eq=False)
class FirstStage:
    """The regression of one endogenous regressor on all the instruments."""

    name: str
    ols: Ols
    f: float  # tests the excluded instruments; missing if the variance is singular
    df: float  # the number of them
    residual_df: float


def first_stages(
    regressors: Design, instruments: Design, frame: Frame, weights: Floats, count: float, vce: Vce
) -> list[FirstStage]:
    """Each first stage on `count` observations. Its F is robust if `vce` is a sandwich."""
    excluded = [instruments.columns.index(c) for c in excluded_columns(regressors, instruments)]
    if count <= len(instruments.kept):
        raise LiminaError(2001, "there are too few observations for this many instruments")
    df = count - len(instruments.kept) if vce.clusters is None else vce.count(weights) - 1
    stages = []
    for column in endogenous_columns(regressors, instruments):
        name, values = column.plain_name, column_values([column], frame)[0]
        rows = replace(frame, columns={**frame.columns, name: values})
        ols, f = Ols.of(name, instruments, rows, weights, compact=True), np.inf
        if ols.rss:
            picked = np.eye(len(ols.b))[excluded]
            test = ols.factors(count, vce).variance.wald(ols.b[excluded], picked)
            f = test.f if test.df == len(excluded) <= (df if vce.sandwich else np.inf) else np.nan
        stages.append(FirstStage(name, ols, f, float(len(excluded)), df))
    return stages


def weak_instrument_notes(stages: Sequence[FirstStage]) -> tuple[str, ...]:
    """A note for each first stage whose F is below 10."""
    return tuple(
        f"Note: The instruments are weak for {stage.name}: its first-stage F is {stage.f:.2f}, "
        f"below {WEAK_F:g}. The estimates may be biased, and their intervals too narrow."
        for stage in stages
        if stage.f < WEAK_F
    )


def _slopes(design: Design) -> list[Column]:
    return [column for column in design.columns if column.parts]


def _cell(column: Column) -> Cell:
    """What identifies a column, whatever its marks and the order of its parts."""
    return cell_key(column.parts)


def _kept_only_in(design: Design, other: Design) -> list[Column]:
    cells = {_cell(column) for column in other.columns}
    return [one for one in design.columns if not one.omission and _cell(one) not in cells]
