"""Results as files."""

import io
import json
import os
import secrets
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from smallarea import InputError, Result
from smallarea._errors import listing

from ._archive import archive
from ._pipeline import Outcome

_KEPT_WHEN_SUPPRESSED = ("id", "name", "region", "sampled", "reliability")
PathLike = str | os.PathLike[str]


def published(outcome: Outcome, result: Result | None = None) -> pd.DataFrame:
    """A level's table, without the figures of unreliable areas if the scenario suppresses them."""
    table = (result or outcome.result).table
    if outcome.scenario.export.suppress:
        figures = table.columns.difference(_KEPT_WHEN_SUPPRESSED)
        table[figures] = table[figures].astype(float).mask(table.reliability == "unreliable")
    return table


def csv(table: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = {}
    for name in ("id", "name", "region"):
        text = table[name].astype(str)
        formula = text.str.match(r"\s*[=+\-@]") & ~text.str.fullmatch(r"-?[\d.]+")
        safe[name] = text.mask(formula, "'" + text)
    return str(table.assign(**safe).to_csv(index=False, lineterminator="\n")).encode()


def _parquet(table: pd.DataFrame) -> bytes:
    return bytes(table.to_parquet(index=False))


def _with_boundaries(outcome: Outcome, driver: str) -> bytes:
    geometry = outcome._dataset.join.geometry
    if geometry is None:
        raise InputError(f"{driver} needs boundaries, and this scenario has none.")
    frame = gpd.GeoDataFrame(published(outcome).replace(np.inf, np.nan), geometry=geometry.array)
    if driver == "GeoJSON":
        return str(
            frame.to_json(drop_id=True, to_wgs84=frame.crs is not None, ensure_ascii=False)
        ).encode()
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        frame.to_file(buffer, driver="GPKG", layer="estimates")
    return buffer.getvalue()


def _workbook(outcome: Outcome) -> bytes:
    from ._workbook import workbook

    regions = outcome.result.regions
    return workbook(outcome, published(outcome), published(outcome, regions) if regions else None)


def _report(outcome: Outcome) -> bytes:
    from ._view.report import report

    return report(outcome).encode()


FORMATS: dict[str, Callable[[Outcome], bytes]] = {
    ".csv": lambda outcome: csv(published(outcome)),
    ".xlsx": _workbook,
    ".parquet": lambda outcome: _parquet(published(outcome)),
    ".gpkg": lambda outcome: _with_boundaries(outcome, "GeoPackage"),
    ".geojson": lambda outcome: _with_boundaries(outcome, "GeoJSON"),
    ".html": _report,
    ".zip": lambda outcome: archive(outcome.scenario),
}
REGION_FORMATS: dict[str, Callable[[pd.DataFrame], bytes]] = {".csv": csv, ".parquet": _parquet}


def ending_of(path: PathLike, known: Mapping[str, object] = FORMATS) -> str:
    ending = Path(path).suffix.lower()
    if ending not in known:
        raise InputError(f"The name {Path(path).name} must end in one of {listing(known, 9)}.")
    return ending


def content_for(outcome: Outcome, path: PathLike) -> bytes:
    return FORMATS[ending_of(path)](outcome)


def summary_json(outcome: Outcome) -> bytes:
    return (json.dumps(outcome.summary, indent=2, ensure_ascii=False) + "\n").encode()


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
