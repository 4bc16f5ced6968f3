"""Tables with several periods: their rows, labels and targets, and models that fit each alone."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import smallarea as sa
from panels import LATENT, YEARS, at, columns, panel
from support import dense_adjustment, mean_rows, omega

TABLE, GRAPH = panel(0)
STUDY = sa.Study(TABLE, columns(), GRAPH)
FLAT = sa.Smoothing(gamma=0)


def labelled(labels):
    return TABLE.assign(year=TABLE.year.map(dict(zip(YEARS, labels, strict=False)))).dropna(
        subset="year"
    )


def alone(year, **settings):
    return sa.estimate(TABLE[TABLE.year == year], columns(period=None), GRAPH, **settings)


@pytest.mark.parametrize("model", [sa.Model(), sa.Model(kind="latent", effects=["regions"])])
def test_other_models_fit_each_period_alone(model):
    result = STUDY.estimate(model=model, smoothing=FLAT)
    own = {year: alone(year, model=model, smoothing=FLAT).table for year in YEARS}
    pd.testing.assert_frame_equal(
        result.table.drop(columns="period"), pd.concat(own.values(), ignore_index=True)
    )
    changes = result.changes(between=(2011, 2016))
    assert_allclose(changes.change, own[2016].estimate - own[2011].estimate)
    assert_allclose(changes.rmse, np.hypot(own[2016].rmse, own[2011].rmse))
    assert "fitted alone" in result.notes[0]
    draws = result.draws()
    assert abs(np.corrcoef(draws["a0003", 2010], draws["a0003", 2011])[0, 1]) < 0.07


def test_smoothing_and_targets_act_within_each_period():
    benchmark = sa.Benchmark(
        target=0.2, periods={2010: 0.25, "2011": "direct"}, regions={"r1": {2015: 0.3}, "r2": 0.22}
    )
    result = STUDY.estimate(model=LATENT, smoothing=sa.Smoothing(gamma=300), benchmark=benchmark)
    for year, found in result.table.groupby("period"):
        own = TABLE[TABLE.year == year]
        overall = {2010: 0.25, 2011: np.average(own.y, weights=own.weight)}.get(year, 0.2)
        regions = {2: 0.22} | ({1: 0.3} if year == 2015 else {})
        rows = np.vstack([mean_rows(own, "region")[list(regions)], mean_rows(own)])
        theta, phi = found.bayes.to_numpy(), found.bayes_rmse.to_numpy() ** -2.0
        wanted = dense_adjustment(
            theta, phi, 300 * omega(GRAPH), rows, [*regions.values(), overall]
        )
        assert_allclose(found.estimate, wanted, rtol=1e-8)
    said = " ".join(result.warnings)
    assert "serves 2 periods" in said and "gives r2 the same target in every period" in said
    assert list(result.benchmarks.query("group == 'r1'").period) == [2015]
    assert json.loads(json.dumps(result.summary))["periods"]["2015"]["sampled"] == 24


def test_one_gamma_minimises_the_risk_of_all_periods():
    result = STUDY.estimate()
    curves = result.gamma_curves()
    assert result.gamma > 0
    for gamma, risk in curves[["gamma", "risk"]].to_numpy()[::8]:
        own = [
            alone(year, smoothing=sa.Smoothing(gamma=gamma)).diagnostics()[0].figures["risk"]
            for year in YEARS
        ]
        assert_allclose(risk, np.mean(own))
    assert result.diagnostics()[0].figures["risk"] <= curves.risk.min()


def test_rows_keep_their_order_and_missing_ones_come_last():
    shuffled = TABLE.drop([30, 3]).sample(frac=1, random_state=1)
    ids = TABLE.id[:24]
    links = pd.DataFrame({"a": ids[GRAPH.tocoo().row].array, "b": ids[GRAPH.tocoo().col].array})
    result = sa.estimate(shuffled, columns(), links, model=LATENT)
    table = result.table
    assert list(table.id[:-2]) == list(shuffled.id) and list(table.period[:-2]) == list(
        shuffled.year
    )
    assert set(zip(table.id[-2:], table.period[-2:], strict=True)) == {
        ("a0006", 2011),
        ("a0003", 2010),
    }
    assert not table.sampled[-2:].any() and table.direct[-2:].isna().all()
    assert "no row for" in result.warnings[0]
    assert_allclose(result.weights[:-2], shuffled.weight)
    blanked = TABLE.assign(**{name: TABLE[name].drop([30, 3]) for name in ("y", "variance", "n")})
    same = sa.estimate(blanked, columns(), GRAPH, model=LATENT).table.set_index(["id", "period"])
    assert_allclose(
        table.set_index(["id", "period"]).estimate[same.index], same.estimate, rtol=1e-9
    )


def test_a_missing_row_takes_the_weight_of_the_nearest_period():
    table = TABLE.assign(weight=TABLE.weight + TABLE.year).query(
        "not (id == 'a0001' and year == 2015)"
    )
    weights = sa.estimate(table, columns(), GRAPH).weights
    assert weights["a0001", 2015] == weights["a0001", 2016] != weights["a0001", 2011]


def test_an_area_that_lacks_a_covariate_once_is_left_out_of_every_period():
    table = TABLE.assign(x=TABLE.x.drop(29))
    result = sa.estimate(table, columns(incomplete="leave-out"), GRAPH, model=LATENT)
    assert list(result.table.id) == list(TABLE.id[TABLE.id != "a0005"])
    with pytest.raises(sa.InputError, match="a0005 in 2011"):
        sa.estimate(table, columns(), GRAPH, model=LATENT)


def test_the_table_of_changes():
    result = STUDY.estimate(model=LATENT, uncertainty=sa.Uncertainty(level=0.9))
    changes, estimates = result.changes(), result.table.set_index(["id", "period"]).estimate
    assert list(changes) == [
        *("id", "name", "from", "to", "change", "rmse", "lower", "upper", "chance_of_rise")
    ]
    steps = changes[["from", "to"]].drop_duplicates().to_numpy().tolist()
    assert steps == [[2010, 2011], [2011, 2015], [2015, 2016], [2010, 2016]]
    assert_allclose(changes.change, at(estimates, changes, "to") - at(estimates, changes, "from"))
    normal = stats.norm(changes.change, changes.rmse)
    assert_allclose([changes.lower, changes.upper], normal.interval(0.9))
    assert_allclose(changes.chance_of_rise, normal.sf(0))
    back = result.changes(between=(2011, 2010))
    assert_allclose([-back.change, back.rmse], [changes.change[:24], changes.rmse[:24]])


@pytest.mark.slow
@pytest.mark.parametrize(
    "labels",
    [
        ["2010", "2011", "2015", "2016"],
        [9.0, 10.0, 14.0, 15.0],
        ["2009–2011", "2010–2012", "2014-16", "2015 to 2017"],
        ["2009/10", "2010/11", "2014/15", "2015/16"],
        ["2009-10", "2010-11", "2014-15", "2015-16"],
        ["Q4 2019", "Q1 2020", "Q1 2021", "Q2 2021"],
        ["2019M12", "2020M01", "2020M05", "2020M06"],
        ["Dec 2019", "Jan 2020", "May 2020", "June 2020"],
        ["31/12/2019", "31/01/2020", "31/05/2020", "30/06/2020"],
        ["31 Dec 2019", "31 Jan 2020", "31 May 2020", "30 June 2020"],
        ["31DEC2019", "31JAN2020", "31MAY2020", "30JUN2020"],
        ["March 30 2020", "March 31 2020", "April 4 2020", "April 5 2020"],
        ["Mar 2 2020", "Mar 15 2020", "May 6 2020", "May 19 2020"],
        [201912, 202001, 202005, 202006],
        ["12.2019", "01.2020", "05.2020", "06.2020"],
        ["2019.9", "2019.10", "2020.2", "2020.3"],
        ["122019", "012020", "052020", "062020"],
        [31122019, 31012020, 31052020, 30062020],
        [20194, 20201, 20211, 20212],
        ["Wave 8", "Wave 9", "Wave 13", "Wave 14"],
        ["FY2010", "FY2011", "FY2015", "FY2016"],
        pd.to_datetime(["2010-07-01", "2011-07-01", "2015-07-01", "2016-07-01"]),
        pd.PeriodIndex(["2019Q4", "2020Q1", "2021Q1", "2021Q2"], freq="Q"),
    ],
    ids=lambda labels: str(labels[0]),
)
def test_labels_give_the_order_and_the_gaps(labels):
    """Each set is spaced 1, 4, 1, as the years are."""
    found = sa.estimate(
        labelled(labels)[::-1],
        columns(),
        model=LATENT,
        benchmark=sa.Benchmark(periods={labels[1]: 0.2}),
    )
    wanted = _without_a_graph()
    assert_allclose(found.table.estimate[::-1], wanted.table.estimate, rtol=1e-7)
    assert list(found.changes()["from"].unique()) == list(labels[:3])


@cache
def _without_a_graph():
    return sa.estimate(TABLE, columns(), model=LATENT, benchmark=sa.Benchmark(periods={2011: 0.2}))


def test_an_ordered_category_gives_its_own_order():
    words = ["before", "during", "after"]
    table = labelled(words).astype({"year": pd.CategoricalDtype(words, ordered=True)})
    assert list(sa.estimate(table, columns()).changes()["to"].unique()) == words[1:]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["before", "after"], "cannot be put in order: “before” and “after”"),
        (["2019", "2020", "latest"], "cannot be put in order: “latest”"),
        (["01/02/2020", "02/01/2020"], "cannot be put in order"),
        *(
            (labels, "cannot be put in order")
            for labels in (
                ["FY99", "FY00"],
                [98, 99, 0],
                ["9900", "0001"],
                ["t-2", "t-1"],
                ["M", "F"],
            )
        ),
        (["2015–2019", "2017"], "lie at the same time"),
        (["2019", " "], "is empty in the rows of a0000"),
    ],
)
def test_periods_that_cannot_be_ordered_are_refused(labels, message):
    with pytest.raises(sa.InputError, match=message) as caught:
        sa.Study(labelled(labels), columns())
    assert caught.value.option == "data.period"


@pytest.mark.parametrize(
    ("labels", "overlap"),
    [
        (["2015–2019", "2016–2020"], True),
        (["2015-19", "2019-23"], True),
        (["ACS 2015-2019 5-year", "ACS 2018-2022 5-year"], True),
        (["2012–2016", "2017–2021"], False),
        (["2018/19", "2019/20"], False),
    ],
)
def test_overlapping_periods_get_a_warning(labels, overlap):
    warnings = sa.estimate(labelled(labels), columns()).warnings
    assert any("samples are not independent" in text for text in warnings) == overlap


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "benchmark", "warning"),
    [
        (TABLE.drop(range(25, 48)), {}, "Hardly any area, or none, has a survey estimate in 2011"),
        (TABLE.assign(y=TABLE.y * np.where(TABLE.year == 2015, 100, 1)), {}, "the same unit"),
        (
            TABLE.assign(region=TABLE.region.mask(TABLE.index == 0, "r3")),
            {},
            "changes over time in 1 area",
        ),
        (TABLE, {"periods": {2010: 0.2}}, "no target for 2011, 2015 and 2016"),
        (
            TABLE,
            {"target": "direct", "regions": {"r1": dict.fromkeys(YEARS[:3], 0.2)}},
            "no target for r1 in 2016",
        ),
    ],
)
def test_what_would_distort_a_change_gets_a_warning(table, benchmark, warning):
    result = sa.estimate(table, columns(), model=LATENT, benchmark=sa.Benchmark(**benchmark))
    assert warning in " ".join(result.warnings)


def test_a_repeated_area_and_period_is_named():
    with pytest.raises(sa.InputError, match="repeat: a0002 in 2011"):
        sa.Study(pd.concat([TABLE, TABLE[26:27]]), columns())
    with pytest.raises(sa.InputError, match=r"name data\.period"):
        sa.Study(TABLE, columns(period=None))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"benchmark": sa.Benchmark(periods={2012: 0.2})},
            "no period '2012'.*2010, 2011, 2015 and 2016",
        ),
        (
            {"benchmark": sa.Benchmark(regions={"r0": {1999: 0.2}})},
            "benchmark.regions: there is no period",
        ),
        ({"benchmark": sa.Benchmark(periods={2015: 0.9}, bounds=(0, 0.5))}, "^In 2015: "),
        ({"model": sa.Model(family="rate")}, "^model.family cannot"),
        (
            {"model": LATENT, "uncertainty": sa.Uncertainty(method="parametric")},
            "borrowing across periods",
        ),
        ({"regions": sa.Level(STUDY)}, "Two levels cannot be combined with data.period"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(sa.InputError, match=message):
        STUDY.estimate(**settings)


def test_options_for_periods_need_periods():
    with pytest.raises(sa.InputError, match=r"benchmark\.periods needs data\.period"):
        alone(2010, benchmark=sa.Benchmark(periods={2010: 0.2}))
    with pytest.raises(sa.InputError, match=r'"time" needs data\.period'):
        alone(2010, model=sa.Model(kind="latent", effects=["time"]))
    with pytest.raises(sa.InputError, match="Changes need several periods"):
        alone(2010).changes()
    one = sa.estimate(TABLE[:24], columns(), GRAPH, model=LATENT)
    assert_allclose(one.table.estimate, alone(2010, model=LATENT).table.estimate)


def test_progress_rises_to_the_end_and_can_cancel():
    seen = []
    sa.estimate(TABLE, columns(), GRAPH, model=LATENT, progress=lambda *each: seen.append(each))
    shares = [done / total for done, total in seen]
    assert shares == sorted(shares) and shares[-1] == 1 and len(set(shares)) > 8

    def cancel(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sa.estimate(TABLE, columns(), GRAPH, model=LATENT, progress=cancel)


def test_each_period_of_records_is_a_survey_of_its_own():
    rng = np.random.default_rng(0)
    records = pd.DataFrame(
        {"area": rng.integers(5, size=300), "wave": rng.integers(2, size=300), "v": rng.random(300)}
    )
    survey = sa.Survey(area="area", value="v")
    found = sa.direct_estimates(records, survey, period="wave")
    wanted = sa.direct_estimates(records[records.wave == 1], survey)
    assert_allclose(found.query("period == 1")[["estimate", "se"]], wanted[["estimate", "se"]])
