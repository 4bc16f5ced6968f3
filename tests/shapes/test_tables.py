"""An ordinary file gives the values of a clean one; an ambiguous one gives a message."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from smallarea_shapes import File, ReadError, read_table
from support import reference

CLEAN = "id,name,rate,people\n01,Doña Ana,1.5,1200\n02,Köln,-0.25,34000\n03,Île,,560\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FRAME = pd.read_csv(io.StringIO(CLEAN), dtype={"id": str})


def saved(method, **options):
    buffer = io.BytesIO()
    getattr(FRAME, method)(buffer, index=False, **options)
    return buffer.getvalue()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


def read(content, **options):
    return read_table(
        File("t.csv", content.encode() if isinstance(content, str) else content), **options
    )


VARIANTS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "mixed encodings": CLEAN.encode().replace("ö".encode(), "ö".encode("cp1252")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "german thousands": GERMAN.replace("1200", "1.200").replace("34000", "34.000"),
    "english thousands": CLEAN.replace("1200", '"1,200"').replace("34000", '"34,000"'),
    "spaced thousands": GERMAN.replace("34000", "34\u00a0000"),
    "percent and minus": CLEAN.replace("1.5", "1.5 %").replace("-0.25", "−0.25%"),
    "title and footnote": f"Table 1, 2020\n\n{CLEAN}\nSource: a survey, simulated\n",
    "padded title": f"Table 1,,,\n,,,\n{CLEAN},,,\nNote: simulated,,,\n",
    "units row": CLEAN.replace("people\n", "people\ncode,text,percent,persons\n"),
    "repeated header": CLEAN.replace("\n02", "\nid,name,rate,people\n02"),
    "untidy header": CLEAN.replace("id,name,rate", " ID,Name , RATE"),
    "other digits": CLEAN.replace("1.5", "１．５").replace("560", "٥٦٠"),
    "kept zeros": CLEAN.replace("\n01", '\n="01"'),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "aligned": 'id name       rate people\n01 "Doña Ana"  1.5   1200\n02 Köln -0.25 34000\n03 Île NA 560\n',
    "xlsx": saved("to_excel", startrow=2, startcol=1),
    "parquet": saved("to_parquet"),
    "parquet with an index": FRAME.astype(str)
    .assign(shape=b"\xff")
    .set_index("id", drop=False)
    .to_parquet(),
    "zip": zipped(table=CLEAN),
    **{
        mark: CLEAN.replace(",,", f",{mark},")
        for mark in ("NA", "N", "-", ".", ":", "(X)", "**", "***", "-666666666")
    },
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variants_give_the_same_values(name):
    table = read(VARIANTS[name])
    for column in ("id", "name"):
        assert list(table.text(column)) == list(FRAME[column])
    for column in ("rate", "people"):
        assert_array_equal(table.numbers(column).values, FRAME[column])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "id;rate\na;1.234\nb;2.500\n",
            r"column 'rate' could hold thousands or decimals: '1.234' in row 2",
        ),
        ("id\trate\na\t1,234\nb\t2,500\n", "thousands or decimals"),
        ("id;rate\na;1.5\nb;2,5\n", "mixes decimal points and decimal commas"),
        ("id,rate\na,1.5\nb,about 2\nc,3\n", "must hold numbers, but has 'about 2' in row 3"),
        ("id,rate\na,about 2\nb,1\nc,3\nd,4\n", "has 'about 2' in row 2"),
        ("id,rate,se\na,#REF!,#REF!\nb,1,1\nc,3,1\nd,4,1\n", "has '#REF!' in row 2"),
        ("id,rate,se\na,withheld,withheld\nb,1,1\nc,3,1\nd,4,1\n", "has 'withheld' in row 2"),
        ("id,rate\na,5%\nb,0.07\n", "percent signs on some values but not on '0.07' in row 3"),
        ("id,rate\na,1.5\nb,2,5\nc,3\n", "row 3 has 3 cells, but the header has 2"),
        ('id,rate\na,1\n"b,2\nc,3\nd,4\n', "quotation mark in row 3"),
        ("id x rate\na 1 2\nb 3\nc 4 5\nd 6 7\n", "row 3 has 2 cells"),
        ("id,rate,rate\na,1,2\nb,3,4\n", "several columns like 'rate'"),
        ("id,rates\na,1\n", "no column 'rate'. Did you mean 'rates'"),
        ("", "holds no table"),
        ("id,rate\n", "holds no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200)), "is an image"),
        (bytes(range(200)), "binary file of an unknown format"),
        (b"PK\x03\x04 broken", "damaged"),
        (b"PAR1 broken", "damaged"),
        (b"\xd0\xcf\x11\xe0 broken", "cannot be opened as a workbook"),
        (zipped(one=CLEAN, two=CLEAN), "must hold one table"),
    ],
)
def test_unclear_files_get_a_message(content, message):
    with pytest.raises(ReadError, match=message):
        read(content).numbers("rate")


@pytest.mark.parametrize(("decimal", "value"), [(".", 1.234), (",", 1234)])
def test_the_decimal_mark_settles_a_doubt(decimal, value):
    assert list(read("id;rate\na;1.234\n", decimal=decimal).numbers("rate").values) == [value]


def test_years_as_headers_and_a_first_row_with_no_data():
    table = read("id,2019,2020\na,N,N\nb,1,2\nc,3,4\n")
    assert table.columns == ["id", "2019", "2020"]
    assert list(table.text("id")) == ["a", "b", "c"]


def test_a_last_area_with_no_values_is_no_footnote():
    table = read("name,v,se\nAshe,1,1\nWake,2,1\nPrince of Wales Island,,\n\nSimulated data,,\n")
    assert list(table.text("name")) == ["Ashe", "Wake", "Prince of Wales Island"]


def test_special_values_are_reported():
    numbers = read(
        'id,v\na,*****\nb,-555555555\nc,"250,000+"\nd,-999\ne,-999\nf,(X)\ng,7\n'
    ).numbers("v")
    assert_array_equal(numbers.values, [np.nan, np.nan, np.nan, -999, -999, np.nan, 7])
    assert list(numbers.exact) == [True, True] + [False] * 5
    warnings = " ".join(note.text for note in numbers.notes if note.warning)
    assert "'250,000+' in row 4" in warnings and "-999 in 2 rows" in warnings
    assert any("'(X)' in row 7" in note.text for note in numbers.notes)


def test_census_tracts():
    path = reference("messy_census_tracts", "ACSST5Y2022.S1901-Data.csv")
    table, raw = read_table(path), pd.read_csv(path, skiprows=[1], dtype=str)
    medians = table.numbers("S1901_C01_012E")
    assert_array_equal(medians.values, pd.to_numeric(raw.S1901_C01_012E, errors="coerce"))
    assert medians.values.iloc[0] == 234236 and "250,000+" in set(raw.S1901_C01_012E)
    assert any(note.warning and "250,000+" in note.text for note in medians.notes)
    assert table.find("Estimate!!Households!!Total") == "S1901_C01_001E"
    for column in raw.columns[2:-1]:
        assert_array_equal(
            table.numbers(column).values, pd.to_numeric(raw[column], errors="coerce")
        )


def test_german_table():
    path = reference("messy_german_csv", "btw17_strukturdaten.csv")
    table = read_table(path)
    raw = pd.read_csv(path, sep=";", decimal=",", encoding="cp1252", skiprows=8, na_values=".")
    assert table.text("Wahlkreis-Name").iloc[0] == "Flensburg – Schleswig"
    assert table.numbers("Fläche am 31.12.2015 (km²)").values.iloc[0] == 2128.1
    numeric = raw.select_dtypes("number")
    assert numeric.shape[1] > 45
    for column in numeric:
        assert_array_equal(table.numbers(column).values, numeric[column])


def test_row_names_under_an_empty_heading():
    table = read('"","rate","se"\n"Ashe",1,2\n"Wake",3,4\n')
    assert table.columns == ["(column 1)", "rate", "se"] and len(table.cells) == 2
