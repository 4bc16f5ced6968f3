"""Simulated surveys with five covariates, on random planar maps."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.spatial import Delaunay

import smallarea as sa

COVARIATES = [f"x{k}" for k in range(5)]
COLUMNS = sa.Columns(
    id="id", estimate="y", variance="variance", weight="weight", covariates=COVARIATES
)


def points_and_graph(size, rng):
    points = rng.random((size, 2))
    starts, neighbours = Delaunay(points).vertex_neighbor_vertices
    return points, sparse.csr_array((np.ones(len(neighbours)), neighbours, starts))


def survey(size, seed=0):
    """The table, the graph and the areas' centres."""
    rng = np.random.default_rng(seed)
    points, graph = points_and_graph(size, rng)
    x, variance = rng.normal(size=(size, 5)), rng.uniform(0.5, 2, size)
    waves = np.sin(points * np.sqrt(size) / 2).sum(axis=1)
    truth = 20 + x.sum(axis=1) + 0.6 * waves + 0.8 * rng.normal(size=size)
    columns = {"id": [f"{k:06}" for k in range(size)], "weight": rng.uniform(1, 10, size)}
    columns |= {"y": rng.normal(truth, np.sqrt(variance)), "variance": variance}
    for name, across, down in (("state", 10, 5), ("district", 60, 50)):
        columns[name] = [f"{name} {int(a * across)}-{int(b * down)}" for a, b in points]
    return pd.DataFrame(columns | dict(zip(COVARIATES, x.T, strict=True))), graph, points


def write_scenario(folder, size, seed=0):
    """A CSV file, a zipped shapefile of Voronoi cells, and a scenario with default settings."""
    folder.mkdir(parents=True, exist_ok=True)
    table, _, points = survey(size, seed)
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(points * 1e6), ordered=True)
    )
    cells = shapely.clip_by_rect(cells, 0, 0, 1e6, 1e6)
    gpd.GeoDataFrame(table[["id"]], geometry=cells, crs=5070).to_file(
        folder / "areas.shp.zip", driver="ESRI Shapefile"
    )
    table.to_csv(folder / "areas.csv", index=False, float_format="%.6g")
    (folder / "scenario.toml").write_text(
        f'title = "{size:,} simulated areas"\n[data]\ntable = "areas.csv"\nshapes = "areas.shp.zip"\n'
        f'id = "id"\nregion = "state"\nweight = "weight"\nestimate = "y"\nvariance = "variance"\n'
        f"covariates = {COVARIATES}\n[benchmark]\ntarget = 20.1\n"
    )
    return folder / "scenario.toml"
