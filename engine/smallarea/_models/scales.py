"""The scales on which a normal model can be fitted."""

import numpy as np

from .._base.types import Array
from .fit import Observations


class Scale:
    """The original scale. Subclasses transform it."""

    transforms = False

    def __init__(self, data: Observations) -> None:
        self.observed = self.forward(data.areas.direct[data.sampled])
        self.variance = self._variance(data)[data.sampled]

    def _variance(self, data: Observations) -> Array:
        return data.variance

    def forward(self, values: Array) -> Array:
        return values

    def back(self, values: Array) -> Array:
        return values

    def slope(self, values: Array) -> Array:
        """The derivative of `back`, where it gives these values."""
        return np.ones_like(values)

    def moments(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """Mean and variance of a normal variable, transformed back."""
        return mean, variance

    def predict(self, mean: Array, mse: Array, conditional: Array) -> tuple[Array, Array]:
        """The empirical Bayes estimate and its MSE. `conditional` is g1."""
        return mean, mse


class _Log(Scale):
    transforms = True

    def __init__(self, data: Observations) -> None:
        direct = data.areas.direct
        data.areas.refuse(
            data.sampled & (direct <= 0),
            "The log transform needs positive estimates, but the estimate is 0 or less",
            "model.transform",
            "For rates, try the arcsine transform.",
            {"model.transform": None},
        )
        self._least = direct[data.sampled].min() / 2
        super().__init__(data)

    def _variance(self, data: Observations) -> Array:
        return np.asarray(data.variance / np.where(data.sampled, data.areas.direct, 1) ** 2)

    def forward(self, values: Array) -> Array:
        # Only adjusted estimates, in the residual bootstraps, can fail to be positive.
        return np.asarray(np.log(np.where(values > 0, values, self._least)))

    def back(self, values: Array) -> Array:
        return np.asarray(np.exp(values))

    def slope(self, values: Array) -> Array:
        return values

    def moments(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        estimate = np.exp(mean + variance / 2)
        return estimate, estimate**2 * np.expm1(variance)

    def predict(self, mean: Array, mse: Array, conditional: Array) -> tuple[Array, Array]:
        estimate = np.exp(mean + mse / 2)
        return estimate, estimate**2 * mse


class _Arcsine(Scale):
    transforms = True

    def __init__(self, data: Observations) -> None:
        self._per = data.areas.quantity.per
        super().__init__(data)

    def _variance(self, data: Observations) -> Array:
        return np.asarray(1 / (4 * data.size))

    def forward(self, values: Array) -> Array:
        return np.asarray(np.arcsin(np.sqrt(np.clip(values / self._per, 0, 1))))

    def back(self, values: Array) -> Array:
        return np.asarray(self._per * np.sin(values) ** 2)

    def slope(self, values: Array) -> Array:
        return np.asarray(2 * np.sqrt(values * (self._per - values)))

    def moments(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        return self.predict(mean, variance, variance)

    def predict(self, mean: Array, mse: Array, conditional: Array) -> tuple[Array, Array]:
        """(1 − e^(−2g) cos 2t)/2, and Var sin²(t) in a product form that does not cancel."""
        estimate = (1 - np.exp(-2 * conditional) * np.cos(2 * mean)) / 2
        variance = -np.expm1(-4 * mse) * (1 - np.exp(-4 * mse) * np.cos(4 * mean)) / 8
        return self._per * estimate, self._per**2 * variance


def scale_of(data: Observations) -> Scale:
    return {"none": Scale, "log": _Log, "arcsine": _Arcsine}[data.model.transform](data)
