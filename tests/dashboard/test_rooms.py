"""What the rooms promise each other: files are read once, and text is escaped unless marked."""

import shutil

import pandas as pd
import pytest

from smallarea import InputError
from smallarea._shared import Cache
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._exports.formats import FORMATS
from smallarea_dashboard._view import render
from smallarea_dashboard._view.tables import html_table
from support import EXAMPLES

HOSTILE = '"><img src=x onerror=alert(1)>'


def test_every_export_can_be_made_after_the_files_are_gone(tmp_path):
    folder = shutil.copytree(EXAMPLES / "new_york", tmp_path / "project")
    outcome = run_scenario(load_scenario(folder))
    shutil.rmtree(folder)
    Cache.clear_all()
    for ending in FORMATS:
        outcome.save(tmp_path / f"out{ending}")
    reopened = run_scenario(load_scenario(tmp_path / "out.zip"))
    pd.testing.assert_frame_equal(reopened.table, outcome.table)


@pytest.mark.parametrize("kind", ["title", "heading", "caption", "credit", "table", "alert"])
def test_text_is_escaped_wherever_it_stands(kind):
    html = render("text", kind=kind, text=HOSTILE, hint=HOSTILE, scrolls=False)
    assert "<img" not in html
    assert "&#34;&gt;&lt;img" in html


def test_a_table_inside_a_template_is_escaped_once():
    table = html_table(pd.DataFrame({HOSTILE: ["A & B"]}), 1)
    html = render("text", kind="table", text=table, scrolls=False)
    assert "<td>A &amp; B</td>" in html
    assert "<img" not in html


def test_an_example_says_how_to_use_a_file_of_ones_own():
    scenario = load_scenario(example="baseball").changed({"data.table": "mine.csv"})
    with pytest.raises(InputError, match="examples --copy baseball"):
        run_scenario(scenario)
