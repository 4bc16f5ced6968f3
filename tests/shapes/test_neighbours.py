"""Graphs, against brute force."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from smallarea_shapes import File, ReadError, diffusion_clusters, neighbours, read_neighbours

CELLS = np.array([(x, y) for x in range(4) for y in range(3)])


def grid(gap=0.0):
    boxes = [
        shapely.box(1000 * x, 1000 * y, 1000 * (x + 1) - gap, 1000 * (y + 1) - gap)
        for x, y in CELLS
    ]
    return gpd.GeoSeries(boxes, crs=25833)


def dense(found, size):
    matrix = np.zeros((size, size))
    matrix[found.graph["from"].astype(int), found.graph["to"].astype(int)] = found.graph.weight
    return np.maximum(matrix, matrix.T)


@pytest.mark.parametrize("gap", [0, 0.01])
@pytest.mark.parametrize(("kind", "metric"), [("queen", "chebyshev"), ("rook", "cityblock")])
def test_contiguity_with_and_without_hairline_gaps(kind, metric, gap):
    found = neighbours(grid(gap), kind)
    assert (dense(found, 12) == (cdist(CELLS, CELLS, metric) == 1)).all()
    assert bool(found.notes) == bool(gap)


def test_an_island_goes_to_the_nearest_boundary_not_the_nearest_centre():
    boxes = [shapely.box(0, 0, 1, 1), shapely.box(1, 0, 100, 1), shapely.box(3, 2, 4, 3)]
    geometry = gpd.GeoSeries(boxes, ["small", "long", "island"])
    linked, left = neighbours(geometry), neighbours(geometry, link_islands=False)
    assert linked.islands == left.islands == ("island",)
    assert set(linked.graph.iloc[-1, :2]) == {"island", "long"} and len(left.graph) == 1


def test_nearest_and_distance():
    centres = np.random.default_rng(0).uniform(0, 10, (40, 2))
    geometry, distance = (
        gpd.GeoSeries(shapely.buffer(shapely.points(1000 * centres), 5), crs=25833),
        cdist(centres, centres),
    )
    rank = distance.argsort().argsort()
    among = (rank >= 1) & (rank <= 3)
    assert (dense(neighbours(geometry, "nearest", k=3), 40) == (among | among.T)).all()
    decay = np.exp(-(distance**2) / (2 * 1.5**2)) * ((distance > 0) & (distance <= 4.5))
    assert_allclose(dense(neighbours(geometry, "distance", bandwidth=1.5), 40), decay, rtol=1e-8)


def test_diffusion_clusters_separate_rings_that_k_means_cannot():
    angles = np.linspace(0, 2 * np.pi, 600, endpoint=False)
    radius = np.where(np.arange(600) % 2, 1, 0.1)
    covariates = pd.DataFrame({"x": radius * np.cos(angles), "y": radius * np.sin(angles)})
    labels = diffusion_clusters(covariates, 2).graph
    assert pd.crosstab(labels, radius).gt(0).sum().sum() == 2
    assert labels.equals(diffusion_clusters(covariates[::-1], 2).graph)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("w.gal", "0 4 areas id\n1 1\n2\n2 2\n1 3\n3 1\n2\n4 0\n\n"),
        ("w.csv", "from,to\n1,2\n02,03\n"),
        ("w.csv", "a;b;weight\n1;2;1,0\n2;3;1\n"),
        ("w.txt", "1 2\n2 3\n3 2\n"),
        ("w.csv", "1,2,1\n2,3,1\n"),
    ],
)
def test_neighbour_files(name, text):
    found = read_neighbours(File(name, text.encode()), pd.Index(["01", "02", "03", "04"]))
    assert np.argwhere(np.triu(dense(found, 5)) == 1).tolist() == [[1, 2], [2, 3]]
    assert found.islands == ("04",)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("w.gal", "2\n1 3\n2\n", "entry for '1' is incomplete"),
        ("w.csv", "a,b\n8,9\n", "no area: 8, 9"),
        ("w.csv", "a,b,w\n1,2,-1\n", "negative or missing in row 2"),
        ("w.csv", "a,b,w\n1,2,1\n1,2,3\n", "two weights"),
    ],
)
def test_bad_neighbour_files(name, text, message):
    with pytest.raises(ReadError, match=message):
        read_neighbours(File(name, text.encode()), pd.Index(["1", "2"]))


def test_queen_links_are_libpysals_fuzzy_contiguity():
    from libpysal.graph import Graph

    from smallarea_shapes import example_folder

    shapes = gpd.read_file(example_folder("north_carolina") / "areas.zip").geometry
    theirs = {frozenset(pair) for pair in Graph.build_fuzzy_contiguity(shapes).adjacency.index}
    assert {
        frozenset(pair) for pair in neighbours(shapes).graph[["from", "to"]].to_numpy()
    } == theirs
