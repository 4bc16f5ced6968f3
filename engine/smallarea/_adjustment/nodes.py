"""The unknowns of an adjustment: the areas, and with two levels the regions that are tied to them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._base.types import Array, Sparse
from .._input.areas import Areas
from .system import System


@dataclass(frozen=True, eq=False)
class UpperLevel:
    """The regions, as further nodes that are tied to their areas' weighted means."""

    system: System
    estimate: Array
    mse: Array
    codes: Array  # each area's position among the regions


class Nodes:
    """The areas come first, then any cluster centres, then the upper level's own nodes."""

    def __init__(
        self, areas: Areas, estimate: Array, system: System, upper: UpperLevel | None
    ) -> None:
        self._areas, self._estimate = areas, estimate
        self.upper = upper
        self.own_system = self.system = system
        self.ties = sparse.csr_array((0, system.size))  # each region's areas' mean, less the region
        if upper is not None:
            self._stack(upper)

    def _stack(self, upper: UpperLevel) -> None:
        own, count = self.own_system, len(upper.estimate)
        self.system = System(
            np.concatenate([own.loss, upper.system.loss]),
            sparse.block_diag([own.penalty, upper.system.penalty], "csr"),
            own.held,
        )
        weight, places = self._areas.weight, np.arange(count)
        inside = weight / np.bincount(upper.codes, weight)[upper.codes]
        rows = np.concatenate([upper.codes, places])
        columns = np.concatenate([np.arange(len(weight)), own.size + places])
        self.ties = sparse.csr_array(
            (np.concatenate([inside, -np.ones(count)]), (rows, columns)), (count, self.system.size)
        )

    def widened(self, rows: Sparse) -> Sparse:
        """Rows over the areas, as rows over all nodes."""
        wide = sparse.csr_array(rows, copy=True)
        wide.resize((rows.shape[0], self.system.size))
        return wide

    def starting_at(self, starts: Array) -> Array:
        """Rows of the areas' values, with the other nodes' beside them."""
        nodes = self.system.padded(np.where(self._areas.exact, self._estimate, starts))
        if self.upper is not None:
            nodes[..., self.own_system.size :] = self.upper.system.padded(self.upper.estimate)
        return nodes

    def gamma(self, own: float, upper: float) -> Array | float:
        """One γ, or with two levels one for each node."""
        if self.upper is None:
            return own
        return np.repeat([own, upper], [self.own_system.size, self.upper.system.size])

    def of_regions(self, nodes: Array) -> Array:
        assert self.upper is not None
        return nodes[self.own_system.size :][: len(self.upper.estimate)]
