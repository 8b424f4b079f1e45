"""Absorb a constant for each group, by taking the columns as deviations within groups."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.core.coded import Coded, Regressors
from limina.design.coded_columns import coded_terms, compact_matrix
from limina.design.columns import Column, Design, Part
from limina.design.frame import Frame
from limina.design.whitening import COLLINEAR, Basis, CodedBasis, basis_of_codes, whiten

# Deviations are kept as codes only if no more than this share of them would differ from 0.
MOST_FILLED = 0.1


def deviations(values: Floats, groups: Ints) -> Floats:
    """The values less their group's mean. They are exactly 0 in a group where they do not vary."""
    anchors = np.empty(groups.max() + 1)
    anchors[groups] = values
    shifted = values - anchors[groups]
    return np.asarray(shifted - (np.bincount(groups, shifted) / np.bincount(groups))[groups])


def varies_within(x: Regressors, groups: Ints) -> Bools:
    """Which columns are not the same throughout every group."""
    anchors = np.empty(groups.max() + 1, np.intp)
    anchors[groups] = np.arange(len(groups))
    return np.asarray((x + x.take(anchors[groups], axis=1) * -1.0).any(axis=1))


def codes_within(design: Design, frame: Frame, groups: Ints) -> Coded | None:
    """The design's kept columns, if they have large factors of which a group has few levels.

    A row's deviations are 0 for every level that its group lacks, so they are then sparse too.
    """
    if not coded_terms([design.columns[at] for at in design.kept], frame.size):
        return None
    x, sizes = compact_matrix(design, frame), np.bincount(groups)
    assert isinstance(x, Coded)
    filled = np.diff(x.by_group(groups, len(sizes)).entries.indptr) @ sizes
    return x if filled <= MOST_FILLED * len(x) * frame.size else None


def coded_means(x: Coded, groups: Ints, weights: Floats) -> Coded:
    """The weighted means within groups, as (columns, groups)."""
    sizes = np.bincount(groups, weights)
    return (x * weights).by_group(groups, len(sizes)) * (1 / sizes)


def coded_deviations(x: Coded, groups: Ints, weights: Floats) -> Coded:
    """The columns less their groups' means. A coded one is 0 if only rounding is left of it."""
    within = x + coded_means(x, groups, weights).take(groups) * -1.0
    entries = within.entries
    varies = weights @ entries**2 > COLLINEAR**2 * (weights @ x.entries**2)
    entries.data *= varies[entries.indices]
    entries.eliminate_zeros()
    return within


def whiten_within(
    design: Design, frame: Frame, groups: Ints, weights: Floats | None, keep: bool = False
) -> Basis | CodedBasis:
    """As `whiten`, for the deviations. A column that the groups explain is collinear."""
    if not keep and (x := codes_within(design, frame, groups)) is not None:
        dense = np.reshape([deviations(values, groups) for values in x.dense], x.dense.shape)
        x = replace(coded_deviations(x, groups, np.ones(frame.size)), dense=dense)
        return basis_of_codes(design, x, weights)
    pairs = zip(design.kept, design.matrix(frame), strict=True)
    within = Frame(frame.size, {str(at): deviations(values, groups) for at, values in pairs})
    stand_ins = (Column((Part(str(at)),), one.omission) for at, one in enumerate(design.columns))
    basis = whiten(Design(tuple(stand_ins)), within, weights, keep)
    marked = zip(design.columns, basis.design.columns, strict=True)
    columns = tuple(replace(column, omission=found.omission) for column, found in marked)
    return replace(basis, design=replace(design, columns=columns))
