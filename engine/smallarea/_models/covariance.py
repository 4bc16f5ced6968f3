"""The areas' joint posterior covariance V, as far as sums over groups need it.

Areas share the error of the coefficients, so a group's variance is more than the sum of theirs.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from .._base.types import Array, Sparse


class Covariance(Protocol):
    def of(self, rows: Sparse) -> Array:
        """MVMᵀ."""

    def variances(self, rows: Sparse) -> Array:
        """Its diagonal."""


@dataclass(frozen=True, eq=False)
class LowRank:
    """V = diag(own) + sharedᵀshared."""

    own: Array
    shared: Array

    @classmethod
    def from_draws(cls, draws: Array, parameters: Array) -> "LowRank":
        """For areas that are independent given the parameters, which each draw comes with."""
        basis = np.linalg.qr(parameters - parameters.mean(axis=0))[0]
        shared = basis.T @ draws / np.sqrt(len(draws))
        return cls(np.maximum(draws.var(axis=0) - np.sum(shared**2, axis=0), 0), shared)

    def with_variances(self, variances: Array) -> "LowRank":
        """The same correlations on another scale."""
        ratio = variances / (self.own + np.sum(self.shared**2, axis=0))
        return LowRank(self.own * ratio, self.shared * np.sqrt(ratio))

    def of(self, rows: Sparse) -> Array:
        along = rows @ self.shared.T
        return np.asarray(
            (rows @ sparse.diags_array(self.own) @ rows.T).toarray() + along @ along.T
        )

    def variances(self, rows: Sparse) -> Array:
        return np.asarray(rows.power(2) @ self.own + np.sum((rows @ self.shared.T) ** 2, axis=1))
