"""Settings that a visitor has kept to compare with."""

from contextlib import suppress

from ..._inputs.columns import BAD_INPUT
from ..._run.analysis import Analysis, preview
from ..._scenario.scenario import Scenario


class Pins(dict[str, Analysis | Scenario]):
    """One that was saved with its project is a scenario until it is needed."""

    @property
    def scenarios(self) -> dict[str, Scenario]:
        return {
            name: pin.scenario if isinstance(pin, Analysis) else pin for name, pin in self.items()
        }

    def comparable_with(self, analysis: Analysis) -> dict[str, Analysis]:
        """Those for the same areas, at the period on screen, unless they have periods but not that."""
        for name, pin in self.items():
            if isinstance(pin, Scenario):
                with suppress(*BAD_INPUT):
                    self[name] = preview(pin)
        return {
            name: pin.at(analysis.period)
            for name, pin in self.items()
            if isinstance(pin, Analysis)
            and pin.inputs.join.ids.equals(analysis.inputs.join.ids)
            and (not pin.periods or analysis.period in pin.periods)
        }
