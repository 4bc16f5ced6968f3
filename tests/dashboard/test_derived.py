"""What is kept on disk so that a large map reopens quickly, and the quick writer of CSV."""

import numpy as np
import pandas as pd
import pytest

import smallarea_shapes
from smallarea._shared import clear_all
from smallarea_dashboard import load_scenario
from smallarea_dashboard._exports.csv_text import csv
from smallarea_dashboard._inputs import derived
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._view import documents


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(derived, "FEWEST_SHAPES", 0)
    monkeypatch.setattr(derived, "_folder", tmp_path / "projects" / "derived")
    yield tmp_path / "projects" / "derived"
    clear_all()


def opened(**changes):
    clear_all()
    analysis = analyse(load_scenario(example="new_york").changed(changes))
    drawn = documents.map_document(analysis.inputs.join).content.decode()
    return analysis.summary, drawn[drawn.index('{"points"') :].partition("}")[0]


def test_a_reopened_map_is_the_same_without_being_built(folder, monkeypatch):
    first, nearest = opened(), opened(**{"smoothing.neighbours": "nearest"})
    assert nearest[0]["links"] != first[0]["links"] == 444
    monkeypatch.setattr(smallarea_shapes, "neighbours", lambda *_, **__: pytest.fail("built"))
    monkeypatch.setattr(documents, "drawing", lambda _: pytest.fail("drawn"))
    assert opened() == first
    derived.forget_all()
    assert not folder.exists()


def test_a_damaged_file_or_a_folder_that_cannot_be_made_changes_nothing(folder):
    first = opened()
    for path in folder.iterdir():
        content = path.read_bytes()
        path.write_bytes(content[:200] + bytes(50) + content[250:])
    assert opened() == first
    derived.forget_all()
    folder.write_text("in the way")
    assert opened() == first


def test_other_shapes_under_the_same_ids_are_not_taken_for_the_kept_ones(folder):
    shapes = analyse(load_scenario(example="new_york")).inputs.join.geometry
    for each in (shapes, shapes.translate(1e-7)):
        assert derived.derived(
            each, "", lambda each=each: {"box": each.total_bounds.tobytes()}
        ) == {"box": each.total_bounds.tobytes()}


def test_csv_is_what_pandas_writes():
    rng = np.random.default_rng(0)
    values = rng.normal(size=60_000) * 10.0 ** rng.integers(-20, 20, 60_000)
    values[:8] = [0, -0.0, np.nan, np.inf, 1e-4, 1e9, 3, 0.1]
    names = rng.choice(np.array(["a", 'the "b"', "c, d", "e\nf", "Köln", "", None]), len(values))
    table = pd.DataFrame(
        {"name": names, "x, y": values, "flag": values > 0, "rank": range(len(values))}
    )
    for part in (table, table[:0]):
        assert csv(part) == part.to_csv(index=False, lineterminator="\n").encode()
