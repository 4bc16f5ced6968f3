"""What a visitor is looking at, and what has been drawn."""

from dataclasses import dataclass, field
from typing import Any

from ..._view.board import DEFAULT_LAYERS


@dataclass
class View:
    """The choices that change no number."""

    area: str | None = None  # the id of the one being explained
    panels: tuple[str, ...] = DEFAULT_LAYERS
    by_region: bool = False
    last_target: float | str | None = None  # to come back to when the target is switched on again


@dataclass
class Screen:
    pages: dict[str, Any] = field(default_factory=dict)
    sent: set[str] = field(default_factory=set)  # the documents that the browser has
    controls: set[str] = field(default_factory=set)  # the options whose controls this run has drawn
    problems: dict[str, str] = field(default_factory=dict)  # those that the last full run drew
    revision: int = 0  # counts results, so that the browser can tell a new one
    step: int = 0  # the time stamp of the slider's last move
    uploads: int = 0  # counts uploads; a new number empties the upload box
