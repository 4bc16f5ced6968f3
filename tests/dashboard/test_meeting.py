"""Compare, Diagnostics, the exports and the report, in Chromium."""

import io
import struct

import pandas as pd
import pytest
from playwright.sync_api import expect

from smallarea_dashboard import load_scenario, run_scenario
from smallarea_shapes import EXAMPLES

NAMES = ["A{{7*7}}B", "C{% D", "</script><b>E</b>", "**F**", "=1+1"]


@pytest.mark.slow
def test_pin_change_see_the_movers_and_rerun_the_download(visit, command, tmp_path):
    visitor = visit().open("compare", wait=False)
    page, scenario = visitor.page, load_scenario(example="new_york")
    page.get_by_label("Name these settings").fill("As published")
    page.get_by_role("button", name="Pin", exact=True).click()
    expect(page.get_by_text("A and B give the same estimates")).to_be_visible()
    visitor.unfold("Target options").press("+5%")
    expect(visitor.settle().target).to_have_value("4.074")
    before, after = (
        run_scenario(each).table
        for each in (scenario, scenario.changed({"benchmark.target": 4.074}))
    )
    row = (after.estimate - before.estimate).idxmax()
    cells = page.locator("table", has_text="Relative").first.locator("tbody tr").first.locator("td")
    expect(cells).to_contain_text(
        [after.name[row], f"{before.estimate[row]:.2f}", f"{after.estimate[row]:.2f}"]
    )
    expect(page.locator(".board h2").first).to_have_text("A: As published")

    pd.testing.assert_series_equal(
        pd.read_csv(visitor.download("Every area (CSV)", tmp_path)).change,
        after.estimate - before.estimate,
        check_names=False,
    )
    assert "As published" not in visitor.download("Report (HTML)", tmp_path).read_text("utf-8")
    page.get_by_text("What goes in the report").click()
    visitor.choose("Compare with a pin", "As published")
    assert "A is “As published”" in visitor.download("Report (HTML)", tmp_path).read_text("utf-8")
    shown = visitor.download("CSV", tmp_path).read_text()
    for label in ("Scenario (TOML)", "Scenario with data (zip)"):
        assert command("run", visitor.download(label, tmp_path))[:2] == (0, shown)
    pd.testing.assert_series_equal(pd.read_csv(io.StringIO(shown)).estimate, after.estimate)


@pytest.mark.parametrize("example", EXAMPLES)
@pytest.mark.slow
def test_every_page_of_every_example(visit, example):
    visitor = visit().open(f"diagnostics?example={example}", wait=False)
    page, source = visitor.page, load_scenario(example=example).source
    expect(page.locator(".credit")).to_contain_text(source)
    is_plain = load_scenario(example=example).model.kind not in ("latent", "nested-error")
    plots = 5 if example == "baseball" else 7 if is_plain else 9
    expect(page.locator(".js-plotly-plot")).to_have_count(plots)
    visitor.go("Data")
    expect(page.get_by_text("Which neighbours suit")).to_be_visible()
    visitor.go("Compare").page.get_by_role("tab", name="estimators").click()
    expect(page.get_by_text("The inputs")).to_be_visible()
    expect(page.get_by_text("is left out")).to_have_count(0)


@pytest.mark.slow
def test_images(visit, tmp_path):
    visitor = visit().open()
    visitor.pop_up("options")
    for what in ("maps", "plot"):
        content = visitor.download(f"Save the {what} as an image", tmp_path).read_bytes()
        assert content.startswith(b"\x89PNG") and len(content) > 30_000
        assert struct.unpack(">I", content[16:20])[0] > 1000


@pytest.fixture
def odd_names(new_york):
    """Five areas get the names, as does a region and the title."""
    table = pd.read_csv(new_york / "areas.csv")
    result = run_scenario(load_scenario(example="new_york")).table
    table.loc[(result.estimate - result.bayes).abs().nlargest(5).index, "name"] = NAMES
    table["borough"] = table.borough.replace(dict(zip(table.borough.unique(), NAMES, strict=True)))
    table.to_csv(new_york / "areas.csv", index=False)
    scenario = new_york / "scenario.toml"
    text = scenario.read_text(encoding="utf-8").replace(
        "Children with a disability", " ".join(NAMES)
    )
    scenario.write_text(text, encoding="utf-8")
    return scenario


def assert_board_shows_names(visitor):
    page = visitor.page
    expect(page.locator("h1")).to_contain_text(" ".join(NAMES))
    plot = visitor.frame("Final against model estimates")
    expect(plot.locator(".annotation-text").last).to_have_text(
        "".join(f"{shape} {name}" for shape, name in zip("●■▲◆▼", sorted(NAMES), strict=True))
    )
    assert set(visitor.frame("Map 2").locator("text.region").all_text_contents()) == set(NAMES)
    for name in NAMES:
        page.get_by_label("Search for an area").fill(name)
        page.keyboard.press("Enter")
        expect(page.locator(".detail h3")).to_contain_text(name)
        plot.evaluate("live.onhover([...marked.keys()][0], { x: 0, y: 0 })")
        expect(page.locator(".tip strong")).to_have_text(name)


@pytest.mark.slow
def test_names_appear_as_typed_on_every_page(visit, odd_names):
    visitor = visit().open("data", wait=False).upload(*odd_names.parent.iterdir())
    page = visitor.go("Explore").page
    page.wait_for_selector(".board[data-plotted=true]")
    assert_board_shows_names(visitor)
    visitor.unfold("Target options").page.get_by_text("Use the survey's own figure").click()
    visitor.settle().unfold("Regional targets").choose("Regional targets", "The survey's own")
    visitor.go("Diagnostics")
    expect(page.locator(".stMain table", has_text="Before").locator("td:first-child")).to_have_text(
        ["Overall", *sorted(NAMES)]
    )
    visitor.unfold("More settings").page.get_by_role("button", name="Reset the settings").click()
    visitor.settle().go("Compare")
    expect(
        page.locator("table", has_text="Relative").first.locator("td:first-child")
    ).to_contain_text(NAMES)
    page.get_by_role("tab", name="estimators").click()
    expect(page.locator(".js-plotly-plot").last.locator(".annotation-text")).to_have_text(
        sorted(NAMES)
    )


@pytest.mark.slow
def test_the_report_opens_from_disk(visit, command, odd_names, tmp_path):
    assert command("report", odd_names, "--out", tmp_path / "report.html")[0] == 0
    visitor = visit(own_profile=True)
    visitor.page.context.set_offline(True)
    page, outcome = visitor.page, run_scenario(load_scenario(odd_names))
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector(".board[data-plotted=true]")
    assert_board_shows_names(visitor)
    before = visitor.pixels()
    page.get_by_label("Map 2 shows").select_option("reliability")
    assert visitor.pixels() != before

    rows = page.locator(".every-area tbody tr")
    page.get_by_text("Every area", exact=True).click()
    assert rows.locator("td:first-child").all_inner_texts() == list(outcome.table.name)
    assert rows.locator("td:nth-child(5)").all_inner_texts() == [
        f"{value:.2f}" for value in outcome.table.estimate
    ]
    for text in (
        "Midtown-Times Square. With",
        "US Census Bureau",
        "fitted by REML",
        "γ = 0.046",
        "target = 3.88",
    ):
        expect(page.locator("body")).to_contain_text(text)
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.slow
def test_an_uncertain_target_is_not_said_to_be_met(visit):
    visitor = visit().open()
    sidebar = visitor.page.get_by_test_id("stSidebar")
    expect(sidebar).to_contain_text("The areas add up to it.")
    visitor.unfold("Benchmark options")
    sidebar.get_by_label("Standard error of the target", exact=True).fill("0.2")
    visitor.page.keyboard.press("Enter")
    expect(sidebar).to_contain_text("The areas move towards it.")
