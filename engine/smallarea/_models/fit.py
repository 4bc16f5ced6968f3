"""What every model takes, and what every model returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._base.options import Model
from .._base.types import Array
from .._input.areas import Areas
from .._input.graph import Graph
from .covariance import Covariance
from .design import Design
from .mixture import Mixture

_MOST_DRAWN_VALUES = 20_000_000


@dataclass(frozen=True, eq=False)
class Observations:
    """A model's input. Arrays cover all areas."""

    areas: Areas
    graph: Graph
    model: Model
    sampled: Array
    variance: Array  # of the direct estimates, after any smoothing; NaN where unsampled
    size: Array  # effective sample sizes
    design: Design

    @property
    def draw_count(self) -> int:
        return draw_count(self.model, self.areas.size)


def draw_count(model: Model, areas: int) -> int:
    """How many posterior draws are kept: fewer than asked for if they would fill the memory."""
    return min(model.draws, max(400, _MOST_DRAWN_VALUES // areas))


def _unchanged(values: Array) -> Array:
    return values


@dataclass(frozen=True, eq=False)
class Resampling:
    """What the bootstraps need. Data are on the model's scale and cover sampled areas only."""

    observed: Array
    variance: Array
    # Each returns the truth in all areas on the original scale, and new data.
    parametric: Callable[[np.random.Generator], tuple[Array, Array]]
    nonparametric: Callable[[np.random.Generator], tuple[Array, Array]] | None
    refit: Callable[[Array], Array]  # a row of data for each replicate -> rows of estimates
    forward: Callable[[Array], Array] = _unchanged  # from the original scale
    back: Callable[[Array], Array] = _unchanged
    # What errors are proportional to, from rows of estimates. None if it is the same at any level.
    error_size: Callable[[Array], Array] | None = None


@dataclass(frozen=True, eq=False)
class Fit:
    """Bayes estimates for all areas, on the original scale."""

    estimate: Array
    mse: Array
    sampled: Array
    direct: Array
    direct_variance: Array
    draw: Callable[[int, np.random.Generator], Array]  # posterior draws, one in each row
    summary: dict[str, Any]  # plain values for JSON; a fitted model must give "sigma2"
    joint: Callable[[], Covariance]
    warnings: tuple[str, ...] = ()
    resampling: Resampling | None = None  # the bootstraps need it
    # Over sampled areas: standardised residuals, and the weight the regression gets.
    # Give both or neither. Most diagnostics need them.
    residuals: Array = field(default_factory=lambda: np.empty(0))
    shrinkage: Array = field(default_factory=lambda: np.empty(0))
    # The records' own, if they are fitted, and their fitted values on the model's scale.
    unit_residuals: Array = field(default_factory=lambda: np.empty(0))
    unit_fitted: Array = field(default_factory=lambda: np.empty(0))
    # Over sampled areas, the sampling variances that the model weighs them by, on any scale.
    noise: Array = field(default_factory=lambda: np.empty(0))
    # Draws at the estimated σ², for a model whose `draw` adds the error of that estimate.
    plug_in_draw: Callable[[int, np.random.Generator], Array] | None = None
    # (c, U) such that Cov(θ, y) = diag(c) + UᵀU. None stands for diag(mse).
    covariance: Callable[[], tuple[Array, Array]] | None = None
    design: Design | None = None
    # `joint` with what the doubt about σ² adds, where that leaves it out. Sums of areas need it.
    fuller_joint: Callable[[], Covariance] | None = None
    # What that doubt adds to each variance in intervals and chances, though not in the RMSE.
    doubt: Array | float = 0.0
    # The survey's variances as the result shows them, where the model reads others.
    stated_variance: Array | None = None
    stands_out: Array | None = None  # the areas that probably do, where the model allows it
    mixture: Mixture | None = None  # where some may or may not
    shape: str = "normal"  # of the intervals: "normal", "beta" or "lognormal"
    uses_graph: bool = False  # whether it has borrowed from the neighbours already
    # For each sampled area, left out: the chances of an estimate below its own, and of one at most that.
    chances: tuple[Array, Array] | None = None

    def is_of_a_rate(self, areas: Areas) -> bool:
        """Whether the values belong between 0 and `per`, as the table or the model has it."""
        return areas.is_rate or self.shape == "beta"

    @cached_property
    def posterior(self) -> Covariance:
        return (self.fuller_joint or self.joint)()
