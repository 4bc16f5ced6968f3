"""Intervals, chances and ranks, against scipy.stats and known truths."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import smallarea as sa
from support import columns, simulated

GIVEN = {"model": sa.Model(kind="given")}


def rare_events(model, **settings):
    rng = np.random.default_rng(1)
    n = rng.integers(10, 60, 80)
    table = pd.DataFrame({"events": rng.binomial(n, rng.beta(1, 14, 80)), "n": n})
    roles = sa.Columns(events="events", sample_size="n", per=100)
    return sa.estimate(table, roles, model=model, **settings).table


def assert_follows(table, distribution, threshold):
    assert_allclose(distribution.stats(), [table.estimate, table.rmse**2])
    assert_allclose([table.lower, table.upper], distribution.interval(0.95))
    assert_allclose(table.exceeds, distribution.sf(threshold))


@pytest.mark.parametrize("model", [sa.Model(kind="beta-binomial"), sa.Model(transform="arcsine")])
def test_a_model_of_rates_has_beta_intervals_about_the_final_estimate(model):
    benchmark = sa.Benchmark(target=8, method="ratio")
    table = rare_events(model, benchmark=benchmark, uncertainty=sa.Uncertainty(threshold=2))
    mean, variance = table.estimate / 100, (table.rmse / 100) ** 2
    size = mean * (1 - mean) / variance - 1
    assert_follows(table, stats.beta(mean * size, (1 - mean) * size, scale=100), 2)
    assert (table.estimate < 1.96 * table.rmse).any() and (table.lower > 0).all()


def test_a_model_on_the_log_scale_has_lognormal_intervals():
    table = sa.estimate(
        simulated(0)[0],
        columns(),
        model=sa.Model(transform="log"),
        benchmark=sa.Benchmark(target=12),
        uncertainty=sa.Uncertainty(threshold=11),
    ).table
    factor = 1 + table.cv**2
    assert_follows(
        table, stats.lognorm(np.sqrt(np.log(factor)), scale=table.estimate / np.sqrt(factor)), 11
    )


def test_a_normal_interval_is_cut_to_the_range_of_a_rate():
    table = rare_events(sa.Model(), uncertainty=sa.Uncertainty(threshold=-1))
    plain = stats.norm(table.estimate, table.rmse).interval(0.95)
    assert plain[0].min() < 0
    assert_allclose([table.lower, table.upper], np.clip(plain, 0, 100))
    assert (table.exceeds == 1).all()


def test_where_no_beta_has_the_moments_the_normal_stands_in():
    table = rare_events(
        sa.Model(transform="arcsine"), benchmark=sa.Benchmark(target=2, method="difference")
    )
    outside = table[table.estimate < 0]
    assert len(outside) and (outside.lower == 0).all()
    assert_allclose(outside.upper, stats.norm.ppf(0.975, outside.estimate, outside.rmse))


@pytest.mark.parametrize(("threshold", "chance"), [(12, 0), (12.5, 0), (8.9, 1), (10, None)])
def test_chances_agree_with_the_bounds(threshold, chance):
    table = sa.estimate(
        simulated(1)[0],
        columns(),
        benchmark=sa.Benchmark(target=11, bounds=[9, 12]),
        uncertainty=sa.Uncertainty(threshold=threshold),
    ).table
    inside = stats.norm.sf(threshold, table.estimate, table.rmse)
    assert_allclose(table.exceeds, inside if chance is None else chance)


def test_an_interval_below_zero_for_positive_data_is_told():
    table = pd.DataFrame({"y": [1, 5, 9], "se": 1.0})
    roles = sa.Columns(estimate="y", se="se")
    assert "below 0 in 1 area: 0" in sa.estimate(table, roles, **GIVEN).warnings[0]
    assert sa.estimate(table.assign(y=[-1, 5, 9]), roles, **GIVEN).warnings == ()


def test_an_estimate_far_out_of_range_keeps_an_interval():
    x = np.append(np.linspace(0, 1, 30), 1.5)
    y = np.append(70 + 25 * x[:30] + np.sin(np.arange(30)), np.nan)
    roles = sa.Columns(estimate="y", se="se", covariates=["x"], per=100)
    last = sa.estimate(pd.DataFrame({"x": x, "y": y, "se": 0.5}), roles).table.iloc[-1]
    assert last.estimate - 3 * last.rmse > 100 == last.upper > last.lower + last.rmse / 2


def ranks(table, roles, **settings):
    result = sa.estimate(table, roles, **settings, uncertainty=sa.Uncertainty(ranks=True))
    return result.table[["rank", "rank_lower", "rank_upper"]].to_numpy().tolist()


def test_ties_share_a_rank():
    table = pd.DataFrame({"y": [10.4, 9.7, 10.1, 9.9, 10.3, 9.6], "se": 1.0})
    assert ranks(table, sa.Columns(estimate="y", se="se")) == [[1, 1, 6]] * 6
    table = pd.DataFrame({"y": [1, 30, 40, 5], "se": 0.01})
    bounded = ranks(
        table, sa.Columns(estimate="y", se="se"), **GIVEN, benchmark=sa.Benchmark(bounds=[0, 20])
    )
    assert [rank for rank, *_ in bounded] == [1, 3, 3, 2] and bounded[1][2] == bounded[2][2] == 4


def test_ranks_follow_the_adjustment_and_analytic_errors_count_it_against_them():
    table = pd.DataFrame({"y": [1, 2, 3, 4], "se": 0.01, "r": list("aabb")})
    swapped = sa.Benchmark(regions={"a": 10, "b": 3.5})
    found = ranks(table, sa.Columns(estimate="y", se="se", region="r"), **GIVEN, benchmark=swapped)
    assert [rank for rank, *_ in found] == [3, 4, 1, 2]
    assert found[0][1:] == found[1][1:] == [1, 4]


def test_rank_intervals_cover_where_the_variance_between_areas_is_estimated_as_zero():
    rng, covered = np.random.default_rng(0), []
    roles = sa.Columns(estimate="y", se="se", covariates=["x"])
    while len(covered) < 30:
        x = rng.normal(size=30)
        truth = 10 + x + 0.6 * rng.normal(size=30)
        table = pd.DataFrame({"y": rng.normal(truth), "se": 1.0, "x": x})
        result = sa.estimate(
            table, roles, model=sa.Model(draws=400), uncertainty=sa.Uncertainty(ranks=True)
        )
        if result.summary["model"]["sigma2"] == 0:
            found = result.table
            covered.append(
                pd.Series(truth).rank().between(found.rank_lower, found.rank_upper).mean()
            )
    assert np.mean(covered) > 0.9


def test_draws_are_centred_on_the_estimate_and_as_far_from_it_as_the_full_posterior():
    table, _ = simulated(2, rows=2)
    result = sa.estimate(table, columns(), model=sa.Model(draws=100_000))
    full = sa.estimate(table, columns(), model=sa.Model(kind="hierarchical-bayes")).table
    draws, bayes = result.draws(), result.table.bayes
    assert_allclose(draws.mean(), bayes, atol=0.015)
    assert_allclose(draws.var(), full.rmse**2 + (full.bayes - bayes) ** 2, rtol=0.03)
