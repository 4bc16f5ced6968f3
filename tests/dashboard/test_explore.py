"""The Explore page and the sidebar, in Chromium."""

import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from browsing import FOLDS
from smallarea_dashboard import load_scenario
from smallarea_dashboard._run.analysis import analyse


def expected(example="new_york", **settings):
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    return analyse(load_scenario(example=example).changed(changes)).table


def plotted(visitor):
    traces = visitor.frame("Final against model estimates").evaluate("plot.data")
    return sorted(y for trace in traces if trace["mode"] == "markers" for y in trace["y"])


@pytest.mark.slow
def test_the_page_fits_without_scrolling(visit):
    page = visit().open().page
    for part in (".board", ".credit", "[data-testid=stSidebarUserContent]"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 900
    expect(page.locator(".notes")).to_contain_text("Midtown-Times Square")


@pytest.mark.slow
def test_dragging_repaints_before_release_and_keeps_the_zoom(visit):
    visitor = visit().open()
    page = visitor.page
    page.get_by_role("button", name="Zoom in").click()
    visitor.settle().page.get_by_role("button", name="Two maps").click()
    visitor.settle().page.wait_for_selector(".board.pair[data-painted]:not([data-painted=''])")
    visitor.settle()

    def zooms():
        return [visitor.frame(f"Map {number}").evaluate("live.map.getZoom()") for number in (1, 2)]

    zoom, model, before = zooms(), visitor.pixels(1), visitor.pixels()
    legend, box = page.locator(".legends").inner_text(), visitor.slider.bounding_box()
    assert zoom[0] == zoom[1]
    page.mouse.move(box["x"] + 0.43 * box["width"], box["y"] + 10)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 10, steps=15)
    visitor.settle()
    gamma, held = float(page.get_by_label("Exact value of γ").input_value()), visitor.pixels()
    assert gamma > 1 and held != before
    assert_allclose(plotted(visitor), sorted(expected(smoothing__gamma=gamma).estimate), rtol=1e-6)
    page.mouse.up()
    expect(page).to_have_url(re.compile(f"smoothing.gamma={gamma:g}"))
    assert (visitor.pixels(1), page.locator(".legends").inner_text()) == (model, legend)

    visitor.set_target(4.5)
    assert visitor.pixels() != held
    table = expected(smoothing__gamma=gamma, benchmark__target=4.5)
    assert_allclose(plotted(visitor), sorted(table.estimate), rtol=1e-6)
    assert zooms() == zoom
    page.get_by_role("button", name="Recommended: 0.046").click()
    expect(page.get_by_label("Exact value of γ")).to_have_value("0.046")


@pytest.mark.slow
def test_clicking_an_area_explains_it(visit):
    visitor = visit().open()
    page, table = visitor.page, expected().set_index("name")
    box = page.locator('iframe[title="Map 2"]').bounding_box()
    point = box["x"] + 0.55 * box["width"], box["y"] + 0.65 * box["height"]
    page.mouse.move(*point)
    name = page.locator(".tip strong").inner_text()
    area = table.loc[name]
    expect(page.locator(".tip")).to_contain_text(f"Final estimate: {area.estimate:.2f}%")
    page.mouse.click(*point)
    expect(page.locator(".detail h3")).to_have_text(f"{name} {area.region}")
    steps = [f"{area[step]:.2f}%" for step in ("direct", "bayes", "smoothed", "estimate")]
    expect(page.locator(".detail .value")).to_have_text(steps)
    expect(page.locator(".detail")).to_contain_text(f"{area.lower:.2f} to {area.upper:.2f}%")

    frame = visitor.frame("Final against model estimates")
    highest = table.estimate.idxmax()
    x, y = frame.evaluate(
        "([x, y]) => projections().map((to) => [to.x(x), to.y(y)])[0]",
        list(table.loc[highest, ["bayes", "estimate"]]),
    )
    box = page.locator('iframe[title="Final against model estimates"]').bounding_box()
    page.mouse.click(box["x"] + x, box["y"] + y)
    expect(page.locator(".detail h3")).to_contain_text(highest)
    visitor.search("midtown-times")
    expect(page.locator(".detail")).to_contain_text("predicted from other areas")


@pytest.mark.slow
def test_every_layer_paints_its_own_map(visit):
    visitor = visit().open("?example=berlin&smoothing.gamma=0.05")
    select, seen = visitor.page.get_by_label("Map 2 shows"), set()
    labels = select.locator("option").all_inner_texts()
    for label in labels:
        select.select_option(label=label)
        seen.add(visitor.settle().pixels())
    assert len(seen) == len(labels) == 11


@pytest.mark.slow
def test_a_link_restores_the_view_and_pages_keep_it(visit):
    first = visit().open()
    first.choose("Indicator", "People in poverty").set_target(18).search("Melrose")
    first.slider.press("ArrowRight")
    first.page.get_by_role("button", name="Two maps").click()
    first.page.get_by_label("Map 1 shows").select_option("change")
    first.pop_up("options").get_by_label("By region").check()
    first.settle().unfold("Model").choose("Transform", "Log")
    first.go("Diagnostics").go("Explore").page.wait_for_selector(".board[data-plotted=true]")
    second = visit().open("?" + first.page.url.partition("?")[2])
    assert "model.transform=log" in second.page.url and "smoothing.gamma" in second.page.url
    expect(second.target).to_have_value("18")
    expect(second.page.get_by_label("By region")).to_be_checked()
    assert second.page.locator(".detail").inner_text() == first.page.locator(".detail").inner_text()
    assert second.has_the_map_of(first, 1)
    assert not second.set_target(19).has_the_map_of(first, 1)


@pytest.mark.slow
def test_bad_input_gets_a_message_beside_its_control_and_the_result_stays(visit):
    visitor = visit().open()
    before, alert = visitor.pixels(), visitor.page.get_by_test_id("stSidebar").get_by_role("alert")
    visitor.set_target("")
    expect(alert).to_contain_text("must be a number")
    assert abs(alert.bounding_box()["y"] - visitor.target.bounding_box()["y"]) < 60
    assert visitor.pixels() == before
    visitor.set_target(3.88).unfold("Benchmark options")
    expect(alert).to_have_count(0)
    visitor.page.get_by_role("spinbutton", name="Upper bound").fill("3")
    visitor.page.keyboard.press("Enter")
    expect(alert).to_contain_text("3.88%, is 0.88 points above the 3%")
    expect(visitor.page.locator(".board .alert")).to_contain_text("last good result")
    assert visitor.frame("Map 2").evaluate("live.canvas.width") > 0


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("benchmark.target=soon", "must be a number"),
        ("benchmark.targt=4", "Did you mean 'target'"),
        ("data.weight=childen", "Did you mean 'children'"),
        ("data.table=/etc/hostname", "cannot name the file"),
        ("example=paris", "no example 'paris'"),
    ],
)
@pytest.mark.slow
def test_a_bad_link_gets_a_message(visit, query, message):
    page = visit().open(f"?{query}", wait=False).page
    expect(page.get_by_role("alert").filter(has_text=message)).to_have_count(1)


@pytest.mark.slow
def test_regional_targets_from_a_file_and_from_the_table(visit, tmp_path):
    visitor = visit().open("?example=us_counties").unfold("Regional targets")
    visitor.choose("Regional targets", "state_targets.csv")
    expect(visitor.page.locator(".sentence")).to_contain_text("50 targets")
    before = visitor.pixels()
    visitor.slider.press("End")
    assert visitor.settle().pixels() != before

    visitor.choose("Data set", "papers' model")
    grid = visitor.page.get_by_test_id("stDataFrame")
    grid.click(position={"x": 200, "y": 48})
    visitor.page.keyboard.press("Enter")
    visitor.page.locator("#portal input").fill("6.1")
    visitor.page.keyboard.press("Enter")
    expect(visitor.page.locator(".sentence")).to_contain_text("2 targets")
    table = pd.read_csv(visitor.download("CSV", tmp_path))
    assert_allclose(table.estimate, expected(benchmark__regions={"Bronx": 6.1}).estimate)


@pytest.mark.slow
def test_every_fold_opens_and_two_levels_give_a_table_of_regions(visit):
    visitor = visit(height=2400).open("data", wait=False)
    for label in FOLDS:
        visitor.unfold(label)
    visitor.choose("Neighbours", "In the same region")
    expect(visitor.page.locator(".legend").last).to_contain_text("Cluster 5")
    visitor.choose("Neighbours", "The k nearest").choose("Model", "Hierarchical Bayes")
    visitor.choose("Spread", "As the model expects")
    visitor.page.get_by_text("Adjust regions and areas together").click()
    visitor.settle()
    expect(visitor.page.get_by_role("alert")).to_have_count(0)
    expect(visitor.page.get_by_test_id("stSidebar").locator(".table").last).to_contain_text(
        "Staten Island"
    )


@pytest.mark.slow
def test_a_bootstrap_runs_on_request_goes_stale_and_can_be_cancelled(visit, tmp_path):
    visitor = visit().open("?uncertainty.method=parametric&uncertainty.replicates=200")
    page = visitor.page
    expect(page.get_by_text("not run yet")).to_be_visible()
    page.get_by_role("button", name="Run it now").click()
    expect(page.get_by_text("done, and shown")).to_be_visible()
    table = expected(uncertainty__method="parametric", uncertainty__replicates=200)
    assert_allclose(pd.read_csv(visitor.download("CSV", tmp_path)).rmse, table.rmse)
    page.keyboard.press("Escape")
    visitor.set_target(4)
    expect(page.locator(".notes")).to_contain_text("stale")

    visitor.open("?uncertainty.method=parametric&uncertainty.replicates=1000000")
    page.get_by_role("button", name="Run it now").click()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("cancelled")).to_be_visible()


@pytest.mark.slow
def test_an_example_with_no_map_gets_an_interval_chart(visit):
    visitor = visit().open("?example=baseball")
    frame = visitor.frame("Estimates and their intervals")
    frame.wait_for_function("window.plot?.data")
    assert_allclose(frame.evaluate("plot.data[1].y"), sorted(expected("baseball").estimate))
    expect(visitor.slider).to_be_disabled()


@pytest.mark.slow
def test_the_keyboard_reaches_every_control(visit):
    page, reached = visit().open().page, []
    describe = """() => {
      let active = document.activeElement;
      while (active.shadowRoot?.activeElement) active = active.shadowRoot.activeElement;
      return [active.ariaLabel, active.title, active.labels?.[0]?.innerText, active.innerText].join(" ");
    }"""
    for _ in range(50):
        page.keyboard.press("Tab")
        reached.append(page.evaluate(describe))
    names = ("Data set", "Smoothing strength", "Recommended", "Benchmark target", "More settings")
    for name in (*names, "Compare", "Export", "Map 2 shows", "Options", "The plot shows"):
        assert any(name in each for each in reached), name
    page.locator(".areas .body input").first.focus()
    for key in ["ArrowDown"] * 30 + ["Enter"]:
        page.keyboard.press(key)
    expect(page.locator(".detail h3")).to_contain_text(
        expected().nlargest(31, "estimate").name.iloc[-1]
    )
    assert any("Search for an area" in each for each in reached[:26])
