"""What a table of areas allows, whatever the settings."""

from dataclasses import dataclass

import numpy as np

from .._base.quantity import Quantity
from .areas import Areas


@dataclass(frozen=True)
class Facts:
    quantity: Quantity
    in_rate_range: bool  # whether every estimate is from 0 to `per`
    complete: bool  # whether every area has an estimate with its error
    has_variances: bool
    has_sample_sizes: bool
    all_positive: bool  # of the estimates that are not exact
    positive_where_it_has_a_variance: bool

    @classmethod
    def of(cls, areas: Areas) -> "Facts":
        not_positive = (areas.direct <= 0) & ~areas.exact
        return cls(
            quantity=areas.quantity,
            in_rate_range=not np.any((areas.direct < 0) | (areas.direct > areas.quantity.per)),
            complete=not np.any(np.isnan(areas.direct + areas.variance) & ~areas.exact),
            has_variances=areas.has_variances,
            has_sample_sizes=bool(areas.columns.sample_size),
            all_positive=not not_positive.any(),
            positive_where_it_has_a_variance=not np.any(not_positive & np.isfinite(areas.variance)),
        )
