"""The areas' joint posterior covariance V, as far as sums over groups need it.

Areas share the error of the coefficients, so a group's variance is more than the sum of theirs.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from .._base.types import Array, Sparse

_MOST_SOLVES = 100
_DRAWS = 2000  # which give an error to 1.6%


class Covariance(Protocol):
    def of(self, rows: Sparse) -> Array:
        """MVMᵀ."""

    def variances(self, rows: Sparse) -> Array:
        """Its diagonal."""

    def times(self, rows: Array) -> Array:
        """MV, for a dense M."""


class ByProducts(ABC):
    """A covariance that is known only through solves."""

    @abstractmethod
    def times(self, rows: Array) -> Array: ...

    @abstractmethod
    def deviations(self, count: int, rng: np.random.Generator) -> Array:
        """Normal draws with this covariance, and a mean of 0."""

    def of(self, rows: Sparse) -> Array:
        starts = range(0, rows.shape[0], _MOST_SOLVES)
        return np.hstack(
            [rows @ self.times(rows[k : k + _MOST_SOLVES].toarray()).T for k in starts]
        )

    def variances(self, rows: Sparse) -> Array:
        """Many groups would cost a solve each, so theirs come from draws."""
        if rows.shape[0] <= _MOST_SOLVES:
            return np.diag(self.of(rows))
        draws = self.deviations(_MOST_SOLVES, np.random.default_rng(0))
        return np.asarray(np.mean((rows @ draws.T) ** 2, axis=1))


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

    def times(self, rows: Array) -> Array:
        return np.asarray(rows * self.own + rows @ self.shared.T @ self.shared)

    def of(self, rows: Sparse) -> Array:
        along = rows @ self.shared.T
        return np.asarray(
            (rows @ sparse.diags_array(self.own) @ rows.T).toarray() + along @ along.T
        )

    def variances(self, rows: Sparse) -> Array:
        return np.asarray(rows.power(2) @ self.own + np.sum((rows @ self.shared.T) ** 2, axis=1))


def exact_variances(covariance: Covariance, rows: Sparse) -> Array:
    """For figures that are published. Draws serve only where they take fewer solves."""
    if not isinstance(covariance, ByProducts):
        return covariance.variances(rows)
    if rows.shape[0] <= _DRAWS:
        starts = range(0, rows.shape[0], _MOST_SOLVES)
        return np.concatenate([covariance.variances(rows[k : k + _MOST_SOLVES]) for k in starts])
    rng, batches = np.random.default_rng(0), _DRAWS // _MOST_SOLVES
    squares = (
        np.mean((rows @ covariance.deviations(_MOST_SOLVES, rng).T) ** 2, axis=1)
        for _ in range(batches)
    )
    return np.asarray(sum(squares) / batches)
