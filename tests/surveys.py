"""Surveys simulated from each model: 200 areas, with σ² near the median sampling variance."""

import numpy as np
import pandas as pd
from scipy.linalg import hadamard
from scipy.special import expit

import smallarea as sa
from support import lattice

SIZE = 200
GRAPH = lattice(10, 20)


def _normal(rng, x, effects=None, variance=1.0, mean=10.0, slope=1.0):
    noise = variance * rng.uniform(0.5, 1.5, SIZE)
    truth = (
        mean
        + slope * x
        + np.sqrt(variance) * (rng.normal(size=SIZE) if effects is None else effects)
    )
    return {"truth": truth, "y": rng.normal(truth, np.sqrt(noise)), "variance": noise}


def _log(rng, x):
    logs = _normal(rng, x, variance=0.02, mean=3, slope=0.2)
    y = np.exp(logs["y"])
    return {"truth": np.exp(logs["truth"]), "y": y, "variance": logs["variance"] * y**2}


def _arcsine(rng, x):
    angles = _normal(rng, x, variance=0.0025, mean=0.6, slope=0.08)
    rates = {name: np.sin(angles[name]) ** 2 for name in ("truth", "y")}
    return {**rates, "n": 1 / (4 * angles["variance"])}


def _spatial(rng, x):
    w = GRAPH.toarray() / GRAPH.sum(axis=1)[:, None]
    return _normal(rng, x, np.linalg.solve(np.eye(SIZE) - 0.6 * w, rng.normal(size=SIZE)))


def _logistic(rng, x, random_variance=False):
    truth, n = expit(-0.5 + 0.25 * x + 0.2 * rng.normal(size=SIZE)), rng.integers(60, 160, SIZE)
    variance = (truth * (1 - truth) if random_variance else 0.23) / n
    error = {"n": n} if random_variance else {"variance": variance}
    return {"truth": truth, "y": rng.normal(truth, np.sqrt(variance)), **error}


def _beta_binomial(rng, x):
    mean, n = expit(-1 + 0.3 * x), rng.integers(50, 150, SIZE)
    truth = rng.beta(100 * mean, 100 * (1 - mean))
    return {"truth": truth, "y": rng.binomial(n, truth) / n, "n": n}


DRAWERS = {
    **{
        method: (sa.Model(method=method), _normal)
        for method in ("reml", "ml", "fay-herriot", "prasad-rao", "adjusted-reml")
    },
    "log": (sa.Model(transform="log"), _log),
    "arcsine": (sa.Model(transform="arcsine"), _arcsine),
    "hierarchical-bayes": (sa.Model(kind="hierarchical-bayes"), _normal),
    "spatial": (sa.Model(kind="spatial"), _spatial),
    "normal-logistic": (sa.Model(kind="normal-logistic", draws=800), _logistic),
    "normal-logistic-rs": (
        sa.Model(kind="normal-logistic-rs", draws=800),
        lambda rng, x: _logistic(rng, x, random_variance=True),
    ),
    "beta-binomial": (sa.Model(kind="beta-binomial", draws=400), _beta_binomial),
}


def survey(kind, rng):
    """A study simulated from one of the models, and its truth."""
    x = rng.normal(size=SIZE)
    table = pd.DataFrame({"x": x, **DRAWERS[kind][1](rng, x)})
    error = {"variance": "variance"} if "variance" in table else {"sample_size": "n"}
    return sa.Study(table, sa.Columns(estimate="y", covariates=["x"], **error), GRAPH), table.truth


def coverage(kind, surveys):
    """The share of 95% intervals that hold the truth, with no adjustment."""
    rng, shares = np.random.default_rng(0), []
    for _ in range(surveys):
        study, truth = survey(kind, rng)
        table = study.estimate(model=DRAWERS[kind][0], smoothing=sa.Smoothing(gamma=0)).table
        shares.append(truth.between(table.lower, table.upper).mean())
    return np.mean(shares)


def replicated(rng, method, areas=8, count=64):
    """Records of variance 9, `count` to an area, with the weight w and its replicates w1, w2, …"""
    signs, own = hadamard(count), np.arange(count)
    halves = signs[1 + own // 2] * np.where(own % 2, 1, -1)[:, None]
    factors = {
        "jackknife": (1 - np.eye(count)) * count / (count - 1),
        "brr": 1 + halves,
        "fay": 1 + halves / 2,
        "successive-difference": 1 + (signs - np.roll(signs, 1, axis=0)) / 2**1.5,
        "bootstrap": rng.multinomial(count - 1, [1 / count] * count, count).T * count / (count - 1),
    }[method]
    records = pd.DataFrame(20.0 * np.tile(factors, (areas, 1)), columns=[f"w{k + 1}" for k in own])
    area = np.repeat([f"a{k}" for k in range(areas)], count)
    return records.assign(area=area, value=rng.normal(10, 3, len(area)), w=20.0)
