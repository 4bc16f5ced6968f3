"""The likelihoods. Each is of an estimate y with information n, at the value z on the link scale."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import betainc, digamma, expit, gammainc, gammaincc, logit, ndtr, polygamma

from ..._base.types import Array

_TINY = 1e-12  # stands for a count of 0, which the incomplete functions do not take


class Family(ABC):
    """The sampling variance of y is `unit_variance(θ) / n`."""

    name: str
    link_name: str
    shape: str  # of the intervals
    range: tuple[float, float]

    @abstractmethod
    def link(self, value: Array) -> Array: ...

    @abstractmethod
    def back(self, z: Array) -> Array: ...

    @abstractmethod
    def slope_of_back(self, value: Array) -> Array:
        """dθ/dz, at θ."""

    @abstractmethod
    def unit_variance(self, value: Array) -> Array: ...

    @abstractmethod
    def log_likelihood(self, z: Array, y: Array, n: Array) -> Array: ...

    @abstractmethod
    def score_and_curvature(self, z: Array, y: Array, n: Array) -> tuple[Array, Array]:
        """The first derivative of the log-likelihood, and minus the second."""

    @abstractmethod
    def pivot(self, y: Array, n: Array) -> tuple[Array, Array]:
        """The mean and variance of z that the sample alone gives, under Jeffreys's prior."""

    @abstractmethod
    def chances(self, value: Array, y: Array, n: Array) -> tuple[Array, Array]:
        """Those of an estimate below y, and of one that is at most y."""

    @abstractmethod
    def simulate(self, value: Array, n: Array, rng: np.random.Generator) -> Array: ...

    def drift(self, level: float) -> float:
        """By how much, for each unit of variance in z, θ drifts up. It is on the link scale."""
        return 0.5


class Normal(Family):
    name, link_name, shape = "normal", "identity", "normal"
    range = -np.inf, np.inf

    def link(self, value: Array) -> Array:
        return value

    def back(self, z: Array) -> Array:
        return z

    def slope_of_back(self, value: Array) -> Array:
        return np.ones_like(value)

    def unit_variance(self, value: Array) -> Array:
        return np.ones_like(value)

    def log_likelihood(self, z: Array, y: Array, n: Array) -> Array:
        return np.asarray(-n * (y - z) ** 2 / 2)

    def score_and_curvature(self, z: Array, y: Array, n: Array) -> tuple[Array, Array]:
        return n * (y - z), n * np.ones_like(z)

    def pivot(self, y: Array, n: Array) -> tuple[Array, Array]:
        return y, 1 / n

    def chances(self, value: Array, y: Array, n: Array) -> tuple[Array, Array]:
        chance = ndtr((y - value) * np.sqrt(n))
        return chance, chance

    def simulate(self, value: Array, n: Array, rng: np.random.Generator) -> Array:
        return np.asarray(rng.normal(value, n**-0.5))

    def drift(self, level: float) -> float:
        return 0.0


class Rate(Family):
    """Binomial, with n the effective sample size. The counts need not be whole."""

    name, link_name, shape = "rate", "logit", "beta"
    range = 0.0, 1.0

    def link(self, value: Array) -> Array:
        return np.asarray(logit(value))

    def back(self, z: Array) -> Array:
        return np.asarray(expit(z))

    def slope_of_back(self, value: Array) -> Array:
        return self.unit_variance(value)

    def unit_variance(self, value: Array) -> Array:
        return np.asarray(value * (1 - value))

    def log_likelihood(self, z: Array, y: Array, n: Array) -> Array:
        return np.asarray(n * (y * z - np.log1p(_exp(z))))

    def score_and_curvature(self, z: Array, y: Array, n: Array) -> tuple[Array, Array]:
        rate = expit(z)
        return n * (y - rate), n * rate * (1 - rate)

    def pivot(self, y: Array, n: Array) -> tuple[Array, Array]:
        yes, no = n * y + 0.5, n * (1 - y) + 0.5
        return digamma(yes) - digamma(no), polygamma(1, yes) + polygamma(1, no)

    def chances(self, value: Array, y: Array, n: Array) -> tuple[Array, Array]:
        yes, no = np.maximum(n * y, _TINY), np.maximum(n * (1 - y), _TINY)
        return betainc(no + 1, yes, 1 - value), betainc(no, yes + 1, 1 - value)

    def simulate(self, value: Array, n: Array, rng: np.random.Generator) -> Array:
        trials = np.clip(n.round(), 1, 1e15).astype(np.int64)
        return np.asarray(rng.binomial(trials, value) / trials)

    def drift(self, level: float) -> float:
        return 0.5 - level


class _LogLink(Family):
    link_name, shape = "log", "lognormal"
    range = 0.0, np.inf

    def link(self, value: Array) -> Array:
        return np.asarray(np.log(value))

    def back(self, z: Array) -> Array:
        return _exp(z)

    def slope_of_back(self, value: Array) -> Array:
        return value


class Positive(_LogLink):
    """Gamma, with n the shape: one over the squared coefficient of variation."""

    name = "positive"

    def unit_variance(self, value: Array) -> Array:
        return value**2

    def log_likelihood(self, z: Array, y: Array, n: Array) -> Array:
        return np.asarray(-n * (z + y * _exp(-z)))

    def score_and_curvature(self, z: Array, y: Array, n: Array) -> tuple[Array, Array]:
        ratio = y * _exp(-z)
        return n * (ratio - 1), n * ratio

    def pivot(self, y: Array, n: Array) -> tuple[Array, Array]:
        return np.log(n * y) - digamma(n), polygamma(1, n)

    def chances(self, value: Array, y: Array, n: Array) -> tuple[Array, Array]:
        chance = gammainc(n, n * y / value)
        return chance, chance

    def simulate(self, value: Array, n: Array, rng: np.random.Generator) -> Array:
        return np.asarray(value * np.maximum(rng.gamma(n) / n, 1e-6))


class Count(_LogLink):
    """Poisson, with n the expected count and y the observed one over it."""

    name = "count"

    def unit_variance(self, value: Array) -> Array:
        return value

    def log_likelihood(self, z: Array, y: Array, n: Array) -> Array:
        return np.asarray(n * (y * z - _exp(z)))

    def score_and_curvature(self, z: Array, y: Array, n: Array) -> tuple[Array, Array]:
        mean = n * _exp(z)
        return n * y - mean, mean

    def pivot(self, y: Array, n: Array) -> tuple[Array, Array]:
        return digamma(n * y + 0.5) - np.log(n), polygamma(1, n * y + 0.5)

    def chances(self, value: Array, y: Array, n: Array) -> tuple[Array, Array]:
        return gammaincc(np.maximum(n * y, _TINY), n * value), gammaincc(n * y + 1, n * value)

    def simulate(self, value: Array, n: Array, rng: np.random.Generator) -> Array:
        return np.asarray(rng.poisson(np.minimum(n * value, 1e15)) / n)


def _exp(z: Array) -> Array:
    """Far nodes of a quadrature must not overflow, even when squared."""
    return np.asarray(np.exp(np.minimum(z, 150.0)))


FAMILIES: dict[str, Family] = {each.name: each for each in (Normal(), Rate(), Positive(), Count())}
