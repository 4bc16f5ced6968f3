"""The nested-error model: its accuracy on Berlin's holiday lets, and its speed and memory."""

import json
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import smallarea as sa
from censuses import LINE, census

from .measuring import duration, faster, header, in_peers, row, timed
from .offices import REFERENCE, lets
from .scale import peak_memory

SURVEYS, RECORDS = 200, 1000
NESTED = sa.Model(kind="nested-error", transform="log")
MODELS = {
    "Fay–Herriot": sa.Model(),
    "Latent": sa.Model(kind="latent"),
    "Nested error": sa.Model(kind="nested-error"),
    "Nested error, log": NESTED,
}
INDICATORS = {"Mean price": {}, "Share under 30 €": {"measure": "headcount", "poverty_line": 30}}
POVERTY = ("headcount", "poverty-gap")


def _indicator(name):
    """The models of areas get the areas' means of the records' covariates."""
    everyone, areas = pd.read_csv(REFERENCE / "berlin_lets" / "listings.csv"), lets()
    values = everyone.price < 30 if INDICATORS[name] else everyone.price
    truth = values.groupby(everyone.neighbourhood).mean()[areas.table.index].to_numpy()
    survey = sa.Survey(
        area="neighbourhood", value="price", covariates=["room_type", "guests"], **INDICATORS[name]
    )
    rng, found = np.random.default_rng(0), {}
    for _ in range(SURVEYS):
        records = everyone.sample(RECORDS, random_state=rng)
        for label, model in MODELS.items():
            covariates = ["x"] if model.kind == "nested-error" else ["x", "x2", "x3"]
            columns = sa.Columns(weight="weight", region="region", covariates=covariates)
            study = sa.Study.from_records(
                records, survey, areas.table, columns, areas.graph, population=everyone
            )
            for smoothing, settings in {"none": {"gamma": 0}, "default": {}}.items():
                result = study.estimate(model=model, smoothing=sa.Smoothing(**settings))
                found.setdefault((label, smoothing), []).append(result.table.assign(truth=truth))
    tables = {key: pd.concat(each, ignore_index=True) for key, each in found.items()}
    mse = {key: np.mean((each.estimate - each.truth) ** 2) for key, each in tables.items()}
    weights, rows = np.tile(areas.table.weight, SURVEYS), []
    for label in MODELS:
        table = tables[label, "default"]
        covered = table.truth.between(table.lower, table.upper)
        fifths = covered.groupby(pd.qcut(weights, 5), observed=True).mean()
        ratios = (mse[label, each] / mse["Fay–Herriot", "none"] for each in ("none", "default"))
        rows.append([
            name,
            label,
            *(f"{ratio:.2f}" for ratio in ratios),
            f"{covered.mean():.1%} ({fifths.min():.0%} to {fifths.max():.0%})",
            f"{weights @ table.estimate / (weights @ table.truth) - 1:+.1%}",
        ])  # fmt: skip
    return rows


def accuracy():
    header("Indicator", "Model", "MSE at γ = 0", "At the default γ", "Coverage (by fifth)", "Bias")
    if not (REFERENCE / "berlin_lets").exists():
        return row("needs SMALLAREA_REFERENCE")
    with ProcessPoolExecutor(2) as pool:
        for rows in pool.map(_indicator, INDICATORS):
            for cells in rows:
                row(*cells)


def _census(units):
    """500 areas, with 20,000 records in all."""
    everyone = census(np.random.default_rng(0), 500, units // 500)[0]
    everyone = everyone.assign(office=everyone.job == "office", shop=everyone.job == "shop")
    everyone = everyone.drop(columns="job").astype({"office": int, "shop": int})
    return everyone.drop(columns="value"), everyone.groupby("area").head(40)


def speed(folder, peers):
    everyone, records = _census(1_000_000)

    def poverty():
        for measure in POVERTY:
            survey = sa.Survey(
                area="area", value="value", covariates=["x", "office", "shop"], measure=measure,
                poverty_line=LINE,
            )  # fmt: skip
            study = sa.Study.from_records(records, survey, population=everyone)
            yield study.estimate(model=NESTED).table

    records.to_parquet(folder / "records")
    everyone.to_parquet(folder / "records.population")
    theirs, estimate, mse = in_peers(peers, "poverty", folder / "records")
    ours, tables = timed(lambda: list(poverty()), 3)
    assert_allclose(tables[0].estimate, estimate, atol=0.02)
    assert_allclose(np.mean(tables[0].rmse ** 2), np.mean(mse), rtol=0.1)
    faster(
        "Headcount and gap with errors, 20,000 records, a million units",
        ours,
        "svy-sae",
        theirs,
        10,
    )


def memory(folder):
    for name, table in zip(("everyone", "records"), _census(5_000_000), strict=True):
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.6g")
    (folder / "scenario.toml").write_text(
        '[model]\nkind = "nested-error"\ntransform = "log"\n[survey]\nrecords = "records.csv"\n'
        'population = "everyone.csv"\narea = "area"\nvalue = "value"\nmeasure = "poverty-gap"\n'
        f'poverty_line = {LINE}\ncovariates = ["x", "office", "shop"]\n'
    )
    seconds, peak = json.loads(subprocess.check_output([sys.executable, "-m", __name__, folder]))
    verdict = f"2,000 MB: {'met' if peak <= 2000 else 'MISSED'}"
    row(
        "Files to the poverty gap, 5 million units",
        duration(seconds),
        "",
        f"{peak:,.0f} MB",
        verdict,
    )


if __name__ == "__main__":
    from smallarea_dashboard import load_scenario, run_scenario

    start = time.perf_counter()
    assert len(run_scenario(load_scenario(sys.argv[1])).table) == 500
    print(json.dumps([time.perf_counter() - start, peak_memory()]))
