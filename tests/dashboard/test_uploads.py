"""The Data page, in Chromium."""

import zipfile

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from dropping import PUBLISHED
from support import EXAMPLES, reference


def accept(visitor):
    visitor.page.get_by_role("button", name="Accept and show the map").click()
    visitor.page.wait_for_selector(".board[data-plotted=true]")
    return visitor.settle()


@pytest.mark.slow
def test_upload_accept_the_guesses_save_and_reopen(visit, command, tmp_path):
    folder = EXAMPLES / "berlin"
    visitor = visit().open("data", wait=False).upload(folder / "areas.zip", folder / "areas.csv")
    page = visitor.page
    for label, guess in (
        ("Estimate", "price"),
        ("Variance", "price_variance"),
        ("Region", "district"),
    ):
        expect(page.get_by_role("combobox", name=label, exact=True)).to_have_value(guess)
    expect(page.locator("table", has_text="Shape with no row")).to_contain_text("Forst Grunewald")
    accept(visitor).set_target(55)
    assert len(visitor.pixels()) > 30_000
    saved, shown = (
        visitor.download("Scenario with data (zip)", tmp_path),
        visitor.download("CSV", tmp_path),
    )
    assert command("run", saved)[1] == shown.read_text(encoding="utf-8")

    other = accept(visit().open("data", wait=False).upload(saved))
    expect(other.target).to_have_value("55")
    assert other.has_the_map_of(visitor)


@pytest.mark.slow
def test_two_visitors_keep_their_own_files_of_the_same_name(visit, new_york, tmp_path):
    table, visitors = pd.read_csv(new_york / "areas.csv"), []
    for factor in (1, 2):
        table.assign(poverty_pct=table.poverty_pct / factor).to_csv(
            new_york / "areas.csv", index=False
        )
        visitor = visit(own_profile=factor == 2).open("data", wait=False)
        visitor.upload(new_york / "areas.csv", new_york / "areas.zip")
        visitors.append(accept(visitor).set_target(18 / factor))
    for factor, visitor in zip((1, 2), visitors, strict=True):
        result = pd.read_csv(visitor.download("CSV", tmp_path))
        assert_allclose(result.direct, table.poverty_pct / factor)
        assert_allclose(result.estimate @ table.population / table.population.sum(), 18 / factor)
    stranger = visit().open("?" + visitors[0].page.url.partition("?")[2])
    expect(stranger.page.get_by_role("alert")).to_contain_text("link is for uploaded data")
    expect(stranger.page.locator("h1")).to_contain_text("Children with a disability")


@pytest.mark.slow
def test_messages_stand_beside_the_controls(visit, new_york, tmp_path):
    zipfile.ZipFile(new_york / "areas.zip").extractall(tmp_path)
    scenario = (
        (new_york / "scenario.toml").read_text(encoding="utf-8").replace("areas.zip", "areas.shp")
    )
    (tmp_path / "scenario.toml").write_text(scenario, encoding="utf-8")
    table = pd.read_csv(new_york / "areas.csv")
    table.loc[0, "child_disability_moe90"] = -1
    table.to_csv(tmp_path / "areas.csv", index=False)
    visitor = visit().open("data", wait=False)

    def beside(label):
        box = visitor.page.get_by_role("combobox", name=label, exact=True)
        return visitor.page.get_by_test_id("stColumn").filter(has=box).last.get_by_role("alert")

    visitor.upload(tmp_path / "scenario.toml")
    expect(beside("Table")).to_contain_text("needs the file 'areas.csv'")
    visitor.upload(tmp_path / "areas.csv", tmp_path / "areas.shp")
    expect(beside("Boundaries")).to_contain_text("without areas.shx and areas.dbf")
    visitor.upload(*(tmp_path / f"areas.{part}" for part in ("shx", "dbf", "prj")))
    expect(beside("Margin of error")).to_contain_text(
        "negative margin of error in 1 area: Greenpoint"
    )
    visitor.upload(new_york / "areas.csv").press("Replace areas.csv").press("Yes, keep them")
    expect(visitor.page.get_by_text("Ready: 197 areas")).to_be_visible()


@pytest.mark.slow
def test_a_sheet_can_be_chosen(visit, new_york):
    table = pd.read_csv(new_york / "areas.csv")
    with pd.ExcelWriter(new_york / "book.xlsx") as book:
        table.to_excel(book, sheet_name="All", index=False)
        table[table.borough == "Bronx"].to_excel(book, sheet_name="Bronx", index=False)
    visitor = (
        visit().open("data", wait=False).upload(new_york / "book.xlsx", new_york / "areas.zip")
    )
    visitor.press("book.xlsx, All")
    expect(visitor.page.get_by_text("Ready: 197 areas")).to_be_visible()
    visitor.choose("Sheet", "Bronx")
    expect(
        visitor.page.get_by_text(f"Ready: {sum(table.borough == 'Bronx')} areas")
    ).to_be_visible()


@pytest.mark.slow
def test_a_census_download(visit):
    table = reference("messy_census_states", "ACSST1Y2023.S1701-Data.csv")
    visitor = (
        visit()
        .open("data", wait=False)
        .upload(table, reference("saipe_states_1999", "states.gpkg"))
    )
    accept(visitor).search("Alaska")
    expect(visitor.page.locator(".detail .value").first).to_have_text("10.4%")


@pytest.mark.slow
def test_questions_come_first_and_nothing_is_lost(visit, tmp_path):
    folder = PUBLISHED / "long-table-as-records"
    visitor = (
        visit().open("data", wait=False).upload(folder / "table.csv", folder / "areas.geojson")
    )
    page, ready = visitor.page, visitor.page.get_by_text("Ready")
    expect(page.locator(".question")).to_contain_text("differ in 'Data_Value_Type'")
    expect(ready).to_have_count(0)
    visitor.press("Crude prevalence").set_target(13)
    expect(page.locator(".areas")).to_contain_text("Alder: 12.1 ± 2.9, 5,200 people")

    (tmp_path / "table.csv").write_bytes(b"%PDF-1.7")
    visitor.upload(tmp_path / "table.csv")
    expect(page.get_by_role("alert")).to_contain_text("table.csv is a PDF document")
    expect(ready).to_contain_text("12 areas")

    (tmp_path / "new.csv").write_text((folder / "table.csv").read_text().replace("12.1,", "12.2,"))
    visitor.upload(tmp_path / "new.csv")
    expect(page.get_by_role("button", name="Start afresh")).to_be_visible()
    expect(ready).to_have_count(0)
    visitor.press("Replace table.csv").press("Yes, keep them")
    expect(page.locator(".areas")).to_contain_text("Alder: 12.2")
    expect(visitor.target).to_have_value("13")
    visitor.press("Undo the upload")
    expect(page.locator(".areas")).to_contain_text("Alder: 12.1")


@pytest.mark.slow
def test_a_shapefiles_parts_may_come_one_by_one(visit, tmp_path):
    zipfile.ZipFile(EXAMPLES / "north_carolina" / "areas.zip").extractall(tmp_path)
    visitor = visit().open("data", wait=False).upload(EXAMPLES / "north_carolina" / "areas.csv")
    for part in ("shp", "shx"):
        visitor.upload(tmp_path / f"areas.{part}")
        expect(visitor.page.get_by_role("alert")).to_contain_text("areas.dbf")
    accept(visitor.upload(tmp_path / "areas.dbf"))


@pytest.mark.slow
def test_counties_reach_a_map_with_each_states_own_figure(visit):
    folder = reference("acs_counties_2011", "data2.txt").parent
    visitor = visit().open("data", wait=False).upload(folder / "data2.txt", *folder.glob("cb_*"))
    accept(visitor).unfold("Regional targets").choose("Regional targets", "The survey's own")
    visitor.search("Shannon (46113)")
    expect(visitor.page.locator(".detail")).to_contain_text("Shannon")
    expect(visitor.page.get_by_role("alert")).to_have_count(0)


@pytest.mark.slow
def test_listings_reach_a_map_with_names_and_districts(visit, tmp_path):
    folder = reference("berlin_lor447", "lor447.geojson").parent
    visitor = (
        visit().open("data", wait=False).upload(folder / "lor447.geojson", *folder.glob("*.csv"))
    )
    accept(visitor.press("The mean of rent_eur").choose("Divide by", "sqm"))
    result = pd.read_csv(visitor.download("CSV", tmp_path))
    assert result.name[0] == "Stülerstraße" and result.region.nunique() == 12


@pytest.mark.slow
def test_a_target_does_not_outlive_its_quantity(visit):
    visitor = (
        visit().open("data", wait=False).upload(PUBLISHED / "count-with-denominator" / "table.csv")
    )
    visitor.set_target(14).choose("Denominator", "None")
    expect(visitor.page.locator(".areas")).to_contain_text("Alder: 629 ± 128")
    expect(visitor.target).to_have_value("")

    visitor.upload(
        *(PUBLISHED / "long-table-years" / name for name in ("table.csv", "areas.geojson"))
    )
    visitor.press("Start afresh").press("2022").set_target(14)
    visitor.page.get_by_role("button", name="Remove 2022").click()
    visitor.settle().press("2023")
    expect(visitor.page.locator(".areas")).to_contain_text("A01: 13.1")
    expect(visitor.target).to_have_value("")
