"""Surveys as offices have them, simulated from real truths: each variance is from the same sample."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

import smallarea as sa
import smallarea_shapes as shapes
from support import EXAMPLES

from .simulate import points_and_graph

REFERENCE = Path(os.environ.get("SMALLAREA_REFERENCE", "reference"))


@dataclass(frozen=True)
class Truth:
    """The table has truth and weight, and perhaps region, size and covariates x, x2 and so on."""

    table: pd.DataFrame
    graph: object
    survey: Callable


def study_of(table, graph):
    columns = sa.Columns(
        estimate="y",
        variance="variance",
        weight="weight",
        region="region" if "region" in table else None,
        sample_size="size" if "size" in table else None,
        covariates=[name for name in table if name[0] == "x"],
    )
    return sa.Study(table, columns, graph)


def _bundled(name, key, shapes_key=None):
    table = pd.read_csv(EXAMPLES / name / "areas.csv", dtype={key: str}, index_col=key)
    return table, gpd.read_file(EXAMPLES / name / "areas.zip").dissolve(shapes_key or key)


def _truth(columns, boundaries, survey):
    table = pd.DataFrame(columns)
    return Truth(table, shapes.neighbours(boundaries.loc[table.index]), survey)


def _one_in(people, step):
    return np.maximum(np.round(people / step), 5)


def binomial(table, rng):
    size = table["size"].where(table["size"] > 0)
    share = rng.binomial(size.fillna(0).astype(int), table.truth) / size
    return table.assign(y=share, variance=(share - share**2) / size, size=size)


def margins_only(table, rng):
    return binomial(table, rng).drop(columns="size")


def smoothed_margins(table, rng):
    table = binomial(table, rng)
    overall = np.average(table.y, weights=table["size"])
    return table.assign(variance=(overall - overall**2) / table["size"]).drop(columns="size")


def sampled_units(units, fraction, fewest, table, rng):
    """With replacement, and so with no finite population correction."""
    sizes = np.maximum(rng.binomial(units.groupby(level=0).size()[table.index], fraction), fewest)
    values = [
        rng.choice(units.loc[[area]], size) for area, size in zip(table.index, sizes, strict=True)
    ]
    answers = pd.Series(np.concatenate(values), table.index.repeat(sizes)).groupby(level=0)
    return table.assign(
        y=answers.mean(), variance=answers.var() / answers.size(), size=answers.size()
    )


def unemployment():
    table, boundaries = _bundled("us_counties", "fips")
    table = table[table.state.isin(["Arkansas", "Louisiana", "New Mexico", "Oklahoma", "Texas"])]
    columns = {"truth": table.true_rate, "size": table.sample_size, "region": table.state}
    return _truth(columns | {"weight": table.labour_force}, boundaries, binomial)


def poverty():
    table, boundaries = _bundled("us_counties", "fips")
    table = table[table.state.isin(["Alabama", "Georgia", "Mississippi", "Tennessee"])]
    published = pd.read_csv(REFERENCE / "acs_counties_2011" / "data2.txt", sep=r"\s+")
    published.index = [f"{code:05}" for code in published.FIPS]
    own, people = published.loc[table.index], table.labour_force
    columns = {"truth": own.y, "x": own.x, "size": _one_in(people, 200), "weight": people}
    return _truth(columns | {"region": table.state}, boundaries, binomial)


def new_york(truth, covariate, step, survey):
    table, boundaries = _bundled("new_york", "nta")
    columns = {"truth": table[truth] / 100, "x": table[covariate], "region": table.borough}
    people = {"weight": table.population, "size": _one_in(table.population, step)}
    return _truth(columns | people, boundaries, survey)


def lets():
    table, boundaries = _bundled("berlin", "neighbourhood", "name")
    units = pd.read_csv(REFERENCE / "berlin_lets" / "listings.csv", index_col="neighbourhood").price
    columns = {"truth": table.true_price, "weight": table.listings, "region": table.district}
    columns |= {"x": table.km_to_centre, "x2": table.entire_home_share, "x3": table.guests}
    return _truth(columns, boundaries, partial(sampled_units, units.sort_index(), 0.1, 0))


def rents():
    folder = REFERENCE / "berlin_lor447"
    flats = pd.read_csv(folder / "listings_2017.csv", dtype={"lor": str}, index_col="lor")
    units = (flats.rent_eur / flats.sqm).loc[lambda rent: rent.between(3, 40)].sort_index()
    people = pd.read_csv(folder / "population_2017.csv", dtype={"id": str}, index_col="id")
    boundaries = gpd.read_file(folder / "lor447.geojson").dissolve("id")
    counts = units.groupby(level=0).size()
    ids = counts.index[counts >= 4].intersection(people.index).intersection(boundaries.index)
    columns = {"truth": units.groupby(level=0).mean()[ids], "weight": counts[ids]}
    columns |= {"x": people.inhabitants_foreigners_percentage[ids], "region": ids.str[:2]}
    return _truth(columns, boundaries, partial(sampled_units, units, 0.3, 0))


def schools():
    every = pd.read_csv(REFERENCE / "california_schools" / "apipop.csv", index_col="cname")
    counties, boundaries = _bundled("us_counties", "fips")
    names = counties.county[counties.state == "California"].str.split(r" County|, CA").str[0]
    by_county = every.groupby(level=0)
    columns = {"truth": by_county.api00.mean(), "x": by_county.meals.mean()}
    return _truth(
        columns | {"weight": by_county.size()},
        boundaries.loc[names.index].set_axis(names),
        partial(sampled_units, every.api00.sort_index(), 0.08, 2),
    )


REAL = {
    "Unemployment in five states": unemployment,
    "Poverty in four states": poverty,
    "Poverty in New York": partial(new_york, "poverty_pct", "bachelor_pct", 500, binomial),
    "Uninsured in New York, margins only": partial(
        new_york, "uninsured_pct", "foreign_born_pct", 400, margins_only
    ),
    "The same, with smoothed margins": partial(
        new_york, "uninsured_pct", "foreign_born_pct", 400, smoothed_margins
    ),
    "Holiday lets in Berlin": lets,
    "Rents in Berlin": rents,
    "School scores in California": schools,
}
# Areas, the effects' spatial correlation, and their standard deviation.
SIMULATED = {
    "Simulated, no pattern": (50, 0, 1),
    "Simulated, no pattern, larger": (300, 0, 1),
    "Simulated, ρ = 0.9": (300, 0.9, 1),
    "Simulated, the covariate explains all": (50, 0, 0),
}


def _normal(size, rho, spread, rng):
    graph = points_and_graph(size, rng)[1]
    system = sparse.csc_array(sparse.eye_array(size) - rho * graph / graph.sum(axis=1)[:, None])
    effects, x = spsolve(system, rng.normal(size=size)), rng.normal(size=size)
    table = pd.DataFrame({"x": x, "truth": 10 + 2 * x + spread * effects / effects.std()})
    table = table.assign(variance=rng.uniform(0.5, 2, size), weight=rng.lognormal(8, 0.8, size))
    return table.assign(y=rng.normal(table.truth, np.sqrt(table.variance))), graph


def surveys(name, count, low=0.0):
    """Tables and graphs. `low` is the share by which a survey of rates falls short of the truth."""
    rng = np.random.default_rng(0)
    if name in SIMULATED:
        return [_normal(*SIMULATED[name], rng) for _ in range(count)]
    truth = REAL[name]()
    seen = truth.table.assign(truth=(1 - low) * truth.table.truth)
    return [
        (truth.survey(seen, rng).assign(truth=truth.table.truth), truth.graph) for _ in range(count)
    ]
