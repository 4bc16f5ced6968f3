"""Limits refuse before the work starts, and uploads cannot reach other files."""

import json
import sqlite3
import struct
import zipfile

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest

from smallarea import InputError
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._intake.dropping import afresh, dropped
from smallarea_dashboard._scenario.scenario import sources_of
from smallarea_shapes import File, ReadError, read_boundaries, read_table
from smallarea_shapes._tables import text as _text
from support import EXAMPLES, zipped

TABLE = EXAMPLES / "baseball" / "areas.csv"


@pytest.fixture
def no_parsing(monkeypatch):
    """Fails a test that gets as far as decoding, unpacking or opening a file."""

    def fail(*arguments, **options):
        pytest.fail("the file was opened")

    monkeypatch.setattr(_text, "decode", fail)
    monkeypatch.setattr(zipfile.ZipFile, "open", fail)
    monkeypatch.setattr(pyogrio, "list_layers", fail)
    monkeypatch.setattr(pd, "read_parquet", fail)


def test_a_file_past_500_mb(tmp_path, no_parsing):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(501_000_000)
    with pytest.raises(ReadError, match="501 MB; the limit is 500 MB"):
        read_table(tmp_path / "big.csv")


def test_too_many_rows_or_shapes(no_parsing):
    with pytest.raises(ReadError, match="limit is 5,000,000"):
        read_table(File("t.csv", b"a,1\n" * 5_100_000))
    with pytest.raises(ReadError, match="limit is 5,000,000"):
        read_table(File("t.parquet", pd.DataFrame({"a": [True] * 5_100_000}).to_parquet()))
    parts = {"shp": b"\x00\x00\x27\x0a", "shx": bytes(100 + 8 * 500_001), "dbf": b""}
    with pytest.raises(ReadError, match="500,001 shapes; the limit is 500,000"):
        read_boundaries([File(f"a.{suffix}", content) for suffix, content in parts.items()])


@pytest.mark.parametrize("member", ["a.shp", "a.csv", "xl/workbook.xml"])
def test_an_archive_past_2_gb(member, request):
    content = bytearray(zipped({member: "x"}))
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, 2_100_000_000)
    request.getfixturevalue("no_parsing")
    with pytest.raises(ReadError, match=r"2\.1 GB; the limit is 2 GB"):
        (read_boundaries if member.endswith("shp") else read_table)(File("a.zip", bytes(content)))


@pytest.mark.parametrize("as_archive", [False, True])
@pytest.mark.parametrize(
    "key",
    [
        "data.table",
        "data.shapes",
        "survey.records",
        "smoothing.neighbours",
        "benchmark.regions",
        "regions.table",
    ],
)
@pytest.mark.parametrize(
    "name",
    [
        "{folder}/secret.csv",
        "../secret.csv",
        "..\\secret.csv",
        "secret.csv",
        "file://{folder}/secret.csv",
        "/vsimem/secret.csv",
    ],
)
def test_an_uploaded_scenario_reaches_only_its_own_files(
    name, key, as_archive, tmp_path, monkeypatch
):
    (tmp_path / "inner").mkdir()
    for folder in (tmp_path, tmp_path / "inner"):
        (folder / "secret.csv").write_bytes(TABLE.read_bytes())
    (tmp_path / "inner" / "scenario.toml").write_text("")
    monkeypatch.chdir(tmp_path / "inner")
    settings = {
        "data.table": "t.csv",
        "data.id": "player",
        "data.events": "hits",
        "data.sample_size": "at_bats",
    }
    settings |= {"data.region": "player", key: name.format(folder=tmp_path)}
    members = {
        "s.toml": "".join(f"{k} = '{v}'\n" for k, v in settings.items()).encode(),
        "t.csv": TABLE.read_bytes(),
    }
    files = (
        [File("s.zip", zipped(members))]
        if as_archive
        else [File(*member) for member in members.items()]
    )
    scenario = afresh(dropped(files), sources_of(load_scenario("scenario.toml"))).scenario
    with pytest.raises(InputError, match=r"only files uploaded with it|Upload it too"):
        run_scenario(scenario)


def test_an_archives_names_are_never_written_to(tmp_path, monkeypatch):
    with zipfile.ZipFile(EXAMPLES / "berlin" / "areas.zip") as original:
        members = {
            f"{tmp_path}/../{tmp_path.name}/{name}": original.read(name)
            for name in original.namelist()
        }
    assert len(read_boundaries(File("a.zip", zipped(members))).geometry) == 138
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["a.vrt", "a.geojson", "a.gpkg", "a.shp"])
def test_gdal_virtual_files_are_refused(name):
    source = EXAMPLES / "berlin" / "areas.zip"
    layer = (
        f'<OGRVRTLayer name="areas"><SrcDataSource>/vsizip/{source}</SrcDataSource></OGRVRTLayer>'
    )
    content = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()
    with pytest.raises(ReadError, match=r"not a shapefile|no boundaries"):
        read_boundaries([File(name, content), File("a.shx", b""), File("a.dbf", b"")])


def test_links_inside_real_formats_are_refused(tmp_path):
    frame = gpd.read_file(EXAMPLES / "north_carolina" / "areas.zip")
    linked = json.loads(frame.to_json()) | {
        "crs": {"type": "link", "properties": {"href": "other.prj"}}
    }
    with pytest.raises(ReadError, match="links to its coordinate system"):
        read_boundaries(
            File("a.geojson", json.dumps(linked).replace("link", "l\\u0069nk").encode())
        )
    frame.to_file(tmp_path / "a.gpkg")
    database = sqlite3.connect(tmp_path / "a.gpkg")
    database.execute("create view other as select ogr_datasource_load_layers('other.shp')")
    database.close()
    with pytest.raises(ReadError, match="refers to other files"):
        read_boundaries(tmp_path / "a.gpkg")
