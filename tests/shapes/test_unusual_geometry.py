"""Coordinate systems and shapes that the libraries hand over in a form of their own."""

import json

import geopandas as gpd
import pytest
import shapely
from numpy.testing import assert_allclose
from pyproj import Geod

from smallarea_shapes import File, ReadError, neighbours, read_boundaries
from smallarea_shapes._geometry.projection import planar

SQUARE = shapely.box(0, 0, 1, 1)


@pytest.mark.parametrize(
    "crs", ["EPSG:3857", "EPSG:3857+5703", "+proj=merc +ellps=intl +towgs84=-87,-98,-121"]
)
def test_mercator_is_known_beside_heights_or_a_datum_shift(crs):
    shapes = gpd.GeoSeries(shapely.box([1e6, 1.01e6], 8e6, [1.01e6, 1.02e6], 8.01e6), crs=crs)
    square_metres = Geod(ellps="WGS84").geometry_area_perimeter(shapes.to_crs(4326)[0])[0]
    assert_allclose(planar(shapes)[0].area, abs(square_metres) / 1e6, rtol=1e-3)


def test_degrees_on_another_planet_are_refused_in_words():
    with pytest.raises(ReadError, match="no known place on Earth"):
        neighbours(gpd.GeoSeries([SQUARE, shapely.box(1, 0, 2, 1)], crs="IAU_2015:49900"))


def test_a_collection_within_a_collection_gives_its_polygon():
    inner = shapely.GeometryCollection([SQUARE, shapely.LineString([(3, 3), (4, 4)])])
    geometry = json.loads(shapely.to_geojson(shapely.GeometryCollection([inner])))
    content = json.dumps({"type": "Feature", "properties": {"id": "a"}, "geometry": geometry})
    (shape,) = read_boundaries(File("a.geojson", content.encode())).geometry
    assert shape.geom_type == "Polygon" and shape.equals(SQUARE)


def test_measures_are_dropped(tmp_path):
    measured = shapely.from_wkt(["POLYGON M ((0 0 7, 1 0 7, 1 1 7, 0 0 7))"])
    gpd.GeoDataFrame({"id": ["a"]}, geometry=measured, crs=4326).to_parquet(tmp_path / "a.parquet")
    (shape,) = read_boundaries(tmp_path / "a.parquet").geometry
    assert shape.wkt == "POLYGON ((0 0, 1 0, 1 1, 0 0))"


def test_a_border_without_shared_vertices_is_no_gap():
    shapes = [shapely.box(0, 0, 1, 2), shapely.box(1, 0, 2, 1), shapely.box(1, 1, 2, 2)]
    found = neighbours(gpd.GeoSeries(shapes, list("abc")), "rook")
    assert len(found.graph) == 3 and found.notes == ()


def test_areas_with_one_centre_need_a_bandwidth():
    ring = shapely.box(-1, -1, 2, 2).difference(SQUARE)
    shapes = gpd.GeoSeries([SQUARE, ring], ["town", "country"])
    with pytest.raises(ReadError, match="give a bandwidth"):
        neighbours(shapes, "distance")
    assert list(neighbours(shapes, "distance", bandwidth=1).graph.weight) == [1]
