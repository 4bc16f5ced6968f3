"""Figures that are published only as a bound, such as a median of "250,000+"."""

import re
from dataclasses import dataclass

import pandas as pd

from .numbers import OPEN_ENDED
from .table import Table

# In place of a margin, the US Census Bureau's marks for a median in the first or last bracket.
_IN_AN_END_BRACKET = ("***", "-333333333")


@dataclass(frozen=True)
class Bound:
    value: float
    is_floor: bool  # whether the figure is at least this, and not at most

    def is_broken_by(self, estimate: float) -> bool:
        return estimate < self.value if self.is_floor else estimate > self.value

    @classmethod
    def in_column(
        cls, table: Table, estimate: str, values: pd.Series, margin: str | None
    ) -> dict[int, "Bound"]:
        """By row. `values` are the estimates, among which the Census Bureau's API puts the bound itself."""
        found = {}
        texts = table.text(estimate)[values.isna()].dropna()
        for row, text in texts[texts.str.fullmatch(f"(?:{OPEN_ENDED})")].items():
            digits = re.sub(r"[^\d.,]", "", text)
            plain = (
                re.sub(r"[.,]", "", digits)
                if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", digits)
                else digits
            )
            if re.fullmatch(r"\d*[.,]?\d+", plain):
                found[row] = cls(
                    float(plain.replace(",", ".")), text.endswith("+") or text[0] in ">≥"
                )
        if margin:
            marked = values[table.text(margin).isin(_IN_AN_END_BRACKET) & values.notna()]
            found |= {
                row: cls(value, bool(value > values.median())) for row, value in marked.items()
            }
        return found
