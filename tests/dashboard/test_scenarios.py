"""Scenario files, and whole analyses on real data."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallarea as sa
from dropping import answer, drop
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._scenario.address import from_parameters, to_parameters
from smallarea_dashboard._scenario.scenario import settings_of
from smallarea_shapes import File
from support import EXAMPLES, reference

SAMPLE = Path(__file__).parent / "scenarios" / "version-1.toml"


def written(folder, text):
    (folder / "scenario.toml").write_text(text, encoding="utf-8")
    return load_scenario(folder / "scenario.toml")


def test_version_1_opens_whole():
    scenario = load_scenario(SAMPLE)
    outcome, weights = (
        run_scenario(scenario),
        pd.read_csv(EXAMPLES / "new_york" / "areas.csv").children,
    )
    table, summary = outcome.table, outcome.summary
    assert (summary["gamma"], summary["model"]["method"], summary["model"]["transform"]) == (
        0.1,
        "ml",
        "log",
    )
    assert_allclose(np.average(table.estimate, weights=weights), 3.88)
    assert_allclose(outcome.result.regions.table.set_index("id").estimate["Bronx"], 6.1)
    assert "exceeds" in table and scenario.export.suppress and scenario.smoothing.k == 4
    other = scenario.indicator("poverty")
    assert (other.smoothing.k, other.smoothing.gamma, other.benchmark.target) == (4, None, "direct")


def test_scenarios_survive_saving_switching_and_the_address(tmp_path):
    scenario = load_scenario(SAMPLE).changed(
        {"data.weight": None, "title": 'A "title"\nwith = signs'}
    )
    for current in (scenario, scenario.indicator("poverty")):
        reopened = written(tmp_path, current.to_toml())
        for title in scenario.indicators:
            assert settings_of(reopened.indicator(title)) == settings_of(scenario.indicator(title))
    base = load_scenario(example="new_york")
    restored, refused = from_parameters(base, to_parameters(base, scenario))
    assert settings_of(restored) == settings_of(scenario) and not refused


def test_an_archive_holds_every_file_and_gives_the_same_numbers(new_york, tmp_path):
    (tmp_path / "areas.csv").write_text("Region;Target\nBRONX;6,1\n")
    scenario = load_scenario(new_york / "scenario.toml").changed(
        {"benchmark.regions": "../areas.csv"}
    )
    outcome = run_scenario(scenario)
    outcome.save(tmp_path / "saved.zip")
    shutil.rmtree(new_york)
    reopened = run_scenario(load_scenario(tmp_path / "saved.zip"))
    pd.testing.assert_frame_equal(reopened.table, outcome.table, check_exact=True)
    assert reopened.summary["benchmarks"][0]["group"] == "Bronx"


def test_an_edited_file_is_read_again(new_york):
    scenario, table = load_scenario(new_york / "scenario.toml"), pd.read_csv(new_york / "areas.csv")
    first = run_scenario(scenario).table
    table[::-1].to_csv(new_york / "areas.csv", index=False)
    pd.testing.assert_frame_equal(run_scenario(scenario).table[::-1].reset_index(drop=True), first)


def test_spellings_of_a_region_are_one_region(new_york):
    table = pd.read_csv(new_york / "areas.csv")
    shouted = table.borough.mask(table.index == 0, "BROOKLYN.")
    table.assign(borough=shouted).to_csv(new_york / "areas.csv", index=False)
    outcome = run_scenario(load_scenario(new_york / "scenario.toml"))
    assert list(outcome.table.region) == list(table.borough)
    assert "'BROOKLYN.' as 'Brooklyn'" in outcome.notes[0]


def test_an_untidy_upload_needs_no_editing():
    text = "county,Smokers (%),Margin of error (95%)\n" + "".join(
        f"c{k},{10 + k}%,±4\n" for k in range(8)
    )
    text = text.replace("11%", "11%*").replace("12%", "suppressed")
    scenario = drop(File("t.csv", text.encode())).scenario
    with pytest.raises(sa.InputError, match=r"'suppressed' in row 4.*data\.missing"):
        run_scenario(scenario.changed({"data.missing": None}))
    table = run_scenario(scenario).table
    assert_allclose(table.direct[:4], [10, 11, np.nan, 13])
    assert_allclose(table.direct_se[0], 4 / 1.959964)


def test_exact_areas_in_a_file_keep_their_estimate(new_york):
    table = pd.read_csv(new_york / "areas.csv", dtype=str)
    table.loc[0, "child_disability_moe90"] = "*****"
    table.to_csv(new_york / "areas.csv", index=False)
    first = run_scenario(load_scenario(new_york / "scenario.toml")).table.iloc[0]
    assert (first.estimate, first.rmse) == (2.53, 0)


@pytest.mark.parametrize("kind", ["queen", "rook", "nearest", "distance", "region", "covariates"])
def test_every_graph_smooths_and_keeps_the_benchmark(kind):
    changes = {"smoothing.neighbours": kind, "smoothing.gamma": "cv"}
    outcome = run_scenario(load_scenario(example="new_york").changed(changes))
    assert outcome.table.smoothed.std() < outcome.table.bayes.std()
    assert_allclose(outcome.summary["benchmarks"][0]["after"], 3.88, rtol=1e-10)


def test_crossed_targets_and_a_table_of_regions(new_york):
    table = pd.read_csv(new_york / "areas.csv")
    table["size"] = np.where(table.population > 40_000, "large", "small")
    table.to_csv(new_york / "areas.csv", index=False)
    (new_york / "sizes.csv").write_text("size,target\nlarge,4\n")
    regions = pd.DataFrame(
        {"region": table.borough.unique(), "estimate": [3, 6, 4, 3, 2], "se": 0.001}
    )
    regions.to_csv(new_york / "regions.csv", index=False)
    changes = {"benchmark.target": None, "benchmark.groups": {"size": "sizes.csv"}}
    changes |= {"regions.table": "regions.csv", "regions.se": "se", "regions.kind": "given"}
    outcome = run_scenario(load_scenario(new_york / "scenario.toml").changed(changes))

    def means(column):
        return (outcome.table.estimate * table.children).groupby(
            table[column]
        ).sum() / table.groupby(column).children.sum()

    assert_allclose(means("size")["large"], 4, rtol=1e-10)
    assert_allclose(
        means("borough")[regions.region], outcome.result.regions.table.estimate, rtol=1e-10
    )
    assert_allclose(outcome.result.regions.table.estimate, regions.estimate, rtol=1e-3)


def test_us_counties_meet_49_state_targets_and_the_national_one():
    scenario = load_scenario(example="us_counties").changed(
        {"benchmark.regions": "state_targets.csv"}
    )
    table = pd.read_csv(EXAMPLES / "us_counties" / "areas.csv")
    table["people"] = run_scenario(scenario).table.estimate * table.labour_force
    targets = pd.read_csv(EXAMPLES / "us_counties" / "state_targets.csv", index_col="region").target
    sums = table.groupby("state")[["people", "labour_force"]].sum().loc[targets.index]
    assert len(targets) == 49
    assert_allclose(sums.people / sums.labour_force, targets, rtol=1e-10)
    assert_allclose(
        sums.people.sum() / sums.labour_force.sum(), scenario.benchmark.target, rtol=1e-10
    )


def test_the_default_gamma_does_no_harm_on_saipe_states(tmp_path):
    folder = reference("saipe_states_1999").as_posix()
    scenario = written(
        tmp_path,
        f"""[data]
        table = "{folder}/areas.csv"
        shapes = "{folder}/states.gpkg"
        id = "fips"
        estimate = "child_poverty"
        variance = "variance"
        covariates = ["irs_rate", "nonfiler_rate", "census_residual"]
        truth = "census_rate"
        """,
    )

    def relative_error(gamma):
        scores = run_scenario(scenario.changed({"smoothing.gamma": gamma})).summary["truth"]
        return scores["estimate"]["mse"] / scores["bayes"]["mse"]

    assert relative_error(None) <= 1.03
    assert 4 < relative_error("cv") < 5


def test_survey_records_reproduce_the_berlin_example():
    changes = {
        "survey.records": "sample.csv",
        "survey.area": "neighbourhood",
        "survey.value": "price",
    }
    changes |= {
        "survey.weight": "design_weight",
        "data.estimate": None,
        "data.variance": None,
        "data.sample_size": None,
    }
    scenario = load_scenario(example="berlin")
    from_records, published = (
        run_scenario(scenario.changed(changes)).table,
        run_scenario(scenario).table,
    )
    assert_allclose(from_records.direct, published.direct, rtol=1e-5)
    assert from_records.sampled.equals(published.sampled)
    prices = pd.read_csv(EXAMPLES / "berlin" / "sample.csv").groupby("neighbourhood").price
    within = (prices.var() * (prices.size() - 1)).sum() / (prices.size() - 1).sum()
    assert_allclose(
        from_records.direct_se, np.sqrt(within / prices.size().reindex(published.id)), rtol=1e-3
    )


def test_a_proportion_from_records_gets_binomial_variances(tmp_path):
    incomes = np.outer([1, 2, 3, 4, 99], np.arange(20)).ravel() + 1
    records = pd.DataFrame({"area": np.repeat(list("abcde"), 20), "income": incomes})
    records.to_csv(tmp_path / "r.csv", index=False)
    text = 'unit = "%"\n[survey]\nrecords = "r.csv"\narea = "area"\nvalue = "income"\n'
    table = run_scenario(written(tmp_path, text + 'measure = "headcount"\npoverty_line = 11')).table
    poor = records.income < 11
    assert_allclose(table.direct, 100 * poor.groupby(records.area).mean())
    assert_allclose(table.direct_se, 100 * np.sqrt(poor.mean() * (1 - poor.mean()) / 20), rtol=0.01)


def test_missing_answers_and_spellings_in_records(tmp_path):
    answers = ["Yes", "yes", "No", "N", ".", "NA", "(X)", ""]
    rows = "".join(f"{area},{answer}\n" for area in ("a", "A", "b", "c", "d") for answer in answers)
    (tmp_path / "r.csv").write_text(f"area,owns\n{rows}")
    text = '[survey]\nrecords = "r.csv"\narea = "area"\nvalue = "owns"\n'
    text += 'measure = "proportion"\ncategory = "YES"'
    assert list(run_scenario(written(tmp_path, text)).table.direct) == [0.5] * 4


def test_the_2020_papers_analysis_of_berlin_rents():
    folder = reference("berlin_lor447")
    files = [
        File(path.name, path.read_bytes()) for path in folder.iterdir() if path.suffix != ".txt"
    ]
    guessed = answer(drop(*files), "rent_eur").scenario
    assert (guessed.data.name, guessed.data.region_prefix) == ("name", 2)
    assert (guessed.survey.records, guessed.survey.area) == ("listings_2017.csv", "lor")
    assert (guessed.survey.value, guessed.data.weight) == ("rent_eur", "inhabitants")
    scenario = guessed.changed({"survey.divide_by": "sqm", "benchmark.target": 8.02})
    assert run_scenario(scenario).summary["model"]["family"] == "positive"
    scenario = scenario.changed({"model.kind": "fay-herriot"})
    assert "far from what the survey supports" in run_scenario(scenario).warnings[-1]
    unsmoothed = run_scenario(scenario.changed({"smoothing.gamma": 0}))
    assert unsmoothed.table.estimate.min() < 0 and "is negative" in unsmoothed.warnings[-2]

    outcome = run_scenario(
        scenario.changed({"benchmark.method": "ratio", "uncertainty.method": "nonparametric"})
    )
    table, told = outcome.table.set_index("id"), " ".join(outcome.warnings + outcome.notes)
    assert all(area in told for area in ("06010102", "09041403", "04030417"))
    listings = pd.read_csv(folder / "listings_2017.csv", dtype={"lor": str})
    rents = (listings.rent_eur / listings.sqm).groupby(listings.lor).mean().reindex(table.index)
    assert_allclose(table.direct, rents)
    assert list(table.sampled) == list(rents.notna()) and not table.sampled.all()
    people = pd.read_csv(
        folder / "population_2017.csv", dtype={"id": str}, index_col="id"
    ).inhabitants
    assert_allclose(np.average(table.estimate, weights=people[table.index]), 8.02, rtol=1e-10)
    assert len(table) == 446 and outcome.result.gamma > 0
    assert (table.estimate > 0).all() and (table.rmse > 0).all()


def test_options_that_do_not_apply_are_refused():
    scenario = load_scenario(example="new_york")
    for key, value in (("smoothing.k", 3), ("survey.value", "x"), ("regions.se", "x")):
        with pytest.raises(sa.InputError, match=key):
            run_scenario(scenario.changed({key: value}))


def test_the_spatial_model_works_with_two_levels():
    changes = {"model.kind": "spatial", "regions.enabled": True}
    summary = run_scenario(load_scenario(example="new_york").changed(changes)).summary
    assert summary["model"]["rho"] > 0 and summary["regions"]["areas"] == 5
