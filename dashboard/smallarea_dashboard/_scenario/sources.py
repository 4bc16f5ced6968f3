"""Where the files that a scenario names come from."""

import hashlib
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

from smallarea._shared import FrozenMap
from smallarea_shapes import File, ReadError, example_folder
from smallarea_shapes._shared import FileName, load


@dataclass(frozen=True)
class _Upload:
    """Equal only to an upload with the same content, so caches cannot mix up visitors' files."""

    digest: str
    file: File = field(compare=False)


@dataclass(frozen=True)
class Sources:
    """Uploaded files first, then an example's, then a folder's.

    Only a scenario that was opened from disk has a folder. Without one, no name reaches the disk.
    """

    folder: Path | None = None
    example: str | None = None
    uploads: Mapping[str, _Upload] = field(default_factory=lambda: FrozenMap({}))

    def with_uploads(self, files: Iterable[File]) -> "Sources":
        added = {
            file.name: _Upload(hashlib.sha256(file.content).hexdigest(), file) for file in files
        }
        return replace(self, uploads=FrozenMap({**self.uploads, **added}))

    def without(self, names: Collection[str]) -> "Sources":
        kept = {name: upload for name, upload in self.uploads.items() if name not in names}
        return replace(self, uploads=FrozenMap(kept))

    def names(self) -> list[str]:
        """The uploaded files and the example's."""
        bundled = example_folder(self.example).iterdir() if self.example else ()
        return [*self.uploads, *sorted(path.name for path in bundled if path.suffix != ".toml")]

    def identity(self, name: str) -> Hashable:
        """A cache key that changes when the file does."""
        parts = self._locate(name)
        if isinstance(parts[0], Path) and not parts[0].is_file():
            load(parts[0])  # raises the message for a missing file
        return tuple(
            (part, part.stat().st_mtime_ns, part.stat().st_size)
            if isinstance(part, Path)
            else (part.file.name, part.digest)
            for part in parts
        )

    def files(self, name: str) -> list[File]:
        """The file, followed by its other parts if it is a shapefile."""
        return [load(part) if isinstance(part, Path) else part.file for part in self._locate(name)]

    def _locate(self, name: str) -> list[Path] | list[_Upload]:
        path = PureWindowsPath(name)
        stays_inside = not (path.anchor or ".." in path.parts or ":" in name)
        # A browser uploads files without their folders.
        for known in (path.as_posix(), path.name) if stays_inside else ():
            if known in self.uploads:
                others = filter(FileName(known).is_completed_by, self.uploads)
                return [self.uploads[part] for part in (known, *others)]
        if self.example and name in self.names():
            return [example_folder(self.example) / name]
        if self.folder is not None:
            return FileName(name).parts_in(self.folder)
        if self.example and not self.uploads:
            raise ReadError(
                f"The example has no file '{name}'. To use your own files with its settings, copy "
                f"it first: smallarea examples --copy {self.example} FOLDER"
            )
        if not stays_inside:
            raise ReadError(
                f"An uploaded scenario can name only files uploaded with it, not '{name}'."
            )
        raise ReadError(f"The scenario needs the file '{name}'. Upload it too.")
