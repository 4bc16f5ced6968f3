"""The report's what-ifs, opened from disk, against the engine's own results for the same settings."""

import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from browsing import Visitor
from smallarea_dashboard import load_scenario, run_scenario

STATES = {"benchmark.regions": "state_targets.csv"}
SCALED = {"benchmark.reconcile": True}
BUDGET = {"allocation.budget": 1e7, "allocation.above": 3, "export.counts": True}
FROM_DRAWS = ["rank_lower", "rank_upper", "allocation_lower", "allocation_upper"]
slow = pytest.mark.slow


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the report of an example with some changes, offline."""
    visitors = []

    def open_it(example, changes=None, **size):
        path = tmp_path / f"{len(visitors)}.html"
        visitors.append(visitor := Visitor(browser, **size))
        visitor.outcome = outcome_of(example, changes or {})
        visitor.outcome.save(path)
        visitor.page.context.set_offline(True)
        visitor.page.goto(path.as_uri())
        visitor.page.wait_for_selector(".board[data-plotted=true]")
        return visitor

    yield open_it
    for visitor in visitors:
        visitor.page.close()
        assert visitor.faults == []


def outcome_of(example, changes):
    return run_scenario(load_scenario(example=example).changed(changes))


def move(visitor, step, target=None):
    """Gives the γ of the slider's step."""
    visitor.slider.fill(str(step))
    if target is not None:
        visitor.target.fill(str(target))
    visitor.page.wait_for_selector(".finding:not(.is-held)")
    return float(visitor.page.get_by_label("Exact value of γ").input_value())


def downloaded(visitor):
    with visitor.page.expect_download() as started:
        visitor.page.get_by_role("button", name="Download CSV").click()
    return started.value.path().read_bytes()


def assert_gives(visitor, outcome, tmp_path):
    outcome.save(tmp_path / "expected.csv")
    found, expected = (
        pd.read_csv(each, dtype={"id": str})
        for each in (io.BytesIO(downloaded(visitor)), tmp_path / "expected.csv")
    )
    lacking = found.columns.intersection(FROM_DRAWS)
    assert found[lacking].isna().all(axis=None)
    found, expected = (each.drop(columns=lacking) for each in (found, expected))
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-6, atol=1e-11)


LOGIT = {"benchmark.method": "logit"}
BY_STATE_ALONE = {"model.kind": "latent", "benchmark.target": None}
SUMMED = dict.fromkeys(
    ("survey.population", "survey.population_count", "data.weight", "model.transform")
)
SUMMED |= {"model.kind": "latent", "export.counts": True}
# An example, its changes, what is typed, and what the engine needs to give the same.
CASES = {
    "latent": ("new_york_children", {}, 4.9, {}),
    "every column": (
        "new_york_children", BUDGET | {"uncertainty.threshold": 4, "uncertainty.ranks": True}, 3.1, {}
    ),
    "states": ("us_counties", STATES, 10.25, SCALED),
    "no target": ("new_york", {}, "", {}),
    "latent states": ("us_counties", STATES | {"model.kind": "latent"}, 8, SCALED),
    "one region": ("new_york_children", {"benchmark.regions": {"Bronx": 6.5}}, 4.2, {}),
    "direct": ("new_york", {"benchmark.regions": "direct", "benchmark.target": None}, 4, SCALED),
    "uncertain": ("new_york_children", {"benchmark.target_se": 0.1}, 4.4, {}),
    "ratio": ("new_york_children", {"benchmark.method": "ratio"}, 5, {}),
    "logit": ("new_york_children", LOGIT | {"uncertainty.grade": "smaller-share"}, 55, {}),
    "logit states": ("us_counties", STATES | LOGIT | BY_STATE_ALONE, None, {}),
    "judged": ("new_york", {"uncertainty.judge": "fullest"}, 4.2, {}),
    "summed weights": ("berlin_listings", SUMMED, 60, {}),
    "difference": ("new_york", {"benchmark.method": "difference", "smoothing.loss": "weight"}, 5, {}),
    "counts": ("new_york_children", {"benchmark.scale": "count", "benchmark.target": 68_000}, 75_000, {}),
    "clusters": ("new_york", {"smoothing.neighbours": "region", "benchmark.bounds": [-50, 50]}, 4, {}),
    "two levels": ("new_york", {"regions.enabled": True, "regions.gamma": 0.3}, 4.1, {}),
    "triple goal": ("new_york", {"benchmark.start": "triple-goal"}, 4.1, {}),
    "per 1,000": ("new_york_children", BUDGET | {"unit": "per 1,000"}, 4.5, {}),
    "records": ("berlin_listings", {"uncertainty.threshold": 55}, 60, {}),
    "rare": ("north_carolina", {"model.kind": "latent"}, 2.2, {}),
}  # fmt: skip


def settings_for(case, gamma):
    example, changes, typed, more = CASES[case]
    scenario = load_scenario(example=example)
    factor = scenario.show_per / (scenario.data.per or 1) if scenario.show_per else 1
    return (
        changes
        | more
        | {"smoothing.gamma": gamma, "benchmark.target": typed / factor if typed else None}
    )


@slow
@pytest.mark.parametrize("case", CASES)
def test_the_download_is_the_engines(opened, tmp_path, case):
    example, changes, typed, _ = CASES[case]
    visitor = opened(example, changes)
    visitor.outcome.save(tmp_path / "published.csv")
    assert downloaded(visitor) == (tmp_path / "published.csv").read_bytes()
    gamma = move(visitor, 45)
    assert_gives(visitor, outcome_of(example, changes | {"smoothing.gamma": gamma}), tmp_path)
    for step in (0, 70, 120):
        gamma = move(visitor, step, typed)
        assert_gives(visitor, outcome_of(example, settings_for(case, gamma)), tmp_path)


def said(visitor):
    """The finding, the headline, a region's and the whole's joint estimates, and two areas' cards."""
    page = visitor.page
    texts = page.locator(".finding, .board .purpose, .board .figures, #moves").all_inner_texts()
    texts[0] = texts[0].removeprefix("What-if: ")
    if (focus := page.get_by_label("Focus on a region")).count():
        visitor.pop_up("options")
        focus.select_option(index=2)
        texts.append(page.locator(".joint p").inner_text())
        focus.select_option(index=0)
    if (counts := page.get_by_role("tab", name="How many")).count():
        counts.click()
        texts.append(page.locator(".joint p").inner_text())
    for row in (0, 5):
        page.get_by_role("tab", name="Ranking").click()
        page.locator(".areas .body .row").nth(row).click()
        texts += page.locator(".detail, .comparison").all_inner_texts()
        texts += page.locator(".detail .track :is(i, b)").evaluate_all(
            "all => all.map((each) => each.style.left)"
        )
    return texts


@slow
@pytest.mark.parametrize("case", [name for name in CASES if "states" not in name])
def test_the_words_are_those_of_a_report_with_those_settings(opened, case):
    example, changes, typed, _ = CASES[case]
    visitor = opened(example, changes)
    gamma = move(visitor, 64, typed)
    assert said(visitor) == said(opened(example, settings_for(case, gamma)))


@slow
def test_smoothing_that_overrules_a_survey_names_the_areas(opened):
    visitor = opened("new_york_children")
    changes = {"smoothing.gamma": move(visitor, 110)}
    (warning,) = (
        text for text in outcome_of("new_york_children", changes).warnings if "Smoothing" in text
    )
    names = warning.partition(": ")[2].partition(". Lower")[0]
    expect(visitor.page.locator(".board")).to_contain_text(
        f"standard errors, in {names.split(',')[0]}"
    )


@slow
def test_each_period_has_its_own_target(opened, tmp_path):
    visitor = opened("new_york_years")
    periods = load_scenario(example="new_york_years").benchmark.periods
    visitor.page.get_by_role("slider", name="Period shown").fill("0")
    first = min(periods)
    expect(visitor.target).to_have_value(str(periods[first]))
    changes = {
        "smoothing.gamma": move(visitor, 60, 21),
        "benchmark.periods": {**periods, first: 21},
    }
    assert_gives(visitor, outcome_of("new_york_years", changes), tmp_path)
    expect(visitor.page.get_by_label("Map 2 shows")).not_to_contain_text("Did it change")


@slow
def test_without_a_map_the_intervals_follow(opened, tmp_path):
    visitor = opened("baseball")
    expect(visitor.slider).to_be_disabled()
    visitor.target.fill("0.3")
    outcome = outcome_of("baseball", {"benchmark.target": 0.3})
    assert_gives(visitor, outcome, tmp_path)
    shown = visitor.frame("Estimates and their intervals").evaluate("Array.from(points.y)")
    assert sorted(shown) == pytest.approx(sorted(outcome.table.estimate))


def plotted(visitor):
    return np.array(visitor.frame("Final against model estimates").evaluate("Array.from(points.y)"))


@slow
def test_a_what_if_is_marked_is_not_printed_and_is_undone_in_one_click(opened):
    visitor = opened("new_york_children", width=390, height=800)
    page, published, pixels = visitor.page, plotted(visitor), visitor.pixels()
    gamma = move(visitor, 80, 5)
    expect(page.locator("#status")).to_contain_text("What-if")
    changes = {"smoothing.gamma": gamma, "benchmark.target": 5}
    expected = outcome_of("new_york_children", changes).table.estimate.to_numpy()
    assert plotted(visitor) == pytest.approx(expected, rel=1e-6)
    assert visitor.pixels() != pixels
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    cells = page.locator(".areas .body [role=cell]:not(.text)")
    assert cells.evaluate_all("all => all.every((cell) => cell.scrollWidth <= cell.clientWidth)")

    assert "against 5.00% overall" in page.locator("main").inner_text()
    page.emulate_media(media="print")
    printed = page.locator("main").inner_text()
    assert (
        "against 3.88% overall" in printed
        and "5.00% overall" not in printed
        and "What-if" not in printed
    )
    page.emulate_media(media="screen")
    assert plotted(visitor) == pytest.approx(expected, rel=1e-6)

    page.get_by_role("button", name="Back to the published settings").click()
    expect(page.locator("#status")).to_have_text("The published result")
    expect(visitor.target).to_have_value("3.88")
    assert (plotted(visitor) == published).all()


@slow
@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"benchmark.bounds": [2, 5]}, "its bounds hold some areas"),
        ({"benchmark.spread": "posterior"}, "the spread"),
        ({"export.suppress": True}, "suppressed figures"),
    ],
)
def test_where_it_cannot_follow_it_says_so(opened, tmp_path, changes, reason):
    visitor = opened("new_york", changes)
    expect(visitor.page.locator(".what-if")).to_contain_text(reason)
    expect(visitor.slider).to_have_count(0)
    assert_gives(visitor, outcome_of("new_york", changes), tmp_path)


@slow
def test_bounds_that_a_what_if_would_meet_bring_back_the_published_result(opened):
    visitor = opened("new_york", {"benchmark.bounds": [0, 30]})
    published = plotted(visitor)
    visitor.target.fill("0.5")
    expect(visitor.page.get_by_role("alert")).to_contain_text("bounds would hold")
    assert (plotted(visitor) == published).all()


def test_a_report_of_200_areas_is_small_and_one_too_large_is_fixed(tmp_path, monkeypatch):
    outcome, path = outcome_of("new_york_children", {}), tmp_path / "report.html"
    outcome.save(path)
    size = path.stat().st_size
    assert size < 3e6
    monkeypatch.setattr("smallarea_dashboard._exports.report._MOST_BYTES", size - 1)
    outcome.save(path)
    assert "has no what-ifs: they would take it past" in path.read_text(encoding="utf-8")


@slow
def test_an_empty_gamma_and_a_comma_are_pointed_out(opened):
    visitor = opened("new_york")
    box = visitor.page.get_by_label("Exact value of γ")
    box.fill("")
    box.press("Enter")
    expect(visitor.page.get_by_role("alert")).to_contain_text("γ must be a number")
    visitor.page.get_by_role("button", name="Back to the published").click()
    for typed, told in (
        ("21,5", "is read as 21.5."),
        ("1,250", "is read as 1250."),
        ("0,125", "is read as 0.125."),
        ("1.250,5", "must be a number"),
    ):
        visitor.target.fill("")
        visitor.target.press_sequentially(typed)
        expect(visitor.page.get_by_role("alert")).to_contain_text(told)


@slow
def test_a_target_that_would_overrule_an_uncertain_one_cannot_be_typed(opened):
    regions = dict.fromkeys(("Brooklyn", "Queens", "Manhattan", "Staten Island"), 3)
    regions["Bronx"] = {"target": 6.1, "se": 0.3}
    visitor = opened("new_york", {"benchmark.regions": regions, "benchmark.target": None})
    expect(visitor.target).to_be_disabled()


@slow
def test_a_gamma_that_does_harm_is_told_as_in_the_engine(opened):
    visitor, seen = opened("new_york_children"), []
    for step in (20, 50, 60, 70, 95):
        outcome = outcome_of("new_york_children", {"smoothing.gamma": move(visitor, step)})
        (check,) = (each for each in outcome.result.diagnostics() if each.name == "smoothing")
        seen.append("worse than no smoothing" in visitor.page.locator(".lead").text_content())
        assert seen[-1] == check.concern
        assert visitor.page.locator(".lead .concerns").count() == (check.figures["change"] > 0.1)
    assert set(seen) == {True, False}
