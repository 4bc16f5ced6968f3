"""Results as files."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from smallarea import InputError
from smallarea._errors import listing

from ._archive import archive
from ._map_files import with_boundaries
from ._pipeline import Outcome
from ._suppression import published, published_summary
from ._writing import PathLike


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


def _workbook(outcome: Outcome) -> bytes:
    from ._workbook import workbook

    return workbook(outcome)


def _report(outcome: Outcome) -> bytes:
    from ._view.report import report

    return report(outcome).encode()


FORMATS: dict[str, Callable[[Outcome], bytes]] = {
    ".csv": lambda outcome: csv(published(outcome)),
    ".xlsx": _workbook,
    ".parquet": lambda outcome: _parquet(published(outcome)),
    ".gpkg": lambda outcome: with_boundaries(outcome, published(outcome), "GeoPackage"),
    ".geojson": lambda outcome: with_boundaries(outcome, published(outcome), "GeoJSON"),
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
    return (json.dumps(published_summary(outcome), indent=2, ensure_ascii=False) + "\n").encode()
