"""The latent model on the pages, in new projects and in links."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from browsing import Visitor, dashboard
from dropping import NAMES, PEOPLE, RATE, SE, csv, drop
from smallarea import InputError
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._run.estimators import run_estimators, yardstick
from smallarea_dashboard._run.offers import latent_offer, ratio_offer
from smallarea_dashboard._scenario.address import from_parameters, to_parameters
from smallarea_dashboard._scenario.edits import method_of
from smallarea_dashboard._view.methods import methods_paragraph
from support import EXAMPLES, reference

CHILDREN = load_scenario(example="new_york_children")


def test_the_example_has_new_yorks_files_and_agrees_with_its_survey():
    for name in ("areas.csv", "areas.zip"):
        own, theirs = (EXAMPLES / each / name for each in ("new_york_children", "new_york"))
        assert own.read_bytes() == theirs.read_bytes()
    analysis = analyse(CHILDREN)
    checks = {check.name: check for check in analysis.result.diagnostics()}
    assert abs(checks["agreement"].figures["z"]) < 2
    assert not analysis.all_concerns()
    assert all("stands far out" in text for text in analysis.warnings)
    assert analysis.result.gamma > 0
    text = methods_paragraph(analysis)
    assert "South Williamsburg and Borough Park probably do" in text
    assert "binomial" in text and "given the targets" in text


def test_a_new_project_starts_on_it_and_a_scenario_with_no_kind_does_not():
    project = drop(csv(name=NAMES, percent=RATE, se=SE, population=PEOPLE))
    for line in ('kind = "latent"', 'judge = "fullest"', 'grade = "smaller-share"'):
        assert line in project.scenario.to_toml()
    assert load_scenario(example="new_york").model.kind == "fay-herriot"


def test_observed_and_expected_counts_are_recognised():
    expected = PEOPLE / 2000
    observed = np.random.default_rng(0).poisson(expected)
    project = drop(csv(name=NAMES, observed=observed, expected=expected))
    assert not project.questions
    result = run_scenario(project.scenario)
    assert result.summary["model"]["family"] == "count"
    assert_allclose(result.table.direct, observed / expected)
    other = drop(csv(name=NAMES, cases=observed, exp=PEOPLE))  # expenditure
    assert other.scenario.data.expected is None


@pytest.mark.slow
def test_spain_is_mapped_from_its_counts(visit):
    visitor = visit().open("data", wait=False)
    visitor.upload(reference("spain_municipalities", "spain.gpkg.zip"))
    expect(visitor.page.get_by_text("Ready: 7,907 areas")).to_be_visible(timeout=60_000)
    visitor.press("Accept and show the map")
    expect(visitor.page.locator(".board[data-painted]:not([data-painted=''])")).to_be_visible()
    expect(visitor.page.get_by_text("the survey, 1.003")).to_be_visible()


@pytest.mark.parametrize("first", [None, "analytic", "parametric"])
@pytest.mark.parametrize("second", [None, "analytic"])
def test_links_and_files_keep_a_chosen_method_apart_from_the_default(first, second, tmp_path):
    base, wanted = (CHILDREN.changed({"uncertainty.method": each}) for each in (first, second))
    assert method_of(from_parameters(base, to_parameters(base, wanted))[0]) == method_of(wanted)
    (tmp_path / "s.toml").write_text(wanted.to_toml(), encoding="utf-8")
    assert method_of(load_scenario(tmp_path / "s.toml")) == (second or "conditional")


def test_nothing_is_offered_without_a_cause_or_where_it_would_be_refused():
    fullest = latent_offer(CHILDREN, analyse(CHILDREN)).scenario
    assert fullest.model.effects is None
    for offer in (latent_offer, ratio_offer):
        assert offer(fullest, analyse(fullest)) is None
    prices = load_scenario(example="berlin").changed({"benchmark.target": 90.0})
    assert ratio_offer(prices, analyse(prices)).scenario.benchmark.method == "ratio"
    far = CHILDREN.changed({"benchmark.target": 5.0})
    assert ratio_offer(far, analyse(far)).scenario.benchmark.method == "logit"
    bounded = far.changed({"benchmark.bounds": [0, 50]})
    assert ratio_offer(bounded, analyse(bounded)) is None


def test_compare_sets_it_beside_estimators_that_start_from_fay_herriot():
    analyses, failures = run_estimators(CHILDREN, ["Smoothed", "Latent"])
    assert not failures
    papers = run_scenario(load_scenario(example="new_york"))
    assert_allclose(analyses["Smoothed"].table.estimate, papers.table.estimate)
    judge = run_scenario(CHILDREN.changed({"model.effects": None}))
    assert_allclose(analyses["Latent"].table.estimate, judge.table.estimate)
    assert yardstick(analyses) == "Latent"


def test_compare_does_not_favour_the_model_alone():
    analyses, _ = run_estimators(CHILDREN, ["Benchmarked", "Smoothed"])
    unsmoothed, smoothed = (np.mean(each.table.rmse**2) for each in analyses.values())
    assert smoothed < unsmoothed


def test_a_method_that_the_judge_cannot_serve_takes_its_place_unless_both_are_named():
    bootstrap = {"uncertainty.method": "projected"}
    for scenario in (CHILDREN.changed(bootstrap), from_parameters(CHILDREN, bootstrap)[0]):
        assert run_scenario(scenario).summary["uncertainty"] == "projected"
    with pytest.raises(InputError, match="cannot be combined"):
        run_scenario(CHILDREN.changed(bootstrap | {"uncertainty.judge": "fullest"}))


@pytest.mark.slow
def test_the_offers_take_one_click(visit, tmp_path):
    visitor = visit().open()
    visitor.pop_up("notes")
    visitor.press("Far target: scale the odds").press("Better fit: use the latent model")
    expect(visitor.page.locator(".concerns")).to_have_count(0)
    wanted = load_scenario(example="new_york").changed(
        {"model.kind": "latent", "benchmark.method": "logit"}
    )
    found = pd.read_csv(visitor.download("CSV", tmp_path))
    assert_allclose(found[["estimate", "rmse"]], run_scenario(wanted).table[["estimate", "rmse"]])
    expect(visitor.page.get_by_role("button", name="use the latent model")).to_have_count(0)


@pytest.mark.slow
def test_the_data_page_asks_whether_they_are_percentages(visit, tmp_path):
    table = pd.DataFrame({"name": NAMES, "estimate": RATE, "se": SE})
    table.to_csv(tmp_path / "t.csv", index=False)
    visitor = visit().open("data", wait=False).upload(tmp_path / "t.csv").press("Yes, percentages")
    expect(visitor.page.get_by_text("Are they percentages?")).to_have_count(0)
    expect(visitor.unfold("Model").page.get_by_text("A rate or share, since")).to_be_visible()


@pytest.mark.slow
def test_the_command_opens_on_it_and_diagnostics_explains_it(browser):
    with dashboard() as (address, _):
        visitor = Visitor(browser, address).open()
        assert "example=new_york_children" in visitor.page.url
        visitor.open("diagnostics", wait=False)
        for text in (
            "Small places",
            "Leave-one-out calibration",
            "Are its predictions calibrated?",
        ):
            expect(visitor.page.get_by_text(text).first).to_be_visible(timeout=30_000)
        visitor.page.close()
        assert not visitor.faults
