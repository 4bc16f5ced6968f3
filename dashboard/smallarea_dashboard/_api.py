"""What Python programs are promised of a scenario's run."""

import os
from html import escape
from typing import Any

import pandas as pd

from smallarea import Result
from smallarea._shared import Progress

from ._exports.formats import content_for
from ._run.analysis import Analysis, analyse
from ._scenario.scenario import Scenario
from ._writing import write_all


class Outcome:
    """A scenario's result, with the account of how its files were read. `run_scenario` makes one."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    def __repr__(self) -> str:
        return f"Outcome of “{self.scenario.title}”\n{self.result!r}"

    def _repr_html_(self) -> str:
        own = [text for text in self.warnings if text not in self.result.warnings]
        warnings = "".join(f"<p>Warning: {escape(text)}</p>" for text in own)
        result = self.result._repr_html_()
        return f"<h4>{escape(self.scenario.title)}</h4>{warnings}{result}"

    @property
    def scenario(self) -> Scenario:
        """The one that was run."""
        return self._analysis.scenario

    @property
    def result(self) -> Result:
        """The engine's `Result`."""
        return self._analysis.whole

    @property
    def table(self) -> pd.DataFrame:
        """One row for each area, or for each area and period, in the order of the input."""
        return self.result.table

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that may affect the results, from the readers and from the engine."""
        return self._analysis.warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """The harmless things that were skipped, repaired or taken as missing."""
        return self._analysis.notes

    @property
    def summary(self) -> dict[str, Any]:
        """The result's, with the title and the readers' warnings and notes."""
        return self._analysis.summary

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write to a `path` that ends in .csv, .xlsx, .parquet, .gpkg, .geojson, .html or .zip.

        The last two are the report, and the scenario with its files.
        """
        write_all({path: content_for(self._analysis, path)})


def run_scenario(scenario: Scenario, progress: Progress | None = None) -> Outcome:
    """Read, join, fit, adjust and attach uncertainty, as a `scenario` says.

    Steps whose input is unchanged are reused. `progress` is as for `smallarea.estimate`.
    """
    return Outcome(analyse(scenario, progress))
