"""Posterior draws that have each been put through the adjustment."""

import numpy as np

from .._adjustment.run import Run
from .._base.types import Array, Progress
from .bootstrap import batches, failure_warning


def projected_draws(run: Run, progress: Progress, warnings: list[str]) -> Array:
    """Every draw meets the firm targets. An uncertain target varies by its standard error."""
    draws, targets = run.draws(), run.plan.targets
    noise = np.random.default_rng(run.uncertainty.seed).standard_normal((len(draws), len(targets)))
    values = targets.values + targets.se * noise
    adjusted = np.empty_like(draws)
    failures: list[int] = []
    for batch in batches(len(draws), draws.shape[1], progress):
        adjusted[batch] = run.adjust(draws[batch], values[batch], failures)
    warnings += failure_warning(failures, len(draws))
    return adjusted


def projected(run: Run, progress: Progress, warnings: list[str]) -> Array:
    return np.asarray(np.mean((projected_draws(run, progress, warnings) - run.final) ** 2, axis=0))
