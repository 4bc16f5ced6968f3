"""The readers' one error, and their account of what they did."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any


class ReadError(ValueError):
    """A file cannot be read, or could be read in more than one way. The `message` says why.

    Each of `remedies` gives options that would remove the cause, such as ``{"decimal": ","}``.
    """

    def __init__(self, message: str = "", *remedies: Mapping[str, Any]) -> None:
        super().__init__(message)
        self.remedies = remedies


@dataclass(frozen=True)
class Note:
    """A `text` about what was skipped, repaired or taken as missing. A `warning` may affect results."""

    text: str
    warning: bool = False


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    every = list(items)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(str, every[:most])) + more


def plural(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def not_found(name: str, what: str, where: str, known: Iterable[str]) -> ReadError:
    choices = list(known)
    close = difflib.get_close_matches(name, choices, n=1)
    hint = f"Did you mean '{close[0]}'?" if close else f"It has {some(choices, 12) or 'none'}."
    return ReadError(f"{where} has no {what} '{name}'. {hint}")


def with_notes(summary: str, notes: Iterable[Note]) -> str:
    """How a reader's result prints."""
    return "\n".join(
        [summary, *(f"{'Warning' if note.warning else 'Note'}: {note.text}" for note in notes)]
    )
