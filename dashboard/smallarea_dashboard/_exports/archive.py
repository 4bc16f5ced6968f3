"""One zip archive with a scenario and its data, which opens anywhere with the same numbers."""

import io
import zipfile
from dataclasses import replace
from pathlib import PureWindowsPath

from .._inputs.files import ScenarioFiles
from .._scenario.file_names import with_renamed_files
from .._scenario.scenario import Scenario
from .._scenario.sources import Sources


def archive(scenario: Scenario, read: ScenarioFiles) -> bytes:
    stored: dict[str, str] = {}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bundle:

        def store(name: str) -> str:
            if name not in stored:
                files = read.get(name)
                names = [PureWindowsPath(file.name).name for file in files]
                folder = f"{len(stored)}/" if set(names) & set(bundle.namelist()) else ""
                for file, own in zip(files, names, strict=True):
                    bundle.writestr(folder + own, file.content)
                stored[name] = folder + names[0]
            return stored[name]

        portable = replace(with_renamed_files(scenario, store), _sources=Sources())
        bundle.writestr("scenario.toml", portable.to_toml())
    return buffer.getvalue()
