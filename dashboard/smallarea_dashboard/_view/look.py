"""What is being looked at: the choices that change no number."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

TABS = ("ranking", "counts", "budget", "area", "together")
_SIDES = ("left", "right")
_TEXTS = ("area", "other", "focus", "period", "since")
_FLAGS = ("two_maps", "by_region", "against_survey", "rescale", "presenting")
_LONGEST_GROUP = 4000  # characters that an address can spare


@dataclass(frozen=True)
class Look:
    """Areas are named by their ids, and regions and periods by their labels."""

    panels: tuple[str | None, ...] = (None, None)  # None for the usual layer
    two_maps: bool = False  # whether the first of the panels is shown beside the second
    by_region: bool = False
    against_survey: bool = (
        False  # whether the plot has the survey's estimates in place of the model's
    )
    tab: str = "ranking"
    area: str | None = None  # the one being explained
    other: str | None = None  # the one that it is compared with
    group: tuple[str, ...] = ()
    focus: str | None = None  # a region
    rescale: bool = False  # whether the colours are those of the focus alone
    period: str | None = None  # None for the latest
    since: str | None = None  # the period to compare with; None for the one before
    presenting: bool = False


def _usual_tab(area: str | None) -> str:
    return "area" if area else TABS[0]


def look_parameters(look: Look) -> dict[str, str]:
    """For the page's address."""
    parameters = dict(zip(_SIDES, look.panels, strict=True))
    parameters["left"] = parameters["left"] if look.two_maps else None
    parameters |= {name: getattr(look, name) for name in _TEXTS}
    parameters |= {name: "1" for name in _FLAGS if getattr(look, name)}
    if look.tab != _usual_tab(look.area):
        parameters["tab"] = look.tab
    if look.group and len(group := json.dumps(look.group, separators=(",", ":"))) <= _LONGEST_GROUP:
        parameters["group"] = group
    return {name: value for name, value in parameters.items() if value}


def look_from(parameters: Mapping[str, str]) -> Look:
    group: tuple[str, ...] = ()
    with suppress(ValueError, TypeError, RecursionError):
        group = tuple(dict.fromkeys(map(str, json.loads(parameters.get("group", "[]")))))
    others: dict[str, Any] = {name: parameters.get(name) for name in _TEXTS}
    others |= {name: name in parameters for name in _FLAGS}
    others["two_maps"] |= "left" in parameters
    tab = parameters.get("tab", _usual_tab(parameters.get("area")))
    return Look(panels=tuple(map(parameters.get, _SIDES)), tab=tab, group=group, **others)
