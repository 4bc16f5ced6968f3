"""How a table's rows meet the shapes, as one value that makes and extends their join."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .._geometry.boundaries import Boundaries
from .._tables.table import Table
from .borrowing import with_shapes_columns, with_table_columns
from .dissolving import far_apart, shape_ids, telling_apart
from .join import join
from .near_misses import near_misses
from .periods import AreaJoin, join_by_period


@dataclass(frozen=True)
class Matching:
    boundaries: Boundaries | None
    id: Sequence[str]
    shapes_id: Sequence[str]  # empty if they are called as the table's are
    matches: Mapping[str, str] | None

    def join(self, table: Table, period: str | None = None) -> AreaJoin:
        if period:
            return join_by_period(
                table, self.boundaries, self.id, self.shapes_id, self.matches, period
            )
        return AreaJoin(**vars(join(table, self.boundaries, self.id, self.shapes_id, self.matches)))

    def with_table(self, join: AreaJoin, other: Table, id: Sequence[str], part: str) -> AreaJoin:
        """With a further table's columns. `part` names the rows that it was cut to, if it was."""
        return with_table_columns(join, other, id, self.matches, part)

    def with_attributes(self, join: AreaJoin) -> AreaJoin:
        """With the boundaries' own columns."""
        if self.boundaries is None:
            return join
        return with_shapes_columns(join, self.boundaries, self.shapes_id or self.id)

    def near_misses(
        self, join: AreaJoin, row_names: Mapping[str, str], shape_names: Mapping[str, str]
    ) -> dict[str, str]:
        """The shape that each row with none most probably means. The names are by id."""
        return near_misses(join, row_names, shape_names)

    def namesakes(self, join: AreaJoin) -> tuple[list[str], str] | None:
        """The areas whose shapes lie apart, and a column that would make them different places."""
        if self.boundaries is None or join.pairs is None:
            return None
        ids = shape_ids(self.boundaries, self.shapes_id or self.id)
        apart = far_apart(self.boundaries, ids[ids.isin(join.pairs["shape"])])
        column = telling_apart(self.boundaries, ids, apart) if apart else None
        return (apart, column) if column else None
