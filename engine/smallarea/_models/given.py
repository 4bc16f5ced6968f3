"""Estimates and mean squared errors that come from another tool."""

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._input.areas import Areas
from .covariance import LowRank
from .design import covariate_names
from .fit import Fit, Posterior


def given(areas: Areas) -> Fit:
    if not areas.has_variances:
        raise InputError(
            'The "given" model needs each estimate\'s error: data.variance, se, moe or cv.',
            "data.variance",
        )
    estimate, mse = areas.direct, np.where(areas.exact, 0.0, areas.variance)
    needs = 'The "given" model needs an estimate with a positive variance everywhere, but'
    areas.refuse(np.isnan(estimate), f"{needs} the estimate is missing", "model.kind")
    areas.refuse(np.isnan(mse), f"{needs} the variance is zero or missing", "model.kind")

    def draw(count: int, rng: np.random.Generator) -> Array:
        return np.asarray(estimate + np.sqrt(mse) * rng.standard_normal((count, areas.size)))

    unknown = np.full(areas.size, np.nan)
    unused = ('The "given" model does not use the covariates.',) if covariate_names(areas) else ()
    return Fit(
        estimate=estimate,
        mse=mse,
        sampled=~areas.exact,
        direct=unknown,
        direct_variance=unknown,
        summary={},
        warnings=unused,
        posterior=Posterior(
            draw=draw,
            joint=lambda: LowRank(mse, np.empty((0, areas.size))),
        ),
    )
