"""The report: one HTML file that needs no network."""

import base64
from typing import Any

import pandas as pd

from smallarea import Result

from .._run.analysis import Analysis
from .._run.suppression import (
    hidden_rows,
    published_regions,
    published_scenario,
    published_warnings,
    without_rows,
)
from .._view import asset, board_script, board_styles, render
from .._view.board import Board, explore_board, palette_of
from .._view.changes import Step, all_steps, steps_table
from .._view.comparison import difference_sentence, region_moves_table
from .._view.explanation import explanation
from .._view.methods import methods_paragraph
from .._view.numbers import Style
from .._view.story import headline, target_style
from .._view.tables import (
    benchmark_table,
    differences_table,
    html_table,
    movers_table,
    result_table,
)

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
    return {"opening": opening, "tables": parts}


def _board(analysis: Analysis, style: Style, chosen: int | None) -> Board:
    step, count = Step.on_screen(analysis), analysis.details.rows.size
    board = explore_board(analysis, area=chosen, every_layer=True, step=step)
    rows = range(count) if count * len(analysis.each_period) <= _MOST_EXPLAINED else [chosen]
    board.view["details"] = {
        row: explanation(analysis, style, row, step) for row in rows if row is not None
    }
    if step:
        board.view["headline"] = headline(analysis, style)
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


def report(
    analysis: Analysis, area: str | None = None, pinned: tuple[str, Analysis] | None = None
) -> str:
    """`area` is the id of one to open on, and `pinned` a named result to compare with."""
    scenario = analysis.scenario
    style = palette_of(analysis).style
    regions = analysis.result.regions
    first, *later = (_board(each, style, analysis.row_of(area)) for each in analysis.each_period)
    messages = [first.packed(first.documents.values()), *(board.packed() for board in later)]
    areas = [
        (
            each.period,
            _results(without_rows(each.table, hidden_rows(each)), each.result, style),
            each.period == analysis.period,
        )
        for each in analysis.each_period
    ]
    return render(
        "report",
        title=scenario.title,
        source=scenario.source,
        headline="" if later else headline(analysis, style),
        period=max(analysis.shown, 0),
        changes=_changes(analysis, style),
        concerns=analysis.all_concerns(),
        warnings=published_warnings(analysis),
        comparison=_comparison(*pinned, analysis, style) if pinned else None,
        benchmarks=_benchmarks(analysis, style),
        methods=methods_paragraph(analysis),
        regions=_results(published_regions(analysis), regions, style),
        areas=areas,
        notes=analysis.notes,
        scenario=published_scenario(analysis).to_toml(),
        messages=[base64.b64encode(message).decode() for message in messages],
        styles=board_styles() + asset("report.css"),
        script=board_script() + asset("report.js"),
    )
