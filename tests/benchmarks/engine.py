"""The engine beside its peers. Our times run from a pandas table to the table of results."""

import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
from numpy.testing import assert_allclose

import smallarea as sa
from support import omega

from .measuring import faster, in_peers, timed, within
from .simulate import COLUMNS, survey


def run(folder, peers):
    def peer(task, table):
        table.to_parquet(folder / "table")
        return in_peers(peers, task, folder / "table")

    for size, times in ((3100, 200), (85_000, 15)):
        table = survey(size)[0]
        ours, result = timed(lambda table=table: sa.estimate(table, COLUMNS).table, 21)
        theirs, estimate, mse = peer("fit", table)
        assert_allclose([result.estimate, result.rmse**2], [estimate, mse], rtol=1e-3)
        faster(f"REML fit with MSE, {size:,} areas", ours, "svy-sae", theirs, times)

    table, graph, _ = survey(3100)
    bootstrap = sa.Uncertainty(method="parametric", replicates=200)
    settings = {"smoothing": sa.Smoothing(gamma=0.05), "benchmark": sa.Benchmark(target=20.1)}
    ours, _ = timed(
        lambda: sa.estimate(table, COLUMNS, graph, uncertainty=bootstrap, **settings).table
    )
    theirs, _, mse = peer("bootstrap", table)
    plain = sa.estimate(table, COLUMNS, uncertainty=bootstrap).table
    assert_allclose(np.mean(plain.rmse**2), np.mean(mse), rtol=0.02)
    faster(
        "200 bootstrap replicates, 3,100, ours smoothed and benchmarked", ours, "svy-sae", theirs, 5
    )

    ours, _ = timed(lambda: sa.estimate(table, COLUMNS, graph, **settings).gamma_curves())
    dense = np.eye(3100) + 0.05 * omega(graph)
    faster(
        "Both γ curves, 3,100",
        ours,
        "one dense inverse",
        timed(lambda: np.linalg.inv(dense), 3)[0],
        1,
    )

    table, graph, _ = survey(1000)
    np.save(folder / "table.npy", graph.toarray() / graph.sum(axis=1)[:, None])

    def fit():
        return sa.estimate(table, COLUMNS, graph, model=sa.Model(kind="spatial")).table

    ours, result = timed(fit)
    theirs, estimate, mse = peer("spatial with mse", table)
    assert_allclose([result.estimate, result.rmse**2], [estimate, mse], rtol=1e-2)
    faster("Spatial fit, 1,000, both with the second-order MSE", ours, "saepy", theirs, 10)
    with mock.patch.object(sys.modules["smallarea._models.spatial"], "MOST_DENSE_AREAS", 0):
        ours, result = timed(fit)
    theirs, estimate, _ = peer("spatial", table)
    assert_allclose(result.estimate, estimate, rtol=1e-3)
    faster("Spatial fit, 1,000, both without it", ours, "saepy", theirs, 10)


def start_up():
    def process(*command):
        return timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]

    ours = process(Path(sys.executable).with_name("smallarea"), "--help")
    within(
        "`smallarea --help`",
        ours,
        "importing geopandas",
        process(sys.executable, "-c", "import geopandas"),
        0.2,
    )
    within(
        "`smallarea run --example new_york`",
        process(Path(sys.executable).with_name("smallarea"), "run", "--example", "new_york"),
        "importing geopandas and libpysal",
        process(sys.executable, "-c", "import geopandas, libpysal"),
        1.3,
    )
