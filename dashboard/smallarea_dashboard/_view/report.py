"""The report: one HTML file that needs no network."""

import base64
from html import escape
from string import Template

import pandas as pd

from smallarea import Result

from .._pipeline import Outcome
from .._suppression import (
    hidden_rows,
    published,
    published_regions,
    published_scenario,
    published_warnings,
    without_rows,
)
from . import asset, board_script
from .board import explore_board, palette_of
from .comparison import difference_sentence, region_moves_table
from .explanation import explanation
from .methods import methods_paragraph
from .numbers import Style
from .story import concerns, headline, target_style
from .tables import benchmark_table, differences_table, html_table, movers_table, result_table

_MOST_EXPLAINED = 1000  # areas; beyond, a click lists the figures without the account of each step


def _section(title: str, body: str) -> str:
    return f"<section><h2>{title}</h2>{body}</section>" if body else ""


def _list(items: tuple[str, ...], kind: str) -> str:
    return (
        f'<ul class="{kind}">{"".join(f"<li>{escape(item)}</li>" for item in items)}</ul>'
        if items
        else ""
    )


def _results(figures: pd.DataFrame | None, result: Result | None, style: Style) -> str:
    if figures is None or result is None:
        return ""
    table = result_table(figures, result, style)
    return html_table(table, 1 + ("Region" in table))


def _comparison(name: str, before: Outcome, after: Outcome, style: Style) -> str:
    opening = f"A is “{name}”, and B is this report. {difference_sentence(before, after, style)}"
    hidden = hidden_rows(after, before)
    first, second = (without_rows(each.table, hidden) for each in (before, after))
    parts = [
        html_table(differences_table(before, after), 3),
        html_table(movers_table(first, second, style), 1),
    ]
    if second.region.notna().all():
        parts.append(html_table(region_moves_table(before, after, style, hidden), 1))
    return f"<p>{escape(opening)}</p>{''.join(parts)}"


def report(
    outcome: Outcome, area: str | None = None, pinned: tuple[str, Outcome] | None = None
) -> str:
    """`area` is the id of one to open on, and `pinned` a named result to compare with."""
    scenario, style, regions = outcome.scenario, palette_of(outcome).style, outcome.result.regions
    chosen, count = outcome._row_of(area), len(outcome.table)
    board = explore_board(outcome, area=chosen, every_layer=True)
    rows = range(count) if count <= _MOST_EXPLAINED else [chosen]
    board.view["details"] = {
        row: explanation(outcome, style, row) for row in rows if row is not None
    }
    benchmarks = benchmark_table(outcome, target_style(outcome, style))
    sections = [
        _section("Warnings", _list(published_warnings(outcome), "warnings")),
        _section("What changed", _comparison(*pinned, outcome, style) if pinned else ""),
        _section("Benchmarks", html_table(benchmarks, 1) if len(benchmarks) else ""),
        _section("Methods", f"<p>{escape(methods_paragraph(outcome))}</p>"),
        _section("Regions", _results(published_regions(outcome), regions, style)),
        _section("Every area", _results(published(outcome), outcome.result, style)),
        _section("How the files were read", _list(outcome.notes, "notes")),
        _section("Scenario", f"<pre>{escape(published_scenario(outcome).to_toml())}</pre>"),
    ]
    return Template(asset("report.html")).substitute(
        title=escape(scenario.title),
        source=escape(scenario.source),
        styles=asset("board.css") + asset("report.css"),
        headline=headline(outcome, style),
        concerns=_section("Concerns from the diagnostics", _list(concerns(outcome), "warnings")),
        sections="".join(sections),
        message=base64.b64encode(board.packed(board.documents.values())).decode(),
        script=board_script() + asset("report.js"),
    )
