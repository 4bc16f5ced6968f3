"""A quick part of the simulation that `make accuracy` runs whole."""

import pytest

from coverage_study import HIGHEST, LOWEST, Population, coverage

SLOW = pytest.mark.slow
CASES = [
    (
        Population("fay-herriot", "areas as strata"),
        [("none", "analytic"), ("direct shift", "second-order"), ("direct shift", "butar-lahiri")],
    ),
    (
        Population("fay-herriot", "estimated variances", 0.25),
        [("uncertain", "nonparametric"), ("true", "projected")],
    ),
    (Population("log", "relative errors", 0.25), [("regional", "parametric"), ("ratio", "wild")]),
    (Population("arcsine", "design effect of 3"), [("direct", "analytic"), ("true", "parametric")]),
    pytest.param(
        Population("hierarchical-bayes", "areas as domains", 0.25),
        [("regional", "parametric"), ("direct", "residual")],
        marks=SLOW,
    ),
    pytest.param(
        Population("spatial", "estimated variances"), [("uncertain", "projected")], marks=SLOW
    ),
    pytest.param(
        Population("beta-binomial", "counts", 0.25),
        [("ratio", "analytic"), ("none", "parametric")],
        marks=SLOW,
    ),
    pytest.param(
        Population("normal-logistic-rs", "design effect of 3"), [("true", "analytic")], marks=SLOW
    ),
]


@pytest.mark.parametrize(
    ("population", "choices"),
    CASES,
    ids=lambda each: str(each) if isinstance(each, Population) else "",
)
def test_intervals_cover_in_each_fifth(population, choices):
    for choice, shares in coverage(population, choices, surveys=30).items():
        assert shares.min() >= LOWEST and shares.max() <= HIGHEST, (choice, shares)
