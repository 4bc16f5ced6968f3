"""The random effects, each with a prior that is known up to its variance."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._algebra.factor import Factor
from ..._base.declaration import options_of
from ..._base.errors import InputError
from ..._base.options import Model
from ..._base.types import Array, Sparse
from ..._input.areas import Areas
from ..._input.graph import Graph

_MOST_RELATIVE_VARIANCE = 30.0  # of a tiny place, against the median one
_OPTION = "model.effects"


@dataclass(frozen=True, eq=False)
class Independent:
    """Each row has its own, with the variance σ² times `spread`."""

    name: str
    spread: Array
    is_centred: bool = False  # whether its mean offsets the drift that the link gives it


@dataclass(frozen=True, eq=False)
class Shared:
    """Values with the precision RᵀR/σ², of which each row takes one. Some sums of them are 0."""

    name: str
    of_row: Array
    root: Sparse  # R
    sums: Sparse  # a row for each sum that is 0
    draw: Callable[[np.random.Generator], Array] | None = None  # from the prior, at σ = 1
    spread: Array | None = None  # each row's variance in σ², if its mean is to offset the drift
    is_walk_of_groups: bool = False  # whether many areas share each of its walks over time
    breaks: Array | None = None  # for each area, the rows of R that may stand out

    @property
    def size(self) -> int:
        return int(self.root.shape[1])

    @property
    def rank(self) -> int:
        return int(self.size - self.sums.shape[0])


Effect = Independent | Shared


def effects_in(summary: Mapping[str, Any]) -> list[str]:
    """A fit's effects, as `Model.effects` names them."""
    return [name for name in summary["variances"] if name in options_of(Model)["effects"].choices]


def effects_of(areas: Areas, graph: Graph, model: Model, sizes: Array) -> list[Effect]:
    """For one period. `sizes` are those of the places."""
    lacking = {
        "neighbours": None if graph.count else "neighbours",
        "regions": None
        if areas.regions is not None and len(areas.regions.categories) > 1
        else "data.region, with two regions or more",
        "size": None if np.ptp(sizes) else "data.weight, with weights that differ",
        "time": "data.period, with two periods or more",
    }
    for name in model.effects or ():
        if lacking[name]:
            others = [each for each in model.effects or () if each != name]
            raise InputError(
                f'The effect "{name}" needs {lacking[name]}.', _OPTION, {_OPTION: others}
            )
    wanted = [
        name
        for name in lacking
        if not lacking[name] and name in (lacking if model.effects is None else model.effects)
    ]
    effects: list[Effect] = [Independent("own", np.ones(areas.size))]
    if "size" in wanted:
        relative = np.median(sizes) / sizes
        effects.append(Independent("size", np.minimum(relative, _MOST_RELATIVE_VARIANCE), True))
    if "neighbours" in wanted:
        effects.append(neighbours(graph, np.arange(areas.size)))
    if "regions" in wanted:
        assert areas.regions is not None
        effects.append(by_group("regions", areas.regions.codes.astype(int)))
    return effects


def by_group(name: str, codes: Array) -> Shared:
    count = int(codes.max()) + 1
    none = sparse.csr_array((0, count))
    return Shared(
        name,
        codes,
        sparse.eye_array(count, format="csr"),
        none,
        lambda rng: rng.standard_normal(count),
    )


def neighbours(graph: Graph, of_row: Array) -> Shared:
    """The intrinsic autoregression. An island's effect is independent, so that it varies as much."""
    size = len(graph.degree)
    if graph.clusters is not None:  # a clique of n has the Laplacian nI, on what sums to zero
        return intrinsic(
            "neighbours",
            of_row,
            sparse.diags_array(np.sqrt(graph.degree + 1)).tocsr(),
            graph.clusters,
        )
    links = sparse.triu(graph.similarity, 1, format="coo")
    return intrinsic(
        "neighbours",
        of_row,
        differences(links.row, links.col, links.data, size),
        connected_components(graph.similarity, directed=False)[1],
    )


def differences(first: Array, second: Array, weights: Array, size: int) -> Sparse:
    """A row for each link, whose square is the link's part of the Laplacian."""
    rows, roots = np.tile(np.arange(len(weights)), 2), np.sqrt(weights)
    return sparse.csr_array(
        (np.r_[roots, -roots], (rows, np.r_[first, second])), (len(weights), size)
    )


def intrinsic(name: str, of_row: Array, root: Sparse, parts: Array) -> Shared:
    """It sums to 0 in each part, and is scaled so that the geometric mean of its variances is 1."""
    size, counts = len(parts), np.bincount(parts)
    alone = counts[parts] == 1
    members = sparse.csr_array((np.ones(size), (parts, np.arange(size))))
    # Holding one value of each part makes the prior proper, and centring then undoes that.
    held = np.zeros(size)
    if not np.any(root @ np.ones(size)):
        held[np.unique(parts, return_index=True)[1]] = np.median(root.data**2)
    else:
        held[alone] = 1.0
    proper = sparse.csc_matrix(sparse.triu(root.T @ root + sparse.diags_array(held)))
    factor = Factor(proper)
    totals = factor.solve(np.ones(size)) / counts[parts]
    variances = factor.inverse_diagonal() - 2 * totals + (members @ totals / counts)[parts]
    scale = float(np.exp(np.log(variances[~alone]).mean() / 2))
    lock = threading.Lock()

    def draw(rng: np.random.Generator) -> Array:
        noise = rng.standard_normal(root.shape[0]) @ root + np.sqrt(held) * rng.standard_normal(
            size
        )
        with lock:
            values = factor.solve(noise)
        centred = (values - (members @ values / counts)[parts]) / scale
        return np.where(alone, rng.standard_normal(size), centred)

    linked = root @ sparse.diags_array(scale * ~alone)
    whole = sparse.vstack([linked, sparse.eye_array(size, format="csr")[alone]], "csr")
    return Shared(name, of_row, whole, members[counts > 1], draw)
