"""What the dashboard uses beyond the public names. It may import from no other private module.

Nothing here is promised to other programs.
"""

from ._base.files import load
from ._geometry.degrees import in_degrees
from ._geometry.projection import drawing
from ._graphs.clusters import clusters
from ._graphs.neighbour_files import ALL_LINKED
from ._guessing.area_roles import AreaRoles
from ._guessing.column import Column
from ._guessing.guess import NOTHING, Candidate, Guess
from ._guessing.inspection import Contents, FileContents, FileName, Heading
from ._guessing.record_roles import RecordRoles
from ._matching.ids import ids_of, respelled
from ._matching.join import ids_like
from ._matching.labels import NO_ANSWER, read_labels
from ._matching.matching import Matching
from ._matching.periods import AreaJoin
from ._tables.filtering import filtered
from ._tables.open_ended import Bound
from ._tables.reading import TABLE_SUFFIXES
from ._tables.stacking import stacked, years_as_rows
from ._tables.table import makeup_of

__all__ = [
    "ALL_LINKED",
    "NOTHING",
    "NO_ANSWER",
    "TABLE_SUFFIXES",
    "AreaJoin",
    "AreaRoles",
    "Bound",
    "Candidate",
    "Column",
    "Contents",
    "FileContents",
    "FileName",
    "Guess",
    "Heading",
    "Matching",
    "RecordRoles",
    "clusters",
    "drawing",
    "filtered",
    "ids_like",
    "ids_of",
    "in_degrees",
    "load",
    "makeup_of",
    "read_labels",
    "respelled",
    "stacked",
    "years_as_rows",
]
