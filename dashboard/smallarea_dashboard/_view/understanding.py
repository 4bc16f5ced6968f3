"""What lets a user check how their files were read: first rows, a few areas, and the match."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from smallarea_shapes import Table
from smallarea_shapes._shared import AreaJoin, Heading

from .._run.analysis import Analysis
from .._run.suppression import hidden_rows
from .._scenario.scenario import OPTIONS, Scenario, value_of
from .board import Board, map_board
from .documents import ids_document, names_document
from .layers import Layer, Scale
from .numbers import Style, significant
from .together import what_is_counted

_PREVIEW_ROWS, _PREVIEW_COLUMNS, _LONGEST_CELL = 3, 40, 32
_MATCHES = {"Same id": "#a6d3dc", "Spelled differently": "#e69f00", "Matched by you": "#8c6bb1"}


def preview_table(table: Table, scenario: Scenario) -> pd.DataFrame:
    """The first rows as text. Of a very wide table, the first columns and those in use."""
    used = {value_of(scenario, key) for key, option in OPTIONS.items() if option.kind == "column"}
    names = [c for k, c in enumerate(table.columns) if k < _PREVIEW_COLUMNS or c in used]
    top = table.rows(table.cells.index[:_PREVIEW_ROWS])
    cells = pd.DataFrame({name: top.text(name).fillna("") for name in names})
    return cells.map(
        lambda text: text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"
    )


@dataclass(frozen=True)
class AreaLine:
    name: str
    figure: str
    rest: str


def margin_level(scenario: Scenario) -> float:
    """The table's own, so that its margins can be recognised."""
    data = scenario.data
    return data.moe_level if data.moe else data.limits_level


def _size(weight: float, column: str) -> str:
    size, words = (
        significant(round(weight) if weight > 100 else weight, 12 if weight > 100 else 3),
        Heading(column).words,
    )
    if re.search(r"\bexp(ected)?\b", words):
        return f"{size} expected"
    noun = what_is_counted(column)
    return f"{size} {noun}" if noun else f"weight {size}"


def sample_areas(analysis: Analysis) -> list[AreaLine]:
    """The first area, and those with the lowest and highest figure, where a misreading shows most."""
    details, data = analysis.details, analysis.scenario.data
    direct, errors = details.columns["direct"], details.columns["direct_se"]
    rows = np.flatnonzero(np.isfinite(direct) & ~hidden_rows(analysis))
    if not len(rows):
        return []
    ranks = {rows[direct[rows].argmin()]: " (lowest)", rows[direct[rows].argmax()]: " (highest)"}
    style, weight = Style.of(analysis), data.weight or data.denominator or data.expected
    z = NormalDist().inv_cdf(0.5 + margin_level(analysis.scenario) / 2)
    lines = []
    for row in dict.fromkeys([*rows[:2], *ranks]):
        margin = f" ± {style.bare(z * errors[row])}" if np.isfinite(errors[row]) else ""
        rest = "" if margin else " (error unknown)"
        if weight:
            rest += f", {_size(details.rows.weight[row], weight)}"
        figure = f"{style.value(direct[row])}{margin}"
        lines.append(AreaLine(f"{details.rows.names[row]}{ranks.get(row, '')}", figure, rest))
    return lines


def match_board(join: AreaJoin, scenario: Scenario, analysis: Analysis | None) -> Board:
    """Each shape by how its row was found. It needs no result."""
    assert join.pairs is not None
    kinds = np.select([join.pairs.despite == "", join.is_by_the_user], [0, 2], 1)
    present, codes = np.unique(kinds, return_inverse=True)
    labels = tuple(list(_MATCHES)[kind] for kind in present)
    breaks = [k + 0.5 for k in range(len(labels) - 1)]
    scale = Scale("The match", breaks, [_MATCHES[label] for label in labels], categories=labels)
    names = names_document(analysis) if analysis else ids_document(join)
    board = map_board(join, scenario, names, {"match": Layer("The match", scale, codes)})
    board.view["gaps"] = "No row"
    return board


def join_table(join: AreaJoin, partners: Mapping[str, str], most: int = 500) -> pd.DataFrame:
    """The unmatched ids of both sides, with likely partners next to each other."""
    rows = [(row, shape, "Likely partners") for row, shape in partners.items()]
    rows += [(row, "", "") for row in join.unmatched_rows[:most] if row not in partners]
    rows += [
        ("", shape, "") for shape in join.unmatched_shapes[:most] if shape not in partners.values()
    ]
    return pd.DataFrame(rows, columns=["Row with no shape", "Shape with no row", ""])


def spellings_table(join: AreaJoin) -> pd.DataFrame:
    if join.pairs is None:
        return pd.DataFrame()
    despite = join.pairs.despite.mask(join.is_by_the_user, "Your own match")
    pairs = join.pairs.assign(despite=despite)[despite != ""]
    return pairs.set_axis(["In the table", "In the boundaries", "In spite of"], axis=1)
