"""One model over all periods, beside the same model fitted to each alone."""

from concurrent.futures import ProcessPoolExecutor

import geopandas as gpd
import libpysal
import numpy as np
import pandas as pd

import smallarea as sa
import smallarea_shapes as shapes
from panels import true_changes
from support import EXAMPLES

from .measuring import header, row
from .offices import binomial

SURVEYS = 100


def new_york(column, people):
    given = pd.read_csv(EXAMPLES / "new_york_years" / "areas.csv")
    table = given[["nta", "year", "borough"]].set_axis(["id", "year", "region"], axis=1)
    table = table.assign(truth=given[column] / 100, weight=given[people])
    table["size"] = np.maximum(np.round(given.population / 500), 5)
    boundaries = gpd.read_file(EXAMPLES / "new_york_years" / "areas.zip").dissolve("nta")
    return table, shapes.neighbours(boundaries.loc[table.id.unique()]), binomial


def unchanged():
    table, graph, survey = new_york("poverty_pct", "population")
    return table.assign(truth=table.groupby("id").truth.transform("mean")), graph, survey


def incomes():
    """Each figure is the mean of some incomes whose squared CV is 0.6."""
    wide = pd.read_csv(libpysal.examples.get_path("usjoin.csv"))
    years = [str(year) for year in range(1975, 1985)]
    sizes = np.round(np.random.default_rng(0).lognormal(4.5, 0.7, len(wide)))
    table = wide.assign(id=wide.Name, size=sizes).melt(["id", "size"], years, "year", "truth")
    boundaries = gpd.read_file(libpysal.examples.get_path("us48.shp")).set_index("STATE_NAME")

    def survey(table, rng):
        size = table["size"]
        y = table.truth * rng.gamma(size / 0.6, 0.6 / size)
        return table.assign(y=y, variance=0.6 * y**2 / size * rng.chisquare(size - 1) / (size - 1))

    return table.assign(weight=100 * table["size"]), shapes.neighbours(boundaries), survey


CASES = {
    "Income in 48 states, ten years": incomes,
    "Poverty in New York, three periods": lambda: new_york("poverty_pct", "population"),
    "Unemployment there": lambda: new_york("unemployment_pct", "labour_force"),
    "Poverty there, held unchanged": unchanged,
}


def _coverage(found):
    covered = found.truth.between(found.lower, found.upper)
    fifths = covered.groupby(pd.qcut(found.rmse, 5)).mean()
    return f"{covered.mean():.1%} ({fifths.min():.0%} to {fifths.max():.0%})"


def _case(name):
    truth, graph, survey = CASES[name]()
    region = "region" if "region" in truth else None
    columns = sa.Columns(
        id="id", period="year", region=region, weight="weight", estimate="y", variance="variance",
        sample_size="size",
    )  # fmt: skip
    apart = ["neighbours", "size", *(["regions"] if region else [])]
    rng, found = np.random.default_rng(0), {}
    for _ in range(SURVEYS):
        table = survey(truth, rng)
        study = sa.Study(table, columns, graph)
        for way, effects in (("together", None), ("alone", apart)):
            result = study.estimate(model=sa.Model(kind="latent", effects=effects))
            changes = result.changes().rename(columns={"change": "estimate"})
            found.setdefault((way, "levels"), []).append(result.table.assign(truth=table.truth))
            found.setdefault((way, "changes"), []).append(
                changes.assign(truth=true_changes(table, changes))
            )
    found = {key: pd.concat(parts, ignore_index=True) for key, parts in found.items()}
    mse = {key: np.mean((each.estimate - each.truth) ** 2) for key, each in found.items()}
    clear = [
        found[way, "changes"].eval("lower > 0 or upper < 0").mean() for way in ("together", "alone")
    ]
    return [
        name,
        *(f"{mse['together', what] / mse['alone', what]:.2f}" for what in ("levels", "changes")),
        *(_coverage(found["together", what]) for what in ("levels", "changes")),
        f"{clear[0]:.1%} ({clear[1]:.1%})",
    ]


def periods():
    header(
        "Case",
        "MSE of levels",
        "MSE of changes",
        "Levels cover (by fifth)",
        "Changes cover (by fifth)",
        "Called clear (fitted alone)",
    )
    with ProcessPoolExecutor(2) as pool:
        for cells in pool.map(_case, CASES):
            row(*cells)
