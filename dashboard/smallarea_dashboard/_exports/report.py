"""The report: one HTML file that needs no network."""

import base64
import gzip
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from smallarea import Result

from .._run.analysis import Analysis
from .._run.suppression import (
    hidden_rows,
    published,
    published_period,
    published_regions,
    published_scenario,
    published_warnings,
    without_rows,
)
from .._view import asset, board_styles, render
from .._view.board import Board, palette_of
from .._view.changes import Step, all_steps, steps_table
from .._view.comparison import difference_sentence, region_moves_table
from .._view.explanation import explanation
from .._view.explore import explore_board
from .._view.finding import MOST_REGIONS, finding, region_places
from .._view.gain import headline
from .._view.labels import with_labels
from .._view.look import Look
from .._view.methods import methods_paragraph
from .._view.money import Moves
from .._view.notices import notices_of, of_the_checks
from .._view.numbers import Style
from .._view.plain_words import plain_methods
from .._view.scripts import joined
from .._view.slider import moves_in_words
from .._view.still_map import still_map
from .._view.still_plot import still_plot
from .._view.story import target_style
from .._view.tables import (
    benchmark_table,
    differences_table,
    ends_table,
    html_table,
    movers_table,
    result_table,
)
from .._view.together import comparisons, everything, region_rows, together
from .csv_text import csv
from .what_if import as_json, obstacle, what_if

_MOST_BYTES = 20_000_000  # of a report with what-ifs, so that it can be mailed
_USUAL = Look()
_MOST_LISTED_REGIONS = 60
_ENDS = 10  # of the highest areas, and of the lowest, go on paper
_MOST_EXPLAINED = 1000  # rows; beyond, a click lists the figures without the account of each step


def _results(figures: pd.DataFrame | None, result: Result | None, style: Style) -> str:
    if figures is None or result is None:
        return ""
    table = result_table(figures, result, style)
    return html_table(table, 1 + ("Region" in table))


def _comparison(name: str, before: Analysis, after: Analysis, style: Style) -> dict[str, Any]:
    period = f" Both are for {after.period}." if after.period else ""
    opening = (
        f"A is “{name}”, and B is this report.{period} {difference_sentence(before, after, style)}"
    )
    hidden = hidden_rows(after, before)
    first, second = (without_rows(each.table, hidden) for each in (before, after))
    parts = [
        html_table(differences_table(before, after), 3),
        html_table(movers_table(first, second, style), 1),
    ]
    if second.region.notna().all():
        parts.append(html_table(region_moves_table(before, after, style, hidden), 1))
    if after.scenario.allocation.budget:
        moves = Moves(before, after, after.scenario.allocation, hidden)
        opening += f" {moves.sentence()}"
        parts += [html_table(table, 1) for table in map(moves.table, (1, -1)) if len(table)]
    return {"opening": opening, "tables": parts}


def _concerns(analysis: Analysis, style: Style) -> list[str]:
    return [each.text for each in notices_of(analysis, style) if each.is_concern]


def _of_every_period(analysis: Analysis, own: Callable[[Analysis], list[str]]) -> list[str]:
    texts = list(map(own, analysis.each_period))
    return list(analysis.timeline.periods.merged(texts)) if analysis.timeline else texts[0]


def _notes(analysis: Analysis) -> list[str]:
    def of_checks(each: Analysis) -> list[str]:
        return [notice.text for notice in of_the_checks(each.details) if not notice.is_concern]

    return [*_of_every_period(analysis, of_checks), *map(with_labels, published_warnings(analysis))]


def _regions(analysis: Analysis, style: Style) -> str:
    places = region_places(analysis)
    if places is None or len(places.names) > _MOST_LISTED_REGIONS:
        return ""
    level = f"{100 * analysis.details.uncertainty.level:g}% interval"
    rows = [
        (
            places.names[k],
            style.bare(places.estimate[k]),
            f"{style.bare(places.lower[k])} to {style.bare(places.upper[k])}",
        )
        for k in (-places.estimate).argsort()
    ]
    columns = [
        "Region",
        style.titled(", ".join(filter(None, ("Estimate", analysis.period)))),
        level,
    ]
    return html_table(pd.DataFrame(rows, columns=columns), 1)


def _technical(analysis: Analysis, style: Style) -> dict[str, Any]:
    return {
        "methods": methods_paragraph(analysis),
        "benchmarks": _benchmarks(analysis, style),
        "regions": _results(published_regions(analysis), analysis.result.regions, style),
        "notes": list(map(with_labels, analysis.notes)),
        "scenario": published_scenario(analysis).to_toml(),
    }


def _every_area(analysis: Analysis, style: Style) -> list[tuple[str, str, bool]]:
    return [
        (
            ", ".join(filter(None, ("Every area", each.period))),
            _results(published_period(each), each.result, style),
            each.period == analysis.period,
        )
        for each in analysis.each_period
    ]


def _board(analysis: Analysis, style: Style, look: Look) -> Board:
    board = explore_board(analysis, look, is_fixed=True)
    step, rows = Step.on_screen(analysis, look.since), analysis.details.rows
    is_small = rows.size * len(analysis.each_period) <= _MOST_EXPLAINED
    other = analysis.row_of(look.other)
    board.view["cards"] = {
        row: (
            explanation(analysis, style, row, step),
            comparisons(analysis, style, row, other if row == board.view["area"] else None),
        )
        for row in (range(rows.size) if is_small else [board.view["area"]])
        if row is not None
    }
    regions = analysis.at(None).details.rows.regions
    board.view["regions"] = {
        code: together(analysis, style, region_rows(analysis, name), name)
        for code, name in enumerate(() if regions is None else regions.categories)
        if code < MOST_REGIONS or name == look.focus
    }
    board.view["whole"] = everything(analysis, style)
    if board.view["group"]:
        board.view["together"] = together(analysis, style, analysis.rows_of(look.group))
    board.view |= {
        "finding": vars(finding(analysis, style)),
        "headline": headline(analysis, style),
        "notices": [{"text": text, "isConcern": True} for text in _concerns(analysis, style)],
        "moves": moves_in_words(analysis, style),
    }
    return board


def _benchmarks(analysis: Analysis, style: Style) -> str:
    tables = [benchmark_table(each, target_style(each, style)) for each in analysis.each_period]
    table = tables[0]
    if analysis.timeline:
        table = analysis.timeline.stacked(tables).rename(columns={"period": "Period"}).fillna("–")
    return html_table(table, 1 + bool(analysis.timeline)) if len(table) else ""


def _changes(analysis: Analysis, style: Style) -> list[tuple[str | None, str, bool]]:
    steps = all_steps(analysis)
    if not steps:
        return []
    by_area = [
        (f"Every area, {step.name}", html_table(step.table(style), 2), False) for step in steps
    ]
    return [(None, html_table(steps_table(steps, style), 1), True), *by_area]


def _stored(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, 6, mtime=0)).decode()


def report(
    analysis: Analysis, look: Look = _USUAL, pinned: tuple[str, Analysis] | None = None
) -> str:
    """`look` is what it opens on, and `pinned` a named result to compare with."""
    scenario, style = analysis.scenario, palette_of(analysis).style
    omitted = scenario.export.report_omits
    first, *later = boards = [
        _board(each, style, replace(look, presenting=False)) for each in analysis.each_period
    ]
    messages = [first.packed(first.documents.values()), *(board.packed() for board in later)]
    ends = ends_table(analysis, style, _ENDS)
    page = partial(
        render,
        "report",
        title=scenario.title,
        source=scenario.source,
        finding=finding(analysis, style),
        concerns=_of_every_period(analysis, lambda each: _concerns(each, style)),
        headline=headline(analysis, style),
        map=still_map(analysis),
        plot=still_plot(analysis, style),
        ends=html_table(ends, 1 + ("Region" in ends)),
        slider=asset("slider.html"),
        unit=target_style(analysis, style).suffix.strip(),
        period=max(analysis.shown, 0),
        regions=_regions(analysis, style),
        changes=_changes(analysis, style),
        comparison=_comparison(*pinned, analysis, style) if pinned else None,
        plain_methods=plain_methods(analysis, style),
        notes=_notes(analysis),
        areas=[] if "every-area" in omitted else _every_area(analysis, style),
        technical=None if "technical" in omitted else _technical(analysis, style),
        messages=list(map(_stored, messages)),
        styles=board_styles() + asset("slider.css") + asset("report.css"),
        script=joined("report.js"),
    )
    table = {"table": csv(published(analysis)).decode()}
    fixed = partial(page, stored=_stored(as_json(table)), has_controls=False)
    if "what-ifs" in omitted:
        return fixed(obstacle=None)
    reason = obstacle(analysis)
    plain = fixed(obstacle=reason or "they would take it past 20 MB")
    if reason or len(plain) > _MOST_BYTES:
        return plain
    live = page(stored=_stored(as_json(table | what_if(analysis, boards))), has_controls=True)
    return live if len(live.encode()) <= _MOST_BYTES else plain
