"""What the dashboard uses beyond the public names. It may import from no other private module.

Nothing here is promised to other programs.
"""

from ._adjustment.spread import spread_of
from ._base.cache import Cache, clear_all
from ._base.declaration import (
    FrozenMap,
    Option,
    Section,
    Unset,
    are_same,
    changed_options,
    option,
    options_of,
)
from ._base.errors import counted, listing, suggestion
from ._base.options import RecordColumns
from ._base.types import Array, Progress
from ._input.facts import Facts
from ._input.incomplete import lacking_covariates, left_out_warning, without_covariate
from ._input.prefixes import PREFIX_COLUMN, region_column, regions_by_prefix
from ._input.survey import model_input
from ._input.table_columns import as_text
from ._models import KINDS, reads_sizes
from ._models.latent.choice import MAY_BE_PERCENTAGES
from ._results.details import RELIABILITY, Details
from ._results.diagnostics import normal_scores
from ._results.result import details_of
from ._study.study import facts_of
from ._uncertainty.requirements import (
    AGAINST_A_TRUTH,
    FORMULAS,
    WITHOUT_REPLICATES,
    default_method,
    with_default_method,
)

__all__ = [
    "AGAINST_A_TRUTH",
    "FORMULAS",
    "KINDS",
    "MAY_BE_PERCENTAGES",
    "PREFIX_COLUMN",
    "RELIABILITY",
    "WITHOUT_REPLICATES",
    "Array",
    "Cache",
    "Details",
    "Facts",
    "FrozenMap",
    "Option",
    "Progress",
    "RecordColumns",
    "Section",
    "Unset",
    "are_same",
    "as_text",
    "changed_options",
    "clear_all",
    "counted",
    "default_method",
    "details_of",
    "facts_of",
    "lacking_covariates",
    "left_out_warning",
    "listing",
    "model_input",
    "normal_scores",
    "option",
    "options_of",
    "reads_sizes",
    "region_column",
    "regions_by_prefix",
    "spread_of",
    "suggestion",
    "with_default_method",
    "without_covariate",
]
