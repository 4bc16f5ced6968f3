"""A simulated survey for each family of the latent model, on a lattice."""

from functools import cache

import numpy as np
from scipy.special import expit

import smallarea as sa
from support import lattice, simulated

ROLES = {
    "normal": {"estimate": "y", "variance": "variance"},
    "rate": {"events": "events", "sample_size": "n"},
    "positive": {"estimate": "y", "variance": "variance"},
    "count": {"events": "events", "expected": "n"},
}
LEVELS = {"normal": 0.0, "rate": -2.0, "positive": 5.0, "count": 0.0}


@cache
def _autoregression(rows, columns):
    graph = lattice(rows, columns).toarray()
    values, vectors = np.linalg.eigh(np.diag(graph.sum(axis=1)) - graph)
    # The symmetric root, since the eigenvectors of equal values differ between machines.
    return vectors[:, 1:] / np.sqrt(values[1:]) @ vectors[:, 1:].T


def survey(family, seed=0, rows=5, columns=10, unsampled=3, low=0.0):
    """The table and the graph. `n` is each sample's information, and `low` the survey's bias."""
    table, graph = simulated(seed, rows, columns, unsampled=unsampled)
    rng, size = np.random.default_rng([seed, 1]), len(table)
    weight = rng.lognormal(6, 0.9, size)
    own = 0.15 * np.sqrt(1 + 0.5 * np.median(weight) / weight) * rng.normal(size=size)
    nearby = 0.25 * _autoregression(rows, columns) @ rng.normal(size=size)
    regional = 0.1 * rng.normal(size=4)[table.region.factorize()[0]]
    z = LEVELS[family] + 0.3 * table.x.to_numpy() + own + nearby + regional
    n = np.ceil(weight / {"rate": 12}.get(family, 80)) + (family == "positive")
    truth = {"normal": z, "rate": expit(z)}.get(family, np.exp(z))
    seen = (1 - low) * truth
    if family == "normal":
        y, unit = rng.normal(seen, n**-0.5), 1.0
    elif family == "positive":
        y = seen * rng.gamma(n) / n
        unit = y**2
    else:
        y = (rng.binomial(n.astype(int), seen) if family == "rate" else rng.poisson(n * seen)) / n
        unit = y * (1 - y) if family == "rate" else y
    n, y = (np.where(table.y.notna(), each, np.nan) for each in (n, y))
    events = (n * y).round()
    return table.assign(
        weight=weight, truth=truth, y=y, n=n, events=events, variance=unit / n
    ), graph


def roles(family, **changes):
    usual = {"id": "id", "region": "region", "weight": "weight", "covariates": ["x"]}
    return sa.Columns(**{**usual, **ROLES[family], **changes})
