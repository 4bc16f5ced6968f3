"""What pyproject.toml declares, and what the product needs of the oldest releases that it allows.

`make test-minimum` runs this file on those releases.
"""

import ast
import shutil
import subprocess
import sys
from importlib.metadata import packages_distributions

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import plotly.graph_objects as go
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from minimum_versions import declared, pinned
from smallarea_dashboard import Outcome, load_scenario
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._view import charts, comparison_charts
from smallarea_dashboard._view.numbers import Style
from smallarea_shapes import File, join, read_table
from support import EXAMPLES, ROOT

PACKAGES = ("engine/smallarea", "shapes/smallarea_shapes", "dashboard/smallarea_dashboard")
MARKUP = "<r>A & B</r>"


def imported_modules():
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_every_imported_library_is_declared():
    own = {package.partition("/")[2] for package in PACKAGES}
    libraries = set(imported_modules()) - own - sys.stdlib_module_names
    providers = packages_distributions()
    needed = {canonicalize_name(providers[module][0]) for module in libraries}
    assert "numpy" in needed
    assert needed <= {canonicalize_name(Requirement(line).name) for line in declared()}


@pytest.mark.parametrize(
    ("requirement", "pin"),
    [
        ("a-b>=1.68,<2", "a-b==1.68"),
        ("a<2,>=0.1.9.post1", "a==0.1.9.post1"),
        ("a==1.9", "a==1.9"),
        ("a>=1; os_name == 'nt'", "a==1; os_name == 'nt'"),
    ],
)
def test_a_requirement_is_pinned_to_its_minimum(requirement, pin):
    assert pinned(requirement) == pin


@pytest.mark.parametrize(
    ("system", "machine", "capped"),
    [("darwin", "x86_64", True), ("darwin", "arm64", False), ("linux", "x86_64", False)],
)
def test_only_intel_macs_are_held_to_the_last_numba_with_wheels(system, machine, capped):
    def allowed(name, version):
        platform = {"sys_platform": system, "platform_machine": machine}
        return all(
            version in each.specifier
            for each in map(Requirement, declared())
            if each.name == name and (not each.marker or each.marker.evaluate(platform))
        )

    assert allowed("numba", "0.62.1") and allowed("numpy", "2.3.5")
    assert allowed("numba", "0.63.0") == allowed("numpy", "2.4.0") == (not capped)


def test_totals_and_footnotes_are_known_in_any_case():
    content = b"id,x\nAllen,1\nSummerset,2\nDenote,3\nGRAND Total,6\nSOURCE: us,\n"
    assert list(join(read_table(File("t.csv", content)), None, "id").ids) == [
        "Allen",
        "Summerset",
        "Denote",
    ]


def test_a_sparse_workbook_is_refused_and_the_process_lives(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "sparse.xlsx")
    script = "import smallarea_shapes; smallarea_shapes.read_table('sparse.xlsx')"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 1 and "ReadError" in done.stderr


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    folder = shutil.copytree(EXAMPLES / "new_york", tmp_path_factory.mktemp("copy") / "new_york")
    table = pd.read_csv(folder / "areas.csv")
    table.loc[0, "name"] = MARKUP
    table.to_csv(folder / "areas.csv", index=False)
    return analyse(load_scenario(folder).changed({"uncertainty.ranks": True}))


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet", "gpkg", "geojson"])
def test_a_name_that_looks_like_markup_survives_export(outcome, ending, tmp_path):
    readers = {
        "csv": pd.read_csv,
        "xlsx": lambda path: pd.read_excel(path, engine="openpyxl"),
        "parquet": pd.read_parquet,
    }
    path = tmp_path / f"out.{ending}"
    Outcome(outcome).save(path)
    assert readers.get(ending, gpd.read_file)(path).name[0] == MARKUP


def test_the_report_shows_such_a_name_as_text(outcome, tmp_path):
    Outcome(outcome).save(tmp_path / "out.html")
    text = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "&lt;r&gt;A &amp; B&lt;/r&gt;" in text and MARKUP not in text


def test_plotly_accepts_every_figure(outcome):
    details, table, style = outcome.details, outcome.table, Style.of(outcome)
    tables, curves = {"A": table, "B": table}, details.gamma_curves()
    errors = comparison_charts.mse_by_area(tables, table, style)
    figures = [
        charts.intervals(details, style, np.arange(len(table))),
        charts.gamma_curve(curves, "risk", 1.0, 1.0),
        charts.gamma_curve(curves, "cv", 1.0, 1.0),
        charts.shrinkage(details, style),
        charts.residuals(details, style),
        charts.quantiles(details),
        charts.model_against_direct(details, style),
        charts.rank_intervals(details),
        errors,
        comparison_charts.against_bayes(tables, table, style),
        comparison_charts.histograms(tables, style),
        comparison_charts.rmse_by_region(tables, list(table.region.unique()), style),
        comparison_charts.by_region({"North": errors, "South": errors}),
    ]
    for figure in figures:
        assert len(go.Figure(figure).data) == len(figure["data"])
