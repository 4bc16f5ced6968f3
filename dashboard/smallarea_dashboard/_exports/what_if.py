"""What a report stores so that its reader can move γ and the target. `assets/what_if` reads it."""

import json
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from scipy import sparse

from smallarea._shared import Array, Details

from .._run.analysis import Analysis
from .._run.concerns import MUCH_HARM, is_grave
from .._view.board import Board, palette_of
from .._view.explanation import survey_and_model_bars
from .._view.finding import NEAR_AN_END, PHRASES, context, region_places
from .._view.gain import WITHHELD, Gain, has_errors, opening, reach
from .._view.labels import with_labels
from .._view.numbers import Style, rounded
from .._view.region_names import region_names
from .._view.slider import slider_facts
from .._view.story import held_by_bounds, surveyed_part, target_style, totals
from .._view.together import region_rows

_ENDLESS = 1e308  # JSON has no infinity


def obstacle(analysis: Analysis) -> str | None:
    """Why the figures cannot follow γ and the target in a browser, if they cannot."""
    if analysis.scenario.export.suppress:
        return "what-ifs would give its suppressed figures away"
    for each in analysis.each_period:
        if each.details.sets_a_spread:
            return "the spread that it sets takes the program itself"
        if held_by_bounds(each):
            return "its bounds hold some areas, which takes the program itself"
        if not each.details.linear_form().has_few_targets:
            return "it has too many targets"
    return None


def what_if(analysis: Analysis, boards: Sequence[Board]) -> dict[str, Any]:
    """`boards` are the published ones, one for each period."""
    size, timeline = analysis.details.rows.size, analysis.timeline
    places = np.arange(size * len(boards))
    return {
        "gamma": analysis.details.gamma,
        "slider": slider_facts(analysis),
        "order": timeline.by_row(list(places.reshape(-1, size))) if timeline else places,
        "periods": [
            _period(each, board.view)
            for each, board in zip(analysis.each_period, boards, strict=True)
        ],
    }


def as_json(value: Any) -> bytes:
    return json.dumps(value, default=_plain, separators=(",", ":"), allow_nan=False).encode()


def _plain(value: Any) -> Any:
    if sparse.issparse(value):
        return {"starts": value.indptr, "columns": value.indices, "values": value.data}
    if isinstance(value, Style):
        return {
            name: getattr(value, name) for name in ("factor", "decimals", "suffix", "gap_suffix")
        }
    values = np.asarray(value)
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        return np.where(np.isnan(values), np.array(None), values.clip(-_ENDLESS, _ENDLESS)).tolist()
    return values.tolist()


def _period(analysis: Analysis, view: Mapping[str, Any]) -> dict[str, Any]:
    details, scenario, palette = analysis.details, analysis.scenario, palette_of(analysis)
    rows, columns, limits = details.rows, details.columns, details.uncertainty
    groups, has_cards = _groups(analysis, view), len(view["cards"]) == rows.size
    against = [np.zeros(rows.size, dtype=int)] if has_cards else []
    if has_cards and rows.regions is not None:
        # The cards take the regions of their own period.
        against.append(len(groups) + rows.regions.codes.astype(int))
        groups |= {name: np.flatnonzero(rows.regions == name) for name in rows.regions.categories}
    form = details.linear_form(list(groups.values()), against)
    checks = details.checks(smoothing=False)
    cards = {
        "contrasts": against,
        "bars": np.array(
            [survey_and_model_bars(details, row) for row in range(len(view["cards"]))]
        ),
        "neighbours": [details.neighbours_of(row) for row in range(len(view["cards"]))],
    }
    return {
        "system": form.system(),
        "benchmarks": form.benchmarks(),
        "method": details.benchmark.method,
        "other_errors": None if form.method == limits.method else form.method,
        # Those about the model, which no setting here can mend.
        "concerns": [
            with_labels(each.verdict)
            for each in checks
            if is_grave(each) and each.name != "targets"
        ],
        "harmful_gammas": [details.harmful_gamma(share) for share in (0, MUCH_HARM)],
        "finding": _finding(analysis),
        "is_conditional": form.method == "conditional",
        "is_triple_goal": details.benchmark.start != "bayes",
        "has_two_levels": details.has_two_levels,
        "bounds": details.bounds and np.array(details.bounds),
        "possible": np.array(details.possible),
        "kind": {
            "shape": details.interval_shape,
            "per": rows.quantity.per,
            "count_per": rows.quantity.count_per,
            "range": np.array(details.range),
            "level": limits.level,
            "z": NormalDist().inv_cdf(0.5 + limits.level / 2),
        },
        "cv_limits": [limits.reliable_cv, limits.caution_cv],
        "threshold": palette.threshold,
        "weight": rows.weight,
        "names": rows.names.tolist(),
        "direct": columns["direct"],
        "bayes": columns["bayes"],
        "is_rate": details.is_rate,
        "is_graded_by_smaller_share": details.grades_by_smaller_share,
        "people": _people(details, list(groups.values())),
        "final": columns["estimate"],
        "budget": scenario.allocation.budget,
        "above": scenario.allocation.above,
        "shares": details.allocation(scenario.allocation) if scenario.allocation.budget else None,
        "groups": {key[1]: place for place, key in enumerate(groups) if isinstance(key, tuple)},
        "cards": cards if has_cards else None,
        "gain": _gain(analysis),
        **_target(analysis, palette.style),
    }


def _groups(analysis: Analysis, view: Mapping[str, Any]) -> dict[Any, Array]:
    """The rows of each joint estimate on the board. All areas come first."""
    regions = analysis.at(None).details.rows.regions
    groups: dict[Any, Array] = {("group", "all"): np.arange(analysis.details.rows.size)}
    if regions is not None:
        for code in view["regions"]:
            groups["group", code] = region_rows(analysis, regions.categories[code])
    if view["group"]:
        groups["group", "chosen"] = np.array(view["group"])
    return groups


def _people(details: Details, groups: Sequence[Array]) -> dict[str, Any] | None:
    """The limits of the areas' populations and the groups', where those are only estimated."""
    people, level = details.populations, details.uncertainty.level
    if not people.step.any():
        return None
    codes = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    together = people.of_groups(codes, np.concatenate(groups))
    return {
        "areas": np.transpose(people.limits(level)),
        "groups": np.transpose(together.limits(level)),
    }


def _finding(analysis: Analysis) -> dict[str, Any]:
    names = region_names(analysis) if region_places(analysis) else []
    return {
        "phrases": PHRASES,
        "context": context(analysis),
        "regions": names,
        "near_an_end": NEAR_AN_END,
    }


def _gain(analysis: Analysis) -> dict[str, Any]:
    details, gain = analysis.details, Gain.of(analysis.details)
    return {
        "opening": opening(details),
        "reach": reach(details, gain),
        "rows": gain.rows,
        "survey_error": gain.errors and gain.errors[0],
        "truth": details.columns["truth"][gain.rows] if gain.is_true else None,
        "has_errors": has_errors(details),
        "withheld": WITHHELD,
        "is_doubted": any(name != "targets" for name in gain.doubts),
    }


def _target(analysis: Analysis, style: Style) -> dict[str, Any]:
    details, whole, wide = analysis.details, totals(analysis), target_style(analysis, style)
    benchmark, targets = details.benchmark, details.targets
    typed = None
    if isinstance(benchmark.target, float):
        typed = wide.typed(benchmark.target)
    elif targets.has_overall:  # the survey's own
        typed = rounded(wide.factor * targets.values[-1], 6)
    hint = f"The model gives {wide.value(whole['model'])}"
    if np.isfinite(whole["survey"]):
        hint += f"; the survey, {wide.value(whole['survey'])}{surveyed_part(analysis)}"
    return {
        "typed_target": typed,
        "hint": f"For {analysis.period}. {hint}." if analysis.period else f"{hint}.",
        "style": style,
        "target_style": wide,
        "scale": benchmark.scale,
        "per_mean": details.quantity.per_mean(benchmark.scale, details.rows.weight.sum()),
        "model_total": whole["model"],
    }
