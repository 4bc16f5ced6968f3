"""What must hold for any valid scenario. Hypothesis makes them, from simulated surveys."""

import io
import json
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from random_scenarios import cases
from scenario_files import board_of, plain_text, report_of, section
from smallarea_dashboard._exports.formats import FORMATS, summary_json
from smallarea_dashboard._exports.report import report

SEARCH = settings(
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
FIGURES = [
    "direct",
    "direct_se",
    "bayes",
    "bayes_rmse",
    "smoothed",
    "estimate",
    "rmse",
    "lower",
    "upper",
]


@SEARCH
@given(cases(), st.sampled_from([100.0, 1e5]), st.randoms(use_true_random=False))
@pytest.mark.slow
def test_units_and_the_order_of_rows_change_nothing(case, unit, random):
    order = random.sample(range(len(case.table)), len(case.table))
    with (
        case.outcome() as (plain, _),
        replace(case, table=case.table.iloc[order]).outcome() as (shuffled, _),
    ):
        pd.testing.assert_frame_equal(
            shuffled.table, plain.table.iloc[order].reset_index(drop=True)
        )
    with replace(case, unit=unit).outcome() as (scaled, _):
        # γ is found to half a percent, and a sampler's path depends on the last digit of its data.
        slack = 0.5 if "rhat" in plain.summary["model"] else 0.005
        differences = (scaled.table[FIGURES] / unit - plain.table[FIGURES]).abs().max(axis=1)
        assert (differences <= slack * plain.table.bayes_rmse).all()


def _figure(case, table, group, surveyed):
    """A group's weighted mean or total, of the areas that a target covers."""
    inside = (case.table.region == group) | (group == "overall")
    inside &= case.table.y.notna() | (not surveyed)
    total = case.table.w[inside] @ table[inside]
    return total if "benchmark.scale" in case.settings else total / case.table.w[inside].sum()


@SEARCH
@given(cases())
def test_targets_hold_and_limits_stay_in_range(case):
    with case.outcome() as (outcome, _):
        table, benchmark = outcome.table, outcome.scenario.benchmark
    wanted = dict(case.in_unit.get("benchmark.regions", {}))
    if isinstance(benchmark.target, float) and not benchmark.target_se:
        wanted["overall"] = benchmark.target
    for group, target in wanted.items():
        assert_allclose(_figure(case, table.estimate, group, False), target, rtol=1e-9)
    if benchmark.target == "direct":
        for group in {"overall", *(table.region if benchmark.regions else ())}:
            assert_allclose(
                _figure(case, table.estimate, group, True),
                _figure(case, case.table.y, group, True),
                rtol=1e-9,
            )
    if benchmark.target_se:
        before, after = (
            _figure(case, table[stage], "overall", False) for stage in ("smoothed", "estimate")
        )
        assert 0 < (after - before) / (benchmark.target - before) < 1

    low, high = benchmark.bounds or (0, 1)
    assert ((low <= table.lower) & (table.lower <= table.upper) & (table.upper <= high)).all()
    assert table.estimate.clip(low, high).between(table.lower, table.upper).all()
    assert table.estimate.between(low, high).all() or any(
        "negative or above" in text for text in outcome.warnings
    )
    threshold = outcome.scenario.uncertainty.threshold
    assert table.exceeds.between(0, 1).all()
    assert (table.exceeds[table.lower > threshold] > 0.974).all()
    assert (table.exceeds[table.upper <= threshold] < 0.026).all()
    assert ((table.rank_lower >= 1) & (table.rank_upper <= len(table))).all()
    assert table["rank"].between(table.rank_lower, table.rank_upper).all()


def _written_numbers(text):
    """Each number in a text, with half a unit of its last digit."""
    pattern = r"(?<![\w.])([−-]?)(\d[\d,]*\d|\d)(?:\.(\d+))?(?:e−(\d+))?"
    for sign, whole, part, power in re.findall(pattern, text):
        value, scale = float(f"{whole.replace(',', '')}.{part}"), 10.0 ** -int(power or 0)
        zeros = (
            0
            if part or value < 1000
            else len(str(int(value))) - max(3, len(str(int(value)).rstrip("0")))
        )
        yield scale * (-value if sign else value), 0.5001 * scale * 10.0 ** (zeros - len(part))


@SEARCH
@given(cases())
@pytest.mark.slow
def test_every_number_in_the_reports_sentences_is_in_the_result(case):
    """Each sentence is held to the few figures that it may be about, worked out from the table."""
    with (
        replace(case, unit=100.0).changed(export__report_omits=None).outcome() as (outcome, folder)
    ):
        page, table, summary = report_of(outcome, folder), outcome.table, outcome.summary
    model, final = (
        _figure(case, table[stage], "overall", False) for stage in ("bayes", "estimate")
    )
    variances = [
        np.cov(table[stage], aweights=case.table.w, ddof=0) for stage in ("bayes", "estimate")
    ]
    target = [
        100 * case.in_unit[key]
        for key in ("benchmark.target", "benchmark.target_se")
        if key in case.in_unit
    ]
    bounds = outcome.scenario.benchmark.bounds or ()
    counts = [
        len(summary["benchmarks"]),
        len(summary["benchmarks"]) - 1,
        table.estimate.isin(bounds).sum(),
    ]

    headline = plain_text(re.search(r'<p class="sentence"[^>]*>(.*?)</p>', page)[1])
    headline = re.sub(r"less than [\d.]+", "", headline)
    moved = (table.smoothed - table.bayes).abs().mean()
    subjects = [(headline, [moved, model, final, *np.sqrt(variances), *target, *counts])]
    fit = summary["model"]
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", plain_text(section(page, "Methods"))):
        figures = {
            "Estimates for": [len(table), table.sampled.sum(), fit.get("chains"), fit.get("rhat")],
            "The variance between": [fit["sigma2"], fit.get("rho")],
            "It has effects": fit.get("variances", {}).values(),
            "The design effect": [fit.get("design_effect")],
            "They were smoothed": [summary["links"], summary["gamma"]],
            "They were benchmarked": [
                final,
                _figure(case, table.estimate, "overall", True),
                table.direct.count(),
                *target,
                *counts,
            ],
            "Their weighted variance": variances[1:],
            "They were kept": bounds,
            "The regions' own": [summary.get("regions", {}).get("gamma")],
            "Mean squared errors": [10, 0],
            "Intervals are": [95],
            "An estimate counts": [16.5, 33.3],
        }
        subjects.append(
            (
                sentence,
                next((each for start, each in figures.items() if sentence.startswith(start)), []),
            )
        )
    assert len(subjects) > 6
    for sentence, figures in subjects:
        for value, slack in _written_numbers(sentence):
            assert any(each is not None and abs(each - value) <= slack for each in figures), (
                value,
                sentence,
            )
    if outcome.scenario.benchmark.target is not None:
        said = next(
            sentence for sentence, _ in subjects if sentence.startswith("They were benchmarked")
        )
        assert any(abs(final - value) <= slack for value, slack in _written_numbers(said))


def _read_map(file):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.gpkg" if file.getvalue().startswith(b"SQLite") else "map.geojson")
        path.write_bytes(file.getvalue())
        return gpd.read_file(path)


def _all_numbers(value):
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _all_numbers(item)
    elif isinstance(value, float):
        yield value


@settings(SEARCH, max_examples=25)
@given(cases(), st.floats(0.18, 0.35))
@pytest.mark.slow
def test_no_export_gives_away_a_suppressed_figure(case, limit):
    case = replace(case, unit=100.0).changed(uncertainty__caution_cv=limit, export__suppress=True)
    with (
        case.outcome() as (outcome, _),
        case.changed(uncertainty__caution_cv=9, export__suppress=False).outcome() as (pinned, _),
    ):
        table = outcome.table
        files = {
            ending: FORMATS[ending](outcome)
            for ending in (
                ".csv",
                ".xlsx",
                ".parquet",
                *((".gpkg", ".geojson") if case.mapped else ()),
            )
        }
        page, summary = (
            report(outcome, pinned=("Before", pinned)),
            json.loads(summary_json(outcome)),
        )
    hidden = (table.reliability == "unreliable").to_numpy()
    assume(hidden.any())
    sheets = pd.read_excel(io.BytesIO(files.pop(".xlsx")), None, engine="openpyxl")
    readers = {".csv": pd.read_csv, ".parquet": pd.read_parquet}
    tables = [
        readers.get(ending, _read_map)(io.BytesIO(content)) for ending, content in files.items()
    ]
    for each in (*tables, sheets["Estimates"]):
        figures = each[[*FIGURES, "cv", "exceeds", "rank", "rank_lower", "rank_upper"]].astype(
            float
        )
        assert figures[hidden].isna().all(axis=None)
        assert_allclose(figures.estimate[~hidden], table.estimate[~hidden])

    header, arrays = board_of(page)
    assert all(
        np.isnan(values[hidden]).all() for name, values in arrays.items() if name != "reliability"
    )
    assert not hidden[header.get("figure", {}).get("rows", [])].any()
    rows = re.findall(r"<tr><td>(a\d\d)</td>(.*?)</tr>", page)
    cards = [(table.id[int(row)], " ".join(card)) for row, card in header["cards"].items()]
    for area, text in rows + cards:
        assert area not in set(table.id[hidden]) or not re.search(r"\d\.\d", text)
    still = re.search(r'class="still-finding".*?class="board-frame"', page)[0]
    words = (
        plain_text(re.sub('<ul class="concerns">.*?</ul>', "", still))
        + str(header["finding"])
        + header["headline"]
    )
    assert not set(table.id[hidden]) & set(re.findall(r"a\d\d", words))

    # A group of one area has that area's figure under another name.
    if hidden[0]:
        assert not re.search(r"<td>alone</td><td>\d", page) and "7.31" not in section(
            page, "Scenario"
        )
        elsewhere = [
            *_all_numbers(summary["benchmarks"]),
            *(
                sheets.get(name, pd.DataFrame()).select_dtypes("number").to_numpy().ravel()
                for name in ("Benchmarks", "Regions")
            ),
        ]
        found = np.hstack([[], *elsewhere])
        assert not np.isclose(
            found[:, None], table.loc[0, ["bayes", "estimate"]].to_numpy(float), rtol=1e-9, atol=0
        ).any()
