"""Files past each stated limit, in each format, and how long a refusal takes under a cap on memory.

python tests/oversized.py [NAME...]
"""

import bz2
import gzip
import io
import lzma
import struct
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import shapely
from pyarrow import feather, parquet

from support import WRITTEN_BY_R

ROWS, COLUMNS, SHAPES, CAP = 5_100_000, 17_000, 510_000, 3_000_000_000
RING = b"[[[0,0],[1,0],[1,1],[0,0]]]"


def zipped(members):
    with zipfile.ZipFile(
        buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def written(write, *arguments, **options):
    with tempfile.TemporaryDirectory() as folder:
        write(*arguments, f"{folder}/file", **options)
        return Path(folder, "file").read_bytes()


def long_frame():
    return pd.DataFrame({"a": np.zeros(ROWS), "b": np.ones(ROWS)})


def wide_frame():
    return pd.DataFrame(np.zeros((2, COLUMNS)), columns=[f"c{k}" for k in range(COLUMNS)])


def long_texts():
    texts = pa.DictionaryArray.from_arrays(np.zeros(1_000_000, np.int32), ["x" * 10_000])
    return pa.table({"a": texts, "b": texts})


def many_shapes():
    import geopandas as gpd

    return gpd.GeoDataFrame(
        {"a": np.arange(SHAPES)}, geometry=[shapely.box(0, 0, 1, 1)] * SHAPES, crs=4326
    )


def in_a_file(ending, **options):
    with tempfile.TemporaryDirectory() as folder:
        many_shapes().to_file(f"{folder}/a.{ending}", **options)
        files = {path.name: path.read_bytes() for path in Path(folder).iterdir()}
    return zipped(files) if len(files) > 1 else files[f"a.{ending}"]


def r_rows():
    """As R writes a data frame of one column."""
    small = gzip.decompress((WRITTEN_BY_R / "too-long.rds").read_bytes())
    return small.replace(struct.pack(">d", 1.5e8), struct.pack(">d", ROWS)).replace(
        struct.pack(">i", -150_000_000), struct.pack(">i", -ROWS)
    )


def workbook(cells):
    small = written(
        lambda path: (
            pd.DataFrame({"a": [1], "b": [2]}).to_excel(f"{path}.xlsx")
            or Path(f"{path}.xlsx").rename(path)
        )
    )
    with zipfile.ZipFile(io.BytesIO(small)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = members["xl/worksheets/sheet1.xml"]
    return zipped(
        members
        | {"xl/worksheets/sheet1.xml": sheet.replace(b"</sheetData>", cells + b"</sheetData>")}
    )


FILES = {
    "rows.csv": lambda: b"a,b\n" + b"1,2\n" * ROWS,
    "mac rows.csv": lambda: b"a,b\r" + b"1,2\r" * ROWS,
    "utf-16 rows.csv": lambda: ("a,b\n" + "1,2\n" * ROWS).encode("utf-16"),
    "columns.csv": lambda: b"a," * COLUMNS + b"\n" + b"1," * COLUMNS,
    "one line.csv": lambda: b"a,b\n1,2\n" + b"1," * 200_000_000,
    "quoted line.csv": lambda: b"a,b\n1,2\n" + b'"1",' * 100_000_000,
    "spaced line.txt": lambda: b"a b\n1 2\n" + b"1 " * 200_000_000,
    "cells.csv": lambda: b"\xe9" + (b"," * 99 + b"\n") * 3_000_000,
    "bytes.csv": lambda: bytes(510_000_000),
    "bytes.csv.gz": lambda: gzip.compress(b"a" * 10_000_000) * 300,
    "bytes.csv.bz2": lambda: bz2.compress(b"a" * 10_000_000) * 300,
    "bytes.csv.xz": lambda: lzma.compress(b"a" * 10_000_000) * 300,
    "bytes.zip": lambda: zipped({"a.csv": bytes(510_000_000)}),
    "rows.zip": lambda: zipped({"a.csv": (b"1," * 40 + b"\n") * ROWS}),
    "members.zip": lambda: zipped({f"{k}.csv": b"" for k in range(300_000)}),
    "rows.json": lambda: (
        b'[["a","b"]' + b',["12345","a name of some length, [with] brackets"]' * ROWS + b"]"
    ),
    "objects.json": lambda: (
        b'{"data":[{"a":1}' + b',{"a":1,"b":"x","c":2.5,"d":null}' * (2 * ROWS) + b"]}"
    ),
    "columns.json": lambda: b'[["a"],[' + b"1," * 200_000_000 + b"1]]",
    "rows.parquet": lambda: written(long_frame().to_parquet),
    "columns.parquet": lambda: written(wide_frame().to_parquet),
    "texts.parquet": lambda: written(parquet.write_table, long_texts(), store_schema=False),
    "rows.arrow": lambda: written(
        feather.write_feather, pa.table({"a": np.zeros(450_000_000, np.int8)}), chunksize=10**9
    ),
    "texts.arrow": lambda: written(feather.write_feather, long_texts()),
    "rows.dta": lambda: written(long_frame().to_stata),
    "columns.dta": lambda: written(wide_frame().to_stata, version=118),
    "rows.sav": lambda: written(pyreadstat.write_sav, long_frame(), compress=True),
    "rows.xpt": lambda: written(pyreadstat.write_xport, long_frame()),
    "rows.rds": r_rows,
    "sequence.rds": (WRITTEN_BY_R / "too-long.rds").read_bytes,
    "bytes.xlsx": lambda: workbook(b"<row><c><v>1</v></c></row>" * 21_000_000),
    "cells.xlsx": lambda: workbook(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
    "shapes.geojson": lambda: (
        b'{"type":"FeatureCollection","features":['
        + b",".join(
            [
                b'{"type":"Feature","properties":{},"geometry":{"type":"Polygon","coordinates":%s}}'
                % RING
            ]
            * SHAPES
        )
        + b"]}"
    ),
    "shapes.kml": lambda: (
        b"<kml>" + b"<Placemark><Polygon></Polygon></Placemark>" * SHAPES + b"</kml>"
    ),
    "shapes.gpkg": lambda: in_a_file("gpkg"),
    "shapes.zip": lambda: in_a_file("shp"),
    "shapes.parquet": lambda: written(many_shapes().to_parquet),
    "areas.csv": lambda: (
        b"id,rate,se\n" + b"".join(b"K%07d,%d.5,1.2\n" % (k, k % 20) for k in range(SHAPES))
    ),
}


def refusal(path):
    """What `init` says, and its seconds."""
    import resource

    started = time.monotonic()
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "smallarea_dashboard",
            "init",
            path,
            "--out",
            path.with_suffix(".toml"),
        ],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    )
    return done.returncode, done.stderr.strip() or done.stdout.strip(), time.monotonic() - started


def main(names):
    with tempfile.TemporaryDirectory() as folder:
        for name in names or FILES:
            (path := Path(folder, name)).write_bytes(FILES[name]())
            status, text, seconds = refusal(path)
            print(f"{name:18}{seconds:5.1f} s  status {status}  {text[-150:]}", flush=True)
            path.unlink()


if __name__ == "__main__":
    main(sys.argv[1:])
