"""Simulated surveys of the same areas in several years."""

import numpy as np
import pandas as pd
from scipy.special import expit

import smallarea as sa
from support import lattice

YEARS = (2010, 2011, 2015, 2016)
LATENT = sa.Model(kind="latent")


def panel(seed, shape=(4, 6), years=YEARS, drift=0.06):
    """Rates, with a row for each area and year. `drift` is the logit's step in a year."""
    rng, size = np.random.default_rng(seed), shape[0] * shape[1]
    x, weight = rng.normal(size=size), rng.lognormal(8, 0.6, size)
    level = -1.5 + 0.3 * x + 0.3 * np.sin(np.arange(size) % shape[1] / 2)
    level += 0.2 * rng.normal(size=size)
    steps = rng.normal(size=(len(years), size)) + rng.normal(size=(len(years), 1))
    truths = expit(
        level + drift * np.cumsum(np.sqrt(np.diff(years, prepend=years[0]))[:, None] * steps, 0)
    )
    areas = pd.DataFrame(
        {
            "id": [f"a{k:04}" for k in range(size)],
            "region": [f"r{4 * k // size}" for k in range(size)],
            "x": x,
            "weight": weight,
            "n": np.ceil(weight / 25),
        }
    )
    table = pd.concat(
        [areas.assign(year=year, truth=truth) for year, truth in zip(years, truths, strict=True)],
        ignore_index=True,
    )
    return surveyed(table, rng), lattice(*shape)


def surveyed(table, rng, low=0.0):
    y = rng.binomial(table.n.astype(int), (1 - low) * table.truth) / table.n
    return table.assign(y=y, variance=y * (1 - y) / table.n)


def columns(**changes):
    roles = {"id": "id", "period": "year", "region": "region", "weight": "weight", "estimate": "y"}
    more = {"variance": "variance", "sample_size": "n", "covariates": ["x"]}
    return sa.Columns(**roles | more | changes)


def at(values, changes, end):
    """From a Series by id and period, the value at each change's "from" or "to"."""
    return values.loc[list(zip(changes.id, changes[end], strict=True))].to_numpy()


def true_changes(table, changes):
    truth = table.set_index(["id", "year"]).truth
    return at(truth, changes, "to") - at(truth, changes, "from")


def true_means(table):
    sums = table.assign(sum=table.truth * table.weight).groupby("year")[["sum", "weight"]].sum()
    return dict(sums["sum"] / sums.weight)
