"""Which of the diagnostics' concerns should stop publication. The others are shown as notes."""

import numpy as np

from smallarea import Check
from smallarea._shared import Details

# These leave the stated errors valid: they count a poor γ, and hold on average over a spatial pattern.
_HARMLESS = ("smoothing", "moran")
MUCH_HARM = 0.1  # of the squared error. A γ that adds less changes no reader's conclusion


def is_grave(check: Check) -> bool:
    if check.name == "smoothing":
        return check.figures["change"] > MUCH_HARM
    return check.concern and check.name not in _HARMLESS


def doubts_about(details: Details) -> tuple[str, ...]:
    """The names of the checks whose concerns undermine the stated errors."""
    return tuple(check.name for check in details.checks(smoothing=False) if is_grave(check))


def impossible(details: Details) -> int:
    """How many estimates lie outside the range of the quantity."""
    (low, high), estimate = details.possible, details.columns["estimate"]
    return int(np.count_nonzero((estimate < low) | (estimate > high)))


def grave_ones(details: Details) -> set[str]:
    """By the names of the checks, and "range" for impossible estimates."""
    found = {check.name for check in details.checks() if is_grave(check)}
    return found | {"range"} if impossible(details) else found
