"""Laboratory results such as `<50`, as the two ends that `intreg` and `meintreg` take."""

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from limina.api.wording import speaking_python, warn
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.data.detection_limits import LabColumn, read_bounds


def detection_bounds(
    results: Any,
    *,
    limit: Any = None,
    ulimit: Any = None,
    dpcomma: bool = False,
    ignore: str = "",
    force: bool = False,
) -> pd.DataFrame:
    """Read laboratory results into the columns `lower` and `upper`, on the index of `results`.

    A value is both its ends. "<50" has no lower end, ">750,000" has no upper end, "20-50" has
    both, and a blank or "NA" has neither. This is `destring, bounds()`.

    results : Series or sequence
        Texts, numbers, or a mixture of them.
    limit, ulimit : float, Series or sequence
        The limit that words such as "ND" and "<LOQ" lie below, and the one that ">ULOQ" lies
        above. A Series is matched with a Series of results by its index.
    dpcomma : bool
        Read a comma as the decimal mark, and a point as a separator of thousands.
    ignore : str
        Characters to remove from around each number, such as "copies/mL".
    force : bool
        Make what cannot be read missing, with a warning, rather than raise `LiminaError`.
    """
    if np.ndim(results) != 1:
        raise LiminaError(109, 'the results must be one column, such as data["rna"]')
    series = results if isinstance(results, pd.Series) else pd.Series(np.asarray(results, object))
    index = series.index if series is results else None
    with speaking_python():
        bounds = read_bounds(
            _column(series),
            limit=_limit(limit, "limit", len(series), index),
            ulimit=_limit(ulimit, "ulimit", len(series), index),
            dpcomma=dpcomma,
            ignore=ignore,
            force=force,
        )
    warn(bounds.notes)
    return pd.DataFrame({"lower": bounds.lower, "upper": bounds.upper}, index=series.index)


def _column(series: pd.Series) -> LabColumn:
    """A spreadsheet's column mixes numbers with texts, and only the texts have a notation."""
    texts, numbers = np.full(len(series), "", object), np.full(len(series), np.nan)
    for row, (cell, absent) in enumerate(zip(series, series.isna(), strict=True)):
        if absent:
            continue
        if (
            isinstance(cell, Real | Decimal)
            and not isinstance(cell, bool)
            and abs(float(cell)) < np.inf
        ):
            numbers[row] = cell
        else:
            texts[row] = str(cell)
    name = "the column" if series.name is None else str(series.name)
    return LabColumn(name, texts, numbers, series.index.tolist())


def _limit(given: Any, keyword: str, size: int, index: pd.Index | None) -> Floats | float | None:
    if given is None:
        return None
    if isinstance(given, pd.Series) and index is not None and not given.index.equals(index):
        if not (given.index.is_unique and index.isin(given.index).all()):
            raise LiminaError(198, f"{keyword}= must have the index of the results")
        given = given.reindex(index)
    limits = pd.Series(np.atleast_1d(np.asarray(given, object))).dropna().infer_objects()
    count = len(given) if np.ndim(given) else size
    is_numeric = limits.empty or (limits.dtype.kind in "iuf" and np.isfinite(limits).all())
    if count != size or not is_numeric:
        raise LiminaError(198, f"{keyword}= must be a number, or hold a number for each row")
    values = limits.astype(float).reindex(range(size)).to_numpy()
    return values if np.ndim(given) else float(given)
