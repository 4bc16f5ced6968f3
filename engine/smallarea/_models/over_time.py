"""One fit of all periods, as each period sees it."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from .._base.cache import Cache
from .._base.options import Model
from .._base.types import Array
from .._input.panel import Panel
from .covariance import ByProducts
from .fit import Fit, draw_count
from .latent.joint import Joint


def borrows_over_time(model: Model, panel: Panel) -> bool:
    is_wanted = model.effects is None or "time" in model.effects
    return model.kind == "latent" and is_wanted and len(panel.periods) > 1


def why_alone(model: Model, panel: Panel) -> list[str]:
    if borrows_over_time(model, panel) or len(panel.periods) == 1 or model.kind == "given":
        return []
    return [
        "Each period is fitted alone, so the intervals of changes are wide. The latent model, with "
        'the effect "time", borrows across periods.'
    ]


class FitOverTime:
    """`whole` has the periods' rows end to end."""

    def __init__(self, whole: Fit, count: int, model: Model) -> None:
        self.whole, self._model = whole, model
        self._size = len(whole.estimate) // count
        self._covariances = Cache(2 * count)
        self.periods = [self._of_period(k) for k in range(count)]

    def rows(self, period: int) -> slice:
        return slice(period * self._size, (period + 1) * self._size)

    @cached_property
    def joint(self) -> Joint:
        joint = self.whole.posterior.joint()
        assert isinstance(joint, Joint)
        return joint

    @cached_property
    def _draws(self) -> Array:
        count = draw_count(self._model, len(self.whole.estimate))
        return self.whole.posterior.draw(count, np.random.default_rng([self._model.seed, 1]))

    def across(self, rows: Array, source: int, target: int) -> Array:
        """Rows over one period's areas, times their covariance with those of another."""
        wide = np.zeros((len(rows), len(self.whole.estimate)))
        wide[:, self.rows(source)] = rows
        return self.joint.times(wide)[:, self.rows(target)]

    def covariances(self, first: int, second: int) -> Array:
        """Of each area's true values in two periods."""
        rows = np.arange(len(self.whole.estimate))
        return self._covariances.get(
            frozenset((first, second)),
            lambda: self.joint.covariances(rows[self.rows(first)], rows[self.rows(second)]),
        )

    def _of_period(self, period: int) -> Fit:
        whole, rows = self.whole, self.rows(period)
        before = int(whole.sampled[: rows.start].sum())
        seen = slice(before, before + int(whole.sampled[rows].sum()))
        mixture, stands_out = whole.posterior.mixture, whole.posterior.stands_out
        assert stands_out is not None
        posterior = replace(
            whole.posterior,
            # All periods take their draws from one set, so that a draw is one history.
            draw=lambda count, rng: self._draws[:, rows].copy(),
            joint=partial(_OfPeriod, self, period),
            mixture=mixture and mixture.take(rows),
            stands_out=stands_out[rows],
        )
        by_area = ("estimate", "mse", "sampled", "direct", "direct_variance", "stated_variance")
        return replace(
            whole,
            **{name: getattr(whole, name)[rows] for name in by_area},
            posterior=posterior,
            residuals=whole.residuals.take(seen),
            resampling=None,
            design=None,
        )


class _OfPeriod(ByProducts):
    def __init__(self, fit: FitOverTime, period: int) -> None:
        self._fit, self._period = fit, period

    def times(self, rows: Array) -> Array:
        return self._fit.across(rows, self._period, self._period)

    def deviations(self, count: int, rng: np.random.Generator) -> Array:
        return self._fit.joint.deviations(count, rng)[:, self._fit.rows(self._period)]
