"""The quick writer of CSV."""

import numpy as np
import pandas as pd

from smallarea_dashboard._exports.csv_text import csv


def test_csv_is_what_pandas_writes():
    rng = np.random.default_rng(0)
    values = rng.normal(size=60_000) * 10.0 ** rng.integers(-20, 20, 60_000)
    values[:8] = [0, -0.0, np.nan, np.inf, 1e-4, 1e9, 3, 0.1]
    names = rng.choice(np.array(["a", 'the "b"', "c, d", "e\nf", "Köln", "", None]), len(values))
    table = pd.DataFrame(
        {"name": names, "x, y": values, "flag": values > 0, "rank": range(len(values))}
    )
    for part in (table, table[:0]):
        assert csv(part) == part.to_csv(index=False, lineterminator="\n").encode()
