"""A long table, from its file to the areas of one measure."""

import numpy as np
import pandas as pd

from smallarea._base.cache import Cache
from smallarea_dashboard import load_scenario, run_scenario

from .measuring import timed, within

AREAS, MEASURES = 3000, 334


def run(folder):
    rng, size = np.random.default_rng(0), AREAS * MEASURES
    value, half = rng.uniform(8, 30, size).round(1), rng.uniform(1, 5, size).round(1)
    pd.DataFrame(
        {
            "Year": 2022,
            "LocationID": np.tile([f"{k:05}" for k in range(AREAS)], MEASURES),
            "LocationName": np.tile([f"County {k}, Somewhere" for k in range(AREAS)], MEASURES),
            "Measure": np.repeat([f"Measure {k}" for k in range(MEASURES)], AREAS),
            "Value": value,
            "Low": (value - half).round(1),
            "High": (value + half).round(1),
            "Population": np.tile(rng.integers(500, 10**6, AREAS), MEASURES),
        }
    ).to_csv(folder / "long.csv", index=False)
    (folder / "long.toml").write_text(
        '[data]\ntable = "long.csv"\nid = "LocationID"\nname = "LocationName"\nestimate = "Value"\n'
        'lower = "Low"\nupper = "High"\nweight = "Population"\nwhere = { Measure = "Measure 7" }\n'
    )

    def ours():
        Cache.clear_all()
        return run_scenario(load_scenario(folder / "long.toml")).table

    seconds, table = timed(ours, 5)
    assert np.array_equal(table.direct, value[7 * AREAS : 8 * AREAS])
    baseline, _ = timed(lambda: pd.read_csv(folder / "long.csv"), 5)
    within("A million rows to results for 3,000 areas", seconds, "pandas.read_csv", baseline, 3)
