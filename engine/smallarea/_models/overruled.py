"""The last guard: no model moves an area far from its own survey without saying so."""

import numpy as np
from scipy.special import ndtr, stdtrit

from .._base.errors import counted
from .._base.limits import far_limit
from .._base.types import Array
from .._input.areas import Areas
from .fit import Fit

# Real answers are rounded and often alike, so a few give a tiny variance more often than normal ones do.
_LOST_TO_TIES = 2  # degrees of freedom
_LEAST_VARIANCE = 0.01  # of the one that the model reads


def reach_of(areas: Areas, fit: Fit) -> Array:
    """How far from its survey chance could put any area's true value, on a map of this size."""
    limits = np.full(areas.size, far_limit(int(fit.sampled.sum())))
    if areas.states_errors:  # one from a few answers is often far too small
        rows = np.isfinite(areas.freedom + areas.variance)
        freedoms, codes = np.unique(areas.freedom[rows], return_inverse=True)
        freedoms = np.maximum(freedoms - _LOST_TO_TIES, 0.5)
        limits[rows] = -stdtrit(freedoms, ndtr(-limits.max(initial=0)))[codes]
    return np.where(fit.sampled, limits * np.sqrt(_own_variances(areas, fit)), np.inf)


def about_overruled(areas: Areas, fit: Fit) -> list[str]:
    is_far = np.abs(fit.estimate - fit.direct) > reach_of(areas, fit)
    if not is_far.any():
        return []
    return [
        "The model overrules the survey, by over three of its own standard errors, in "
        f"{counted(int(is_far.sum()), 'area')}: {areas.named(is_far)}. Check those figures, and do not "
        "rely on the model's there."
    ]


def _own_variances(areas: Areas, fit: Fit) -> Array:
    """Where variances follow the level, at the survey's or the model's, whichever gives more."""

    def unit(values: Array) -> Array:
        if areas.columns.expected:
            return np.asarray(values * areas.quantity.per)
        if fit.is_of_a_rate(areas):
            return np.asarray(values * (areas.quantity.per - values))
        return values**2 if fit.posterior.shape == "lognormal" else np.ones(areas.size)

    at_survey = unit(fit.direct)
    stated = areas.variance / np.where(at_survey > 0, at_survey, np.nan)
    size = areas.expected / areas.design_effect if areas.columns.expected else areas.effective_size
    if not areas.states_errors:
        stated = 1 / np.where(size > 0, size, np.nan)
    variance = stated * np.maximum(at_survey, unit(fit.estimate))
    return np.where(
        variance > 0, np.fmax(variance, _LEAST_VARIANCE * fit.direct_variance), fit.direct_variance
    )
