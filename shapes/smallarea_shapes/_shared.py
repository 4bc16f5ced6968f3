"""What the dashboard uses beyond the public names. It may import from no other private module.

Nothing here is promised to other programs.
"""

from ._base.files import is_zip, load, unpack
from ._geometry.degrees import in_degrees
from ._geometry.projection import drawing
from ._geometry.shapefile import SHAPEFILE_PARTS, shapefile_parts
from ._graphs.clusters import clusters
from ._matching.borrowing import with_shapes_columns, with_table_columns, without_areas
from ._matching.guess import (
    guess_columns,
    guess_error,
    guess_ids,
    guess_kind,
    guess_records,
    stated_level,
)
from ._matching.ids import ids_of, respelled
from ._matching.join import ids_like
from ._matching.spelling import id_key
from ._tables.filtering import filtered
from ._tables.numbers import EMPTY_WORDS, MISSING_MARKS, looks_numeric
from ._tables.reading import TABLE_SUFFIXES
from ._tables.table import folded, makeup_of
from ._tables.text import decode

__all__ = [
    "EMPTY_WORDS",
    "MISSING_MARKS",
    "SHAPEFILE_PARTS",
    "TABLE_SUFFIXES",
    "clusters",
    "decode",
    "drawing",
    "filtered",
    "folded",
    "guess_columns",
    "guess_error",
    "guess_ids",
    "guess_kind",
    "guess_records",
    "id_key",
    "ids_like",
    "ids_of",
    "in_degrees",
    "is_zip",
    "load",
    "looks_numeric",
    "makeup_of",
    "respelled",
    "shapefile_parts",
    "stated_level",
    "unpack",
    "with_shapes_columns",
    "with_table_columns",
    "without_areas",
]
