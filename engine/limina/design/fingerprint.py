"""Recognize a set of observations without keeping them."""

from __future__ import annotations

import hashlib

import numpy as np

from limina.core.arrays import Floats, is_string
from limina.data.ordering import sort_key
from limina.design.frame import Frame


def fingerprint(frame: Frame, weights: Floats) -> str:
    """A SHA-256 of the rows, in whatever order. Files hold it, so it must never change."""
    # Weights may have been divided by their mean, whose last digits do depend on the order.
    columns = [(weights / weights.max()).astype(np.float32).astype(np.float64)]
    hashed = hashlib.sha256()
    for name in sorted(frame.columns):
        values = frame[name]
        if is_string(values):
            hashed.update("\0".join(sorted(set(values))).encode(errors="replace"))
            values = sort_key(values)
        columns.append(np.where(np.isnan(values), np.inf, values + 0.0))
    order = np.lexsort(columns)
    for values in columns:
        hashed.update(values[order].astype("<f8").tobytes())
    return hashed.hexdigest()
