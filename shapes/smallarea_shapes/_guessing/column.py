"""What one column's values may mean: the levels of a long table, codes for no answer, or a title."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._matching.periods import period_keys
from .._matching.repeats import dimensions, levels_of, within_periods
from .._tables.numbers import NO_VALUE, suspect_codes
from .._tables.table import Table, makeup_of
from .estimates import error_rows, figure_rows
from .profile import Profile
from .records import no_answers_among
from .titles import in_words, proposed_title

Level = str | int


@dataclass(frozen=True)
class Column:
    table: Table
    name: str

    @classmethod
    def telling_rows_apart(
        cls, table: Table, ids: pd.Series, period: str | None = None
    ) -> "Column | None":
        """The one, such as a year or a measure, in which the rows of an area and period differ most."""
        keys = within_periods(ids, period_keys(table, period) if period else None)
        names = dimensions(table, keys) if keys.duplicated().any() else []
        return cls(table.rows(ids.index), names[0]) if names else None

    def repeats(self, ids: pd.Series, period: str | None = None) -> pd.Series:
        """Which rows come after the first of their area and period."""
        return within_periods(ids, period_keys(self.table, period) if period else None).duplicated()

    def levels(self) -> list[Level]:
        """As a filter names them, with the latest of any years first."""
        return levels_of(self.table, self.name) if self.name in self.table else []

    def figure_levels(self) -> list[Level]:
        return figure_rows(self.levels())

    def error_levels(self) -> list[Level]:
        return error_rows(self.levels())

    @property
    def labels(self) -> Mapping[Any, str]:
        """Of those of its numbers that have one, such as 98 for "Refused"."""
        return makeup_of(self.table).codes.get(self.name, {})

    def likely_codes(self, values: pd.Series) -> set[float]:
        """The numbers that stand apart from its other values, or are labelled as no answer."""
        labelled = (code for code, label in self.labels.items() if no_answers_among([label]))
        return {*suspect_codes(values), *labelled}

    def refusals(self, known: Collection[str | None]) -> list[str]:
        """Its answers such as "Don't know", but for those that are known already."""
        return sorted(
            no_answers_among(set(self.table.text(self.name).dropna().unique()) - set(known))
        )

    @staticmethod
    def mean_no_value(words: Iterable[str]) -> bool:
        """As "suppressed" does."""
        return all(re.match(NO_VALUE, word) for word in words)

    def title(self, category: str | None = None) -> str | None:
        """For its figures, or for the share of one of its answers."""
        proposed = proposed_title(Profile(self.table), self.name)
        return f"{proposed or in_words(self.name)}: {category}" if category else proposed
