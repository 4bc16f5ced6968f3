"""Targets with a standard error, which are weighed against what the model knows of their groups."""

import numpy as np
from scipy import sparse

from .._models.covariance import Covariance
from .._types import Array, Sparse


class Compromise:
    """Moves each group by MVMᵀ(MVMᵀ + S)⁻¹ of the gap, with V the posterior covariance.

    `movable` is M without the areas that are exact, and `variance` is the diagonal of S.
    """

    def __init__(self, covariance: Covariance, movable: Sparse, variance: Array) -> None:
        known = covariance.of(sparse.csr_array(movable))
        # Groups differ in size by orders of magnitude when the targets are totals.
        scale = (np.diag(known) + variance) ** -0.5
        whole = (known + np.diag(variance)) * scale * scale[:, None]
        # S(MVMᵀ + S)⁻¹ is the share that stays open, and is exactly 0 for a firm target.
        self._left_open = (variance * scale)[:, None] * np.linalg.pinv(whole, 1e-14, True) * scale

    def shortfall(self, gaps: Array) -> Array:
        """How far short of its target each group stops, for rows of gaps."""
        return np.asarray(gaps @ self._left_open.T)
