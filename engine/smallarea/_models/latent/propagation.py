"""Expectation propagation, with one step on the variances in each sweep."""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Array, Progress
from .field import Field, Sites
from .tilting import Samples, Tilted

MOST_SWEEPS = 80
_HALF_WAY = 5  # sweeps
_DAMPING = 0.7
_SETTLED = 0.02  # the largest move in a sweep, in standard deviations
LEAST_VARIANCE = 1e-7  # in units of the prior's s²
# Of the prior, where they are not 1. Over time, real differences last, so the walks are the part that
# is kept off zero. Doing that for `own` makes the intervals of one step's change too wide.
_POWERS = {"own": 2.0}
_POWERS_OVER_TIME = {"own": 0.5, "time": 3.0}


@dataclass(frozen=True, eq=False)
class Prior:
    """The density of each log σ is proportional to σᵃ·exp(−σ/s).

    With half these powers, a small map's posterior reaches σ = 0, and intervals cover as little as 88%.
    """

    powers: Array  # a
    scale: float  # s

    def log_density(self, variances: Array) -> float:
        return float(self.powers @ np.log(variances) / 2 - np.sqrt(variances).sum() / self.scale)


@dataclass(frozen=True, eq=False)
class Mode:
    """The likeliest variances, and the sites that go with them."""

    variances: Array
    sites: Sites
    information: Array  # about the log variances, from the samples and the prior
    of_the_samples: Array  # their part of it
    sweeps: int = 0
    has_settled: bool = False


def start(samples: Samples, x: Array, names: list[str]) -> tuple[Prior, Mode]:
    """Every likelihood expanded about the overall level, which also gives the prior its scale."""
    family, y, n = samples.family, samples.y, samples.n
    seen = n > 0
    level = np.full(len(y), n @ y / n.sum())
    slope = family.slope_of_back(level)
    sites = Sites(
        family.link(level) + (y - level) / slope, n * slope**2 / family.unit_variance(level)
    )
    mean, precision = sites.mean[seen], sites.precision[seen]
    residuals = mean - np.linalg.lstsq(x[:, seen].T, mean)[0] @ x[:, seen]
    typical = float(np.median(precision))
    excess = np.average(residuals**2 - 1 / precision, weights=np.minimum(precision, typical))
    squared = max(float(excess), 0.5 / typical)
    if family.name != "normal":  # thin samples are no reason to expect huge differences
        squared = min(max(float(excess), min(0.5 / typical, 0.1)), 1.0)
    powers = _POWERS_OVER_TIME if "time" in names else _POWERS
    prior = Prior(np.array([powers.get(name, 1.0) for name in names]), squared**0.5)
    if family.name != "normal":
        # Far from the level, the sample's own curvature is the better guide.
        own_mean, own_variance = family.pivot(y[seen], n[seen])
        far = np.abs(mean - family.link(level[0])) > 1
        sites.mean[np.flatnonzero(seen)[far]] = own_mean[far]
        sites.precision[np.flatnonzero(seen)[far]] = 1 / own_variance[far]
    unknown = np.eye(len(names))
    return prior, Mode(np.full(len(names), squared / len(names)), sites, unknown, unknown)


def propagate(
    field: Field, samples: Samples, prior: Prior, mode: Mode, progress: Progress | None = None
) -> Mode:
    variances, sites = mode.variances, mode.sites
    last_step: Array = np.zeros(len(variances))
    pace = 1.0
    for sweep in range(1, MOST_SWEEPS + 1):
        with field.given(variances, sites) as gaussian:
            mean, variance = gaussian.cavities()
            gradient, own = gaussian.gradient_and_information()
        penalty = np.sqrt(variances) / prior.scale / 2
        information = own + np.diag(penalty / 2 + np.maximum(-gradient, 0) + 0.05)
        step = np.linalg.solve(information, gradient + prior.powers / 2 - penalty)
        move = float(np.sqrt(step @ information @ step))
        # Steps that go to and fro are shortened.
        pace = pace / 2 if step @ information @ last_step < -0.5 * move**2 else min(1.0, 1.3 * pace)
        last_step = step
        variances = variances * np.exp(np.clip(pace * step, -1, 1))
        variances = np.maximum(variances, LEAST_VARIANCE * prior.scale**2)
        if samples.family.name != "normal":
            sites, shift = _matched(samples, sites, mean, variance)
            move = max(move, shift)
        if progress:  # the number of sweeps is not known, but each leaves less to do
            progress(sweep, sweep + _HALF_WAY)
        if move < _SETTLED:
            return Mode(variances, sites, information, own, sweep, True)
    return Mode(variances, sites, information, own, MOST_SWEEPS)


def _matched(samples: Samples, sites: Sites, mean: Array, variance: Array) -> tuple[Sites, float]:
    """Sites that give the moments of likelihood × cavity, and how far the old ones were from that."""
    first, second = Tilted(samples, mean, variance, sites).on_the_link_scale()
    seen = samples.n > 0
    precision = np.maximum(1 / second - 1 / variance, 1e-6 / variance)
    shifted = first * (precision + 1 / variance) - mean / variance
    old_variance = 1 / (1 / variance + sites.precision)
    old_mean = old_variance * (mean / variance + sites.precision * sites.mean)
    misses = np.maximum(
        np.abs(first - old_mean) / np.sqrt(second), np.abs(np.log(second / old_variance)) / 2
    )
    precision = _DAMPING * precision + (1 - _DAMPING) * sites.precision
    shifted = _DAMPING * shifted + (1 - _DAMPING) * sites.precision * sites.mean
    return Sites(shifted / precision, precision * seen), float(misses[seen].max())
