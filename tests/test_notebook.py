"""What a notebook needs: tables by id, help, reprs, a plot and a map."""

import inspect
import re
import subprocess
import sys
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import smallarea as sa
import smallarea_dashboard
import smallarea_shapes as shapes
from browsing import Visitor
from support import EXAMPLES, ROOT

COLUMNS = sa.Columns(
    name="name", estimate="poverty_pct", moe="poverty_moe90", covariates=["snap_pct"]
)
MADE_BY_THE_PRODUCT = (sa.Result, smallarea_dashboard.Outcome)


@pytest.fixture(scope="module")
def areas():
    folder = EXAMPLES / "new_york"
    both = gpd.read_file(folder / "areas.zip").merge(pd.read_csv(folder / "areas.csv"))
    return both.set_index("nta").sample(frac=1, random_state=0)


@pytest.fixture(scope="module")
def years(areas):
    table = pd.concat(
        [areas.assign(year=2020), areas.assign(year=2021, poverty_pct=areas.poverty_pct + 5)]
    )
    return sa.estimate(table.reset_index(), replace(COLUMNS, id="nta", period="year"))


def test_a_column_by_id_aligns_with_the_input(areas, years):
    own = areas.sort_index().assign(back=sa.estimate(areas, COLUMNS).by_id["direct"])
    assert_allclose(own.back, own.poverty_pct)
    assert years.by_id.direct["BK0101", 2021] == areas.poverty_pct["BK0101"] + 5


def test_coefficients_are_those_of_weighted_least_squares(areas, years):
    result = sa.estimate(areas, COLUMNS)
    weights = 1 / (result.summary["model"]["sigma2"] + result.by_id.direct_se**2).to_numpy()
    x = np.column_stack([np.ones(len(areas)), areas.snap_pct])
    covariance = np.linalg.inv(x.T * weights @ x)
    assert result.coefficients.index[1] == "snap_pct"
    assert_allclose(result.coefficients.estimate, covariance @ (x.T * weights) @ areas.poverty_pct)
    assert_allclose(result.coefficients.se, np.sqrt(np.diag(covariance)))
    rise = years.coefficients.estimate[2021] - years.coefficients.estimate[2020]
    assert_allclose(rise, [5, 0], atol=1e-6)
    assert sa.estimate(areas, COLUMNS, model="given").coefficients.empty


def test_a_kind_stands_for_its_model(areas):
    study = sa.Study(areas, replace(COLUMNS, per=100))
    assert study.estimate(model="latent").table.equals(
        study.estimate(model=sa.Model(kind="latent")).table
    )
    with pytest.raises(sa.InputError, match="Did you mean 'latent'"):
        study.estimate(model="latnet")


def test_the_plot_has_each_areas_two_figures(areas, years):
    result = sa.estimate(areas, COLUMNS, benchmark=sa.Benchmark(target=20))
    points = result.plot().data[1]
    assert_allclose([points.x, points.y], result.table[["bayes", "estimate"]].T)
    assert_allclose(years.plot().data[1].x - years.plot(2020).data[1].x, 5, atol=1e-6)


def shown(page):
    (layer,) = (each for each in page._children.values() if hasattr(each, "data"))
    return {each["properties"]["Area"]: each for each in layer.data["features"]}


def test_the_map_finds_each_shape_by_its_id(areas):
    result = sa.estimate(areas.reset_index(), replace(COLUMNS, id="nta"))
    for geometry in (areas.sort_index().geometry, areas.sort_index().reset_index()):
        own = shown(result.explore(geometry))["Greenpoint"]
        assert own["properties"]["Estimate"] == f"{result.by_id.estimate['BK0101']:.3g}"
        assert own["geometry"] == areas.to_crs(4326).geometry["BK0101"].__geo_interface__


def test_row_numbers_are_not_taken_for_ids(areas):
    result = sa.estimate(areas.set_axis(range(1, 198)), COLUMNS)
    with pytest.raises(sa.InputError, match="Index the shapes by id"):
        result.explore(areas.reset_index())


@pytest.mark.slow
def test_the_map_is_drawn_with_no_network(areas, browser, tmp_path):
    sa.estimate(areas, COLUMNS).explore(areas).save(tmp_path / "map.html")
    visitor = Visitor(browser)
    visitor.page.goto((tmp_path / "map.html").as_uri())
    assert visitor.page.locator("path.leaflet-interactive").count() == 197
    assert visitor.faults == []


def test_the_html_has_the_concerns_and_escapes_names(areas, years):
    result = sa.estimate(
        areas.assign(name="<i>" + areas.name), COLUMNS, benchmark=sa.Benchmark(target=40)
    )
    html = result._repr_html_()
    assert "Overall 40." in html and "The target is far" in html and "<i>" not in html
    assert "In 2021: Overall" in years._repr_html_()


def test_things_print_what_they_hold(areas):
    graph = shapes.neighbours(areas)
    assert repr(graph).startswith("Neighbours: 444 links among 197 areas")
    assert repr(sa.Study(areas, COLUMNS, graph)) == "Study: 197 areas, 444 links"
    assert repr(sa.Benchmark(target=4, bounds=[0, 9])) == "Benchmark(target=4.0, bounds=(0.0, 9.0))"
    assert repr(shapes.read_table(EXAMPLES / "new_york" / "areas.csv")).startswith(
        "Table: 197 rows"
    )


def public_things():
    for package in (sa, shapes, smallarea_dashboard):
        for name in package.__all__:
            if callable(thing := getattr(package, name)):
                yield thing
                members = vars(thing) if inspect.isclass(thing) else ()
                own = (getattr(thing, each) for each in members if not each.startswith("_"))
                yield from (
                    each for each in own if inspect.isroutine(each) or isinstance(each, property)
                )


def test_every_public_parameter_is_documented():
    lacking = []
    for thing in public_things():
        text = inspect.getdoc(thing) or ""
        entries = re.findall(r"(?m)^\w+(?:, \w+)*(?= :|$)", text.partition("Parameters\n")[2])
        named = {*re.findall(r"`(\w+)`", text), *", ".join(entries).split(", ")}
        takes = (
            ()
            if isinstance(thing, property) or thing in MADE_BY_THE_PRODUCT
            else inspect.signature(thing).parameters
        )
        lacking += [
            (thing, name) for name in takes if name not in {*named, "self"} and name[0] != "_"
        ]
        lacking += [] if text else [(thing, "a docstring")]
    assert lacking == []


def test_the_engine_imports_no_drawing_library_until_asked():
    script = "import sys, smallarea; sys.exit(bool({'folium', 'plotly'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.slow
def test_the_worked_notebook_runs(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    kinds = {kind for output in outputs for kind in output.get("data", ())}
    assert {"text/html", "application/vnd.plotly.v1+json"} <= kinds
    assert not [each for each in outputs if each.get("name") == "stderr"]
    assert "NaN" not in notebook.cells[5].outputs[0].data["text/plain"]


def test_a_table_beside_the_records_gives_the_type_of_the_ids():
    records = pd.read_csv(EXAMPLES / "berlin" / "sample.csv")
    records["area"] = records.neighbourhood.factorize()[0] + 1
    means = records.groupby("area").price.mean().to_frame()
    result = sa.Study.from_records(records, sa.Survey(area="area", value="price"), means).estimate()
    assert_allclose(means.assign(own=result.by_id.direct).own, means.price)


def test_an_index_of_ids_and_periods_goes_in_and_aligns(areas):
    table = pd.concat([areas.assign(year=year) for year in (2020, 2021)]).set_index(
        "year", append=True
    )
    for id in ("nta", None):
        result = sa.estimate(table, replace(COLUMNS, id=id, period="year"))
        assert_allclose(table.assign(back=result.by_id.direct).back, table.poverty_pct)


def test_shapes_that_only_count_rows_are_not_taken_for_shuffled_numbers(areas):
    table = areas.reset_index().assign(k=np.random.default_rng(0).permutation(len(areas)))
    with pytest.raises(sa.InputError, match="Index the shapes by id"):
        sa.estimate(table, replace(COLUMNS, id="k")).explore(table.geometry)
    result = sa.estimate(areas, COLUMNS)
    assert "Tremont" in result.explore(areas.reset_index()).get_root().render()
    with pytest.warns(UserWarning, match="No shape has the id of 1 area: BK0101"):
        result.explore(areas.rename({"BK0101": "misspelt"}))
    with pytest.raises(sa.InputError, match="needs polygons"):
        result.explore(areas.representative_point())


@pytest.mark.parametrize("name", ["smoothing", "benchmark", "uncertainty", "allocation", "regions"])
def test_a_bare_value_for_a_section_is_told_its_class(areas, name):
    with pytest.raises(sa.InputError, match=f"{name} must be .*, not 3.9"):
        sa.estimate(areas, COLUMNS, **{name: 3.9})
