"""The report as a document: on a phone, on paper, with no JavaScript, and in Firefox."""

import os
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

from browsing import Visitor
from firefox import FIREFOX, firefox
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._view.board import palette_of
from smallarea_dashboard._view.still_map import still_map

# What a reader sees, then after moving γ and the target, and after a search.
READING = """async () => {
  const until = async (test) => { while (!test()) await new Promise((done) => setTimeout(done, 50)); };
  const [one, text] = [(name) => document.querySelector(name), (name) => one(name).textContent];
  const type = (name, value, ...events) => {
    one(name).value = value;
    for (const event of events) one(name).dispatchEvent(event);
  };
  const map = () => one('[title="Map 2"]').contentWindow;
  const seen = () => {
    const { canvas } = map().live;
    const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    return {
      words: [".finding", ".board .figures", "#moves", "#problem", ".areas .body .row"].map(text),
      regions: [...map().document.querySelectorAll("text.region")].map((each) => each.textContent).sort(),
      painted: pixels.filter((value, k) => k % 4 === 3 && value).length / (pixels.length / 4) > 0.1,
      points: one('[title^="Final"]').contentDocument.querySelectorAll(".point").length,
    };
  };
  await until(() => one(".board[data-plotted=true]"));
  const first = seen();
  type("#exact", "0.2", new Event("change"));
  type("#target", "4,5", new Event("input"));
  const second = seen();
  type("[type=search]", "melrose", new KeyboardEvent("keydown", { key: "Enter" }));
  return [first, second, text(".detail")];
}"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    run_scenario(load_scenario(example="new_york_children")).save(path)
    return path


def test_the_still_map_gives_each_class_its_share_of_the_land():
    analysis = analyse(load_scenario(example="north_carolina"))
    drawing = ElementTree.fromstring(re.search("<svg.*</svg>", still_map(analysis))[0])
    scale, land = (
        palette_of(analysis).value,
        analysis.inputs.join.geometry.to_crs(5070).area.to_numpy(),
    )
    classes = np.digitize(1000 * analysis.table.estimate, scale.breaks)
    drawn = dict.fromkeys(scale.colours, 0.0)
    for path in drawing.find("g"):
        for ring in path.get("d").split("m")[1:]:
            x, y = (
                np.array(re.findall(r"-?\d+", ring), dtype=float)
                .reshape(-1, 2)[1:]
                .cumsum(axis=0)
                .T
            )
            drawn[path.get("fill")] += abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    shares = np.array(list(drawn.values())) / sum(drawn.values())
    assert shares == pytest.approx(np.bincount(classes, land, len(drawn)) / land.sum(), abs=0.002)


@pytest.mark.slow
def test_the_author_can_leave_parts_out(report, tmp_path):
    parts = {
        "what-ifs": "<h2>What if?",
        "every-area": "<summary>Every area",
        "technical": "<summary>Technical",
    }
    for name, text in parts.items():
        scenario = load_scenario(example="new_york_children").changed(
            {"export.report_omits": [name]}
        )
        run_scenario(scenario).save(tmp_path / "r.html")
        page = (tmp_path / "r.html").read_text(encoding="utf-8")
        assert [each for each in parts.values() if each not in page] == [text]
        assert text in report.read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("has_javascript", [True, False])
def test_a_phone_opens_on_the_finding_and_the_map(browser, report, has_javascript):
    with browser.new_context(java_script_enabled=has_javascript) as profile:
        page = Visitor(profile, width=390, height=760).page
        page.goto(report.as_uri())
        finding = page.locator(".finding" if has_javascript else ".still-finding")
        expect(finding).to_contain_text("Highest in Bronx")
        drawing = (
            page.get_by_title("Map 2", exact=True)
            if has_javascript
            else page.get_by_role("img", name="Map of")
        )
        expect(drawing).to_be_in_viewport(ratio=1)
        assert drawing.bounding_box()["height"] > 280
        if has_javascript:
            page.get_by_text("Every area", exact=True).click()
        table = page.locator(".every-area table")
        expect(table.locator("tbody tr:visible")).to_have_count(197)
        interval = table.get_by_text("95% interval").bounding_box()
        assert interval["x"] + interval["width"] <= 390


@pytest.mark.slow
@pytest.mark.parametrize("example", ["new_york_years", "us_counties"])
def test_it_prints_as_a_few_pages_with_its_map_and_plot(browser, tmp_path, example):
    run_scenario(load_scenario(example=example)).save(tmp_path / "report.html")
    with browser.new_page() as page:
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector(".board[data-plotted=true]")
        page.emulate_media(media="print")
        for name in ("Map of", "Plot of"):
            expect(page.get_by_role("img", name=name)).to_be_visible()
        expect(page.locator(":is(select, button, input, pre):visible")).to_have_count(0)
        assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 5


@pytest.mark.slow
def test_firefox_shows_what_chromium_does(browser, report):
    if not FIREFOX:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Firefox on PATH")
    with browser.new_page(viewport={"width": 1280, "height": 900}) as page:
        page.goto(report.as_uri())
        expected = page.evaluate(READING)
    assert expected[0]["painted"] and expected[0]["points"] == 197
    assert "against 4.50% overall" in expected[1]["words"][0] and "Melrose" in expected[2]
    with firefox() as tab:
        tab.open(report)
        assert tab.evaluate(READING) == expected and tab.faults == []
