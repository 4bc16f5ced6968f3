"""All that a run needs of a scenario's files, as one value. Later steps never go back to them."""

from dataclasses import dataclass

from smallarea import Benchmark, Study
from smallarea._shared import Cache
from smallarea_shapes import Neighbours, Note
from smallarea_shapes._shared import AreaJoin

from .._scenario.scenario import Scenario
from .dataset import Dataset
from .files import ScenarioFiles
from .graphs import neighbours_of
from .regions import RegionInputs, regions_of
from .steps import dataset_of, files_of, named_files_of
from .targets import benchmark_of

_studies = Cache(6)


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    dataset: Dataset
    neighbours: Neighbours | None
    study: Study  # the areas with those neighbours
    benchmark: Benchmark  # with the targets from files
    regions: RegionInputs | None
    notes: tuple[Note, ...]
    files: ScenarioFiles  # as they were read, for an archive

    @property
    def join(self) -> AreaJoin:
        return self.dataset.join


def read_inputs(scenario: Scenario) -> Inputs:
    """Each part is kept while its files and settings stay, so a new γ or target reads nothing."""
    dataset, files = dataset_of(scenario), files_of(scenario)
    neighbours = neighbours_of(scenario, dataset.join)
    benchmark, about_targets = benchmark_of(
        scenario.benchmark, dataset, files, scenario.data.period
    )
    regions = regions_of(scenario, dataset, neighbours, files)
    return Inputs(
        dataset=dataset,
        neighbours=neighbours,
        study=_studies.get((dataset, neighbours), lambda: dataset.study.with_graph(neighbours)),
        benchmark=benchmark,
        regions=regions,
        notes=(
            *dataset.notes,
            *(neighbours.notes if neighbours else ()),
            *about_targets,
            *(regions.notes if regions else ()),
        ),
        files=named_files_of(scenario),
    )


def read_benchmark(scenario: Scenario) -> Benchmark:
    """With the targets that files hold, even where they cannot be met."""
    section, period = scenario.benchmark, scenario.data.period
    return benchmark_of(section, dataset_of(scenario), files_of(scenario), period)[0]
