"""What a visitor is looking at, and what has been drawn."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class View:
    """The choices that change no number."""

    area: str | None = None  # the id of the one being explained
    panels: tuple[str | None, ...] = (None, None)  # None for the usual layer
    period: str | None = None  # None for the latest
    since: str | None = None  # the period to compare with; None for the one before
    by_region: bool = False
    # By period: what to come back to when the target is switched on again.
    last_targets: dict[str | None, float | str | None] = field(default_factory=dict)


@dataclass
class Screen:
    pages: dict[str, Any] = field(default_factory=dict)
    sent: set[str] = field(default_factory=set)  # the documents that the browser has
    controls: set[str] = field(default_factory=set)  # the options whose controls this run has drawn
    problems: dict[str, str] = field(default_factory=dict)  # those that the last full run drew
    period: str | None = None  # the one that the last full run drew
    is_moving: bool = False  # whether the period's control is in use
    revision: int = 0  # counts results, so that the browser can tell a new one
    step: int = 0  # the time stamp of the slider's last move
    uploads: int = 0  # counts uploads; a new number empties the upload box
