"""Rows that are far from what their area's other periods and its neighbours predict.

A series leaves one sample so little say that a real jump would be erased, with a narrow interval.
"""

import numpy as np

from ..._base.errors import counted
from ..._base.types import Array
from ..._input.areas import Areas
from .field import Field
from .predictive import left_out
from .propagation import Mode
from .tilting import Samples

_WIDER = 25.0  # the variance of a jump's score, where others have 1
_MOST_SHARE = 0.05


def jump_variances(field: Field, samples: Samples, mode: Mode) -> Array:
    """For each row that more likely jumped than not, the variance that would explain its distance.

    The scores are taken as a mixture of two normals, whose share of jumps is at least one row's.
    """
    with field.given(mode.variances, mode.sites) as gaussian:
        mean, variance = gaussian.cavities()
    seen = samples.n > 0
    scores = left_out(samples, mean, variance)[0]
    has_jumped = field.known_spread[seen] > 0
    ratio = np.exp(np.minimum(scores**2 * (1 - 1 / _WIDER) / 2, 100)) / np.sqrt(_WIDER)
    share = _MOST_SHARE
    for _ in range(30):
        chance = np.where(has_jumped, 1.0, share * ratio / (share * ratio + 1 - share))
        share = min(max(float(chance.mean()), 1 / len(chance)), _MOST_SHARE)
    expected = variance[seen] + samples.family.pivot(samples.y[seen], samples.n[seen])[1]
    found = np.zeros(len(seen))
    found[seen] = np.where((chance > 0.5) & ~has_jumped, (scores**2 - 1) * expected, 0.0)
    return found


def about_jumps(areas: Areas, jumped: Array) -> list[str]:
    if not jumped.any():
        return []
    return [
        "The survey is far from the area's other periods and its neighbours in "
        f"{counted(int(jumped.sum()), 'row')}: {areas.named(jumped)}. The model takes that as a real "
        "jump, and borrows little there. Check that it is not a slip in the data."
    ]
