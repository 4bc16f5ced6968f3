"""Convergence and comparison measures for the sampled models."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.types import Array
from .fit import Observations

CHAINS = 8
_MOST_WATCHED_AREAS = 1000


def convergence(draws: Array) -> dict[str, Array]:
    """Split R-hat, effective sample size and Geweke's z for draws[chain, step, quantity]."""
    steps = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :steps], draws[:, steps : 2 * steps]])
    within = np.maximum(halves.var(axis=1, ddof=1).mean(axis=0), 1e-300)
    total = within * (steps - 1) / steps + halves.mean(axis=1).var(axis=0, ddof=1)

    spectrum = np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * steps, axis=1)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).mean(axis=0), axis=0)[:steps] / (steps - 1)
    correlation = 1 - (within - covariance) / total
    pairs = correlation[: steps // 2 * 2].reshape(steps // 2, 2, -1).sum(axis=1)
    # Geyer's initial monotone sequence.
    time = np.maximum(2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum(axis=0) - 1, 0.5)

    early, late = draws[:, : max(1, steps // 5)], draws[:, steps:]
    spread = total * time * (1 / early[..., 0].size + 1 / late[..., 0].size)
    return {
        "rhat": np.sqrt(total / within),
        "ess": len(halves) * steps / time,
        "geweke": (early.mean(axis=(0, 1)) - late.mean(axis=(0, 1))) / np.sqrt(spread),
    }


def has_settled(rhat: float, ess: float, geweke: float) -> bool:
    return rhat <= 1.01 and ess >= 400 and abs(geweke) <= 4


def convergence_summary(parameters: Array, areas: Array) -> tuple[dict[str, float], list[str]]:
    """The worst of each measure, over the parameters and a spread of areas, and any warning.

    Geweke's z covers the parameters only: among hundreds of areas some z is large by chance.
    """
    watched = areas[..., :: -(-areas.shape[2] // _MOST_WATCHED_AREAS)]
    measures = convergence(np.concatenate([parameters, watched], axis=2))
    rhat, ess = float(measures["rhat"].max()), float(measures["ess"].min())
    geweke = float(max(measures["geweke"][: parameters.shape[2]], key=abs))
    warnings = []
    if not has_settled(rhat, ess, geweke):
        warnings.append(
            f"The sampler has not settled: R-hat {rhat:.3f}, effective sample size {ess:.0f}, "
            f"Geweke's z {geweke:.1f}. Raise model.draws, or use fewer covariates."
        )
    return {"chains": CHAINS, "rhat": rhat, "ess": ess, "geweke": geweke}, warnings


def comparison(
    data: Observations,
    draws: Array,
    estimate: Array,
    deviance: Callable[[Array], Array],
    variance: Callable[[Array], Array],
    replicate: Callable[[Array], Array],
) -> dict[str, Any]:
    """DIC, the posterior predictive p-value, Laud–Ibrahim, and regions' relative errors.

    All values are proportions. The three functions take rates of the sampled areas.
    """
    areas, sampled = data.areas, data.sampled
    y = areas.direct[sampled] / areas.quantity.per
    rates = draws[:: -(-len(draws) * len(y) // 2_000_000), sampled]
    mean_deviance = float(deviance(rates).mean())
    complexity = mean_deviance - float(deviance(estimate[sampled]))
    new, noise = replicate(rates), variance(rates)
    as_far = np.sum((new - rates) ** 2 / noise, axis=1) >= np.sum((y - rates) ** 2 / noise, axis=1)
    measures: dict[str, Any] = {
        "dic": mean_deviance + complexity,
        "effective_parameters": complexity,
        "predictive_p": float(as_far.mean()),
        "laud_ibrahim": float(np.mean((new - y) ** 2)) * areas.quantity.per**2,
    }
    if areas.regions is not None:
        codes, weight = areas.regions.codes[sampled], areas.weight[sampled]
        direct, model = (np.bincount(codes, weight * part) for part in (y, estimate[sampled]))
        measures["region_relative_error"] = {
            areas.regions.categories[code]: float(model[code] / direct[code] - 1)
            for code in np.flatnonzero(direct > 0)
        }
    return measures


def stored_draws(draws: Array) -> Callable[[int, np.random.Generator], Array]:
    """A `Posterior.draw` that hands out the chains' own draws."""
    return lambda count, rng: draws[rng.permutation(len(draws))[:count]]
