"""Limits, counts with a denominator, prefixes and gaps in covariates, as offices publish them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats
from scipy.special import expit, logit

from smallarea import Benchmark, Columns, InputError, Model, Smoothing, Study

RNG = np.random.default_rng(4)
Y, SE = RNG.uniform(8, 30, 20), RNG.uniform(1, 3, 20)
Z = stats.norm.ppf(0.975)
LIMITS = {"estimate": "y", "lower": "low", "upper": "high"}


def run(columns, graph=None, settings=None, **table):
    return Study(pd.DataFrame(table), Columns(**columns), graph).estimate(**settings or {})


@pytest.mark.parametrize("level", [0.9, 0.95, 0.998])
def test_even_limits(level):
    low, high = stats.norm.interval(level, Y, SE)
    result = run(LIMITS | {"limits_level": level}, y=Y, low=low, high=high)
    assert_allclose(result.table.direct_se, SE)
    assert not result.notes


def test_rounding_does_not_make_limits_lopsided():
    low, high = np.round(stats.norm.interval(0.95, Y, SE), 1)
    result = run(LIMITS, y=Y.round(1), low=low, high=high)
    assert_allclose(result.table.direct_se, (high - low) / 2 / Z)


def test_limits_made_on_the_log_scale():
    low, high = stats.lognorm.interval(0.95, SE / Y, scale=Y)
    result = run(LIMITS, y=Y, low=low, high=high)
    assert_allclose(result.table.direct_se, SE)
    assert "log scale, in 20 areas" in result.notes[0]


@pytest.mark.parametrize(("per", "stated"), [(1, None), (100, None), (1000, 1000)])
def test_limits_made_on_the_logit_scale(per, stated):
    p, se = np.linspace(0.05, 0.95, 20), np.linspace(0.02, 0.04, 20)
    low, high = expit(stats.norm.interval(0.95, logit(p), se / (p * (1 - p))))
    result = run(LIMITS | {"per": stated}, y=per * p, low=per * low, high=per * high)
    assert_allclose(result.table.direct_se, per * se)


def test_wilsons_limits_give_nearly_the_binomial_error():
    counts = np.arange(10, 30)
    low, high = np.transpose(
        [stats.binomtest(k, 200).proportion_ci(method="wilson") for k in counts]
    )
    p = counts / 200
    result = run(LIMITS, y=p, low=low, high=high)
    assert_allclose(result.table.direct_se, np.sqrt(p * (1 - p) / 200), rtol=0.02)


def test_limits_cut_at_the_ends_of_the_range():
    y = np.r_[1.0, 99.0, Y[2:]]
    low, high = np.clip(stats.norm.interval(0.95, y, SE), 0, 100)
    assert_allclose(run(LIMITS, y=y, low=low, high=high).table.direct_se, SE)


def test_limits_that_cannot_be_the_estimates():
    with pytest.raises(InputError, match="lies outside 'low' and 'high' in 20 areas"):
        run(LIMITS, y=Y, low=Y + 1, high=Y + 2)
    with pytest.raises(InputError, match="above the upper") as caught:
        run(LIMITS, y=Y, low=Y + 1, high=Y - 1)
    assert caught.value.remedies == ({"data.lower": "high", "data.upper": "low"},)
    with pytest.raises(InputError, match=r"only one of data\.se and data\.lower"):
        run(LIMITS | {"se": "y"}, y=Y, low=Y - 1, high=Y + 1)
    with pytest.raises(InputError, match="need both"):
        run({"estimate": "y", "lower": "low"}, y=Y, low=Y - 1)


@pytest.mark.parametrize("is_part", [True, False])
def test_the_error_of_a_share_matches_a_simulation(is_part):
    """A part's share is independent of its whole; in a ratio, the two counts are independent."""
    rng, size = np.random.default_rng(0), 400_000
    whole = rng.normal(5000, 150, size)
    count = whole * rng.normal(0.4, 0.01, size) if is_part else rng.normal(2000, 40, size)
    z, scale = stats.norm.ppf(0.95), np.linspace(1, 2, 8)
    columns = {"estimate": "k", "moe": "m", "denominator": "n", "denominator_moe": "nm", "per": 100}
    table = {"k": 2000, "m": z * count.std(), "n": 5000, "nm": z * whole.std()}
    result = run(columns, **{name: value * scale for name, value in table.items()})
    assert_allclose(result.table.direct, 40)
    assert_allclose(result.table.direct_se, 100 * (count / whole).std(), rtol=0.01)


def test_the_denominator_is_the_weight_and_an_empty_area_is_unsampled():
    whole = np.r_[0, RNG.integers(500, 9000, 19)]
    result = run(
        {"estimate": "k", "se": "s", "denominator": "n"},
        settings={"benchmark": Benchmark(target=0.25)},
        k=whole * Y / 100,
        s=whole * SE / 100,
        n=whole,
    )
    assert_allclose(result.table.direct_se[1:], SE[1:] / 100)
    assert np.isnan(result.table.direct[0])
    assert_allclose(np.average(result.table.estimate, weights=whole), 0.25)


def test_the_spread_among_respondents_gives_the_error_of_a_mean():
    samples = [RNG.normal(10, 3, size) for size in range(5, 25)]
    table = {
        "y": list(map(np.mean, samples)),
        "sd": list(map(stats.tstd, samples)),
        "n": list(map(len, samples)),
    }
    result = run({"estimate": "y", "unit_sd": "sd", "sample_size": "n"}, **table)
    assert_allclose(result.table.direct_se, list(map(stats.sem, samples)))
    with pytest.raises(InputError, match=r"Sample sizes alone.*data\.unit_sd") as caught:
        run(
            {"estimate": "y", "sample_size": "n"},
            None,
            {"model": Model(variance_smoothing="pooled")},
            **table,
        )
    assert caught.value.remedies == ({"data.per": 100},)


@pytest.mark.parametrize("form", [int, "{:05}".format, "0500000US{:05}".format])
def test_regions_from_a_prefix(form):
    ids = [form(1000 * state + county) for state in (1, 10) for county in range(1, 11)]
    columns = {"id": "id", "estimate": "y", "se": "s", "region_prefix": 2}
    settings = {"benchmark": Benchmark(regions={"01": 15, "10": 25})}
    estimates = run(columns, None, settings, id=ids, y=Y, s=SE).table.estimate
    assert_allclose([estimates[:10].mean(), estimates[10:].mean()], [15, 25])


X = np.r_[np.nan, Y[1:] + RNG.normal(0, 3, 19)]
WITH_X = {"estimate": "y", "se": "s", "covariates": ["x"]}


def test_a_missing_covariate_is_refused_with_ways_on():
    with pytest.raises(InputError, match="'x' is missing in 1 area") as caught:
        run(WITH_X, y=Y, s=SE, x=X)
    assert [next(iter(each.values())) for each in caught.value.remedies] == [
        "fill",
        "leave-out",
        [],
    ]


def test_filling_takes_the_mean():
    result = run(WITH_X | {"incomplete": "fill"}, y=Y, s=SE, x=X)
    by_hand = run(WITH_X, y=Y, s=SE, x=np.r_[X[1:].mean(), X[1:]])
    assert_allclose(result.table.estimate, by_hand.table.estimate)
    assert "filled" in result.warnings[0]


@pytest.mark.parametrize("form", ["matrix", "links"])
def test_leaving_out_is_the_same_as_deleting_the_row(form):
    def chain(size):
        if form == "matrix":
            return sparse.diags_array([np.ones(size - 1)] * 2, offsets=[1, -1])
        return pd.DataFrame({"a": range(20 - size, 19), "b": range(21 - size, 20)})

    columns, settings = WITH_X | {"id": "id"}, {"smoothing": Smoothing(gamma=0.3)}
    table = {"id": np.arange(20), "y": Y, "s": SE, "x": X}
    result = run(columns | {"incomplete": "leave-out"}, chain(20), settings, **table)
    by_hand = run(columns, chain(19), settings, **{name: each[1:] for name, each in table.items()})
    assert_allclose(result.table.estimate, by_hand.table.estimate)
    assert "Left out 1 area" in result.warnings[0]
