"""The documentation's examples run, and its reference is current."""

import doctest
import re
import shutil

import pytest

import scenario_reference
import smallarea
import smallarea_dashboard
import smallarea_shapes
from support import ROOT, reference, zipped

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PYTHON = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        PYTHON.replace("```", "\n"), {}, "python.md", None, 0
    )
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert tried > 20 and not failed


@pytest.mark.parametrize("package", [smallarea, smallarea_shapes, smallarea_dashboard])
def test_every_public_name_is_documented(package):
    assert [name for name in package.__all__ if not re.search(rf"\b{name}\b", PYTHON)] == []


def test_the_scenario_reference_is_current():
    assert scenario_reference.PAGE.read_text(encoding="utf-8") == scenario_reference.page()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_scenarios_parse_and_links_resolve(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    for block in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        (tmp_path / "s.toml").write_text(block, encoding="utf-8")
        assert smallarea_dashboard.load_scenario(tmp_path / "s.toml").data.table
    assert [
        link for link in re.findall(r"\]\(([^)#]+)", text) if not (page.parent / link).exists()
    ] == []


def test_the_walkthroughs_scenario_runs_on_its_downloads(tmp_path):
    text = (ROOT / "docs" / "walkthrough.md").read_text(encoding="utf-8")
    (tmp_path / "scenario.toml").write_text(re.findall(r"```toml\n(.*?)```", text, re.DOTALL)[0])
    shutil.copy(reference("messy_census_states", "ACSST1Y2023.S1701-Data.csv"), tmp_path)
    parts = {each.name: each.read_bytes() for each in reference("acs_counties_2011").glob("cb_*")}
    (tmp_path / "cb_2013_us_county_20m.zip").write_bytes(zipped(parts))
    table = smallarea_dashboard.run_scenario(smallarea_dashboard.load_scenario(tmp_path)).table
    assert len(table) == 52
    assert table.rmse.median() < table.direct_se.median()
