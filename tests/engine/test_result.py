"""What a result answers comes in the order of the input, whatever the order of the ids."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import smallarea as sa
from support import columns, simulated


@pytest.fixture(params=["text", "numbers"])
def shuffled(request):
    """A table whose ids are in no order, its graph, and their result."""
    table, graph = simulated(3, unsampled=4)
    ids = np.random.default_rng(0).permutation(len(table))
    table["id"] = ids if request.param == "numbers" else [f"area {each}" for each in ids]
    settings = {"smoothing": sa.Smoothing(gamma=0.5), "benchmark": sa.Benchmark(target=10.2)}
    return table, graph, sa.estimate(table, columns(), graph, **settings)


def test_series_are_by_id_in_the_order_of_the_input(shuffled):
    table, _, result = shuffled
    for series in (result.weights, result.residuals, result.shrinkage, result.chance_above(10)):
        assert series.index.tolist() == table.id.tolist()
        assert series.index.name == "id"
    assert_allclose(result.weights, table[columns().weight])


def test_residuals_and_shrinkage_are_the_textbook_ones(shuffled):
    table, _, result = shuffled
    model, found = result.summary["model"], result.table
    intercept, *slopes = model["beta"].values()
    synthetic = intercept + table[list(columns().covariates)].to_numpy() @ slopes
    variance = found.direct_se**2
    assert_allclose(result.shrinkage, variance / (variance + model["sigma2"]), rtol=1e-10)
    design = np.column_stack([np.ones(len(table)), table[list(columns().covariates)]])
    total, fitted = (variance + model["sigma2"]).to_numpy(), found.sampled.to_numpy()
    of_beta = np.linalg.inv(design[fitted].T @ (design[fitted] / total[fitted, None]))
    studentised = (found.direct - synthetic) / np.sqrt(total - np.diag(design @ of_beta @ design.T))
    assert_allclose(result.residuals, studentised, rtol=1e-8)
    assert result.residuals.isna().sum() == result.shrinkage.isna().sum() == 4


def test_chances_are_those_of_each_areas_normal_distribution(shuffled):
    *_, result = shuffled
    expected = stats.norm.sf(10, result.table.estimate, result.table.rmse)
    assert_allclose(result.chance_above(10), expected, atol=1e-12)


def test_benchmarks_are_weighted_means_of_the_table(shuffled):
    *_, result = shuffled
    (row,) = result.benchmarks.itertuples()
    means = [
        np.average(result.table[stage], weights=result.weights)
        for stage in ("bayes", "smoothed", "estimate")
    ]
    assert_allclose([row.before, row.smoothed, row.after, row.target], [*means, 10.2])


def test_neighbours_are_those_of_the_graph(shuffled):
    table, graph, result = shuffled
    for area, links in zip(table.id, graph.toarray(), strict=True):
        assert result.neighbours(area).tolist() == table.id[links > 0].tolist()
    with pytest.raises(sa.InputError, match="no area 'nowhere'"):
        result.neighbours("nowhere")


def test_changing_an_answer_does_not_change_the_result(shuffled):
    *_, result = shuffled
    weights = result.weights
    weights.iloc[:] = 0
    assert (result.weights > 0).all()


@pytest.mark.parametrize("threshold", [np.nan, None, "high", [1, 2]])
def test_a_threshold_must_be_a_number(shuffled, threshold):
    with pytest.raises(sa.InputError, match="threshold"):
        shuffled[2].chance_above(threshold)
