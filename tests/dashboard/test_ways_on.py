"""What the page does when a choice changes much, or cannot be used, in Chromium."""

import re

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from browsing import Visitor, dashboard
from support import EXAMPLES


@pytest.mark.slow
def test_another_estimate_takes_its_own_margin(visit, tmp_path):
    visitor = visit().open("data", wait=False).choose("Estimate", "uninsured_pct")
    page = visitor.page
    margin = page.get_by_role("combobox", name="Margin of error", exact=True)
    expect(margin).to_have_value("uninsured_moe90")
    expect(visitor.target).to_have_value("6.42")

    rows = "".join(f"A{k},{100 + k * k},9,{10 + k % 4},2\n" for k in range(8))
    (tmp_path / "t.csv").write_text(
        f"GEOID,B19013_001E,B19013_001M,DP03_0128PE,DP03_0128PM\n{rows}"
    )
    visitor.upload(tmp_path / "t.csv").choose("Estimate", "DP03_0128PE")
    expect(margin).to_have_value("DP03_0128PM")


@pytest.mark.slow
def test_nothing_is_exported_from_other_settings_than_those_on_screen(visit, tmp_path):
    visitor = visit().open().unfold("Uncertainty").choose("Uncertainty method", "Second-order")
    page = visitor.page
    remedy = page.get_by_role("button", name="Change the settings that it needs")
    expect(remedy).to_be_in_viewport()
    page.get_by_role("button", name="Export").click()
    page.get_by_text("Suppress unreliable areas").click()
    expect(visitor.settle().page.get_by_role("button", name="CSV", exact=True)).to_be_disabled()
    expect(page.locator(".legends")).to_contain_text("Suppressed")
    visitor.close_menu()
    remedy.click()
    table = pd.read_csv(visitor.settle().download("CSV", tmp_path))
    assert (
        table.estimate.isna().equals(table.reliability == "unreliable")
        and table.estimate.isna().any()
    )
    assert "uncertainty.method=second-order" in page.url
    visitor.close_menu()
    visitor.unfold("More settings").page.get_by_role("button", name="Reset the settings").click()
    expect(page).to_have_url(re.compile(r"new_york&export.suppress=true$"))


@pytest.mark.slow
def test_suppressing_keeps_a_finished_bootstrap(visit, tmp_path):
    visitor = visit().open("?uncertainty.method=parametric&uncertainty.replicates=200")
    visitor.page.get_by_role("button", name="Run it now").click()
    expect(visitor.page.get_by_text("done, and shown")).to_be_visible()
    before = pd.read_csv(visitor.download("CSV", tmp_path))
    visitor.page.get_by_text("Suppress unreliable areas").click()
    after = pd.read_csv(visitor.settle().download("CSV", tmp_path))
    pd.testing.assert_series_equal(after.rmse, before.rmse.mask(before.reliability == "unreliable"))


@pytest.mark.slow
def test_another_value_of_the_records_drops_the_target(visit):
    folder = EXAMPLES / "berlin"
    visitor = visit().open("data", wait=False).upload(folder / "sample.csv", folder / "areas.csv")
    visitor.press("The survey records in sample.csv")
    visitor.set_target(55).choose("Divide by", "design_weight")
    expect(visitor.target).to_have_value("")
    expect(visitor.page.get_by_text("do not carry over")).to_be_visible()


@pytest.mark.slow
def test_the_surveys_own_regional_targets(visit):
    visitor = (
        visit().open().unfold("Regional targets").choose("Regional targets", "The survey's own")
    )
    page = visitor.page
    expect(page.get_by_text("which rounds to the overall target")).to_be_visible()
    expect(page.locator(".sentence")).to_contain_text("6 targets")
    visitor.set_target(4.2)
    page.get_by_role("button", name="Scale them to the overall target", exact=True).click()
    expect(page.locator(".sentence")).to_contain_text("to 4.20%")
    visitor.settle().choose("Regional targets", "None")
    expect(page.locator(".sentence")).to_contain_text("the benchmark took")
    expect(page.get_by_role("alert")).to_have_count(0)


@pytest.mark.slow
def test_concerns_a_search_with_no_match_and_going_back(visit):
    visitor = visit().open()
    page = visitor.page
    expect(page.locator(".concerns summary")).to_contain_text("2 concerns The model fits badly")
    page.get_by_label("Search for an area").fill("Atlantis")
    expect(page.get_by_text("No area matches “Atlantis”.")).to_be_visible()
    visitor.set_target(4).go("Compare").go("Data")
    page.go_back()
    expect(page.get_by_label("Name these settings")).to_be_visible()
    visitor.settle().page.go_back()
    expect(page.locator(".concerns")).to_be_visible()


@pytest.mark.slow
def test_a_bootstrap_stops_when_its_visitor_leaves(browser):
    with dashboard("--example", "new_york") as (address, process):
        visitor = Visitor(browser, address).open(
            "?uncertainty.method=parametric&uncertainty.replicates=1000000&model.kind=spatial"
        )
        visitor.page.get_by_role("button", name="Run it now").click()
        expect(visitor.page.get_by_role("button", name="Cancel")).to_be_visible()
        visitor.page.close()
        server = psutil.Process(process.pid)
        # The whole run would take hours, so any idle second shows that it was stopped.
        assert any(server.cpu_percent(interval=1) < 5 for _ in range(90))
