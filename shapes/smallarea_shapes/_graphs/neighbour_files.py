"""Neighbour graphs from the user's own GAL file or table of links."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._base.files import File, Source, decompressed, load
from .._base.messages import Note, ReadError, some
from .._matching.ids import respelled
from .._tables.reading import read_table
from .._tables.table import Table
from .._tables.text import decode
from .neighbours import Neighbours

ALL_LINKED = (
    "links nearly every area to every other. Its numbers count as closeness, so distances would pull "
    "the furthest areas together most."
)


def read_neighbours(
    source: Source, ids: pd.Index, matches: Mapping[str, str] | None = None
) -> Neighbours:
    """Read GAL, a square matrix with ids, or a table of two ids and, if it has one, a weight.

    `source` is a path or a `File`, `ids` are the areas, and `matches` is as for `join`. A link that
    is listed in one direction counts in both.
    """
    file, ids = decompressed(load(source)), pd.Index(ids).astype(str)
    links, notes = _read_gal(file) if file.suffix == ".gal" else _read_links(file, ids)
    for side in ("from", "to"):
        links[side] = respelled(links[side], ids, matches)
    known = links["from"].isin(ids) & links["to"].isin(ids)
    if not known.all():
        ends = pd.concat([links["from"], links["to"]]).fillna("(empty)")
        unknown = some(ends[~ends.isin(ids)].unique())
        if known.mean() < 0.5:
            raise ReadError(f"Most links in {file.name} name ids that are no area: {unknown}.")
        notes.append(
            Note(f"{file.name}: left out the links to ids that are no area: {unknown}.", True)
        )
    links = links[known & (links["from"] != links["to"])].drop_duplicates()
    if (twice := links.duplicated(["from", "to"])).any():
        pairs = some(links["from"][twice] + " to " + links["to"][twice])
        raise ReadError(f"{file.name} gives two weights to the link from {pairs}.")
    real = links[links["weight"] > 0]
    if len(ids) > 9 and len(real) > 0.9 * len(ids) * (len(ids) - 1):
        notes.append(Note(f"{file.name} {ALL_LINKED}", warning=True))
    islands = ids[~(ids.isin(real["from"]) | ids.isin(real["to"]))]
    if len(islands):
        notes.append(
            Note(f"{file.name} gives no neighbour to {some(islands)}, so they are not smoothed.")
        )
    return Neighbours(links, tuple(islands), tuple(notes))


def _read_links(file: File, ids: pd.Index) -> tuple[pd.DataFrame, list[Note]]:
    table = read_table(file)
    if is_matrix(table):
        return _read_matrix(table), list(table.notes)
    if len(table.columns) < 2 or (len(table.columns) > 3 and is_bare_matrix(table)):
        raise ReadError(
            f"{file.name} is a matrix with no ids, so its rows cannot be told apart. Put each area's "
            "id in the first column, and above its own column."
        )
    names = pd.Series([name.partition(" (column ")[0] for name in table.columns], dtype=str)
    if respelled(names[:2], ids).isin(ids).all():  # there is no header: the first line is a link
        table.cells.loc[table.cells.index[0] - 1] = names.to_list()
    first, second, *rest = table.columns
    links = pd.DataFrame({"from": table.text(first), "to": table.text(second), "weight": 1.0})
    notes = list(table.notes)
    if rest:
        weights = table.numbers(rest[0])
        if (wrong := ~(weights.values >= 0)).any():
            raise ReadError(
                f"{file.name}: the weight is negative or missing in row {some(links.index[wrong])}."
            )
        links["weight"] = weights.values
        notes += weights.notes
    return links, notes


def is_matrix(table: Table) -> bool:
    """Whether there is a column of ids, and then one column of numbers for each row."""
    size = len(table.cells)
    if size < 3 or len(table.columns) != size + 1:
        return False
    ids = table.text(table.columns[0])
    return bool(ids.is_unique and all(map(table.is_numeric, table.columns[1:10])))


def is_bare_matrix(table: Table) -> bool:
    return len(table.columns) - len(table.cells) in (0, 1) and all(
        map(table.is_numeric, table.columns[:10])
    )


def _read_matrix(table: Table) -> pd.DataFrame:
    rows = pd.Index(table.text(table.columns[0]).fillna(""))
    weights = np.column_stack([table.numbers(name).values.fillna(0) for name in table.columns[1:]])
    # R puts an X before a name that starts with a digit.
    heads = pd.Series(table.columns[1:], dtype=str)
    columns = max(
        (
            respelled(each, rows)
            for each in (heads, heads.str.replace(r"^X(\d)", r"\1", regex=True))
        ),
        key=lambda each: each.isin(rows).sum(),
    )
    if not (columns.isin(rows).all() and columns.is_unique):
        if not np.array_equal(weights > 0, weights.T > 0):
            raise ReadError(
                f"{table.name} is a matrix whose columns ({some(heads, 3)}) are not named as its rows "
                f"({some(rows, 3)}). Give both the areas' ids."
            )
        columns = pd.Series(rows)  # being symmetric, it has them in the order of the rows
    if (weights < 0).any():
        raise ReadError(
            f"{table.name}: a weight is negative in row {table.cells.index[(weights < 0).any(axis=1)][0]}."
        )
    first, second = np.nonzero(weights)
    ends = pd.DataFrame({"from": rows[first], "to": columns.to_numpy()[second]}, dtype=str)
    return ends.assign(weight=weights[first, second])


def _read_gal(file: File) -> tuple[pd.DataFrame, list[Note]]:
    """After a line of heading, each area gives its id, a count, and that many neighbours."""
    text, notes = decode(file)
    words = text.strip().partition("\n")[2].split()
    pairs: list[tuple[str, str]] = []
    position = 0
    while position < len(words):
        area, count = words[position], "".join(words[position + 1 : position + 2])
        end = position + 2 + (int(count) if count.isdecimal() else len(words))
        if end > len(words):
            raise ReadError(f"{file.name} is not a GAL file: the entry for '{area}' is incomplete.")
        pairs += ((area, other) for other in words[position + 2 : end])
        position = end
    return pd.DataFrame(pairs, columns=["from", "to"], dtype=str).assign(weight=1.0), notes
