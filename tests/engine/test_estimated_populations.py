"""Counts and money where the only populations are the sums of the design weights."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy.special import expit

import smallarea as sa

WANTED = {
    "model": sa.Model(kind="latent", draws=500),
    "counts": True,
    "allocation": sa.Allocation(budget=1e6),
}


def drawn(seed, **design):
    """One simple random sample of 1,000 from all areas."""
    rng = np.random.default_rng(seed)
    people, truth = rng.lognormal(9, 0.9, 80).round(), expit(rng.normal(-0.8, 0.25, 80))
    area = rng.choice(80, 1000, p=people / people.sum())
    records = pd.DataFrame(
        {"area": area, "value": rng.binomial(1, truth[area]), "w": people.sum() / 1000}
    )
    survey = sa.Survey(area="area", value="value", weight="w", measure="proportion", **design)
    return sa.Study.from_records(records, survey, pd.DataFrame(index=range(80))), pd.Series(
        people * truth
    )


def test_the_intervals_allow_for_it_and_a_warning_asks_for_the_population():
    covered = []
    for seed in range(8):
        study, counts = drawn(seed)
        result = study.estimate(**WANTED)
        found, pairs = result.table, result.groups(pd.Series(np.arange(80) // 2))
        assert (found[["count_upper", "allocation_upper"]] > 100).all(axis=None)
        assert any("Name the population as data.weight" in text for text in result.warnings)
        money, together = 1e6 * counts / counts.sum(), counts.groupby(counts.index // 2).sum()
        covered.append(
            [
                counts.between(found.count_lower, found.count_upper).mean(),
                money.between(found.allocation_lower, found.allocation_upper).mean(),
                together.between(pairs.count_lower, pairs.count_upper).mean(),
            ]
        )
    assert_allclose(np.mean(covered, axis=0), 0.96, atol=0.03)


def test_where_areas_are_strata_the_sums_are_exact():
    """A stratum of one record has no variance of its own, and is doubted."""
    result = drawn(0, strata="area")[0].estimate(**WANTED)
    found = result.table.assign(weight=result.weights.to_numpy())
    found = found[found.weight > 1.5 * found.weight[found.sampled].min()]
    assert_allclose(found.count_upper, found.upper * found.weight)
