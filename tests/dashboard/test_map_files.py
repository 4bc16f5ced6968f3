"""GeoJSON as RFC 7946 has it, whatever coordinate system the boundaries came in."""

import json
import warnings

import geopandas as gpd
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from pyproj import Geod

from smallarea_dashboard import Outcome, load_scenario
from smallarea_dashboard._exports import map_files as _map_files
from smallarea_dashboard._run.analysis import analyse

UNDEFINED = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'
SCENARIO = """
[data]
table = "areas.csv"
shapes = "areas.parquet"
id = "id"
estimate = "y"
se = "se"
"""


def row_of_boxes(west, south, size):
    return [
        shapely.box(west + k * size, south, west + (k + 1) * size, south + size) for k in range(4)
    ]


@pytest.fixture
def scenario(tmp_path):
    """Makes a scenario file for four shapes. The last area has no direct estimate."""

    def write(shapes, crs):
        frame = gpd.GeoDataFrame({"id": list("abcd")}, geometry=shapes, crs=crs)
        frame.to_parquet(tmp_path / "areas.parquet")
        (tmp_path / "areas.csv").write_text("id,y,se\na,10,1\nb,14,1\nc,19,1\nd,,\n")
        (tmp_path / "scenario.toml").write_text(SCENARIO)
        return tmp_path / "scenario.toml"

    return write


@pytest.fixture
def exported(command, tmp_path):
    """Writes GeoJSON, checks the rules that hold for every file, and gives its shapes."""

    def export(*source):
        status, _, err = command("run", *source, "--out", tmp_path / "out.geojson")
        assert status == 0 and "GeoJSON" not in err, err
        content = json.loads((tmp_path / "out.geojson").read_bytes(), parse_constant=pytest.fail)
        assert "crs" not in content
        shapes = np.array(
            [shapely.geometry.shape(each["geometry"]) for each in content["features"]]
        )
        assert shapely.is_valid(shapes).all()
        assert (np.abs(shapely.get_coordinates(shapes)) <= [180, 90]).all()
        for polygon in shapely.get_parts(shapes):
            assert polygon.exterior.is_ccw and not any(hole.is_ccw for hole in polygon.interiors)
        return shapes

    return export


def test_a_shapefiles_rings_are_turned_round(exported):
    assert len(exported("--example", "north_carolina")) == 100


def test_holes_run_clockwise(exported, scenario):
    shapes = row_of_boxes(500_000, 4_000_000, 1000)
    shapes[0] = shapes[0].difference(shapes[0].centroid.buffer(100))
    first = exported(scenario(shapes, 32633))[0]
    assert len(first.interiors) == 1
    assert_allclose(first.bounds[0], 15)  # the zone's central meridian


@pytest.mark.parametrize("crs", [4326, 3832], ids=["0 to 360", "projected"])
def test_a_shape_is_cut_at_the_date_line(exported, scenario, crs):
    shapes = gpd.GeoSeries(row_of_boxes(177, -18, 2), crs=4326)
    shapes[1] = shapes[1].difference(shapely.box(179.5, -17.5, 180.5, -16.5))
    written = exported(scenario(list(shapes.to_crs(crs)), crs))
    assert_allclose(shapely.area(written), [4, 3, 4, 4])
    assert list(shapely.get_num_geometries(written)) == [1, 2, 1, 1]
    assert_allclose(written[2].bounds, [-179, -18, -177, -16])


def test_a_shape_round_a_pole_keeps_its_area(exported, scenario):
    cap = shapely.Point(0, 0).buffer(100_000, quad_segs=90)
    written = exported(scenario([cap, *row_of_boxes(200_000, 10_000, 10_000)[:3]], 6932))[0]
    assert_allclose(written.bounds[:3], [-180, -90, 180])
    area = Geod(ellps="WGS84").geometry_area_perimeter(written)[0]
    assert_allclose(area, cap.area, rtol=1e-3)  # the projection keeps areas


def test_an_edge_along_the_foot_of_the_map_stays(exported, scenario):
    south = shapely.Polygon(
        [(-180, -90), (180, -90), (180, -70), (60, -65), (-60, -75), (-180, -70)]
    )
    assert exported(scenario([south, *row_of_boxes(0, 0, 10)[:3]], 4326))[0].equals(south)


@pytest.mark.parametrize(
    ("crs", "west", "cause"),
    [
        (UNDEFINED, 5e5, "'Undefined Cartesian SRS', has no known place"),
        (4978, 5e5, "has no known place"),
        ("IAU_2015:49910", 5e5, "has no known place"),
        (32633, 5e9, "lie outside their coordinate system"),
    ],
    ids=["undefined", "geocentric", "Mars", "out of range"],
)
def test_boundaries_that_cannot_be_placed_are_refused(
    command, scenario, tmp_path, crs, west, cause
):
    path = scenario(row_of_boxes(west, 4e6, 1000), crs)
    status, _, err = command("run", path, "--out", tmp_path / "out.geojson")
    assert status == 2 and cause in err and not (tmp_path / "out.geojson").exists()
    assert cause in _map_files.geojson_refusal(analyse(load_scenario(path)))


@pytest.mark.parametrize(("crs", "status"), [(UNDEFINED, 0), ("IAU_2015:49990", 2)])
def test_a_geopackage_is_written_or_refused_in_words(command, scenario, tmp_path, crs, status):
    path = scenario(row_of_boxes(5e5, 4e6, 1000), crs)
    path.write_text(SCENARIO + '[smoothing]\nneighbours = "links.csv"\n')
    (tmp_path / "links.csv").write_text("from,to\na,b\nb,c\nc,d\n")
    found, _, err = command("run", path, "--out", tmp_path / "out.gpkg")
    assert found == status and ("cannot be written to a GeoPackage" in err) == bool(status), err


def test_with_no_coordinate_system_the_file_comes_with_a_warning(command, scenario, tmp_path):
    path, out = scenario(row_of_boxes(5e5, 4e6, 1000), None), tmp_path / "out.geojson"
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # the command has its own way to tell
        status, _, err = command("run", path, "--out", out)
    assert status == 0 and err.count("Warning: The boundaries have no usable coordinate") == 1
    assert gpd.read_file(out).total_bounds[0] == 5e5
    assert "GeoJSON" not in command("run", path, "--out", tmp_path / "out.gpkg")[2]

    outcome = analyse(load_scenario(path))
    with pytest.warns(UserWarning) as caught:
        Outcome(outcome).save(out)
    assert [str(each.message) for each in caught] == [_map_files.geojson_caveat(outcome)]
    assert _map_files.geojson_refusal(outcome) is None
