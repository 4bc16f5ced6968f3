"""Periods in the browser."""

import pytest
from playwright.sync_api import expect

from smallarea_dashboard import load_scenario, run_scenario

pytestmark = pytest.mark.slow


def test_the_period_moves_the_maps_the_target_and_the_card(visit):
    visitor = visit().open("?example=new_york_years").search("Greenpoint")
    page, period = visitor.page, visitor.page.get_by_role("slider", name="Period shown")
    legend, latest = page.locator(".legend .ramp").inner_text(), visitor.pixels()
    expect(page.locator(".series .plot i")).to_have_count(3)
    period.press("ArrowLeft")
    expect(visitor.target).to_have_value("20.3")
    assert visitor.settle().pixels() != latest
    assert page.locator(".legend .ramp").inner_text() == legend

    visitor.set_target(21)
    scenario = load_scenario(example="new_york_years")
    result = run_scenario(
        scenario.changed({"benchmark.periods": {2009: 19.38, 2014: 21, 2021: 17.36}})
    ).result
    page.get_by_label("Compared with").select_option(label="From 2014 to 2021")
    changes = result.changes((2014, 2021), evidence=True)
    falls = sum(changes.evidence[changes.upper < 0] == "surveyed")
    expect(page.locator(".periods")).to_contain_text(f"own surveys: a fall in {falls} areas")
    expect(page.locator(".step")).to_contain_text(
        f"{changes.change[0]:.1f} points".replace("-", "−")
    )

    again = visit().open("?" + visitor.settle().page.url.partition("?")[2])
    expect(again.target).to_have_value("21")
    assert again.page.locator(".detail").inner_text() == page.locator(".detail").inner_text()
    page.bring_to_front()
    for name in ("Compare", "Diagnostics", "Data"):
        visitor.go(name).choose("Period shown", "2009")
        expect(visitor.target).to_have_value("19.38")


def test_the_report_has_every_period_and_the_changes(visit, tmp_path):
    outcome = run_scenario(load_scenario(example="new_york_years"))
    outcome.save(tmp_path / "report.html")
    visitor = visit()
    page = visitor.page
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector(".board[data-plotted=true]")
    latest = visitor.pixels()
    page.get_by_role("slider", name="Period shown").press("Home")
    expect(page.locator(".periods")).to_contain_text("From 2009 to 2014")
    assert visitor.pixels() != latest
    first = outcome.result.changes((2009, 2021)).iloc[1]
    table = page.locator("details", has_text="Every area, 2009 to 2021").text_content()
    assert f"{first.lower:+.1f} to {first.upper:+.1f}".replace("-", "−") in table
