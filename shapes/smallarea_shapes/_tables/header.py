"""Finding the header and the data among a grid's titles, blank rows and footnotes."""

from collections import Counter

import numpy as np
import pandas as pd

from .._base.messages import Note, ReadError, some
from .numbers import is_missing, looks_numeric
from .text import SPACES, Grid

_TOP_ROWS, _SAMPLE_ROWS = 50, 200
_FEW = 2  # the most cells that a footnote fills
_REMARK = r"(?:[#*©†(\[`]|(?:sources?|notes?|quelle|total)\b)"


def split_header(grid: Grid, name: str) -> tuple[pd.DataFrame, dict[str, str], list[Note], str]:
    """The data under their column names, any second header as labels, notes, and the other text.

    That text's first line is the title, and is empty if there is none.
    """
    counts = _filled_counts(grid.cells)
    rows = counts > 0
    columns = np.array([_has_text(grid.cells[k]) for k in grid.cells], dtype=bool)
    cells = _chosen(_columns(grid.cells, columns), rows) if rows.any() else pd.DataFrame()
    if len(cells) < 2 or cells.shape[1] < 2:
        raise ReadError(f"{name} holds no table: it needs a header, data and two or more columns.")
    headers = [0] if grid.header_first else _header_rows(cells[:_SAMPLE_ROWS])
    # Of several header rows, the one with the most distinct names gives the names.
    main = max(headers, key=lambda row: len(set(cells.iloc[row]) - {""}))
    if headers[0] and _spans_columns(cells.iloc[headers[0] - 1], cells.iloc[headers[-1]]):
        headers.insert(0, headers[0] - 1)
    spread = _spread(cells.iloc[headers])
    if headers[-1] + 2 < len(cells) and _are_tags(cells.iloc[headers[-1] + 1]):
        headers.append(headers[-1] + 1)
    header, body = cells.iloc[main], cells[headers[-1] + 1 :]
    notes = []
    if len(above := cells.index[: headers[0]]):
        notes.append(Note(f"{name}: skipped what stands above the header, in row {some(above)}."))
    if others := [row for row in headers if row != main]:
        notes.append(Note(f"{name}: took row {some(cells.index[others])} as more of the header."))

    remarks = _remarks(body, header, counts[rows][headers[-1] + 1 :])
    around = pd.concat([cells[: headers[0]], _chosen(body, remarks.to_numpy())[:100]])
    prose = "\n".join(" ".join(filter(None, row)) for row in around.to_numpy())
    prose = prose if headers[0] else f"\n{prose}"
    if remarks.any():
        skipped = (f"row {row} ('{''.join(cell)[:30]}')" for row, cell in body[remarks].iterrows())
        notes.append(Note(f"{name}: skipped as no data {some(skipped, 3)}."))
        body = _chosen(body, ~remarks.to_numpy())
    if not len(body):
        raise ReadError(f"{name} has a header but no data.")
    if grid.widths is not None:
        header = _check_widths(name, grid, header, body, notes)

    used = header != ""
    if not used.all():
        used[~used] = (body.loc[:, ~used] != "").any()
    names = column_names(header[used])
    second = cells.iloc[others].loc[:, used]
    labels = {
        new: " ".join(filter(None, [*spread[old], *second[old]]))
        for old, new in zip(second, names, strict=True)
    }
    return _columns(body, used).set_axis(names, axis=1), labels if others else {}, notes, prose


def _repeats(row: pd.Series) -> pd.Series:
    return row.duplicated(keep=False) & (row != "")


def _spans_columns(upper: pd.Series, header: pd.Series) -> bool:
    """Whether a row heads groups of columns whose own names repeat, as years do."""
    return bool(((upper != "") & _repeats(header)).sum() > 1)


def _spread(rows: pd.DataFrame) -> pd.DataFrame:
    """What the upper rows' empty cells stand for: a merged cell is stored in its first column."""
    upper = rows.iloc[:-1]
    filled = upper.mask(upper == "").ffill(axis=1).fillna("")
    return filled.where((upper == "") & _repeats(rows.iloc[-1]).to_numpy(), "")


def _has_text(column: pd.Series) -> bool:
    return bool((column.iloc[:_SAMPLE_ROWS] != "").any() or (column != "").any())


def _filled_counts(cells: pd.DataFrame) -> np.ndarray:
    """How many cells of each row are filled, counted no further than is needed to find footnotes."""
    counts = np.zeros(len(cells), dtype=np.int32)
    for column in cells:
        counts += (cells[column] != "").to_numpy()
        if counts.min(initial=_FEW + 1) > _FEW:
            break
    return counts


def _chosen(cells: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """As `cells[rows]`, but with no copy of the text where the rows are in a few runs."""
    runs = np.flatnonzero(np.diff(rows, prepend=False, append=False)).reshape(-1, 2)
    if len(runs) > 20:
        return cells[rows]
    return pd.concat([cells.iloc[start:end] for start, end in runs] or [cells.iloc[:0]])


def _columns(cells: pd.DataFrame, chosen: np.ndarray | pd.Series) -> pd.DataFrame:
    return cells if chosen.all() else cells.loc[:, chosen]


def _header_rows(top: pd.DataFrame) -> list[int]:
    """The first run of well-filled rows that have words where the data have numbers."""
    flat = pd.Series(top.to_numpy().ravel(), dtype=str)
    filled = (flat != "").to_numpy().reshape(top.shape)
    numeric = looks_numeric(flat).to_numpy().reshape(top.shape)
    words = ~numeric & ~is_missing(flat).to_numpy().reshape(top.shape)
    lower = slice(len(top) // 3 or 1, None)
    numbers = numeric[lower].sum(axis=0) > words[lower].sum(axis=0)
    typical = np.median(filled[lower].sum(axis=1)[filled[lower].sum(axis=1) > 1].tolist() or [2])
    full = (filled.sum(axis=1) >= max(2, 0.7 * typical)) & ~top.iloc[:, 0].str.startswith(
        "# "
    ).to_numpy()
    # R and pandas leave the heading of the row names empty.
    full[0] |= not filled[0, 0] and words[0, 1:].all() and filled[1, 0]
    if not full.any():
        return [0]
    worded = full & (words[:, numbers].sum(axis=1) > numeric[:, numbers].sum(axis=1))
    first = int(np.argmax(full))
    # A header may be numbers, such as years. One well-filled row above words only numbers columns.
    if (
        not worded[first]
        and worded[first + 1 : first + 2].any()
        and (_counts_up(top.iloc[first][numeric[first]]) or not numeric[first].any())
    ):
        first += 1
    rows = [first]
    while rows[-1] + 2 < min(len(top), _TOP_ROWS) and len(rows) < 4:
        row = rows[-1] + 1
        own = top.iloc[row, numbers & words[row]]
        below = top.iloc[row + 1 :, numbers & words[row]]
        # An area whose values are all words, such as "withheld" or "#REF!", is still data.
        is_data = (below == own).any(axis=None) or any(cell.startswith("#") for cell in own)
        is_data = is_data or (own.nunique() == 1 and filled[row, 0])
        enough = len(own) > max(1, numbers.sum() / 2) or (len(own) > 0 and not filled[row, 0])
        if is_data or not enough or numeric[row, numbers].sum() > len(own) / 4:
            break
        rows.append(row)
    return rows


def _are_tags(row: pd.Series) -> bool:
    """The Humanitarian Exchange Language puts tags such as #adm1+code under the header."""
    return bool(row[row != ""].str.fullmatch(r"#[a-z]\w*(?: ?\+[A-Za-z]\w*)*").all())


def _counts_up(cells: pd.Series) -> bool:
    return bool((pd.to_numeric(cells, errors="coerce").diff()[1:] == 1).all())


def _remarks(body: pd.DataFrame, header: pd.Series, count: np.ndarray) -> pd.Series:
    """Comments, repeated headers, and footnotes: what stands alone in a row and reads like prose."""
    first = body.iloc[:, 0]
    remark = pd.Series(False, body.index)
    odd = (first < "0") | first.str.startswith("=") | first.str.startswith("_")
    signs = _chosen(first, odd.to_numpy())
    remark[odd] = (signs.str.startswith("# ") | signs.str.fullmatch("[-=_+ ]{3,}")).to_numpy()
    if (alike := (first == header.iloc[0]).to_numpy()).any():
        remark[alike] |= (_chosen(body, alike) == header).all(axis=1)
    is_few = count <= (_FEW if body.shape[1] > 3 else 1)
    few = _chosen(body, is_few)
    if 0 < len(few) < len(body):
        data = body.index[~is_few]
        text = few.iloc[:, 0]
        # An area with no values is told from a footnote by how it starts, a gap, or its length.
        after_gap = few.index > data.max() + np.cumsum(few.index > data.max())
        long = text.str.len() > max(30, 1.5 * first[data[-100_000:]].str.len().max())
        marked = text.str.match(_REMARK, case=False)
        prose = (marked | after_gap | long) & ~few.apply(looks_numeric).any(axis=1)
        remark[few.index] |= prose & (few.index > data.max())
    return remark


def _at(widths: pd.Series, rows: pd.Index) -> pd.Series:
    """A grid's rows are numbered in order, so no lookup is needed."""
    return pd.Series(widths.to_numpy()[rows.to_numpy() - widths.index[0]], rows)


def _check_widths(
    name: str, grid: Grid, header: pd.Series, body: pd.DataFrame, notes: list[Note]
) -> pd.Series:
    """A row of another width than the header has probably slipped sideways."""
    assert grid.widths is not None
    if np.ptp(grid.widths.to_numpy()) == 0:
        return header
    width, widths = grid.widths[header.name], _at(grid.widths, body.index)
    if grid.separator == SPACES and (widths == width + 1).all():
        return header.shift(1, fill_value="")  # R writes row names, and no name above them
    wrong = (body.loc[:, body.columns >= width] != "").any(axis=1)
    usual = np.bincount(widths).argmax()
    wrong |= widths != width if grid.separator == SPACES else (widths > usual) & (widths > width)
    if wrong.any():
        row = wrong.idxmax()
        raise ReadError(
            f"{name}: row {row} has {widths[row]} cells, but the header has {width}. A cell may be "
            f"empty or hold a separator without quotation marks. See row {some(body.index[wrong])}."
        )
    if len(short := body.index[widths < len(header.loc[: header[header != ""].index.max()])]):
        text = f"{name}: row {some(short)} ends early. The cells that it lacks were taken as empty."
        notes.append(Note(text, warning=True))
    return header


def column_names(header: pd.Series, tidy: bool = True) -> list[str]:
    """Unnamed and repeated columns are told apart by their position."""
    names = [" ".join(cell.split()) if tidy else cell for cell in header]
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} (column {position + 1})".strip()
        for position, name in zip(header.index, names, strict=True)
    ]
