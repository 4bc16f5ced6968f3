"""A running dashboard and a browser on it, for the browser tests and the benchmarks."""

import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
SMALLAREA = (sys.executable, "-m", "smallarea_dashboard")

FOLDS = (
    "Regional targets",
    "Benchmark options",
    "Model",
    "Neighbours",
    "Uncertainty",
    "Two levels",
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def server(command, port):
    """Run a command, in an empty folder, until it listens. Yields its address and process."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + 300
            while process.poll() is None and time.monotonic() < deadline:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.05)
            else:
                log.seek(0)
                raise RuntimeError(f"The server did not start:\n{log.read()}")
            yield f"http://127.0.0.1:{port}", process
        finally:
            process.terminate()
            process.wait()
        log.seek(0)
        output = log.read()
        assert "Traceback" not in output, output


def dashboard(*arguments, program=SMALLAREA, port=None):
    """It saves no projects, unless it is given a folder."""
    port, keeping = port or free_port(), [] if "--projects" in arguments else ["--no-projects"]
    return server(
        [*program, "app", *map(str, arguments), *keeping, "--port", str(port), "--no-browser"], port
    )


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")  # nothing gets out
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=flags)


class Visitor:
    """One tab, and so one session. A request for anything outside is recorded as a fault."""

    def __init__(self, profile, address="", width=1440, height=900):
        self.address, self.faults = address, []
        self.page = profile.new_page()
        self.page.set_viewport_size({"width": width, "height": height})
        self.page.on("request", self._check)
        self.page.set_default_timeout(60_000)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.slider = self.page.get_by_role("slider", name="Smoothing")
        self.target = self.page.get_by_role("spinbutton", name="Benchmark target")

    def _check(self, request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", None):
            self.faults.append(f"outside request: {request.url}")

    def open(self, query="", wait=True):
        self.page.goto(f"{self.address}/{query}")
        if wait:
            self.page.wait_for_selector(".board[data-plotted=true]")
        return self.settle()

    def settle(self):
        """Wait until no script has run for a moment."""
        self.page.wait_for_selector(".credit, .stMain .message, .board", state="attached")
        self.page.evaluate(
            """async () => {
              for (let calm = 0; calm < 7; await new Promise((done) => setTimeout(done, 50))) {
                calm = document.querySelector('[data-test-script-state="notRunning"]') ? calm + 1 : 0;
              }
            }"""
        )
        return self

    def go(self, name):
        self.page.get_by_role("link", name=name, exact=False).first.click()
        self.page.wait_for_url(lambda url: name == "Explore" or name.lower() in url)
        return self.settle()

    def set_target(self, value):
        self.target.fill(str(value))
        self.target.press("Enter")
        return self.settle()

    def bring_into_view(self, control):
        """A scroll closes an open list, so the control must be in view, and at rest, before a click."""
        control.evaluate(
            """async (control) => {
              for (let calm = 0, last; calm < 6; await new Promise(requestAnimationFrame)) {
                control.scrollIntoView({ block: "center", behavior: "instant" });
                const { top } = control.getBoundingClientRect();
                const unfolding = control.closest("details")?.getAnimations().length;
                calm = top === last && !unfolding ? calm + 1 : 0;
                last = top;
              }
            }"""
        )

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label, exact=True)
        self.bring_into_view(box)
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()
        return self.settle()

    def unfold(self, label):
        """Opens a fold of the sidebar, and the one that holds it."""
        sidebar = self.page.get_by_test_id("stSidebar")
        if not (summary := sidebar.locator("summary", has_text=label)).count():
            self.unfold("More settings")
        if not summary.evaluate("summary => summary.parentElement.open"):
            self.bring_into_view(summary)
            summary.click()
        return self.settle()

    def pop_up(self, name):
        """Opens the board's "options", "notes", "concerns" or "gain", and gives the page."""
        if not self.page.locator(f"details.{name}[open]").count():
            self.page.locator(f"details.{name} > summary").click()
        return self.page

    def upload(self, *paths):
        box = self.page.locator(".stMain input[type=file]").element_handle()
        box.set_input_files(paths)
        self.page.wait_for_function("box => !box.isConnected", arg=box)  # an empty one replaces it
        return self.settle()

    def download(self, label, folder):
        button = self.page.get_by_role("button", name=label, exact=True)
        if not button.is_visible():
            self.page.get_by_role("button", name="Export").click()
        with self.page.expect_download() as started:
            button.click()
        path = folder / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def close_menu(self):
        """The server must hear of it before the next click, or its answer opens the menu again."""
        self.settle().page.keyboard.press("Escape")
        return self.settle()

    def frame(self, title):
        return self.page.locator(f'iframe[title="{title}"]').element_handle().content_frame()

    def pixels(self, number=2):
        """A map as it is painted."""
        return self.frame(f"Map {number}").evaluate("live.canvas.toDataURL()")

    def colours(self, number=2):
        """Each colour's share of a map, which does not depend on how it falls on the pixels."""
        return self.frame(f"Map {number}").evaluate(
            """() => {
              const { width, height } = live.canvas;
              const image = live.canvas.getContext("2d").getImageData(0, 0, width, height);
              const painted = new Uint32Array(image.data.buffer).filter(Boolean);
              const shares = {};
              for (const colour of painted) shares[colour] = (shares[colour] ?? 0) + 1 / painted.length;
              return shares;
            }"""
        )

    def has_the_map_of(self, other, number=2):
        own, theirs = self.settle().colours(number), other.settle().colours(number)
        return all(abs(own.get(key, 0) - theirs.get(key, 0)) < 0.005 for key in own | theirs)

    def search(self, name):
        box = self.page.get_by_label("Search for an area")
        box.fill(name)
        box.press("Enter")
        return self.settle()
