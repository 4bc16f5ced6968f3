"""What a sample is worth, by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallarea as sa
from smallarea._results.result import details_of

ROLES = sa.Columns(estimate="y", variance="variance", sample_size="n")


def used(table, **model):
    """The sampling variances that the model reads."""
    return details_of(sa.estimate(table, ROLES, model=sa.Model(**model))).sampling_variance


def table_of(sizes, unit_variances):
    y = np.random.default_rng(0).normal(0, 3, len(sizes))
    return pd.DataFrame({"y": y, "n": sizes, "variance": np.divide(unit_variances, sizes)})


@pytest.mark.parametrize("model", [{"variance_smoothing": "pooled"}, {"kind": "latent"}])
def test_pooling_goes_by_degrees_of_freedom(model):
    table = table_of([2] * 4 + [21] * 6, [40] * 4 + [10] * 6)
    pooled = (4 * 1 * 40 + 6 * 20 * 10) / (4 * 1 + 6 * 20)
    assert_allclose(used(table, **model), pooled / table.n)


def test_an_own_variance_counts_as_far_as_its_degrees_of_freedom_allow():
    """Half the areas vary nine times as much as the others."""
    sizes, own = np.tile([3, 3, 30, 30, 3000, 3000], 10), np.tile([1.0, 9.0], 30)
    share = (used(table_of(sizes, own), kind="latent") * sizes - 5) / (own - 5)
    few, some, many = share.reshape(10, 3, 2).swapaxes(0, 1)
    assert (few < 0.15).all() and ((some > 0.5) & (some < 0.8)).all() and (many > 0.99).all()


def test_one_area_does_not_move_the_pooled_variance():
    sizes, own = np.full(30, 40), np.full(30, 4.0)
    own[0] = 4000
    assert_allclose(used(table_of(sizes, own), kind="latent") * sizes, own, rtol=0.01)


def test_a_few_answers_that_happen_to_be_alike_are_not_believed():
    sizes, own = np.tile([2, 3, 4, 30], 10), np.r_[[1e-9] * 3, [4.0] * 37]
    assert (used(table_of(sizes, own), kind="latent") * sizes > 3.5).all()


def test_one_citys_clusters_do_not_inflate_the_other_errors():
    rng, clusters = np.random.default_rng(0), np.repeat(np.arange(6), [36, 6, 6, 6, 6, 6])
    levels = np.where(clusters == 0, rng.lognormal(7, 0.7, 66), 740 + 15 * clusters)
    records = pd.DataFrame({"area": clusters.repeat(40), "cluster": np.arange(66).repeat(40)})
    records["value"] = levels.repeat(40) * rng.gamma(4, 0.25, len(records))
    survey = sa.Survey(area="area", value="value", strata="area", cluster="cluster")
    study = sa.Study.from_records(records, survey)
    assert any("far from it in 5 areas" in text for text in study.estimate().warnings)
    towns = study.estimate(model=sa.Model(kind="latent")).table[1:]
    error = 785 * 0.5 / np.sqrt(240)
    assert (np.abs(towns.estimate - towns.direct) < error).all()
    assert_allclose(towns.rmse, error, rtol=0.4)


def test_negative_records_rule_out_a_gamma():
    rng, area = np.random.default_rng(0), np.arange(10).repeat(50)
    records = pd.DataFrame({"area": area, "value": (area + 5) * rng.normal(1, 0.8, 500)})
    study = sa.Study.from_records(records, sa.Survey(area="area", value="value"))
    result = study.estimate(model=sa.Model(kind="latent"))
    assert (result.table.direct > 0).all() and result.summary["model"]["family"] == "normal"
