"""What the dashboard uses beyond the public names. It may import from no other private module.

Nothing here is promised to other programs.
"""

from ._base.cache import Cache
from ._base.declaration import (
    EVERY_COLUMN,
    FrozenMap,
    Option,
    Section,
    changed_options,
    is_by_period,
    option,
    options_of,
)
from ._base.errors import counted, listing, suggestion
from ._base.quantity import Quantity
from ._base.types import Array, Progress
from ._input.incomplete import without_covariate
from ._input.period_labels import spans_of
from ._input.prefixes import region_column, regions_by_prefix
from ._input.replicate_methods import Ratios
from ._input.replicates import replicate_columns
from ._input.rows import MOST_AREAS
from ._input.table_columns import names_of, unit_covariates
from ._input.units import Units
from ._models import KINDS
from ._results.details import RELIABILITY, Details
from ._results.periods import Change, Timeline, timeline_of
from ._results.result import details_of
from ._study.area_table import AreaTable
from ._study.study import study_of
from ._uncertainty.requirements import Method, why_no_judge

__all__ = [
    "EVERY_COLUMN",
    "KINDS",
    "MOST_AREAS",
    "RELIABILITY",
    "AreaTable",
    "Array",
    "Cache",
    "Change",
    "Details",
    "FrozenMap",
    "Method",
    "Option",
    "Progress",
    "Quantity",
    "Ratios",
    "Section",
    "Timeline",
    "Units",
    "changed_options",
    "counted",
    "details_of",
    "is_by_period",
    "listing",
    "names_of",
    "option",
    "options_of",
    "region_column",
    "regions_by_prefix",
    "replicate_columns",
    "spans_of",
    "study_of",
    "suggestion",
    "timeline_of",
    "unit_covariates",
    "why_no_judge",
    "without_covariate",
]
