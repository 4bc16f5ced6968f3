"""The neighbour graph, aligned with the areas."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._base.errors import InputError, counted, listing
from .._base.types import Array, Sparse
from .areas import Areas
from .table_columns import as_text

_OPTION = "smoothing.neighbours"
_MOST_CLIQUE_LINKS = 5_000_000


@dataclass(frozen=True, eq=False)
class Graph:
    """Links between areas, or clusters in which every pair of areas is linked."""

    links: Sparse  # as given, so possibly directed; empty for clusters
    clusters: Array | None = None  # a code for each area
    warnings: tuple[str, ...] = ()

    @cached_property
    def similarity(self) -> Sparse:
        """The symmetric Q. Averaging keeps the sum over ordered pairs of q(δi − δj)²."""
        return ((self.links + self.links.T) / 2).tocsr() if self.links.nnz else self.links

    @cached_property
    def degree(self) -> Array:
        if self.clusters is None:
            return np.asarray(self.similarity.sum(axis=1))
        return np.asarray(np.bincount(self.clusters)[self.clusters] - 1.0)

    @cached_property
    def count(self) -> int:
        return int(self.similarity.nnz if self.clusters is None else self.degree.sum()) // 2

    @cached_property
    def penalty(self) -> Sparse:
        """Ω, twice the Laplacian, with one extra node after the areas for each cluster.

        A clique of n areas costs 2nΣ(δi − c)² at the best c, so a star with weight n replaces it.
        """
        if self.clusters is None and not self.links.nnz:
            return self.links
        similarity = self.similarity
        if self.clusters is not None:
            spokes = self._membership * np.bincount(self.clusters)
            similarity = sparse.block_array([[None, spokes], [spokes.T, None]])
        return (2 * (sparse.diags_array(similarity.sum(axis=1)) - similarity)).tocsr()

    @cached_property
    def _membership(self) -> Sparse:
        assert self.clusters is not None
        size = len(self.clusters)
        return sparse.csr_array((np.ones(size), (np.arange(size), self.clusters)))

    @property
    def is_listable(self) -> bool:
        """Whether the links are few enough to be listed one by one."""
        return self.clusters is None or self.count <= _MOST_CLIQUE_LINKS

    def row_standardised(self) -> Sparse:
        """W, with rows that sum to 1, or to 0 for an island."""
        links = self.links
        if self.clusters is not None:
            if not self.is_listable:
                raise InputError(
                    f"These clusters make {self.count:,} links, too many to list one by one "
                    f"(the limit is {_MOST_CLIQUE_LINKS:,}). Choose another neighbourhood.",
                    _OPTION,
                )
            links = self._membership @ self._membership.T - sparse.eye_array(len(self.clusters))
        totals = links.sum(axis=1)
        return (sparse.diags_array(1 / np.where(totals > 0, totals, 1)) @ links).tocsr()

    def neighbours_of(self, area: int) -> Array:
        if self.clusters is None:
            starts = self.similarity.indptr
            return np.asarray(self.similarity.indices[starts[area] : starts[area + 1]])
        members = np.flatnonzero(self.clusters == self.clusters[area])
        return np.asarray(members[members != area])


def aligned_graph(source: Any, areas: Areas) -> Graph:
    """Read any of the forms that `Study` documents. None gives a graph with no links."""
    size = areas.size
    if isinstance(source, Graph):
        return source
    if not isinstance(source, pd.Series | pd.DataFrame):
        source = getattr(source, "graph", source)
    if source is None:
        return Graph(sparse.csr_array((size, size)))
    if isinstance(source, pd.Series):
        labels = source.take(_positions(source.index, areas))
        areas.refuse(labels.isna().to_numpy(), "The cluster is missing", _OPTION)
        return Graph(sparse.csr_array((size, size)), pd.factorize(labels)[0])
    if isinstance(source, pd.DataFrame):
        return _checked(_from_edges(source, areas))
    if sparse.issparse(source):
        rows = len(areas.kept)
        if source.shape != (rows, rows):
            raise InputError(f"Expected a {rows} by {rows} graph, got {source.shape}.", _OPTION)
        order = np.flatnonzero(areas.kept)[areas.order]
        return _checked(sparse.csr_array(source, dtype=float)[order][:, order])
    ids = getattr(source, "unique_ids", getattr(source, "id_order", None))
    if ids is None:
        raise InputError(
            "The graph must be a scipy.sparse matrix, a libpysal graph, a table of links or a "
            f"Series of clusters, not {type(source).__name__}.",
            _OPTION,
        )
    positions = _positions(ids, areas)
    extra = len(ids) - len(areas.kept)
    dropped = [f"The graph has {counted(extra, 'area')} that the table lacks; they are left out."]
    matrix = sparse.csr_array(source.sparse, dtype=float)[positions][:, positions]
    return _checked(matrix, dropped if extra > 0 else [])


def _positions(labels: Any, areas: Areas) -> Array:
    """Where each area is among the labels, which are ids or else the table's index."""
    labels = as_text(labels)
    if labels.has_duplicates:
        repeated = listing(labels[labels.duplicated()].unique())
        raise InputError(f"These ids repeat in the graph: {repeated}.", _OPTION)
    positions: Array = labels.get_indexer(areas.ids)
    if (positions < 0).any():
        index = as_text(areas.table.index.to_flat_index())
        if len(areas.kept) == len(labels) and index.is_unique and index.isin(labels).all():
            return np.asarray(labels.get_indexer(index)[areas.order])
        areas.refuse(positions < 0, "The graph has no entry", _OPTION)
    return positions


def _from_edges(edges: pd.DataFrame, areas: Areas) -> Sparse:
    """A link that is listed in one direction only counts in both."""
    if edges.shape[1] not in (2, 3):
        raise InputError("A table of links needs two columns of ids, and may add weights.", _OPTION)
    if len(gone := as_text(areas.left_out_ids)):
        edges = edges[
            ~(as_text(edges.iloc[:, 0]).isin(gone) | as_text(edges.iloc[:, 1]).isin(gone))
        ]
    ends = []
    for side in (0, 1):
        ids = as_text(edges.iloc[:, side])
        ends.append(areas.ids.get_indexer(ids))
        if (ends[-1] < 0).any():
            unknown = listing(ids[ends[-1] < 0].unique())
            raise InputError(f"The links name ids that are no area: {unknown}.", _OPTION)
    weights = np.ones(len(edges))
    if edges.shape[1] == 3:
        weights = pd.to_numeric(edges.iloc[:, 2], errors="coerce").to_numpy(dtype=float)
    distinct = pd.DataFrame({"from": ends[0], "to": ends[1], "weight": weights}).drop_duplicates()
    twice = distinct["from"][distinct.duplicated(["from", "to"])]
    if len(twice):
        raise InputError(
            f"A link from {areas.named(twice.to_numpy())} is given two weights.", _OPTION
        )
    rows, columns = np.concatenate(ends), np.concatenate(ends[::-1])
    _, first = np.unique(rows * areas.size + columns, return_index=True)
    entries = (np.tile(weights, 2)[first], (rows[first], columns[first]))
    return sparse.csr_array(entries, shape=(areas.size, areas.size))


def _checked(links: Sparse, warnings: list[str] | None = None) -> Graph:
    if not (np.isfinite(links.data) & (links.data >= 0)).all():
        raise InputError("The weights of links must be numbers of 0 or more.", _OPTION)
    links = (links - sparse.diags_array(links.diagonal())).tocsr()
    links.eliminate_zeros()
    return Graph(links, warnings=tuple(warnings or ()))
