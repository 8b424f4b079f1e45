"""Deal the rows of a sample into folds, keeping together those that are not independent."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.data.origin import row_positions
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.fitting.result import Fit
from limina.multilevel.groups import group_numbers, is_constant, ranks


@dataclass(frozen=True, eq=False)
class Clusters:
    """Sets of rows that are held out together."""

    name: str  # "" if each row is on its own
    numbers: Ints  # of each row's cluster, from 0

    @classmethod
    def of(cls, frame: Frame, keys: Sequence[str]) -> Clusters:
        """A cluster for each combination of these variables; r(459) if any value is missing."""
        name = " ".join(keys)
        if lacking := int((~frame.complete(keys)).sum()):
            raise LiminaError(459, f"the cluster, {name}, is missing in {counted(lacking, 'row')}")
        return cls(name, group_numbers(frame, keys))

    @property
    def count(self) -> int:
        return int(self.numbers.max()) + 1


@dataclass(frozen=True, eq=False)
class Folds:
    """A cluster is in one fold, except that a row with a frequency weight is so many copies."""

    clusters: Clusters
    frequencies: Floats  # the copies of each cluster
    members: list[Ints]  # for each fold, the clusters that it holds out
    copies: list[Floats]  # and how many copies of each

    @classmethod
    def draw(cls, clusters: Clusters, frequencies: Floats, count: int, seed: int) -> Folds:
        """Folds with equal numbers of clusters; or if there are copies, each falls at random."""
        if count > (total := frequencies.sum()):
            units = f"clusters of {clusters.name}" if clusters.name else "observations"
            raise LiminaError(198, f"{count:,} folds are too many for {total:,.0f} {units}")
        rng = np.random.default_rng(seed)
        if (frequencies == 1).all():
            members = np.array_split(rng.permutation(clusters.count), count)
            return cls(clusters, frequencies, members, [np.ones(len(held)) for held in members])
        members, copies, left = [], [], frequencies.astype(np.int64)
        for remaining in range(count, 0, -1):
            drawn = rng.binomial(left, 1 / remaining)
            members.append(np.flatnonzero(drawn))
            copies.append(drawn[drawn > 0].astype(np.float64))
            left = left - drawn
        return cls(clusters, frequencies, members, copies)

    def held_shares(self, fold: int) -> Floats:
        """The share of each row's weight that this fold holds out."""
        shares, members = np.zeros(self.clusters.count), self.members[fold]
        shares[members] = self.copies[fold] / self.frequencies[members]
        return shares[self.clusters.numbers]


def clusters_to_hold_out(
    fits: Mapping[str, Fit], models: Mapping[str, Model], given: Clusters | None
) -> Clusters:
    """The given clusters, or else the widest that any of the models has; or single rows.

    Every top-level group of random effects, and every sampling unit of a survey, must lie within
    one of them. The rows are in order of identity, as they are in the models.
    """
    whole, declared = list[Clusters](), list[Clusters]()
    for name, fit in fits.items():
        frame, top = models[name].frame, models[name].unit_keys
        if top:
            whole.append(Clusters.of(frame, top))
        if fit.plan and (design := fit.plan.vce.design):
            units = design.stages[0].units[row_positions(design.row_ids, np.sort(fit.sample))]
            if len(np.unique(units)) < frame.size:
                whole.append(Clusters("the survey's first stage", ranks(units)))
            elif fit.vce != "linearized" and given is None:
                message = f"the replicate weights of {name} do not say which rows go together"
                raise LiminaError(198, f"{message}; name them in cluster()")
        keys = (fit.cluster or str(fit.details.get("cluster", ""))).split()
        if keys and set(keys) <= set(frame.columns):
            declared.append(Clusters.of(frame, keys))
    if given is None:
        whole += declared
        rows = Clusters("", np.arange(frame.size))
        given = min(whole, key=lambda clusters: clusters.count, default=rows)
    for groups in whole:
        if not is_constant(given.numbers, groups.numbers):
            message = f"each group of {groups.name} must lie in one cluster of {given.name}"
            raise LiminaError(459, f"{message}, to be held out whole; name others in cluster()")
    return given
