"""The results as a formatted workbook."""

import io
import json
import math
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from .._run.analysis import Analysis
from .._run.suppression import (
    all_published_benchmarks,
    published,
    published_changes,
    published_regions,
    published_scenario,
    published_warnings,
)
from .._scenario.scenario import OPTIONS, plain, value_of
from .._view.methods import methods_paragraph
from .._view.numbers import Style
from .key import key_to

_SHARES = ("cv", "exceeds", "chance_of_rise")
_LONGEST_CELL = 32_000


def workbook(analysis: Analysis) -> bytes:
    scenario, buffer = published_scenario(analysis), io.BytesIO()
    as_typed = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(buffer, as_typed) as book:
        style = Style.of(analysis)
        decimals = max(0, style.decimals + math.ceil(math.log10(style.factor)))
        formats = {
            "heading": book.add_format(
                {"bold": True, "font_color": "white", "bg_color": "#0f5f73"}
            ),
            "figure": book.add_format(
                {"num_format": f"#,##0.{'0' * decimals}" if decimals else "#,##0"}
            ),
            "amount": book.add_format({"num_format": "#,##0"}),
            "share": book.add_format({"num_format": "0.0%"}),
            "text": book.add_format({"text_wrap": True, "valign": "top"}),
        }
        settings = [
            (
                key,
                value
                if isinstance(value, str | float | int)
                else json.dumps(plain(value), ensure_ascii=False),
            )
            for key in OPTIONS
            if (value := value_of(scenario, key)) not in (None, (), "")
            and not (key.startswith("survey.") and not scenario.survey.records)
            and not (key.startswith("regions.") and not scenario.regions.is_on)
        ]
        about = [
            ("γ used", analysis.result.gamma),
            ("methods", methods_paragraph(analysis)),
            *(("concern", text) for text in analysis.all_concerns()),
            *(("warning", text) for text in published_warnings(analysis)),
            *(("note", text) for text in analysis.notes),
        ]
        sheets = {
            "Estimates": published(analysis),
            "Changes": published_changes(analysis),
            "Regions": published_regions(analysis),
            "Benchmarks": all_published_benchmarks(analysis),
            "Settings": pd.DataFrame(settings + about, columns=["setting", "value"]),
        }
        sheets["Key"] = key_to(sheets, analysis)
        for name, table in sheets.items():
            if table is not None and len(table):
                _write(book.add_worksheet(name), table, formats)
    return buffer.getvalue()


def _write(sheet: Any, table: pd.DataFrame, formats: dict[str, Any]) -> None:
    sheet.write_row(0, 0, list(table.columns), formats["heading"])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    for index, (name, column) in enumerate(table.items()):
        if pd.api.types.is_float_dtype(column) and not str(name).startswith("rank"):
            is_amount = str(name).startswith(("count", "allocation")) and column.max() >= 1000
            kind = "share" if name in _SHARES else "amount" if is_amount else "figure"
            sheet.set_column(index, index, 17 if is_amount else 13, formats[kind])
        else:
            longest = column.astype(str).str.len().fillna(0).max()
            sheet.set_column(index, index, min(max(longest + 2, 12), 90), formats["text"])
        for row, value in enumerate(column.tolist(), 1):
            if isinstance(value, str):  # write() would take {=...} for a formula
                sheet.write_string(row, index, value[:_LONGEST_CELL])
            elif np.isfinite(value):
                sheet.write(row, index, value)
