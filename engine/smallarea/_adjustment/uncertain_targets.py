"""Targets with a standard error, which are weighed against what the model knows of their groups."""

import numpy as np
from scipy import sparse

from .._base.types import Array, Sparse
from .._input.areas import Areas
from .._models.fit import Fit
from .nodes import Nodes
from .targets import Targets


class Compromise:
    """Moves each group by MVMᵀ(MVMᵀ + S)⁻¹ of the gap, with V the posterior covariance.

    `telling` marks the targets that the firm ones do not imply. An upper level's own estimates
    count as further uncertain targets.
    """

    def __init__(
        self, areas: Areas, fit: Fit, targets: Targets, telling: Array, nodes: Nodes
    ) -> None:
        self._telling = telling
        self._rows = sparse.vstack([nodes.widened(targets.matrix[telling]), nodes.ties], "csr")
        variance = np.append(targets.se[telling] ** 2, nodes.upper.mse if nodes.upper else [])
        movable = self._rows[:, : areas.size] @ sparse.diags_array(1.0 * ~areas.exact)
        known = fit.posterior.joint().of(sparse.csr_array(movable))
        # Groups differ in size by orders of magnitude when the targets are totals.
        scale = (np.diag(known) + variance) ** -0.5
        whole = (known + np.diag(variance)) * scale * scale[:, None]
        # S(MVMᵀ + S)⁻¹ is the share that stays open, and is exactly 0 for a firm target.
        self._left_open = (variance * scale)[:, None] * np.linalg.pinv(whole, 1e-14, True) * scale

    def settled(self, values: Array, nodes: Array) -> Array:
        """Rows of targets, with each uncertain one replaced by where its group should end."""
        count = int(self._telling.sum())
        gaps = -(nodes @ self._rows.T)
        gaps[:, :count] += values[:, self._telling]
        settled = values.copy()
        settled[:, self._telling] -= (gaps @ self._left_open.T)[:, :count]
        return settled

    def slopes(self) -> Sparse:
        """Of each settled target, in the nodes."""
        shares = np.zeros((len(self._telling), self._rows.shape[0]))
        shares[self._telling] = self._left_open[: int(self._telling.sum())]
        return sparse.csr_array(shares) @ self._rows
