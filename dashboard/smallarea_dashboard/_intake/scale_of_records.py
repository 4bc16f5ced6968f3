"""Whether the records give evidence for fitting them on the log scale."""

import numpy as np
import pandas as pd

from smallarea._shared import Array

_LESS_SKEWED = 0.3
_TOLERATED = 1.1  # the log scale's squared error, over the plain scale's
_MOST_RECORDS = 50_000


def suits_the_log_scale(values: Array, covariates: pd.DataFrame) -> bool:
    """It must make a regression's residuals less skewed, and predict the values themselves about as well.

    Skewed values are not enough. An income that is the sum of its covariates is skewed too, and on the
    log scale its predictions run away.
    """
    rows = np.flatnonzero(np.isfinite(values) & covariates.notna().all(axis=1).to_numpy())
    rows = rows[:: 1 + len(rows) // _MOST_RECORDS]
    y = values[rows]
    x = pd.get_dummies(covariates.iloc[rows].assign(**{"(constant)": 1.0})).to_numpy(float)
    if len(y) <= x.shape[1] + 2 or np.nanmin(values) <= 0:
        return False
    x = x / np.maximum(np.abs(x).max(axis=0), 1e-300)
    plain, logged = (each - x @ np.linalg.lstsq(x, each)[0] for each in (y, np.log(y)))
    predicted = y / np.exp(logged) * np.mean(np.exp(logged))
    return bool(
        abs(pd.Series(logged).skew()) < pd.Series(plain).skew() - _LESS_SKEWED
        and np.sum((y - predicted) ** 2) < _TOLERATED * np.sum(plain**2)
    )
