"""The areas with the direct estimates that a scenario's survey records give."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from smallarea import InputError
from smallarea._shared import Units, counted, listing
from smallarea_shapes import Note

from .columns import MEASURE_ROLES, PERIOD
from .converting import Converted, Needs
from .filtering import Wanted
from .population import population_frame
from .record_columns import units_of
from .record_weights import doubt_about_weight, weight_notes

_SIZE = "(population)"


def with_survey(areas: Converted, wanted: Wanted, needs: Needs) -> Converted:
    """A model of the records themselves gets them too, and keeps only the population's areas."""
    data, records, is_nested = wanted.data, wanted.records, needs.fits_the_records
    assert records is not None
    for role in MEASURE_ROLES:
        if getattr(data, role):
            raise InputError(f"data.{role} cannot be combined with survey.records.", f"data.{role}")
    ids, notes = areas.table.frame.index.unique(), list[Note]()
    units, about_cells = units_of(records, wanted, ids, is_nested, notes)
    notes += _about_filtering(wanted)
    direct = units.direct_estimates(
        unbiased=needs.unbiased_variances, period_name=data.period and f"{data.period} "
    )
    notes += [
        *records.notes,
        *about_cells,
        *(Note(text, True) for text in direct.attrs["warnings"]),
    ]

    frame, direct, rows = _by_row(areas.table.frame, direct, bool(data.period))
    everyone = population_frame(wanted, ids, units.records if is_nested else None, notes)
    units = replace(units, population=everyone)
    table = replace(areas.table, frame=frame, units=units if is_nested else None)
    sizes = None if everyone is None else units.sizes_of_rows(frame)
    if sizes is not None and not data.weight:
        table = table.with_column("weight", _SIZE, sizes)
    notes += _about_other_areas(direct, rows, units if is_nested else None)

    direct = direct.reindex(rows).set_axis(frame.index)
    if data.weight:
        notes += doubt_about_weight(wanted, frame[data.weight], direct.weight)
    else:
        has_blanks = units.records[wanted.survey.value].hasnans
        notes += weight_notes(wanted, records, direct.weight if sizes is None else None, has_blanks)
    if len(complete := frame.index[direct.exact.eq(True)]):
        named = f"{counted(len(complete), 'area')}: {listing(complete)}"
        notes.append(Note(f"The records are a full count, and so exact, in {named}."))
    table = table.with_direct_estimates(direct, wanted.survey, needs.unit.per_of_counts(data))
    areas = areas.with_table(table, *notes)
    return (
        _without_empty(areas, frame.index[sizes == 0].unique())
        if is_nested and sizes is not None
        else areas
    )


def _about_filtering(wanted: Wanted) -> Iterator[Note]:
    data, records = wanted.data, wanted.records or ()
    if wanted.survey.fpc and any(
        name in records and name != data.period for name in data.where or ()
    ):
        yield Note(
            "survey.fpc is applied to the records that data.where keeps. That is right for one "
            "year's sample, but overstates the errors for a part of the population.",
            warning=True,
        )


def _by_row(
    frame: pd.DataFrame, direct: pd.DataFrame, has_periods: bool
) -> tuple[pd.DataFrame, pd.DataFrame, pd.Index]:
    """Both, and the frame's rows as the estimates are indexed.

    A table of areas that has no periods of its own holds for all those of the records.
    """
    if not has_periods:
        return frame, direct, frame.index
    if PERIOD not in frame:
        frame = pd.concat([frame.assign(**{PERIOD: period}) for period in direct.period.unique()])
    rows = pd.MultiIndex.from_arrays([frame.index, frame[PERIOD].astype(str)])
    return frame, direct.set_index(direct.period.astype(str), append=True), rows


def _about_other_areas(
    direct: pd.DataFrame, rows: pd.Index, fitted: Units | None
) -> Iterator[Note]:
    """The records whose area has no row. They still count if the model is `fitted` to the records."""
    lost, has_periods = direct[~direct.index.isin(rows)], rows.nlevels > 1
    names = lost.index.map(" in ".join) if has_periods else lost.index
    if len(lost) == len(direct):
        raise InputError(
            f"No area in the records ({listing(names, 3)}) is in the table.", "survey.area"
        )
    if not len(lost):
        return
    count = counted(int(lost.sample_size.sum()), "record")
    if fitted and fitted.population is not None:
        yield Note(f"{count} of other areas only inform the fit: {listing(names)}.")
    else:
        why = "whose area has no row in that period" if has_periods else "whose area is unknown"
        still = " They still inform the fit." if fitted else ""
        yield Note(f"Left out {count} {why}: {listing(names)}.{still}", warning=True)


def _without_empty(areas: Converted, empty: pd.Index) -> Converted:
    if not 0 < len(empty) < len(areas.join.ids):
        return areas
    lacks = "lacks in some period" if areas.table.columns.period else "lacks"
    return areas.without(
        empty,
        f"Left out {counted(len(empty), 'area')} that the population {lacks}: {listing(empty)}.",
    )
