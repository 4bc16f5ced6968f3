"""A table of areas with the direct estimates that survey records give."""

from typing import Any

import pandas as pd

from .._base.options import Answers, Survey

EXACT = "(exact)"


def with_direct_estimates(
    frame: pd.DataFrame,
    direct: pd.DataFrame,
    survey: Survey,
    *,
    per: float,
    has_design_effect: bool,
    has_weight: bool,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The frame with `model_input`'s columns, and the settings of `RecordColumns` that name them."""
    roles, changes = (
        ["estimate", "variance", "sample_size", "clusters"],
        dict[str, Any](exact=EXACT),
    )
    changes["answers"] = Answers(
        float(direct.lowest.min()),
        float(direct.highest.max()),
        not direct.yes_or_no.eq(False).any(),
    )
    if not has_design_effect:
        roles.append("design_effect")
        changes["relative_effect"] = True
    if survey.measure in ("proportion", "headcount"):
        roles.append("events")
        direct = direct.assign(events=direct.estimate.clip(0, 1) * direct.sample_size)
    if survey.measure != "mean" and (survey.measure != "ratio" or per != 1):
        changes["per"] = per
        direct = direct.assign(estimate=direct.estimate * per, variance=direct["variance"] * per**2)
    if not has_weight:
        roles += ["weight", "weight_variance"]
        # The records stand for everyone already. Other areas count for nothing, but a weight of
        # exactly 0 would leave a region with no record without a mean.
        direct = direct.assign(weight=direct.weight.fillna(1e-12 * direct.weight.min()))
    names = {role: f"(survey {role})" for role in roles}
    columns = {name: direct[role].array for role, name in names.items()}
    exact = direct.exact.eq(True).to_numpy() | frame.get(EXACT, False)
    return frame.assign(**columns, **{EXACT: exact}), changes | names
