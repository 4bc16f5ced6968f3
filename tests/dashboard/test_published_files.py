"""Files in the shape of real downloads give the right result, or a question with the candidates."""

import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from dropping import PUBLISHED, answer, drop, files_in, labels
from smallarea import InputError
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._intake.account import uses_of_files
from smallarea_dashboard._intake.carrying import with_estimate
from smallarea_dashboard._intake.interview import edited
from smallarea_dashboard._run.analysis import analyse
from smallarea_shapes._base.files import load
from support import reference

LIMITS = {"data.lower": "Lower CI 95.0 limit", "data.upper": "Upper CI 95.0 limit"}


def run(case, changes=None):
    return run_scenario(load_scenario(PUBLISHED / case).changed(changes or {}))


def assert_first_area(outcome, se=1.5):
    assert len(outcome.table) == 12
    first = (
        outcome.table.sort_values("id").iloc[0]
        if "Alder" in set(outcome.table.id)
        else outcome.table.iloc[0]
    )
    assert_allclose([first.direct, first.direct_se], [12.1, se], rtol=0.003)
    assert outcome.summary["links"] == (
        29 if outcome.scenario.data.shapes or outcome.scenario.smoothing.neighbours else 0
    )


@pytest.mark.parametrize(
    ("case", "changes"),
    [
        *((case, None) for case in ("accents-in-names", "county-suffix", "six-vs-seven-digit")),
        *((case, None) for case in ("antimeridian-uncut", "dbf-codepage", "neighbour-matrix")),
        ("hxl-row", None),
        ("eurostat-flags", {"data.shapes": "areas.geojson", "data.shapes_id": "id"}),
        ("confidence-limits", LIMITS),
        ("long-table-years", {"data.where": {"year": 2022}}),
        ("covariate-missing-one", {"data.incomplete": "fill"}),
        *(("kml-gdb", {"data.shapes": f"areas.{end}"}) for end in ("kml", "kmz", "gdb.zip")),
        *(
            ("stata-spss-rds", {"data.table": f"table.{end}"})
            for end in ("dta", "sav", "xpt", "rds", "csv.gz")
        ),
    ],
)
def test_a_scenario_gives_the_right_result(case, changes):
    assert_first_area(run(case, changes))


@pytest.mark.parametrize(
    ("case", "told"),
    [
        ("single-999", "has -999 in 1 row"),
        (
            "same-name-merged",
            "Alder lie apart, but count as one area. If they are different places, add 'province'",
        ),
        ("eurostat-flags", "'9.8 u' in row 4"),
    ],
)
def test_a_doubt_is_a_warning(case, told):
    assert told in " ".join(run(case).warnings)


def test_a_code_for_missing_and_its_area_left_out():
    outcome = run("single-999", {"data.missing": ["-999"], "data.incomplete": "leave-out"})
    assert len(outcome.table) == 11 and outcome.summary["model"]["beta"]["x"] == pytest.approx(
        1, abs=0.15
    )


def test_refusals_name_the_way_on():
    with pytest.raises(InputError, match="differ in 'year': 2023, 2022") as caught:
        run("long-table-years")
    assert {"data.where": {"year": 2022}} in caught.value.remedies
    with pytest.raises(InputError, match=r"data\.unit_sd"):
        run("n-without-se")
    assert run(
        "n-without-se", {"data.unit_sd": 52**0.5, "model.variance_smoothing": None}
    ).table.direct_se[0] == pytest.approx(1)


def test_empty_records_and_areas_called_na(tmp_path):
    assert (
        analyse(load_scenario(PUBLISHED / "blank-record-weight"))
        .inputs.dataset.frame["(survey sample_size)"]
        .sum()
        == 29
    )
    assert len(run("na-area").table) == 4
    folder = shutil.copytree(PUBLISHED / "na-area", tmp_path / "copy")
    (folder / "areas.csv").write_text(
        "area,people\nAlder,1\nBirchby,2\nCedarton,1\nDunmoss,3\nNA,2\n"
    )
    table = run_scenario(load_scenario(folder).changed({"data.table": "areas.csv"})).table
    assert table.direct.notna().sum() == 5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("row-number-join", {"id": ("county",), "shapes_id": ("NAME",)}),
        ("limit-as-estimate", {"estimate": "Crude Rate", "weight": "Population"}),
        ("covariate-as-estimate", {"estimate": "poverty"}),
        ("svi-prefix-names", {"estimate": "EP_POV", "weight": "E_TOTPOP"}),
        ("stale-margin", {"moe": "HC01_MOE_VC01"}),
        ("change-estimate-crash", {"moe": "DP03_0128PM"}),
        ("moe-95-in-second-header", {"moe_level": 0.95}),
        ("cv-in-percent", {"cv_percent": True}),
        ("rate-as-weight", {"weight": "total_pop"}),
        ("two-tables", {"more": ("covariates.csv",), "weight": "population"}),
        ("census-api-json", {"id": ("state", "county"), "name": "NAME"}),
        ("count-with-denominator", {"denominator": "summary_est"}),
        ("kml-gdb", {}),
        ("stata-spss-rds", {}),
        ("eurostat-flags", {"id": ("geo",)}),
        ("confidence-limits", {"lower": LIMITS["data.lower"]}),
    ],
)
def test_a_drop_that_needs_no_question(case, settings):
    files = files_in(PUBLISHED / case)
    project = drop(*files)
    assert not project.questions and not project.open
    assert {name: getattr(project.scenario.data, name) for name in settings} == settings
    by_the_census_rule = 100 * np.sqrt(128**2 - (629 / 5200 * 104) ** 2) / 5200 / 1.645
    assert_first_area(
        run_scenario(project.scenario), by_the_census_rule if "denominator" in settings else 1.5
    )
    uses = uses_of_files(project)
    assert uses.keys() == {file.name for file in files} and "Not used" not in uses.values()


def test_the_shapes_own_ids_or_their_numbers():
    project = drop(*files_in(PUBLISHED / "feature-id"))
    assert labels(project)[:2] == [
        "id with id (12 of 12 match)",
        "id with OBJECTID (12 of 12 match)",
    ]
    analysis = analyse(answer(project, "id with id").scenario)
    corner = (
        analysis.inputs.join.geometry.bounds.reset_index().sort_values(["miny", "minx"]).index[0]
    )
    assert analysis.table.direct[corner] == 20.5


def test_crude_or_adjusted():
    project = drop(*files_in(PUBLISHED / "long-table-as-records"))
    assert labels(project) == ["Crude prevalence", "Age-adjusted prevalence"]
    project = answer(project, "Crude")
    assert not project.questions
    assert_first_area(run_scenario(project.scenario))


@pytest.mark.parametrize(
    ("case", "area", "value", "design"),
    [
        ("design-weight-missed", "county", "diabetes", ("_LLCPWT", "_STSTR", "_PSU")),
        ("records-not-recognised", "region", "smokes", ("weights", None, "clustid")),
    ],
)
def test_the_design_is_found_and_the_value_asked_for(case, area, value, design):
    project = drop(*files_in(PUBLISHED / case))
    survey = project.scenario.survey
    assert (survey.weight, survey.strata, survey.cluster, survey.value) == (*design, None)
    assert labels(project) == ["The mean of age", f"The share with {value} = 1"]
    records = pd.read_csv(PUBLISHED / case / "table.csv").query(f"{area} == 'Alder'")
    table = run_scenario(answer(project, value).scenario).table
    assert table.direct[0] == pytest.approx(np.average(records[value], weights=records[design[0]]))


def test_the_margin_follows_the_estimate():
    project = drop(*files_in(PUBLISHED / "stale-margin"))
    project = edited(project, with_estimate(project.scenario, "HC01_EST_VC03"))
    assert run_scenario(project.scenario).table.direct_se[0] == pytest.approx(
        7.41 / 1.645, rel=1e-3
    )


def test_an_unknown_code_page_is_shown_in_each_reading():
    project = answer(drop(*files_in(PUBLISHED / "dbf-codepage")), "Ольха")
    assert run_scenario(project.scenario).table.id[0] == "Ольха"


def test_init_writes_a_scenario_that_runs_and_never_overwrites(command, tmp_path):
    folder = shutil.copytree(PUBLISHED / "two-tables", tmp_path / "data")
    out = tmp_path / "scenario.toml"
    status, printed, _ = command("init", *folder.iterdir(), "--out", out)
    assert status == 0 and "covariates.csv: Further columns" in printed
    assert tomllib.loads(written := out.read_text())["data"]["table"] == "data/direct.csv"
    assert_first_area(run_scenario(load_scenario(out)))
    status, _, told = command("init", folder / "direct.csv", "--out", out)
    assert status == 2 and "exists already" in told and out.read_text() == written


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "wanted"),
    [
        ("long-table-as-records", "Crude prevalence"),
        ("long-table-years", "2022"),
        ("feature-id", "id with id"),
        ("design-weight-missed", "The share"),
        ("dbf-codepage", "Ольха"),
    ],
)
def test_init_comments_out_its_questions(command, tmp_path, case, wanted):
    out, files = tmp_path / "s.toml", files_in(PUBLISHED / case)
    status, printed, _ = command("init", *(PUBLISHED / case / f.name for f in files), "--out", out)
    assert status == 3 and wanted in printed
    lines = out.read_text(encoding="utf-8").splitlines()
    line = next(k for k, text in enumerate(lines) if text.startswith(f"## - {wanted}")) + 1
    while line < len(lines) and lines[line].startswith("# "):
        lines[line] = lines[line][2:]
        line += 1
    out.write_text("\n".join(lines), encoding="utf-8")
    on_the_page = run_scenario(answer(drop(*files), wanted).scenario)
    pd.testing.assert_frame_equal(run_scenario(load_scenario(out)).table, on_the_page.table)


def test_init_writes_nothing_for_a_file_that_cannot_be_read(command, tmp_path):
    (tmp_path / "a.pdf").write_bytes(b"%PDF-1.7")
    status, _, told = command("init", tmp_path / "a.pdf", "--out", tmp_path / "s.toml")
    assert status == 2 and "is a PDF document" in told and not (tmp_path / "s.toml").exists()


def test_acs_counties_with_names_and_each_states_own_figure():
    folder = reference("acs_counties_2011", "data2.txt").parent
    project = drop(*files_in(folder))
    assert not project.questions
    table = run_scenario(project.scenario.changed({"benchmark.regions": "direct"})).table.set_index(
        "id"
    )
    assert table.name["46113"] == "Shannon" and table.region["46113"] == "46"
    survey = pd.read_csv(folder / "data2.txt", sep=r"\s+")
    assert_allclose(
        table.estimate.groupby(table.region).mean(), survey.y.groupby(survey.FIPS // 1000).mean()
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("paths", "settings"),
    [
        (
            ["messy_census_states/ACSST1Y2023.S1701-Data.csv", "saipe_states_1999/states.gpkg"],
            {"estimate": "S1701_C03_001E", "moe": "S1701_C03_001M", "weight": "S1701_C01_001E"},
        ),
        (
            ["messy_census_tracts/ACSST5Y2022.S1901-Data.csv"],
            {"estimate": "S1901_C01_012E", "weight": "S1901_C01_001E", "denominator": None},
        ),
        (
            ["messy_saipe_xls/est19all.xls"],
            {"estimate": "Poverty Percent, All Ages", "limits_level": 0.9},
        ),
        (["austria/data.csv", "austria/districts.gpkg"], {"variance": "Var_Mean", "region": "BL"}),
        (["milk/data.csv"], {"estimate": "yi", "variance": "var"}),
    ],
)
def test_real_downloads(paths, settings):
    project = drop(*(load(reference(*path.split("/"))) for path in paths))
    assert {question.topic for question in project.questions} <= (
        {"totals"} if "xls" in paths[0] else set()
    )
    assert {name: getattr(project.scenario.data, name) for name in settings} == settings
