"""Boundaries, the join, and the layout of the map."""

import json
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from smallarea_shapes import File, ReadError, join, neighbours, read_boundaries, read_table
from smallarea_shapes._geometry.projection import drawing
from smallarea_shapes._guessing.id_pairs import guess_pair
from smallarea_shapes._guessing.profile import Profile
from support import reference


def squares(ids, crs=4326):
    boxes = [shapely.box(k, 50, k + 1, 51) for k in range(len(ids))]
    return gpd.GeoDataFrame({"id": ids}, geometry=boxes, crs=crs)


def as_json(frame):
    return read_boundaries(File("shapes.geojson", frame.to_json(drop_id=True).encode()))


def table(ids):
    return read_table(File("t.csv", pd.DataFrame({"id": ids, "v": 1}).to_csv(index=False).encode()))


@pytest.mark.parametrize("ending", ["shp", "zip", "gpkg", "geojson", "parquet", "topojson"])
def test_formats(ending, tmp_path):
    frame, path = squares(["Doña", "Köln"]), tmp_path / f"areas.{ending}"
    if ending == "parquet":
        frame.to_parquet(path)
    elif ending == "topojson":
        shapes = [
            {"type": "Polygon", "arcs": [[k]], "properties": {"id": name}}
            for k, name in enumerate(frame.id)
        ]
        objects = {"areas": {"type": "GeometryCollection", "geometries": shapes}}
        arcs = [list(box.exterior.coords) for box in frame.geometry]
        path.write_text(json.dumps({"type": "Topology", "objects": objects, "arcs": arcs}))
    elif ending == "zip":
        frame.to_file(tmp_path / "A.shp", encoding="cp1252")
        with zipfile.ZipFile(path, "w") as archive:
            for part in ("shp", "shx", "dbf"):
                archive.write(tmp_path / f"A.{part}", f"folder/A.{part.upper()}")
            archive.writestr("__MACOSX/folder/._A.shp", "")
    else:
        frame.to_file(path)
    read = read_boundaries(path)
    assert list(read.table.text("id")) == ["Doña", "Köln"]
    assert shapely.equals(read.geometry.to_numpy(), frame.geometry.to_numpy()).all()
    assert read.geometry.crs.is_geographic


def test_layers(tmp_path):
    path = tmp_path / "two.gpkg"
    squares(["a"]).to_file(path, layer="states")
    squares(["a", "b"]).to_file(path, layer="counties")
    default = read_boundaries(path)
    assert default.layer == "counties" and default.notes[0].warning
    assert len(read_boundaries(path, layer="states").geometry) == 1
    with pytest.raises(ReadError, match="Did you mean 'states'"):
        read_boundaries(path, layer="state")


def test_repairs_are_reported():
    bow_tie = shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])
    raised = shapely.force_3d(shapely.box(1, 0, 2, 1), 9)
    read = as_json(gpd.GeoDataFrame({"id": list("abc")}, geometry=[bow_tie, raised, None]))
    assert read.geometry.is_valid.all() and not read.geometry.has_z.any()
    assert list(shapely.area(read.geometry.to_numpy())) == [0.5, 1]
    assert [word for word in ("heights", "repaired 1", "row 3") if word in str(read.notes)] == [
        "heights",
        "repaired 1",
        "row 3",
    ]


def test_points_are_refused():
    with pytest.raises(ReadError, match="no polygons"):
        as_json(gpd.GeoDataFrame({"id": ["a"]}, geometry=[shapely.Point(0, 0)]))


def test_neighbours_across_the_date_line():
    boxes = [
        shapely.box(178, 0, 179, 1),
        shapely.box(179, 0, 180, 1),
        shapely.box(-180, 0, -179, 1),
    ]
    geometry = gpd.GeoSeries(boxes, list("abc"), 4326)
    found = neighbours(geometry)
    assert not found.islands and len(found.graph) == 2
    west, _, east, _ = shapely.total_bounds(drawing(geometry)[0])
    assert east - west == pytest.approx(3 * 111.3, rel=0.01)


@pytest.mark.parametrize("spelling", ["1001", "01001", "1001.0", "0500000US01001", " 01001 "])
def test_spellings_of_a_code_meet(spelling):
    joined = join(table(["02002", spelling]), as_json(squares(["01001", "02002"])), "id")
    assert list(joined.geometry.bounds.minx) == [1, 0]


def test_names_meet_whatever_their_case_spacing_and_form():
    joined = join(table(["KO\u0308LN", "newyork"]), as_json(squares(["New York", "Köln"])), "id")
    assert list(joined.ids) == ["Köln", "New York"]


def test_doubtful_spellings_do_not_meet():
    joined = join(table(["1", "7"]), as_json(squares(["01", "001", "7"])), "id")
    assert joined.unmatched_rows == ("1",) and joined.unmatched_shapes == ("01", "001")


def test_the_report_names_both_sides_and_likely_partners():
    joined = join(
        table(["Mitte", "Kreuzburg", "Total"]),
        as_json(squares(["Kreuzberg", "Mitte", "Mitte"])),
        "id",
    )
    assert joined.unmatched_rows == ("Kreuzburg", "Total")
    assert joined.likely_partners() == {"Kreuzburg": "Kreuzberg"}
    assert shapely.area(joined.geometry["Mitte"]) == 2
    assert sum(note.warning for note in joined.notes) == 2


@pytest.mark.parametrize(
    ("ids", "message"), [(["a", "a"], "repeat: a.*rows 2, 3"), (["x"], "No id in t.csv")]
)
def test_join_refusals(ids, message):
    with pytest.raises(ReadError, match=message):
        join(table(ids), as_json(squares(["a"])), "id")


def test_an_id_over_two_columns_that_lost_their_zeros():
    rows = read_table(File("t.csv", b"state,county,v\n1,11,0\n11,1,0\n"))
    joined = join(rows, as_json(squares(["11001", "01011"])), ["state", "county"], "id")
    assert list(joined.ids) == ["01011", "11001"]


def guessed(table_path, shapes_path):
    shapes = read_boundaries(shapes_path)
    if table_path is None:
        return join(shapes.table, shapes, "ID"), shapes
    rows = read_table(table_path)
    return join(rows, shapes, **guess_pair(Profile(rows), Profile(shapes.table)).roles), shapes


def value(joined, column, area):
    return joined.table.numbers(column).values.iloc[joined.ids.get_loc(area)]


def test_census_states():
    table_path = reference("messy_census_states", "ACSST1Y2023.S1701-Data.csv")
    joined, _ = guessed(table_path, reference("saipe_states_1999", "states.gpkg"))
    assert len(joined.ids) == 51 and joined.unmatched_rows == ("0400000US72",)
    assert value(joined, "S1701_C01_001E", "0400000US01") == 4960839
    shapes, insets = drawing(joined.geometry)
    west, south, east, north = shapely.total_bounds(shapes)
    assert len(insets) == 2
    assert shapely.area(shapes).sum() > 0.4 * (east - west) * (north - south)


@pytest.mark.slow
def test_saipe_workbook():
    counties = reference("acs_counties_2011", "cb_2013_us_county_20m.shp")
    joined, _ = guessed(reference("messy_saipe_xls", "est19all.xls"), counties)
    assert len(joined.ids) == 3140 and {"00000", "01000"} < set(joined.unmatched_rows)
    assert value(joined, "Poverty Percent, All Ages", "01001") == 12.1
    assert value(joined, "Poverty Estimate, All Ages", "56045") == 692


def test_acs_counties():
    folder = reference("acs_counties_2011")
    joined, shapes = guessed(folder / "data2.txt", folder / "cb_2013_us_county_20m.shp")
    assert len(joined.ids) == 3141
    assert (value(joined, "y", "01001"), value(joined, "D", "01001")) == (0.109, 0.0000728733)
    assert list(shapes.table.text("NAME")[shapes.table.text("GEOID") == "35013"]) == ["Doña Ana"]


def test_spain():
    joined, _ = guessed(None, reference("spain_municipalities", "spain.gpkg.zip"))
    assert len(joined.ids) == 7907 and value(joined, "obs", "01002") == 28
    assert len(neighbours(joined.geometry).islands) == 1


def test_a_lone_shp():
    with pytest.raises(ReadError, match=r"without .*19DBT\.shx and .*19DBT\.dbf.*\.prj"):
        read_boundaries(reference("messy_shp_alone", "Geometrie_Wahlkreise_19DBT.shp"))
