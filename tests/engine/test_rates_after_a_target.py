"""A rate and its complement get one answer, also from a survey that a target shows to be biased."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit, logit

import smallarea as sa
from smallarea._results.result import details_of
from support import lattice, mean_rows

LATENT = sa.Model(kind="latent")
ROLES = sa.Columns(events="events", sample_size="n", weight="weight", region="region", per=100)


def biased(seed, spread=0.4, shift=-0.55):
    rng = np.random.default_rng(seed)
    z = logit(0.1) + rng.normal(0, spread, 100)
    table = pd.DataFrame({"events": rng.binomial(200, expit(z + shift)), "n": 200})
    table = table.assign(
        weight=rng.lognormal(9, 0.8, 100), truth=100 * expit(z), region=table.index // 25
    )
    return table, np.average(table.truth, weights=table.weight)


@pytest.mark.parametrize("method", ["optimal", "logit"])
def test_the_complement_has_the_same_errors_and_grades(method):
    table, target = biased(0)
    first, second = (
        sa.estimate(
            table.assign(events=events),
            ROLES,
            model=LATENT,
            benchmark=sa.Benchmark(target=wanted, method=method),
            uncertainty=sa.Uncertainty(grade="smaller-share"),
        ).table
        for events, wanted in ((table.events, target), (200 - table.events, 100 - target))
    )
    assert_allclose(
        100 - second[["estimate", "upper", "lower"]], first[["estimate", "lower", "upper"]], 1e-3
    )
    assert_allclose(second[["rmse", "cv"]], first[["rmse", "cv"]], rtol=1e-3)
    assert_allclose(first.cv, first.rmse / first.estimate)


@pytest.mark.slow
@pytest.mark.parametrize(("spread", "shift"), [(0.4, -0.55), (1.3, -1.2), (0.8, 0.8)])
def test_values_and_exported_ranks_cover(spread, shift):
    covered = []
    for seed in range(8):
        table, target = biased(seed, spread, shift)
        result = sa.estimate(
            table, ROLES, model=sa.Model(kind="latent", draws=500),
            benchmark=sa.Benchmark(target=target), uncertainty=sa.Uncertainty(ranks=True),
        )  # fmt: skip
        found, ranks = result.table, pd.Series(stats.rankdata(table.truth))
        covered.append(
            [
                table.truth.between(found.lower, found.upper),
                ranks.between(found.rank_lower, found.rank_upper),
            ]
        )
        assert_allclose(found.rank_lower, details_of(result).standings["rank_lower"])
    assert (np.mean(covered, axis=(0, 2)) > 0.9).all()


@pytest.mark.parametrize("gamma", [0, 0.05, "cv"])
def test_the_logit_method_shifts_each_group_alike(gamma):
    table, _ = biased(1)
    table["exact"] = table.index == 3
    targets = {"0": 60.0, "1": 0.2, "2": 99.0}
    found = sa.estimate(
        table,
        sa.Columns(
            events="events",
            sample_size="n",
            weight="weight",
            region="region",
            per=100,
            exact="exact",
        ),
        lattice(10, 10),
        model=LATENT,
        smoothing=sa.Smoothing(gamma=gamma),
        benchmark=sa.Benchmark(regions=targets, method="logit"),
    ).table
    assert_allclose((mean_rows(table, "region") @ found.estimate)[:3], list(targets.values()))
    shifts = (logit(found.estimate / 100) - logit(found.smoothed / 100))[~table.exact]
    assert shifts.groupby(table.region).agg(np.ptp).max() < 1e-9
    assert shifts.iloc[-1] == 0 and found.estimate[3] == found.direct[3]


def test_the_logit_method_names_what_it_cannot_do():
    table, _ = biased(1)
    with pytest.raises(sa.InputError, match="need rates that are not between 0 and 100"):
        sa.estimate(table, ROLES, benchmark=sa.Benchmark(target=100, method="logit"))
    means = sa.Columns(estimate="truth", variance="n")
    with pytest.raises(sa.InputError, match="is for rates") as refusal:
        sa.estimate(table, means, benchmark=sa.Benchmark(target=10, method="logit"))
    assert refusal.value.remedies[0] == {"data.per": 100}
