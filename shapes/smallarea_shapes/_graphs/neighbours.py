"""Neighbour graphs from boundaries."""

from collections.abc import Callable
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from .._base.messages import Note, ReadError, plural, some, with_notes
from .._geometry.projection import planar

_HAIRLINE = 1e-4  # of a typical area's width
_MOST_LINKS = 10_000_000


@dataclass(frozen=True, eq=False)
class Neighbours:
    """What `smallarea.Study` takes as neighbours.

    Its `graph` is a table of links, or each area's cluster. `islands` had no neighbour before
    any linking, and `notes` say what was done about them.
    """

    graph: pd.DataFrame | pd.Series = field(repr=False)
    islands: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        if isinstance(self.graph, pd.Series):
            held = f"{plural(len(self.graph), 'area')} in {plural(self.graph.nunique(), 'cluster')}"
        else:
            ends = self.graph.iloc[:, :2].astype(str).to_numpy()
            links = len({frozenset(pair) for pair in ends})
            held = f"{plural(links, 'link')} among {plural(len(set(ends.ravel())), 'area')}"
        return with_notes(f"Neighbours: {held}", self.notes)

    def between(self, groups: pd.Series) -> "Neighbours":
        """The graph of `groups`, a Series such as regions by id, linked wherever their areas are."""
        if isinstance(self.graph, pd.Series):
            raise ReadError("Clusters do not tell which regions are neighbours.")
        ends = pd.DataFrame({side: groups[self.graph.iloc[:, side]].to_numpy() for side in (0, 1)})
        return Neighbours(ends[ends[0] != ends[1]].drop_duplicates())


def neighbours(
    geometry: gpd.GeoSeries | gpd.GeoDataFrame,
    kind: str = "queen",
    *,
    link_islands: bool = True,
    k: int = 5,
    bandwidth: float | None = None,
) -> Neighbours:
    """Link the shapes of a `geometry` that is indexed by id. The `kind` is one of:

    - "queen": they touch. "rook": they share a stretch of border. Both close hairline gaps.
    - "nearest": one's centre is among the `k` nearest to the other's.
    - "distance": weight exp(−d²/2h²) up to d = 3h, with h the `bandwidth` in km. By default it is
      the median distance to the nearest centre.

    An island is joined to the area whose boundary is nearest, unless `link_islands` is false.
    """
    geometry = geometry.geometry.sort_index()  # so that the order of rows cannot break ties
    shapes, ids = planar(geometry), geometry.index
    notes: list[Note] = []
    builders: dict[str, Callable[[], tuple[np.ndarray, np.ndarray | float]]] = {
        "queen": lambda: (_contiguity(shapes, False, notes), 1.0),
        "rook": lambda: (_contiguity(shapes, True, notes), 1.0),
        "nearest": lambda: (_nearest(shapes, k), 1.0),
        "distance": lambda: _decay(shapes, bandwidth),
    }
    if kind not in builders:
        raise ReadError(f"The kind of neighbours must be one of {some(builders)}, not '{kind}'.")
    pairs, weights = builders[kind]() if len(shapes) > 1 else (np.empty((0, 2), dtype=int), 1.0)
    weights = np.broadcast_to(weights, len(pairs))
    alone = np.flatnonzero(np.bincount(pairs.ravel(), minlength=len(shapes)) == 0)
    if link_islands and len(alone) and len(shapes) > 1:
        own, nearest = shapely.STRtree(shapes).query_nearest(
            shapes[alone], exclusive=True, all_matches=False
        )
        bridges = _distinct(np.column_stack([alone[own], nearest]))
        weights = np.append(
            weights, np.full(len(bridges), np.median(weights) if len(weights) else 1.0)
        )
        pairs = np.vstack([pairs, bridges])
        notes.append(
            Note(f"Linked {plural(len(alone), 'island')} to the nearest area: {some(ids[alone])}.")
        )
    links = pd.DataFrame({"from": ids[pairs[:, 0]], "to": ids[pairs[:, 1]], "weight": weights})
    return Neighbours(links, tuple(map(str, ids[alone])), tuple(notes))


def _keys(pairs: np.ndarray) -> np.ndarray:
    ordered = np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1).astype(np.int64)
    keys = np.sort(ordered[:, 0] << 32 | ordered[:, 1])
    return keys[np.diff(keys, prepend=-1) > 0]


def _pairs(keys: np.ndarray) -> np.ndarray:
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def _distinct(pairs: np.ndarray) -> np.ndarray:
    return _pairs(_keys(pairs))


def _touching(shapes: np.ndarray, rook: bool) -> np.ndarray:
    """The queen's rule is libpysal's fuzzy contiguity, without the second that its import would take."""
    if not rook:
        return np.asarray(shapely.STRtree(shapes).query(shapes, "intersects").T)
    from libpysal.graph import Graph

    adjacency = Graph.build_contiguity(gpd.GeoSeries(shapes), rook=True).adjacency.index
    return np.column_stack([adjacency.get_level_values(side) for side in (0, 1)])


def _contiguity(shapes: np.ndarray, rook: bool, notes: list[Note]) -> np.ndarray:
    linked = _keys(_touching(shapes, rook))
    tolerance = _HAIRLINE * np.sqrt(np.median(shapely.area(shapes)))
    boxes = shapely.box(*(shapely.bounds(shapes) + tolerance * np.array([-1, -1, 1, 1])).T)
    near = _pairs(
        np.setdiff1d(_keys(shapely.STRtree(shapes).query(boxes).T), linked, assume_unique=True)
    )
    near = near[shapely.dwithin(shapes[near[:, 0]], shapes[near[:, 1]], tolerance)]
    if rook and len(near):
        grown = np.empty(len(shapes), dtype=object)
        needed = np.unique(near[:, 0])
        grown[needed] = shapely.buffer(shapes[needed], tolerance, quad_segs=1)
        shared = shapely.intersection(grown[near[:, 0]], shapely.boundary(shapes[near[:, 1]]))
        near = near[shapely.length(shared) > 50 * tolerance]
    # libpysal's rook rule needs shared vertices, so it also misses borders that have no gap.
    borders = shapely.intersection(shapes[near[:, 0]], shapes[near[:, 1]])
    gaps = int(np.sum(shapely.length(borders) == 0))
    if gaps:
        notes.append(Note(f"Closed hairline gaps between {plural(gaps, 'pair')} of areas."))
    return np.vstack([_pairs(linked), near])


def _centres(shapes: np.ndarray) -> KDTree:
    return KDTree(shapely.get_coordinates(shapely.centroid(shapes)))


def _check_links(count: int, option: str) -> None:
    if count > _MOST_LINKS:
        raise ReadError(
            f"That makes {count:,} links; the limit is {_MOST_LINKS:,}. Lower {option}."
        )


def _nearest(shapes: np.ndarray, k: int) -> np.ndarray:
    if not 0 < k < len(shapes):
        raise ReadError(
            f"k must be from 1 to {len(shapes) - 1:,}, one less than the areas, not {k}."
        )
    _check_links(k * len(shapes), "k")
    tree = _centres(shapes)
    found = tree.query(tree.data, k + 1)[1]
    return _distinct(np.column_stack([np.repeat(np.arange(len(shapes)), k + 1), found.ravel()]))


def _decay(shapes: np.ndarray, bandwidth: float | None) -> tuple[np.ndarray, np.ndarray]:
    tree = _centres(shapes)
    bandwidth = bandwidth or float(np.median(tree.query(tree.data, 2)[0][:, 1]))
    if not bandwidth:
        raise ReadError("Most areas have the same centre as another, so give a bandwidth.")
    _check_links(tree.count_neighbors(tree, 3 * bandwidth) // 2, "the bandwidth")
    pairs = tree.query_pairs(3 * bandwidth, output_type="ndarray")
    squares = np.sum((tree.data[pairs[:, 0]] - tree.data[pairs[:, 1]]) ** 2, axis=1)
    return pairs, np.exp(-squares / (2 * bandwidth**2))
