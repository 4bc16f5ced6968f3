"""A quick part of the simulation that `make accuracy` runs whole."""

import pytest

from coverage_study import HIGHEST, LOWEST, Population, coverage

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
    (
        Population("hierarchical-bayes", "areas as domains", 0.25),
        [("regional", "parametric"), ("direct", "residual")],
    ),
    (Population("spatial", "estimated variances"), [("uncertain", "projected")]),
    (Population("beta-binomial", "counts", 0.25), [("ratio", "analytic"), ("none", "parametric")]),
    (Population("normal-logistic-rs", "design effect of 3"), [("true", "analytic")]),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("population", "choices"),
    CASES,
    ids=lambda each: str(each) if isinstance(each, Population) else "",
)
def test_intervals_cover_in_each_fifth(population, choices):
    for choice, shares in coverage(population, choices, surveys=30).items():
        assert shares.min() >= LOWEST and shares.max() <= HIGHEST, (choice, shares)
