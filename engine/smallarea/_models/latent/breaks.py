"""Areas that stand out for more than one period: in their lasting level, or by a step that lasts.

No single row need be far out then. So the mixture of `outliers.py` is put on each area's level and on
each step of its walk, and those that it favours get a looser prior.

They compete within the area: with each other, with a step and the level together, and with a jump in one
row. One whose chance is above 5% gets that chance times the wide variance added to its prior's.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.special import logit, softmax

from ..._base.types import Array
from .effects import Shared
from .field import Field, Gaussian, Sites
from .outliers import WIDER, RowPosterior, likeliest_share
from .propagation import Mode
from .tilting import Samples

_LEAST_CHANCE = 0.05  # below this, nothing is loosened
_FURTHEST = 30.0  # standard deviations, at which a row that stands out counts toward a break


def with_breaks(field: Field, samples: Samples, mode: Mode) -> tuple[Field, Mode, Array]:
    """The loosened field, where its fit should start, and each area's chance of a break."""
    with field.given(mode.variances, mode.sites) as gaussian:
        mean, variance = gaussian.cavities()
    chance = RowPosterior(samples, (mean, variance), mode.sites, mode.outliers).chance
    # A row that stands out has no say in the fit, but is evidence of a break.
    is_out, (own, own_variance) = (chance > _LEAST_CHANCE) & (samples.n > 0), samples.pivot
    gap = np.clip(
        own - mean, *np.multiply.outer([-_FURTHEST, _FURTHEST], np.sqrt(variance + own_variance))
    )
    sites = Sites(
        np.where(is_out, mean + gap, mode.sites.mean),
        np.where(is_out, 1 / own_variance, mode.sites.precision),
    )
    with field.given(mode.variances, sites) as gaussian:
        level, steps = (_Candidates(gaussian, name) for name in ("lasting", "time"))
        of_rows = _of_single_rows(gaussian).reshape(-1, len(level.logs)).T
    # With fewer than two samples on a side, a break is only one row's jump.
    so_far = np.cumsum(samples.n.reshape(of_rows.T.shape) > 0, axis=0).T
    count, before = so_far[:, -1:], so_far[:, :-1]
    of_level, of_steps, of_any = _chances(
        np.where(count >= 2, level.logs, -np.inf),
        np.where(np.minimum(before, count - before) >= 2, steps.logs, -np.inf),
        of_rows,
    )
    # A step across unsampled periods may be at any of them.
    is_same = before[:, :, None] == before[:, None, :]
    of_steps = np.sum(is_same * of_steps[:, None, :], axis=2)
    loosened = {"lasting": level.loosened(of_level), "time": steps.loosened(of_steps)}
    field = field.with_priors([loosened.get(each.name, each) for each in field.effects])
    # A break's rows must start by supporting each other, or each would go on standing out alone.
    has_one = np.resize(of_any > 0.5, len(mean))
    start = Sites(
        np.where(has_one, sites.mean, mode.sites.mean),
        np.where(has_one, sites.precision, mode.sites.precision),
    )
    return field, replace(mode, sites=start), of_any


def _chances(level: Array, steps: Array, rows: Array) -> tuple[Array, Array, Array]:
    """Of a looser level, of each looser step, and of either, from their log Bayes factors.

    They compete within an area, with each other and with a jump in one row. A walk sums to 0, so a step
    away from the other areas shows in the level too, and the two together are a candidate as well, if
    there is any sign of the step.
    """
    single = np.c_[level, steps]
    breaks = np.c_[single, np.where(steps > 0, steps + level, -np.inf)]
    odds = np.c_[breaks, rows] + logit(likeliest_share(single[np.isfinite(single)]))
    chances = softmax(np.c_[odds, np.zeros(len(odds))], axis=1)[:, : breaks.shape[1]]
    alone, both = np.hsplit(chances[:, 1:], 2)
    return chances[:, :1] + both.sum(axis=1, keepdims=True), alone + both, chances.sum(axis=1)


def _evidence(squares: Array, miss: Array) -> tuple[Array, Array]:
    """The log Bayes factor for standing out, and the further variance then. `miss` is the usual one."""
    extra = np.maximum(WIDER * np.median(miss), squares / 4)
    return (squares * extra / (miss * (miss + extra)) - np.log1p(extra / miss)) / 2, extra


def _of_single_rows(gaussian: Gaussian) -> Array:
    (mean, variance), sites = gaussian.cavities(), gaussian.sites
    seen, logs = sites.precision > 0, np.zeros(len(mean))
    miss = variance[seen] + 1 / sites.precision[seen]
    logs[seen] = _evidence((sites.mean - mean)[seen] ** 2, miss)[0]
    return logs


class _Candidates:
    """The innovations of one effect that may stand out, with a row for each area."""

    def __init__(self, gaussian: Gaussian, name: str) -> None:
        effects = gaussian.field.effects
        place = [each.name for each in effects].index(name)
        effect, self._variance = effects[place], gaussian.variances[place]
        assert isinstance(effect, Shared) and effect.breaks is not None
        self._effect, self._rows = effect, effect.breaks
        mean, left = (each[self._rows] for each in gaussian.innovations(effect))
        # Taking its prior out of an innovation's posterior leaves the data's estimate, and its miss.
        learnt = np.maximum(1 - left / self._variance, 1e-9)
        self.logs, self._extra = _evidence((mean / learnt) ** 2, self._variance / learnt)

    def loosened(self, chances: Array) -> Shared:
        further = np.where(chances > _LEAST_CHANCE, chances * self._extra, 0.0)
        weights = np.ones(self._effect.root.shape[0])
        weights[self._rows] = np.sqrt(self._variance / (self._variance + further))
        return replace(self._effect, root=(sparse.diags_array(weights) @ self._effect.root).tocsr())
