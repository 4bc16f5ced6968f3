"""The loss weights φ: how costly it is to move each area."""

import numpy as np

from .._base.options import Benchmark, Smoothing
from .._base.types import Array
from .._input.areas import Areas

_OPTION = "smoothing.loss"


def loss_name(smoothing: Smoothing, benchmark: Benchmark) -> str:
    """Under other weights than "weight", added spread piles onto the largest area."""
    spreads = (benchmark.spread, benchmark.spread_between, benchmark.spread_within)
    return smoothing.loss or ("inverse-mse" if spreads == (None, None, None) else "weight")


def loss_weights(areas: Areas, mse: Array, name: str) -> Array:
    if name == "inverse-mse":
        loss = 1 / np.where(areas.exact, 1.0, mse)
    elif name == "equal":
        loss = np.ones(areas.size)
    elif name == "weight":
        loss = areas.weight / areas.weight.mean()
    else:
        loss = areas.numbers(name, _OPTION)
    areas.refuse(
        ~(loss > 0) & ~areas.exact,
        f'Loss weights must be positive, but "{name}" is zero, negative or missing',
        _OPTION,
        "Choose other loss weights.",
        {_OPTION: "inverse-mse"},
    )
    return np.asarray(loss)
