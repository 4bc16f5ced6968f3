"""What a scenario's figures mean, from its unit, data.per, show_per and the figures themselves.

It is worked out here alone. The engine and the pages take the `Quantity`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from smallarea._shared import AreaTable, Quantity
from smallarea_shapes import Note

from .._scenario.scenario import Scenario
from .._scenario.sections import DataSection
from .._scenario.units import per_of, share_per
from .columns import Converter
from .filtering import Wanted


@dataclass(frozen=True)
class StatedUnit:
    text: str
    show_per: float | None

    @classmethod
    def of(cls, scenario: Scenario) -> "StatedUnit":
        return cls(scenario.unit, scenario.show_per)

    def per_of_a_table(self, data: DataSection, has_percent_signs: bool = False) -> float | None:
        """An estimate "per 100 people" may pass 100, which a percentage or a share of counts cannot."""
        if data.per or has_percent_signs:
            return data.per or 100
        is_as_given = data.estimate and not data.denominator
        return share_per(self.text) if is_as_given else per_of(self.text)

    def per_of_regions(self, data: DataSection) -> float | None:
        return data.per or share_per(self.text)

    def per_of_counts(self, data: DataSection) -> float:
        return data.per or per_of(self.text) or 1

    def unseen(self, data: DataSection) -> Quantity:
        """As far as the settings alone tell."""
        return Quantity(unit=self.text, show_per=self.show_per, count_per=self.per_of_counts(data))

    def settled(self, table: AreaTable, wanted: Wanted) -> tuple[Quantity, list[Note]]:
        """With the doubts about it. Fractions are not in the unit that only the pages should have."""
        are_fractions = _are_fractions(table, wanted)
        is_of_the_pages = are_fractions and (wanted.records is not None or self._repeats_show_per)
        count_per = None if is_of_the_pages else per_of(self.text)
        quantity = Quantity(unit=self.text, show_per=self.show_per, count_per=count_per or 1.0)
        doubts = [
            *(self._about_fractions(table, wanted) if are_fractions else ()),
            *self._about_per(wanted.data),
        ]
        return quantity, [Note(text, warning=True) for text in doubts]

    @property
    def _repeats_show_per(self) -> bool:
        return bool(self.show_per and self.show_per == per_of(self.text))

    def _about_fractions(self, table: AreaTable, wanted: Wanted) -> Iterator[str]:
        data, survey, is_percent = wanted.data, wanted.survey, share_per(self.text) == 100
        per = per_of(self.text)
        is_unscaled = (data.estimate and not data.denominator) or (
            survey.records and survey.measure == "mean"
        )
        is_rate = per if survey.records else share_per(self.text)
        if is_rate and is_unscaled and data.per is None:
            also = "" if self.show_per else f" and set show_per = {per:g}"
            yield (
                f"The unit is {'%' if is_percent else self.text}, but no value of "
                f"'{data.estimate or survey.value}' is above 1. If they are fractions, as spreadsheets "
                f"store percentages, remove the unit{also}."
            )
        elif self._repeats_show_per and table.columns.per is None:
            yield (
                f"No value of '{data.estimate}' is above 1, so they are taken as fractions that show_per "
                f"scales. If they are {self.text} already, set data.per = {self.show_per:g}."
            )

    def _about_per(self, data: DataSection) -> Iterator[str]:
        if (implied := per_of(self.text)) and data.per not in (None, implied):
            yield (
                f"The unit means a rate per {implied:,g}, but data.per is {data.per:,g}, so figures are "
                "shown with the wrong unit. Change one of them."
            )


def _are_fractions(table: AreaTable, wanted: Wanted) -> bool:
    """Records of 0 and 100 have small means where the 100 is rare, so their own values decide."""
    estimate, survey = table.columns.estimate, wanted.survey
    if not (estimate and table.frame[estimate].max() <= 1):
        return False
    if wanted.records is None or survey.measure != "mean" or survey.divide_by or not survey.value:
        return True
    converter = Converter(wanted.records, wanted.data.missing)
    converter.numbers(survey.value, "survey.value")
    return bool(converter.columns[survey.value].max() <= 1)
