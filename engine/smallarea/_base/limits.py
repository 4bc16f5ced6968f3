"""How far is too far."""

from scipy.special import ndtri


def far_limit(count: int) -> float:
    """Three standard errors, or more among so many figures that chance alone would pass three."""
    return max(3.0, float(-ndtri(0.1 / max(count, 1))))
