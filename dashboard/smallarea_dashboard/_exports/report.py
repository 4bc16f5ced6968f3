"""The report: one HTML file that needs no network."""

import base64
from typing import Any

import pandas as pd

from smallarea import Result

from .._run.analysis import Analysis
from .._run.suppression import (
    hidden_rows,
    published,
    published_regions,
    published_scenario,
    published_warnings,
    without_rows,
)
from .._view import asset, board_script, render
from .._view.board import explore_board, palette_of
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

_MOST_EXPLAINED = 1000  # areas; beyond, a click lists the figures without the account of each step


def _results(figures: pd.DataFrame | None, result: Result | None, style: Style) -> str:
    if figures is None or result is None:
        return ""
    table = result_table(figures, result, style)
    return html_table(table, 1 + ("Region" in table))


def _comparison(name: str, before: Analysis, after: Analysis, style: Style) -> dict[str, Any]:
    opening = f"A is “{name}”, and B is this report. {difference_sentence(before, after, style)}"
    hidden = hidden_rows(after, before)
    first, second = (without_rows(each.table, hidden) for each in (before, after))
    parts = [
        html_table(differences_table(before, after), 3),
        html_table(movers_table(first, second, style), 1),
    ]
    if second.region.notna().all():
        parts.append(html_table(region_moves_table(before, after, style, hidden), 1))
    return {"opening": opening, "tables": parts}


def report(
    analysis: Analysis, area: str | None = None, pinned: tuple[str, Analysis] | None = None
) -> str:
    """`area` is the id of one to open on, and `pinned` a named result to compare with."""
    scenario = analysis.scenario
    style = palette_of(analysis).style
    regions = analysis.result.regions
    chosen, count = analysis.row_of(area), len(analysis.table)
    board = explore_board(analysis, area=chosen, every_layer=True)
    rows = range(count) if count <= _MOST_EXPLAINED else [chosen]
    board.view["details"] = {
        row: explanation(analysis, style, row) for row in rows if row is not None
    }
    benchmarks = benchmark_table(analysis, target_style(analysis, style))
    return render(
        "report",
        title=scenario.title,
        source=scenario.source,
        headline=headline(analysis, style),
        concerns=analysis.concerns(),
        warnings=published_warnings(analysis),
        comparison=_comparison(*pinned, analysis, style) if pinned else None,
        benchmarks=html_table(benchmarks, 1) if len(benchmarks) else "",
        methods=methods_paragraph(analysis),
        regions=_results(published_regions(analysis), regions, style),
        areas=_results(published(analysis), analysis.result, style),
        notes=analysis.notes,
        scenario=published_scenario(analysis).to_toml(),
        message=base64.b64encode(board.packed(board.documents.values())).decode(),
        styles=asset("board.css") + asset("report.css"),
        script=board_script() + asset("report.js"),
    )
