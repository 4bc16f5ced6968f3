"""Scenario files, the command line, the report and the dashboard."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._api import Outcome, run_scenario
    from ._scenario.opening import load_scenario
    from ._scenario.scenario import Scenario

__all__ = ["Outcome", "Scenario", "load_scenario", "run_scenario"]

_HOMES = {
    "Outcome": "._api",
    "run_scenario": "._api",
    "Scenario": "._scenario.scenario",
    "load_scenario": "._scenario.opening",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `smallarea --help` needs no scientific library."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
