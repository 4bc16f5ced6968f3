"""Where the samples are too thin, or the covariates too extreme, for the model to be trusted as it is."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._base.errors import counted, listing
from ..._base.types import Array
from ..._input.areas import Areas
from ..design import covariate_names
from .tilting import Samples

_FEW_EVENTS = 10
_BEYOND = 1.5  # times the largest direct estimate


def with_half_events(samples: Samples, areas: Areas, warnings: list[str]) -> Samples:
    """A category with no event gets half of one, as by Jeffreys's prior.

    Its coefficient would otherwise fall without limit, and its intervals would close on 0.
    """
    if samples.family.name not in ("rate", "count"):
        return samples
    y, n, empty = samples.y.copy(), samples.n, []
    ends = (0, 1) if samples.family.name == "rate" else (0,)
    for name in covariate_names(areas):
        values = areas.covariate(name)
        if not isinstance(values, pd.Categorical) and len(np.unique(values)) != 2:
            continue
        levels = pd.Categorical(values)
        for code, label in enumerate(levels.categories):
            inside = (levels.codes == code) & (n > 0)
            for end in ends:
                if inside.any() and (samples.y[inside] == end).all():
                    half = 0.5 / (n[inside].sum() + len(ends) - 1)
                    y[inside] = abs(end - half)
                    empty.append(f"{name} = {label}")
    if empty:
        warnings.append(
            f"Every answer is the same where {listing(empty)}, so half an answer was added there. "
            "Those estimates are rough: merge such categories, or make them the regions."
        )
    return replace(samples, y=y)


def doubts(areas: Areas, samples: Samples, estimate: Array) -> list[str]:
    family, found = samples.family, []
    events = float(samples.n @ samples.y)
    if family.name == "rate":
        events = min(events, samples.n.sum() - events)
    if family.name in ("rate", "count") and events < _FEW_EVENTS:
        found.append(
            f"All samples together hold only about {counted(max(1, round(events)), 'event')}, so the "
            "differences between areas, and their intervals, are mostly the model's assumption."
        )
    beyond = estimate > _BEYOND * np.nanmax(areas.direct)
    if family.link_name == "log" and beyond.any():
        found.append(
            "The model's estimate is far above every survey estimate in "
            f"{counted(int(beyond.sum()), 'area')}: {areas.named(beyond)}. Covariates act on the log "
            'scale, so take the log of a skewed one, or choose the family "normal".'
        )
    return found
