"""Where each area stands among the others, from posterior draws.

Fay–Herriot's draws take σ² from its posterior, and are centred on θ. The spatial model's get the
second-order terms of its MSE as further noise.
"""

import numpy as np

from .._adjustment.run import Run
from .._base.ranks import rank_range
from .._base.types import Array
from .._uncertainty.errors import Errors

_MOST_VALUES, _FEWEST_DRAWS = 3_000_000, 200


def _quick_draws(run: Run) -> Array:
    """All the judge's draws of a small map, and of a large one as many as can be waited for."""
    count = max(_FEWEST_DRAWS, _MOST_VALUES // len(run.final))
    if count >= run.model.draws:
        return run.judged_draws()
    rng = np.random.default_rng([run.model.seed, 2])
    areas, fit = run.plan.areas, run.judge

    def draw() -> Array:
        return np.where(areas.exact, fit.estimate, fit.posterior.draw(count, rng)[:count])

    return run.tuner.kept.get(("draws", fit), draw)


def truths(run: Run, errors: Errors) -> Array:
    """Draws of the true values, moved and stretched to agree with the intervals."""
    fit = run.judge
    stretch = np.sqrt(errors.variance / np.where(fit.mse > 0, fit.mse, 1))
    return np.asarray(errors.mean + stretch * (_quick_draws(run) - fit.estimate))


def standings(run: Run, moved: Array, limits: tuple[float, float]) -> dict[str, Array]:
    """Rank 1 is the lowest. A tie shares its first place, and could have any of them."""
    tail, size = (1 - run.uncertainty.level) / 2, len(run.final)
    first, last = rank_range(np.clip(moved, *limits, out=moved))
    rank = rank_range(run.final)[0]
    below_the_top = size - max(1, round(size / 10))
    places_in_it = np.maximum(last - np.maximum(first - 1, below_the_top), 0)
    return {
        "rank": rank,
        "rank_lower": np.minimum(np.quantile(first, tail, axis=0, method="inverted_cdf"), rank),
        "rank_upper": np.maximum(np.quantile(last, 1 - tail, axis=0, method="inverted_cdf"), rank),
        "top_tenth": np.mean(
            places_in_it / (last - first + 1).astype(np.float32), axis=0, dtype=float
        ),
    }
