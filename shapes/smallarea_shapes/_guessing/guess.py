"""The outcome of looking for something in a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Candidate:
    label: str
    roles: Mapping[str, Any]  # such as {"estimate": "rate"}


@dataclass(frozen=True)
class Guess:
    """If it is sure, the first candidate is the answer and `text` the evidence. Otherwise it asks."""

    text: str
    candidates: Sequence[Candidate] = ()
    sure: bool = False

    @property
    def roles(self) -> Mapping[str, Any]:
        """Those that are sure."""
        return self.candidates[0].roles if self.sure and self.candidates else {}


def sure(evidence: str, **roles: Any) -> Guess:
    return Guess(evidence, [Candidate("", roles)], sure=True)


NOTHING = Guess("", sure=True)
