"""Putting finished contents on disk."""

import os
import secrets
from collections.abc import Mapping
from pathlib import Path

from smallarea import InputError

PathLike = str | os.PathLike[str]


def write_all(contents: Mapping[PathLike, bytes]) -> None:
    """Write beside each file first, so that a failure leaves the existing ones as they were."""
    drafts: dict[Path, Path] = {}
    try:
        for name, content in contents.items():
            path = Path(name)
            if path.is_dir():
                raise InputError(f"{path} is a folder.")
            if path.exists() and not path.is_file():  # a device or a pipe
                path.write_bytes(content)
                continue
            path = path.resolve()
            drafts[path] = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
            drafts[path].write_bytes(content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()
