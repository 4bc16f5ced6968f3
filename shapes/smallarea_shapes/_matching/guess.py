"""Guesses at what a file is, and at what its columns hold. The user sees and can change them all."""

import os
import re
from itertools import pairwise

import pandas as pd

from .._base.files import File, is_zip, open_zip
from .._base.formats import format_of
from .._base.messages import ReadError
from .._geometry.shapefile import SHAPEFILE_PARTS
from .._tables.columnar import check_parquet
from .._tables.numbers import looks_numeric
from .._tables.table import Table
from .ids import ids_of
from .spelling import id_key

BOUNDARY_SUFFIXES = (".shp", ".gpkg", ".geojson", ".topojson", ".json", ".geoparquet")
_SAMPLE = 300
_ID_NAME = r"\b(id|geoid|fips|code|key|nr|lor|ags)\b"
_ERRORS = {
    "moe": r"\bmoe\d*\b|margin of error|\d+p?m$",
    "variance": r"\bvar\b|varian[cz]|^d$|^vardir$",
    "se": r"\b(se|sd|stderr)\b|standard ?(error|fehler)|std err",
    "cv": r"\bcv\b|coefficient of variation",
}
_ESTIMATE = r"^(y|yi|estimate|direct|value)$"
_RATE = r"percent|\bpct\b|\brate\b|%|\bshare\b|\bmean\b|\bmedian\b"
_CENSUS_RATE = r"!!(percent|median)"
_COUNTS = {
    "sample_size": r"^(n|ni)$|sample|at bats|trials",
    "events": r"\b(events|cases|deaths|hits|obs|successes)\b",
    "weight": r"weight|\bpop|inhabit|einwohner|bevölkerung|household|labou?r force$|births|listings",
}
_AREA = r"\b(area|domain|county|cname|neighbou?rhood|tract|lor|fips|district|municipality)\b"
_AREA_KEY = r"\b(geo ?id|fips|name|nr)\b"
_DESIGN = {"weight": r"weight|^(pw|wt|wgt)$", "strata": r"strat", "cluster": r"cluster|\bpsu\b"}
_REGION = r"region|state|borough|district|province|\bland\b|division|bezirk|postal code"


def guess_kind(file: File) -> str:
    """One of "scenario", "archive", "boundaries", "part" (of a shapefile), "neighbours", "table"."""
    if is_zip(file) and format_of(file) == "zip":
        with open_zip(file) as archive:
            names = [name.lower() for name in archive.namelist()]
        if any(name.endswith(".toml") for name in names):
            return "archive"
        return "boundaries" if any(name.endswith(BOUNDARY_SUFFIXES) for name in names) else "table"
    if file.suffix in BOUNDARY_SUFFIXES or (
        file.content.startswith(b"PAR1") and check_parquet(file)
    ):
        return "boundaries"
    if file.suffix in (*SHAPEFILE_PARTS, ".sbn", ".sbx", ".qix", ".qmd", ".xml"):
        return "part"
    return {".toml": "scenario", ".gal": "neighbours"}.get(file.suffix, "table")


def _words(column: str) -> str:
    return re.sub(r"[_.\-]+", " ", column).lower()


def _named(table: Table, columns: list[str], pattern: str) -> list[str]:
    """The columns whose name or label fits."""
    return [
        column
        for column in columns
        if re.search(pattern, _words(column))
        or re.search(pattern, table.labels.get(column, "").lower())
    ]


def _id_candidates(table: Table) -> list[tuple[str, ...]]:
    """Columns without fractions, and pairs of adjacent codes."""
    top = table.rows(table.cells.index[:_SAMPLE])
    columns = table.columns[:30] + _named(table, table.columns[30:], _ID_NAME)
    single = [c for c in columns if not top.text(c).str.fullmatch(r"-?\d+[.,]\d*[1-9]\d*").any()]
    codes = [c for c in single if top.text(c).dropna().str.fullmatch(r"\d{1,6}").all()][:6]
    return [*((column,) for column in single), *pairwise(codes)]


def guess_ids(table: Table, shapes: Table | None = None) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The id columns of a table and of its boundaries' attributes: the pair that matches best."""
    sample = table.rows(table.cells.index[:: max(1, len(table.cells) // _SAMPLE)])

    def bonus(side: Table, columns: tuple[str, ...]) -> float:
        for_its_name = 0.01 if _named(side, list(columns), _ID_NAME) else 0.0
        return for_its_name - 0.015 * len(columns)

    def distinct_share(columns: tuple[str, ...], side: Table = table) -> float:
        return float(ids_of(side, columns).nunique() / len(side.cells))

    candidates = _id_candidates(table) or [(table.columns[0],)]
    if shapes is None:
        return max(candidates, key=lambda each: distinct_share(each) + bonus(table, each)), ()
    own = {
        each: set(map(id_key, ids_of(table, each)[sample.cells.index].dropna()))
        for each in candidates
    }
    scores = {}
    for theirs in _id_candidates(shapes):
        keys = pd.Series(ids_of(shapes, theirs).dropna().tolist(), dtype=object).map(id_key)
        unique = (
            set(keys[~keys.duplicated(keep=False)]) if keys.duplicated().mean() < 0.5 else set(keys)
        )
        for each, ids in own.items():
            if share := len(ids & unique) / len(sample.cells):
                scores[each, theirs] = share + bonus(table, each) + bonus(shapes, theirs)
    if not scores:
        raise ReadError(f"No column of {table.name} matches one of {shapes.name}. Choose the ids.")
    return max(scores, key=scores.__getitem__)


def guess_columns(table: Table, ids: tuple[str, ...] = ()) -> dict[str, str]:
    """Columns for estimate, its error, weight, region, name, sample_size and events, where found."""
    top = table.rows(table.cells.index[:: max(1, len(table.cells) // _SAMPLE)])
    columns = [column for column in table.columns if column not in ids]
    words = [column for column in columns if not top.is_numeric(column)]
    numeric = [c for c in columns if c not in words and c not in _named(table, [c], _ID_NAME)]

    def values(column: str) -> pd.Series:
        """Stray words must not stop a guess."""
        cells = top.text(column).dropna()
        try:
            return top.numbers(column, list(cells[~looks_numeric(cells)].unique())).values
        except ReadError:
            return pd.Series([float("nan")])

    errors, plain = _errors_and_others(table, numeric)
    pairs = [
        (_partner(table, error, plain), error) for error in numeric if error in errors and plain
    ]
    pairs.sort(
        key=lambda pair: [not _named(table, [pair[0]], hint) for hint in (_CENSUS_RATE, _RATE)]
    )
    guess: dict[str, str] = {}
    for estimate, error in pairs:
        if (values(error) > 0).mean() > 0.25 and values(estimate).notna().any():
            guess = {"estimate": estimate, errors[error]: error}
            break
    for role, pattern in _COUNTS.items():
        for column in _named(table, [c for c in plain if c not in guess.values()], pattern):
            found = values(column)
            if (found >= 0).all() and found.any() and not _named(table, [column], _RATE):
                guess[role] = column
                break
    if (
        "sample_size" not in guess
        and "events" in guess
        and "estimate" not in guess
        and "weight" in guess
    ):
        guess["sample_size"] = guess["weight"]
    if "sample_size" not in guess:
        guess.pop("events", None)
    if "estimate" not in guess and "events" not in guess:
        rest = [column for column in plain if column not in guess.values()]
        if rest:
            guess["estimate"] = (_named(table, rest, f"{_ESTIMATE}|{_RATE}") or rest)[0]

    distinct = {
        column: table.text(column).nunique()
        for column in words
        if table.text(column).notna().mean() > 0.9
    }
    names = [column for column, count in distinct.items() if count > len(table.cells) / 2]
    groups = [column for column, count in distinct.items() if 2 <= count <= len(table.cells) / 3]
    for role, found_columns, pattern in (("name", names, "name"), ("region", groups, _REGION)):
        if found_columns:
            guess[role] = (_named(table, found_columns, pattern) or found_columns)[0]
    return guess


def _errors_and_others(table: Table, numeric: list[str]) -> tuple[dict[str, str], list[str]]:
    """The columns of errors, each with its kind, and those that could be estimates."""
    errors = {
        c: role
        for role, pattern in reversed(_ERRORS.items())
        for c in _named(table, numeric, pattern)
    }
    return errors, [c for c in numeric if c not in errors and not _named(table, [c], r"\bbound\b")]


def guess_error(table: Table, estimate: str) -> dict[str, str]:
    """The error column that belongs to an estimate, under its kind, or nothing."""
    errors, plain = _errors_and_others(table, list(filter(table.is_numeric, table.columns)))
    for error in table.columns:
        if error in errors and estimate in plain and _partner(table, error, plain) == estimate:
            return {errors[error]: error}
    return {}


def stated_level(table: Table, column: str) -> float | None:
    """The confidence level in the name of a margin's column, as in moe95 or "Margin (90%)"."""
    found = re.search(r"(?i)(?:moe|margin)\D*(80|90|95|99)(?!\d)|(?<!\d)(80|90|95|99) ?%", column)
    return int(found[1] or found[2]) / 100 if found else None


def guess_records(table: Table) -> dict[str, str]:
    """Columns for area, value, weight, strata and cluster, or nothing if the rows look like areas.

    Records repeat their area, and have no column for an estimate's error.
    """
    columns = table.columns[:60]
    if any(
        _named(table, columns, pattern) for pattern in (*_ERRORS.values(), _RATE, _COUNTS["events"])
    ):
        return {}
    top = table.rows(table.cells.index[:20_000])
    shares = {column: top.text(column).nunique() / len(top.cells) for column in columns}
    areas = [
        c for c in columns if shares[c] < 0.5 and (_named(table, [c], _AREA) or c == columns[0])
    ]
    if not areas or any(
        share == 1 and _named(table, [c], _AREA_KEY) for c, share in shares.items()
    ):
        return {}
    guess = {"area": areas[0]}
    serials = [c for c in columns if shares[c] == 1 and top.text(c).str.fullmatch(r"\d+").all()]
    for role, pattern in _DESIGN.items():
        if found := _named(table, columns, pattern):
            guess[role] = found[0]
    taken = {*guess.values(), *serials, *_named(table, columns, _ID_NAME)}
    values = sorted((c for c in columns if c not in taken), key=lambda c: not top.is_numeric(c))
    return guess | {"value": values[0]} if values else {}


def _partner(table: Table, error: str, candidates: list[str]) -> str:
    """The estimate that an error column belongs to: the most alike in name, or the nearest before."""
    place = table.columns.index

    def likeness(column: str) -> tuple[int, bool, int]:
        one, other = column.lower(), error.lower()
        prefix = os.path.commonprefix([one, other])  # noqa: RUF071
        shared = len(one) if other.endswith(one) else len(prefix)
        gap = place(error) - place(column)
        return (
            shared if shared > 2 else 0,
            bool(re.search(_ESTIMATE, one)),
            -gap if gap > 0 else 1000 * gap,
        )

    return max(candidates, key=likeness)
