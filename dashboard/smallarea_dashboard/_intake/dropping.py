"""What dropped files are, and how they start a project or add to one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from smallarea._shared import listing
from smallarea_shapes import File, ReadError
from smallarea_shapes._shared import FileContents, FileName

from .._inputs.columns import BAD_INPUT
from .._inputs.steps import boundaries_of, contents_of
from .._scenario.file_names import all_named_files
from .._scenario.opening import open_archive, parse_scenario
from .._scenario.scenario import Scenario, sources_of, with_uploads
from .._scenario.sources import Sources
from .file_topics import sheets_of
from .interview import advanced
from .project import NEW_PROJECTS, Project, profile_of, title_of
from .topics import ABOUT_THE_JOIN, TOPICS

_DOCUMENTS = (".pdf", ".html", ".htm", ".xml", ".txt", ".doc", ".docx", ".rtf", ".png", ".jpg")
FOR_ANY_NEW_FILE = frozenset(
    ("population", "unit covariates", "more", "targets", "neighbours", "lost", "codes")
)


@dataclass(frozen=True)
class Drop:
    """Files that have all been read once, and so cannot harm a project."""

    sources: Sources
    kinds: Mapping[str, frozenset[str]]
    unused: Mapping[str, str]  # with the reason

    @property
    def files(self) -> list[File]:
        return [self.sources.files(name)[0] for name in self.kinds]

    def of_kind(self, *kinds: str) -> list[str]:
        return [name for name, own in self.kinds.items() if own.intersection(kinds)]


def dropped(files: Sequence[File]) -> Drop:
    return inspected(Sources().with_uploads(files), [file.name for file in files])


def inspected(sources: Sources, names: Iterable[str]) -> Drop:
    """Any file that cannot be read is an error, but for a document that came with readable data."""
    scenario = Scenario(_sources=sources)
    kinds, failures = {}, {}
    for name in names:
        try:
            kinds[name] = kinds_of(scenario, name)
        except BAD_INPUT as error:
            kinds[name], failures[name] = frozenset(["companion"]), error
    has_data = any(own & {"table", "scenario", "archive"} for own in kinds.values())
    for name, failure in failures.items():
        if not (has_data and name.lower().endswith(_DOCUMENTS)):
            raise failure
    shapefiles = {each.shapefile for each in map(FileName, kinds) if each.is_main_part}
    for name, own in kinds.items():
        if "part" in own and FileName(name).shapefile not in shapefiles:
            raise ReadError(
                f"{name} is one part of a shapefile. Give it together with its .shp, .shx and .dbf."
            )
    if all(own == {"companion"} for own in kinds.values()):
        raise ReadError(f"{listing(kinds)} only describes a download. Give the file with the data.")
    return Drop(sources, kinds, {name: str(error).rstrip(".") for name, error in failures.items()})


def kinds_of(scenario: Scenario, name: str) -> frozenset[str]:
    """As `FileContents.kinds`, with tables of "targets" and of "neighbours" told from the others."""
    kinds = FileContents(contents_of(scenario, name)[0]).kinds()
    if "boundaries" in kinds:
        boundaries_of(Scenario(_sources=sources_of(scenario)).changed({"data.shapes": name}))
    if kinds == {"table"}:
        contents = profile_of(sheets_of(scenario, name)[0].table)
        if contents.holds_targets() or contents.holds_links():
            kinds = {"targets" if contents.holds_targets() else "neighbours"}
    return frozenset(kinds)


def afresh(drop: Drop, earlier: Sources | None = None) -> Project:
    """A new project. A scenario among the files may also name the `earlier` uploads."""
    for name in drop.of_kind("archive"):
        others = [file for file in drop.files if file.name != name]
        opened = open_archive(drop.sources.files(name)[0])
        inside = sources_of(opened).uploads
        return Project(with_uploads(opened, (each for each in others if each.name not in inside)))
    for name in drop.of_kind("scenario"):
        sources = Sources(uploads=earlier.uploads) if earlier else Sources()
        sources = sources.with_uploads(file for file in drop.files if file.name != name)
        return Project(parse_scenario(drop.sources.files(name)[0], sources))
    main = drop.of_kind("table") or drop.of_kind("boundaries")
    if not main:
        raise ReadError(
            f"A project cannot start with only {listing(drop.kinds)}. Give its table too."
        )
    project = Project(
        Scenario(_sources=drop.sources),
        drop.kinds,
        frozenset(TOPICS),
        dismissed=drop.unused,
        is_described=False,
    )
    return advanced(project.with_settings({"title": title_of(main[0]), **NEW_PROJECTS}))


def _is_measured(scenario: Scenario) -> bool:
    return bool(scenario.survey.records or scenario.data.estimate or scenario.data.events)


def can_add(project: Project, drop: Drop) -> bool:
    scenario = project.scenario
    taken = (
        drop.of_kind("scenario", "archive")
        or (drop.of_kind("boundaries") and scenario.data.shapes)
        or (drop.of_kind("targets") and scenario.benchmark.regions in all_named_files(scenario))
        or (
            drop.of_kind("neighbours")
            and scenario.smoothing.neighbours in all_named_files(scenario)
        )
    )
    return not taken


def free_name(scenario: Scenario, file: File) -> str:
    taken = {*sources_of(scenario).names(), *all_named_files(scenario)}
    name, number = file.name, 1
    while name in taken:
        name = f"{file.stem} ({(number := number + 1)}){file.suffix}"
    return name


def added(project: Project, drop: Drop) -> Project:
    """Beside the files that are there. One whose name is taken gets a number."""
    scenario = project.scenario
    files, kinds = [], dict(project.kinds)
    for file in drop.files:
        name = (
            file.name
            if drop.kinds[file.name] & {"boundaries", "part"}
            else free_name(scenario, file)
        )
        files.append(File(name, file.content))
        kinds[name] = drop.kinds[file.name]
    topics = set(FOR_ANY_NEW_FILE)
    if drop.of_kind("boundaries"):
        topics |= {"shapes", "encoding", "name", "region", *ABOUT_THE_JOIN}
    if drop.of_kind("table"):
        topics |= {"weight", "name", "region"} if _is_measured(scenario) else TOPICS.keys()
    dismissed = {name: why for name, why in project.dismissed.items() if name not in drop.kinds}
    return advanced(
        replace(
            project,
            scenario=with_uploads(scenario, files),
            kinds=kinds,
            open=project.open | topics,
            dismissed=dismissed | dict(drop.unused),
        )
    )


def awaited(project: Project, files: Sequence[File]) -> list[File]:
    """The files that the scenario names but cannot read yet, and further parts of its shapefile."""
    scenario = project.scenario
    lacking = set()
    for name in all_named_files(scenario):
        try:
            contents_of(scenario, name)
            if name == scenario.data.shapes:
                boundaries_of(scenario)
        except BAD_INPUT:
            lacking.add(PurePosixPath(name.replace("\\", "/")).name)
    shapes = PurePosixPath(scenario.data.shapes or "").name
    whole_new_one = shapes not in lacking and any(file.suffix == ".shp" for file in files)

    def is_part(file: File) -> bool:
        is_new = shapes in lacking or file.name not in sources_of(scenario).uploads
        return FileName(shapes).is_completed_by(file.name) and is_new and not whole_new_one

    return [file for file in files if file.name in lacking or is_part(file)]


def completes(project: Project, drop: Drop) -> bool:
    """Whether the project was waiting for just this: its first table, or its first boundaries."""
    scenario = project.scenario
    if not can_add(project, drop) or drop.of_kind("targets", "neighbours"):
        return False
    if drop.of_kind("table"):
        return not (_is_measured(scenario) or scenario.data.table)
    return not any(question.topic == "ids" for question in added(project, drop).questions)
