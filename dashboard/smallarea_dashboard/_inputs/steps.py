"""The steps in their order: read, filter, join, convert and assemble.

Each takes the last one's value. A project that is still being asked about can take only the first few,
so there is a function that stops at each.
"""

from collections.abc import Sequence

from smallarea_shapes import Boundaries, File, Table
from smallarea_shapes._shared import AreaJoin

from .._scenario.file_names import all_named_files
from .._scenario.scenario import Scenario, sources_of
from . import joining
from .converting import Needs
from .dataset import Dataset, assembled
from .files import Files, ScenarioFiles
from .filtering import Wanted
from .reading import Tables


def files_of(scenario: Scenario) -> Files:
    return Files(sources_of(scenario), scenario.data.encoding, scenario.data.decimal)


def named_files_of(scenario: Scenario) -> ScenarioFiles:
    return ScenarioFiles(files_of(scenario), all_named_files(scenario))


def tables_of(scenario: Scenario) -> Tables:
    return Tables(files_of(scenario), scenario.data, scenario.survey)


def wanted_of(scenario: Scenario) -> Wanted:
    return Wanted(tables_of(scenario))


def matched(scenario: Scenario) -> AreaJoin:
    """Without the further tables."""
    return joining.matched(wanted_of(scenario))


def join_of(scenario: Scenario) -> AreaJoin:
    return _joined(wanted_of(scenario))


def dataset_of(scenario: Scenario) -> Dataset:
    wanted = wanted_of(scenario)
    return assembled(_joined(wanted), wanted, Needs.of(scenario))


def _joined(wanted: Wanted) -> AreaJoin:
    wanted.check_conditions()
    return joining.extended(joining.matched(wanted), wanted)


# What the questions ask for most.


def contents_of(scenario: Scenario, name: str) -> Sequence[File]:
    return files_of(scenario).contents(name)


def boundaries_of(scenario: Scenario) -> Boundaries | None:
    return tables_of(scenario).boundaries


def records_of(scenario: Scenario) -> Table | None:
    return wanted_of(scenario).records


def population_of(scenario: Scenario) -> Table | None:
    return wanted_of(scenario).population


def area_table_of(scenario: Scenario) -> Table:
    return wanted_of(scenario).areas
