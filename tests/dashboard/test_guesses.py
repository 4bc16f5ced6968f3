"""A guess needs evidence in the data. Without it there is a question."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from dropping import CODES, NAMES, PEOPLE, RATE, SE, answer, csv, drop, labels, squares, table
from smallarea_dashboard import load_scenario, run_scenario
from smallarea_dashboard._intake.account import uses_of_files
from smallarea_dashboard._intake.dropping import added, awaited, completes, dropped
from smallarea_dashboard._intake.interview import edited
from smallarea_dashboard._intake.renewing import replaced
from smallarea_dashboard._run.analysis import analyse
from smallarea_shapes import File

RNG = np.random.default_rng(3)
OTHER, SHUFFLED = RNG.uniform(8, 25, 30).round(1), RNG.permutation(30)
Z90, Z95 = norm.ppf([0.95, 0.975])
LOW, HIGH = RATE - Z95 * SE, RATE + Z95 * SE
SHAPES = squares(code=CODES, name=NAMES)
PLAIN = {"code": CODES, "estimate": RATE, "se": SE}
ROWS = np.arange(1, 31)


def assert_right(project):
    assert not project.questions
    result = run_scenario(project.scenario).table
    assert_allclose(result[["direct", "direct_se"]].T, [RATE, SE], rtol=1e-6)


@pytest.mark.parametrize(
    "columns",
    [
        {"smoking": OTHER, "obesity": RATE, "obesity_se": SE},
        {"se_obesity": SE, "smoking": OTHER, "obesity": RATE},
        {"income": PEOPLE, "poverty": RATE, "variance": SE**2},
        {"x": OTHER, "y": RATE, "D": SE**2},
        {"smoking": OTHER, "lcl": LOW, "ucl": HIGH, "obesity": RATE},
        {"conf.low": LOW, "conf.high": HIGH, "p": RATE, "low_income": OTHER},
        {"p": RATE, "l90": RATE - Z90 * SE, "u90": RATE + Z90 * SE},
        {"mean": RATE, "q05": RATE - Z90 * SE, "q95": RATE + Z90 * SE},
        {
            "Value": RATE,
            "Lower CI 99.8 limit": LOW - SE,
            "Upper CI 99.8 limit": HIGH + SE,
            "Lower CI 95.0 limit": LOW,
            "Upper CI 95.0 limit": HIGH,
        },
        {
            "Prevalence (95% CI)": [
                f"{y} ({a}–{b})" for y, a, b in zip(RATE, LOW, HIGH, strict=True)
            ]
        },
        {"Rate": RATE, "95% CI": [f"[{a}, {b}]" for a, b in zip(LOW, HIGH, strict=True)]},
        {"Rate (95% margin)": [f"{y} ± {Z95 * e}" for y, e in zip(RATE, SE, strict=True)]},
        {"Rate": RATE, "RSE": 100 * SE / RATE},
        {"rate": RATE, "cv": SE / RATE},
        {"Poverty": RATE, "Margin of error (90%)": Z90 * SE},
        {"AJY4E001": RATE, "AJY4M001": Z90 * SE},
        {
            "Value (R)": RATE,
            "Standard error (SE)": SE,
            "Design effect (DEFT)": SE / 2,
            "R-2SE": LOW,
        },
        {"R": RATE, "SE": SE, "SE/R": SE / RATE},
        {"Rate": RATE, "lower_5": RATE - Z90 * SE, "upper_95": RATE + Z90 * SE},
        {"Rate": RATE, "moe": Z95 * SE, "moe_level": 95},
        {
            "Income": RATE,
            "Confidence interval": HIGH - LOW,
            "Lower limit": LOW,
            "Upper limit": HIGH,
        },
        {"Mean (SE)": [f"{y} ({e})" for y, e in zip(RATE, SE, strict=True)]},
        {"Value": RATE, "CILow": LOW, "CIHigh": HIGH},
        {"tasa": RATE, "Error estándar": SE},
        {"count": PEOPLE, "count_se": PEOPLE / 9, "pct": RATE, "pct_se": SE},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_the_estimate_and_its_error_are_found(columns):
    assert_right(drop(table({"code": CODES, **columns})))


@pytest.mark.parametrize(
    ("columns", "answers"),
    [
        ({"smoking": RATE, "obesity": OTHER, "se": SE}, ["smoking"]),
        ({"rate": RATE, "moe": Z95 * SE}, ["95%"]),
        ({"rate": RATE, "a": LOW, "b": HIGH}, ["rate", "limits are a and b"]),
        ({"rate": RATE, "precision": SE}, ["rate", "precision is its standard error"]),
        ({"risk": RATE, "se_log_risk": SE / RATE}, ["logarithm"]),
        ({"no": 100 - RATE, "yes": RATE, "se.no": SE, "se.yes": SE}, ["yes"]),
        ({"mean": RATE, "sd": 10 * SE, "n": 100}, ["spread among respondents"]),
    ],
)
def test_without_evidence_there_is_a_question(columns, answers):
    project = drop(table({"code": CODES, **columns}))
    for text in answers:
        assert len(labels(project)) > 1
        project = answer(project, text)
    assert_right(project)


@pytest.mark.parametrize(
    "columns",
    [
        {"obesity": RATE, "smoking_se": SE},
        {"rate": RATE + 50, "RSE": SE / 3},
        {"income": 40 * RATE, "Standard error (%)": SE},
        {"rent": RATE, "Lower quartile": LOW, "Upper quartile": HIGH},
        {"mean": RATE, "var": 100 * SE**2},
        {"cases": ROWS, "seen": 40 * ROWS + 7, "population": PEOPLE + 2000},
        {"rate": RATE, "se": SE, "population_65_plus": PEOPLE},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_what_only_looks_right_is_not_taken(columns):
    assert drop(table({"code": CODES, **columns})).questions


def test_the_level_may_stand_above_the_table():
    limits = csv(code=CODES, rate=RATE, lower=RATE - Z90 * SE, upper=RATE + Z90 * SE)
    assert_right(drop(File("t.csv", b"Rates with 90% confidence intervals\n\n" + limits.content)))


def test_an_unclear_decimal_mark_is_asked_about_before_any_guess():
    rows = (f"{code};{100 + 9 * k};{9 + k};{k + 1}.200\n" for k, code in enumerate(CODES))
    project = drop(File("t.csv", "".join(["code;estimate;se;denominator\n", *rows]).encode()))
    assert run_scenario(answer(project, "Comma").scenario).table.direct[0] == pytest.approx(
        100 / 12
    )


def test_limits_in_rows_of_their_own():
    measures = {
        "Number": PEOPLE,
        "Percent": RATE,
        "Low 95% limit, percent": LOW,
        "High 95% limit, percent": HIGH,
    }
    parts = [
        pd.DataFrame({"code": CODES, "year": year, "what": what, "VALUE": values + year - 2021})
        for what, values in measures.items()
        for year in (2020, 2021)
    ]
    project = drop(table(pd.concat(parts).to_dict("list")))
    assert labels(project) == ["Percent", "Number"]
    assert_right(answer(answer(project, "Percent"), "2021"))


def test_totals_are_asked_about_where_there_are_no_boundaries():
    codes = ["00000", "41000", *(f"41{k:03}" for k in range(1, 31))]
    project = drop(csv(fips=codes, rate=[15, 15, *RATE], se=[0.1, 0.3, *SE]))
    assert_right(answer(project, "Leave out 2 rows"))


def test_a_countys_own_code_does_not_prove_the_state():
    own = [f"{2 * k + 1:03}" for k in range(30)]
    project = drop(csv(state="04", county=own, y=RATE, se=SE), squares(STATEFP="35", COUNTYFP=own))
    assert "only part of one" in project.questions[0].text


def test_a_count_is_offered_as_a_rate():
    counts = (RATE * PEOPLE / 100).round()
    project = drop(csv(code=CODES, poor=counts, poor_se=SE * PEOPLE / 100, population=PEOPLE))
    result = run_scenario(answer(project, "out of population").scenario).table
    assert_allclose(result[["direct", "direct_se"]].T, [100 * counts / PEOPLE, SE])


@pytest.mark.parametrize(
    ("columns", "weight"),
    [
        ({"pop_density": PEOPLE + 0.5, "pop_share": PEOPLE / PEOPLE.sum()}, None),
        ({"households_with_car": RNG.integers(50, 99, 30), "residents": PEOPLE}, "residents"),
        ({"household_income": PEOPLE}, None),
        ({"NIPR": PEOPLE, "NUI": (PEOPLE * RATE / 100).round()}, "NIPR"),
        ({"pop_male": PEOPLE // 2, "pop_all": PEOPLE}, "pop_all"),
    ],
)
def test_a_weight_is_not_a_rate(columns, weight):
    project = drop(table(PLAIN | columns))
    assert (project.scenario.data.weight, project.questions) == (weight, ())


def test_a_figure_about_children_may_be_weighted_by_them():
    project = drop(
        csv(code=CODES, child_poverty=RATE, se=SE, population=PEOPLE * 5, children=PEOPLE)
    )
    assert "children" in labels(project)


def shape_values(project):
    """The direct estimates in the order of the shapes."""
    analysis = analyse(project.scenario)
    corners = analysis.inputs.join.geometry.bounds.reset_index(drop=True)
    return analysis.table.direct[corners.sort_values(["miny", "minx"]).index].to_numpy()


@pytest.mark.parametrize("counter", ["id", "Nr", "X", "OBJECTID"])
def test_names_overrule_row_numbers(counter):
    names = np.array(NAMES)[SHUFFLED]
    rows = table({counter: ROWS, "place": names, "y": RATE[SHUFFLED], "se": SE[SHUFFLED]})
    project = drop(rows, squares(**{counter: ROWS, "label": NAMES}))
    assert not project.questions and (shape_values(project) == RATE).all()


def test_two_swapped_rows_are_enough_to_distrust_numbers():
    order = np.r_[1, 0, 2:30]
    rows = csv(id=ROWS, name=np.array(NAMES)[order], y=RATE[order], se=SE[order])
    assert (shape_values(drop(rows, squares(id=ROWS, name=NAMES))) == RATE).all()


@pytest.mark.parametrize(
    ("own", "theirs", "doubt"),
    [
        ({"id": ROWS}, {"id": ROWS}, "Only plain numbers"),
        ({"n": SHUFFLED + 1}, {"fid": ROWS}, "Only plain numbers"),
        (
            {"code": CODES, "name": NAMES[::-1]},
            {"code": CODES, "name": NAMES},
            "pair the areas differently",
        ),
        (
            {"code": CODES, "name": [n[::-1] for n in NAMES]},
            {"code": CODES, "name": NAMES},
            "names beside them",
        ),
        (
            {"code": CODES[:12] + [f"9{c}" for c in CODES[12:]]},
            {"code": CODES},
            "leaves many areas",
        ),
        ({"code": [f"Z{k}" for k in ROWS]}, {"code": CODES}, "No column is shared"),
    ],
)
def test_a_doubtful_join_is_a_question(own, theirs, doubt):
    project = drop(table(own | {"y": RATE, "se": SE}), squares(**theirs))
    assert doubt in project.questions[0].text and not project.scenario.data.id


def test_a_name_needs_its_province_where_it_repeats():
    places = {"name": NAMES[:25] + NAMES[:5], "province": ["North"] * 15 + ["South"] * 15}
    project = drop(table(places | {"y": RATE, "se": SE}), squares(**places))
    assert not project.questions and (shape_values(project) == RATE).all()


def test_near_misses_wait_for_the_users_word():
    names = ["St. Louis", "Kreuzburg", *NAMES[2:]]
    project = drop(
        csv(name=names, y=RATE, se=SE), squares(name=["Saint Louis", "Kreuzberg", *NAMES[2:]])
    )
    assert len(run_scenario(project.scenario).table) == 28
    project = answer(answer(project, "Yes"), "No")
    assert project.scenario.data.matches == {"St. Louis": "Saint Louis"} and not project.questions
    assert run_scenario(project.scenario).table.id[0] == "Saint Louis"


def test_a_long_table_is_cut_one_column_at_a_time():
    parts = [
        pd.DataFrame(PLAIN).assign(year=year, sex=sex, estimate=RATE + (year - 2021) + len(sex) - 3)
        for year in (2020, 2021, 2022)
        for sex in ("All", "Female")
    ]
    project = drop(table(pd.concat(parts).to_dict("list")), SHAPES)
    assert labels(project) == ["2022", "2021", "2020", "All of them, to see the change"]
    assert_right(answer(answer(project, "2021"), "All"))


def test_an_outlying_code_and_a_stray_word_are_asked_about():
    project = drop(table(PLAIN | {"estimate": [9999, *RATE[1:]]}))
    assert np.isnan(run_scenario(answer(project, "missing").scenario).table.direct[0])
    assert not answer(project, "real").questions


def test_the_sheet_and_the_layer_are_found_by_what_they_hold():
    book, archive = io.BytesIO(), io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        pd.DataFrame({"term": ["word"] * 99, "meaning": "text"}).to_excel(
            writer, sheet_name="Notes"
        )
        pd.DataFrame(PLAIN).to_excel(writer, sheet_name="Data", index=False)
    with zipfile.ZipFile(archive, "w") as bundle:
        bundle.writestr("tracts.geojson", squares(code=range(700, 790)).content)
        bundle.writestr("counties.geojson", SHAPES.content)
    project = drop(File("book.xlsx", book.getvalue()), File("maps.zip", archive.getvalue()))
    assert (project.scenario.data.sheet, project.scenario.data.layer) == ("Data", "counties")
    assert_right(project)


def test_every_file_is_accounted_for():
    regions = [code[:2] for code in CODES]
    project = drop(
        table(PLAIN),
        SHAPES,
        csv("people.csv", place=CODES[::-1], population=PEOPLE[::-1]),
        csv("targets.csv", region=sorted(set(regions)), target=[15, 16, 17]),
        csv("prices.csv", item=["tea", "rice", "salt"], price=[1.5, 2.5, 0.2]),
        File("guide.pdf", b"%PDF-1.4"),
    )
    project = answer(project, "Do without prices.csv")
    uses = uses_of_files(project)
    assert [name for name, use in uses.items() if use.startswith("Not used: ")] == [
        "prices.csv",
        "guide.pdf",
    ]
    result = run_scenario(project.scenario).table
    means = (result.estimate * PEOPLE).groupby(regions).sum() / pd.Series(PEOPLE).groupby(
        regions
    ).sum()
    assert_allclose(means, [15, 16, 17])


def working():
    project = drop(table(PLAIN | {"x": OTHER, "z": SE + OTHER**2}), SHAPES)
    return edited(
        project, project.scenario.changed({"data.covariates": ["x", "z"], "benchmark.target": 16})
    )


def test_replacing_a_table_keeps_the_settings_that_still_apply(tmp_path):
    corrected = table(PLAIN | {"estimate": RATE + 1, "x": OTHER}, "corrected.csv")
    project = answer(replaced(working(), dropped([corrected])), "keep them")
    scenario = project.scenario
    assert (scenario.data.covariates, scenario.benchmark.target, project.questions) == (
        ("x",),
        16,
        (),
    )
    assert "'z' (Covariates)" in project.evidence["lost"] and "table.csv" not in uses_of_files(
        project
    )
    run_scenario(scenario).save(tmp_path / "saved.zip")
    assert_allclose(run_scenario(load_scenario(tmp_path / "saved.zip")).table.direct, RATE + 1)


def test_another_estimate_does_not_inherit_the_target():
    project = replaced(working(), dropped([csv("new.csv", code=CODES, p=RATE, p_se=SE)]))
    assert project.scenario.benchmark.target is None
    project = answer(project, "p")
    assert "which is not the estimate now" in project.questions[0].text
    assert_right(answer(project, "without them"))


def test_another_countrys_boundaries_are_not_joined_to_a_count():
    ours = drop(csv(id=ROWS, name=NAMES, y=RATE, se=SE), squares(id=ROWS, name=NAMES))
    foreign = dropped([squares("other.geojson", key=[f"E{k}" for k in ROWS], cases=SHUFFLED + 1)])
    assert not completes(ours, foreign)
    assert replaced(ours, foreign).questions[0].topic == "ids"


def test_a_project_waits_for_what_it_lacks():
    for first, second in ((table(PLAIN), SHAPES), (SHAPES, table(PLAIN))):
        assert completes(drop(first), dropped([second]))
        project = added(drop(first), dropped([second]))
        assert_right(project)
        assert project.scenario.data.name == "name"
    assert not completes(working(), dropped([table(PLAIN, "again.csv")]))
    waiting = drop(File("s.toml", b'[data]\ntable = "in/table.csv"'))
    assert awaited(waiting, [SHAPES, table(PLAIN)]) == [table(PLAIN)]


def test_a_file_with_a_taken_name_is_added_beside_the_other():
    project = added(working(), dropped([csv(code=CODES, population=PEOPLE)]))
    assert project.scenario.data.more == ("table (2).csv",)
    assert_right(project)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (File("t.csv", b"<!DOCTYPE html><html>Not found"), "is a web page"),
        (File("a.dbf", b"\x03"), "one part of a shapefile"),
        (File("a.geojson", b'{"type": "FeatureCollection", '), "should be GeoJSON"),
    ],
)
def test_a_file_that_cannot_be_read_stops_the_drop(file, message):
    with pytest.raises(ValueError, match=message):
        dropped([SHAPES, file])


def test_an_areas_share_of_the_whole_is_not_taken_for_its_rate():
    share = PEOPLE / PEOPLE.sum()
    cells = {"Percent": (RATE * share).round(4), "StdErr": (SE * share).round(4)}
    project = drop(csv(code=CODES, **cells, RowPercent=RATE, RowStdErr=SE))
    assert_right(answer(project, "RowPercent"))


@pytest.mark.parametrize(
    ("weight", "is_taken"), [(60 + OTHER, False), (PEOPLE / PEOPLE.sum(), True), (PEOPLE, True)]
)
def test_fractions_called_weight_are_asked_about_unless_they_are_shares(weight, is_taken):
    project = drop(csv(**PLAIN, weight=weight))
    assert (project.scenario.data.weight == "weight") == is_taken
    assert bool(project.questions) != is_taken


def test_unemployment_is_not_weighted_by_everyone_beside_a_labour_force():
    sizes = {"population": 2 * PEOPLE, "labour_force": PEOPLE}
    project = drop(csv(code=CODES, unemployment=RATE, unemployment_se=SE, **sizes))
    assert labels(project)[:2] == ["labour_force", "population"]
