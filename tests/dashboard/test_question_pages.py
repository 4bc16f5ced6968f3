"""The room's questions, the presenting view and small screens, in Chromium."""

import struct
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from smallarea_dashboard import load_scenario, run_scenario

pytestmark = pytest.mark.slow

OVERFLOWING = """(board) => [...board.querySelectorAll(".card *, .lead *")].filter((each) => {
  const [own, all] = [each.getBoundingClientRect(), board.getBoundingClientRect()];
  const isSeen = each.checkVisibility() && !each.closest("summary > *") && own.width;
  return isSeen && (own.right > all.right + 1 || own.left < all.left - 1);
}).map((each) => each.outerHTML.slice(0, 80))"""


def result_of(example, **settings):
    return run_scenario(load_scenario(example=example).changed(settings)).result


def tab(visitor, name):
    visitor.page.get_by_role("tab", name=name).click()
    return visitor.settle()


def test_the_table_ranks_filters_and_joins_areas(visit):
    visitor = visit().open("?example=new_york_children")
    page, result = visitor.page, result_of("new_york_children")
    table, rows = (
        result.table.sort_values("estimate", ascending=False),
        page.locator(".areas .body .row"),
    )
    top = table.iloc[0]
    expect(rows.first).to_contain_text(f"{top.estimate:.2f}{top.lower:.2f} to {top.upper:.2f}1 to ")
    page.get_by_role("button", name="Final (%)").click()
    expect(rows.first).to_contain_text(table.name.iloc[-1])

    page.get_by_role("button", name="Final (%)").click()
    before = visitor.pixels()
    visitor.search("queens")
    queens = result.groups(table.set_index("id").region).set_index("group").loc["Queens"]
    expect(page.locator(".joint")).to_contain_text(f"{queens.lower:.2f} to {queens.upper:.2f}%")
    expect(rows.first).to_contain_text(table.query("region == 'Queens'").name.iloc[0])
    legend = page.locator(".legends").inner_text()
    page.get_by_label("Rescale colours").check()
    assert visitor.settle().pixels() != before and page.locator(".legends").inner_text() != legend

    for k in (0, 1):
        rows.nth(k).locator(".tick").click()
    chosen = table.query("region == 'Queens'").set_index("id").region[:2]
    pair = result.groups(chosen).iloc[0]
    expect(page.locator(".joint")).to_contain_text(
        f"2 areas together: {pair.estimate:.2f}% (95% interval {pair.lower:.2f} to {pair.upper:.2f}%)"
    )
    rows.first.locator(".name").click()
    other = page.get_by_label("Compare with another area")
    other.fill(top["name"])
    other.press("Enter")
    gap = result.difference(chosen.index[0], top.id)
    expect(page.locator(".comparison")).to_have_count(3)
    expect(page.locator(".comparison").last).to_contain_text(
        f"{gap.difference:+.2f}".replace("-", "−")
    )


def test_counts_a_budget_and_a_target_in_percent(visit):
    visitor = visit().open("?example=us_counties").set_target(10)
    page, first = visitor.page, visitor.page.locator(".areas .body .row").first
    settings = {"benchmark.target": 0.1, "allocation.budget": 3e9, "export.counts": True}
    table = result_of("us_counties", **settings).table
    expect(first).to_contain_text(f"{100 * table.estimate.max():.1f}")
    expect(first).not_to_contain_text("…")
    tab(visitor, "How many")
    expect(first).to_contain_text(f"{round(table['count'].max(), -3):,.0f}")
    tab(visitor, "Budget").page.get_by_label("Budget", exact=True).fill("3000000000")
    page.keyboard.press("Enter")
    expect(first).to_contain_text(f"{table.allocation.max():,.0f}")
    visitor.settle().unfold("Target options").page.get_by_text("Give it as a count").click()
    expect(visitor.target).to_have_value(f"{table['count'].sum():.0f}")
    expect(first).to_contain_text(f"{table.allocation.max():,.0f}")


def test_a_map_saves_for_slides(visit):
    page, files = visit().open().pop_up("options"), {}
    for kind in ("SVG", "PNG"):
        with page.expect_download() as started:
            page.get_by_label(f"Save map 2 for slides as {kind}").click()
        files[kind] = started.value.path().read_bytes()
    assert struct.unpack(">II", files["PNG"][16:24]) == (1920, 1080)
    drawing = ElementTree.fromstring(files["SVG"])
    words = " ".join(drawing.itertext())
    assert all(
        text in words
        for text in (
            "Children with a disability",
            "Estimate (%)",
            "Census Bureau",
            "Staten Island",
            "Unreliable",
        )
    )
    fills = [path.get("fill", "") for path in drawing.findall(".//{*}g/{*}path")]
    assert sum(fill.startswith("rgb") for fill in fills) == 197
    assert fills.count("url(#weak)") == sum(result_of("new_york").table.reliability == "unreliable")


def test_the_presenting_view_has_large_maps(visit):
    visitor = visit(width=1280, height=720).open()
    visitor.page.get_by_role("button", name="Present").click()
    expect(visitor.page.locator(".board.presenting[data-painted='1']")).to_be_visible()
    box, before = (
        visitor.settle().page.get_by_title("Map 2", exact=True).bounding_box(),
        visitor.pixels(),
    )
    assert box["height"] >= 400 and box["y"] + box["height"] <= 720
    assert visitor.set_target(5).pixels() != before
    expect(visitor.page.locator(".areas .body .row").first).to_contain_text(
        result_of("new_york", **{"benchmark.target": 5}).table.set_index("name").estimate.idxmax()
    )
    expect(visitor.search("Melrose").page.locator(".detail h3")).to_contain_text("Melrose")


@pytest.mark.parametrize("width", [390, 820])
def test_nothing_sticks_out_on_a_small_screen(visit, width):
    visitor = visit(width=width).open("?example=new_york_years&area=BK0101&allocation.budget=1e9")
    for name in ("One area", "Ranking", "Budget"):
        assert tab(visitor, name).page.locator(".board").evaluate(OVERFLOWING) == []
    assert visitor.page.locator(".stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
