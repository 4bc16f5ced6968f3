"""The dashboard in Chromium: the time of a slider step, memory, and several visitors at once."""

import statistics
import sys
import time
from functools import partial
from pathlib import Path

import psutil
from numpy.testing import assert_allclose

from browsing import Visitor, chromium, dashboard, free_port, server
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._pages.launch import SETTINGS

from .measuring import duration, faster, row, within
from .simulate import write_scenario

STATES = {"benchmark.regions": "state_targets.csv"}
_FIND = """(selector) => document.querySelector(selector)
  ?? [...document.querySelectorAll("*")].some((each) => each.shadowRoot?.querySelector(selector))"""

# Each step lasts from the input until the frame that shows its result has been drawn.
STEPS = """async ([slider, watched, count, first]) => {
  const times = [];
  for (let k = 0; k < count; k++) {
    const start = performance.now();
    const before = watched.dataset.painted;
    await new Promise((done) => {
      const check = () => watched.dataset.painted !== before && done(observer.disconnect());
      const observer = new MutationObserver(check);
      observer.observe(watched, { attributeFilter: ["data-painted"] });
      if (!slider) return window.step(k + 1);
      slider.value = slider.max < first ? k % 2 : first + ((7 * k) % 60);
      slider.dispatchEvent(new Event("input"));
    });
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    times.push((performance.now() - start) / 1000);
  }
  return times;
}"""


def handles(visitor, count, first=30):
    return [
        visitor.slider.element_handle(),
        visitor.page.locator(".board").element_handle(),
        count,
        first,
    ]


def step_time(visitor, count=60):
    return statistics.median(visitor.page.evaluate(STEPS, handles(visitor, count))[5:])


def _scrolling(visitor):
    """The time of a frame in which the table jumps, and of one in which it does not."""
    frames = """async (table, step) => {
      const start = performance.now();
      for (let k = 0; k < 120; k++) {
        table.scrollTop += step;
        await new Promise(requestAnimationFrame);
      }
      return (performance.now() - start) / 120_000;
    }"""
    return [visitor.page.locator(".areas").evaluate(frames, step) for step in (9000, 0)]


def baseline(*arguments):
    """A bare Streamlit script, on a server that is set up as ours is."""
    port, script = free_port(), Path(__file__).with_name("baseline_app.py")
    settings = SETTINGS | {
        "server.port": port,
        "server.address": "127.0.0.1",
        "server.headless": "true",
    }
    flags = [f"--{name}={value}" for name, value in settings.items()]
    return server(
        [sys.executable, "-m", "streamlit", "run", script, *flags, "--", *arguments], port
    )


def empty_rerun(browser):
    with baseline() as (address, _), browser.new_page() as page:
        page.goto(address)
        body = page.wait_for_selector("body[data-painted]", state="attached")
        return statistics.median(page.evaluate(STEPS, [None, body, 100, 0])[5:])


def rebuilding(browser):
    with baseline("rebuild") as (address, _), browser.new_page() as page:
        page.set_default_timeout(120_000)
        page.goto(address)
        times = []
        for step in range(6):
            start = time.perf_counter()
            if step:
                page.evaluate(f"window.step({step})")
            shown = (
                f"document.querySelector('iframe')?.contentDocument?.querySelector('.step-{step}')"
            )
            page.wait_for_function(f"window.step && {shown}")
            times.append(time.perf_counter() - start)
        return statistics.median(times[1:])


def steps(folder):
    large = write_scenario(folder / "85000", 85_000)
    with chromium() as browser:
        empty, rebuilt = empty_rerun(browser), rebuilding(browser)
        for name, arguments, query, times in (
            ("us_counties", ["--example", "us_counties"], "", 1.5),
            (
                "us_counties with 49 state targets",
                ["--example", "us_counties"],
                "?benchmark.regions=state_targets.csv",
                4,
            ),
            ("us_counties, latent", ["--example", "us_counties"], "?model.kind=latent", 2.5),
            ("85,000 areas", [large], "", 2),
        ):
            with dashboard(*arguments) as (address, _):
                visitor = Visitor(browser, address).open(query)
                seconds = step_time(visitor)
                if arguments == [large]:
                    frames = _scrolling(visitor)
                visitor.page.close()
            within(
                f"Slider step to repainted maps, {name}", seconds, "an empty rerun", empty, times
            )
            if name == "us_counties":
                faster("The same", seconds, "rebuilding with st_folium", rebuilt, 15)

        within(
            "A frame of scrolling the table, 85,000 areas",
            frames[0],
            "an idle frame",
            frames[1],
            1.5,
        )
        with dashboard("--example", "new_york_years") as (address, _):
            visitor = Visitor(browser, address).open()
            slider = step_time(visitor)
            visitor.slider = visitor.page.get_by_role("slider", name="Period shown")
            within(
                "Period step, new_york_years",
                step_time(visitor),
                "a slider step there",
                slider,
                1.2,
            )
            visitor.page.close()


def first_map(folder):
    """Each from a new process and a browser with an empty cache, as the median of three."""
    large = write_scenario(folder / "85000", 85_000)

    def until(start, selector):
        def once():
            with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
                began = time.perf_counter()
                with start() as (address, _):
                    page.goto(address, wait_until="commit")
                    page.wait_for_function(f"({_FIND})('{selector}')", polling=20, timeout=120_000)
                    return time.perf_counter() - began

        return statistics.median(once() for _ in range(3))

    with chromium() as browser:
        bare = until(baseline, "body[data-painted]")
        for name, arguments, times in (
            ("new_york_children", [], 2),
            ("85,000 areas", [large], 6),
        ):
            seconds = until(
                partial(dashboard, *arguments),
                '.board[data-painted]:not([data-painted=""])',
            )
            within(f"Command to first map, {name}", seconds, "a bare Streamlit page", bare, times)


def report(folder):
    with chromium() as browser:
        for name, changes in (("", {}), (" with 49 state targets", STATES)):
            run_scenario(load_scenario(example="us_counties").changed(changes)).save(
                folder / "r.html"
            )
            visitor = Visitor(browser)
            visitor.page.goto((folder / "r.html").as_uri())
            visitor.page.wait_for_selector(".board[data-plotted=true]")
            seconds, frame = step_time(visitor), _scrolling(visitor)[1]
            within(f"Slider step in the report, us_counties{name}", seconds, "a frame", frame, 2)
    run_scenario(load_scenario(example="new_york_children")).save(folder / "r.html")
    size = (folder / "r.html").stat().st_size / 1e6
    row(
        "Report of 197 areas", "", "", f"{size:.1f} MB", f"3 MB: {'met' if size <= 3 else 'MISSED'}"
    )


def memory(folder):
    """Resident memory of the server. The first readings follow a warm-up that fills the caches."""
    with chromium() as browser, dashboard("--example", "us_counties") as (address, process):

        def megabytes():
            return psutil.Process(process.pid).memory_info().rss / 1e6

        def line(name, before):
            row(name, "", "", f"{before:.0f} MB to {megabytes():.0f} MB", "")

        visitor = Visitor(browser, address).open()
        step_time(visitor, 200)
        before = megabytes()
        step_time(visitor, 1000)
        line("Memory over 1,000 slider moves", before)
        for seed in range(30):
            before = megabytes() if seed == 10 else before
            files = write_scenario(folder / f"upload {seed}", 3100, seed).parent.iterdir()
            visitor.go("Data").upload(*files).go("Explore").page.wait_for_selector(
                ".board[data-plotted=true]"
            )
        line("Memory over 20 new data sets of 3,100 areas", before)


def five_visitors():
    with chromium() as browser, dashboard("--example", "new_york") as (address, _):
        visitors = [Visitor(browser, address).open(f"?benchmark.target={3 + k}") for k in range(5)]
        for k, visitor in enumerate(visitors):
            visitor.page.evaluate(
                f"(given) => void (window.dragging = ({STEPS})(given))",
                handles(visitor, 60, 20 + 5 * k),
            )
        times = [each for visitor in visitors for each in visitor.page.evaluate("window.dragging")]
        for k, visitor in enumerate(visitors):
            gamma = float(visitor.settle().page.get_by_label("Exact value of γ").input_value())
            scenario = load_scenario(example="new_york").changed(
                {"smoothing.gamma": gamma, "benchmark.target": 3 + k}
            )
            shown = visitor.frame("Final against model estimates").evaluate("Array.from(points.y)")
            assert_allclose(shown, run_scenario(scenario).table.estimate, rtol=1e-6)
        row(
            "Five visitors dragging at once, new_york",
            duration(statistics.median(times)),
            "",
            "each has the right numbers",
            "met",
        )
