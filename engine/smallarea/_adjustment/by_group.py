"""The simple ways to meet targets: one factor, one shift, or one shift of the logits, for each group."""

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from .._base.errors import InputError, listing
from .._base.options import Benchmark
from .._base.quantity import Quantity
from .._base.types import Array, Sparse
from .system import Rows

_MOST_STEPS = 60  # of at most 1 each, by when any rate is at an end of its range


def by_group(
    benchmark: Benchmark,
    smoothed: Array,
    wanted: Array,
    rows: Rows,
    members: Sparse,
    labels: Array,
    quantity: Quantity,
) -> Array:
    """For rows of nodes and of targets. `members` marks each group's areas that can move."""
    method, per = benchmark.method, quantity.per
    final, size = smoothed.copy(), members.shape[1]
    present = (rows.matrix @ smoothed.T).T
    if method == "difference":
        final[:, :size] += (wanted - present) / rows.matrix.sum(axis=1) @ members
        return final
    if method == "logit":
        weights, rates = rows.matrix[:, :size], smoothed[:, :size] / per
        is_member = members.sum(axis=0) > 0
        if len(wanted) == 1:
            _check_rates(rates[0], wanted[0] / per, weights, members, labels, quantity)
        shifted = logits_shifted(np.clip(rates, 0, 1), weights, wanted / per, members)
        final[:, :size] = np.where(is_member, per * shifted, smoothed[:, :size])
        return final
    wrong = ((wanted * present < 0) | (present == 0)).any(axis=0)
    if wrong.any() and len(wanted) == 1:
        written = quantity.of_targets(benchmark.scale).value
        raise InputError(
            f'The "ratio" method cannot reach the target for '
            f"{listing(labels[wrong])}: the estimates there give "
            f"{written(present[0, wrong][0], 6)}, and the target asks for {written(wanted[0, wrong][0], 6)}.",
            "benchmark.method",
            {"benchmark.method": "difference"},
        )
    final[:, :size] *= 1 + (wanted / present - 1) @ members
    return final


def logits_shifted(
    rates: Array, weights: Sparse, wanted: Array, members: Sparse | None = None
) -> Array:
    """Rows of rates, each group's moved by one shift until its weighted sum is the wanted one.

    With no `members` all are one group.
    """
    members = sparse.csr_array(np.ones(weights.shape)) if members is None else members
    logits, shifts = logit(rates), np.zeros(wanted.shape)
    for _ in range(_MOST_STEPS):
        rates = expit(logits + shifts @ members)
        slopes = np.maximum((weights @ (rates * (1 - rates)).T).T, 1e-200)
        steps = np.clip((wanted - (weights @ rates.T).T) / slopes, -1, 1)
        if np.abs(steps).max() < 1e-12:
            break
        shifts += steps
    return rates


def _check_rates(
    rates: Array, wanted: Array, weights: Sparse, members: Sparse, labels: Array, quantity: Quantity
) -> None:
    def refuse(wrong: Array, cause: str) -> None:
        if wrong.any():
            raise InputError(
                f'The "logit" method cannot reach the target for {listing(labels[wrong])}: {cause} '
                f"between 0 and {quantity.value(quantity.per, 10)}.",
                "benchmark.method",
                {"benchmark.method": None},
            )

    refuse(members @ ((rates < 0) | (rates > 1)) > 0, "some estimates there are not")
    is_beyond = (wanted <= weights @ (rates == 1)) | (wanted >= weights @ (rates > 0))
    refuse(is_beyond, "it would need rates that are not")
