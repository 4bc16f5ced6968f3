"""The latent model beside NumPyro's NUTS, and at scale. The surveys are of a rate."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit, logit

import smallarea as sa

from .measuring import duration, faster, row, timed, within
from .scale import peak_memory
from .simulate import COVARIATES, survey

COLUMNS = sa.Columns(
    id="id", events="events", sample_size="size", weight="weight", region="state",
    covariates=COVARIATES,
)  # fmt: skip


def rates(size):
    table, graph, points = survey(size)
    rng = np.random.default_rng(1)
    weight = rng.lognormal(9, 1, size)
    waves = np.sin(points * np.sqrt(size) / 4).sum(axis=1)
    own = rng.normal(size=size) * np.sqrt(1 + np.median(weight) / weight)
    truth = expit(-2 + 0.1 * table[COVARIATES].sum(axis=1) + 0.25 * waves + 0.12 * own)
    trials = np.ceil(weight / 200).astype(int)
    events = rng.binomial(trials, truth)
    return table.assign(weight=weight, size=trials, events=events, truth=truth), graph


def over_time(table, count):
    """The same areas in several years, each drifting from its first truth."""
    rng = np.random.default_rng(2)
    steps = rng.normal(0, 0.05, (count, len(table))) + rng.normal(0, 0.05, (count, 1))
    truths = expit(logit(table.truth.to_numpy()) + np.cumsum(steps, axis=0))
    return pd.concat(
        table.assign(year=2010 + k, events=rng.binomial(table["size"], truth))
        for k, truth in enumerate(truths)
    )


def fitted(table, graph, outliers=True):
    columns = replace(COLUMNS, period="year") if "year" in table else COLUMNS
    result = sa.estimate(table, columns, graph, model=sa.Model(kind="latent", outliers=outliers))
    assert len(result.table) == len(table) and result.summary["model"]["converged"]
    return result


def run(folder, peers):
    table, graph = rates(3100)
    ours, _ = timed(lambda: fitted(table, graph))
    result = fitted(table, graph, outliers=False)  # the peer's model has no mixture
    links = sparse.triu(graph, format="coo")
    laplacian = np.diag(graph.sum(axis=1)) - graph.toarray()
    variances = np.diag(np.linalg.inv(laplacian + 1 / len(table))) - 1 / len(table)
    np.savez(
        folder / "latent.npz",
        x=table[COVARIATES],
        events=table.events,
        trials=table["size"],
        small=np.minimum(table.weight.median() / table.weight, 30),
        region=table.state.factorize()[0],
        links=[links.row, links.col],
        typical=np.exp(np.log(variances).mean()),
        prior_scale=result.summary["model"]["prior_scale"],
    )
    command = [peers, Path(__file__).with_name("peer_nuts.py"), folder / "latent.npz"]
    theirs, mean, deviation = json.loads(subprocess.check_output(command).splitlines()[-1])
    assert np.all(np.abs(result.table.bayes - mean) < 0.3 * np.array(deviation))
    assert abs(np.median(result.table.bayes_rmse / deviation) - 1) < 0.02
    faster("Latent fit of rates, 3,100 areas", ours, "NUTS, for all parameters", theirs[1], 100)
    faster("The same", ours, "NUTS, for the rates alone", theirs[0], 100)

    _at_scale("Latent fit of rates, 85,000 areas", ["85000"], "8,500 areas", ["8500"], 20)


def periods():
    _at_scale(
        "Latent fit, 3,100 areas over ten periods", ["3100", "10"], "one period", ["3100"], 30
    )


def _at_scale(work, size, beside, smaller, goal):
    (base, _), (seconds, memory) = (
        json.loads(subprocess.check_output([sys.executable, "-m", __name__, *each]))
        for each in (smaller, size)
    )
    within(work, seconds, beside, base, goal)
    verdict = "met" if memory <= 2000 else "MISSED"
    row("Its peak memory", duration(seconds), "", f"{memory:,.0f} MB", f"2,000 MB: {verdict}")


if __name__ == "__main__":
    areas, links = rates(int(sys.argv[1]))
    rows = over_time(areas, int(sys.argv[2])) if sys.argv[2:] else areas
    print(json.dumps([timed(lambda: fitted(rows, links), 3)[0], peak_memory()]))
