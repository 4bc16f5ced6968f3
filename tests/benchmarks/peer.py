"""Runs in the peers' own environment: times one task, and prints the time and the answer."""

import json
import sys
import time

import numpy as np
from measuring import timed

COVARIATES = [f"x{k}" for k in range(5)]


def svy_sae(path, **options):
    import polars
    from svy_sae.models import AreaLevel

    table = polars.read_parquet(path)
    seconds, fit = timed(
        lambda: AreaLevel(table).fh("y", x=COVARIATES, variance="variance", area="id", **options), 5
    )
    rows = sorted(fit.prediction, key=lambda each: each.area)
    return seconds, [each.pred for each in rows], [(each.cv * each.pred) ** 2 for each in rows]


def saepy(path, with_mse):
    import pandas
    from saePy.eblupSFH import eblupSFH
    from saePy.mseSFH import mseSFH

    table, w = pandas.read_parquet(path), np.load(f"{path}.npy")
    work = mseSFH if with_mse else eblupSFH
    seconds, fit = timed(
        lambda: work(f"y ~ {' + '.join(COVARIATES)}", "variance", w, data=table), 3
    )
    estimate = np.ravel((fit["est"] if with_mse else fit)["eblup"]).tolist()
    return seconds, estimate, np.ravel(fit["mse"]).tolist() if with_mse else None


def poverty(path):
    """One run, with the peer's own defaults for its draws and replicates."""
    import polars
    from svy_sae.models import UnitLevel

    records, everyone = polars.read_parquet(path), polars.read_parquet(f"{path}.population")
    start = time.perf_counter()
    fit = UnitLevel(records).ebp(
        "value", x=["x", "office", "shop"], area="area", pop_data=everyone, transformation="log",
        threshold=7.0,
    )  # fmt: skip
    seconds = time.perf_counter() - start
    rows = sorted(
        (each for each in fit.prediction if "headcount" in str(each.indicator).lower()),
        key=lambda each: each.area,
    )
    return seconds, [each.pred for each in rows], [each.mse for each in rows]


TASKS = {
    "poverty": poverty,
    "fit": svy_sae,
    "bootstrap": lambda path: svy_sae(path, mse="bootstrap", n_reps=200, rstate=0),
    "spatial": lambda path: saepy(path, with_mse=False),
    "spatial with mse": lambda path: saepy(path, with_mse=True),
}

if __name__ == "__main__":
    print(json.dumps(TASKS[sys.argv[1]](sys.argv[2])))
