"""What the dashboard uses beyond the public names. It may import from no other private module.

Nothing here is promised to other programs.
"""

from ._base.files import is_zip, load, unpack
from ._geometry.boundaries import SHAPEFILE_PARTS, shapefile_parts
from ._geometry.degrees import in_degrees
from ._geometry.projection import drawing
from ._graphs.clusters import clusters
from ._matching.guess import (
    guess_columns,
    guess_error,
    guess_ids,
    guess_kind,
    guess_records,
    stated_level,
)
from ._matching.join import id_key, ids_of, respelled
from ._tables.numbers import EMPTY_WORDS, MISSING_MARKS, looks_numeric
from ._tables.table import TABLE_SUFFIXES, folded
from ._tables.text import decode

__all__ = [
    "EMPTY_WORDS",
    "MISSING_MARKS",
    "SHAPEFILE_PARTS",
    "TABLE_SUFFIXES",
    "clusters",
    "decode",
    "drawing",
    "folded",
    "guess_columns",
    "guess_error",
    "guess_ids",
    "guess_kind",
    "guess_records",
    "id_key",
    "ids_of",
    "in_degrees",
    "is_zip",
    "load",
    "looks_numeric",
    "respelled",
    "shapefile_parts",
    "stated_level",
    "unpack",
]
