"""Neighbour graphs from the user's own GAL file or table of links."""

import pandas as pd

from .._base.files import File, Source, load
from .._base.messages import Note, ReadError, some
from .._matching.join import respelled
from .._tables.table import read_table
from .._tables.text import decode
from .neighbours import Neighbours


def read_neighbours(source: Source, ids: pd.Index) -> Neighbours:
    """Read GAL, or a table whose first two columns are ids and whose third, if any, is a weight.

    `ids` are the areas. A link that is listed in one direction counts in both.
    """
    file, ids = load(source), pd.Index(ids).astype(str)
    links, notes = _read_gal(file) if file.suffix == ".gal" else _read_links(file, ids)
    for side in ("from", "to"):
        links[side] = respelled(links[side], ids)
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
    islands = ids[~(ids.isin(real["from"]) | ids.isin(real["to"]))]
    if len(islands):
        notes.append(
            Note(f"{file.name} gives no neighbour to {some(islands)}, so they are not smoothed.")
        )
    return Neighbours(links, tuple(islands), tuple(notes))


def _read_links(file: File, ids: pd.Index) -> tuple[pd.DataFrame, list[Note]]:
    table = read_table(file)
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
