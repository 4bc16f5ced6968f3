"""The finding, the classes, the concerns and their mends, against what the result table gives."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smallarea_dashboard import load_scenario
from smallarea_dashboard._intake.project import Project
from smallarea_dashboard._pages.state.history import History
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._run.concerns import grave_ones
from smallarea_dashboard._run.offers import fractions_offer, mend
from smallarea_dashboard._view.board import palette_of
from smallarea_dashboard._view.classes import class_breaks, natural_breaks
from smallarea_dashboard._view.finding import finding
from smallarea_dashboard._view.notices import notices_of
from smallarea_dashboard._view.slider import slider_facts

CHILDREN = load_scenario(example="new_york_children")


def said(scenario):
    analysis = analyse(scenario)
    found = finding(analysis, palette_of(analysis).style)
    return found.lead, found.detail, analysis


def given(folder, estimates, error, regions=None):
    """Estimates with a known error, so that an interval is ± 1.96 errors."""
    table = pd.DataFrame({"id": list("ABCDEF"), "y": estimates, "se": error, "people": 100})
    table.assign(part=regions).to_csv(folder / "t.csv", index=False)
    text = (
        'version = 1\n[model]\nkind = "given"\n[data]\ntable = "t.csv"\nid = "id"\nestimate = "y"\n'
    )
    text += 'se = "se"\nweight = "people"\n' + ('region = "part"\n' if regions else "")
    (folder / "s.toml").write_text(text, encoding="utf-8")
    return load_scenario(folder / "s.toml")


@pytest.mark.parametrize(
    ("error", "lead", "detail"),
    [
        (1, "Highest in F, at 30.0 (95% interval 28.0 to 32.0), against 15.0 overall.", "2 are .* 4 clearly"),
        (3, "F has the highest estimate, .* overlaps with 1 other area.", "1 is .* none clearly"),
        (9, "F has the highest estimate, .* but that may be chance.", "none is .* none clearly"),
    ],
)  # fmt: skip
def test_a_finding_is_as_strong_as_its_intervals(tmp_path, error, lead, detail):
    found = said(given(tmp_path, [10, 10, 10, 10, 20, 30], error))
    assert found[0] == lead or re.fullmatch(lead, found[0])
    assert re.search(detail, found[1])


def test_a_region_leads_only_if_it_is_clearly_above_the_whole(tmp_path):
    regions = ["07", "07", "West", "West", "East", "East"]
    lead, detail, _ = said(given(tmp_path, [30, 26, 10, 10, 10, 10], 1, regions))
    assert lead.startswith("Highest in Region 07, at 28.0 (95% interval 26.6 to 29.4)")
    assert detail.endswith("is A, at 30.0.")
    assert said(given(tmp_path, [30, 1, 15, 15, 15, 15], 1, regions))[0].startswith("Highest in A,")


@pytest.mark.parametrize("example", ["new_york_children", "us_counties", "north_carolina"])
def test_the_counts_are_those_of_the_table(example):
    lead, detail, analysis = said(load_scenario(example=example))
    table, weights = analysis.table, analysis.result.weights
    overall = np.average(table.estimate, weights=weights)
    above, below = (table.lower > overall).sum(), (table.upper < overall).sum()
    assert re.search(f", {above} (is|are) clearly above .* and {below} clearly below", detail)
    assert table.name[table.estimate.idxmax()] in lead + detail
    assert (
        ("if the intervals hold" in detail) == ("casts doubt" in lead) == (example == "us_counties")
    )
    assert ("so probably more" in lead) == (example == "new_york_children")


def test_a_region_that_is_only_a_code_gets_the_name_that_its_areas_share():
    scenario = load_scenario(example="us_counties").changed(
        {"data.region": None, "data.region_prefix": 2}
    )
    assert said(scenario)[0].startswith("MI (26) has the highest")


def test_a_suppressed_area_is_never_the_finding(tmp_path):
    scenario = given(tmp_path, [10, 10, 10, 12, 20, 30], [1, 1, 1, 5, 1, 20])
    lead, detail, _ = said(scenario.changed({"export.suppress": True}))
    assert lead.startswith("Highest in E (of those shown)") and "the 4 areas shown" in detail
    assert "30" not in lead + detail


def test_the_legend_does_not_depend_on_a_suppressed_figure(tmp_path):
    def breaks(hidden, folder):
        folder.mkdir()
        scenario = given(folder, [10, 11, 13, 16, 20, hidden], [1, 1, 1, 1, 1, 60])
        return palette_of(analyse(scenario.changed({"export.suppress": True}))).value.breaks

    assert breaks(77, tmp_path / "first") == breaks(94, tmp_path / "second")


def test_impossible_or_unreliable_figures_are_not_passed_off_as_findings(tmp_path):
    assert "no finding" in said(CHILDREN.changed({"benchmark.target": 150}))[0]
    scenario = given(tmp_path, [30, 30, 10, 10, 10, 35], [1, 1, 1, 1, 1, 15], list("aabbcc"))
    assert said(scenario)[1].endswith("is F, at 35.0, which is unreliable.")


def test_natural_breaks_beat_every_other_division():
    values = np.sort(np.random.default_rng(0).lognormal(size=14))

    def scatter(cuts):
        return sum(len(part) * part.var() for part in np.split(values, cuts))

    found = scatter(np.searchsorted(values, natural_breaks(values, 4)))
    assert_allclose(found, min(map(scatter, combinations(range(1, 14), 3))))


@pytest.mark.parametrize("scheme", ["natural", "quantile", "equal"])
@pytest.mark.parametrize(
    "values", [[2.0] * 9, [1.0, 5.0], [0.0] * 400 + [1e6], list(range(-500, 500))]
)
def test_breaks_rise_whatever_the_values(scheme, values):
    breaks = class_breaks(np.array(values, dtype=float), scheme, 7, 1)
    assert 1 <= len(breaks) <= 6 and np.all(np.diff(breaks) > 0)


def test_the_classes_tell_the_highest_areas_apart():
    def classes_in_the_bronx(scheme):
        analysis = analyse(CHILDREN.changed({"export.classes": scheme}))
        highest = analysis.table.estimate.nlargest(20)
        return len(set(np.searchsorted(palette_of(analysis).value.breaks, highest, "right")))

    assert classes_in_the_bronx("natural") >= 3 and classes_in_the_bronx("quantile") == 1


def test_the_curve_is_the_stated_error_at_each_gamma():
    scenario = CHILDREN.changed({"benchmark.target": None})

    def error(gamma):
        return np.sqrt(
            np.mean(analyse(scenario.changed({"smoothing.gamma": gamma})).table.rmse ** 2)
        )

    curve = slider_facts(analyse(scenario))["curve"]
    for gamma, change in curve[::4]:
        assert_allclose(change, error(gamma) / error(0) - 1, atol=1e-9)
    assert min(curve, key=lambda point: point[1])[0] == analyse(scenario).result.gamma


def test_the_opening_example_has_only_notes():
    analysis = analyse(CHILDREN)
    found = notices_of(analysis, palette_of(analysis).style)
    assert found and not any(notice.is_concern for notice in found)


@pytest.mark.parametrize(
    ("example", "changes", "concern"),
    [
        ("new_york", {}, "agreement"),
        ("new_york_children", {"smoothing.gamma": 5}, "smoothing"),
        ("new_york_children", {"benchmark.target": 6}, "targets"),
        ("new_york", {"benchmark.target": 0.5}, "range"),
    ],
)
def test_a_concerns_button_takes_it_away(example, changes, concern):
    scenario = load_scenario(example=example).changed(changes)
    analysis = analyse(scenario)
    assert concern in grave_ones(analysis.details)
    after = analyse(mend(scenario, analysis, concern).scenario)
    assert concern not in {check.name for check in after.result.diagnostics() if check.concern}
    assert after.table.estimate.min() >= 0


def test_a_change_that_would_not_mend_it_is_not_offered():
    scenario = CHILDREN.changed({"benchmark.regions": {"Bronx": 12}})
    analysis = analyse(scenario)
    assert "targets" in grave_ones(analysis.details) and mend(scenario, analysis, "targets") is None


def test_fractions_under_a_percent_sign_are_put_right_in_one_step(tmp_path):
    scenario = given(tmp_path, [0.1, 0.1, 0.1, 0.1, 0.2, 0.3], 0.01).changed({"unit": "%"})
    mended = fractions_offer(scenario, analyse(scenario)).scenario
    assert "at 30.0% (95% interval 28.0 to 32.0%)" in said(mended)[0]
    assert fractions_offer(mended, analyse(mended)) is None
    assert fractions_offer(CHILDREN, analyse(CHILDREN)) is None


def test_history_goes_back_and_forward_and_forgets_what_a_new_step_replaces():
    first, second, third = (Project(CHILDREN.changed({"benchmark.target": k})) for k in (3, 4, 5))
    history = History()
    for project in (
        first,
        second,
        second,
        Project(second.scenario.changed({"export.suppress": True})),
    ):
        history.note(project)
    assert history.back(second) is first and history.back(first) is first
    assert history.forward(first) is second
    history.back(second)
    history.note(third)
    assert history.forward(third) is third and history.back(third) is first
