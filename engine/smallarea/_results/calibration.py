"""How often an area's estimate lies in the interval that the other areas predict for it."""

import numpy as np

from .._base.types import Array


def share_inside(chances: tuple[Array, Array], level: float) -> float:
    """A count's place is spread evenly over its own probability (Czado, Gneiting and Held 2009)."""
    below, up_to = chances
    low, high = (1 - level) / 2, (1 + level) / 2
    width = up_to - below
    overlap = np.maximum(np.minimum(up_to, high) - np.maximum(below, low), 0)
    is_inside = (low <= below) & (below <= high)
    return float(np.mean(np.where(width > 1e-12, overlap / np.maximum(width, 1e-12), is_inside)))
