"""How far the targets are from the model and from the survey, in standard errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._base.limits import far_limit
from .._base.types import Array, Sparse
from .._input.areas import Areas
from .._models.fit import Fit
from .targets import Targets


def survey_figures(areas: Areas, fit: Fit, rows: Sparse) -> tuple[Array, Array]:
    """Each row's figure by the survey, and its variance. The model fills what the survey lacks."""
    values = np.where(np.isfinite(fit.direct), fit.direct, fit.estimate)
    variances = np.where(np.isfinite(fit.direct_variance), fit.direct_variance, fit.mse)
    return rows @ values, rows.power(2) @ variances


def _in_errors(gap: Array, variance: Array) -> Array:
    return np.asarray(gap / np.sqrt(np.where(variance > 0, variance, np.inf)))


@dataclass(frozen=True, eq=False)
class Gaps:
    """One value for each target."""

    areas: Areas
    fit: Fit
    targets: Targets

    @cached_property
    def from_survey(self) -> Array:
        """0 for a target that is not external."""
        targets = self.targets
        figures, variances = survey_figures(self.areas, self.fit, targets.matrix)
        z = _in_errors(targets.values - figures, variances + targets.se**2)
        return np.where(targets.sources == "external", z, 0.0)

    @cached_property
    def from_model(self) -> Array:
        """An external target is measured by the model's error, and the survey's own by the survey's."""
        areas, fit, targets = self.areas, self.fit, self.targets
        if not len(targets):
            return np.zeros(0)
        movable = (targets.matrix @ sparse.diags_array(1.0 * ~areas.exact)).tocsr()
        variance = fit.posterior.joint().variances(movable) + targets.se**2
        own = targets.sources == "direct"
        variance[own] = np.maximum(variance, survey_figures(areas, fit, targets.matrix)[1])[own]
        return _in_errors(targets.values - targets.matrix @ fit.estimate, variance)

    @cached_property
    def are_far(self) -> Array:
        return np.asarray(np.abs(self.from_model) > far_limit(len(self.targets)))
