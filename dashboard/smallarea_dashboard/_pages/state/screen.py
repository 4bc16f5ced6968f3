"""What has been drawn for a visitor."""

from dataclasses import dataclass, field
from typing import Any

from ..._scenario.scenario import Scenario


@dataclass
class Screen:
    pages: dict[str, Any] = field(default_factory=dict)
    sent: set[str] = field(default_factory=set)  # the documents that the browser has
    was_asked: bool = False  # whether it has asked for one
    controls: set[str] = field(default_factory=set)  # the options whose controls this run has drawn
    problems: dict[str, str] = field(default_factory=dict)  # those that the last full run drew
    period: str | None = None  # the one that the last full run drew
    is_moving: bool = False  # whether the period's control is in use
    is_behind: bool = False  # whether the board has changed what the rest of the page shows
    rests_at: int | None = None  # the revision for which the board has asked for its slow columns
    # By period: what to come back to when the target is switched on again.
    last_targets: dict[str | None, float | str | None] = field(default_factory=dict)
    offers: dict[str, Scenario] = field(
        default_factory=dict
    )  # by the labels of the board's buttons
    revision: int = 0  # counts results, so that the browser can tell a new one
    step: int = 0  # the time stamp of the slider's last move
    asked: frozenset[str] = frozenset()  # the questions that the Data page last drew
    scrolls: int = 0  # counts the times that there was a new one
    uploads: int = 0  # counts uploads; a new number empties the upload box
