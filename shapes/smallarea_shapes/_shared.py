"""What the dashboard uses beyond the public names. It may import from no other private module.

Nothing here is promised to other programs.
"""

from ._base.files import is_zip, load, unpack
from ._geometry.degrees import in_degrees
from ._geometry.projection import drawing
from ._geometry.shapefile import SHAPEFILE_INDEXES, SHAPEFILE_PARTS, shapefile_parts
from ._graphs.clusters import clusters
from ._graphs.neighbour_files import ALL_LINKED
from ._guessing.contents import (
    contents_of_file,
    guess_encoding,
    holds_links,
    holds_targets,
    members_of,
)
from ._guessing.estimates import error_rows, figure_rows, guess_error, guess_estimate, has_estimates
from ._guessing.guess import NOTHING, Candidate, Guess
from ._guessing.headings import POPULATION_NAME
from ._guessing.id_columns import guess_lone_id, is_counter
from ._guessing.id_pairs import guess_pair
from ._guessing.levels import guess_level, guess_unit, guess_unit_of_counts, stated_level
from ._guessing.periods import are_alike, has_years_across
from ._guessing.places import guess_name, guess_region, name_columns
from ._guessing.populations import columns_like, count_columns, is_population
from ._guessing.profile import ID_NAME, Profile, spaced
from ._guessing.records import (
    guess_area,
    guess_design_weight,
    guess_grouping,
    guess_unnamed_weight,
    guess_value,
    holds_records,
    no_answers_among,
    numbered_families,
    wider_unit,
)
from ._guessing.sizes import guess_denominator, guess_sample_size, guess_weight
from ._guessing.titles import in_words, proposed_title
from ._guessing.totals import guess_totals
from ._matching.borrowing import with_shapes_columns, with_table_columns, without_areas
from ._matching.dissolving import far_apart, shape_ids, telling_apart
from ._matching.ids import BY_THE_USER, ids_of, respelled
from ._matching.join import ids_like
from ._matching.near_misses import near_misses
from ._matching.periods import PeriodJoin, join_by_period, period_keys
from ._matching.repeats import dimensions, levels_of, within_periods
from ._matching.spelling import id_key
from ._tables.filtering import filtered
from ._tables.numbers import EMPTY_WORDS, MISSING_MARKS, NO_VALUE, looks_numeric, suspect_codes
from ._tables.open_ended import Bound, bounds_in
from ._tables.reading import TABLE_SUFFIXES
from ._tables.stacking import heading_key, period_in, stacked, years_across, years_as_rows
from ._tables.table import folded, makeup_of
from ._tables.text import decode

__all__ = [
    "ALL_LINKED",
    "BY_THE_USER",
    "EMPTY_WORDS",
    "ID_NAME",
    "MISSING_MARKS",
    "NOTHING",
    "NO_VALUE",
    "POPULATION_NAME",
    "SHAPEFILE_INDEXES",
    "SHAPEFILE_PARTS",
    "TABLE_SUFFIXES",
    "Bound",
    "Candidate",
    "Guess",
    "PeriodJoin",
    "Profile",
    "are_alike",
    "bounds_in",
    "clusters",
    "columns_like",
    "contents_of_file",
    "count_columns",
    "decode",
    "dimensions",
    "drawing",
    "error_rows",
    "far_apart",
    "figure_rows",
    "filtered",
    "folded",
    "guess_area",
    "guess_denominator",
    "guess_design_weight",
    "guess_encoding",
    "guess_error",
    "guess_estimate",
    "guess_grouping",
    "guess_level",
    "guess_lone_id",
    "guess_name",
    "guess_pair",
    "guess_region",
    "guess_sample_size",
    "guess_totals",
    "guess_unit",
    "guess_unit_of_counts",
    "guess_unnamed_weight",
    "guess_value",
    "guess_weight",
    "has_estimates",
    "has_years_across",
    "heading_key",
    "holds_links",
    "holds_records",
    "holds_targets",
    "id_key",
    "ids_like",
    "ids_of",
    "in_degrees",
    "in_words",
    "is_counter",
    "is_population",
    "is_zip",
    "join_by_period",
    "levels_of",
    "load",
    "looks_numeric",
    "makeup_of",
    "members_of",
    "name_columns",
    "near_misses",
    "no_answers_among",
    "numbered_families",
    "period_in",
    "period_keys",
    "proposed_title",
    "respelled",
    "shape_ids",
    "shapefile_parts",
    "spaced",
    "stacked",
    "stated_level",
    "suspect_codes",
    "telling_apart",
    "unpack",
    "wider_unit",
    "with_shapes_columns",
    "with_table_columns",
    "within_periods",
    "without_areas",
    "years_across",
    "years_as_rows",
]
