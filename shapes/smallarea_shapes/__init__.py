"""Tables and boundaries from files, their join, and neighbour graphs."""

from ._boundaries import Boundaries, read_boundaries
from ._clusters import diffusion_clusters
from ._examples import EXAMPLES, example_folder
from ._files import File
from ._join import Join, join
from ._messages import Note, ReadError
from ._neighbour_files import read_neighbours
from ._neighbours import Neighbours, neighbours
from ._table import Table, read_table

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
