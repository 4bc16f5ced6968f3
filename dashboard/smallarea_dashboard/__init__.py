"""Scenario files, the command line, the report and the dashboard."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._pipeline import Outcome, run_scenario
    from ._scenario import Scenario, load_scenario

__all__ = ["Outcome", "Scenario", "load_scenario", "run_scenario"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `smallarea --help` needs no scientific library."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "._scenario" if name in ("Scenario", "load_scenario") else "._pipeline"
    return getattr(import_module(module, __name__), name)
