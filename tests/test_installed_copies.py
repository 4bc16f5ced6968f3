"""Installs into empty environments. It needs a package index, and git for the committed code."""

import subprocess
import sys

import pytest

from browsing import Visitor, dashboard
from support import ROOT


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_starts_elsewhere_with_its_theme_and_examples(route, browser, tmp_path):
    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
        source = next(tmp_path.glob("*.whl"))
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    programs = tmp_path / "env" / "bin"
    subprocess.run([programs / "pip", "install", "--quiet", "--no-compile", source], check=True)
    assert not {"engine", "shapes", "dashboard", "tests"} & {
        path.name for path in tmp_path.glob("env/lib/*/site-packages/*")
    }

    for ending in ("xlsx", "gpkg", "html"):
        arguments = ["run", "--example", "berlin", "--out", f"berlin.{ending}"]
        subprocess.run([programs / "smallarea", *arguments], cwd=tmp_path, check=True)
    with dashboard(program=[programs / "smallarea"]) as (address, _):
        visitor = Visitor(browser, address).open()
        assert "New York" in visitor.page.locator("h1").inner_text()
        accent = visitor.slider.evaluate("slider => getComputedStyle(slider).accentColor")
        assert accent == "rgb(15, 113, 137)"
        assert not visitor.faults
        visitor.page.close()
