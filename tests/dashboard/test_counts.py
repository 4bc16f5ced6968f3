"""Counts, and what areas count for, against sums of the input."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from scenario_files import scenario_of
from smallarea import InputError
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._run.groups import published_groups
from smallarea_dashboard._run.suppression import published_benchmarks, revealing_groups
from smallarea_dashboard._view.numbers import Style
from smallarea_dashboard._view.together import everything

_rng = np.random.default_rng(0)
AREAS = pd.DataFrame(
    {
        "id": [f"a{k:02}" for k in range(20)],
        "region": np.repeat(list("ABCD"), 5),
        "people": _rng.integers(1000, 9000, 20),
        "rate": _rng.uniform(0.1, 0.3, 20),
        "se": 0.01,
    }
)
_area = _rng.integers(0, 20, 8000)
_working = _rng.random(8000) < np.linspace(0.3, 0.85, 20)[_area]
_jobless = _working & (_rng.random(8000) < np.linspace(0.3, 0.04, 20)[_area])
RECORDS = pd.DataFrame(
    {"area": AREAS.id.to_numpy()[_area], "w": 100, "working": 1 * _working, "jobless": 1 * _jobless}
)
JOBLESS = 100 * _jobless.sum()
TABLE = {"data.table": "areas.csv", "data.id": "id", "data.weight": "people"}
TABLE |= {"data.estimate": "rate", "data.se": "se", "export.counts": True}
SURVEY = {"survey.records": "records.csv", "survey.area": "area", "survey.weight": "w"}
SURVEY |= {"survey.value": "jobless", "export.counts": True, "benchmark.target": "direct"}
RATIO = SURVEY | {"survey.measure": "ratio", "survey.divide_by": "working"}


@pytest.mark.parametrize(
    ("unit", "per"), [("%", 100), ("per 1,000", 1e3), ("cases per 100,000", 1e5)]
)
def test_counts_and_targets_as_counts_follow_the_unit(tmp_path, unit, per):
    areas = AREAS.assign(rate=per * AREAS.rate, se=per * AREAS.se)
    cases = AREAS.people @ AREAS.rate
    settings = TABLE | {"unit": unit, "data.region": "region"}
    own = analyse(scenario_of(tmp_path, settings | {"benchmark.target": "direct"}, areas=areas))
    assert_allclose(
        [own.table["count"].sum(), published_groups(own, "region")["count"].sum()], cases
    )
    assert f"About {round(cases, -2):,.0f}" in everything(own, Style.of(own)).striptags()
    as_count = own.scenario.changed({"benchmark.scale": "count", "benchmark.target": cases})
    assert_allclose(analyse(as_count).table.estimate, own.table.estimate)


def test_fractions_that_are_only_shown_per_thousand_stay_fractions(tmp_path):
    settings = TABLE | {"unit": "per 1,000", "show_per": 1000}
    analysis = analyse(scenario_of(tmp_path, settings, areas=AREAS))
    assert_allclose(analysis.table["count"], AREAS.people * analysis.table.estimate)
    assert Style.of(analysis).factor == 1000
    assert any("taken as fractions" in text for text in analysis.warnings)
    rare = analyse(analysis.scenario.changed({"show_per": 100_000}))
    assert_allclose(rare.table["count"], AREAS.people * rare.table.estimate / 1000)


@pytest.mark.parametrize("unit", ["Prozent", "je 100 Einwohner", "per 10^2", ""])
def test_counts_in_a_unit_that_is_not_known_are_warned_of(tmp_path, unit):
    areas = AREAS.assign(rate=100 * AREAS.rate, se=1)
    scenario = scenario_of(tmp_path, TABLE | {"unit": unit}, areas=areas)
    assert any(
        f"outside 0 to 1\u00a0{unit}".strip() + "," in text
        for text in run_scenario(scenario).warnings
    )
    assert not run_scenario(scenario.changed({"data.per": 100})).warnings


def test_a_rare_100_among_the_records_is_a_percentage(tmp_path):
    records = RECORDS.assign(jobless=100 * (RECORDS.groupby("area").cumcount() < 2))
    outcome = run_scenario(scenario_of(tmp_path, SURVEY | {"unit": "%"}, records=records))
    assert outcome.table.direct.max() < 1
    assert_allclose(outcome.table["count"].sum(), 20 * 2 * 100)


def test_weights_that_may_not_suit_the_records_are_warned_of(tmp_path):
    records = RECORDS.assign(jobless=RECORDS.jobless.mask(RECORDS.index < 50))
    totals = 100 * RECORDS.groupby("area").working.sum().to_numpy()
    areas = AREAS.assign(people=2 * totals, labour_force=totals)
    settings = RATIO | {"data.table": "areas.csv", "data.id": "id"}
    scenario = scenario_of(tmp_path, settings, records=records, areas=areas)
    for weight, expected in (
        (None, [True, False]),
        ("people", [False, True]),
        ("labour_force", [False, False]),
    ):
        said = " ".join(run_scenario(scenario.changed({"data.weight": weight})).warnings)
        assert ["add nothing" in said, "need its denominator" in said] == expected


def test_a_mean_of_percentages_is_counted_as_one(tmp_path):
    records = RECORDS.assign(jobless=100 * RECORDS.jobless)
    table = run_scenario(scenario_of(tmp_path, SURVEY | {"unit": "%"}, records=records)).table
    assert_allclose(table["count"].sum(), JOBLESS)


@pytest.mark.parametrize(
    ("more", "per"), [({}, 1), ({"unit": "%"}, 100), ({"data.per": 1000}, 1000)]
)
def test_ratios_add_up_by_their_denominators_in_their_unit(tmp_path, more, per):
    outcome = run_scenario(scenario_of(tmp_path, RATIO | more, records=RECORDS))
    totals = RECORDS.groupby("area")[["jobless", "working"]].sum()
    assert_allclose(outcome.table.direct, per * totals.jobless / totals.working)
    assert_allclose(outcome.result.weights, 100 * totals.working)
    assert_allclose(outcome.table["count"].sum(), JOBLESS)


def test_pooled_years_are_pointed_out_unless_the_population_is_known(tmp_path):
    records = pd.concat(RECORDS.assign(year=year) for year in (2020, 2021))
    pooled = scenario_of(tmp_path, SURVEY, records=records, areas=AREAS)

    def warns(changes):
        return any(
            "2 times too large" in text for text in run_scenario(pooled.changed(changes)).warnings
        )

    assert warns({}) and warns({"data.where": {"year": [2020, 2021]}})
    assert not warns({"data.where": {"year": 2021}}) and not warns({"data.period": "year"})
    assert not warns({"data.table": "areas.csv", "data.id": "id", "data.weight": "people"})


def test_an_indicators_own_denominator_is_its_weight(tmp_path):
    areas = AREAS.assign(homes=AREAS.people.to_numpy()[::-1], empty=100 + AREAS.index, empty_se=5)
    text = scenario_of(tmp_path, TABLE, areas=areas).to_toml()
    text += '[[indicators]]\ntitle = "Empty"\n'
    text += 'data = { estimate = "empty", se = "empty_se", denominator = "homes" }'
    (tmp_path / "scenario.toml").write_text(text)
    weights = run_scenario(load_scenario(tmp_path).indicator("Empty")).result.weights
    assert_allclose(weights, areas.homes)


def test_the_whole_less_the_other_groups_gives_no_suppressed_area_away(tmp_path):
    areas = AREAS.assign(rate=AREAS.rate.mask(AREAS.index.isin([0, 5, 6, 10, 11, 12]), 0.01))
    settings = {"data.region": "region", "export.suppress": True, "benchmark.regions": "direct"}
    analysis = analyse(scenario_of(tmp_path, TABLE | settings, areas=areas))
    hidden = analysis.table.region[analysis.table.reliability == "unreliable"]
    assert list(hidden) == list("ABBCCC")
    for table in (
        published_groups(analysis, "region").estimate,
        published_benchmarks(analysis).after,
    ):
        assert list(table.isna()) == [True, True, False, False]


@pytest.mark.parametrize(
    ("counts", "total", "left_out"),
    [([1, 1, 2], 4, [0, 1]), ([0, 3, 2], 5, []), ([0, 3, 2], 6, [2]), ([1, 3], 5, [0])],
)
def test_no_more_groups_are_left_out_than_need_be(counts, total, left_out):
    assert list(np.flatnonzero(revealing_groups(np.array(counts), total))) == left_out


def test_an_exact_period_has_a_way_on(tmp_path):
    areas = pd.concat([AREAS.assign(year=2020, census=1), AREAS.assign(year=2021, census=0)])
    scenario = scenario_of(
        tmp_path, TABLE | {"data.period": "year", "data.exact": "census"}, areas=areas
    )
    with pytest.raises(InputError, match="In 2020: Every area is exact") as refusal:
        run_scenario(scenario)
    table = run_scenario(scenario.changed(refusal.value.remedies[0])).table
    assert_allclose(table.estimate[:20], AREAS.rate)
