"""Where each area's estimate falls among those that the other areas predict for it."""

import numpy as np
from scipy.special import ndtr, ndtri

from ..._base.types import Array
from .tilting import Samples

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_SHARP = 0.15  # a sample's variance on the link scale, below which it is as good as normal


def left_out(samples: Samples, mean: Array, variance: Array) -> tuple[Array, tuple[Array, Array]]:
    """For the sampled areas: normal scores, and the chances of less than y and of at most y.

    `mean` and `variance` are the cavities'. The two chances differ only where counts are small.
    """
    family, seen = samples.family, samples.n > 0
    y, n, mean, variance = samples.y[seen], samples.n[seen], mean[seen], variance[seen]
    own_mean, own_variance = (each[seen] for each in samples.pivot)
    scores = (own_mean - mean) / np.sqrt(own_variance + variance)
    below, up_to = ndtr(scores), ndtr(scores)
    if family.name != "normal":
        thin = own_variance > _SHARP
        values = family.back(mean[thin] + np.sqrt(variance[thin]) * _NODES[:, None])
        weights = _WEIGHTS / _WEIGHTS.sum()
        below[thin], up_to[thin] = (
            weights @ each for each in family.chances(values, y[thin], n[thin])
        )
        scores[thin] = ndtri(np.clip((below + up_to)[thin] / 2, 1e-15, 1 - 1e-15))
    return scores, (below, up_to)
