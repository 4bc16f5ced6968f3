"""Graphs and drawings of large maps, kept on disk beside the saved projects so that they open quickly."""

import hashlib
import os
import secrets
import shutil
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import geopandas as gpd
import shapely

FEWEST_SHAPES = 5000
_MOST_FILES = 8
_folder: Path | None = None


def keep_in(folder: Path | None) -> None:
    global _folder
    _folder = folder


def forget_all() -> None:
    if _folder:
        shutil.rmtree(_folder, ignore_errors=True)


def are_kept(shapes: gpd.GeoSeries) -> bool:
    return _folder is not None and len(shapes) >= FEWEST_SHAPES


def derived(
    shapes: gpd.GeoSeries, recipe: str, make: Callable[[], Mapping[str, bytes]]
) -> Mapping[str, bytes]:
    """`recipe` holds all else that `make` depends on. A file that is damaged is made anew."""
    if _folder is None or not are_kept(shapes):
        return make()
    path = _folder / f"{_digest(shapes, recipe)}.cache"
    with suppress(OSError, zipfile.BadZipFile, EOFError), zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
    parts = make()
    draft = path.with_suffix(f".{secrets.token_hex(4)}")
    with suppress(OSError):
        for folder in (_folder.parent, _folder):
            folder.mkdir(0o700, parents=True, exist_ok=True)
        with zipfile.ZipFile(draft, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        draft.replace(path)
        for old in sorted(_folder.iterdir(), key=os.path.getmtime)[:-_MOST_FILES]:
            old.unlink()
    with suppress(OSError):
        draft.unlink()
    return parts


def _digest(shapes: gpd.GeoSeries, recipe: str) -> str:
    digest = hashlib.sha256(
        repr((version("smallarea"), recipe, shapes.crs, shapes.index.tolist())).encode()
    )
    for part in (shapely.get_num_coordinates, shapely.get_coordinates, shapely.area):
        digest.update(part(shapes.to_numpy()).tobytes())
    return digest.hexdigest()
