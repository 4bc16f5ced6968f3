"""Results as files."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from smallarea import InputError
from smallarea._shared import listing

from .._run.analysis import Analysis
from .._run.suppression import published, published_summary
from .._writing import PathLike
from .archive import archive
from .csv_text import csv
from .map_files import with_boundaries


def _parquet(table: pd.DataFrame) -> bytes:
    return bytes(table.to_parquet(index=False))


def _workbook(analysis: Analysis) -> bytes:
    from .workbook import workbook

    return workbook(analysis)


def _report(analysis: Analysis) -> bytes:
    from .report import report

    return report(analysis).encode()


FORMATS: dict[str, Callable[[Analysis], bytes]] = {
    ".csv": lambda analysis: csv(published(analysis)),
    ".xlsx": _workbook,
    ".parquet": lambda analysis: _parquet(published(analysis)),
    ".gpkg": lambda analysis: with_boundaries(analysis, published(analysis), "GeoPackage"),
    ".geojson": lambda analysis: with_boundaries(analysis, published(analysis), "GeoJSON"),
    ".html": _report,
    ".zip": lambda analysis: archive(analysis.scenario, analysis.inputs.files),
}
TABLE_FORMATS: dict[str, Callable[[pd.DataFrame], bytes]] = {".csv": csv, ".parquet": _parquet}


def ending_of(path: PathLike, known: Mapping[str, object] = FORMATS) -> str:
    ending = Path(path).suffix.lower()
    if ending not in known:
        raise InputError(f"The name {Path(path).name} must end in one of {listing(known, 9)}.")
    return ending


def content_for(analysis: Analysis, path: PathLike) -> bytes:
    return FORMATS[ending_of(path)](analysis)


def summary_json(analysis: Analysis) -> bytes:
    return (json.dumps(published_summary(analysis), indent=2, ensure_ascii=False) + "\n").encode()
