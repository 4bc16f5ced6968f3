"""Filters, further tables and the boundaries' columns, in a scenario."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from dropping import CODES, NAMES, PEOPLE, RATE, SE, squares
from scenario_files import scenario_of
from smallarea import InputError
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._scenario.address import from_parameters, to_parameters

X = RATE + np.random.default_rng(1).normal(0, 3, 30)
WHOLE = pd.DataFrame({"code": CODES, "y": RATE, "se": SE, "x": X, "people": PEOPLE, "name": NAMES})
COMMON = {
    **{f"data.{role}": name for role, name in (("id", "code"), ("estimate", "y"), ("se", "se"))},
    **{"data.covariates": ["x"], "data.weight": "people", "data.name": "name"},
    **{"data.shapes": "areas.geojson", "benchmark.target": 17},
}


@pytest.fixture
def spread_out(tmp_path):
    (tmp_path / "areas.geojson").write_bytes(squares(code=CODES, name=NAMES, y=0.5).content)
    (tmp_path / "german.csv").write_text(
        WHOLE[::-1][["code", "x"]].to_csv(index=False, sep=";", decimal=",")
    )
    years = pd.concat([WHOLE.assign(year=2021, y=RATE + 3, people=7), WHOLE.assign(year=2022)])
    settings = {
        "data.table": "long.csv",
        "data.where": {"year": 2022},
        "data.more": ["german.csv", {"table": "people.csv", "id": "fips"}],
    }
    return scenario_of(
        tmp_path,
        COMMON | settings,
        whole=WHOLE,
        long=years[["code", "year", "y", "se"]],
        people=years.rename(columns={"code": "fips"})[["fips", "year", "people"]],
    )


def in_one_table(scenario):
    return run_scenario(
        scenario.changed({"data.table": "whole.csv", "data.more": None, "data.where": None})
    )


def test_several_files_give_what_one_table_does(spread_out):
    pd.testing.assert_frame_equal(run_scenario(spread_out).table, in_one_table(spread_out).table)


def test_the_settings_survive_an_archive_and_an_address(spread_out, tmp_path):
    scenario = spread_out.changed({"data.matches": {"41001": "41001"}, "data.region_prefix": 2})
    run_scenario(scenario).save(tmp_path / "saved.zip")
    assert load_scenario(tmp_path / "saved.zip").data == scenario.data
    other = scenario.changed(
        {"data.where": {"year": [2021]}, "data.more": scenario.data.more[::-1]}
    )
    assert from_parameters(scenario, to_parameters(scenario, other)) == (other, {})
    assert (
        "cannot name the file"
        in from_parameters(scenario, {"data.more": '["../a.csv"]'})[1]["data.more"]
    )


def test_an_indicator_takes_the_top_filter_unless_it_has_its_own(spread_out, tmp_path):
    own = '[[indicators]]\ntitle = "{}"\ndata.estimate = "y"\ndata.se = "se"\n'
    text = (
        spread_out.to_toml()
        + own.format("Same")
        + own.format("Earlier")
        + "data.where = { year = 2021 }\n"
    )
    for _ in range(2):
        (tmp_path / "scenario.toml").write_text(text)
        scenario = load_scenario(tmp_path)
        assert_allclose(run_scenario(scenario.indicator("Same")).table.direct, RATE)
        assert_allclose(run_scenario(scenario.indicator("Earlier")).table.direct, RATE + 3)
        text = scenario.indicator("Earlier").to_toml()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data.where": {"year": 2019}}, "no '2019' in column 'year'. It has '2021', '2022'"),
        ({"data.where": {"years": 2022}}, "no column 'years'. Did you mean 'year'"),
        ({"data.more": ["people.csv"]}, "has no column 'code'. Name its own id"),
        ({"data.more": [{"table": "people.csv", "id": "year"}]}, "No id in people.csv"),
        ({"data.matches": {"41001": "41003", "41005": "41003"}}, "one shape to several rows"),
        ({"data.region_prefix": 5}, "every area is a region of its own"),
        ({"data.region_prefix": 2, "data.region": "name"}, "only one of"),
    ],
)
def test_refusals(spread_out, changes, message):
    with pytest.raises(InputError, match=message):
        run_scenario(spread_out.changed(changes))


def test_a_bad_cell_is_placed_in_its_own_file(spread_out, tmp_path):
    lines = (tmp_path / "german.csv").read_text().splitlines()
    (tmp_path / "german.csv").write_text(
        "\n".join([*lines[:2], f"{CODES[-2]};unknown", *lines[3:]])
    )
    with pytest.raises(InputError, match=r"german\.csv, column 'x'.*'unknown' in row 3"):
        run_scenario(spread_out)


def test_an_area_that_is_left_out_leaves_the_graph_and_the_map(spread_out, tmp_path):
    WHOLE[1:][["code", "x"]].to_csv(tmp_path / "german.csv", index=False)
    analysis = analyse(spread_out.changed({"data.incomplete": "leave-out"}))
    WHOLE[1:].to_csv(tmp_path / "whole.csv", index=False)
    pd.testing.assert_frame_equal(analysis.table, in_one_table(spread_out).table)
    assert analysis.inputs.join.unmatched_shapes == (CODES[0],)
    assert "lack of a covariate: 41001" in " ".join(analysis.warnings)


def test_a_prefix_serves_wherever_a_region_does(spread_out, tmp_path):
    WHOLE.assign(state=[code[:2] for code in CODES]).to_csv(tmp_path / "whole.csv", index=False)
    for settings in (
        {"benchmark.regions": {"41": 15, "42": 16}},
        {"regions.enabled": True, "regions.kind": "given"},
        {"smoothing.neighbours": "region", "smoothing.gamma": 0.1},
    ):
        by_prefix = run_scenario(spread_out.changed(settings | {"data.region_prefix": 2}))
        by_column = in_one_table(spread_out.changed(settings | {"data.region": "state"}))
        pd.testing.assert_frame_equal(by_prefix.table, by_column.table)


def test_a_filter_reaches_survey_records(tmp_path):
    records = pd.DataFrame({"area": np.repeat(NAMES[:6], 5), "v": RATE, "wave": 1})
    settings = {
        "survey.records": "r.csv",
        "survey.area": "area",
        "survey.value": "v",
        "data.where": {"wave": 1},
    }
    scenario = scenario_of(tmp_path, settings, r=pd.concat([records, records.assign(wave=2, v=0)]))
    assert_allclose(run_scenario(scenario).table.direct, records.groupby("area").v.mean())
