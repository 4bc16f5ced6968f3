"""The Data page, in Chromium."""

import zipfile

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from support import EXAMPLES, reference


def accept(visitor):
    visitor.page.get_by_role("button", name="Accept and show the map").click()
    visitor.page.wait_for_selector(".board[data-plotted=true]")
    return visitor.settle()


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
        return visitor.page.get_by_test_id("stColumn").filter(has_text=label).get_by_role("alert")

    visitor.upload(tmp_path / "scenario.toml")
    expect(beside("Table")).to_contain_text("needs the file 'areas.csv'")
    visitor.upload(tmp_path / "areas.csv", tmp_path / "areas.shp")
    expect(beside("Boundaries")).to_contain_text("without areas.shx and areas.dbf")
    visitor.upload(*(tmp_path / f"areas.{part}" for part in ("shx", "dbf", "prj")))
    expect(beside("Margin of error")).to_contain_text(
        "negative margin of error in 1 area: Greenpoint"
    )
    visitor.upload(new_york / "areas.csv")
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
