"""Bounds that keep the benchmark: a convex quadratic programme, handed to PIQP."""

import numpy as np
from scipy import sparse

from .._base.errors import InputError, listing
from .._base.quantity import Quantity
from .._base.types import Array, Sparse
from .system import Rows
from .targets import Targets

_OPTION = "benchmark.bounds"
_NO_BOUNDS = {_OPTION: None}


class Infeasible(InputError):
    """No estimates within the bounds meet the targets."""


def check_reach(
    targets: Targets, bounds: tuple[float, float], held: Array, start: Array, quantity: Quantity
) -> None:
    """Refuse a target that even estimates at a bound cannot meet."""
    movable = targets.matrix @ (1.0 * ~held)
    fixed = targets.matrix @ np.where(held, start, 0.0)
    for bound, sign, side in ((bounds[0], -1, "below"), (bounds[1], 1, "above")):
        if np.isfinite(bound):
            reach = fixed + movable * bound
            excess = sign * (targets.values - reach)
            for row in np.flatnonzero((excess > 1e-12 * np.abs(reach)) & (targets.se == 0))[:1]:
                wanted, allowed = (quantity.value(each[row], 6) for each in (targets.values, reach))
                raise Infeasible(
                    f"The bounds cannot be kept: {targets.describe(row)}, {wanted}, "
                    f"is {quantity.gap(excess[row])} {side} the {allowed} that they allow.",
                    _OPTION,
                    _NO_BOUNDS,
                )


def solve_bounded(upper: Sparse, rows: Rows, targets: Array, limits: Array, plain: Array) -> Array:
    """The nodes nearest to `plain`, as Σ measures, under the rows and limits[0] ≤ x ≤ limits[1].

    `plain` is the solution without bounds, so the loss has no slope there. The programme is posed in
    steps from it, in units that give Σ a unit diagonal, so that the tolerances mean the same for
    rates as for incomes.
    """
    import piqp

    unit = upper.diagonal() ** -0.5
    unit *= np.max(np.abs(np.clip(plain, *limits) - plain) / unit)
    hessian = sparse.diags_array(unit) @ upper @ sparse.diags_array(unit)
    size = hessian.diagonal()[0]
    matrix = rows.matrix @ sparse.diags_array(unit)
    lengths = np.sqrt(matrix.power(2).sum(axis=1) + rows.variance * size)
    # An uncertain target gets a slack variable, which is its error in standard errors.
    slack = sparse.diags_array(np.sqrt(rows.variance * size)).tocsc()[:, rows.variance > 0]
    extra = slack.shape[1]
    free = np.full(extra, np.inf)

    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = 1e-11
    settings.eps_rel = settings.eps_duality_gap_rel = 1e-13
    solver.setup(
        sparse.csc_matrix(sparse.block_diag([hessian / size, sparse.eye_array(extra)])),
        np.zeros(len(plain) + extra),
        sparse.csc_matrix(sparse.diags_array(1 / lengths) @ sparse.hstack([matrix, slack])),
        (targets - rows.matrix @ plain) / lengths,
        x_l=np.concatenate([(limits[0] - plain) / unit, -free]),
        x_u=np.concatenate([(limits[1] - plain) / unit, free]),
    )
    status = solver.solve()
    if (
        status != piqp.PIQP_SOLVED
        and not max(solver.result.info.primal_res, solver.result.info.dual_res) < 1e-8
    ):
        raise Infeasible(
            f"No estimates within the bounds were found ({status.name}).", _OPTION, _NO_BOUNDS
        )
    solution = plain + unit * solver.result.x[: len(plain)]
    return _on_the_bounds(solution, limits, 1e-8 * unit, rows, targets)


def _on_the_bounds(
    solution: Array, limits: Array, near: Array, rows: Rows, targets: Array
) -> Array:
    """An interior method stops just short of a bound: go there, and spread the tiny gap left."""
    from scipy.sparse.linalg import lsqr

    at_low, at_high = solution < limits[0] + near, solution > limits[1] - near
    solution = np.where(at_low, limits[0], np.where(at_high, limits[1], solution))
    firm = rows.variance == 0
    if firm.any():
        room = np.where(at_low | at_high, 0.0, near)
        matrix = rows.matrix[firm]
        gap = targets[firm] - matrix @ solution
        solution += room * lsqr(matrix @ sparse.diags_array(room), gap, atol=1e-9, btol=1e-9)[0]
    return np.asarray(np.clip(solution, *limits))


def explain_infeasible(
    targets: Targets, bounds: tuple[float, float], held: Array, start: Array, quantity: Quantity
) -> None:
    """Raise an error that names the targets which must give way together, if some must."""
    from scipy.optimize import linprog

    firm = np.flatnonzero(targets.se == 0)
    totals = targets.matrix[firm].sum(axis=1)
    unit = np.abs(targets.values[firm] / totals).max(initial=0) or 1.0
    identity = sparse.eye_array(len(firm))
    ranges = np.where(held[:, None], start[:, None], bounds) / unit
    least = linprog(
        np.concatenate([np.zeros(len(held)), np.ones(2 * len(firm))]),
        A_eq=sparse.hstack([targets.matrix[firm] / totals[:, None], identity, -identity]),
        b_eq=targets.values[firm] / totals / unit,
        bounds=np.vstack([ranges, np.tile([0, np.inf], (2 * len(firm), 1))]),
    )
    misses = least.x[len(held) :].reshape(2, -1).sum(axis=0) if least.success else np.zeros(0)
    missed = [
        f"{targets.describe(firm[k])} by {quantity.gap(misses[k] * totals[k] * unit)}"
        for k in np.flatnonzero(misses > 1e-9)
    ]
    if missed:
        raise Infeasible(
            f"Within the bounds the targets cannot all be met. The nearest estimates miss "
            f"{listing(missed)}.",
            _OPTION,
            _NO_BOUNDS,
        )
