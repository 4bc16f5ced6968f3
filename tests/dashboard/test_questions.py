"""Groups, counts and budgets in files and sentences, and figures as people say them."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from scenario_files import board_of, plain_text
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._exports.formats import FORMATS
from smallarea_dashboard._exports.report import report
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._run.groups import published_groups
from smallarea_dashboard._run.scales import with_scale
from smallarea_dashboard._run.suppression import published, published_warnings
from smallarea_dashboard._view.board import palette_of
from smallarea_dashboard._view.comparison import difference_sentence
from smallarea_dashboard._view.gain import Gain, headline
from smallarea_dashboard._view.look import Look, look_from, look_parameters
from smallarea_dashboard._view.money import Moves, absorption_tables
from smallarea_dashboard._view.together import comparisons, together

CHILDREN = load_scenario(example="new_york_children")
MONEY = {"export.counts": True, "allocation.budget": 1e7}


def said(analysis):
    return plain_text(headline(analysis, palette_of(analysis).style))


def test_groups_on_the_command_line(command, tmp_path):
    out = tmp_path / "groups.csv"
    status, text, _ = command(
        "run", "--example", "new_york", "--groups-by", "borough", "--groups-out", out
    )
    result = run_scenario(load_scenario(example="new_york")).result
    wanted = result.groups(pd.read_csv(io.StringIO(text), index_col="id").region)
    pd.testing.assert_frame_equal(pd.read_csv(out), wanted)
    assert status == 0
    assert "need each other" in command("run", "--example", "new_york", "--groups-out", out)[2]
    unknown = command("run", "--example", "new_york", "--groups-by", "burough", "--groups-out", out)
    assert unknown[0] == 2 and "'borough'" in unknown[2]


def test_the_headline_runs_from_the_survey_to_the_final_figures():
    analysis = analyse(CHILDREN)
    table = analysis.table
    before, after = (
        " / ".join(
            f"{100 * each.mean():.0f}"
            for each in (cv <= 0.165, cv.between(0.165, 0.333), ~(cv <= 0.333))
        )
        for cv in (table.direct_se / table.direct, table.cv)
    )
    seen = table.direct_se > 0
    gain = 1 - np.linalg.norm(table.rmse[seen]) / np.linalg.norm(table.direct_se[seen])
    assert f"{before}% → {after}%" in said(analysis)
    assert f"typical error by {gain:.0%}, by the model's own estimate" in said(analysis)
    assert "raise the survey's" in said(analyse(CHILDREN.changed({"smoothing.gamma": 100})))


def test_turning_the_recommended_gamma_off_does_not_improve_the_headline():
    recommended, off = (
        Gain.of(analyse(CHILDREN.changed({"smoothing.gamma": gamma})).details).errors[1]
        for gamma in (None, 0)
    )
    assert recommended < off


@pytest.mark.parametrize("target", [0.0388, 9.0])
def test_the_gain_is_withheld_where_a_concern_undermines_it(target):
    text = said(analyse(CHILDREN.changed({"benchmark.target": target})))
    assert "the gain is not stated" in text and "→ unknown" in text and "cuts" not in text


@pytest.mark.parametrize(
    ("example", "figure"), [("us_counties", "9.5%"), ("north_carolina", "2.0 per 1,000")]
)
def test_figures_are_shown_as_people_say_them_and_stored_as_they_are(example, figure):
    scenario = load_scenario(example=example)
    analysis = analyse(scenario)
    assert figure in said(analysis) and "0.00" not in said(analysis)
    assert analysis.table.equals(analyse(scenario.changed({"show_per": None})).table)


def test_data_with_a_scale_of_their_own_are_rescaled_from_it():
    assert "38.8 per 1,000" in said(analyse(CHILDREN.changed({"show_per": 1000})))


@pytest.mark.parametrize("example", ["us_counties", "new_york_years"])
def test_targets_keep_their_meaning_as_counts(example):
    regions = "state_targets.csv" if example == "us_counties" else {"Bronx": {2014: 31.0}}
    scenario = load_scenario(example=example).changed(
        {"benchmark.regions": regions, "smoothing.gamma": 0}
    )
    analysis = analyse(scenario)
    counted = with_scale(scenario, analysis, "count")
    assert counted.benchmark.scale == "count"
    assert_allclose(analyse(counted).whole.table.estimate, analysis.whole.table.estimate, rtol=1e-8)


def with_one_suppressed(**more):
    cvs = analyse(CHILDREN).table.cv.nlargest(2)
    settings = {
        "uncertainty.caution_cv": cvs.mean(),
        "export.suppress": True,
        "export.counts": True,
    }
    return analyse(CHILDREN.changed(settings | more)), cvs.index[0]


def test_the_rest_of_the_budget_does_not_give_a_suppressed_figure_away():
    analysis, row = with_one_suppressed(**MONEY)
    table, smallest = published(analysis), analysis.table.allocation.idxmin()
    blank = table.filter(regex="^(estimate|count|allocation)").isna()
    assert list(blank.sum()) == [2] * 7 and blank.loc[[row, smallest]].all(axis=None)
    assert f"{table.name[smallest]} is suppressed too" in published_warnings(analysis)[-1]
    arrays = board_of(report(analysis))[1]
    for name in ("count", "count_lower", "share", "share_upper", "share_rest", "allocation"):
        assert list(np.isnan(arrays[name])) == list(blank.allocation), name


def test_no_group_gives_a_suppressed_figure_away():
    analysis, row = with_one_suppressed()
    table, style = analysis.table, palette_of(analysis).style
    regions = published_groups(analysis, "borough").set_index("group")
    assert list(regions.index[regions[["estimate", "lower", "count"]].isna().all(axis=1)]) == [
        table.region[row]
    ]
    assert published_groups(analysis, "nta").set_index("group").estimate.isna()[table.id[row]]
    for rows in ([row], [row, row + 1]):
        assert "%" not in together(analysis, style, np.array(rows))
    assert plain_text(comparisons(analysis, style, row + 1, row)).count("Suppressed") == 2


def test_winners_losers_and_who_absorbs_the_benchmark():
    first, second = (
        analyse(CHILDREN.changed(MONEY | {"benchmark.target": t})) for t in (3.88, 4.5)
    )
    change = second.table.allocation - first.table.allocation
    moves = Moves(first, second, second.scenario.allocation, np.zeros(197, dtype=bool))
    assert f"{change.clip(lower=0).sum():,.0f} changes hands" in moves.sentence()
    assert list(moves.table(-1).Losers) == list(first.table.name[change.nsmallest(6).index])
    counted = analyse(with_scale(second.scenario, second, "count"))
    assert "from 3.88% to 4.50%" in difference_sentence(first, counted, palette_of(first).style)
    table = second.table
    moved = (
        ((table.estimate - table.smoothed) * second.result.weights.array)
        .groupby(table.region)
        .sum()
    )
    regions = absorption_tables(second, palette_of(second).style)[1].set_index("Region")
    assert regions["Of the move"]["Bronx"] == f"{moved.Bronx / moved.sum():.1%}"


def test_the_workbook_has_a_key_to_every_column():
    settings = MONEY | {
        "uncertainty.ranks": True,
        "uncertainty.threshold": 20.0,
        "model.draws": 400,
    }
    analysis = analyse(load_scenario(example="new_york_years").changed(settings))
    sheets = pd.read_excel(io.BytesIO(FORMATS[".xlsx"](analysis)), None, engine="calamine")
    for name in ("Estimates", "Changes", "Benchmarks"):
        assert list(sheets["Key"].query("sheet == @name").column) == list(sheets[name])


def test_the_report_and_the_address_keep_what_was_on_screen():
    look = Look(
        ("rmse", "change"),
        two_maps=True,
        tab="counts",
        area="BK0101",
        group=("BX0101", "MN0101"),
        focus="Bronx",
    )
    assert look_from(look_parameters(look)) == look
    header = board_of(report(analyse(CHILDREN), look))[0]
    assert (header["panels"], header["tab"], header["focus"]) == (["rmse", "change"], "counts", 0)
