"""A board is maps, legends, a plot and an explanation. This is the message that fills one."""

import json
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from smallarea._shared import Array, Cache
from smallarea_shapes import Join

from .._run.analysis import Analysis
from .._run.suppression import hidden_rows
from .._scenario.scenario import Scenario
from .documents import Document, map_document, names_document
from .layers import CATEGORIES, Layer, Palette, Scale

SUPPRESSED = "Suppressed, or no data"
_palettes = Cache(6)


@dataclass
class Board:
    """`view` is JSON, and `arrays` go as float32. Documents go only to a browser that lacks them."""

    view: dict[str, Any]
    documents: dict[str, Document]
    arrays: dict[str, Array] = field(default_factory=dict)

    def packed(self, send: Iterable[Document] = ()) -> bytes:
        """The length of the header, the header, the arrays, then the documents."""
        documents = list(send)
        header = self.view | {
            "documents": {role: document.id for role, document in self.documents.items()},
            "arrays": [[name, len(values)] for name, values in self.arrays.items()],
            "sent": [[document.id, len(document.content)] for document in documents],
        }
        text = json.dumps(header, separators=(",", ":"), allow_nan=False).encode()
        with np.errstate(over="ignore"):
            arrays = [values.astype("<f4").tobytes() for values in self.arrays.values()]
        return b"".join(
            [struct.pack("<I", len(text)), text, *arrays, *(each.content for each in documents)]
        )

    def leave_out(self, names: Iterable[str]) -> None:
        """Arrays that the browser has from the last message, and is to keep."""
        self.view["kept"] = [name for name in names if self.arrays.pop(name, None) is not None]

    def without(self, hidden: Array) -> "Board":
        """The board with no figure for some rows, so that no image of it can show one."""
        if hidden.any():
            self.view["gaps"] = SUPPRESSED
            for name in self.arrays.keys() - {"reliability"}:
                self.arrays[name] = np.where(hidden, np.nan, self.arrays[name])
        return self


def palette_of(analysis: Analysis, also_hidden: Array | bool = False) -> Palette:
    """`also_hidden` are the rows that other results on the same board suppress."""
    scenario = analysis.scenario
    hidden = np.array([hidden_rows(each) for each in analysis.each_period])
    hidden |= also_hidden
    plans = tuple(each.details.identity for each in analysis.each_period)
    key = (
        plans,
        scenario.uncertainty,
        scenario.allocation.budget,
        scenario.export.classes,
        scenario.export.colours,
        np.flatnonzero(hidden).tobytes(),
    )
    return _palettes.get(key, lambda: Palette(analysis, hidden))


def maps_board(
    analysis: Analysis, layers: Mapping[str, Layer], panels: Sequence[str] = ()
) -> Board:
    """Maps of some layers in a row; by default, of all of them."""
    names = names_document(analysis)
    return map_board(analysis.inputs.join, analysis.scenario, names, layers, panels)


def map_board(
    join: Join,
    scenario: Scenario,
    names: Document,
    layers: Mapping[str, Layer],
    panels: Sequence[str] = (),
) -> Board:
    documents = {"names": names}
    if document := map_document(join):
        documents["map"] = document
    view = {
        "title": scenario.title,
        "source": scenario.source,
        "panels": list(panels or layers),
        "layers": {
            name: {
                "label": each.label,
                "scale": vars(each.scale),
                "also": each.also,
                "grades": each.grades,
            }
            for name, each in layers.items()
        },
    }
    return Board(
        view, documents, {name: layer.scale.factor * layer.values for name, layer in layers.items()}
    )


def graph_board(analysis: Analysis) -> Board:
    """The map with the neighbour graph on it: lines for links, colours for clusters."""
    details = analysis.details
    if (clusters := details.clusters) is not None:
        count = int(clusters.max()) + 1
        colours = [CATEGORIES[k % len(CATEGORIES)] for k in range(count)]
        names = tuple(f"Cluster {k + 1}" for k in range(count))
        scale = Scale("Clusters", [k + 0.5 for k in range(count - 1)], colours, categories=names)
        return maps_board(analysis, {"graph": Layer("Clusters", scale, clusters)})
    colours = ["#f4a582", "#e3eef2", "#cfe3ea", "#b9d6e0"]
    scale = Scale("Number of neighbours", [1, 4, 7], colours)
    links = details.links().ravel()
    counts = np.bincount(links, minlength=details.rows.size)
    board = maps_board(analysis, {"graph": Layer("Neighbours", scale, counts)})
    board.arrays["links"] = links
    return board
