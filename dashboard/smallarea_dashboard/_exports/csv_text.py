"""A table as CSV."""

import io

import pandas as pd


def csv(table: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = {}
    for name in table.columns.intersection(
        ["id", "name", "region", "group", "period", "from", "to"]
    ):
        text = table[name].astype(str)
        formula = text.str.match(r"\s*[=+\-@]") & ~text.str.fullmatch(r"-?[\d.]+")
        safe[name] = text.mask(formula, "'" + text)
    buffer = io.BytesIO()  # text, encoded afterwards, would be in memory twice
    table.assign(**safe).to_csv(buffer, index=False, lineterminator="\n")
    return buffer.getvalue()
