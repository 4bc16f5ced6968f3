"""Scenarios with periods: their files, questions and exports."""

import io

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallarea as sa
from dropping import CODES, NAMES, PEOPLE, RATE, SE, answer, drop, labels, squares, table
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._exports.formats import FORMATS
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._run.period_targets import with_target_on_screen
from smallarea_dashboard._run.suppression import published, published_changes
from smallarea_dashboard._scenario.scenario import Scenario, with_uploads
from smallarea_dashboard._view.explore import explore_board
from smallarea_dashboard._view.look import Look
from support import EXAMPLES

EXAMPLE = load_scenario(example="new_york_years")
SHAPES = squares(code=CODES, name=NAMES, hills=np.arange(30) % 7)
LONG = pd.concat(
    [
        pd.DataFrame({"code": CODES, "year": year, "rate": np.roll(RATE, k) / 4 + RATE, "se": SE})
        for k, year in enumerate((2019, 2020, 2023))
    ],
    ignore_index=True,
).assign(population=np.tile(PEOPLE, 3))
SETTINGS = {
    "data.table": "table.csv",
    "data.shapes": "areas.geojson",
    "data.id": "code",
    "data.period": "year",
    "data.weight": "population",
    "smoothing.gamma": 0,
}
DIRECT = {"data.estimate": "rate", "data.se": "se"}


def scenario_of(rows, *files, **settings):
    return with_uploads(Scenario(), [table(rows), SHAPES, *files]).changed(SETTINGS | settings)


def by_the_engine(rows, **roles):
    columns = sa.Columns(
        id="code", period="year", weight="population", estimate="rate", se="se", **roles
    )
    return sa.estimate(rows, columns).table


def test_the_example_meets_each_periods_target(command, tmp_path):
    status, out, _ = command(
        "run", "--example", "new_york_years", "--changes-out", tmp_path / "c.csv"
    )
    found, given = pd.read_csv(io.StringIO(out)), pd.read_csv(EXAMPLES / "new_york_years/areas.csv")
    assert (
        status == 0 and list(found.id) == list(given.nta) and list(found.period) == list(given.year)
    )
    means = (found.estimate * given.population).groupby(given.year).sum() / given.groupby(
        "year"
    ).population.sum()
    assert_allclose(means, [19.38, 20.30, 17.36])
    changes, wide = (
        pd.read_csv(tmp_path / "c.csv"),
        found.pivot(index="id", columns="period", values="estimate"),
    )
    whole = changes.query("`from` == 2009 and to == 2021").set_index("id").change
    assert len(changes) == 3 * 197
    assert_allclose(whole, (wide[2021] - wide[2009])[whole.index])
    status, _, error = command("run", "--example", "baseball", "--changes-out", tmp_path / "d.csv")
    assert status == 2 and "needs two periods" in error


def test_further_tables_join_by_period_or_hold_for_all():
    yearly = LONG[["code", "year"]].assign(jobs=np.random.default_rng(0).random(90).round(3))
    fixed = pd.DataFrame({"code": CODES, "coast": np.arange(30) % 4})
    scenario = scenario_of(
        LONG,
        table(yearly[::-1], "yearly.csv"),
        table(fixed[::-1], "fixed.csv"),
        **DIRECT,
        **{"data.more": ["yearly.csv", "fixed.csv"], "data.covariates": ["jobs", "coast", "hills"]},
    )
    whole = LONG.merge(yearly).merge(fixed).assign(hills=np.tile(np.arange(30) % 7, 3))
    wanted = by_the_engine(whole, covariates=["jobs", "coast", "hills"])
    assert_allclose(run_scenario(scenario).table.estimate, wanted.estimate)


def test_an_id_may_be_spelled_differently_in_another_year():
    rows = LONG.assign(code=LONG.code.mask(LONG.year == 2020, "0" + LONG.code))
    rows.loc[65, "code"] = "renamed"
    outcome = run_scenario(scenario_of(rows, **DIRECT, **{"data.matches": {"renamed": CODES[5]}}))
    assert list(outcome.table.id) == list(LONG.code) and not outcome.warnings
    assert_allclose(outcome.table.estimate, by_the_engine(LONG).estimate)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            pd.concat([LONG, LONG[31:32]]),
            "one row for each area and period.*41003 in 2020.*rows 33, 92",
        ),
        (LONG.assign(year=LONG.year.drop(4)), "no 'year' in row 6"),
        (LONG.assign(year=LONG.year.replace(2023, "now")), "cannot be put in order: “now”"),
        (LONG.drop(columns="year")[:30], "no column 'year'"),
    ],
)
def test_bad_periods_name_their_rows(rows, message):
    with pytest.raises(sa.InputError, match=message):
        run_scenario(scenario_of(rows, **DIRECT))


def test_a_file_of_regional_targets_has_periods():
    targets = pd.DataFrame(
        {"period": [2019, 2023, 2023], "region": [41, 41, 43], "target": [20, 21, 22]}
    )
    settings = DIRECT | {"data.region_prefix": 2, "benchmark.regions": "targets.csv"}
    found = run_scenario(scenario_of(LONG, table(targets, "targets.csv"), **settings)).table
    means = (found.estimate * LONG.population).groupby([found.period, found.region]).sum()
    means /= LONG.population.groupby([found.period, found.region]).sum()
    assert_allclose(means[[(2019, "41"), (2023, "41"), (2023, "43")]], targets.target)
    assert_allclose(found.estimate[30:60], found.bayes[30:60])
    with pytest.raises(sa.InputError, match="no period '2022'"):
        run_scenario(
            scenario_of(LONG, table(targets.replace(2019, 2022), "targets.csv"), **settings)
        )


def records():
    rng = np.random.default_rng(1)
    rows = {"code": rng.choice(CODES, 900), "year": rng.choice([2019, 2021], 900)}
    return pd.DataFrame(rows | {"income": rng.gamma(5, 10, 900).round(1)})


def test_records_have_periods():
    settings = {"survey.records": "records.csv", "survey.area": "code", "survey.value": "income"}
    scenario = scenario_of(LONG[:30], table(records(), "records.csv"), **settings)
    found = run_scenario(scenario).table.set_index(["id", "period"])
    means = records().groupby(["code", "year"]).income.mean()
    assert_allclose(found.direct[means.index], means)
    scenario = with_uploads(scenario, [table(LONG[:30].drop(columns="year"))])
    one = run_scenario(scenario.changed({"data.period": None, "data.where": {"year": 2021}})).table
    assert_allclose(found.xs(2021, level=1).estimate, one.estimate)


def test_a_table_with_several_years_offers_one_or_all():
    project = drop(table(LONG), SHAPES)
    assert labels(project) == ["2023", "2020", "2019", "All of them, to see the change"]
    project = answer(project, "All of them")
    assert not project.questions and project.scenario.data.period == "year"
    assert "time" in run_scenario(project.scenario).summary["model"]["variances"]
    ages = drop(
        table(LONG.rename(columns={"year": "age"}).replace({2019: 5, 2020: 15, 2023: 25})), SHAPES
    )
    assert labels(ages) == ["25", "15", "5"]


def test_records_of_several_years_are_not_pooled_unasked():
    project = drop(table(records(), "records.csv"), SHAPES)
    assert labels(project)[-2:] == [
        "All of them, to see the change",
        "All of them, pooled as one survey",
    ]
    project = answer(answer(project, "to see the change"), "income")
    assert len(run_scenario(project.scenario).table) == 60


def test_a_typed_target_is_for_the_period_on_screen():
    scenario = scenario_of(LONG, **DIRECT, **{"benchmark.target": 20.0})
    analysis = analyse(scenario).at("2020")
    typed = with_target_on_screen(scenario, analysis, 22.0).benchmark
    assert (typed.target, dict(typed.periods)) == (None, {"2019": 20, "2020": 22, "2023": 20})
    assert list(with_target_on_screen(scenario, analysis, None).benchmark.periods) == [
        "2019",
        "2023",
    ]


def test_all_periods_share_one_legend_and_the_layer_marks_clear_changes():
    analysis = analyse(EXAMPLE)
    boards = [explore_board(each, Look((None, "trend"))) for each in analysis.each_period]
    assert len({str(board.view["layers"]["estimate"]["scale"]) for board in boards}) == 1
    changes = analysis.whole.changes((2014, 2021), evidence=True)
    strength = changes.evidence.map({"unclear": 0, "inferred": 1, "surveyed": 2})
    assert list(boards[2].arrays["trend"]) == list(2 + np.sign(changes.change) * strength)
    falls = changes.evidence[changes.change < 0].value_counts()
    sentence = boards[2].view["change"]["sentence"]
    assert f"own surveys: a fall in {falls.surveyed} areas" in sentence
    assert f"Inferred from other areas: a fall in {falls.inferred}" in sentence


def test_a_suppressed_figure_is_in_no_change():
    limits = {"uncertainty.reliable_cv": 0.05, "uncertainty.caution_cv": 0.13}
    analysis = analyse(EXAMPLE.changed(limits | {"export.suppress": True}))
    hidden = published(analysis).set_index(["id", "period"]).estimate.isna().unstack()
    changes = published_changes(analysis).query("`from` == 2014").set_index("id")
    assert (hidden[2014] != hidden[2021]).any()
    assert changes.change.isna().equals(
        (hidden[2014] | hidden[2021])[changes.index].rename("change")
    )
    board = explore_board(analysis, Look((None, "trend")))
    assert list(np.isnan(board.arrays["trend_size"])) == list(changes.change.isna())


def test_files_hold_every_period(tmp_path):
    scenario = scenario_of(LONG.drop(3), **DIRECT, **{"benchmark.periods": {2020: 20.0}})
    analysis = analyse(scenario)
    sheets = pd.read_excel(io.BytesIO(FORMATS[".xlsx"](analysis)), None, engine="calamine")
    assert (len(sheets["Estimates"]), len(sheets["Changes"])) == (90, 90)
    assert list(sheets["Benchmarks"].period) == [2020]
    shapes = gpd.read_file(io.BytesIO(FORMATS[".geojson"](analysis)))
    assert len(shapes) == 90 and shapes.geometry.to_wkt().groupby(shapes.id).nunique().eq(1).all()
    (tmp_path / "saved.zip").write_bytes(FORMATS[".zip"](analysis))
    assert run_scenario(load_scenario(tmp_path / "saved.zip")).table.equals(analysis.whole.table)


def test_periods_need_no_boundaries():
    whole = LONG[::30].assign(code="Country", population=PEOPLE.sum())
    outcome = run_scenario(scenario_of(pd.concat([LONG, whole]), **DIRECT, **{"data.shapes": None}))
    assert len(outcome.table) == 93
    assert (
        "look like totals, but count as areas until data.leave_out lists them: Country"
        in outcome.warnings[0]
    )


def test_one_years_estimates_are_not_copied_into_the_others():
    once = table(LONG[:30][["code", "year", "rate", "se"]], "once.csv")
    scenario = scenario_of(
        LONG.drop(columns=["rate", "se"]), once, **DIRECT, **{"data.more": "once.csv"}
    )
    with pytest.raises(sa.InputError, match="one survey would count in every period"):
        run_scenario(scenario)
