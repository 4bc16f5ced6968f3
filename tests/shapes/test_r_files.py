"""Files that R wrote, against what R itself makes of them. Their script is beside them."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

from smallarea_shapes import File, ReadError, read_boundaries, read_table
from support import WRITTEN_BY_R


def notes(read):
    return " ".join(note.text for note in read.notes)


@pytest.mark.parametrize("form", ["", "-2", "-ascii", "-native"])
def test_every_class_of_column_is_read_as_r_writes_it_or_named_as_skipped(form):
    table = read_table(WRITTEN_BY_R / f"kinds{form}.rds")
    expected = pd.read_csv(WRITTEN_BY_R / "kinds.csv", dtype=str, keep_default_na=False)
    expected["flag"] = expected.flag.replace({"TRUE": "1", "FALSE": "0"})
    assert [name for name in table.columns if name != "(row names)"] == list(expected)
    for name, texts in expected.items():
        if name == "scaled":
            assert_allclose(table.numbers(name).values, texts.astype(float), atol=1e-14)
        elif (form, name) != ("-ascii", "id"):  # there R itself keeps too few of its bits
            assert table.text(name).fillna("").tolist() == texts.tolist(), name
    assert "skipped the column 'lists', 'complex'" in notes(table)
    assert np.isnan(table.numbers("real").values.to_numpy() ** 2).sum() == 2  # with no warning


def test_a_workspace_gives_its_data_frames_and_expands_nothing_else():
    content = (WRITTEN_BY_R / "workspace.RData").read_bytes()
    file = File("workspace.RData", content)
    table = read_table(file)
    assert table.sheets == ("areas", "fast", "parts$first") and table.notes[0].warning
    assert list(table.text("(row names)")) == list("xyz")
    assert_array_equal(table.numbers("rate").values, [12.1, 9.5, 14])
    assert list(read_table(file, sheet="fast").text("value")) == ["1", "2"]


@pytest.mark.parametrize("sheet", [None, ""])
def test_a_long_sequence_is_refused_before_it_is_expanded(sheet):
    with pytest.raises(ReadError, match="150,000,000 rows; the limit is 5,000,000"):
        read_table(WRITTEN_BY_R / "too-long.rds", sheet=sheet)


@pytest.mark.parametrize("name", ["answers.rds", "answers.sav"])
def test_codes_that_the_file_declares_are_missing_and_named(name):
    table = read_table(WRITTEN_BY_R / name)
    assert_array_equal(table.numbers("hours").values, [40, np.nan, 20, np.nan, 30])
    assert list(table.text("Smokes daily").fillna("")) == ["Yes", "No", "", "Yes", ""]
    assert "98 'Refused', 99 in 2 rows of 'hours'" in notes(table)


def test_an_old_stata_file_takes_the_encoding_and_warns_without_one():
    path = WRITTEN_BY_R / "polish.dta"
    assert list(read_table(path, encoding="cp1250").text("name")) == ["Łódź", "Płock"]
    assert "read as Windows-1252" in notes(read_table(path))


@pytest.mark.parametrize("name", ["sf.rds", "sp.rds", "map.RData", "zipped"])
def test_boundaries_keep_their_holes_parts_and_coordinate_system(name):
    source = WRITTEN_BY_R / name
    if name == "zipped":
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            archive.write(WRITTEN_BY_R / "sf.rds", "sf.rds")
        source = File("map.zip", buffer.getvalue())
    read = read_boundaries(source)
    assert read.geometry.crs.to_epsg() == 25833
    assert list(read.table.text("code")) == list("ABC")
    assert_allclose(read.geometry.area, [8e6, 1e6, 4.25e6])
    assert read.geometry.iloc[1].equals(shapely.box(401_000, 5_801_000, 402_000, 5_802_000))


def test_shapes_that_are_not_read_are_named():
    assert "has shapes too" in notes(read_table(WRITTEN_BY_R / "sf.rds"))
