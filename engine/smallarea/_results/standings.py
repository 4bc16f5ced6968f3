"""Where each area stands among the others, from posterior draws moved onto the final estimates."""

import numpy as np

from .._adjustment.run import Run
from .._base.ranks import rank_range
from .._base.types import Array

_MOST_VALUES, _FEWEST_DRAWS = 3_000_000, 200


def quick_draws(run: Run) -> Array:
    """All the draws of a small map, and of a large one as many as can be waited for."""
    count = max(_FEWEST_DRAWS, _MOST_VALUES // len(run.final))
    if count >= run.model.draws:
        return run.draws()
    rng = np.random.default_rng([run.model.seed, 2])
    areas, fit = run.plan.areas, run.plan.fit

    def draw() -> Array:
        return np.where(areas.exact, fit.estimate, fit.draw(count, rng)[:count])

    return run.tuner.kept.get("draws", draw)


def stretched(run: Run, draws: Array, mse: Array) -> Array:
    """About the final estimates, with the errors of their intervals."""
    fit = run.plan.fit
    return np.asarray(
        run.final + np.sqrt(mse / np.where(fit.mse > 0, fit.mse, 1)) * (draws - fit.estimate)
    )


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
