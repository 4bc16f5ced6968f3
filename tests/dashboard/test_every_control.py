"""Changes every control on every page, in Chromium. None may crash, or lead to a dead end."""

import re
from contextlib import suppress

import pytest
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from browsing import FOLDS
from smallarea_dashboard._scenario.scenario import OPTIONS
from support import EXAMPLES

pytestmark = pytest.mark.slow

KINDS = ("stSelectbox", "stMultiSelect", "stCheckbox", "stNumberInput", "stTextInput")
KEYS = re.compile(
    "|".join(re.escape(key) for key in OPTIONS if "." in key)
    + "|"
    + "|".join(f'"{word}"' for option in OPTIONS.values() for word in option.choices)
    + "|reliable_cv|caution_cv|target_se|fixed_targets"
)


class Walker:
    """Tries each control within a part of the page, and those that a choice brings into view."""

    def __init__(self, visitor, part, most_choices=9):
        """A longer menu than `most_choices` lists columns, of which only three are tried."""
        self.most_choices = most_choices
        self.visitor, self.page, self.part = visitor, visitor.page, part
        self.tried = set()

    def controls(self):
        selector = ", ".join(f"[data-testid={kind}]" for kind in KINDS)
        found = self.part.locator(selector).evaluate_all(
            """all => all.map((each) => [each.dataset.testid, each.querySelector("input")])
                .filter(([, input]) => input && !input.disabled)
                .map(([kind, input]) => [kind, input.ariaLabel])"""
        )
        return [tuple(each) for each in found]

    def walk(self, restore=lambda: None, skip=()):
        """`restore` is called after each of the controls that are there at first."""
        self.tried.update(each for each in self.controls() if each[1] in skip)
        mine = [each for each in self.controls() if each not in self.tried]
        self.tried.update(mine)
        for kind, label in mine:
            if (kind, label) in self.controls():
                for _ in getattr(self, kind)(label):
                    self.check(label)
                    self.walk()
                restore()
            else:
                self.tried.remove((kind, label))
        return {label for _, label in self.tried}

    def check(self, label):
        """Whatever was refused is explained in the page's words, and buttons lead to a result."""
        page = self.visitor.settle().page
        print(label, flush=True)  # shown if the test fails
        for _ in range(3):
            assert page.get_by_test_id("stException").all_inner_texts() == [], label
            said = page.locator(".message, .caption, .lead li, .check").all_text_contents()
            assert [text for text in said if KEYS.search(text)] == [], label
            if not (alerts := page.get_by_role("alert").all_inner_texts()):
                return
            buttons = page.locator(".st-key-ways-on button:visible")
            assert buttons.count(), f"{label}: {alerts}"
            buttons.first.click()
            self.visitor.settle()
        pytest.fail(f"{label}: still {alerts}")

    def input(self, label):
        return self.part.locator(f'input[aria-label="{label}"]').first

    def open_menu(self, label):
        """A full box grows by a line when it is focused, and the scroll that follows closes its list."""
        for _ in range(3):
            self.visitor.bring_into_view(self.input(label))
            self.input(label).click()
            with suppress(PlaywrightTimeout):
                return self.page.get_by_role("listbox").wait_for(timeout=5000)
        return pytest.fail(f"The list of {label} does not open")

    def choices(self, label):
        self.open_menu(label)
        names = self.page.get_by_role("option").all_inner_texts()
        self.page.keyboard.press("Escape")
        return names if len(names) <= self.most_choices else names[:2] + names[-1:]

    def pick(self, label, name):
        if self.input(label).count():
            self.open_menu(label)
            option = self.page.get_by_role("option", name=name, exact=True)
            if option.count():
                option.first.click()
            self.page.keyboard.press("Escape")

    def stSelectbox(self, label):
        present = self.input(label).input_value()
        for name in self.choices(label):
            if name != present:
                yield self.pick(label, name)

    def stMultiSelect(self, label):
        if label in (OPTIONS["data.missing"].label, OPTIONS["data.leave_out"].label):
            self.input(label).fill("withheld")
            self.page.get_by_role("option").first.click()
            yield self.page.keyboard.press("Escape")
            return
        for name in self.choices(label)[-2:]:
            yield self.pick(label, name)

    def stCheckbox(self, label):
        yield self.part.locator(f'label:has(input[aria-label="{label}"])').first.click()

    def stNumberInput(self, label):
        present = float(self.input(label).input_value() or 2)
        self.input(label).fill(
            f"{int(present) + 1}" if present >= 1 or not present else f"{0.9 * present:g}"
        )
        yield self.input(label).press("Enter")

    def stTextInput(self, label):
        takes_numbers = label == OPTIONS["survey.replicate_scale"].label
        self.input(label).fill("0.25" if takes_numbers else "cp1250")
        yield self.input(label).press("Enter")


def resetting(visitor):
    def reset():
        visitor.unfold("More settings").page.get_by_role(
            "button", name="Reset the settings"
        ).click()
        visitor.settle()

    return reset


def labels_of(*sections):
    return {option.label for key, option in OPTIONS.items() if key.partition(".")[0] in sections}


def test_the_sidebar(visit):
    visitor = visit(height=3600).open()
    for label in ("Target options", *FOLDS):
        visitor.unfold(label)
    walker = Walker(visitor, visitor.page.get_by_test_id("stSidebar"))
    tried = walker.walk(resetting(visitor), skip=("Data set", "Indicator"))
    # The slider, the two ends of the bounds and a file of regions have other controls.
    elsewhere = {
        "Smoothing strength γ",
        "Bounds",
        "Crossed targets",
        "Targets by period",
        "Shift",  # it needs records
        "Id of the region",
        "Estimate of the region",
    }
    unreached = (
        labels_of("model", "smoothing", "benchmark", "uncertainty", "regions") - tried - elsewhere
    )
    assert unreached == {"Variance", "Standard error", "Margin of error"}
    for name in ("−5%", "+1%", "Cross-validate", "Recommended"):
        visitor.page.get_by_role("button", name=name).click()
        walker.check(name)
    for label in ("Indicator", "Data set"):
        for _ in walker.stSelectbox(label):
            walker.check(label)


@pytest.mark.parametrize("source", ["example", "records"])
def test_the_data_page(visit, source, tmp_path):
    visitor = visit(height=3000).open("data", wait=False)
    page, restore = visitor.page, resetting(visitor)
    if source == "records":
        visitor.upload(*(EXAMPLES / "berlin" / name for name in ("sample.csv", "areas.csv")))
        visitor.press("The survey records in sample.csv").upload(EXAMPLES / "berlin" / "areas.zip")
        saved = visitor.download("Scenario with data (zip)", tmp_path)
        visitor.close_menu()

        def restore():
            visitor.upload(saved).press("Start afresh")

    visitor.settle().page.get_by_text("Title, unit and other columns").click()
    visitor.settle().page.get_by_text("Encoding, decimal mark").click()
    expect(page.get_by_label("Title", exact=True)).to_be_visible()
    tried = Walker(visitor.settle(), page.locator(".stMain"), most_choices=6).walk(restore)
    if source == "records":
        assert labels_of("survey") - tried <= {
            "Sheet of the records",
            # These need a population, or columns that are replicate weights.
            "Units in a row",
            "Replicate method",
            "Fay's ρ",
            "Factor of the replicates",
        }
    else:
        assert labels_of("data") - tried <= {
            "Sheet",
            "Layer",
            "Further tables",
            "Your own matches",
            "Leave out",
            "Period",
            "A table for each period",
            "The years are across the columns",
            # Choosing their kind is refused until they are set, and the walk then undoes it.
            "Lower limit",
            "Upper limit",
            "Level of the limits",
            "Spread among respondents",
        }


def test_compare_diagnostics_and_the_export_menu(visit, tmp_path):
    visitor = visit(height=2400).open("compare?example=berlin", wait=False)
    page = visitor.page
    walker = Walker(visitor, page.locator(".stMain"))
    page.get_by_role("button", name="Pin", exact=True).click()
    visitor.settle().set_target(56)
    assert walker.walk() == {
        "Name these settings",
        "Result A",
        "Result B",
        "Budget",
        "Only areas above",
    }
    page.get_by_role("button", name="Unpin all").click()
    walker.check("Unpin all")
    page.get_by_role("tab", name="estimators").click()
    expect(page.get_by_text("The inputs")).to_be_visible()
    assert "Estimators" in walker.walk()
    visitor.go("Diagnostics")
    walker.check("Diagnostics")
    for _ in range(2):
        page.get_by_role("button", name="Export").click()
        expect(page.get_by_role("button", name="Scenario (TOML)")).to_be_visible()
        labels = page.get_by_test_id("stDownloadButton").all_inner_texts()
        assert len(labels) == 9
        for label in labels:
            assert visitor.download(label.strip(), tmp_path).stat().st_size > 100
        page.get_by_text("Suppress unreliable areas").click()
        walker.check("Suppress")
        visitor.close_menu()
