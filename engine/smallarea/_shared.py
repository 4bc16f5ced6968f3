"""What the dashboard uses beyond the public names. It may import from no other private module.

Nothing here is promised to other programs.
"""

from ._adjustment.cautions import OVERRULED
from ._adjustment.spread import spread_of
from ._base.cache import Cache, clear_all
from ._base.declaration import (
    EVERY_COLUMN,
    FrozenMap,
    Option,
    Section,
    Unset,
    are_same,
    changed_options,
    is_by_period,
    option,
    options_of,
)
from ._base.errors import counted, listing, suggestion
from ._base.options import RecordColumns, ScenarioColumns
from ._base.types import Array, Progress
from ._input.facts import Facts
from ._input.from_records import EXACT, with_direct_estimates
from ._input.incomplete import lacking_covariates, left_out_warning, without_covariate
from ._input.period_labels import spans_of
from ._input.prefixes import PREFIX_COLUMN, region_column, regions_by_prefix
from ._input.replicate_methods import as_ratios, readings_of
from ._input.replicates import replicate_columns
from ._input.rows import MOST_AREAS
from ._input.survey import for_each_period, model_input
from ._input.table_columns import as_text, names_of
from ._input.units import Units, population_sizes, unit_covariates
from ._models import KINDS, reads_sizes
from ._models.latent.choice import MAY_BE_PERCENTAGES
from ._models.latent.effects import effects_in
from ._results.details import RELIABILITY, Details
from ._results.diagnostics import normal_scores, shows_a_pattern
from ._results.periods import Change, Timeline, timeline_of
from ._results.result import details_of
from ._study.periods import two_levels_over_time
from ._study.study import facts_of, study_with_units
from ._uncertainty.requirements import (
    AGAINST_A_TRUTH,
    FORMULAS,
    WITHOUT_REPLICATES,
    default_method,
    why_no_judge,
    with_default_method,
)

__all__ = [
    "AGAINST_A_TRUTH",
    "EVERY_COLUMN",
    "EXACT",
    "FORMULAS",
    "KINDS",
    "MAY_BE_PERCENTAGES",
    "MOST_AREAS",
    "OVERRULED",
    "PREFIX_COLUMN",
    "RELIABILITY",
    "WITHOUT_REPLICATES",
    "Array",
    "Cache",
    "Change",
    "Details",
    "Facts",
    "FrozenMap",
    "Option",
    "Progress",
    "RecordColumns",
    "ScenarioColumns",
    "Section",
    "Timeline",
    "Units",
    "Unset",
    "are_same",
    "as_ratios",
    "as_text",
    "changed_options",
    "clear_all",
    "counted",
    "default_method",
    "details_of",
    "effects_in",
    "facts_of",
    "for_each_period",
    "is_by_period",
    "lacking_covariates",
    "left_out_warning",
    "listing",
    "model_input",
    "names_of",
    "normal_scores",
    "option",
    "options_of",
    "population_sizes",
    "readings_of",
    "reads_sizes",
    "region_column",
    "regions_by_prefix",
    "replicate_columns",
    "shows_a_pattern",
    "spans_of",
    "spread_of",
    "study_with_units",
    "suggestion",
    "timeline_of",
    "two_levels_over_time",
    "unit_covariates",
    "why_no_judge",
    "with_default_method",
    "with_direct_estimates",
    "without_covariate",
]
