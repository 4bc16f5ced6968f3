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
