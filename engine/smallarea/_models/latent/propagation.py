"""Expectation propagation, with one step on the variances in each sweep."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.types import Array, Progress
from ..mixture import Moments
from .field import Field, Sites
from .outliers import Outliers, RowPosterior
from .tilting import Samples

MOST_SWEEPS = 80
_HALF_WAY = 5  # sweeps
_DAMPING = 0.7
_SETTLED = 0.02  # the largest move in a sweep, in standard deviations
_LEAST_KEPT = 0.02  # of its usual precision, by the site of a row that may stand out
LEAST_VARIANCE = 1e-7  # in units of the prior's s²
# Of the prior, where they are not 1. Over time, real differences last, so the walks are the part that
# is kept off zero. Doing that for `own` makes the intervals of one step's change too wide.
_POWERS = {"own": 2.0}
_POWERS_OVER_TIME = {"own": 0.5, "time": 3.0}
_LEAST_INFORMATION = 0.05  # keeps the step finite for a variance of which nothing is known
_RECOVERY = 1.3  # of a shortened step's length, in each sweep that does not turn back
_LEAST_PRECISION = 1e-6  # of a site, as a share of its cavity's
_FLOOR = 0.5  # under s², as a share of the typical sampling variance
_HIGHEST_FLOOR = 0.1  # under a log or logit link, where that is already a spread of about 30%


@dataclass(frozen=True, eq=False)
class Prior:
    """The density of each log σ is proportional to σᵃ·exp(−σ/s).

    With half these powers, a small map's posterior reaches σ = 0, and intervals cover as little as 88%.
    """

    powers: Array  # a
    scale: float  # s
    noise: float  # the typical sampling variance, on the link scale
    has_outliers: bool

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
    outliers: Outliers | None = None


def start(samples: Samples, x: Array, names: list[str], apart: Array | None) -> tuple[Prior, Mode]:
    """Every likelihood expanded about the overall level, which also gives the prior its scale.

    `apart` marks the rows to do without, and is None if no row may stand out.
    """
    family, y = samples.family, samples.y
    n = samples.n if apart is None else samples.n * ~apart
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
    floor = _FLOOR / typical
    squared = max(float(excess), floor)
    if family.name != "normal":  # thin samples are no reason to expect huge differences
        squared = min(max(float(excess), min(floor, _HIGHEST_FLOOR)), 1.0)
    powers = _POWERS_OVER_TIME if "time" in names else _POWERS
    shapes = np.array([powers.get(name, 1.0) for name in names])
    prior = Prior(shapes, squared**0.5, 1 / typical, apart is not None)
    if family.name != "normal":
        # Far from the level, the sample's own curvature is the better guide.
        own_mean, own_variance = (each[seen] for each in samples.pivot)
        far = np.abs(mean - family.link(level[0])) > 1
        sites.mean[np.flatnonzero(seen)[far]] = own_mean[far]
        sites.precision[np.flatnonzero(seen)[far]] = 1 / own_variance[far]
    unknown = np.eye(len(names))
    return prior, Mode(np.full(len(names), squared / len(names)), sites, unknown, unknown)


def propagate(
    field: Field,
    samples: Samples,
    prior: Prior,
    mode: Mode,
    progress: Progress | None = None,
    settled: float = _SETTLED,
) -> Mode:
    variances, sites = mode.variances, mode.sites
    outliers = held = None
    last_step: Array = np.zeros(len(variances))
    pace = 1.0
    for sweep in range(1, MOST_SWEEPS + 1):
        with field.given(variances, sites) as gaussian:
            cavity = gaussian.cavities()
            gradient, own = gaussian.gradient_and_information()
        step, information = _newton_step(variances, prior, gradient, own)
        move = float(np.sqrt(step @ information @ step))
        # Steps that go to and fro are shortened.
        turns_back = step @ information @ last_step < -(move**2) / 2
        pace = pace / 2 if turns_back else min(1.0, _RECOVERY * pace)
        last_step = step
        variances = variances * np.exp(np.clip(pace * step, -1, 1))
        variances = np.maximum(variances, LEAST_VARIANCE * prior.scale**2)
        # The wide prior hardly follows the fit, so it is renewed only at sweeps 1, 2, 4, 8 and so on.
        if prior.has_outliers and sweep.bit_count() == 1:
            outliers = Outliers.about(samples, cavity, prior.noise)
        if outliers or samples.family.name != "normal":
            posterior = RowPosterior(samples, cavity, sites, outliers)
            sites, shift = _matched(samples, sites, cavity, posterior)
            move = max(move, shift)
            held = outliers and replace(outliers, share=posterior.share)
        if progress:  # the number of sweeps is not known, but each leaves less to do
            progress(sweep, sweep + _HALF_WAY)
        if move < settled:
            return Mode(variances, sites, information, own, sweep, True, held)
    return Mode(variances, sites, information, own, MOST_SWEEPS, False, held)


def _newton_step(
    variances: Array, prior: Prior, gradient: Array, of_the_samples: Array
) -> tuple[Array, Array]:
    """The step in each log σ² toward the posterior's mode, and the information that it rests on.

    The log prior is (a/2)·log σ² − σ/s, with the slope a/2 − σ/(2s) and the curvature σ/(4s). The
    samples' average information leaves out a term of minus their gradient, which arises from taking
    logs. It is added where it is positive, as it is for a variance on its way to 0.
    """
    pull = np.sqrt(variances) / prior.scale / 2
    curvature = pull / 2 + np.maximum(-gradient, 0) + _LEAST_INFORMATION
    information = of_the_samples + np.diag(curvature)
    return np.linalg.solve(information, gradient + prior.powers / 2 - pull), information


def _matched(
    samples: Samples, sites: Sites, cavity: Moments, posterior: RowPosterior
) -> tuple[Sites, float]:
    """Sites that give the moments of likelihood × cavity, and how far the old ones were from that.

    A mixture can be wider than its cavity. The site then matches the mean alone.
    """
    (mean, variance), (first, second) = cavity, posterior.of_the_field
    seen, usual = samples.n > 0, 1 / posterior.usual.linked[1] - 1 / variance
    least = _LEAST_KEPT * (1 - posterior.chance) * np.minimum(usual, 1 / variance)
    precision = np.maximum(
        1 / second - 1 / variance, np.maximum(least, _LEAST_PRECISION / variance)
    )
    second = 1 / (precision + 1 / variance)
    shifted = first * (precision + 1 / variance) - mean / variance
    old_variance = 1 / (1 / variance + sites.precision)
    old_mean = old_variance * (mean / variance + sites.precision * sites.mean)
    misses = np.maximum(
        np.abs(first - old_mean) / np.sqrt(second), np.abs(np.log(second / old_variance)) / 2
    )
    precision = _DAMPING * precision + (1 - _DAMPING) * sites.precision
    shifted = _DAMPING * shifted + (1 - _DAMPING) * sites.precision * sites.mean
    return Sites(shifted / precision, precision * seen), float(misses[seen].max())
