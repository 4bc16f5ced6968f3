"""The commands, and the files that they write."""

import csv
import io
import json
import socket
import subprocess
import sys
from functools import partial

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

COLUMNS = (
    "id,name,region,sampled,direct,direct_se,bayes,bayes_rmse,smoothed,estimate,"
    "rmse,lower,upper,cv,reliability"
)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_new_york(command, new_york, tmp_path):
    status, out, err = command("run", "--example", "new_york", "--summary", tmp_path / "s.json")
    summary = json.loads((tmp_path / "s.json").read_text(encoding="utf-8"))
    assert (status, out.partition("\n")[0]) == (0, COLUMNS)
    assert (summary["areas"], summary["sampled"], summary["links"], summary["islands"]) == (
        197,
        196,
        444,
        [],
    )
    assert summary["model"]["sigma2"] == pytest.approx(1.594, abs=1e-3)
    assert summary["gamma"] == pytest.approx(0.046, abs=5e-4)
    assert summary["benchmarks"][0]["before"] == pytest.approx(3.280, abs=5e-4)
    weights = pd.read_csv(new_york / "areas.csv").children
    assert pd.read_csv(io.StringIO(out)).estimate @ weights / weights.sum() == pytest.approx(
        3.88, rel=1e-10
    )
    assert "Midtown-Times Square" in err and "Midtown-Times Square" in summary["warnings"][0]

    edit(new_york / "scenario.toml", "[benchmark]", '[smoothing]\ngamma = "cv"\n[benchmark]')
    err = command("run", new_york / "scenario.toml", "--summary", tmp_path / "s.json")[2]
    assert "worse than no smoothing" in err
    assert json.loads((tmp_path / "s.json").read_text(encoding="utf-8"))["gamma"] == pytest.approx(
        8.7, abs=0.05
    )


@pytest.mark.parametrize("action", ["run", "report", "app"])
@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "scenario.toml",
            '"areas.csv"',
            '"area.csv"',
            "no file 'area.csv'. Did you mean 'areas.csv'?",
        ),
        (
            "scenario.toml",
            '"children"',
            '"childen"',
            "no column 'childen'. Did you mean 'children'?",
        ),
        (
            "scenario.toml",
            "target =",
            "targt =",
            "unknown key 'benchmark.targt'. Did you mean 'target'?",
        ),
        (
            "scenario.toml",
            "[benchmark]",
            "[benchmarks]",
            "unknown key 'benchmarks'. Did you mean 'benchmark'?",
        ),
        ("scenario.toml", "3.88", '"high"', "benchmark.target must be a number"),
        ("scenario.toml", "3.88", "3,88", "not valid TOML"),
        ("scenario.toml", "version = 1", "version = 2", "has version 2"),
        (
            "areas.csv",
            ",2.53,1.76,",
            ",2.53,-1.76,",
            "negative margin of error in 1 area: Greenpoint",
        ),
    ],
)
def test_bad_input_gets_one_message_and_leaves_the_output(
    command, new_york, action, file, old, new, message
):
    edit(new_york / file, old, new)
    out = new_york / "kept.html"
    out.write_text("as it was")
    status, printed, err = command(
        action, new_york / "scenario.toml", *["--out", out] * (action != "app")
    )
    assert (status, printed, out.read_text()) == (2, "", "as it was")
    assert message in err.splitlines()[-1] and err.count("Error:") == 1


def test_other_refusals(command, new_york):
    scenario, kept = new_york / "scenario.toml", new_york / "kept.csv"
    kept.write_text("as it was")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, message in (
            (["run", new_york / "none.toml"], "no file 'none.toml'"),
            (["run", "--example", "new-york"], "Did you mean 'new_york'"),
            (["run", scenario, "--out", "x.doc"], "must end in"),
            (["run", scenario, "--out", new_york / "areas.csv"], "is an input"),
            (
                ["run", scenario, "--out", kept, "--summary", new_york / "no" / "s.json"],
                "cannot be written",
            ),
            (["run", scenario, "--indicator", "New York"], "does not name one indicator"),
            (["run", "--example", "baseball", "--out", new_york / "b.gpkg"], "needs boundaries"),
            (["examples", "--copy", "berlin", new_york], "exists already"),
            (["app", "--port", taken.getsockname()[1]], "Cannot listen"),
        ):
            status, _, err = command(*arguments)
            assert status == 2 and message in err
    assert kept.read_text() == "as it was" and not list(new_york.glob(".*"))


@pytest.mark.parametrize("ending", ["xlsx", "parquet", "gpkg", "geojson"])
def test_formats_hold_the_same_numbers(command, tmp_path, ending):
    path, expected = (
        tmp_path / f"out.{ending}",
        pd.read_csv(io.StringIO(command("run", "--example", "berlin")[1])),
    )
    assert command("run", "--example", "berlin", "--out", path)[:2] == (0, "")
    readers = {"xlsx": partial(pd.read_excel, engine="openpyxl"), "parquet": pd.read_parquet}
    table = readers.get(ending, gpd.read_file)(path)
    assert list(table.id) == list(expected.id)
    assert_allclose(table.select_dtypes("float"), expected.select_dtypes("float"), rtol=1e-12)
    if ending.startswith("g"):
        assert_allclose(table.to_crs(4326).total_bounds, [13.09, 52.34, 13.76, 52.68], atol=0.01)


def test_text_is_no_formula_and_negative_numbers_stay_numbers(command, new_york, tmp_path):
    names = [
        "=1+1",
        "+1+1",
        "-1+1",
        "@SUM(1)",
        "{=1+1}",
        "A{{7*7}}B",
        "C{% D",
        "</script><b>E</b>",
        "**F**",
    ]
    table = pd.read_csv(new_york / "areas.csv")
    table.loc[:8, "name"] = names
    table.to_csv(new_york / "areas.csv", index=False)
    edit(new_york / "scenario.toml", "3.88", "-3")
    edit(new_york / "scenario.toml", 'title = "', 'title = "=')
    rows = list(csv.DictReader(io.StringIO(command("run", new_york / "scenario.toml")[1])))
    assert [row["name"] for row in rows[:9]] == [f"'{name}" for name in names[:4]] + names[4:]
    assert float(rows[0]["estimate"]) < 0

    command("run", new_york / "scenario.toml", "--out", tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert [cell.value for cell in book["Estimates"]["B"][1:10]] == names
    assert book["Estimates"]["J2"].value < 0
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert ("benchmark.target", -3) in book["Settings"].values


def test_suppression_and_the_table_of_regions(command, new_york):
    plain = pd.read_csv(io.StringIO(command("run", new_york / "scenario.toml")[1]))
    edit(new_york / "scenario.toml", "[benchmark]", "[export]\nsuppress = true\n[benchmark]")
    table = pd.read_csv(io.StringIO(command("run", new_york / "scenario.toml")[1]))
    hidden = plain.reliability == "unreliable"
    assert 0 < hidden.sum() < 197 and table[hidden].select_dtypes("float").isna().all(axis=None)
    pd.testing.assert_frame_equal(table[~hidden], plain[~hidden])

    edit(new_york / "scenario.toml", "[benchmark]", "[regions]\nenabled = true\n[benchmark]")
    command("run", new_york / "scenario.toml", "--regions-out", new_york / "regions.csv")
    assert list(pd.read_csv(new_york / "regions.csv").id) == sorted(set(plain.region))


def test_a_copied_example_runs_and_progress_goes_to_standard_error(command, tmp_path):
    assert "simulated" in command("examples")[1]
    assert command("examples", "--copy", "berlin", tmp_path / "mine")[0] == 0
    scenario = tmp_path / "mine" / "scenario.toml"
    assert command("run", scenario)[1] == command("run", "--example", "berlin")[1]
    edit(
        scenario,
        "[benchmark]",
        '[uncertainty]\nmethod = "parametric"\nreplicates = 100\n[benchmark]',
    )
    assert "Replicates: 100 of 100" in command("run", scenario)[2]


def test_help_loads_no_scientific_library():
    code = "import sys, smallarea_dashboard._cli; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
