"""Areas that stand out for more than one period: in their lasting level, or by a step that lasts.

No single row need be far out then. So the mixture of `outliers.py` is put on each area's level and on
each step of its walk, and those that it favours get a looser prior.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.special import logit, softmax

from ..._base.types import Array
from .effects import Effect, Shared
from .field import Field, Gaussian, Sites
from .outliers import WIDER, Posterior, likeliest_share
from .propagation import Mode
from .tilting import Samples

_LEAST_CHANCE = 0.05  # below this, nothing is loosened
_FURTHEST = 4.0  # standard deviations, at which a row that stands out counts toward a break


def with_breaks(field: Field, samples: Samples, mode: Mode) -> tuple[Field, Array]:
    """The loosened field, and each area's chance of a break."""
    effects: list[Effect] = list(field.effects)
    chances = []
    with field.given(mode.variances, _heeding_all(field, samples, mode)) as gaussian:
        for k, effect in enumerate(effects):
            if isinstance(effect, Shared) and effect.breaks is not None:
                effects[k], chance = _loosened(effect, mode.variances[k], gaussian)
                chances.append(chance)
    return field.with_priors(effects), np.max(chances, axis=0)


def _heeding_all(field: Field, samples: Samples, mode: Mode) -> Sites:
    """A row that stands out has no say in the fit, but is evidence of a break."""
    with field.given(mode.variances, mode.sites) as gaussian:
        cavity = gaussian.cavities()
    is_out = Posterior(samples, cavity, mode.sites, mode.outliers).chance > _LEAST_CHANCE
    own, own_variance = samples.pivot
    reach = _FURTHEST * np.sqrt(cavity[1] + own_variance)
    return Sites(
        np.where(is_out, np.clip(own, cavity[0] - reach, cavity[0] + reach), mode.sites.mean),
        np.where(is_out, 1 / own_variance, mode.sites.precision),
    )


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


def _loosened(effect: Shared, variance: float, gaussian: Gaussian) -> tuple[Shared, Array]:
    """An area's candidates compete with each other, with a jump in one of its rows, and with nothing."""
    assert effect.breaks is not None
    mean, left = (each[effect.breaks] for each in gaussian.innovations(effect))
    # Taking its prior out of an innovation's posterior leaves the data's estimate, and its miss.
    learnt = np.maximum(1 - left / variance, 1e-9)
    logs, extra = _evidence((mean / learnt) ** 2, variance / learnt)
    rivals = np.c_[logs, _of_single_rows(gaussian).reshape(-1, len(logs)).T]
    odds = rivals + logit(likeliest_share(logs.ravel()))
    chances = softmax(np.c_[odds, np.zeros(len(odds))], axis=1)[:, : logs.shape[1]]
    weights = np.ones(effect.root.shape[0])
    further = np.where(chances > _LEAST_CHANCE, chances * extra, 0.0)
    weights[effect.breaks] = np.sqrt(variance / (variance + further))
    root = (sparse.diags_array(weights) @ effect.root).tocsr()
    return replace(effect, root=root), chances.sum(axis=1)
