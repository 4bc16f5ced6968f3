"""Columns that pack several things into each cell. They stay, and their parts are set beside them."""

import re

import pandas as pd

from .._base.messages import Note, some

_NUMBER = r"(-?\d+(?:[.,]\d+)?%?)"
_RANGE = rf"{_NUMBER} ?(?:[-–—;]|, | to ) ?{_NUMBER}"
# Each pattern, and what to call its parts.
_FORMS = (
    (rf"{_NUMBER} ?[(\[] ?{_RANGE} ?[)\]]", ("estimate", "lower limit", "upper limit")),
    (rf"{_NUMBER} ?\(?(?:±|\+/-) ?{_NUMBER}\)?", ("estimate", "margin of error")),
    (rf"{_NUMBER} ?\({_NUMBER}\)", ("estimate", "in brackets")),
    (rf"[(\[]? ?{_RANGE} ?[)\]]?", ("lower limit", "upper limit")),
)
_CODE, _NAME = r"(?P<code>[A-Z]{0,3}\d{2,15})", r"(?P<name>[^\W\d_a-z]\D.*)"
_CODE_AND_NAME = (
    rf"{_CODE}(?: ?[-–:] ?| +){_NAME}",
    rf"{_NAME} ?[(\[]{_CODE}[)\]]",
    rf"{_NAME} [-–:] {_CODE}",
)
_FEWEST_AREAS = 8  # fewer are more likely the answers to a question
_INTERVAL_NAME = re.compile(r"(?i)(?<![a-z])(ci|ic|ki|cri|ui)(?![a-z])|conf|interval|limits")


def with_parts(
    cells: pd.DataFrame, name: str, notes: list[Note]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The cells with the new columns, and for a compound key the part that gives the area."""
    twins = {}
    for column in list(cells):
        is_key = column == cells.columns[0] and "\\" in column
        parts = _dimensions(cells[column]) if is_key else _interval(cells[column])
        if is_coded := parts is None and not is_key:
            parts = _code(cells[column])
        if parts is None or parts.columns.isin(cells.columns).any():
            continue
        place = cells.columns.get_loc(column) + 1
        cells = pd.concat([cells.iloc[:, :place], parts, cells.iloc[:, place:]], axis=1)
        notes.append(Note(f"{name}: split the column '{column}' into {some(parts.columns, 9)}."))
        if is_key or is_coded:
            twins[column] = "geo" if "geo" in parts else parts.columns[-1]
    return cells, twins


def _dimensions(key: pd.Series) -> pd.DataFrame | None:
    r"""Eurostat packs its dimensions into the first column, under "unit,geo\time"."""
    names = key.name.partition("\\")[0].split(",")
    if len(set(names) - {""}) < max(2, len(names)) or (key.str.count(",") != len(names) - 1).any():
        return None
    return key.str.split(",", expand=True).set_axis(names, axis=1).astype(str)


def _code(column: pd.Series) -> pd.DataFrame | None:
    """Such as "310010 Ashford" or "Ashford (310010)". It is then as a labelled column with its codes."""
    top = [cell for cell in column.iloc[:20].tolist() if cell]
    for pattern in _CODE_AND_NAME:
        if sum(bool(re.fullmatch(pattern, cell)) for cell in top) > len(top) / 2:
            distinct = pd.Series(column.unique(), dtype=str)
            found = distinct.map(re.compile(pattern).fullmatch).dropna()
            codes, names = ({each[part] for each in found} for part in ("code", "name"))
            if len(codes) == len(found) >= _FEWEST_AREAS and len(names) > 0.8 * len(codes):
                spelled = {each[0]: each["code"] for each in found}
                return (
                    column.map(spelled).fillna(column).astype(str).to_frame(f"{column.name} (code)")
                )
    return None


def _interval(column: pd.Series) -> pd.DataFrame | None:
    """Such as "12.1 (9.2–15.0)". A bare range may be ages or years, unless the heading says."""
    top = [cell for cell in column.iloc[:20].tolist() if cell]
    for pattern, parts in _FORMS:
        fitting = sum(bool(re.fullmatch(pattern, cell)) for cell in top)
        if fitting > len(top) / 2 and ("estimate" in parts or _INTERVAL_NAME.search(column.name)):
            split = column.str.extract(f"^{pattern}$")
            # What does not fit, such as "suppressed", is left for the reader of numbers to judge.
            split = split.apply(lambda part: part.fillna(column))
            return split.set_axis([f"{column.name}: {part}" for part in parts], axis=1)
    return None
