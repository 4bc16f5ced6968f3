"""Direct estimates from records, on cases small enough to work out in full."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallarea as sa

RECORDS = pd.DataFrame(
    {
        "area": list("aaaab"),
        "income": [5, 8, 10, 20, 2],
        "weight": [1, 2, 3, 4, 1],
        "tenure": ["rent", "own", "rent", None, "own"],
    }
)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [13.1, 2]),
        ({"divide_by": "weight"}, [4.3, 2]),
        ({"measure": "headcount", "poverty_line": 10}, [0.3, 1]),
        ({"measure": "poverty-gap", "poverty_line": 10}, [0.09, 0.8]),
        ({"measure": "poverty-severity", "poverty_line": 10}, [0.033, 0.64]),
        ({"measure": "proportion", "value": "tenure", "category": "rent"}, [4 / 6, 0]),
    ],
)
def test_measures(settings, expected):
    survey = sa.Survey(**{"area": "area", "value": "income", "weight": "weight", **settings})
    table = sa.direct_estimates(RECORDS, survey)
    assert_allclose(table.estimate, expected)
    assert table.variance[1] == 0
    assert bool(table.attrs["warnings"]) == ("category" in settings)


def test_one_area_has_the_textbook_standard_error():
    table = sa.direct_estimates(
        RECORDS[:4].assign(size=40), sa.Survey(area="area", value="income", fpc="size")
    )
    assert_allclose(table.variance, 0.9 * np.var([5, 8, 10, 20], ddof=1) / 4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"measure": "headcount"}, "poverty_line"),
        ({"measure": "proportion"}, "needs 0, 1 or a category"),
        ({"strata": "tenure"}, "'tenure' is empty in row 3"),
        ({"fpc": "weight"}, "varies within its stratum"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(sa.InputError, match=message):
        sa.direct_estimates(RECORDS, sa.Survey(area="area", value="income", **settings))


def test_a_stratum_with_one_cluster_adds_its_distance_from_the_mean():
    """The mean is 5, so the scores are (1 − 5)/3 and (5 − 5)/3 in one stratum, and 4/3 in the other."""
    records = pd.DataFrame({"area": "a", "y": [1, 5, 9], "stratum": [1, 1, 2]})
    table = sa.direct_estimates(records, sa.Survey(area="area", value="y", strata="stratum"))
    assert_allclose(table.variance, (4 / 3 - 0) ** 2 + (4 / 3) ** 2)
    assert "only one cluster" in table.attrs["warnings"][0]


def test_sampling_fractions_give_the_weights_where_none_are_named():
    records = pd.DataFrame(
        {"area": "a", "y": [1, 3, 10, 12], "stratum": [1, 1, 2, 2], "N": [90, 90, 10, 10]}
    )
    survey = sa.Survey(area="area", value="y", strata="stratum", fpc="N")
    assert_allclose(sa.direct_estimates(records, survey).estimate, 0.9 * 2 + 0.1 * 11)
