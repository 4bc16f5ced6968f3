"""The rows of M and their targets."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .._base.types import Array, Sparse

AGREEMENT = 1e-9  # targets that follow from others must be this close to them, relatively


@dataclass(frozen=True, eq=False)
class Targets:
    """One row for each target. The overall target, if there is one, comes last."""

    labels: Array
    options: Array  # the scenario key that each came from
    groupings: Array  # the column that defines each group; "" for the overall target
    sources: Array  # "external", "direct", or "model" for a figure that stays the model's
    values: Array
    se: Array
    matrix: Sparse  # M
    members: Sparse  # 1 for each area of the group, even one that the row of M leaves out
    survey: Sparse  # turns direct estimates into a "direct" target, before any scaling
    shares: Array  # a scaled target's part in the overall one; 0 for the rest

    @classmethod
    def none(cls, areas: int) -> "Targets":
        words = dict.fromkeys(("labels", "options", "groupings", "sources"), np.empty(0, dtype=str))
        numbers = dict.fromkeys(("values", "se", "shares"), np.empty(0))
        rows = dict.fromkeys(("matrix", "members", "survey"), sparse.csr_array((0, areas)))
        return cls(**words, **numbers, **rows)

    def over(self, areas: Array) -> "Targets":
        """The same targets, with the areas in another order."""
        rows = {name: getattr(self, name)[:, areas] for name in ("matrix", "members", "survey")}
        return replace(self, **rows)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def has_overall(self) -> bool:
        return bool(len(self)) and self.groupings[-1] == ""

    def are_partial(self, weight: Array) -> Array:
        """Which rows leave out the unsampled areas of their group."""
        return np.asarray((self.matrix != 0) @ weight < (self.members @ weight) * (1 - 1e-9))

    @property
    def are_set(self) -> bool:
        """Whether there is a target other than the mean that a spread keeps."""
        return bool(np.any(self.sources != "model"))

    def fix_the_mean(self, weight: Array) -> bool:
        """Whether some grouping's rows cover every area that has a weight."""
        covered = (
            self.matrix[self.groupings == name].sum(axis=0) > 0 for name in set(self.groupings)
        )
        return any(np.all(each | (weight == 0)) for each in covered)

    def replicated(self, values: Array, direct: Array, estimates: Array) -> Array:
        """Rows of targets for other surveys: those that come from the data are found again."""
        values = np.where(self.sources == "direct", direct @ self.survey.T, values)
        values = np.where(self.sources == "model", estimates @ self.matrix.T, values)
        for name in set(self.groupings[self.shares > 0]):
            rows = self.groupings == name
            values[:, rows] *= (values[:, -1] / (values[:, rows] @ self.shares[rows]))[:, None]
        return values

    def describe(self, row: int) -> str:
        return f"the target for {self.labels[row]}" if self.groupings[row] else "the overall target"
