"""What became of each file."""

from pathlib import PureWindowsPath

from smallarea_shapes._shared import FileName

from .._scenario.file_names import all_named_files, named_files
from .._scenario.scenario import OPTIONS, settings_of, sources_of
from .project import Project


def uses_of_files(project: Project) -> dict[str, str]:
    scenario = project.scenario
    uses: dict[str, list[str]] = {}
    for key, value in settings_of(scenario).items():
        for name in named_files({key: value}):
            label = "Further columns" if key == "data.more" else OPTIONS[key].label
            uses.setdefault(name, []).append(label)
    for name in all_named_files(scenario):
        uses.setdefault(name, ["Another indicator's file"])
    shapefile = (scenario.data.shapes or "").lower()
    used = {PureWindowsPath(name).name: name for name in uses}
    for name in dict.fromkeys([*project.kinds, *sources_of(scenario).uploads]):
        if name in uses or name in used or name.endswith(".toml"):
            continue
        if FileName(name).is_further_part:
            is_its_own = (
                PureWindowsPath(name.lower()).name.split(".")[0]
                == PureWindowsPath(shapefile).name.split(".")[0]
            )
            uses[name] = [
                "Part of the boundaries" if is_its_own else "Not used: part of another shapefile"
            ]
        else:
            uses[name] = [_why_not(project, name)]
    return {name: " and ".join(dict.fromkeys(labels)) for name, labels in uses.items()}


def _why_not(project: Project, name: str) -> str:
    if name in project.dismissed:
        return f"Not used: {project.dismissed[name]}"
    if "companion" in project.kinds.get(name, ()):
        return "Not used: it describes the data"
    return "Waiting for the answers" if project.questions else "Not used"
