"""Targets that follow from others. They are dropped if they agree, and refused if they do not."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from .._base.errors import InputError, listing
from .._base.quantity import Quantity
from .._base.types import Array, Sparse
from .targets import AGREEMENT, Targets

_DEPENDENT = 1e-13  # what is left of a unit row's squared length after projecting out the others


def independent_rows(
    targets: Targets, held: Array, start: Array, quantity: Quantity
) -> tuple[Array, list[str]]:
    """Which rows to keep, firm ones first, and warnings. Held areas count but cannot move."""
    if not len(targets):
        return np.zeros(0, dtype=bool), []
    matrix = (targets.matrix @ sparse.diags_array(1.0 * ~held)).tocsr()
    fixed_part = targets.matrix @ np.where(held, start, 0.0)
    lengths = np.sqrt(matrix.power(2).sum(axis=1))
    lengths = np.where(lengths > 0, lengths, 1.0)
    unit = (sparse.diags_array(1 / lengths) @ matrix).tocsr()
    wanted = (targets.values - fixed_part) / lengths

    # Each grouping's rows are orthogonal, so only the rows outside the largest need dense work.
    firm = targets.se == 0
    movable = firm & (np.diff(unit.indptr) > 0)
    names, counts = np.unique(targets.groupings[movable], return_counts=True)
    largest = names[::-1][np.argmax(counts[::-1])] if len(names) else None
    base = np.flatnonzero(movable & (targets.groupings == largest))
    rest = np.setdiff1d(np.arange(len(targets)), base)
    overlap = (unit[rest] @ unit[base].T).tocsr()
    gram = (unit[rest] @ unit[rest].T - overlap @ overlap.T).toarray()
    kept = _pivots(gram, movable[rest], last=targets.groupings[rest] == "")

    keep = np.zeros(len(targets), dtype=bool)
    keep[base] = keep[rest[kept]] = True
    parts = np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept]).T
    left_over = np.diag(gram) - np.sum(parts * gram[kept].T, axis=1)
    warnings = []
    for position in np.setdiff1d(np.flatnonzero(firm[rest] | (left_over < _DEPENDENT)), kept):
        row = rest[position]
        if not firm[row]:
            warnings.append(
                f"The other targets fix {targets.describe(row)} already, so it and its standard "
                "error have no effect."
            )
            continue
        shares = np.zeros(len(targets))
        shares[rest[kept]] = parts[position]
        shares[base] = overlap[[position]].toarray()[0] - parts[position] @ overlap[kept]
        implied = lengths[row] * (shares @ wanted) + fixed_part[row]
        size = max(abs(targets.values[row]), lengths[row] * np.abs(shares) @ np.abs(wanted))
        if abs(implied - targets.values[row]) > AGREEMENT * size:
            raise _contradiction(targets, row, implied, np.abs(shares) > 1e-8, quantity)
    if not firm.all():
        unexplained = gram - parts @ gram[kept]
        keep[rest[_pivots(unexplained, ~firm[rest], last=targets.groupings[rest] == "")]] = True
    return keep, warnings


def _pivots(gram: Array, allowed: Array, last: Array) -> Array:
    """A largest independent set of the allowed rows, which takes the `last` ones last."""
    candidates = np.flatnonzero(allowed & (np.diag(gram) > _DEPENDENT) & ~last)
    kept = candidates
    if len(candidates):
        _, order, rank, _ = linalg.lapack.dpstrf(
            gram[np.ix_(candidates, candidates)], tol=_DEPENDENT
        )
        kept = candidates[order[:rank] - 1]
    for row in np.flatnonzero(allowed & last):
        explained = gram[row, kept] @ np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept, row])
        if gram[row, row] - explained > _DEPENDENT:
            kept = np.append(kept, row)
    return kept


def _contradiction(
    targets: Targets, row: int, implied: float, involved: Array, quantity: Quantity
) -> InputError:
    value = targets.values[row]
    share = f" ({abs(implied / value - 1) * 100:.3g}%)" if value else ""
    opening = f"The targets contradict each other: {targets.describe(row)} is "
    opening += f"{quantity.value(value, 10)}, but"
    gap = f"{quantity.value(implied, 10)}, a gap of {quantity.gap(implied - value, signed=True)}{share}."
    if not involved.any():
        return InputError(f"{opening} its areas are exact and give {gap}", targets.options[row])
    advice, remedies = "Correct one of them", list[dict[str, Any]]()
    if targets.has_overall:
        advice += ", or scale them to the overall target (reconcile = true)"
        remedies = [{"benchmark.reconcile": True}, {"benchmark.target": None}]
    others = listing(targets.labels[involved], 3)
    message = f"{opening} those for {others} imply {gap} {advice}."
    return InputError(message, targets.options[row], *remedies)


def overlapping(members: Sparse) -> bool:
    return bool((members.sum(axis=0) > 1).any())
