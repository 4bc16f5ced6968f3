"""Which of a scenario's files and columns are meant, before any is opened."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from smallarea._shared import names_of

from .._scenario.sections import DataSection, SurveySection

PERIOD_COLUMN = "period"
ROW_NUMBER = "(row)"


class Reading(Protocol):
    """The two sections that say how files are read. A scenario has them, and so has each step."""

    @property
    def data(self) -> DataSection: ...

    @property
    def survey(self) -> SurveySection: ...


def main_key(reading: Reading) -> str:
    return "survey.records" if reading.survey.records else "data.table"


def main_file(reading: Reading) -> tuple[str | None, str | None]:
    """The file that has the figures, and its sheet."""
    data, survey = reading.data, reading.survey
    return (survey.records, survey.sheet) if survey.records else (data.table, data.sheet)


def period_entries(reading: Reading) -> dict[str, tuple[str, str | None]]:
    return {
        period: (each["table"], each.get("sheet")) if isinstance(each, Mapping) else (each, None)
        for period, each in (reading.data.period_tables or {}).items()
    }


def more_entries(reading: Reading) -> list[Mapping[str, Any]]:
    return [{"table": each} if isinstance(each, str) else each for each in reading.data.more]


def area_name(area: str | Sequence[str] | None) -> str:
    """The column that has each record's area. Several are joined in one of this name."""
    return " + ".join(names_of(area))


def id_columns(reading: Reading) -> tuple[str, ...]:
    data, area = reading.data, area_name(reading.survey.area)
    if data.number_rows:
        return (ROW_NUMBER,)
    return tuple(data.id or (data.shapes_id if not data.table else ()) or ([area] if area else ()))
