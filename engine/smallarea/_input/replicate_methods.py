"""The factors of replicates' squares: those of each method, and those that the weights themselves show.

Throughout, `ratios` are replicate weights over the full one, with a row for each record. Whatever the
design, a lone record's total must get its own variance, so Σ factor·(ratio − 1)² is about 1 in a row.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.declaration import options_of
from .._base.options import Survey
from .._base.types import Array

CLOSE = (0.8, 1.25)  # for that sum, in weights that were calibrated after they were made
_EXACT, _NEAR = 0.02, 0.08  # its distance from 1 after rounding, and from a method's own factor
_LEAST_OF_A_BOOTSTRAP = 0.6  # with few clusters to a stratum, or a finite population
_CENSUS_COUNTS = (80, 160)  # of the US Census Bureau's successive differences


@dataclass(frozen=True)
class Reading:
    label: str
    settings: dict[str, Any]  # of a Survey
    is_sure: bool


def method_factor(method: str, count: int, rho: float) -> float:
    return {
        "jackknife": (count - 1) / count,
        "brr": 1 / count,
        "fay": 1 / (count * (1 - rho) ** 2),
        "successive-difference": 4 / count,
        "bootstrap": 1 / (count - 1),
    }[method]


def jackknife_factors(ratios: Array) -> tuple[Array, bool] | None:
    """Each replicate's factor, and whether the weights fit those exactly. None if they are no jackknife.

    It is 1 ÷ Σ(ratio − 1)² of the records that the replicate drops. That gives (n − 1)/n in a stratum
    of n clusters, and 1 where one replicate serves for a pair.
    """
    dropped, count = ratios == 0, ratios.shape[1]
    drops_any = dropped.any(axis=0)
    if np.mean(dropped.sum(axis=1) > 1) > 0.05 or drops_any.sum() < 2:
        return None
    typical = dropped.T[drops_any].astype(float) @ ratios / dropped.sum(axis=0)[drops_any, None]
    measured = 1 / np.sum((typical - 1) ** 2, axis=1)
    clusters = np.maximum(np.round(1 / np.maximum(1 - measured, 1 / count)), 2)
    factors = np.where(measured > 1 - 0.25 / count, 1.0, 1 - 1 / clusters)
    every = np.full(count, np.median(factors))
    every[drops_any] = factors
    sums = ((ratios - 1) ** 2 @ every)[dropped.any(axis=1)]
    return every, bool(np.mean(np.abs(sums - 1) < _EXACT) > 0.9)


def readings_of(ratios: Array) -> list[Reading]:
    """The settings that replicate weights look like, the likeliest first."""
    count, squares = ratios.shape[1], np.sum((ratios - 1) ** 2, axis=1)
    typical = float(np.median(squares))
    if not typical > 0 or abs(np.median(ratios.mean(axis=1)) - 1) > 0.3:
        return []

    def named(method: str, is_sure: bool, **more: float) -> Reading:
        label = options_of(Survey)["replicate_method"].choices[method]
        label += "".join(f", with ρ = {rho:g}" for rho in more.values())
        return Reading(label, {"replicate_method": method, **more}, is_sure)

    def times(method: str) -> float:
        return method_factor(method, count, 0.5) * typical

    if jackknife := jackknife_factors(ratios):
        factors, is_exact = jackknife
        if is_exact or abs(times("jackknife") - 1) < _NEAR:
            return [named("jackknife", True)]
        label = (
            f"A stratified jackknife, with factors from {factors.min():.3g} to {factors.max():.3g}"
        )
        own = Reading(label, {"replicate_scale": factors.round(6).tolist()}, False)
        return [own, *([named("jackknife", False)] if times("jackknife") < CLOSE[1] else [])]

    distances = np.abs(ratios - 1)
    step = float(np.median(distances))
    if np.mean(np.abs(distances - step) < 0.35 * step) > 0.8:  # halves, weighted up and down
        if step > 0.95:
            return [named("brr", True)]
        is_even = np.mean(np.abs(distances - step) < 1e-3) > 0.8
        rho = min(round(1 - step, 3) if is_even else round((1 - step) * 20) / 20, 0.99)
        # Halves that were drawn, and not balanced, may be a bootstrap's with a finite population.
        is_balanced = np.median(np.abs(ratios.mean(axis=1) - 1)) < 0.3 * step / np.sqrt(count)
        fay = named("fay", bool(is_balanced) and abs((1 - rho) / step - 1) < _NEAR / 2, fay_rho=rho)
        drawn = Reading(
            "A bootstrap with a finite population", {"replicate_scale": 1 / (count - 1)}, False
        )
        return [fay] if fay.is_sure else [fay, drawn]

    scale = float(f"{1 / squares[squares > 0].mean():.4g}")
    found = [
        named(method, abs(method_factor(method, count, 0.5) / scale - 1) < _NEAR / 2 or is_usual)
        for method, is_usual in (
            ("successive-difference", count in _CENSUS_COUNTS),
            ("bootstrap", False),
        )
        if (_LEAST_OF_A_BOOTSTRAP if method == "bootstrap" else CLOSE[0])
        <= times(method)
        <= CLOSE[1]
    ]
    own = Reading(
        f"Another method, with the factor {scale:g} that they show",
        {"replicate_scale": scale},
        False,
    )
    return [*found, own]


@dataclass(frozen=True, eq=False)
class Ratios:
    values: Array
    are_factors: bool  # whether the replicates were given so

    @classmethod
    def of(cls, replicates: Array, weight: Array) -> "Ratios":
        """A record's ratios average 1 over the replicates, which tells factors from weights."""
        ratios = replicates / weight[:, None]
        as_factors, as_weights = (
            np.median(np.abs(each.mean(axis=1) - 1)) for each in (replicates, ratios)
        )
        are_factors = bool(as_factors < min(as_weights / 2, 0.3))
        return cls(replicates if are_factors else ratios, are_factors)

    @property
    def scatter(self) -> float:
        """Of the records' means, which is least about the right full weight."""
        return float(self.values.mean(axis=1).std())

    def readings(self) -> list[Reading]:
        return readings_of(self.values)

    def look_like_replicates(self) -> bool:
        """Answers of 0, 1 and 2 may average 1 too, but people differ in them more than by chance."""
        values = self.values
        by_chance = values.std() / np.sqrt(values.shape[1])
        is_centred = (
            abs(np.median(values.mean(axis=1)) - 1) < 0.1 and np.ptp(values.mean(axis=0)) < 1
        )
        are_answers = self.are_factors and self.scatter > 1.2 * by_chance
        return bool(is_centred and self.readings() and not are_answers)
