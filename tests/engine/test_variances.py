"""Sampling variances and effective sizes, against what the simulated survey really had."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallarea as sa

BY_SIZE = [
    sa.Model(transform="arcsine"),
    sa.Model(kind="beta-binomial", draws=800),
    sa.Model(kind="normal-logistic-rs", draws=800),
]
FROM_RATES = [
    sa.Model(variance_smoothing="synthetic"),
    sa.Model(kind="normal-logistic", variance_smoothing="pooled", draws=800),
]


def rates(effect=3, size=60):
    """Each `effect` respondents are worth one. The variances are the sample's own."""
    rng = np.random.default_rng(0)
    worth = rng.integers(20, 60, size)
    y = rng.binomial(worth, rng.beta(10, 25, size)) / worth
    table = pd.DataFrame({"y": y, "v": y * (1 - y) / (worth - 1), "worth": worth})
    return table.assign(n=effect * worth, region=np.arange(size) % 2)


def figures(table, model, **roles):
    result = sa.estimate(table, sa.Columns(estimate="y", **roles), model=model)
    return result.table[["estimate", "rmse"]], result.warnings


@pytest.mark.parametrize("model", BY_SIZE + FROM_RATES)
def test_the_design_effect_comes_from_the_variances(model):
    found = figures(rates(), model, variance="v", sample_size="n")[0]
    told = figures(rates(), model, sample_size="worth", per=1)[0]
    assert_allclose(found, told, rtol=1e-6 if "logistic" not in model.kind else 0.15)
    assert_allclose(found.mean(), told.mean(), rtol=0.02)


def test_a_large_region_has_its_own_design_effect():
    table = rates(effect=np.tile([2, 6], 30))
    found = figures(table, BY_SIZE[0], variance="v", sample_size="n", region="region")[0]
    assert_allclose(found, figures(table, BY_SIZE[0], sample_size="worth")[0])


def test_with_no_sample_size_the_variance_implies_one():
    table = rates().assign(v=lambda each: each.y * (1 - each.y) / each.worth)
    assert_allclose(
        figures(table, BY_SIZE[0], variance="v")[0],
        figures(table, BY_SIZE[0], sample_size="worth")[0],
    )


def test_a_given_design_effect_wins_and_a_conflict_is_told():
    roles = {"variance": "v", "sample_size": "n"}
    assert figures(rates(), BY_SIZE[0], **roles, design_effect=3)[1] == ()
    found, (warning,) = figures(rates(), BY_SIZE[0], **roles, design_effect=1.5)
    assert "variances are 2 times" in warning
    assert_allclose(found, figures(rates(), BY_SIZE[0], sample_size="n", design_effect=1.5)[0])


@pytest.mark.parametrize("smoothing", ["pooled", "synthetic", "gvf"])
def test_smoothing_variances_that_the_model_does_not_read_gets_a_warning(smoothing):
    model = sa.Model(transform="arcsine", variance_smoothing=smoothing)
    assert "has no effect" in figures(rates(), model, variance="v", sample_size="n")[1][0]


@pytest.mark.parametrize("smoothing", ["pooled", "gvf"])
def test_areas_where_all_answered_zero_count_toward_the_variance(smoothing):
    rng = np.random.default_rng(0)
    n = rng.integers(6, 11, 4000)
    answers = pd.Series(rng.binomial(1, 0.1, n.sum())).groupby(np.repeat(range(4000), n))
    table = pd.DataFrame({"y": answers.mean(), "v": answers.var() / n, "n": n})
    roles = sa.Columns(estimate="y", variance="v", sample_size="n")
    result = sa.estimate(table, roles, model=sa.Model(variance_smoothing=smoothing)).table
    assert (table.v == 0).mean() > 0.4
    assert_allclose(np.mean(result.direct_se**2), np.mean(0.09 / n), rtol=0.05)


def test_a_regions_estimate_counts_zeros_and_its_variance_squares_the_weights():
    table = pd.DataFrame(
        {
            "y": [0, 0.2, 0.5, 0.1, 0.3, np.nan],
            "v": [0, 0.01, 0.02, 0.01, 0.04, np.nan],
            "w": [5, 3, 2, 1, 3, 9],
            "r": list("aaabbb"),
        }
    )
    regions = sa.Study(
        table, sa.Columns(estimate="y", variance="v", weight="w", region="r")
    ).region_table()
    assert_allclose(regions.estimate, [0.16, 0.25])
    assert_allclose(
        regions.variance, [0.3**2 * 0.01 + 0.2**2 * 0.02, 0.25**2 * 0.01 + 0.75**2 * 0.04]
    )
    assert list(regions.weight) == [10, 13]
