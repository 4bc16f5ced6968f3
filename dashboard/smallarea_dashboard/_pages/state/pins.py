"""Results that a visitor has kept to compare with."""

from ..._run.analysis import Analysis


class Pins(dict[str, Analysis]):
    def comparable_with(self, analysis: Analysis) -> dict[str, Analysis]:
        """Those for the same areas, at the period on screen, unless they have periods but not that."""
        ids = analysis.inputs.join.ids
        return {
            name: pin.at(analysis.period)
            for name, pin in self.items()
            if pin.inputs.join.ids.equals(ids)
            and (not pin.periods or analysis.period in pin.periods)
        }
