"""Statistical packages, JSON, compression, and the corners of workbooks and boundary formats."""

import bz2
import gzip
import io
import json
import lzma
import struct
import zlib

import geopandas as gpd
import inflate64
import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import shapely
from numpy.testing import assert_array_equal

import oversized
from dropping import squares
from smallarea_shapes import File, ReadError, join, read_boundaries, read_neighbours, read_table
from support import ROOT, zipped

FRAME = pd.DataFrame({"id": ["01", "02", "03"], "rate": [1.234, np.nan, 12.1]})
CSV = FRAME.to_csv(index=False).encode()


def deflate64_zip():
    """Python writes it as stored, and then its method, checksum and size are put right."""
    deflater = inflate64.Deflater()
    packed = deflater.deflate(CSV) + deflater.flush()
    content = bytearray(zipped({"t.csv": packed}))
    for start in (8, content.index(b"PK\x01\x02") + 10):
        struct.pack_into("<H", content, start, 9)
        struct.pack_into("<III", content, start + 6, zlib.crc32(CSV), len(packed), len(CSV))
    return bytes(content)


def feather():
    FRAME.to_feather(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV),
        bz2.compress(CSV),
        lzma.compress(CSV),
        deflate64_zip(),
        feather(),
        zipped({"t.csv": CSV, "README.txt": b"a,b\n1,2", "t-Column-Metadata.csv": b"a,b\n1,2"}),
        FRAME.to_json(orient="records").encode(),
        json.dumps({"count": 3, "data": json.loads(FRAME.to_json(orient="records"))}).encode(),
        b'[["id","rate"],["01","1.234"],["02",null],["03","12.1"]]',
    ],
    ids=range(9),
)
def test_the_format_is_known_by_the_content(content):
    table = read_table(File("download", content))
    assert list(table.text("id")) == list(FRAME.id)
    assert_array_equal(table.numbers("rate").values, FRAME.rate)


@pytest.mark.parametrize("writer", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_labels_of_columns_and_values(writer, tmp_path):
    frame = pd.DataFrame({"county": [1.0, 2, 3], "income": [20.5, 98, 31]})
    writer(
        frame,
        str(tmp_path / "t"),
        column_labels=["County", "Income in thousands"],
        variable_value_labels={"county": {1: "Ash", 2: "Elm", 3: "Ash"}, "income": {98: "Refused"}},
    )
    table = read_table(tmp_path / "t")
    assert list(table.text("county")) == ["Ash (1)", "Elm", "Ash (3)"]
    assert list(table.numbers("county").values) == [1, 2, 3]
    assert "98 'Refused'" in table.numbers("Income in thousands").notes[-1].text
    by_code = join(table, read_boundaries(squares(county=["3", "2", "1"])), "county")
    assert list(by_code.ids) == ["1", "2", "3"]


def test_statas_single_precision():
    FRAME.astype({"rate": "float32"}).to_stata(buffer := io.BytesIO(), version=118)
    assert_array_equal(
        read_table(File("t.dta", buffer.getvalue())).numbers("rate").values, FRAME.rate
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.5", "is a PDF document.*Look for a CSV"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip archive.*Unpack"),
        (b"<html><table><tr><td>1", "web page.*save it as CSV"),
        (zipped({"word/document.xml": b""}), "Word document"),
        (b'{"version": "2.0", "class": "dataset", "value": {"0": 1}}', "JSON-stat.*as CSV"),
        (b"$FL2 cut short", "damaged SPSS file"),
        (b"<stata_dta><header>", "damaged Stata file"),
        (gzip.compress(CSV)[:-9], "damaged gzip file"),
        (gzip.compress(b"X\n\x00\x00\x00\x03\x00"), "damaged R file"),
    ],
    ids=range(9),
)
def test_a_refusal_names_the_format(content, message):
    with pytest.raises(ReadError, match=message):
        read_table(File("t.csv", content))


@pytest.mark.parametrize("code", ["-6.66667E+08", "-666666688", "-6.67e8"])
def test_census_codes_that_lost_digits(code):
    values = (
        read_table(File("t.csv", f"id,v\na,{code}\nb,-650000000\n".encode())).numbers("v").values
    )
    assert_array_equal(values, [np.nan, -650000000])


@pytest.mark.parametrize(
    ("values", "warned"),
    [
        ([3, 8, 12, -999], True),
        ([3, 8, 12, 9999], True),
        ([3.5, 8, 12, -99.9], True),
        ([3, 8, 12, -9], True),
        ([300, 800, 1200, 999], False),
        ([40, 70, 88, 99], False),
        ([-3, 0, 4, -9], False),
        ([0, 1, 2, -1], False),
    ],
)
def test_an_outlying_code_gets_a_warning(values, warned):
    content = pd.DataFrame({"v": values}).to_csv().encode()
    assert (
        any(note.warning for note in read_table(File("t.csv", content)).numbers("v").notes)
        == warned
    )


def test_a_very_long_cell():
    content = f'id,outline,v\na,"{"1 2, " * 40_000}",1\nb,x,2\n'.encode()
    assert list(read_table(File("t.csv", content)).numbers("v").values) == [1, 2]


def workbook(change):
    book = openpyxl.Workbook()
    for row in (["id", "v"], ["a", 1], ["b", 2], ["c", 3]):
        book.active.append(row)
    change(book)
    book.save(buffer := io.BytesIO())
    return read_table(File("t.xlsx", buffer.getvalue()))


def test_a_failed_formula_is_reported():
    table = workbook(lambda book: book.active.cell(3, 2, "#REF!"))
    assert "#REF! in B3" in table.notes[0].text and table.notes[0].warning


def test_a_hidden_sheet_does_not_win():
    def hide(book):
        sheet = book.create_sheet("Workings")
        sheet.sheet_state = "hidden"
        for k in range(50):
            sheet.append([f"x{k}", k])

    assert workbook(hide).sheet == "Sheet"


def test_a_date_that_is_no_date():
    def spoil(book):
        book.active.cell(3, 2, -1e18).number_format = "yyyy-mm-dd"

    assert list(workbook(spoil).numbers("v").values) == [1, -1e18, 3]


def shapefile(tmp_path, names, encoding):
    boxes = [shapely.box(k, 0, k + 1, 1) for k in range(len(names))]
    gpd.GeoDataFrame({"name": names}, geometry=boxes, crs=4326).to_file(
        tmp_path / "a.shp", encoding=encoding
    )
    return tmp_path / "a.shp"


@pytest.mark.parametrize(
    ("encoding", "cpg"),
    [
        ("utf-8", "65001"),
        ("utf-8", ""),
        ("cp1250", "ANSI 1250"),
        ("cp1250", "1250"),
        ("iso-8859-2", "88592"),
    ],
)
def test_a_shapefiles_code_page(tmp_path, encoding, cpg):
    path = shapefile(tmp_path, ["Łódź", "Śrem"], encoding)
    (tmp_path / "a.cpg").write_text(cpg)
    assert list(read_boundaries(path, encoding="cp1251").table.text("name")) == ["Łódź", "Śrem"]


def test_a_character_cut_in_two(tmp_path):
    path = shapefile(tmp_path, ["Łódź", "Śrem"], "utf-8")
    dbf = tmp_path / "a.dbf"
    dbf.write_bytes(dbf.read_bytes().replace("ź".encode(), "ź".encode()[:1] + b" "))
    assert list(read_boundaries(path).table.text("name")) == ["Łód", "Śrem"]


def test_a_code_that_looks_like_a_date():
    codes = ["11-01-01", "11-01-02"]
    assert list(read_boundaries(squares(id=codes)).table.text("id")) == codes


def test_a_geopackages_key(tmp_path):
    boxes = [shapely.box(k, 0, k + 1, 1) for k in range(2)]
    gpd.GeoDataFrame({"code": [305, 801]}, geometry=boxes, crs=4326).to_file(
        tmp_path / "a.gpkg", FID="code"
    )
    assert list(read_boundaries(tmp_path / "a.gpkg").table.text("code")) == ["305", "801"]


def test_in_an_archive_only_polygons_count():
    roads = gpd.GeoSeries([shapely.LineString([(k, 0), (k, 1)]) for k in range(50)]).to_json()
    members = {
        "roads.geojson": roads,
        "about.json": json.dumps({"a": "b" * 9999}),
        "areas.geojson": squares(id=["a"]).content,
    }
    assert read_boundaries(File("a.zip", zipped(members))).layer == "areas"


def test_kml_in_folders_with_holes_and_a_table_as_description():
    def mark(name, rings):
        sides = zip(("outerBoundaryIs", "innerBoundaryIs"), rings, strict=False)
        polygon = "".join(
            f"<{s}><LinearRing><coordinates>{r}</coordinates></LinearRing></{s}>" for s, r in sides
        )
        described = f"<![CDATA[<table><tr><td>CODE</td>\n<td>0{len(rings)}</td></tr></table>]]>"
        inside = (
            f"<name>{name}</name><description>{described}</description><Polygon>{polygon}</Polygon>"
        )
        return f"<Folder><Placemark>{inside}</Placemark></Folder>"

    square, hole = "0,0,9 4,0,9 4,4,9 0,4,9 0,0,9", "1,1 2,1 2,2 1,2 1,1"
    read = read_boundaries(
        File("a.kml", f"<kml>{mark('A', [square])}{mark('B', [square, hole])}</kml>".encode())
    )
    assert read.table.cells.to_dict("list") == {"CODE": ["01", "02"], "Name": ["A", "B"]}
    assert list(shapely.area(read.geometry.to_numpy())) == [16, 15]


def test_an_uncut_shape_with_a_hole_at_the_date_line():
    shape = shapely.Polygon(
        shapely.box(178, 0, -178, 4).exterior, [shapely.box(179, 1, -179, 2).exterior]
    )
    read = read_boundaries(File("a.json", gpd.GeoSeries([shape]).to_json().encode()))
    assert shapely.area(read.geometry.iloc[0]) == pytest.approx(14)


@pytest.mark.parametrize("heads", ["1,2,3", "X1,X2,X3", "V1,V2,V3"])
def test_a_matrix_of_neighbours(heads):
    content = f",{heads}\n1,0,1,0\n2,0.5,0,0.5\n3,0,1,0\n".encode()
    links = read_neighbours(File("w.csv", content), pd.Index(["3", "2", "1"])).graph
    assert links.to_numpy().tolist() == [
        ["1", "2", 1],
        ["2", "1", 0.5],
        ["2", "3", 0.5],
        ["3", "2", 1],
    ]


def test_a_matrix_without_ids_is_refused():
    content = b"0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n"
    with pytest.raises(ReadError, match="matrix with no ids"):
        read_neighbours(File("w.csv", content), pd.Index(["0", "1", "2", "3"]))


def test_a_file_that_crashes_its_reader_leaves_the_program_alive():
    """Some versions of the reader get through it."""
    try:
        assert len(read_table(ROOT / "tests" / "shapes" / "crashing.sav").cells) == 12
    except ReadError as error:
        assert "damaged SPSS file" in str(error)


@pytest.mark.parametrize(
    "name",
    [
        *(
            "mac rows.csv",
            "columns.csv",
            "objects.json",
            "texts.parquet",
            "texts.arrow",
            "rows.rds",
        ),
        *("shapes.geojson", "shapes.kml"),
    ],
)
def test_a_file_past_a_limit_is_refused_with_that_limit(name):
    read = read_boundaries if name.startswith("shapes") else read_table
    with pytest.raises(ReadError, match=r"limits?( is| are|,) [\d,]+"):
        read(File(name, oversized.FILES[name]()))


def test_brackets_and_commas_in_texts_of_json_are_no_rows(monkeypatch):
    monkeypatch.setattr("smallarea_shapes._tables.json_size.MOST_COLUMNS", 3)
    monkeypatch.setattr("smallarea_shapes._tables.json_size._BLOCK", 7)
    rows = [["id", "v"], ['a,,,,"[[,,,\\', 1], [",,,,,", 2]]
    assert list(read_table(File("t.json", json.dumps(rows).encode())).text("id")) == [
        rows[1][0],
        rows[2][0],
    ]
    with pytest.raises(ReadError, match="more columns"):
        read_table(File("t.json", json.dumps([list("abcde")] * 2).encode()))
