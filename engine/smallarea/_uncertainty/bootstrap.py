"""Bootstraps. Replicates keep γ and φ, so one factorisation serves them all.

Random numbers are taken one replicate at a time, so a seed gives the same answer for any batch size.

With a transform or a model of rates, errors grow with an area's level, and a replicate gives it a new
one. So each replicate's error is rescaled from its own estimate's level to the real one's, and the real
estimates are adjusted and measured against the truth that this implies.
"""

from collections.abc import Callable, Iterator

import numpy as np

from .._adjustment.run import Run
from .._base.types import Array, Progress
from .._models.fit import Resampling

_BATCH_VALUES = 100_000
_MOST_IN_BATCH = 50

# Draws one replicate: what the estimates are measured against, and new data on the model's scale.
_Draw = Callable[[np.random.Generator], tuple[Array, Array]]


def resampling_of(run: Run, warnings: list[str]) -> Resampling:
    fit = run.plan.fit
    assert fit.resampling is not None
    if fit.summary["sigma2"] == 0:
        warnings.append(
            "With σ² = 0 the bootstrap draws no area effects, and understates the error."
        )
    return fit.resampling


def batches(total: int, areas: int, progress: Progress) -> Iterator[slice]:
    """Cut the replicates into batches, and report progress around each."""
    size = min(_MOST_IN_BATCH, max(1, _BATCH_VALUES // areas))
    for start in range(0, total, size):
        progress(start, total)
        yield slice(start, min(start + size, total))
    progress(total, total)


def against_truth(run: Run, progress: Progress, warnings: list[str]) -> Array:
    """The parametric and nonparametric bootstraps, which draw a truth and measure against it."""
    resampling = resampling_of(run, warnings)
    parametric = run.uncertainty.method == "parametric"
    draw = resampling.parametric if parametric else resampling.nonparametric
    assert draw is not None
    return _replicate(run, resampling, draw, progress, warnings, drawn_truth=True)


def against_estimate(run: Run, progress: Progress, warnings: list[str]) -> Array:
    """The residual and wild bootstraps, which perturb the data around the final estimates."""
    resampling = resampling_of(run, warnings)
    centre = resampling.forward(run.final[run.plan.fit.sampled])
    noise = np.sqrt(resampling.variance)
    residuals = resampling.observed - centre

    def draw(rng: np.random.Generator) -> tuple[Array, Array]:
        if run.uncertainty.method == "wild":
            return run.final, centre + residuals * rng.choice([-1.0, 1.0], len(centre))
        return run.final, centre + noise * rng.choice(residuals / noise, len(centre))

    return _replicate(run, resampling, draw, progress, warnings, drawn_truth=False)


def _replicate(
    run: Run,
    resampling: Resampling,
    draw: _Draw,
    progress: Progress,
    warnings: list[str],
    drawn_truth: bool,
) -> Array:
    areas, fit, targets = run.plan.areas, run.plan.fit, run.plan.targets
    data_rng, target_rng = np.random.default_rng(run.uncertainty.seed).spawn(2)
    total, count = np.zeros(areas.size), run.uncertainty.replicates
    failures: list[int] = []
    for batch in batches(count, areas.size, progress):
        drawn = [draw(data_rng) for _ in range(batch.start, batch.stop)]
        truth, observed = (np.array(part) for part in zip(*drawn, strict=True))
        estimates = resampling.refit(observed)
        direct = truth.copy()
        direct[:, fit.sampled] = resampling.back(observed)
        if drawn_truth and resampling.error_size is not None:
            truth = _at_own_level(
                np.where(areas.exact, estimates[0], fit.estimate),
                estimates,
                truth,
                resampling.error_size,
            )
            estimates[:], direct[:] = fit.estimate, np.nan_to_num(fit.direct)
        for rows in (truth, estimates, direct):
            rows[:, areas.exact] = fit.estimate[areas.exact]

        values = np.tile(targets.values, (len(truth), 1))
        if drawn_truth and not run.uncertainty.fixed_targets:
            noise = targets.se * target_rng.standard_normal(values.shape)
            values = truth @ targets.matrix.T + noise
        values = targets.replicated(values, direct, estimates)
        total += np.sum((run.adjust(estimates, values, failures) - truth) ** 2, axis=0)
    warnings += failure_warning(failures, count)
    return total / count


def _at_own_level(
    own: Array, estimates: Array, truth: Array, error_size: Callable[[Array], Array]
) -> Array:
    """Truths that the real estimates miss as the replicates' miss theirs, in errors of their size.

    A replicate gives each area a new level. Where errors grow with the level, their plain mean
    square would be the typical area's, whatever this one's own estimate is.
    """
    return np.asarray(own + (truth - estimates) / error_size(estimates) * error_size(own))


def failure_warning(failures: list[int], count: int) -> list[str]:
    if not failures:
        return []
    return [
        f"In {len(failures):,} of {count:,} replicates the spread or the bounds could not be kept "
        "with the targets. Those were only benchmarked, and cut to the bounds."
    ]
