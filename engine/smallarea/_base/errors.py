"""The engine's one error, and the wording its messages share."""

import difflib
from collections.abc import Collection, Iterable, Mapping
from itertools import islice
from typing import Any


class InputError(ValueError):
    """The data or the settings cannot be used. The `message` names the cause.

    `option` is the scenario key at fault, such as ``"benchmark.target"``, where there is one.
    Each of `remedies` gives settings, by key, that would remove the cause. None is the default.
    """

    def __init__(
        self, message: str, option: str | None = None, *remedies: Mapping[str, Any] | None
    ) -> None:
        super().__init__(message)
        self.option = option
        self.remedies = tuple(dict(remedy) for remedy in remedies if remedy)


def listing(items: Iterable[object], most: int = 5) -> str:
    """Name the first few items and count the rest."""
    # A warning may be about thousands of areas, at each step of the slider.
    items = items if isinstance(items, Collection) else list(items)
    names = [str(item) for item in islice(items, most)]
    if len(items) > most:
        return f"{', '.join(names)} and {len(items) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(number: int, noun: str) -> str:
    """Give ``1 area`` or ``2 areas``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggestion(word: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known word, or failing that the first few."""
    names = {str(name).casefold(): str(name) for name in known}
    close = difflib.get_close_matches(str(word).casefold(), names, n=1)
    if close:
        return f"Did you mean '{names[close[0]]}'?"
    return f"The choices are {listing(names.values(), 12)}."
