"""Numbers with their unit and sensible digits."""

import math
from dataclasses import dataclass, replace

import numpy as np

from smallarea._shared import Quantity

from .._run.analysis import Analysis
from .._scenario.scenario import Scenario

_TARGETS = tuple(
    f"benchmark.{name}" for name in ("target", "target_se", "periods", "regions", "groups")
)
_POWERS_OF_THE_UNIT = {
    **dict.fromkeys((*_TARGETS, "benchmark.bounds"), 1),
    **dict.fromkeys(("uncertainty.threshold", "allocation.above"), 1),
    **dict.fromkeys(("benchmark.spread", "benchmark.spread_between", "benchmark.spread_within"), 2),
}


def rounded(value: float, digits: int) -> float:
    """To significant digits."""
    return float(f"{value:.{digits}g}")


def significant(value: float, digits: int = 3) -> str:
    return f"{rounded(value, digits):,.12g}".replace("-", "−")


def about(count: float) -> str:
    """An estimated count, to three digits."""
    coarse = count if abs(count) < 1000 else rounded(count, 3)
    text = f"{count:.1f}" if 0 < abs(count) < 10 else f"{coarse:,.0f}"
    return text.replace("-", "−")


def amount(money: float, signed: bool = False) -> str:
    decimals = 0 if abs(money) >= 100 or money == 0 else 2
    return f"{money:{'+' if signed and money else ''},.{decimals}f}".replace("-", "−")


def setting_factor(analysis: Analysis | None, scenario: Scenario, key: str) -> float:
    """From an option's value to what its box shows."""
    quantity = analysis.details.quantity if analysis else Quantity()
    if key in _TARGETS:
        quantity = quantity.of_targets(scenario.benchmark.scale)
    return quantity.factor ** _POWERS_OF_THE_UNIT.get(key, 0)


@dataclass(frozen=True)
class Style:
    """A quantity written to fixed decimals, so that figures which stand together can be compared."""

    quantity: Quantity
    decimals: int

    @classmethod
    def of(cls, analysis: Analysis) -> "Style":
        """Three digits of a typical estimate, and at least two of the differences between them."""
        quantity = analysis.details.quantity
        values = quantity.factor * np.concatenate(
            [each.details.columns["bayes"] for each in analysis.each_period]
        )
        differences = 10 * max(float(values.std()), 1e-3 * float(np.abs(values).max()))
        size = min(float(np.mean(np.abs(values))), differences)
        decimals = min(max(2 - math.floor(math.log10(size or 1)), 0), 10)
        # People say 9.5%, and 2.0 per 1,000.
        is_spoken = quantity.show_per and decimals == 2 and differences >= 3
        return cls(quantity, 1 if is_spoken else decimals)

    @property
    def factor(self) -> float:
        return self.quantity.factor

    @property
    def finer(self) -> "Style":
        return replace(self, decimals=self.decimals + 1)

    def typed(self, value: float | None) -> float | None:
        """A setting as its box shows it."""
        return None if value is None else rounded(value * self.factor, 14)

    @property
    def suffix(self) -> str:
        return self.quantity.suffix

    @property
    def gap_suffix(self) -> str:
        return self.quantity.gap_suffix

    def bare(self, value: float, signed: bool = False) -> str:
        value = round(value * self.factor, self.decimals) + 0.0
        return f"{value:{'+' if signed and value else ''},.{self.decimals}f}".replace("-", "−")

    def value(self, value: float) -> str:
        return self.bare(value) + self.suffix if math.isfinite(value) else "no data"

    def gap(self, value: float, signed: bool = True) -> str:
        return self.bare(value, signed) + self.gap_suffix

    def interval(self, lower: float, upper: float, level: float) -> str:
        return f"{100 * level:g}% interval {self.bare(lower)} to {self.value(upper)}"

    def is_nothing(self, value: float) -> bool:
        """Whether it would be written as 0."""
        return round(value * self.factor, self.decimals) == 0

    def titled(self, title: str, gap: bool = False) -> str:
        """An axis title with the unit."""
        unit = (self.gap_suffix if gap else self.suffix).strip()
        return f"{title} ({unit})" if unit else title
