"""The two rules for choosing γ. Several periods share one, and add up their scores."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

from .._base.cache import Cache
from .._base.types import Array
from .._models.fit import Fit
from .gamma import DECADES, Tuner
from .plan import Plan


@dataclass(frozen=True)
class Choice:
    gamma: float
    score: float
    warnings: tuple[str, ...] = ()


class Search:
    """Methods that take `plans` need one for each tuner."""

    def __init__(self, tuners: Sequence[Tuner]) -> None:
        self._tuners = tuners
        counts = np.array([tuner.fit.sampled.sum() for tuner in tuners])
        # A period with no sample has no say.
        self._shares = {k: count / counts.sum() for k, count in enumerate(counts) if count}
        self.is_approximate = tuners[0].is_approximate
        self._risks = Cache(64)  # enough for a whole search, whose scores `outline` takes again

    def _mean(self, score: Callable[[int], float]) -> float:
        return float(sum(share * score(k) for k, share in self._shares.items()))

    @cached_property
    def range(self) -> tuple[float, float]:
        ranges = [tuner.range for tuner in self._tuners if not tuner.areas.exact.all()]
        low, high = np.median(ranges, axis=0)
        return float(low), float(high)

    def _grid(self, per_decade: int) -> Array:
        return np.geomspace(*self.range, per_decade * (DECADES[1] - DECADES[0]) + 1)

    def risk(self, gamma: float) -> float:
        return self._risks.get(gamma, lambda: self._mean(lambda k: self._tuners[k].risk(gamma)))

    def _cv(self, gamma: float, plans: Sequence[Plan]) -> float:
        return self._mean(lambda k: self._tuners[k].cv(gamma, plans[k]))

    @cached_property
    def unsmoothed_risk(self) -> float:
        return self.risk(0.0)

    @cached_property
    def model_loss(self) -> float:
        """The mean of φv over sampled areas."""
        tuners = self._tuners
        return self._mean(
            lambda k: np.mean((tuners[k].loss * tuners[k].fit.mse)[tuners[k].fit.sampled])
        )

    @property
    def recommended(self) -> Choice:
        """Stein's estimate is for a model that has not used the graph already."""
        return Choice(0.0, np.nan) if self._tuners[0].fit.uses_graph else self.by_risk

    @property
    def is_from_probes(self) -> bool:
        return self.is_approximate

    @cached_property
    def by_risk(self) -> Choice:
        unsmoothed = Choice(0.0, self.unsmoothed_risk)
        if not self._tuners[0].graph.count:
            return unsmoothed
        best = self._minimise(self.risk, "risk", ends=("", "highest"))
        return best if best.score < unsmoothed.score else unsmoothed

    def harmful(self, share: float) -> float | None:
        """The γ above which smoothing is estimated to add this share to the squared error, if any."""

        def excess(step: float) -> float:
            return self.risk(math.exp(step)) - self.unsmoothed_risk - share * self.model_loss

        start = math.log(self.by_risk.gamma or self.range[0] / 1000)
        if not self.by_risk.gamma and (not share or excess(start) > 0):
            return 0.0
        for step in np.arange(start, math.log(1000 * self.range[1]), 2.0):
            if excess(step + 2) > 0:
                return math.exp(brentq(excess, step, step + 2, xtol=0.005))
        return None

    @cached_property
    def outline(self) -> list[tuple[float, float]]:
        """Some γ in order, each with the share that it adds to the squared error.

        On a large map it ends where more smoothing is hopeless, since each point may cost a factor.
        """
        points = []
        for gamma in sorted(
            {*self._grid(1 if self.is_approximate else 2), self.recommended.gamma} - {0}
        ):
            risk = self.risk(gamma)
            points.append((float(gamma), (risk - self.unsmoothed_risk) / self.model_loss))
            if self.is_approximate and self._is_hopeless(risk):
                break
        return points

    def by_cv(self, plans: Sequence[Plan]) -> Choice:
        best = self._minimise(lambda gamma: self._cv(gamma, plans), "cv", ("lowest", "highest"))
        surveyed = any(len(tuner.fit.residuals) for tuner in self._tuners)
        if not surveyed or self.risk(best.gamma) <= self.unsmoothed_risk:
            return best
        harm = f'The γ by "cv", {best.gamma:.3g}, is estimated to be worse than no smoothing.'
        return replace(best, warnings=(*best.warnings, harm))

    def _minimise(
        self, score: Callable[[float], float], rule: str, ends: tuple[str, str]
    ) -> Choice:
        grid = self._grid(1 if self.is_approximate else 2)
        scores: list[float] = []
        for gamma in grid:
            scores.append(score(gamma))
            if self.is_approximate and rule == "risk" and self._is_hopeless(scores[-1]):
                break
        best = int(np.argmin(scores))
        refined = minimize_scalar(
            lambda step: score(grid[best] * math.exp(step)),
            bounds=np.log(grid[[max(best - 1, 0), min(best + 1, len(grid) - 1)]] / grid[best]),
            method="bounded",
            options={"xatol": 0.1 if self.is_approximate else 0.005},
        )
        if refined.fun < scores[best]:
            return Choice(float(grid[best] * math.exp(refined.x)), float(refined.fun))
        end = {0: ends[0], len(grid) - 1: ends[1]}.get(best)
        warning = f'The best γ by "{rule}", {grid[best]:.3g}, is the {end} of the range searched.'
        return Choice(float(grid[best]), scores[best], (warning,) if end else ())

    def _is_hopeless(self, risk: float) -> bool:
        """More smoothing adds bias, and by here little variance is left for it to save."""
        return risk > self.unsmoothed_risk + self.model_loss / 2

    def _loss_of(self, period: int) -> Array | float:
        return self._tuners[period].loss

    def _true_loss(self, gamma: float) -> float:
        losses = pd.Series(
            [self._tuners[k].true_loss(gamma, self._loss_of(k)) for k in self._shares]
        )
        return float(losses.mean())

    def curves(self, plans: Sequence[Plan]) -> pd.DataFrame:
        """Both scores along the range. At each γ they share one factor and its inverse diagonal."""
        points = []
        for gamma in (0.0, *self._grid(2 if self.is_approximate else 4)):
            point = {"gamma": gamma, "risk": self.risk(gamma)}
            point["cv"] = self._cv(gamma, plans) if gamma else math.nan
            if self._tuners[0].areas.truth is not None:
                point["true"] = self._true_loss(gamma)
            points.append(point)
        return pd.DataFrame(points)


class JudgedSearch(Search):
    """The risk is the stated mean squared error, under another fit's posterior in each period."""

    def __init__(self, tuners: Sequence[Tuner], judges: Sequence[Fit]) -> None:
        super().__init__(tuners)
        self._judges = judges

    def risk(self, gamma: float) -> float:
        def of_period(k: int) -> float:
            return self._tuners[k].judged_risk(gamma, self._judges[k])

        periods = range(len(self._tuners))
        return self._risks.get(gamma, lambda: float(np.mean(list(map(of_period, periods)))))

    @cached_property
    def model_loss(self) -> float:
        return self.unsmoothed_risk

    @cached_property
    def by_risk(self) -> Choice:
        if self._judges[0] is self._tuners[0].fit:  # nothing beats a posterior's own mean
            return Choice(0.0, self.unsmoothed_risk)
        return super().by_risk

    @property
    def recommended(self) -> Choice:
        return self.by_risk

    @property
    def is_from_probes(self) -> bool:
        return False

    def _loss_of(self, period: int) -> Array | float:
        return 1.0
