"""The roles of the columns in survey records, and in their population."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from .._matching.labels import NO_ANSWER
from .guess import Guess
from .populations import columns_like, count_columns, is_population
from .profile import ID_NAME, Profile
from .records import (
    guess_area,
    guess_design_weight,
    guess_grouping,
    guess_unnamed_weight,
    guess_value,
    numbered_families,
    wider_unit,
)

_MOST_CATEGORIES, _FEW_NUMBERS = 30, 10
_NUMBER_NAME = r"(id|no|num|number)$|serial"
_ALL_DISTINCT = 0.999  # as serial numbers are, but for a doubled row


@dataclass(frozen=True)
class RecordRoles:
    profile: Profile
    taken: Sequence[str] = ()  # the columns that have a role already

    def area(self) -> Guess:
        return guess_area(self.profile)

    def design_weight(self) -> Guess:
        return guess_design_weight(self.profile, self.taken)

    def unnamed_weight(self) -> Guess:
        return guess_unnamed_weight(self.profile, self.taken)

    def strata(self) -> Guess:
        return guess_grouping(self.profile, "strata", self.taken)

    def cluster(self) -> Guess:
        return guess_grouping(self.profile, "cluster", self.taken)

    def value(self) -> Guess:
        return guess_value(self.profile, self.taken)

    def numbered_families(self) -> dict[str, list[str]]:
        return numbered_families(self.profile.table)

    def wider_unit(self, area: str) -> str | None:
        return wider_unit(self.profile, area)

    def beside(self, everyone: Profile) -> "Population":
        return Population(everyone, self.profile)


@dataclass(frozen=True)
class Population:
    """A table that may list the units from which some records were drawn."""

    everyone: Profile
    records: Profile

    def is_theirs(self, are_records: bool = True) -> bool:
        return is_population(self.everyone, self.records, are_records)

    def columns_like(self, area: str) -> list[str]:
        return columns_like(self.everyone, self.records, area)

    def counts(self) -> Guess:
        return count_columns(self.everyone, self.records)

    def why_no_covariate(self, name: str) -> str | None:
        """Of a column that both have."""
        everyone, records = self.everyone, self.records
        theirs = everyone.table.find(name)
        is_numbered = everyone.is_whole(theirs) and (
            everyone.distinct_share(theirs) > _ALL_DISTINCT
            or (
                everyone.is_called(theirs, _NUMBER_NAME)
                and everyone.distinct(theirs) > _FEW_NUMBERS
            )
        )
        if is_numbered or everyone.is_called(theirs, ID_NAME):
            return "a code"
        if not records.table.is_numeric(name) and records.distinct(name) > _MOST_CATEGORIES:
            return "too many categories"
        texts = pd.Series(everyone.table.cells[theirs].unique(), dtype=str).fillna("").str.lower()
        has_gaps = texts.isin(["", *NO_ANSWER]).any() and everyone.table.is_numeric(theirs)
        return "gaps in the population" if has_gaps else None
