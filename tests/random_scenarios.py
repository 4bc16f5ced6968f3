"""Random valid scenarios, from simulated surveys, for Hypothesis to draw."""

import tempfile
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from hypothesis import assume
from hypothesis import strategies as st

from scenario_files import scenario_of
from smallarea import InputError
from smallarea_dashboard._run.analysis import analyse

COMMON = {
    "data.table": "areas.csv",
    "data.id": "id",
    "data.region": "region",
    "data.weight": "w",
    "data.estimate": "y",
    "data.se": "se",
    "data.sample_size": "n",
    "data.covariates": "x",
    "model.draws": 400,
    "uncertainty.ranks": True,
}
MODELS = [
    {},
    {"model.method": "adjusted-reml", "model.variance_smoothing": "pooled"},
    {"model.kind": "hierarchical-bayes"},
    {"model.kind": "spatial"},
    {"model.transform": "log"},
    {"model.transform": "arcsine"},
    {"model.kind": "beta-binomial"},
    {"model.kind": "latent"},
    {"model.kind": "latent", "model.outliers": False, "model.effects": ["size"]},
]


@dataclass(frozen=True)
class Case:
    """Rates between 0 and 1 on a grid. `settings` are free of the unit, and `in_unit` are in it."""

    table: pd.DataFrame
    settings: dict
    in_unit: dict
    mapped: bool
    unit: float = 1.0

    def changed(self, **more):
        return replace(
            self,
            settings=self.settings | {key.replace("__", "."): value for key, value in more.items()},
        )

    def scaled(self, value):
        if isinstance(value, dict):
            return {key: self.scaled(item) for key, item in value.items()}
        return (
            [self.scaled(item) for item in value] if isinstance(value, list) else value * self.unit
        )

    def scenario_in(self, folder):
        table = self.table.assign(y=self.table.y * self.unit, se=self.table.se * self.unit)
        more = {"data.per": self.unit}
        if self.mapped:
            cells = [shapely.box(k % 6, k // 6, k % 6 + 1, k // 6 + 1) for k in table.index]
            gpd.GeoDataFrame(table[["id"]], geometry=cells, crs=4326).to_parquet(
                folder / "map.parquet"
            )
            more["data.shapes"] = "map.parquet"
        return scenario_of(folder, self.settings | self.scaled(self.in_unit) | more, areas=table)

    @contextmanager
    def outcome(self):
        with tempfile.TemporaryDirectory() as name:
            scenario = self.scenario_in(folder := Path(name))
            try:
                outcome = analyse(scenario)
            except InputError as error:
                # Whether a spread can be reached within bounds is known only by trying.
                assume(error.option not in ("benchmark.spread", "benchmark.bounds"))
                raise
            yield outcome, folder


def _survey(seed, size, unsampled):
    rng = np.random.default_rng(seed)
    x, n = rng.normal(size=size), rng.integers(15, 150, size)
    y = (rng.binomial(n, 1 / (1 + np.exp(2 - 0.4 * x - 0.5 * rng.normal(size=size)))) + 0.5) / (
        n + 1
    )
    table = pd.DataFrame({"id": [f"a{k:02}" for k in range(size)], "x": x, "n": n, "y": y})
    table["se"] = np.sqrt(y * (1 - y) / n * rng.uniform(1, 2, size))
    table["w"] = rng.lognormal(6, 0.7, size).round()
    table["region"] = ["alone", *(f"r{k * 4 // size}" for k in range(1, size))]
    table.loc[rng.choice(np.arange(1, size), unsampled, replace=False), ["y", "se"]] = np.nan
    return table


def plain_case():
    return Case(_survey(0, 30, 2), COMMON, {}, mapped=True)


@st.composite
def cases(draw):
    table = _survey(
        draw(st.integers(0, 10**6)), draw(st.sampled_from([24, 30, 42])), draw(st.integers(0, 4))
    )
    chosen = COMMON | draw(st.sampled_from(MODELS))
    mapped = draw(st.booleans())
    chosen["smoothing.neighbours"] = "rook" if mapped else "region"
    chosen["smoothing.gamma"] = draw(st.sampled_from([None, 0, "cv"]))
    target = float(table.y.mean()) * draw(st.floats(0.7, 1.3))
    in_unit = {"uncertainty.threshold": draw(st.sampled_from([0.0, 0.05, 0.2, 1.0]))}
    free, scaled = draw(
        st.sampled_from(
            [
                ({}, {}),
                ({}, {"benchmark.target": target}),
                ({"benchmark.target": "direct", "benchmark.regions": "direct"}, {}),
                ({"benchmark.target": "direct", "benchmark.scale": "total"}, {}),
                (
                    {"benchmark.regions": "direct", "benchmark.reconcile": True},
                    {"benchmark.target": target},
                ),
                (
                    {"benchmark.method": "ratio"},
                    {"benchmark.regions": {"r0": target, "alone": 0.0731}},
                ),
                ({"benchmark.method": "logit"}, {"benchmark.target": target}),
                ({"benchmark.method": "difference"}, {"benchmark.target": target}),
                ({}, {"benchmark.target": target, "benchmark.target_se": 0.01}),
                ({}, {"benchmark.target": target, "benchmark.bounds": [0.04, 0.25]}),
                ({"benchmark.target": "direct", "benchmark.spread": "posterior"}, {}),
                ({"benchmark.spread": "posterior", "regions.kind": "given"}, {}),
                (
                    {"smoothing.loss": "equal", "regions.kind": "given"},
                    {"benchmark.target": target},
                ),
            ]
        )
    )
    if "regions.kind" in free and not mapped:
        chosen["regions.neighbours"] = "none"
    if "regions.kind" not in free:
        method = draw(
            st.sampled_from(["analytic", "conditional", "parametric", "projected", "wild"])
        )
        chosen["uncertainty.method"] = method
        if method in ("parametric", "wild"):
            chosen["uncertainty.replicates"] = 10
    if chosen.get("uncertainty.method", "analytic") in ("analytic", "conditional"):
        chosen["uncertainty.judge"] = draw(st.sampled_from(["own", "fullest"]))
    chosen["data.missing"] = draw(st.sampled_from([None, {"y": [-9], "x": [99]}]))
    chosen["export.classes"] = draw(st.sampled_from(["natural", "quantile", "equal"]))
    chosen["export.colours"] = draw(st.sampled_from(["blue", "grey"]))
    chosen["export.report_omits"] = draw(st.sampled_from([None, ["what-ifs"], ["technical"]]))
    chosen["uncertainty.grade"] = draw(st.sampled_from(["estimate", "smaller-share"]))
    return Case(table, chosen | free, in_unit | scaled, mapped)
