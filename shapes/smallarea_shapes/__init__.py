"""Tables and boundaries from files, their join, and neighbour graphs."""

from ._base.examples import EXAMPLES, example_folder
from ._base.files import File
from ._base.messages import Note, ReadError
from ._geometry.boundaries import Boundaries, read_boundaries
from ._graphs.clusters import diffusion_clusters
from ._graphs.neighbour_files import read_neighbours
from ._graphs.neighbours import Neighbours, neighbours
from ._matching.join import Join, join
from ._tables.reading import read_table
from ._tables.table import Table

__all__ = [
    "EXAMPLES",
    "Boundaries",
    "File",
    "Join",
    "Neighbours",
    "Note",
    "ReadError",
    "Table",
    "diffusion_clusters",
    "example_folder",
    "join",
    "neighbours",
    "read_boundaries",
    "read_neighbours",
    "read_table",
]
