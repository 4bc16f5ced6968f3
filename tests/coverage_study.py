"""Coverage in each fifth of the estimates, over combinations of options. All data are simulated.

Each population is drawn from the model that is then fitted, and surveyed without bias. Levels differ
widely between areas, so an error that is right only on average fails in the outer fifths.
"""

import tempfile
import zlib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from smallarea_dashboard import load_scenario, run_scenario
from support import lattice

SIZE = 200
GRAPH = lattice(10, 20)
IDS = np.array([f"a{k:03}" for k in range(SIZE)])
LOWEST, HIGHEST = 0.90, 0.98


def _linear(rng, x):
    return 50 + 4 * x + 2 * rng.normal(size=SIZE)


def _autoregressive(rng, x):
    w = GRAPH.toarray() / GRAPH.sum(axis=1)[:, None]
    return 50 + 4 * x + 2 * np.linalg.solve(np.eye(SIZE) - 0.6 * w, rng.normal(size=SIZE))


def _lognormal(rng, x):
    return np.exp(4 + 0.4 * x + 0.4 * rng.normal(size=SIZE))


def _angular(rng, x):
    return np.sin(0.5 + 0.07 * x + 0.09 * rng.normal(size=SIZE)) ** 2


def _logistic(rng, x):
    return expit(-1 + 0.3 * x + 0.45 * rng.normal(size=SIZE))


def _beta(rng, x):
    mean = expit(-1.9 + 0.3 * x)
    return rng.beta(18 * mean, 18 * (1 - mean))


_DRAWS = {"model.draws": 800}
MODELS = {
    "fay-herriot": (_linear, {}),
    "hierarchical-bayes": (_linear, {"model.kind": "hierarchical-bayes"}),
    "unsmoothed variances": (_linear, {"model.variance_smoothing": "none"}),
    "spatial": (_autoregressive, {"model.kind": "spatial"}),
    "log": (_lognormal, {"model.transform": "log"}),
    "hierarchical log": (
        _lognormal,
        {"model.kind": "hierarchical-bayes", "model.transform": "log"},
    ),
    "spatial log": (_lognormal, {"model.kind": "spatial", "model.transform": "log"}),
    "arcsine": (_angular, {"model.transform": "arcsine"}),
    "normal-logistic": (_logistic, {"model.kind": "normal-logistic"}),
    "normal-logistic-rs": (_logistic, {"model.kind": "normal-logistic-rs"}),
    "beta-binomial": (_beta, {"model.kind": "beta-binomial"}),
}

# A design gives columns for the table of areas, or records, and the settings that name them.
_TABLE = {"data.estimate": "y", "data.variance": "v"}
_RECORDS = {"survey.records": "records.csv", "survey.area": "area", "survey.value": "y"}


def _known(rng, truth):
    variance = rng.uniform(2, 8, SIZE) if truth.mean() > 1 else rng.uniform(0.001, 0.003, SIZE)
    y = rng.normal(truth, np.sqrt(variance))
    return {"y": y if truth.mean() > 1 else np.clip(y, 0, 1), "v": variance}, None, _TABLE


def _estimated(rng, truth):
    n = rng.integers(10, 40, SIZE)
    variance = 90 / n * rng.chisquare(n - 1) / (n - 1)
    return {"y": rng.normal(truth, np.sqrt(90 / n)), "v": variance}, None, _TABLE


def _relative(rng, truth):
    n = rng.integers(15, 60, SIZE)
    y = truth * np.exp(rng.normal(0, n**-0.5))
    return {"y": y, "v": y**2 / n * rng.chisquare(n - 1) / (n - 1)}, None, _TABLE


def _counts(rng, truth):
    n = rng.integers(25, 150, SIZE)
    settings = {"data.events": "y", "data.sample_size": "n"}
    return {"y": rng.binomial(n, truth), "n": n}, None, settings


def _design_effect(rng, truth):
    """Three respondents are worth one, which only the variances reveal."""
    n = rng.integers(25, 100, SIZE)
    y = rng.binomial(n, truth) / n
    return (
        {"y": y, "v": y * (1 - y) / (n - 1), "n": 3 * n},
        None,
        _TABLE | {"data.sample_size": "n"},
    )


def _skewed_records(rng, truth):
    area = np.repeat(np.arange(SIZE), rng.integers(8, 40, SIZE))
    y = truth[area] * rng.gamma(2, 1 / 2, len(area))
    return {}, pd.DataFrame({"area": IDS[area], "y": y}), _RECORDS


def _clustered(rng, truth, clusters, members):
    area = np.repeat(np.arange(SIZE), clusters)
    cluster = np.repeat(np.arange(len(area)), members(len(area)))
    if truth.mean() > 1:
        y = rng.normal(rng.normal(truth[area], 2)[cluster], 4)
    else:
        y = rng.binomial(1, rng.beta(12 * truth[area], 12 * (1 - truth[area]))[cluster])
    records = pd.DataFrame({"area": IDS[area[cluster]], "cluster": cluster, "y": y})
    measure = {} if truth.mean() > 1 else {"survey.measure": "proportion"}
    return {}, records, _RECORDS | measure | {"survey.cluster": "cluster"}


def _strata(rng, truth):
    """Each area is a stratum with two clusters."""
    _, records, settings = _clustered(rng, truth, 2, lambda count: 10)
    return {}, records, settings | {"survey.strata": "area"}


def _domains(rng, truth):
    """Areas get one to eight clusters by chance, of unequal sizes and weights."""
    clusters = rng.integers(1, 9, SIZE)
    _, records, settings = _clustered(
        rng, truth, clusters, lambda count: rng.integers(6, 25, count)
    )
    records["w"] = rng.lognormal(3, 0.4, len(records))
    return {}, records, settings | {"survey.weight": "w"}


DESIGNS = {
    "known variances": _known,
    "estimated variances": _estimated,
    "relative errors": _relative,
    "skewed records": _skewed_records,
    "counts": _counts,
    "design effect of 3": _design_effect,
    "areas as strata": _strata,
    "areas as domains": _domains,
}


def _mean(truth, weight):
    return float(np.average(truth, weights=weight))


def _regional(rng, truth, weight):
    parts = zip(np.split(truth, 4), np.split(weight, 4), strict=True)
    return {"benchmark.regions": {f"r{k}": _mean(*part) for k, part in enumerate(parts)}}


def _uncertain(rng, truth, weight):
    se = 0.02 * float(truth.std())
    target = _mean(truth, weight) + se * rng.normal()
    return {"benchmark.target": target, "benchmark.target_se": se}


BENCHMARKS = {
    "none": lambda rng, truth, weight: {},
    "true": lambda rng, truth, weight: {"benchmark.target": _mean(truth, weight)},
    "regional": _regional,
    "uncertain": _uncertain,
    "ratio": lambda rng, truth, weight: {
        "benchmark.target": _mean(truth, weight),
        "benchmark.method": "ratio",
    },
    "direct": lambda rng, truth, weight: {"benchmark.target": "direct"},
    "direct shift": lambda rng, truth, weight: {
        "benchmark.target": "direct",
        "benchmark.method": "difference",
        "smoothing.gamma": 0,
    },
}


@dataclass(frozen=True)
class Population:
    model: str
    design: str
    unsampled: float = 0.0

    def __str__(self):
        return f"{self.model}, {self.design}, {self.unsampled:.0%} unsampled"

    def scenario(self, rng, folder):
        """A new truth and survey, written to files."""
        x, weight = rng.normal(size=SIZE), rng.lognormal(8, 0.5, SIZE)
        draw, model = MODELS[self.model]
        truth = draw(rng, x)
        columns, records, design = DESIGNS[self.design](rng, truth)
        seen = rng.random(SIZE) >= self.unsampled
        table = pd.DataFrame(columns, range(SIZE)).where(pd.Series(seen), axis=0)
        regions = [f"r{k * 4 // SIZE}" for k in range(SIZE)]
        table.assign(id=IDS, region=regions, x=x, weight=weight).to_csv(
            folder / "areas.csv", index=False
        )
        if records is not None:
            records[records.area.isin(IDS[seen])].to_csv(folder / "records.csv", index=False)
        links = sparse.triu(GRAPH).tocoo()
        pd.DataFrame({"a": IDS[links.row], "b": IDS[links.col]}).to_csv(
            folder / "links.csv", index=False
        )
        (folder / "scenario.toml").write_text(
            '[data]\ntable = "areas.csv"\nid = "id"\nregion = "region"\nweight = "weight"\n'
            'covariates = ["x"]\n[smoothing]\nneighbours = "links.csv"\n'
        )
        return load_scenario(folder).changed(_DRAWS | model | design), truth, weight


def _method(name, seed):
    if name in ("analytic", "second-order", "projected"):
        return {"uncertainty.method": name}
    # The intervals of these two do not come from their replicates.
    replicates = 2 if name in ("residual", "wild") else 100
    return {
        "uncertainty.method": name,
        "uncertainty.replicates": replicates,
        "uncertainty.seed": seed,
    }


def coverage(population, choices, surveys):
    """For each (benchmark, method), the share of 95% intervals that hold the truth, by fifth."""
    rng = np.random.default_rng(zlib.crc32(str(population).encode()))
    shares = defaultdict(list)
    for seed in range(surveys):
        with tempfile.TemporaryDirectory() as folder:
            scenario, truth, weight = population.scenario(rng, Path(folder))
            targets = {name: make(rng, truth, weight) for name, make in BENCHMARKS.items()}
            for benchmark, method in choices:
                settings = targets[benchmark] | _method(method, seed) | {"model.seed": seed}
                table = run_scenario(scenario.changed(settings)).table
                held = ((table.lower <= truth) & (truth <= table.upper)).to_numpy()
                shares[benchmark, method].append(
                    held[table.estimate.argsort()].reshape(5, -1).mean(axis=1)
                )
    return {choice: np.mean(rows, axis=0) for choice, rows in shares.items()}


_MEANS = ("known variances", "estimated variances", "areas as strata", "areas as domains")
_RATES = ("counts", "design effect of 3", "areas as domains")
PAIRS = [
    *(("fay-herriot", design) for design in _MEANS),
    *((model, design) for model in ("hierarchical-bayes", "spatial") for design in _MEANS[1::2]),
    *((model, "relative errors") for model in MODELS if model.endswith("log")),
    *((model, design) for model in ("arcsine", "beta-binomial") for design in _RATES),
    ("log", "skewed records"),
    ("normal-logistic", "known variances"),
    *(("normal-logistic-rs", design) for design in _RATES[:2]),
]


def whole():
    """Every population, with and without unsampled areas.

    The analytic method meets every benchmark. The others, which are slow, take them in turn.
    """
    turn, names = 0, list(BENCHMARKS)
    for model, design in PAIRS:
        for unsampled in (0.0, 0.25):
            choices = [(benchmark, "analytic") for benchmark in names]
            methods = ["parametric", "projected", "wild" if unsampled else "residual"]
            if MODELS[model][1].get("model.kind") in (None, "hierarchical-bayes", "spatial"):
                methods.append("nonparametric")
            turn += 1
            choices += [
                (names[(turn + k) % len(names)], method) for k, method in enumerate(methods)
            ]
            if model == "fay-herriot":
                choices += [("direct shift", "second-order"), ("direct shift", "butar-lahiri")]
            yield Population(model, design, unsampled), choices
