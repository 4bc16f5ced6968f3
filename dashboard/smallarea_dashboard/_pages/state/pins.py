"""Results that a visitor has kept to compare with."""

from ..._run.analysis import Analysis


class Pins(dict[str, Analysis]):
    def comparable_with(self, analysis: Analysis) -> dict[str, Analysis]:
        """Those for the same areas."""
        ids = analysis.inputs.join.ids
        return {name: pin for name, pin in self.items() if pin.inputs.join.ids.equals(ids)}
