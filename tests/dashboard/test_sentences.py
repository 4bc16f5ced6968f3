"""What the report says, against the table that it comes with."""

import re

import numpy as np
import pandas as pd
import pytest

from scenario_files import board_of, plain_text, report_of, scenario_of
from smallarea._shared import Quantity
from smallarea_dashboard import load_scenario
from smallarea_dashboard._run.analysis import analyse
from smallarea_dashboard._run.estimators import USUAL, run_estimators
from smallarea_dashboard._view.comparison import spread_sentence
from smallarea_dashboard._view.numbers import Style
from support import EXAMPLES

CHILDREN = pd.read_csv(EXAMPLES / "new_york" / "areas.csv").children


@pytest.fixture
def told(tmp_path):
    """The result table, and the report's text and cards, for a scenario with changes."""

    def tell(changes, scenario=None):
        outcome = analyse((scenario or load_scenario(example="new_york")).changed(changes))
        report = report_of(outcome, tmp_path)
        cards = " ".join(map(" ".join, board_of(report)[0]["cards"].values()))
        return outcome.table, f"{plain_text(report)} {plain_text(cards)}"

    return tell


def test_a_direct_target_says_which_areas_it_covers(told, tmp_path):
    rng = np.random.default_rng(0)
    x = rng.normal(size=100)
    y = np.where(x > 0.4, np.nan, 20 + 4 * x + 1.4 * rng.normal(size=100))
    areas = pd.DataFrame({"id": range(100), "y": y, "se": 1 + 0 * y, "x": x, "w": 100})
    roles = {
        "table": "areas.csv",
        "id": "id",
        "estimate": "y",
        "se": "se",
        "weight": "w",
        "covariates": "x",
    }
    settings = {f"data.{role}": name for role, name in roles.items()} | {
        "benchmark.target": "direct"
    }
    scenario = scenario_of(tmp_path, settings, areas=areas)
    table, text = told({"benchmark.scale": "total"}, scenario)
    assert (
        f"in the {np.isfinite(y).sum()} areas with a survey estimate, {100 * np.nansum(y):,.0f}, "
        f"which makes {100 * table.estimate.sum():,.0f} in all areas"
    ) in text
    table, text = told({"benchmark.spread": "posterior"}, scenario)
    assert f"variance was set to {table.estimate.var(ddof=0):.3g}." in text
    assert table.estimate.var() > table.bayes.var()


def test_an_uncertain_target_says_where_it_ended(told):
    table, text = told({"benchmark.target_se": 0.2})
    assert (
        f"ended at {np.average(table.estimate, weights=CHILDREN):.2f}%, for a target of 3.88%"
        in text
    )
    assert "to meet the target" not in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "present", "absent"),
    [
        ({"model.kind": "spatial"}, "uses the neighbours already", "not estimated to help"),
        (
            {"benchmark.target": None, "benchmark.spread": "posterior"},
            "for the spread",
            "the target",
        ),
        ({"data.weight": None}, "every area counting equally", "overall weighted mean"),
        ({"model.transform": "log"}, "Intervals are lognormal", "Intervals are normal"),
        ({"model.transform": "arcsine"}, "Intervals are beta", "unbiased"),
        ({"benchmark.bounds": [0, None]}, "kept at least 0%.", "inf."),
        ({}, "shares a gap out by weight × MSE", "least certain"),
    ],
)
def test_wording(told, changes, present, absent):
    text = told(changes)[1]
    assert present in text and absent not in text


def test_the_report_carries_every_concern(tmp_path):
    outcome = analyse(load_scenario(example="new_york"))
    page = report_of(outcome, tmp_path)
    red, noted = (
        plain_text(re.search(f'<ul class="{kind}">.*?</ul>', page)[0])
        for kind in ("concerns", "notes")
    )
    checks = outcome.result.diagnostics()
    assert {check.name for check in checks if check.concern} == {"trend", "moran", "agreement"}
    assert {check.name for check in checks if check.verdict in red} == {"trend", "agreement"}
    assert {check.name for check in checks if check.verdict in noted} == {"moran"}


def test_the_error_that_is_shown_is_the_one_behind_the_intervals(told, tmp_path):
    changes = {"model.kind": "latent", "benchmark.target": None}
    analytic = analyse(load_scenario(example="new_york").changed(changes)).table.rmse
    table, text = told(changes | {"uncertainty.method": "residual", "uncertainty.replicates": 20})
    seen = table.direct_se > 0
    assert f"→ {np.mean(analytic[seen] ** 2) ** 0.5:.2f} points" in text
    assert f"→ {np.mean(table.rmse[seen] ** 2) ** 0.5:.2f}" not in text
    arrays = board_of((tmp_path / "report.html").read_text(encoding="utf-8"))[1]
    np.testing.assert_allclose(arrays["rmse"], analytic, rtol=1e-6)


@pytest.mark.parametrize(("target", "side"), [(3.28, "Wider"), (4.5, "Narrower")])
def test_compare_says_which_way_a_spread_constraint_went(target, side):
    scenario = load_scenario(example="new_york").changed({"benchmark.target": target})
    outcomes = run_estimators(scenario, USUAL[1:3])[0]
    plain, spread = (np.cov(each.table.estimate, aweights=CHILDREN) for each in outcomes.values())
    assert (spread > plain) == (side == "Wider")
    assert f"{side}: “With spread”." in spread_sentence(outcomes, Style(Quantity(unit="%"), 2))
