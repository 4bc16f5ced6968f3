"""axe-core on every page, in both themes, and on the report."""

import os

import pytest

from browsing import Visitor
from smallarea_dashboard import load_scenario, run_scenario
from support import ROOT

pytestmark = pytest.mark.slow

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
GRAVE = """async () => {
  const { violations } = await axe.run({ rules: { "label-content-name-mismatch": { enabled: true } } });
  return violations.flatMap(({ id, nodes }) => nodes
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .map(({ html, failureSummary }) => `${id}: ${html.slice(0, 160)} ${failureSummary}`));
}"""


@pytest.fixture(scope="module")
def faults_of():
    if not AXE.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "axe-core is not installed: make lint does that"
        )

    def run(page):
        for frame in page.frames:
            frame.evaluate(f"() => {{ if (!window.axe) {{ {AXE.read_text(encoding='utf-8')}\n}} }}")
        return page.evaluate(GRAVE)

    return run


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_pages(browser, address, faults_of, theme):
    with browser.new_context(color_scheme=theme) as profile:
        visitor, found = Visitor(profile, address).open(), {}
        page = visitor.page

        def check(name):
            page.mouse.move(0, 0)
            found[name] = faults_of(visitor.settle().page)

        check("Explore")
        page.get_by_role("button", name="Two maps").click()
        visitor.search("Melrose").unfold("Target options").unfold("Model").pop_up("options")
        check("with more open")
        page.get_by_role("button", name="Export").click()
        check("Export")
        visitor.close_menu()
        for name in ("Diagnostics", "Data", "Compare"):
            visitor.go(name)
            check(name)
        page.get_by_role("tab", name="estimators").click()
        page.get_by_text("The inputs").wait_for()
        check("estimators")
        visitor.open(
            "?example=new_york_years&presenting=1&allocation.budget=1e6&tab=budget", wait=False
        )
        page.wait_for_selector(".board[data-painted]:not([data-painted=''])")
        check("Present")
    assert not any(found.values()), "\n".join(
        f"{name}: {each}" for name in found for each in found[name]
    )


@pytest.mark.parametrize(
    ("example", "width"), [("new_york", 1280), ("new_york_years", 390), ("baseball", 820)]
)
def test_the_report(browser, faults_of, tmp_path, example, width):
    run_scenario(load_scenario(example=example)).save(tmp_path / "report.html")
    with browser.new_context() as profile:
        visitor = Visitor(profile, width=width)
        visitor.page.goto((tmp_path / "report.html").as_uri())
        visitor.page.wait_for_selector(".board[data-plotted=true]")
        assert faults_of(visitor.page) == []
        visitor.target.fill("0.3" if example == "baseball" else "5")
        visitor.page.locator(".areas .body .row").first.click()
        visitor.page.get_by_text("Technical details").click()
        assert faults_of(visitor.page) == []
