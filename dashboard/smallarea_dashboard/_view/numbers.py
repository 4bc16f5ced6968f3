"""Numbers with their unit and sensible digits."""

import math
from dataclasses import dataclass

import numpy as np

from .._run.analysis import Analysis


def rounded(value: float, digits: int) -> float:
    """To significant digits."""
    return float(f"{value:.{digits}g}")


def significant(value: float, digits: int = 3) -> str:
    return f"{rounded(value, digits):,.12g}".replace("-", "−")


@dataclass(frozen=True)
class Style:
    unit: str
    decimals: int

    @classmethod
    def of(cls, analysis: Analysis) -> "Style":
        """Three digits of a typical estimate, and at least two of the differences between them."""
        values = np.concatenate([each.details.columns["bayes"] for each in analysis.each_period])
        size = min(
            float(np.mean(np.abs(values))),
            10 * max(float(values.std()), 1e-3 * float(np.abs(values).max())),
        )
        return cls(analysis.scenario.unit, min(max(2 - math.floor(math.log10(size or 1)), 0), 10))

    @property
    def suffix(self) -> str:
        return self.unit if self.unit in ("", "%") else f"\u00a0{self.unit}"

    @property
    def gap_suffix(self) -> str:
        """A difference of percentages is in points."""
        return "\u00a0points" if self.unit == "%" else self.suffix

    def bare(self, value: float, signed: bool = False) -> str:
        value = round(value, self.decimals) + 0.0
        return f"{value:{'+' if signed and value else ''},.{self.decimals}f}".replace("-", "−")

    def value(self, value: float) -> str:
        return self.bare(value) + self.suffix if math.isfinite(value) else "no data"

    def gap(self, value: float, signed: bool = True) -> str:
        return self.bare(value, signed) + self.gap_suffix

    def titled(self, title: str, gap: bool = False) -> str:
        """An axis title with the unit."""
        unit = (self.gap_suffix if gap else self.suffix).strip()
        return f"{title} ({unit})" if unit else title
