"""A population and replicate weights, from a scenario and as dropped files."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallarea as sa
from censuses import LINE, census, study_of
from dropping import answer, csv, drop, files_in, table
from scenario_files import plain_text, report_of, scenario_of, section
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._intake.carrying import with_file
from smallarea_dashboard._intake.dropping import dropped
from smallarea_dashboard._intake.interview import edited
from smallarea_dashboard._intake.renewing import replaced
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._scenario.scenario import with_uploads
from support import EXAMPLES, reference
from surveys import replicated

LOG = sa.Model(kind="nested-error", transform="log")
SETTINGS = {
    "survey.records": "records.csv",
    "survey.population": "everyone.csv",
    "survey.area": "area",
    "survey.value": "value",
    "survey.covariates": ["x", "job"],
    "survey.measure": "headcount",
    "survey.poverty_line": LINE,
    "model.kind": "nested-error",
    "model.transform": "log",
}
FIGURES = ["estimate", "rmse", "lower", "upper"]


def scenario_for(folder, everyone, records, **changes):
    tables = {"everyone": everyone.drop(columns="value"), "records": records}
    return scenario_of(folder, SETTINGS | changes, **tables)


def test_a_scenario_gives_what_python_gives_for_the_populations_areas(tmp_path):
    everyone, records = census(np.random.default_rng(0))
    everyone = everyone[everyone.area < "a30"]
    found = run_scenario(scenario_for(tmp_path, everyone, records, **{"export.counts": True})).table
    expected = study_of(everyone, records, "headcount").estimate(model=LOG).table
    assert list(found.id) == sorted(set(everyone.area))
    assert_allclose(found[FIGURES], expected[FIGURES], rtol=1e-7)
    assert_allclose(found["count"], 200 * found.estimate)


def test_each_period_has_its_own_records_and_population(tmp_path):
    years = {year: census(np.random.default_rng(year), areas=20) for year in (2020, 2024)}
    everyone, records = (
        pd.concat(pair[k].assign(year=year) for year, pair in years.items()) for k in (0, 1)
    )
    scenario = scenario_for(tmp_path, everyone, records, **{"data.period": "year"})
    found = run_scenario(scenario).table.sort_values("id")
    for year, pair in years.items():
        expected = study_of(*pair, "headcount").estimate(model=LOG).table
        assert_allclose(
            found[found.period.astype(int) == year][FIGURES], expected[FIGURES], rtol=1e-7
        )


def test_the_table_of_areas_gives_the_means_of_corn(tmp_path):
    tables = {name: pd.read_csv(reference("corn", f"{name}.csv")) for name in ("records", "areas")}
    settings = {"data.table": "areas.csv", "data.id": "County", "data.weight": "segments"}
    settings |= {
        "survey.records": "records.csv",
        "survey.area": "County",
        "survey.value": "CornHec",
    }
    settings |= {"survey.covariates": ["CornPix", "SoyBeansPix"], "model.kind": "nested-error"}
    found = run_scenario(scenario_of(tmp_path, settings, **tables)).table
    assert_allclose(found.estimate, pd.read_csv(reference("corn", "eblupBHF.csv")).eblup, rtol=1e-7)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p, r: (p.replace({"shop": "mine"}), r), "'mine' is found only in the population"),
        (lambda p, r: (p.drop(columns="x"), r), "'x' is missing from the population, everyone.csv"),
        (lambda p, r: (p, r.drop(columns="job")), "'job' is missing from the records"),
        (lambda p, r: (p.drop(columns="area"), r), "'area', is missing from the population"),
        (lambda p, r: (p.assign(x=p.x.astype(str).mask(p.index == 5, "many")), r), "many"),
        (lambda p, r: (p, r.assign(value=r.value - 5)), "model.shift to be above 0"),
    ],
)
def test_bad_files_are_named(tmp_path, spoil, message):
    with pytest.raises(sa.InputError, match=message):
        run_scenario(scenario_for(tmp_path, *spoil(*census(np.random.default_rng(1), areas=20))))


def test_the_example_beats_its_survey_and_its_report_says_how(tmp_path):
    analysis = analyse(load_scenario(example="berlin_listings"))
    truth = pd.read_csv(EXAMPLES / "berlin_listings" / "areas.csv").true_price
    errors = analysis.table[["direct", "estimate"]].sub(truth, axis=0).dropna().pow(2).mean()
    assert errors.estimate < errors.direct / 3
    methods = plain_text(section(report_of(analysis, tmp_path), "Methods"))
    for words in ("nested-error", "room_type", "log scale", "ignores design weights"):
        assert words in methods


def test_the_examples_files_are_recognised():
    project = drop(*files_in(EXAMPLES / "berlin_listings"))
    survey, model = project.scenario.survey, project.scenario.model
    assert not project.questions
    assert (survey.records, survey.population) == ("records.csv", "population.csv")
    assert (survey.population_count, survey.value) == ("listings", "price")
    assert list(survey.covariates) == ["room_type", "guests"]
    assert (model.kind, model.transform) == ("nested-error", "log")


def test_a_listed_population_has_no_count():
    everyone, records = census(np.random.default_rng(2), areas=20)
    files = table(everyone.drop(columns="value"), "census.csv"), table(records, "survey.csv")
    survey = drop(*files).scenario.survey
    assert (survey.records, survey.population) == ("survey.csv", "census.csv")
    assert survey.population_count is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", ["jackknife", "brr", "fay", "successive-difference", "bootstrap"]
)
def test_dropped_replicate_weights_are_recognised(method):
    records = replicated(np.random.default_rng(3), method)
    project = drop(table(records.rename(columns={"w": "weight", "value": "income"})))
    survey = project.scenario.survey
    assert not project.questions
    assert (survey.weight, survey.value, survey.replicate_method) == ("weight", "income", method)
    assert len(analyse(project.scenario).table) == 8


def test_a_count_among_rows_that_repeat_is_asked_about_and_no_serial_number_is_a_covariate():
    everyone, records = census(np.random.default_rng(4), areas=20)
    everyone, records = (
        each.assign(x=each.x.round(), hhid=each.index) for each in (everyone, records)
    )
    survey = table(records, "survey.csv")
    assert drop(survey, table(everyone.drop(columns="value"))).scenario.survey.covariates == (
        "x",
        "job",
    )
    counted = (1.1 * everyone.groupby(["area", "x", "job"]).size()).rename("weight").reset_index()
    project = drop(
        table(records.drop(columns="hhid"), "survey.csv"), table(pd.concat([counted, counted[:3]]))
    )
    assert answer(project, "weight").scenario.survey.population_count == "weight"


def test_the_files_of_income_are_recognised():
    files = [each for each in files_in(reference("income")) if each.name != "ebBHF.csv"]
    survey = drop(*files).scenario.survey
    assert (survey.area, survey.value, survey.population_count) == ("prov", "income", "people")
    assert len(survey.covariates) == 9


def test_a_filter_that_the_population_cannot_follow_is_pointed_out(tmp_path):
    everyone, records = census(np.random.default_rng(5), areas=20)
    records = records.assign(owner=records.index % 2)
    scenario = scenario_for(tmp_path, everyone, records, **{"data.where": {"owner": 1}})
    assert any("all of the population" in text for text in run_scenario(scenario).warnings)


@pytest.mark.parametrize("is_counted", [False, True])
@pytest.mark.parametrize("as_numbers", [False, True])
def test_a_population_that_calls_its_areas_otherwise_is_asked_about(is_counted, as_numbers):
    everyone, records = (
        each.assign(
            x=each.x.round(), area=each.area.str[1:].astype(int) if as_numbers else each.area
        )
        for each in census(np.random.default_rng(6), areas=20)
    )
    everyone, survey = everyone.drop(columns="value"), table(records, "survey.csv")
    expected = run_scenario(drop(survey, table(everyone)).scenario).table
    if is_counted:
        everyone = everyone.groupby(["area", "x", "job"]).size().rename("people").reset_index()
    project = drop(survey, table(everyone.rename(columns={"area": "domain"})))
    found = run_scenario(answer(project, "domain gives the area").scenario).table
    assert_allclose(found[FIGURES], expected[FIGURES], rtol=1e-7)
    assert answer(project, "do without").scenario.survey.population is None


def test_a_new_census_replaces_the_old_one_and_not_the_records():
    everyone, records = census(np.random.default_rng(7), areas=20)
    everyone = everyone.drop(columns="value")
    project = drop(table(records, "survey.csv"), table(everyone, "census.csv"))
    survey = replaced(project, dropped([table(everyone[5:], "later.csv")])).scenario.survey
    assert (survey.records, survey.population) == ("survey.csv", "later.csv")


def two_years():
    """Two censuses of the same areas, and their records."""
    years = {year: census(np.random.default_rng(year), areas=20) for year in (2020, 2024)}
    return [pd.concat(pair[k].assign(year=year) for year, pair in years.items()) for k in (0, 1)]


@pytest.mark.parametrize("name", ["year", "census_year", "TIME_PERIOD"])
def test_a_population_of_several_years_is_not_added_up_unasked(tmp_path, name):
    everyone, records = two_years()
    everyone = everyone.rename(columns={"year": name})
    records = records[records.year == 2024].drop(columns="year")
    warnings = run_scenario(scenario_for(tmp_path, everyone, records)).warnings
    assert any(f"several values of '{name}'" in text for text in warnings)
    project = drop(table(records, "survey.csv"), table(everyone.drop(columns="value")))
    outcome = run_scenario(answer(project, "2024").scenario)
    assert outcome.result.weights.sum() == (everyone[name] == 2024).sum()
    assert not any("several values" in text for text in outcome.warnings)


@pytest.mark.parametrize("spelling", [int, float])
def test_a_year_in_both_files_is_a_period_and_no_covariate(spelling):
    everyone, records = two_years()
    everyone = everyone.drop(columns="value").astype({"year": spelling})
    project = answer(drop(table(records, "survey.csv"), table(everyone)), "to see the change")
    assert not project.questions and project.scenario.survey.covariates == ("x", "job")
    assert run_scenario(project.scenario).result.weights.sum() == len(everyone)


def tallied(area):
    """A small survey, and a census that has fewer rows than it and spells its headings otherwise."""
    everyone, records = (
        each.assign(x=each.x.round()) for each in census(np.random.default_rng(8), areas=20)
    )
    counted = everyone.groupby(["area", "x", "job"]).size().rename("Anzahl").reset_index()
    records = pd.concat([records] * 3).assign(hh_id=lambda rows: range(len(rows)), weight=13.4)
    counted = counted.rename(columns={"area": area, "job": "Job"})
    return table(records, "survey.csv"), table(counted, "census.csv"), len(everyone)


@pytest.mark.parametrize("area", ["area", "OT"])
@pytest.mark.parametrize("by_hand", [False, True])
def test_a_census_with_fewer_rows_than_the_survey_counts_by_its_column(area, by_hand):
    survey, everyone, size = tallied(area)
    project = drop(survey) if by_hand else drop(survey, everyone)
    if by_hand:
        scenario = with_uploads(project.scenario, [everyone])
        project = edited(project, with_file(scenario, "survey.population", "census.csv"))
    if area == "OT":
        project = answer(project, "OT")
    assert not project.questions and project.scenario.survey.covariates == ("x", "job")
    assert project.scenario.model.kind == "nested-error"
    assert run_scenario(project.scenario).result.weights.sum() == size


@pytest.mark.parametrize("name", ["count", "weight"])
def test_rows_that_repeat_may_still_stand_for_several_units(name):
    everyone, records = (
        each.assign(x=each.x.round()) for each in census(np.random.default_rng(9), areas=20)
    )
    records = pd.concat([records] * 3).assign(weight=13.4)
    counted = everyone.groupby(["area", "x", "job"]).size().rename("count").reset_index()
    if name == "weight":
        counted = everyone.drop(columns="value").assign(weight=10)
    project = drop(table(records, "survey.csv"), table(pd.concat([counted] * 2), "census.csv"))
    weights = run_scenario(answer(project, name).scenario).result.weights
    assert weights.sum() == 2 * counted[name].sum()


def test_totals_among_a_counted_population_are_pointed_out(tmp_path):
    everyone, records = census(np.random.default_rng(10), areas=20)
    everyone = pd.concat(
        everyone.assign(sex=sex, n=n) for sex, n in (("F", 1), ("M", 1), ("Total", 2))
    )
    scenario = scenario_for(tmp_path, everyone, records, **{"survey.population_count": "n"})
    assert any("'sex' is 'Total'" in text for text in run_scenario(scenario).warnings)
    kept = run_scenario(scenario.changed({"data.where": {"sex": "Total"}}))
    assert kept.result.weights.sum() == everyone.n.sum() / 2
    assert not any("'sex' is" in text for text in kept.warnings)


@pytest.mark.parametrize(("is_a_sum", "transform"), [(True, "none"), (False, "log")])
def test_the_log_scale_needs_more_evidence_than_a_skewed_value(is_a_sum, transform):
    rng, size = np.random.default_rng(0), 4000
    wage, pension = rng.lognormal(9, 0.8, size), rng.lognormal(8, 0.5, size)
    income = wage + pension + rng.gamma(2, 500, size)
    if not is_a_sum:
        wage, pension = np.log(wage), np.log(pension)
        income = np.exp(0.6 * wage + 0.3 * pension + rng.normal(0, 0.5, size))
    everyone = pd.DataFrame(
        {"district": [f"D{k % 20}" for k in range(size)], "wage": wage, "pension": pension}
    )
    records = everyone.assign(income=income, weight=8.0)[:500]
    project = drop(csv("survey.csv", **records.round(2)), csv("census.csv", **everyone.round(2)))
    if project.questions:
        project = answer(project, "income")
    assert project.scenario.model.kind == "nested-error"
    assert project.scenario.model.transform == transform
