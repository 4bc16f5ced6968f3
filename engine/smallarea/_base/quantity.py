"""What the figures mean, and how a sentence writes one."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """Settled once, where a table becomes `Areas`. Every figure in a sentence goes through it."""

    unit: str = ""  # of the data, such as "%" or "€"
    show_per: float | None = None  # such as 100, to write fractions as percentages
    per: float = 1.0  # the top of a rate's range
    count_per: float = 1.0  # a count is weight × estimate ÷ this. "Per 1,000" need be no limit
    is_rate: bool = False  # whether the values are known to belong between 0 and `per`
    may_be_negative: bool = False  # whether an estimate, or a record behind one, is

    @property
    def factor(self) -> float:
        """From the data's values to those that are written."""
        return self.show_per / self.count_per if self.show_per else 1.0

    @property
    def shown_unit(self) -> str:
        if not self.show_per:
            return self.unit
        return "%" if self.show_per == 100 else f"per {self.show_per:,.10g}"

    @property
    def suffix(self) -> str:
        unit = self.shown_unit
        return unit if unit in ("", "%") else f"\u00a0{unit}"

    @property
    def gap_suffix(self) -> str:
        """A difference of percentages is in points."""
        return "\u00a0points" if self.shown_unit == "%" else self.suffix

    def value(self, value: float, digits: int = 3) -> str:
        """To so many significant digits, as are the next two."""
        return _written(self.factor * value, digits) + self.suffix

    def gap(self, gap: float, digits: int = 3, signed: bool = False) -> str:
        sign = "+" if signed and gap > 0 else ""
        return sign + _written(self.factor * gap, digits) + self.gap_suffix

    def variance(self, variance: float, digits: int = 3) -> str:
        unit = self.gap_suffix.strip()
        squared = f"\u00a0({unit})²" if " " in unit else f"{self.gap_suffix}²" if unit else ""
        return _written(self.factor**2 * variance, digits) + squared

    @property
    def range_of_a_rate(self) -> str:
        return f"0 to {self.value(self.per, 10)}"

    def of_targets(self, scale: str) -> "Quantity":
        """Counts and totals are not in the estimates' unit."""
        return self if scale == "mean" else Quantity()

    def per_mean(self, scale: str, weight: Any) -> Any:
        """What turns the mean of a group with this weight into a target on a scale."""
        return {"mean": 1.0, "total": weight, "count": weight / self.count_per}[scale]


def _written(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}') + 0.0:,.12g}".replace("-", "−")
