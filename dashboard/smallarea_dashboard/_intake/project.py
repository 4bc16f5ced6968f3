"""A scenario, with what is still to be found out about its files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

from smallarea._shared import Cache
from smallarea_shapes import Table
from smallarea_shapes._shared import Candidate, Contents, Guess

from .._scenario.scenario import Scenario

# In a candidate's settings: the doubt that it puts to rest without changing the scenario.
DISMISS = "(dismiss)"
ASKED = "(asked)"  # and the earlier settings that it deals with
AGAIN = "(again)"  # and that it only clears the way, so its topic stays open
# Better than the defaults, which must stay as they are for the scenarios that rely on them.
NEW_PROJECTS = {
    "model.kind": "latent",
    "uncertainty.judge": "fullest",
    "uncertainty.grade": "smaller-share",
}
_profiles = Cache(12)


@dataclass(frozen=True)
class Question:
    topic: str
    text: str
    answers: tuple[Candidate, ...]  # whose roles are scenario keys


@dataclass(frozen=True)
class Project:
    scenario: Scenario
    kinds: Mapping[str, frozenset[str]] = field(default_factory=dict)  # of the dropped files
    open: frozenset[str] = frozenset()  # the topics that are not settled
    questions: tuple[Question, ...] = ()
    evidence: Mapping[str, str] = field(default_factory=dict)  # for what was guessed, by topic
    dismissed: Mapping[str, str] = field(default_factory=dict)  # doubts and files, with reasons
    # For each topic that a guess settled, the values that its keys had before.
    guessed: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # Settings that described other data, until the user has been asked about them.
    earlier: Mapping[str, Any] = field(default_factory=dict)
    is_described: bool = True  # whether the user has accepted the title and the unit
    # For other indicators, by title: their `open`, `earlier` and `is_described`.
    waiting: Mapping[str, Any] = field(default_factory=dict)

    def with_settings(self, settings: Mapping[str, Any]) -> "Project":
        own = {key: value for key, value in settings.items() if key not in (DISMISS, ASKED, AGAIN)}
        earlier = {
            key: each for key, each in self.earlier.items() if key not in settings.get(ASKED, ())
        }
        dismissed = {**self.dismissed, **settings.get(DISMISS, {})}
        return replace(
            self, scenario=self.scenario.changed(own), dismissed=dismissed, earlier=earlier
        )

    def spare(self, *kinds: str) -> list[str]:
        """The dropped files of some kinds that have not been turned down."""
        return [
            name
            for name, own in self.kinds.items()
            if own.intersection(kinds) and name not in self.dismissed
        ]


def profile_of(table: Table) -> Contents:
    return _profiles.get(table, lambda: Contents(table))


def keyed(guess: Guess, section: str = "data") -> Guess:
    """A guess about roles, as one about a section's keys."""
    candidates = [
        Candidate(
            each.label,
            {
                role if "." in role else f"{section}.{role}": value
                for role, value in each.roles.items()
            },
        )
        for each in guess.candidates
    ]
    return replace(guess, candidates=candidates)


def settled(evidence: str, settings: Mapping[str, Any]) -> Guess:
    return Guess(evidence, [Candidate("", settings)], sure=True)


def title_of(file: str) -> str | None:
    return PurePosixPath(file).name.split(".")[0].replace("_", " ") or None
