"""One row for each area and period, from years across columns, or from a table for each period."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from .._base.limits import check_size
from .._base.messages import Note, ReadError, some
from .table import Makeup, Table, decimal_mark_of, folded, makeup_of
from .text import cell_text

_YEAR = r"(?:19|20)\d\d"
# 2021, 2017–19, 2019/20, 2021Q3 or 2021-07
_PERIOD = re.compile(rf"(?<!\d){_YEAR}(?: ?[-–/] ?{_YEAR}|[-–/]\d\d|[-_ ]?(?:[QH]\d|M\d\d))?(?!\d)")
_POSITION = re.compile(r" ?\(column \d+\)$")
_VALUE = "value"
_RECOUNTED = "Messages count the rows of the whole."


def period_in(text: str) -> str | None:
    """The one period that a heading, a sheet or a file names."""
    found = set(_PERIOD.findall(text))
    return found.pop() if len(found) == 1 else None


def without_period(text: str) -> str:
    rest = _PERIOD.sub("", _POSITION.sub("", text))
    rest = re.sub(r"(?i)[(\[](?:[per]|provisional|preliminary|revised|final)[)\]]|\*+$", "", rest)
    rest = re.sub(
        r"\[YR\]|\(\)|\[\]|^(?:X|Y|YR|yr|y)$", "", rest
    )  # as R and the World Bank write years
    return re.sub(r"([ _.,:-])[ _.,:-]+", r"\1", rest).strip(" _.,:-")


def years_across(table: Table) -> dict[str, tuple[str, str]]:
    """For each column whose heading comes again with another year: that heading, and its period."""
    found: dict[str, tuple[str, str]] = {}
    before: str | None = None
    for column in table.columns:
        label = table.labels.get(column, "")
        # A heading that repeats, as in 2021, se, 2022, se, belongs to the year before it.
        follows = before if _POSITION.search(column) and without_period(column) else None
        if period := (before := period_in(column) or period_in(label) or follows):
            own = without_period(column)
            is_told_by_its_label = _POSITION.search(column) or not own
            stem = " ".join(
                filter(None, [without_period(label) if is_told_by_its_label else "", own])
            )
            found[column] = (stem or _VALUE, period)
    if len(set(found.values())) < len(found):
        return {}
    counts = Counter(stem for stem, _ in found.values())
    return {column: each for column, each in found.items() if counts[each[0]] > 1}


def years_as_rows(table: Table, period_column: str) -> Table:
    """A column with no year, or whose heading has just one, holds for every period."""
    across = years_across(table)
    if not across:
        raise ReadError(
            f"{table.name} has no columns whose headings differ only in a year, as rate_2021 and "
            "rate_2022 do.",
            {"years_across": False},
        )
    fixed = {
        column: table.labels.get(column) or column if not _POSITION.sub("", column) else column
        for column in table.columns
        if column not in across
    }
    if taken := set(fixed.values()) & {period_column, *(stem for stem, _ in across.values())}:
        raise ReadError(
            f"{table.name} has a column '{min(taken)}' already, beside those of the years."
        )
    parts = {}
    for period in sorted({period for _, period in across.values()}):
        names = fixed | {column: stem for column, (stem, own) in across.items() if own == period}
        cells = table.cells[[column for column in table.columns if column in names]]
        parts[period] = cells.rename(columns=names)
    stems = some(dict.fromkeys(f"'{stem}'" for stem, _ in across.values()))
    text = f"{table.name}: put {stems} of {some(parts)} one below the other. {_RECOUNTED}"
    return replace(
        table,
        cells=_joined(table.name, parts, period_column),
        notes=(*table.notes, Note(text), *_about_lone_years(table.name, fixed)),
        labels={
            column: label for column, label in table.labels.items() if fixed.get(column) == column
        },
        _makeup=replace(
            _of_columns([makeup_of(table)], set(fixed)), timeless=frozenset(fixed.values())
        ),
    )


def _about_lone_years(name: str, columns: Iterable[str]) -> list[Note]:
    lone = [f"'{column}'" for column in columns if period_in(column)]
    text = (
        f"{name}: no other year has a heading like {some(lone)}, so that stands for every period."
    )
    return [Note(text)] if lone else []


def stacked(tables: Mapping[str, Table], period_column: str) -> Table:
    """Under the first one's headings, which the others' may differ from in spelling or in their year."""
    first, *others = tables.values()
    name = " + ".join(dict.fromkeys(table.name for table in tables.values()))
    if len(set(map(decimal_mark_of, tables.values())) - {None}) > 1:
        raise ReadError(f"The tables of {name} write their decimals differently. Save them alike.")
    notes = [note for table in tables.values() for note in table.notes]
    parts = {period: _renamed(table, first, period_column) for period, table in tables.items()}
    cells = _joined(name, parts, period_column)
    for period, table in tables.items():
        if lacking := [f"'{c}'" for c in cells if c not in parts[period] and c != period_column]:
            text = f"{table.name} has no {some(lacking)} for {period or 'its periods'}: taken as empty."
            notes.append(Note(text, warning=True))
    periods = some(filter(None, tables))
    notes.append(Note(f"{name}: put the tables of {periods} one below the other. {_RECOUNTED}"))
    return replace(
        first,
        name=name,
        cells=cells,
        notes=tuple(dict.fromkeys(notes)),
        _makeup=_of_columns([makeup_of(table) for table in (*others, first)], set(cells)),
    )


def heading_key(column: str) -> str:
    """What two years' tables share of a column's name."""
    return folded(without_period(column) or column).replace("_", "")


def _renamed(table: Table, like: Table, period_column: str) -> pd.DataFrame:
    names: dict[str, str] = {}
    for key in (folded, heading_key):
        theirs, own = (
            pd.Series(columns, list(map(key, columns)), dtype=object)
            for columns in (
                [*like.columns, *([] if period_column in like else [period_column])],
                table.columns,
            )
        )
        theirs, own = (each[~each.index.duplicated(keep=False)] for each in (theirs, own))
        for shared in own.index.intersection(theirs.index):
            if own[shared] not in names and theirs[shared] not in (*names.values(), *table.columns):
                names[own[shared]] = theirs[shared]
    return table.cells.rename(columns=names)


def _joined(name: str, parts: Mapping[str, pd.DataFrame], period_column: str) -> pd.DataFrame:
    """A part that has the column of periods keeps its own. A column is typed only if it is so in all."""
    check_size(name, sum(map(len, parts.values())), max(part.shape[1] for part in parts.values()))
    frames = [
        part
        if folded(period_column) in map(folded, part)
        else part.assign(**{period_column: period})
        for period, part in parts.items()
    ]
    texts = {
        column for frame in frames for column in frame.select_dtypes(exclude=["number", "bool"])
    }
    for k, frame in enumerate(frames):
        typed = [column for column in frame.select_dtypes(["number", "bool"]) if column in texts]
        frames[k] = frame.assign(
            **{c: frame[c].astype(object).map(cell_text, "ignore").astype(str) for c in typed}
        )
    cells = pd.concat(frames, ignore_index=True)
    cells.index += 1
    return cells


def _of_columns(makeups: list[Makeup], columns: set[str]) -> Makeup:
    return replace(
        makeups[-1],
        twins={own: twin for own, twin in makeups[-1].twins.items() if {own, twin} <= columns},
        cautions={own: note for each in makeups for own, note in each.cautions.items()},
        codes={own: codes for each in makeups for own, codes in each.codes.items()},
    )
