"""Survey records and counts in a scenario, against simulated designs whose variances are known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from scenario_files import scenario_of
from smallarea import InputError
from smallarea_dashboard import load_scenario, run_scenario

RECORDS = {"survey.records": "records.csv", "survey.area": "area", "survey.value": "y"}


def run(folder, records, **settings):
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    return run_scenario(scenario_of(folder, RECORDS | changes, records=records))


def clustered(clusters, members):
    """Clusters vary with a variance of 4 about their area's mean, and records with 16 about that."""
    rng = np.random.default_rng(0)
    area = np.repeat(np.arange(len(clusters)), clusters)
    cluster = np.repeat(np.arange(len(area)), members)
    y = rng.normal(rng.normal(50, 3, len(clusters))[area], 2)[cluster] + rng.normal(
        0, 4, len(cluster)
    )
    return pd.DataFrame({"area": area[cluster], "cluster": cluster, "y": y})


@pytest.mark.parametrize("strata", ["area", None])
def test_two_clusters_in_each_area_get_their_true_variance(tmp_path, strata):
    records = clustered(np.full(2000, 2), 5)
    table = run(tmp_path, records, survey__strata=strata, survey__cluster="cluster").table
    assert_allclose(table.direct_se**2, (4 + 16 / 5) / 2, rtol=0.08)


def test_the_pooled_variance_follows_each_areas_clusters_and_weights(tmp_path):
    clusters = np.tile([1, 2, 12], 500)
    records = clustered(clusters, np.repeat(24 // clusters, clusters))
    records["w"] = np.where((records.area % 2 == 0) & (records.index % 4 == 0), 8, 1)
    table = run(tmp_path, records, survey__cluster="cluster", survey__weight="w").table
    share = records.w / records.groupby("area").w.transform("sum")
    of_clusters = share.groupby([records.area, records.cluster]).sum() ** 2
    true = 4 * of_clusters.groupby("area").sum() + 16 * (share**2).groupby(records.area).sum()
    assert_allclose(table.direct_se**2, true[table.id.astype(int)], rtol=0.1)


def test_a_full_count_is_exact_and_a_large_fraction_has_a_small_variance(tmp_path):
    records = clustered(np.full(300, 10), 1)
    records["N"] = np.array([10, 20, 1000])[records.area % 3]
    outcome = run(tmp_path, records, survey__strata="area", survey__fpc="N")
    table = outcome.table.set_index(outcome.table.id.astype(int)).sort_index()
    assert_allclose(table.estimate[::3], records.groupby("area").y.mean()[::3])
    assert_allclose(table.direct_se**2, np.tile([0, 0.5, 0.99], 100) * 20 / 10, rtol=0.08)
    assert (table.rmse[::3] == 0).all() and "full count" in outcome.notes[-1]


def test_a_count_with_an_answer_missing_or_subsampled_clusters_is_not_exact(tmp_path):
    records = clustered(np.full(30, 4), 3).assign(N=lambda each: np.where(each.area < 3, 4, 40))
    records["w"] = np.where(records.area == 1, 5, records.N / 4)
    records.loc[0, "y"] = np.nan
    design = {
        "survey__strata": "area",
        "survey__cluster": "cluster",
        "survey__fpc": "N",
        "survey__weight": "w",
    }
    table = run(tmp_path, records, **design).table
    assert list(table.id[table.rmse == 0]) == ["2"]


@pytest.mark.parametrize("taken", [2, 3, 4])
def test_subsampled_clusters_keep_their_second_stage_variance(tmp_path, taken):
    """Of 4 clusters in each area some are taken, and in each of those 5 of 100 people."""
    records = clustered(np.full(1500, taken), 5).assign(N=4, w=80 / taken)
    design = {
        "survey__strata": "area",
        "survey__cluster": "cluster",
        "survey__fpc": "N",
        "survey__weight": "w",
    }
    true = (1 - taken / 4) * 4 / taken + (1 - taken / 80) * 16 / (5 * taken)
    variance = run(tmp_path, records, **design).table.direct_se ** 2
    if taken < 4:
        assert_allclose(variance, true, rtol=0.08)
        assert (
            "too small"
            in run(tmp_path, records, **design, model__variance_smoothing="none").warnings[0]
        )
    else:  # nothing tells the clusters' variance from the records'
        assert variance.between(true, true * 20 / 16).all()


def test_a_count_with_an_answer_missing_has_the_error_of_that_answer(tmp_path):
    records = clustered(np.full(500, 10), 1).assign(N=10)
    with pytest.raises(InputError, match="nothing to estimate"):
        run(tmp_path, records, survey__strata="area", survey__fpc="N")
    records.loc[::10, "y"] = np.nan
    table = run(tmp_path, records, survey__strata="area", survey__fpc="N").table
    assert_allclose(table.direct_se**2, 0.1 * 20 / 9, rtol=0.08)


def test_on_the_log_scale_relative_variances_are_pooled(tmp_path):
    rng = np.random.default_rng(0)
    y = np.repeat(rng.lognormal(3, 0.8, 500), 12) * rng.gamma(9, 1 / 9, 6000)
    records = pd.DataFrame({"area": np.repeat(range(500), 12), "y": y})
    table = run(tmp_path, records, model__transform="log").table
    assert_allclose(table.direct_se / table.direct, np.sqrt(1 / 9 / 12), rtol=0.04)


def test_designs_that_the_model_cannot_allow_for_are_told(tmp_path):
    records = clustered(np.r_[np.full(6, 2), np.full(54, 1)], 8)
    assert "6 degrees of freedom" in run(tmp_path, records, survey__cluster="cluster").warnings[0]
    assert (
        "cover too little" in run(tmp_path, records, model__variance_smoothing="none").warnings[0]
    )
    records = clustered([40], 30).assign(area=lambda each: each.index % 30)
    assert "Clusters span areas" in run(tmp_path, records, survey__cluster="cluster").warnings[0]
    assert "Clusters span" not in " ".join(run(tmp_path, records).warnings)


def test_areas_count_by_their_design_weights(tmp_path):
    records = clustered(np.r_[np.full(5, 200), np.full(35, 5)], 1)
    records = records.assign(y=records.y + 20 * (records.area < 5), w=1 + records.index % 3)
    outcome = run(tmp_path, records, survey__weight="w", benchmark__target="direct")
    weights = records.groupby("area").w.sum()[outcome.table.id.astype(int)]
    assert_allclose(
        np.average(outcome.table.estimate, weights=weights),
        np.average(records.y, weights=records.w),
    )


def test_areas_with_no_record_and_no_weight_are_estimated_and_told(tmp_path):
    pd.DataFrame({"id": range(22), "name": "x"}).to_csv(tmp_path / "areas.csv", index=False)
    settings = {"data__table": "areas.csv", "data__id": "id", "benchmark__spread": "posterior"}
    records = clustered(np.full(20, 8), 1)
    outcome = run(tmp_path, records, **settings, benchmark__target=51)
    assert_allclose(outcome.table.estimate[:20].mean(), 51)
    assert "2 areas with no record" in outcome.warnings[0]


def test_areas_with_no_poor_record_count_toward_the_poverty_gaps_variance(tmp_path):
    y = np.random.default_rng(0).lognormal(3, 0.6, 8 * 1000)
    records, line = (
        pd.DataFrame({"area": np.repeat(range(1000), 8), "y": y}),
        float(np.quantile(y, 0.1)),
    )
    table = run(tmp_path, records, survey__measure="poverty-gap", survey__poverty_line=line).table
    assert_allclose(table.direct_se**2, np.var(np.maximum(1 - y / line, 0)) / 8, rtol=0.03)


@pytest.mark.parametrize(
    ("unit", "per"),
    [
        ("%", 100),
        ("‰", 1000),
        ("per 100,000 births", 1e5),
        ("per 10k", 1e4),
        ("per 100 thousand", 1e5),
        ("per 1 million", 1e6),
        ("per hundred", 100),
        ("per birth", 1),
        ("deaths", 1),
    ],
)
def test_counts_are_scaled_to_their_unit(unit, per):
    scenario = load_scenario(example="north_carolina").changed({"unit": unit, "model.kind": None})
    outcome = run_scenario(scenario)
    assert_allclose(outcome.summary["benchmarks"][0]["after"], per * 667 / 329_962)


def test_a_unit_that_disagrees_with_the_data_is_told(tmp_path):
    scenario = load_scenario(example="north_carolina").changed(
        {"unit": "%", "data.per": 1000, "model.kind": None}
    )
    assert "wrong unit" in run_scenario(scenario).warnings[0]
    records = clustered(np.full(20, 8), 1).assign(y=lambda each: 1 * (each.y > 50))
    assert "no value of 'y' is above 1" in run(tmp_path, records, unit="%").warnings[0]
