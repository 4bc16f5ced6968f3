"""What a file, a table or a heading is, as values that the dashboard can ask."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pandas as pd

from .._base.files import File, is_zip, unpack
from .._geometry.shapefile import SHAPEFILE_INDEXES, SHAPEFILE_PARTS, shapefile_parts
from .._matching.ids import ids_of
from .._tables.numbers import looks_numeric
from .._tables.stacking import heading_key, period_in, years_across
from .._tables.table import folded
from .._tables.text import decode
from .contents import contents_of_file, guess_encoding, holds_links, holds_targets, members_of
from .estimates import has_estimates
from .guess import Guess
from .id_columns import Id, guess_lone_id, is_counter
from .id_pairs import guess_pair
from .periods import are_alike, has_years_across
from .places import name_columns
from .profile import ID_NAME, Profile, spaced
from .records import holds_records


@dataclass(frozen=True)
class Heading:
    """The name of a column, a sheet or a file."""

    text: str

    @property
    def folded(self) -> str:
        """Without its differences of case and spacing."""
        return folded(self.text)

    @property
    def words(self) -> str:
        """In lower case, with spaces between."""
        return spaced(self.text)

    @property
    def period(self) -> str | None:
        return period_in(self.text)

    @property
    def in_any_year(self) -> str:
        """What two years' tables share of it."""
        return heading_key(self.text)


@dataclass(frozen=True)
class FileName:
    """A shapefile is several files, which only their names tie together."""

    name: str

    @property
    def shapefile(self) -> str:
        """What all the parts of one have in common."""
        return str(PurePosixPath(self.name.lower().removesuffix(".xml")).with_suffix(""))

    @property
    def is_main_part(self) -> bool:
        return self.name.lower().endswith(SHAPEFILE_PARTS[0])

    @property
    def is_part(self) -> bool:
        """Any of those that are read, the main one included."""
        return self.name.lower().endswith(SHAPEFILE_PARTS)

    @property
    def is_further_part(self) -> bool:
        """Any but the main one, indexes included."""
        return self.name.lower().endswith((*SHAPEFILE_PARTS[1:], *SHAPEFILE_INDEXES, ".shp.xml"))

    def is_completed_by(self, other: str) -> bool:
        part = FileName(other)
        is_another = part.is_part and not part.is_main_part
        return self.is_main_part and is_another and part.shapefile == self.shapefile

    def parts_in(self, folder: Path) -> list[Path]:
        """Its own path, and then those of any further parts."""
        return shapefile_parts(folder / self.name.replace("\\", "/"))


@dataclass(frozen=True)
class FileContents:
    file: File

    def kinds(self) -> set[str]:
        return contents_of_file(self.file)

    def tables(self) -> list[str]:
        """Those of a zip archive that has several."""
        return members_of(self.file)

    @property
    def is_zip(self) -> bool:
        return is_zip(self.file)

    def members(self) -> list[File]:
        return unpack(self.file)

    def text(self) -> str:
        return decode(self.file)[0]


class Contents(Profile):
    """What kind of table it is, and what identifies its rows."""

    def has_estimates(self) -> bool:
        return has_estimates(self)

    def holds_records(self, id: Sequence[str] | None = None) -> bool:
        """`id` are the columns that give a row's area, if those are known."""
        return holds_records(self, ids_of(self.table, id) if id else None)

    def holds_targets(self) -> bool:
        return holds_targets(self.table)

    def holds_links(self) -> bool:
        return holds_links(self.table)

    def has_dated_headings(self) -> bool:
        return bool(years_across(self.table))

    def has_years_across(self) -> bool:
        """Whether the figures themselves are under those headings."""
        return has_years_across(self)

    def is_like(self, other: Profile) -> bool:
        return are_alike(self.table, other.table)

    def has_numbers(self, column: str) -> bool:
        return (
            self.table.is_numeric(column) or looks_numeric(self.sample.text(column).dropna()).any()
        )

    def is_a_code(self, column: str) -> bool:
        return self.is_called(column, ID_NAME)

    def numbers_its_rows(self, id: Id) -> bool:
        return is_counter(self, id) or self.counts_rows(id[0])

    def names_by(self, id: Sequence[str]) -> dict[str, str]:
        if not (columns := name_columns(self)):
            return {}
        names: pd.Series = self.table.text(columns[0]).fillna("")
        return dict(zip(ids_of(self.table, id), names, strict=True))

    def own_id(self) -> Guess:
        return guess_lone_id(self)

    def id_shared_with(self, other: Profile, present: tuple[Id, Id] | None = None) -> Guess:
        return guess_pair(self, other, present)

    def encoding(self) -> Guess:
        """For a table that was read as Windows-1252 for want of better evidence."""
        words = self.table.cells[:2000].select_dtypes("str").iloc[:, :20].fillna("").to_numpy()
        return guess_encoding(self.table.name, "\n".join(words.ravel()).encode("cp1252", "replace"))
