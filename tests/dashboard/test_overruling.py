"""Answers that were not offered, and what is guessed afresh after them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from dropping import CODES, NAMES, PEOPLE, RATE, SE, answer, csv, drop
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._intake.interview import edited
from smallarea_dashboard._intake.overruling import other_answers, read_otherwise, with_answer
from smallarea_dashboard._intake.project import Question
from smallarea_dashboard._intake.topics import TOPICS
from smallarea_dashboard._projects.saved import Saved
from smallarea_dashboard._projects.store import Store

# Each county's districts have no heading that says so, and so look like its respondents.
DISTRICTS = csv(county=np.repeat(NAMES[:5], 6), key=CODES, a=RATE, b=SE)


def told(project, key, value):
    return edited(project, with_answer(project.scenario, key, value))


def test_records_can_be_read_as_a_table_of_areas_and_back():
    first = drop(DISTRICTS)
    assert first.scenario.survey.records
    project = read_otherwise(first)
    assert project.scenario.data.id == ("key",)
    project = told(told(project, "data.estimate", "a"), "data.se", "b")
    assert not project.questions
    assert_allclose(run_scenario(project.scenario).table[["direct", "direct_se"]], np.c_[RATE, SE])
    assert read_otherwise(project).scenario.survey == first.scenario.survey


def test_another_id_takes_back_the_rows_and_the_guesses_but_not_the_users_choices(tmp_path):
    columns = {
        "county": np.tile(NAMES[:10], 3),
        "part": np.repeat(["x", "y", "z"], 10),
        "rate": RATE,
        "se": SE,
    }
    project = answer(drop(csv(**columns, population=PEOPLE, adults=PEOPLE // 2)), "y")
    project = told(told(project, "data.weight", "adults"), "benchmark.target", 15)
    assert len(run_scenario(project.scenario).table) == 10
    store = Store(tmp_path, True)
    project = store.load(store.save(Saved("", project, project.scenario, "", {}), None).id)[
        0
    ].project
    project = told(project, "data.id", ["county", "part"])
    assert project.scenario.data.weight == "adults" and project.scenario.benchmark.target is None
    assert_allclose(run_scenario(answer(project, "keep them").scenario).table.direct, RATE)


def test_an_error_that_is_the_sample_size_is_asked_for_again():
    sizes = np.arange(30) % 7 + 2
    project = told(drop(csv(code=CODES, rate=RATE / 100, k=sizes)), "data.estimate", "rate")
    project = told(told(project, "data.moe", "k"), "data.sample_size", "k")
    assert project.scenario.data.moe is None
    assert len(run_scenario(answer(project, "proportion of a sample of k").scenario).table) == 30


def test_one_limit_asks_for_the_other():
    project = told(
        drop(csv(code=CODES, rate=RATE, se=SE, p=RATE - 2, q=RATE + 2)), "data.lower", "p"
    )
    assert_allclose(
        run_scenario(answer(project, "q").scenario).table.direct_se, 2 / 1.959964, rtol=1e-5
    )


def test_every_question_takes_another_answer():
    project = drop(csv(code=CODES, rate=RATE, se=SE))
    for topic in TOPICS:
        assert "data.number_rows" in other_answers(project, Question(topic, "", ()))


def test_init_takes_answers(command, tmp_path):
    (path := tmp_path / "t.csv").write_bytes(DISTRICTS.content)
    answers = ["data.table=t.csv", "data.number_rows=true", "data.estimate=a", "data.se=b"]
    options = [part for each in answers for part in ("--set", each)]
    assert command("init", path, "--out", tmp_path / "s.toml", *options)[0] == 0
    found = run_scenario(load_scenario(tmp_path / "s.toml")).table
    assert list(found.id[:2]) == ["1", "2"] and list(found.direct) == list(RATE)
    status, _, told_off = command("init", path, "--out", tmp_path / "x.toml", "--set", "data.idd=1")
    assert status == 2 and "Did you mean" in told_off


@pytest.mark.slow
def test_the_page_takes_answers_that_it_did_not_offer(visit, tmp_path):
    (path := tmp_path / "t.csv").write_bytes(DISTRICTS.content)
    visitor = visit().open("data", wait=False).upload(path)
    visitor.choose("Another answer", "Read this as a table of areas").press("a")
    visitor.choose("Another answer", "Standard error")
    box = visitor.page.locator("[class*=st-key-question-]").get_by_role(
        "combobox", name="Standard error"
    )
    box.click()
    visitor.page.get_by_role("option", name="b", exact=True).click()
    expect(visitor.settle().page.get_by_text("Ready: 30 areas")).to_be_visible()


def test_codes_in_one_part_of_a_joined_area_are_no_areas():
    rng = np.random.default_rng(3)
    county = np.tile([*range(1, 24, 2), 777, 999], 60)
    records = csv(
        state=np.repeat([1, 4, 6], 280),
        county=county,
        income=rng.normal(50, 5, 840).round(2),
        weight=rng.uniform(50, 250, 840).round(2),
    )
    project = answer(drop(records), "within")
    assert len(run_scenario(answer(project, "They are missing").scenario).table) == 36


def test_init_keeps_the_codes_that_it_is_given(command, tmp_path):
    rng = np.random.default_rng(4)
    days = rng.choice([88] * 30 + [*range(1, 31), 77, 99], 1200)
    county = np.tile(np.arange(1, 24, 2), 100)
    (path := tmp_path / "t.csv").write_bytes(csv(county=county, days=days, weight=2.5).content)
    given = ("survey.value=days", "survey.zero_code=88", "data.missing={days=[77,99]}")
    out = tmp_path / "s.toml"
    assert command("init", path, "--out", out, *(f"--set={each}" for each in given))[0] == 0
    own = days[(county == 1) & ~np.isin(days, [77, 99])]
    table = run_scenario(load_scenario(out)).table.set_index("id")
    assert_allclose(table.direct["1"], np.mean(own % 88))
