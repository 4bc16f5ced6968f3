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
Draw = Callable[[int, np.random.Generator], Array]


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
class Posterior:
    """What is known of the true values beyond each one's mean and variance."""

    draw: Draw  # one in each row
    joint: Callable[[], Covariance]
    shape: str = "normal"  # of the intervals: "normal", "beta" or "lognormal"
    # (c, U) such that Cov(θ, y) = diag(c) + UᵀU. None stands for diag(mse).
    with_survey: Callable[[], tuple[Array, Array]] | None = None

    # For a model that estimates σ², and then takes it as known.
    plug_in_draw: Draw | None = None  # at that estimate, where `draw` adds its error
    fuller_joint: Callable[[], Covariance] | None = None  # with that error, where `joint` lacks it
    doubt: Array | float = 0.0  # what it adds to each variance in intervals, though not in the RMSE

    # For a model in which areas may stand out.
    stands_out: Array | None = None  # those that probably do
    mixture: Mixture | None = None  # where some may or may not

    @cached_property
    def covariance(self) -> Covariance:
        """The fullest that there is, which sums of areas need."""
        return (self.fuller_joint or self.joint)()


def _none() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Residuals:
    """How the survey lies about the model, over the sampled areas. Empty where no survey was fitted."""

    standardised: Array = field(default_factory=_none)
    shrinkage: Array = field(default_factory=_none)  # the weight that the regression gets
    noise: Array = field(
        default_factory=_none
    )  # the variances that it weighs them by, on any scale
    # With each area left out: the chances of an estimate below its own, and of one at most that.
    chances: tuple[Array, Array] | None = None
    # The records' own, if they are fitted, and their fitted values on the model's scale.
    of_units: Array = field(default_factory=_none)
    units_fitted: Array = field(default_factory=_none)

    def __len__(self) -> int:
        return len(self.standardised)

    def take(self, rows: slice) -> "Residuals":
        chances = self.chances and (self.chances[0][rows], self.chances[1][rows])
        return Residuals(self.standardised[rows], self.shrinkage[rows], self.noise[rows], chances)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """Bayes estimates for all areas, on the original scale."""

    estimate: Array
    mse: Array
    posterior: Posterior

    sampled: Array
    direct: Array
    direct_variance: Array  # as the model reads them
    stated_variance: Array | None = None  # as the result shows them, if that differs
    residuals: Residuals = field(default_factory=Residuals)

    summary: dict[str, Any]  # plain values for JSON; a fitted model must give "sigma2"
    warnings: tuple[str, ...] = ()
    design: Design | None = None
    uses_graph: bool = False  # whether it has borrowed from the neighbours already
    resampling: Resampling | None = None  # the bootstraps need it

    def is_of_a_rate(self, areas: Areas) -> bool:
        """Whether the values belong between 0 and `per`, as the table or the model has it."""
        return areas.quantity.is_rate or self.posterior.shape == "beta"
