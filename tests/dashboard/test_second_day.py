"""A project's title and unit, next year's file, and a second indicator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from browsing import Visitor, dashboard
from dropping import CODES, NAMES, PEOPLE, RATE, SE, answer, csv, drop, labels, squares
from smallarea import InputError
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._intake.carrying import with_estimate
from smallarea_dashboard._intake.describing import described, earlier_description, with_unit
from smallarea_dashboard._intake.dropping import dropped
from smallarea_dashboard._intake.indicators import with_another_indicator, with_indicator
from smallarea_dashboard._intake.interview import edited
from smallarea_dashboard._intake.renewing import as_period, new_period, replaced
from smallarea_dashboard._pages import launch
from smallarea_dashboard._pages.state.keeping import keep
from smallarea_dashboard._pages.state.receiving import receive, take_in
from smallarea_dashboard._pages.state.session import Session
from smallarea_dashboard._projects.saved import Saved
from smallarea_dashboard._projects.store import Store
from smallarea_shapes import File
from support import EXAMPLES

OWN = {"title": "Poverty in 2022", "source": "The survey of 2022", "benchmark.target": 16}


def year(name, shift=0, **more):
    columns = {
        "poverty_rate": RATE + shift,
        "poverty_se": SE,
        "jobless_rate": RATE / 2,
        "jobless_se": SE / 2,
    }
    return csv(name, code=CODES, **columns, population=PEOPLE, **more)


def changed(project, settings):
    return edited(project, project.scenario.changed(settings))


def first_day(**more):
    return described(
        changed(drop(year("t_2022.csv", **more), squares(code=CODES, name=NAMES)), OWN)
    )


def overall(project, period=None):
    assert not project.questions
    table = run_scenario(project.scenario).table
    return np.average(
        (table if period is None else table[table.period == period]).estimate, weights=PEOPLE
    )


def reopened(project, folder):
    store = Store(folder, True)
    return store.load(store.save(Saved("", project, project.scenario, "", {}), None).id)[0].project


def test_a_new_project_proposes_a_title_and_shows_fractions_as_percentages():
    project = drop(csv("data2.csv", code=CODES, child_poverty=RATE / 100, se=SE / 100))
    scenario = project.scenario
    assert (scenario.title, scenario.show_per, project.is_described) == (
        "Child poverty",
        100,
        False,
    )
    assert with_unit(scenario, "%") == scenario and with_unit(scenario, "€").show_per is None
    accepted = run_scenario(described(project).scenario)
    assert_allclose(accepted.table.direct, RATE / 100)
    assert not accepted.warnings
    assert drop(csv(code=CODES, gini=RATE / 100, se=SE / 100)).scenario.show_per is None
    titled = File(
        "t.csv", b"Adults who smoke, 2022\n\n" + csv(code=CODES, value=RATE, se=SE).content
    )
    assert drop(titled).scenario.title.startswith("Adults who smoke")


def test_replaced_data_get_nothing_that_described_the_old_unasked(tmp_path):
    project = reopened(replaced(first_day(), dropped([year("t_2023.csv", 3)])), tmp_path)
    scenario = project.scenario
    assert (scenario.title, scenario.source, scenario.benchmark.target) == (
        "Poverty rate",
        "",
        None,
    )
    assert not project.is_described
    assert earlier_description(project) == {key: OWN[key] for key in ("title", "source")}
    assert overall(answer(project, "keep them")) == pytest.approx(16)
    assert overall(answer(project, "without them")) > 18


def test_new_boundaries_leave_the_description_and_the_target():
    project = replaced(first_day(), dropped([squares("new.geojson", code=CODES, name=NAMES)]))
    assert project.scenario.title == OWN["title"] and overall(project) == pytest.approx(16)


def test_a_file_of_targets_is_not_taken_again_for_new_data():
    regions = np.repeat(["a", "b", "c"], 10)
    targets = csv("targets.csv", region=["a", "b", "c"], target=[15, 16, 17])
    project = drop(year("t.csv", region=regions), targets)
    project = replaced(project, dropped([year("t.csv", 3, region=regions)]))
    assert answer(project, "without them").scenario.benchmark.regions is None
    assert answer(project, "keep them").scenario.benchmark.regions == "targets.csv"


@pytest.mark.parametrize("has_column", [False, True])
def test_years_are_added_as_periods_and_the_old_target_stays_with_its_own(has_column):
    def more(number):
        return {"Year": number} if has_column else {}

    project = as_period(first_day(**more(2022)), dropped([year("t_2023.csv", 3, **more(2023))]))
    project = answer(project, "for 2022 only")
    assert overall(project, 2022) == pytest.approx(16) and overall(project, 2023) > 18
    project = as_period(project, dropped([year("t_2023.csv", 5, **more(2024))]), new="2024")
    assert overall(project, 2022) == pytest.approx(16)
    assert_allclose(run_scenario(project.scenario).table.direct, np.r_[RATE, RATE + 3, RATE + 5])


def test_a_period_needs_a_like_table_and_a_name_of_its_own():
    assert new_period(first_day(), dropped([csv("other.csv", code=CODES, income=PEOPLE)])) is None
    for name in ("next.csv", "again_2022.csv"):
        with pytest.raises(InputError, match="a period of its own"):
            as_period(first_day(), dropped([year(name)]))


def test_a_new_year_never_takes_the_place_of_another_years_table():
    project = answer(as_period(first_day(), dropped([year("t_2023.csv", 3)])), "without them")
    later = run_scenario(replaced(project, dropped([year("t_2024.csv", 5)])).scenario).table
    assert_allclose(later.direct, RATE + 5)
    corrected = run_scenario(replaced(project, dropped([year("new_2022.csv", 1)])).scenario).table
    assert_allclose(corrected.sort_values(["period", "id"]).direct, np.r_[RATE + 1, RATE + 3])


def test_a_file_of_targets_can_stay_with_its_own_period():
    regions = np.repeat(["a", "b", "c"], 10)
    project = drop(
        year("t_2022.csv", region=regions), csv("targets.csv", region=["a", "b", "c"], target=16)
    )
    project = answer(
        as_period(project, dropped([year("t_2023.csv", 3, region=regions)])), "2022 only"
    )
    assert overall(project, 2022) == pytest.approx(16) and overall(project, 2023) > 18


def test_another_unit_or_heading_in_next_years_file_is_noticed():
    def file(name, per, people="population"):
        return csv(name, code=CODES, poverty=RATE * per, se=SE * per, **{people: PEOPLE})

    project = described(drop(file("2022.csv", 0.01)))
    scenario = replaced(project, dropped([file("2023.csv", 1)])).scenario
    assert (scenario.show_per, scenario.data.per) == (None, None)
    assert "about 100 times" in as_period(project, dropped([file("2023.csv", 1)])).questions[0].text
    renamed = answer(as_period(project, dropped([file("2023.csv", 0.01, "heads")])), "heads")
    assert not renamed.questions and len(run_scenario(renamed.scenario).table) == 60


def test_a_project_with_two_indicators_reopens_after_next_years_file(tmp_path, monkeypatch):
    monkeypatch.setattr(launch, "stores", [Store(tmp_path, True)])
    state = Session(load_scenario(example="baseball"))
    receive(state, [year("t_2022.csv")])
    state.add_indicator()
    for name, way in (("t_2023.csv", replaced), ("t_2024.csv", as_period)):
        receive(state, [year(name, 3)])
        take_in(state, way)
        keep(state)
    store = launch.stores[0]
    assert [
        len(store.load(each.id)[0].project.scenario.indicators) for each in store.listed(set())
    ] == [
        2,
        2,
        2,
    ]


def test_each_indicator_keeps_its_own_and_is_asked_about_its_own(tmp_path):
    project = with_another_indicator(first_day())
    while project.questions:
        project = answer(project, "population")
    assert (
        project.scenario.indicators == ["Jobless rate", OWN["title"]] and not project.is_described
    )
    assert_allclose(run_scenario(project.scenario).table.direct, RATE / 2)
    assert overall(with_indicator(project, "Poverty")) == pytest.approx(16)
    with pytest.raises(InputError, match="Another indicator has that title"):
        changed(project, {"title": OWN["title"]})

    project = reopened(replaced(described(project), dropped([year("t_2023.csv", 3)])), tmp_path)
    assert project.scenario.indicator("Poverty").benchmark.target is None
    poverty = with_indicator(project, "Poverty")
    assert "2022" not in poverty.scenario.title and "16 overall" in poverty.questions[0].text


def test_another_estimate_asks_for_its_title_unit_and_weight():
    project = described(drop(File("areas.csv", (EXAMPLES / "new_york" / "areas.csv").read_bytes())))
    assert project.scenario.data.weight == "population"
    project = edited(project, with_estimate(project.scenario, "child_disability_pct"))
    assert project.scenario.title == "Child disability" and not project.is_described
    assert project.scenario.data.weight is None and {"children", "population"} <= set(
        labels(project)
    )
    assert answer(project, "children").scenario.data.weight == "children"


@pytest.mark.slow
@pytest.mark.parametrize(
    "way", ["Replace t_2022.csv", "Start a copy with the same settings", "Add as a period"]
)
def test_the_old_project_is_kept(browser, tmp_path, way):

    for file in (year("t_2022.csv"), year("t_2023.csv", 3)):
        (tmp_path / file.name).write_bytes(file.content)
    with dashboard("--projects", tmp_path) as (address, _):
        visitor = Visitor(browser, address).open("data", wait=False).upload(tmp_path / "t_2022.csv")
        title = visitor.page.get_by_role("textbox", name="Title", exact=True)
        title.fill("Last year")
        title.press("Enter")
        visitor.settle().set_target(16).upload(tmp_path / "t_2023.csv").press(way)
        if "period" in way:
            visitor.press("Add the period")
        visitor.page.reload()
        visitor.settle().press("No, go on without them")
        expect(title).to_have_value("Poverty rate")
        visitor.choose("Data set", "Saved: Last year")
        expect(visitor.target).to_have_value("16")
        expect(visitor.page.locator(".areas")).to_contain_text(f"{CODES[0]}: {RATE[0]}")
        assert visitor.faults == []
        visitor.page.close()


def with_period(project, file):
    return described(as_period(project, dropped([file])))


def test_a_margin_is_not_offered_in_place_of_a_standard_error():
    new = csv(
        "t_2023.csv",
        code=CODES,
        poverty_rate=RATE,
        poverty_moe=1.645 * SE,
        jobless_rate=RATE / 2,
        jobless_se=SE / 2,
        population=PEOPLE,
    )
    project = drop(year("t_2022.csv"))
    project = with_period(answer(project, "poverty") if project.questions else project, new)
    assert labels(project) == []
    assert "'poverty_moe' is another kind of error" in project.questions[0].text


def test_a_measure_with_a_new_label_is_asked_about():
    def long(name, label):
        measures = np.repeat([label, "Jobless"], 30)
        rates = np.r_[RATE, RATE / 2]
        return csv(name, code=CODES * 2, measure=measures, rate=rates, se=np.tile(SE, 2))

    project = answer(drop(long("t_2022.csv", "Poverty")), "Poverty")
    project = with_period(project, long("t_2023.csv", "Poverty rate"))
    assert "keeps no row of t_2023.csv" in " ".join(run_scenario(project.scenario).warnings)
    table = run_scenario(answer(project, "Poverty rate").scenario).table
    assert_allclose(table.direct, np.tile(RATE, 2))


def test_regional_targets_that_name_their_period_stay_when_another_is_added():
    targets = {"41": {"2022": 15.0}}
    project = answer(with_period(first_day(), year("t_2023.csv")), "without them")
    project = changed(project, {"data.region_prefix": 2, "benchmark.regions": targets})
    project = with_period(project, year("t_2024.csv"))
    assert not project.questions and project.scenario.benchmark.regions == targets
