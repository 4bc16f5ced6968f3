"""Properties of the latent model over random surveys: the form changes nothing, and one area little."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit, logit

import smallarea as sa
from support import lattice

LATENT, SIZE, GRAPH = sa.Model(kind="latent"), 48, lattice(6, 8)
SEARCH = settings(
    max_examples=5, deadline=None, derandomize=True, database=None, phases=[Phase.generate]
)
SEEDS = st.integers(0, 10**6)


def fitted(table, **roles):
    return sa.estimate(table, sa.Columns(weight="weight", **roles), GRAPH, model=LATENT)


def from_records(records, table, **roles):
    survey = sa.Survey(area="area", value="value", **roles)
    study = sa.Study.from_records(
        records, survey, table[["weight"]], sa.Columns(weight="weight"), GRAPH
    )
    return study.estimate(model=LATENT)


def assert_alike(first, second, within, turned=lambda values: values, rows=slice(None)):
    """To a share of the first one's errors."""
    first, second = first.table[rows], second.table[rows]
    assert (np.abs(turned(second.estimate) - first.estimate) / first.rmse).max() < within
    errors = np.abs(turned(second.estimate + second.rmse) - turned(second.estimate))
    assert np.abs(np.log(errors / first.rmse)).max() < within


@st.composite
def rates(draw):
    """With zeros, and in some surveys a hot spot."""
    rng, level = np.random.default_rng(draw(SEEDS)), draw(st.sampled_from([0.04, 0.15, 0.4]))
    n = rng.lognormal(4.3, 0.7, SIZE).clip(15, 2000).astype(int)
    z = logit(level) + rng.normal(0, 0.35, SIZE)
    z[5] += draw(st.sampled_from([0, 2]))
    table = pd.DataFrame({"events": rng.binomial(n, expit(z)), "n": n})
    y = table.events / n
    return table.assign(weight=n * rng.lognormal(4, 0.2, SIZE), y=y, se=np.sqrt(y * (1 - y) / n))


@pytest.mark.slow
@SEARCH
@given(rates())
def test_a_rate_in_any_form(table):
    counts = fitted(table, events="events", sample_size="n")
    answers = np.concatenate([np.arange(n) < k for k, n in zip(table.events, table.n, strict=True)])
    records = pd.DataFrame({"area": table.index.repeat(table.n), "value": 1 * answers})
    assert_alike(counts, from_records(records, table, measure="proportion"), 1e-6)
    assert_alike(counts, from_records(records, table), 1e-6)
    assert_alike(counts, fitted(table, estimate="y", se="se", sample_size="n"), 1e-6)
    # Only the weights then tell the size of a sample with no event.
    assert_alike(counts, fitted(table, estimate="y", se="se"), 0.25)
    percent = table.assign(y=100 * table.y, se=100 * table.se)
    found = fitted(percent, estimate="y", se="se", sample_size="n", per=100)
    assert_alike(counts, found, 1e-6, lambda values: values / 100)
    others = fitted(table.assign(events=table.n - table.events), events="events", sample_size="n")
    assert_alike(counts, others, 0.01, lambda values: 1 - values)


@SEARCH
@given(rates(), st.sampled_from(["wilson", "exact"]), st.sampled_from([0.9, 0.95]))
def test_a_rate_with_limits(table, method, level):
    tests = (stats.binomtest(k, n) for k, n in zip(table.events, table.n, strict=True))
    table[["low", "high"]] = [tuple(each.proportion_ci(level, method)) for each in tests]
    limits = fitted(table, estimate="y", lower="low", upper="high", limits_level=level, per=1)
    assert_alike(fitted(table, events="events", sample_size="n"), limits, 0.1)


@pytest.mark.parametrize(
    "error", [{"lower": "low", "upper": "high"}, {"moe": "moe", "moe_level": 0.95}]
)
def test_a_zero_takes_its_size_from_its_limit(error):
    n = np.r_[4, 2000, [100] * 46]
    events = np.r_[0, 0, np.random.default_rng(0).binomial(100, np.linspace(0.05, 0.2, 46))]
    table = pd.DataFrame({"events": events, "n": n, "y": events / n, "weight": 1.0})
    tests = (stats.binomtest(k, size) for k, size in zip(events, n, strict=True))
    table[["low", "high"]] = [tuple(each.proportion_ci(method="wilson")) for each in tests]
    table["moe"] = table.high.where(events == 0, 1.96 * np.sqrt(table.y * (1 - table.y) / n))
    found = fitted(table, estimate="y", per=1, **error)
    assert_alike(fitted(table, events="events", sample_size="n"), found, 0.01)
    assert found.table.estimate[0] > 0.05 and 0.001 < found.table.upper[1] < 0.004


@st.composite
def amounts(draw):
    """Records: skewed and positive, or of either sign. Areas differ in how much they vary."""
    rng, is_skewed = np.random.default_rng(draw(SEEDS)), draw(st.booleans())
    area = np.arange(SIZE).repeat(rng.integers(10, 80, SIZE))
    truth, spread = rng.lognormal(7, 0.25, SIZE)[area], rng.lognormal(0, 0.15, SIZE)[area]
    values = (
        truth * rng.gamma(3 / spread) * spread / 3 if is_skewed else rng.normal(truth, 700 * spread)
    )
    return pd.DataFrame({"area": area, "value": values})


def summed(records):
    table = records.groupby("area").value.agg(y="mean", se="sem", n="size")
    return table.assign(weight=50.0 * table.n)


def of_table(table):
    return fitted(table, estimate="y", se="se", sample_size="n")


@SEARCH
@given(amounts())
def test_an_amount_in_any_form(records):
    table = summed(records)
    first = from_records(records, table)
    assert_alike(first, of_table(table), 1e-6)
    millions = records.assign(value=records.value / 1e6)
    assert_alike(first, from_records(millions, table), 1e-6, lambda values: 1e6 * values)


@pytest.mark.slow
@settings(SEARCH, max_examples=14)
@given(
    amounts(),
    st.sampled_from(
        [(1000, 1000), (0.01, 0.01), (0.01, 1), (-0.01, 1), (1, 1e-4), (1, 100), (3, 1)]
    ),
)
def test_one_spoilt_amount_moves_the_others_little(records, factors):
    """No more than losing that area would, give or take."""
    table = summed(records)
    spoilt, lost = table.copy(), table.copy()
    spoilt.loc[20, ["y", "se"]] *= np.array(factors)
    lost.loc[20, ["y", "se"]] = np.nan
    whole, others = of_table(table), table.index != 20
    assert of_table(spoilt).summary["model"]["family"] == whole.summary["model"]["family"]
    assert_alike(of_table(lost), of_table(spoilt), 0.5, rows=others)


@SEARCH
@given(rates(), st.sampled_from([0, 1]))
def test_one_spoilt_rate_moves_the_others_little(table, share):
    spoilt, lost = table.copy(), table.copy()
    spoilt.loc[20, ["events", "n"]] = 5000 * share, 5000
    lost.loc[20, ["events", "n"]] = 0, 0
    first, second = (fitted(each, events="events", sample_size="n") for each in (lost, spoilt))
    assert_alike(first, second, 0.5, rows=table.index != 20)
    assert second.table.estimate[20] == pytest.approx(share, abs=0.002)


@pytest.mark.parametrize(("power", "is_sure"), [(1, True), (0, False)])
def test_amounts_below_one_are_no_rates_or_else_it_asks(power, is_sure):
    y = np.random.default_rng(0).lognormal(-1, 0.3, SIZE)
    table = pd.DataFrame({"y": y, "se": 0.05 * y**power, "weight": 1.0})
    small = fitted(table, estimate="y", se="se")
    assert any("taken as shares" in text for text in small.warnings) != is_sure
    if is_sure:
        large = fitted(table * 1e6, estimate="y", se="se")
        assert_alike(large, small, 1e-6, lambda values: 1e6 * values)
