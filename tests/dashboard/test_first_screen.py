"""What Explore shows at first sight, its labels, and going back, in Chromium."""

from itertools import combinations

import pytest
from playwright.sync_api import expect

from smallarea_dashboard import load_scenario, run_scenario
from smallarea_shapes import EXAMPLES

pytestmark = pytest.mark.slow

CONTROLS = """() => {
  const kinds = "a[href], button, input, select, summary, iframe[title^=Map], [tabindex='0'][role]";
  const within = (root) => [...root.querySelectorAll("*")].flatMap(
    (each) => [each, ...(each.shadowRoot ? within(each.shadowRoot) : [])]);
  return within(document).filter((each) => {
    const box = each.getBoundingClientRect();
    const isSeen = each.checkVisibility() && box.width && box.top < innerHeight;
    return each.matches(kinds) && isSeen && !each.closest("[role=rowgroup]");
  }).map((each) => each.ariaLabel ?? each.textContent);
}"""
LABELS = """(all) => all.map((each) => {
  const { left, right, top, bottom } = each.getBoundingClientRect();
  return { text: each.textContent, left, right, top, bottom };
})"""


def labels(visitor):
    """After checking that they lie in the frame, and apart."""
    frame = visitor.settle().frame("Map 2")
    found, (width, height) = (
        frame.locator("text").evaluate_all(LABELS),
        frame.evaluate("[innerWidth, innerHeight]"),
    )
    for each in found:
        assert (
            each["left"] >= 0
            and each["right"] <= width
            and each["top"] >= 0
            and each["bottom"] <= height
        )
    for a, b in combinations(found, 2):
        is_beside = a["right"] <= b["left"] or b["right"] <= a["left"]
        assert is_beside or a["bottom"] <= b["top"] or b["bottom"] <= a["top"], (a, b)
    return [each["text"] for each in found]


@pytest.mark.parametrize("example", [name for name in EXAMPLES if name != "baseball"])
def test_the_map_leads_among_few_controls(visit, example):
    visitor = visit().open(f"?example={example}")
    page, table = visitor.page, run_scenario(load_scenario(example=example)).table
    latest = table[table.period == table.period.max()] if "period" in table else table
    highest = table.name[latest.estimate.idxmax()]
    expect(page.locator(".finding")).to_contain_text(highest)
    expect(page.locator(".areas .late, .areas [role=cell]:text-is('…')")).to_have_count(0)
    for width, height, least in ((1440, 900, 480), (1280, 720, 360)):
        page.set_viewport_size({"width": width, "height": height})
        assert any(text.startswith(highest[:30]) for text in labels(visitor))
        box = page.get_by_title("Map 2", exact=True).bounding_box()
        assert box["height"] >= least and box["y"] + box["height"] <= height
        assert len(controls := page.evaluate(CONTROLS)) <= 40, controls
        for part in (visitor.slider, visitor.target, page.get_by_title("Final against model")):
            expect(part).to_be_in_viewport(ratio=1)


def test_zooming_names_more_areas(visit):
    visitor = visit().open("?example=new_york_children")
    first = labels(visitor)
    assert {"Bronx", "Brooklyn", "Manhattan", "Queens", "Staten Island", "Tremont 11.87%"} <= set(
        first
    )
    for _ in range(3):
        visitor.press("Zoom in")
    assert len(labels(visitor)) > len(first) + 5
    assert labels(visitor.press("Show the whole map")) == first


def test_unreliable_areas_are_marked_and_the_colours_can_be_chosen(visit):
    visitor = visit().open("?example=new_york_children")
    page, table = visitor.page, run_scenario(load_scenario(example="new_york_children")).table
    expect(page.locator(".legend")).to_contain_text("Unreliable")
    for name, grade in (
        table.groupby("reliability").name.first().reset_index()[["name", "reliability"]].values
    ):
        page.get_by_label("Search for an area").fill(name)
        marks = page.locator(".areas .body .row").first.get_by_role("img", name="Unreliable")
        expect(marks).to_have_count(int(grade == "unreliable"))
    hatched, legend = set(visitor.colours()), page.locator(".ramp").inner_text()
    visitor.pop_up("options").get_by_label("Colours", exact=True).select_option("red")
    visitor.settle().pop_up("options").get_by_label("Classes").select_option("quantile")
    expect(page.locator(".ramp")).not_to_have_text(legend, use_inner_text=True)
    assert not hatched & set(visitor.settle().colours()) and "export.colours=red" in page.url
    lenient = visit().open("?example=new_york_children&uncertainty.caution_cv=5")
    assert set(lenient.colours()) < hatched
    expect(lenient.page.locator(".legend")).not_to_contain_text("Unreliable")


def test_the_plot_can_show_the_survey_and_the_slider_tells_the_moves(visit):
    visitor = visit().open("?example=new_york_children&smoothing.gamma=0.5")
    table = run_scenario(
        load_scenario(example="new_york_children").changed({"smoothing.gamma": 0.5})
    ).table
    moves = (table.smoothed - table.bayes).abs()
    expect(visitor.page.locator("#moves")).to_have_text(
        f"Areas move {moves.mean():.2f} points on average, and {moves.max():.2f} points at most."
    )
    visitor.page.get_by_label("The plot shows").select_option(label="Final against survey")
    across = (
        visitor.settle().frame("Final against model estimates").evaluate("Array.from(points.x)")
    )
    assert across == pytest.approx(list(table.direct), rel=1e-6, nan_ok=True)
    visitor.press("Go back to the γ with the least error")
    expect(visitor.page.locator(".concerns")).to_have_count(0)
    expect(visitor.page.locator("#borrowed")).to_be_hidden()
    visitor.pop_up("notes")
    visitor.press("Borrow from neighbours in the model")
    expect(visitor.page.locator("#borrowed")).to_be_visible()


def test_undo_back_and_forward_go_through_the_settings(visit):
    visitor = visit().open().set_target(4).set_target(5)
    page = visitor.unfold("More settings").page
    page.get_by_role("button", name="Reset the settings").click()
    expect(visitor.target).to_have_value("3.88")
    for move, target in ((page.go_back, "5"), (page.go_back, "4"), (page.go_forward, "5")):
        visitor.settle()
        move()
        expect(visitor.target).to_have_value(target)
        expect(page.locator(".finding")).to_contain_text(f"against {target}.00% overall")
    visitor.go("Diagnostics").page.go_back()
    page.wait_for_selector(".board[data-plotted=true]")
    expect(visitor.settle().target).to_have_value("5")
    page.get_by_role("button", name="Undo").click()
    expect(visitor.target).to_have_value("4")
    assert "benchmark.target=4" in visitor.settle().page.url


def test_a_tip_follows_the_period(visit):
    visitor = visit().open("?example=new_york_years")
    page, box = visitor.page, visitor.page.get_by_title("Map 2", exact=True).bounding_box()
    page.mouse.move(box["x"] + 0.55 * box["width"], box["y"] + 0.65 * box["height"])
    name = page.locator(".tip strong").inner_text()
    page.get_by_role("slider", name="Period shown").press("Home")
    table = run_scenario(load_scenario(example="new_york_years")).table
    value = table[table.name == name].sort_values("period").estimate.iloc[0]
    expect(page.locator(".tip")).to_contain_text(f"Final estimate: {value:.1f}%")
