"""An object of R. A sequence that R stored as its two ends is expanded only if it is read."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .r_stream import NA_INTEGER

NUMBERS, TEXTS, LIST, PAIRS, OTHER = "numbers", "texts", "list", "pairs", "other"


@dataclass(frozen=True)
class Run:
    """Such as 1:1000000."""

    count: int
    start: float
    step: float

    def __len__(self) -> int:
        return self.count


@dataclass(frozen=True, slots=True)
class RObject:
    """Texts may hold numbers, which R had not yet turned into text."""

    kind: str
    value: Any = ()
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.value)

    def words(self, attribute: str) -> list[str]:
        """An attribute's texts, or none if it has none."""
        found = self.attributes.get(attribute, NULL)
        return [each or "" for each in found.texts()] if found.kind == TEXTS else []

    def is_a(self, *classes: str) -> bool:
        return not set(classes).isdisjoint(self.words("class"))

    def items(self) -> list["RObject"]:
        return self.value if self.kind == LIST else []

    def named_items(self) -> dict[str, "RObject"]:
        if self.kind == PAIRS:
            return dict(self.value)
        return dict(zip(self.words("names"), self.items(), strict=False))

    def bits(self) -> np.ndarray:
        """Its doubles as whole numbers of 64 bits, which is how bit64 stores those."""
        return np.asarray(self.value, np.float64).view(np.int64)

    def numbers(self) -> np.ndarray:
        """With a plain NaN for NA, since R's own makes numpy warn in every sum."""
        values = self.value
        if isinstance(values, Run):
            return values.start + values.step * np.arange(values.count)
        is_missing = values == NA_INTEGER if values.dtype.kind == "i" else np.isnan(values)
        return np.where(is_missing, np.nan, values)

    def texts(self) -> list[str | None]:
        if isinstance(self.value, list):
            return self.value
        return [None if np.isnan(each) else f"{each:.15g}" for each in self.numbers()]


NULL = RObject(OTHER)
