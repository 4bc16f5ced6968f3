"""The roles of the columns in a table of areas. Each guess leaves out the columns that have one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._base.messages import Note
from .._matching.join import Join
from .._tables.table import folded
from .estimates import guess_error, guess_estimate
from .guess import NOTHING, Candidate, Guess, sure
from .headings import POPULATION_NAME
from .levels import guess_level, guess_unit, guess_unit_of_counts, stated_level
from .places import guess_name, guess_region
from .profile import Profile
from .sizes import guess_denominator, guess_sample_size, guess_weight
from .totals import guess_totals

_MOST_COLUMNS, _MOST_WEIGHTS = 200, 8
_NO_MEASURES = ("name", "weight")


@dataclass(frozen=True)
class AreaRoles:
    profile: Profile
    id: Sequence[str]
    named: Mapping[str, str]  # the columns of the estimate and its error, the name and the weight

    def _column(self, role: str) -> str | None:
        return self.profile.table.find(self.named[role]) if role in self.named else None

    def _taken(self, *roles: str) -> list[str]:
        """The id's columns, and those that have some roles, as the table spells them."""
        table = self.profile.table
        names = (*self.id, *(self.named[role] for role in roles if role in self.named))
        return [table.find(name) for name in names if name in table]

    @property
    def _measures(self) -> list[str]:
        return self._taken(*(role for role in self.named if role not in _NO_MEASURES))

    def sample_size(self) -> Guess:
        return guess_sample_size(self.profile, self._taken("estimate"))

    def estimate(self, others: Sequence[str] = ()) -> Guess:
        """`others` are the columns of other indicators."""
        table = self.profile.table
        taken = [*self._taken(), *(table.find(name) for name in others if name in table)]
        return guess_estimate(self.profile, taken)

    def error(self) -> Guess:
        estimate = self._column("estimate")
        if estimate is None:
            return NOTHING
        lacking = [side for side in ("lower", "upper") if side not in self.named]
        if len(lacking) != 1:
            return guess_error(self.profile, self._taken(), estimate, self._column("sample_size"))
        answers = [
            Candidate(self.profile.described(column), {lacking[0]: column})
            for column in self.profile.columns[:_MOST_COLUMNS]
            if column not in self._measures and self.profile.is_measurement(column)
        ]
        return Guess(f"Which column is the {lacking[0]} limit of '{estimate}'?", answers)

    def level(self) -> Guess:
        for role in ("moe", "lower", "cv"):
            if column := self._column(role):
                return guess_level(self.profile, role, column, self._column("estimate"))
        return NOTHING

    def denominator(self) -> Guess:
        estimate = self._column("estimate")
        return (
            guess_denominator(self.profile, self._taken("estimate"), estimate)
            if estimate
            else NOTHING
        )

    def unit(self) -> Guess:
        if estimate := self._column("estimate"):
            return guess_unit(self.profile, estimate)
        events, size = self._column("events"), self._column("sample_size")
        return guess_unit_of_counts(self.profile, events, size) if events and size else NOTHING

    def weight(self, value: str | None = None) -> Guess:
        """`value` is what the records measure, where the estimates come from records."""
        size = self._column("sample_size") if "events" in self.named else None
        if size and self.profile.is_called(size, POPULATION_NAME):
            return sure("", weight=self.named["sample_size"])
        return guess_weight(self.profile, self._measures, self._column("estimate") or value)

    def possible_weights(self, value: str | None, earlier: str) -> list[str]:
        """The likeliest, then the one that another estimate had, then other counts of people."""
        guess = guess_weight(self.profile, self._measures, self._column("estimate") or value)
        counts = list(filter(self.profile.is_whole, self.profile.called(POPULATION_NAME)))
        likeliest = (each.roles["weight"] for each in guess.candidates if each.roles)
        return list(dict.fromkeys([*likeliest, earlier, *counts[:_MOST_WEIGHTS]]))

    def name(self) -> Guess:
        return guess_name(self.profile, self._taken())

    def region(self, join: Join) -> Guess:
        taken = self._taken(*self.named)
        if len(self.id) > 1:  # its first part is often the region
            taken = taken[len(self.id) :]
        return guess_region(self.profile, taken, join.ids, join.geometry)

    def totals(self, join: Join, weight: np.ndarray | None) -> Guess:
        return guess_totals(self.profile, join.ids, self.named.get("name"), weight)

    def doubts(self, moe_level: float, limits_level: float) -> Iterator[Note]:
        """Where the headings contradict the roles that their columns were given."""
        levels = {
            "moe": ("margin", "moe_level", moe_level),
            "lower": ("limit", "limits_level", limits_level),
        }
        for role, (what, key, level) in levels.items():
            if (column := self._column(role)) and stated_level(self.profile.table, column) not in (
                None,
                level,
            ):
                text = (
                    f"'{self.named[role]}' was read as a {100 * level:g}% {what}. Check data.{key}."
                )
                yield Note(text, warning=True)
        for role in ("se", "moe", "variance"):
            if owner := self._namesake(role):
                error, estimate = self.named[role], self.named["estimate"]
                yield Note(
                    f"By its name, '{error}' is the error of '{owner}', not of '{estimate}'.", True
                )

    def _namesake(self, role: str) -> str | None:
        """Another column whose whole name starts that of the error, as the estimate's does not."""
        error, estimate = self._column(role), self._column("estimate")
        if not (error and estimate) or folded(estimate) in (own := folded(error)):
            return None
        others = (
            name
            for name in self.profile.table.columns
            if len(name) > 3 and own.startswith(folded(name)) and folded(name) != own
        )
        return next(others, None)
