"""Simulated files whose layout can mislead a guess. Each gives its figures, at once or after a question."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from dropping import CODES, NAMES, PEOPLE, RATE, SE, answer, csv, drop, labels, squares, table
from smallarea import InputError
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._intake.interview import edited
from smallarea_shapes import File, read_boundaries, read_table
from smallarea_shapes._tables.numbers import suspect_codes
from support import WRITTEN_BY_R

YEARS = {2021: RATE, 2022: RATE + 1, 2023: RATE + 3}
LONG = np.concatenate(list(YEARS.values()))


def result(project, **changes):
    assert not project.questions
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return run_scenario(project.scenario.changed({"model.kind": "fay-herriot"} | changes))


def figures(project):
    return result(project).table


def records(count=900):
    rng = np.random.default_rng(5)
    return rng, pd.DataFrame(
        {"county": rng.integers(1, 13, count), "weight": rng.uniform(20, 80, count)}
    )


def means(frame, value, by="county"):
    return (frame.weight * value).groupby(frame[by]).sum() / frame.weight[value.notna()].groupby(
        frame[by]
    ).sum()


def by_number(found):
    return found.set_index(found.id.astype(int)).sort_index()


def book(**sheets):
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    return File("book.xlsx", buffer.getvalue())


def test_rates_that_are_withheld_come_from_their_counts():
    deaths = np.arange(5, 35)
    rate, se = (1e5 * deaths / PEOPLE).round(1), (1e5 * deaths**0.5 / PEOPLE).round(1)
    columns = {"Code": CODES, "Deaths": deaths, "Population": PEOPLE}
    columns |= {
        "Crude Rate": np.where(deaths < 25, "Unreliable", rate),
        "Crude Rate Standard Error": se,
    }
    project = drop(table(columns))
    found = result(project, model__kind="latent").table
    assert_allclose(found.direct, rate, atol=0.05)
    assert_allclose(found.direct_se, se)
    assert project.scenario.unit == "per 100,000"
    wrong = {"data__estimate": "Deaths", "data__events": None, "data__per": None, "unit": None}
    assert "the error of 'Crude Rate'" in " ".join(result(project, **wrong).warnings)


def test_a_code_that_recurs_in_another_state_is_another_area():
    rng, frame = records()
    frame = frame.assign(state=rng.choice([6, 41], 900), income=rng.normal(50, 9, 900).round(1))
    project = answer(drop(table(frame)), "county within state")
    frame["both"] = 100 * frame.state + frame.county
    assert_allclose(by_number(figures(project)).direct, means(frame, frame.income, "both"))
    assert (
        "recur in several values of 'state'" in result(project, survey__area="county").warnings[0]
    )
    areas = [f"{code // 100:02}{code % 100:03}" for code in sorted(set(frame.both))]
    mapped = drop(table(frame[["state", "county", "weight", "income"]]), squares(GEOID=areas))
    assert_allclose(figures(mapped).direct, means(frame, frame.income, "both"))


def test_codes_for_no_answer_are_asked_about_and_hold_for_their_column_alone():
    rng, frame = records()
    days = pd.Series(rng.choice([*range(31), 0, 0, 0, 77, 99], 900))
    project = answer(drop(table(frame.assign(days=days))), "They are missing")
    assert_allclose(by_number(figures(project)).direct, means(frame, days.mask(days > 30)))

    smokes = pd.Series(rng.choice([1, 2, 2, 2, 7, 9], 900))
    project = answer(
        answer(drop(table(frame.assign(smokes=smokes))), "smokes = 1"), "They are missing"
    )
    expected = means(frame, (smokes == 1).astype(float).mask(smokes > 2))
    for missing in (project.scenario.data.missing, {"SMOKES": [7, 9]}, ["7", "9"]):
        assert_allclose(by_number(result(project, data__missing=missing).table).direct, expected)
    assert len(result(project, data__missing={"county": [7]}).table) == 11
    with pytest.raises(InputError, match="Did you mean 'smokes'"):
        result(project, data__missing={"smoke": [7]})


@pytest.mark.parametrize(
    ("answers", "codes"),
    [
        ([*range(18, 86)], [98, 99]),
        ([1, 2, 3, 4, 5], [8, 9]),
        ([*range(11)], [77, 88, 99]),
        ([1, 2], [-9, -8]),
        ([*range(1, 8)], []),
        ([*range(10)], []),
        ([*range(100)], []),
        ([*range(-3, 4)], []),
        ([0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 4], []),
    ],
)
def test_codes_are_told_from_the_end_of_a_scale(answers, codes):
    values = pd.Series(np.r_[np.resize(answers, 1000), np.repeat(codes, 8)], dtype=float)
    assert suspect_codes(values) == codes


@pytest.mark.parametrize(
    "design", ["stratified", "paired", "plain", "brr", "fay", "calibrated", "bootstrap", "rescaled"]
)
def test_replicate_weights_get_rs_errors_or_a_question(design):
    path, errors = WRITTEN_BY_R / f"{design}.csv.gz", pd.read_csv(WRITTEN_BY_R / "errors.csv")
    project = drop(File(path.name, path.read_bytes()))
    assert bool(project.questions) == (design in ("calibrated", "bootstrap", "rescaled"))
    if design == "rescaled":
        project = answer(project, "Bootstrap")
    if design == "calibrated":
        project = answer(project, "stratified jackknife")
    if design == "bootstrap":  # R's factor depends on the strata, which the weights do not show
        factor = (
            pd.read_csv(WRITTEN_BY_R / "factors.csv").set_index("design").factor[design].iloc[0]
        )
        project = edited(project, project.scenario.changed({"survey.replicate_scale": factor}))
    found = result(project, model__variance_smoothing="none").table
    assert_allclose(found.direct_se, errors.se[errors.design == design], rtol=1e-6)


def test_replicate_weights_that_are_not_used_are_named():
    project = drop(File("r.csv.gz", (WRITTEN_BY_R / "plain.csv.gz").read_bytes()))
    outcome = result(project, survey__replicates=None, survey__replicate_method=None)
    assert "'rep.1' to 'rep.16' are not used" in outcome.warnings[0]


@pytest.mark.parametrize("form", ["annotated", "written"])
def test_a_top_code_is_a_bound_and_no_figure(form):
    rows = [
        [code, str(int(3000 * rate)), str(int(3000 * se))]
        for code, rate, se in zip(CODES, RATE, SE, strict=True)
    ]
    rows[2][1:] = ["250001", "-333333333"] if form == "annotated" else ["250,000+", "***"]
    rows[4][1:] = ["2499", "-333333333"] if form == "annotated" else ["2,500-", "***"]
    outcome = result(
        drop(
            File("acs.json", json.dumps([["GEO_ID", "B19013_001E", "B19013_001M"], *rows]).encode())
        )
    )
    assert list(np.flatnonzero(outcome.table.direct.isna())) == [2, 4]
    (warning,) = (text for text in outcome.warnings if "contradicts" in text)
    assert f"{CODES[2]} (at least 250,00" in warning and f"{CODES[4]} (at most 2," in warning


def test_sheets_whose_headings_differ_in_case_are_asked_about():
    first = {"Code": CODES, "State": "X", "County": NAMES, "Smokers": RATE, "Smokers SE": SE}
    second = {"Code": CODES, "State": "X", "COUNTY": NAMES, "Obese": RATE + 9, "Obese SE": SE}
    assert_allclose(figures(answer(drop(book(Main=first, Extra=second)), "Extra")).direct, RATE + 9)


def test_a_verdict_is_no_part_of_the_id_and_a_total_that_is_broken_down_is_left_out():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"Area Code": CODES * 3, "Area Name": NAMES * 3, "Category": ""})
    rows = rows.assign(**{"Time period": np.repeat(list(YEARS), 30), "Value": LONG})
    totals = [
        ["N1", "Norland", part, year, 15] for year in YEARS for part in ("", "Poorest", "Richest")
    ]
    rows = pd.concat([pd.DataFrame(totals, columns=rows.columns), rows])
    rows = rows.assign(**{"Lower CI 95": rows.Value - 2, "Upper CI 95": rows.Value + 2})
    rows["Compared to region"] = rng.choice(["Better", "Similar", "Worse"], len(rows))
    found = figures(answer(answer(drop(table(rows)), "2022"), "leave out N1"))
    assert list(found.id) == CODES and found.region.isna().all()
    assert_allclose(found.direct, YEARS[2022])


def test_areas_with_their_clusters_and_weights_are_no_records():
    columns = {"region": np.repeat(NAMES[:3], 10), "district": CODES, "wt_hh": PEOPLE * 1.1}
    columns |= {"num_ea": np.resize([2, 5, 9], 30), "poor": RATE / 100, "poor_var": (SE / 100) ** 2}
    assert_allclose(figures(drop(table(columns))).direct, RATE / 100)


def test_rows_with_no_id_are_numbered_and_may_follow_the_shapes():
    figures_alone = csv(estimate=RATE, se=SE)
    assert list(figures(answer(drop(figures_alone), "number the rows")).id) == [
        str(k + 1) for k in range(30)
    ]
    project = answer(drop(figures_alone, squares(name=NAMES)), "in the order of the shapes")
    outcome = result(project)
    assert list(outcome.table.name) == NAMES and "by their order alone" in outcome.warnings[0]
    with pytest.raises(InputError, match=r"cannot be combined with data\.id"):
        result(project, data__id="se")


@pytest.mark.parametrize("form", ["{} {}", "{} - {}", "{1} ({0})"])
def test_a_cell_with_a_code_and_a_name_joins_on_the_code(form):
    places = [form.format(*each) for each in zip(CODES, NAMES, strict=True)]
    project = drop(csv(place=places, rate=RATE, se=SE), squares(code=CODES[::-1]))
    assert dict(zip(figures(project).id, figures(project).direct, strict=True)) == dict(
        zip(CODES, RATE, strict=True)
    )


def two_headers(upper, lower):
    rows = (
        ",".join([code, *(f"{each[k]:.1f},{SE[k]}" for each in YEARS.values())])
        for k, code in enumerate(CODES)
    )
    return File("pay.csv", "\n".join([upper, lower, *rows]).encode())


ACROSS = {
    "suffixes": lambda: table(
        {"code": CODES, "population_2020": PEOPLE}
        | {
            f"{name}_{year}": own
            for year in YEARS
            for name, own in (("rate", YEARS[year]), ("se", SE))
        }
    ),
    "merged cells": lambda: two_headers("Code,2021,,2022,,2023,", ",Pay,se,Pay,se,Pay,se"),
    "repeated years": lambda: two_headers(
        "Code,2021,2021,2022,2022,2023,2023", ",Pay,se,Pay,se,Pay,se"
    ),
    "errors that follow": lambda: two_headers("Pay by area", "Code,2021,se,2022,se,2023 (p),se"),
    "limits in rows": lambda: table(
        {
            "unit,geo\\time": [
                f"{unit},{code}" for unit in ("PC_LW95", "PC_POP", "PC_UP95") for code in CODES
            ]
        }
        | {
            f"{year} ": np.r_[own - 1.959964 * SE, own, own + 1.959964 * SE]
            for year, own in YEARS.items()
        }
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", ACROSS)
def test_years_across_columns_become_periods_or_one_is_chosen(form):
    project = drop(ACROSS[form]())
    one, every = figures(answer(project, "2022")), figures(answer(project, "All of them"))
    assert_allclose(one.direct, YEARS[2022])
    assert list(every.period) == list(np.repeat(list(YEARS), 30))
    assert_allclose(every[["direct", "direct_se"]], np.c_[LONG, np.tile(SE, 3)], rtol=1e-5)


def test_one_years_error_never_stands_for_the_others():
    columns = {"code": CODES, "rate 2021": RATE, "rate 2022": RATE + 1, "se 2022": SE}
    settings = {"data.years_across": True, "data.period": "period", "data.estimate": "rate"}
    with pytest.raises(InputError, match="'se 2022' is one column"):
        run_scenario(drop(table(columns)).scenario.changed(settings | {"data.se": "se 2022"}))


def test_a_code_for_none_is_0_and_one_for_an_unknown_area_is_no_area():
    rng, frame = records()
    days = pd.Series(rng.choice([*range(1, 31), *[88] * 30, 77, 99], 900))
    frame = frame.assign(days=days, county=frame.county.mask(frame.index < 30, 777))
    project = answer(answer(drop(table(frame)), "88 means 0"), "The value is missing")
    expected = means(frame, days.replace({88: 0, 77: np.nan, 99: np.nan}))
    assert_allclose(by_number(figures(project)).direct, expected.drop(777))


def test_years_of_a_covariate_stay_columns():
    project = drop(csv(code=CODES, rate=RATE, se=SE, jobs_2010=PEOPLE, jobs_2020=PEOPLE + 5))
    assert not project.scenario.data.years_across and len(figures(project)) == 30


@pytest.mark.parametrize("in_sheets", [True, False])
def test_a_table_for_each_year_becomes_periods(in_sheets, tmp_path):
    parts = {
        f"y{year}": {"code": CODES, f"Rate {year}": own, "SE": SE} for year, own in YEARS.items()
    }
    files = (
        [book(**parts)] if in_sheets else [table(own, f"{name}.csv") for name, own in parts.items()]
    )
    outcome = result(answer(drop(*files), "as periods"))
    assert_allclose(outcome.table.sort_values(["period", "id"]).direct, LONG)
    outcome.save(tmp_path / "saved.zip")
    assert run_scenario(load_scenario(tmp_path / "saved.zip")).table.equals(outcome.table)


def test_limits_in_rows_are_found_by_their_values():
    kinds = np.repeat(["A", "B", "C"], 30)
    project = answer(
        drop(csv(code=CODES * 3, kind=kinds, value=np.r_[RATE, RATE - SE, RATE + SE])), "A"
    )
    project = edited(project, project.scenario.changed({"data.estimate": "value"}))
    assert_allclose(figures(answer(project, "Its limits are")).direct_se, SE / 1.959964, rtol=1e-5)


def test_a_count_is_offered_as_a_sample_size_and_its_scatter_gives_the_spread():
    rng = np.random.default_rng(3)
    sizes = rng.integers(2, 60, 600)
    columns = {
        "code": [f"K{k + 1:03}" for k in range(600)],
        "rent": rng.normal(14, (1 + 36 / sizes) ** 0.5).round(2),
    }
    project = answer(drop(table(columns | {"flats": sizes})), "rent")
    assert labels(project) == ["flats is its sample size"]
    project = answer(answer(project, "sample size"), "as the spread")
    assert_allclose(figures(project).direct_se, 6 / sizes**0.5, rtol=0.15)


@pytest.mark.parametrize("name", ["sf.rds", "map.RData"])
def test_an_r_file_gives_its_map_and_its_figures(name):
    project = drop(File(name, (WRITTEN_BY_R / name).read_bytes()))
    assert project.scenario.data.shapes == name and list(figures(project).direct) == [12.1, 9.5, 14]


def test_kml_needs_no_declared_prefix_and_names_its_points():
    ring = (
        "<outerBoundaryIs><LinearRing><coordinates>0,0 1,0 1,1 "
        "0,0</coordinates></LinearRing></outerBoundaryIs>"
    )
    marks = f"<Placemark><name>A</name><Polygon>{ring}</Polygon></Placemark><Placemark><Point/></Placemark>"
    read = read_boundaries(
        File("a.kml", f'<kml><Document xsi:schemaLocation="x">{marks}</Document></kml>'.encode())
    )
    assert (
        list(read.geometry.to_crs(3857).area > 0) == [True] and "1 placemark" in read.notes[0].text
    )


def test_columns_of_lists_are_named_as_skipped():
    frame = pd.DataFrame({"id": ["a", "b"], "v": [1, 2], "tags": [[1], [2, 3]]})
    for content in (frame.to_parquet(), frame.to_json(orient="records").encode()):
        assert "skipped the column 'tags'" in read_table(File("t", content)).notes[0].text


def test_codes_and_columns_with_gaps_are_no_covariates():
    rng = np.random.default_rng(2)
    everyone = pd.DataFrame({"county": rng.choice(NAMES[:8], 2000), "snum": rng.permutation(2000)})
    everyone = everyone.assign(dnum=rng.integers(1, 200, 2000), meals=rng.integers(0, 99, 2000))
    everyone["enroll"] = pd.Series(rng.integers(100, 900, 2000)).mask(everyone.index == 1999)
    everyone["score"] = (everyone.meals + rng.normal(0, 9, 2000)).round()
    sample = everyone[:200].assign(pw=10.0)
    project = answer(drop(table(sample, "sample.csv"), table(everyone, "all.csv")), "score")
    assert (
        project.scenario.survey.covariates == ("meals",)
        and len(run_scenario(project.scenario).table) == 8
    )
