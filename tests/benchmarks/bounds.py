"""The three QP libraries on one bounded problem, which is how PIQP was chosen."""

import clarabel
import numpy as np
import osqp
import piqp
from scipy import sparse

from .measuring import duration, header, row, timed
from .simulate import survey


def run():
    header("QP library", "Areas", "Time", "Furthest from PIQP")
    for size in (3100, 30_000):
        table, graph, _ = survey(size)
        sigma = sparse.eye_array(size) + 0.1 * (sparse.diags_array(graph.sum(axis=1)) - graph)
        problem = (
            sparse.csc_matrix(sparse.triu(sigma)),
            -table.y.to_numpy(),
            sparse.csc_matrix(size * table.weight.to_numpy() / table.weight.sum()),
        )
        results = {
            name: timed(lambda solve=solve, problem=problem: solve(*problem), 3)
            for name, solve in SOLVERS.items()
        }
        for name, (seconds, solution) in results.items():
            row(
                name,
                f"{size:,}",
                duration(seconds),
                f"{np.abs(solution - results['PIQP'][1]).max():.0e}",
            )


def by_piqp(upper, linear, weights):
    solver, ones = piqp.SparseSolver(), np.ones(len(linear))
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-11
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-13
    solver.setup(upper, linear, weights, np.array([20.5 * len(ones)]), x_l=17 * ones, x_u=23 * ones)
    solver.solve()
    return solver.result.x.copy()


def by_osqp(upper, linear, weights):
    solver, ones = osqp.OSQP(), np.ones(len(linear))
    rows = sparse.vstack([weights, sparse.eye(len(linear))], "csc")
    limits = np.r_[20.5 * len(ones), 17 * ones], np.r_[20.5 * len(ones), 23 * ones]
    solver.setup(
        upper, linear, rows, *limits, eps_abs=1e-11, eps_rel=1e-13, max_iter=20_000, verbose=False
    )
    return solver.solve(raise_error=False).x


def by_clarabel(upper, linear, weights):
    settings, ones, identity = (
        clarabel.DefaultSettings(),
        np.ones(len(linear)),
        sparse.eye(len(linear)),
    )
    settings.verbose, settings.tol_feas, settings.tol_gap_abs, settings.tol_gap_rel = (
        False,
        1e-11,
        1e-11,
        1e-13,
    )
    rows, cones = (
        sparse.vstack([weights, -identity, identity], "csc"),
        [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(2 * len(linear))],
    )
    return np.array(
        clarabel.DefaultSolver(
            upper, linear, rows, np.r_[20.5 * len(ones), -17 * ones, 23 * ones], cones, settings
        )
        .solve()
        .x
    )


SOLVERS = {"PIQP": by_piqp, "OSQP": by_osqp, "Clarabel": by_clarabel}
