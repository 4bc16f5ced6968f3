"""Simulated data and dense textbook formulas that the tests compare against."""

import io
import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import smallarea as sa

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "shapes" / "smallarea_shapes" / "examples"
WRITTEN_BY_R = ROOT / "tests" / "written_by_r"


def reference(*parts):
    folder = os.environ.get("SMALLAREA_REFERENCE")
    if not folder:
        pytest.skip("SMALLAREA_REFERENCE is not set, so the reference data are not available")
    return Path(folder).joinpath(*parts)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def lattice(rows, columns):
    """A planar graph in which inner areas have six neighbours."""

    def step(size):
        return sparse.eye_array(size, k=1)

    same_row, same_column = sparse.eye_array(rows), sparse.eye_array(columns)
    upper = sparse.kron(same_row, step(columns)) + sparse.kron(step(rows), same_column)
    upper = upper + sparse.kron(step(rows), step(columns))
    graph = sparse.csr_array(upper + upper.T)
    graph.eliminate_zeros()
    return graph


def simulated(seed, rows=5, columns=8, regions=4, unsampled=0):
    """A Fay–Herriot survey on a lattice, with a smooth part that the covariate misses."""
    rng = np.random.default_rng(seed)
    size = rows * columns
    x, variance = rng.normal(size=size), rng.uniform(0.4, 2.0, size)
    truth = 10 + x + 1.5 * np.sin(np.arange(size) % columns / 2) + 0.6 * rng.normal(size=size)
    table = pd.DataFrame(
        {
            "id": [f"a{k:06}" for k in range(size)],
            "region": [f"r{k * regions // size:04}" for k in range(size)],
            "kind": rng.choice(["town", "country", "city"], size),
            "weight": rng.uniform(1, 10, size),
            "x": x,
            "y": truth + np.sqrt(variance) * rng.normal(size=size),
            "variance": variance,
            "truth": truth,
        }
    )
    table.loc[rng.choice(size, unsampled, replace=False), ["y", "variance"]] = np.nan
    return table, lattice(rows, columns)


def columns(**changes):
    roles = {"id": "id", "region": "region", "weight": "weight", "estimate": "y"}
    return sa.Columns(**{**roles, "variance": "variance", "covariates": ["x"], **changes})


def omega(graph):
    q = graph.toarray() if sparse.issparse(graph) else graph
    return 2 * (np.diag(q.sum(axis=1)) - q)


def mean_rows(table, column=None):
    """Rows of M for the groups of a column, in sorted order, or for all areas."""
    groups = table[column] if column else pd.Series(0, index=table.index)
    rows = np.array([(groups == group) * table.weight for group in sorted(set(groups))])
    return rows / rows.sum(axis=1, keepdims=True)


def dense_adjustment(theta, phi, penalty, m=None, t=None):
    """δ = s + Σ⁻¹Mᵀ(MΣ⁻¹Mᵀ)⁺(t − Ms), where `penalty` is γΩ."""
    inverse = np.linalg.inv(np.diag(phi) + penalty)
    smoothed = inverse @ (phi * theta)
    if m is None:
        return smoothed
    return smoothed + inverse @ m.T @ np.linalg.pinv(m @ inverse @ m.T, 1e-12) @ (t - m @ smoothed)


def dense_posterior(table, effects):
    """Mean and covariance of the true values, given their covariance about a regression on x."""
    x, precision = np.c_[np.ones(len(table)), table.x], np.linalg.inv(effects)
    flat_prior = precision - precision @ x @ np.linalg.solve(x.T @ precision @ x, x.T @ precision)
    noise = (1 / table.variance).where(table.y.notna(), 0).to_numpy()
    covariance = np.linalg.inv(flat_prior + np.diag(noise))
    return covariance @ (noise * table.y.fillna(0)), covariance


def theta_and_phi(result):
    table = result.table
    return table.bayes.to_numpy(), table.bayes_rmse.to_numpy() ** -2.0
