"""What a unit counts for in its area's figure, and its moments when the unit's y is normal."""

from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.special import log_ndtr, ndtr

from ..._base.types import Array


@dataclass(frozen=True)
class Measure:
    """The value itself, or with a `line` the poverty measure (1 − value/line)^power below it."""

    is_log: bool
    shift: float
    line: float | None
    power: int

    def forward(self, values: Array) -> Array:
        return np.log(values + self.shift) if self.is_log else values

    def back(self, y: Array) -> Array:
        return np.exp(y) - self.shift if self.is_log else y

    def of(self, values: Array) -> Array:
        if self.line is None:
            return values
        return np.where(values < self.line, (1 - values / self.line) ** self.power, 0.0)

    def mean(self, centre: Array, deviation: Array | float) -> Array:
        if self.line is not None:
            return self._shortfall(centre, deviation, self.power)
        return np.exp(centre + deviation**2 / 2) - self.shift if self.is_log else centre

    def mean_square(self, centre: Array, deviation: Array | float) -> Array:
        if self.line is not None:
            return self._shortfall(centre, deviation, 2 * self.power)
        spread = deviation**2
        if self.is_log:
            spread = np.exp(2 * centre + spread) * np.expm1(spread)
        return np.asarray(self.mean(centre, deviation) ** 2 + spread)

    def _shortfall(self, centre: Array, deviation: Array | float, power: int) -> Array:
        """E[(1 − value/line)^power; value < line], from the partial moments of y or of exp(y)."""
        assert self.line is not None
        line = self.line + self.shift
        score = ((np.log(line) if self.is_log else line) - centre) / deviation
        moment: Array = ndtr(score)
        if not power:
            return moment
        if self.is_log:
            for k in range(1, power + 1):
                logs = k * deviation * (k * deviation / 2 - score) + log_ndtr(score - k * deviation)
                moment = moment + comb(power, k) * (-1) ** k * np.exp(logs)
            return np.asarray(np.maximum(moment, 0) * (line / self.line) ** power)
        lower, moment = moment, score * moment + np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
        for k in range(2, power + 1):
            lower, moment = moment, score * moment + (k - 1) * lower
        return np.asarray(np.maximum(moment, 0) * (deviation / self.line) ** power)
