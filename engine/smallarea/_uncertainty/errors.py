"""How far some figures may be from the truth."""

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .._models.mixture import Mixture


@dataclass(frozen=True, eq=False)
class Errors:
    """`mean` and `variance` are those of the true values, from which intervals, ranks and chances come."""

    estimate: Array
    mean: Array
    variance: Array
    mixture: Mixture | None = None

    @classmethod
    def around(cls, estimate: Array, mse: Array) -> "Errors":
        return cls(estimate, estimate, mse)

    @classmethod
    def of(cls, estimate: Array, mean: Array, variance: Array, is_conditional: bool) -> "Errors":
        """From a posterior. Smoothing moves the estimate, not the truth.

        But a posterior that has not heard of the targets may be what is wrong, and so is re-centred.
        """
        errors = cls(estimate, mean, variance)
        return errors if is_conditional else cls.around(estimate, errors.mse)

    @property
    def mse(self) -> Array:
        return np.asarray(self.variance + (self.estimate - self.mean) ** 2)

    def take(self, rows: Array | slice) -> "Errors":
        mixture = self.mixture and self.mixture.take(rows)
        return Errors(self.estimate[rows], self.mean[rows], self.variance[rows], mixture)
