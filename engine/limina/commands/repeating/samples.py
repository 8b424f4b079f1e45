"""Datasets made of whole clusters: drawn with replacement, or with one left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.data.dataset import Dataset, Variable, new_row_ids
from limina.data.partition import Partition, positions_within


@dataclass(frozen=True, eq=False)
class Clusters:
    """The units of resampling, numbered in the order of their strata and keys."""

    data: Dataset
    rows: Ints  # the rows that are resampled, cluster by cluster
    sizes: Ints  # of each cluster
    strata: Ints  # each cluster's stratum
    keys: tuple[str, ...]  # the variables that mark the clusters; none if each row is one

    @classmethod
    def of(cls, data: Dataset, rows: Ints, keys: Sequence[str], within: Sequence[str]) -> Clusters:
        def partition(names: Sequence[str]) -> Partition:
            return Partition.of([data.variables[name].values[rows] for name in names], len(rows))

        strata = partition(within).ids
        if not keys:
            return cls(data, rows, np.ones(len(rows), np.intp), strata, ())
        groups = partition([*within, *keys])
        return cls(data, rows[groups.order], groups.sizes, strata[groups.first], tuple(keys))

    def slots(self, size: int | Ints | None) -> Ints:
        """The stratum of each draw: `size` for each stratum, or by default as many as it has."""
        if size is None:
            return self.strata
        return np.repeat(np.arange(self.strata.max() + 1), size)

    def drawn(self, slots: Ints, uniforms: Floats) -> Ints:
        """For each slot, the cluster of its stratum that its uniform number picks."""
        counts = np.bincount(self.strata)
        first = np.cumsum(counts) - counts
        places = first[slots] + (uniforms * counts[slots]).astype(np.intp)
        return np.argsort(self.strata, kind="stable")[places]

    def rows_of(self, clusters: Ints) -> Ints:
        """The rows of these clusters, end to end."""
        sizes, first = self.sizes[clusters], np.cumsum(self.sizes) - self.sizes
        return self.rows[np.repeat(first[clusters], sizes) + positions_within(sizes)]

    def copies(self, clusters: Ints, identifier: str = "", group: str = "") -> Dataset:
        """The data of these clusters, in which a cluster may occur several times.

        The variable `identifier` numbers the copies, and becomes the panel variable if the
        clusters were the panels. `group` is renumbered so that no two copies share a value.
        """
        data = self.data.take(self.rows_of(clusters))
        data = replace(data, row_ids=new_row_ids(len(data)), changed=True)
        if not identifier:
            return data
        numbers = np.repeat(np.arange(1.0, len(clusters) + 1), self.sizes[clusters])
        if group:
            old = data.variables[group]
            groups = Partition.of([numbers, old.values], len(data)).ids + 1.0
            data = data.with_variable(group, Variable.of(np.where(old.missing, np.nan, groups)))
        data = data.with_variable(identifier, Variable.of(numbers, "long"))
        if data.panel and (data.panel.unit,) == self.keys:
            data = replace(data, panel=replace(data.panel, unit=identifier))
        return data

    def without(self, cluster: int) -> Dataset:
        """All the data but this cluster."""
        kept = np.ones(len(self.data), bool)
        kept[self.rows_of(np.array([cluster]))] = False
        return self.data.take(kept)


@dataclass(frozen=True, eq=False)
class BootstrapSamples:
    """Each replicate's data. A seed draws the clusters that it does for `vce(bootstrap)`."""

    clusters: Clusters
    slots: Ints
    seed: int
    identifier: str
    group: str

    def __call__(self, replicate: int) -> Dataset:
        uniforms = np.random.default_rng([self.seed, replicate]).random(len(self.slots))
        drawn = self.clusters.drawn(self.slots, uniforms)
        return self.clusters.copies(drawn, self.identifier, self.group)


@dataclass(frozen=True, eq=False)
class GroupSamples:
    """The data of each group in turn."""

    data: Dataset
    groups: Sequence[Ints]

    def __call__(self, group: int) -> Dataset:
        return replace(self.data.take(self.groups[group]), sorted_by=self.data.sorted_by)
