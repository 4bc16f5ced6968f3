"""Simulated populations that follow the nested-error model, and samples of them."""

import numpy as np
import pandas as pd

import smallarea as sa

LINE = 7.0
MEASURES = {
    "mean": lambda values: values,
    "headcount": lambda values: 1.0 * (values < LINE),
    "poverty-gap": lambda values: np.maximum(1 - values / LINE, 0),
    "poverty-severity": lambda values: np.maximum(1 - values / LINE, 0) ** 2,
}


def census(rng, areas=50, units=200, is_log=True, most_records=20):
    """Everyone, and the records. Areas have from none to `most_records` of those."""
    area = np.repeat(np.arange(areas), units)
    x = rng.normal(rng.normal(0, 0.5, areas)[area])
    job = rng.integers(3, size=len(area))
    y = 2 + 0.3 * x + 0.2 * job + rng.normal(0, 0.2, areas)[area] + rng.normal(0, 0.5, len(area))
    everyone = pd.DataFrame(
        {
            "area": np.array([f"a{k:02}" for k in range(areas)])[area],
            "x": x,
            "job": np.array(["farm", "office", "shop"])[job],
            "value": np.exp(y) if is_log else 4 * y,
        }
    )
    sizes = np.linspace(0, 1, areas) ** 2 * most_records
    return everyone, everyone[np.tile(np.arange(units), areas) < sizes.round()[area]]


def truth_of(everyone, measure):
    return MEASURES[measure](everyone.value).groupby(everyone.area).mean()


def survey_of(measure="mean", **changes):
    line = None if measure == "mean" else LINE
    roles = {"area": "area", "value": "value", "covariates": ["x", "job"]}
    return sa.Survey(measure=measure, poverty_line=line, **roles | changes)


def study_of(everyone, records, measure="mean", graph=None, **changes):
    survey = survey_of(measure, **changes)
    return sa.Study.from_records(records, survey, graph=graph, population=everyone)
