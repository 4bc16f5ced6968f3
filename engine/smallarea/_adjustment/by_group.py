"""The two simple ways to meet targets: one factor, or one shift, for each group."""

from .._base.errors import InputError, listing
from .._base.types import Array, Sparse
from .system import Rows


def by_group(
    method: str, smoothed: Array, wanted: Array, rows: Rows, members: Sparse, labels: Array
) -> Array:
    """For rows of nodes and of targets. `members` marks each group's areas that can move."""
    final, size = smoothed.copy(), members.shape[1]
    present = (rows.matrix @ smoothed.T).T
    if method == "difference":
        final[:, :size] += (wanted - present) / rows.matrix.sum(axis=1) @ members
        return final
    wrong = ((wanted * present < 0) | (present == 0)).any(axis=0)
    if wrong.any() and len(wanted) == 1:
        raise InputError(
            f'The "ratio" method cannot reach the target for '
            f"{listing(labels[wrong])}: the estimates there give "
            f"{present[0, wrong][0]:.6g}, and the target asks for {wanted[0, wrong][0]:.6g}.",
            "benchmark.method",
            {"benchmark.method": "difference"},
        )
    final[:, :size] *= 1 + (wanted / present - 1) @ members
    return final
