"""Absorb a constant for each group, by taking the columns as deviations within groups."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.design.columns import Column, Design, Part
from limina.design.frame import Frame
from limina.design.whitening import Basis, whiten


def deviations(values: Floats, groups: Ints) -> Floats:
    """The values less their group's mean. They are exactly 0 in a group where they do not vary."""
    anchors = np.empty(groups.max() + 1)
    anchors[groups] = values
    shifted = values - anchors[groups]
    return np.asarray(shifted - (np.bincount(groups, shifted) / np.bincount(groups))[groups])


def whiten_within(
    design: Design, frame: Frame, groups: Ints, weights: Floats | None, keep: bool = False
) -> Basis:
    """As `whiten`, for the deviations. A column that the groups explain is collinear."""
    pairs = zip(design.kept, design.matrix(frame), strict=True)
    within = Frame(frame.size, {str(at): deviations(values, groups) for at, values in pairs})
    stand_ins = (Column((Part(str(at)),), one.omission) for at, one in enumerate(design.columns))
    basis = whiten(Design(tuple(stand_ins)), within, weights, keep)
    marked = zip(design.columns, basis.design.columns, strict=True)
    columns = tuple(replace(column, omission=found.omission) for column, found in marked)
    return replace(basis, design=replace(design, columns=columns))
