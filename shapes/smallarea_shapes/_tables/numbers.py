"""From cells of text to numbers, as people and statistical offices write them."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pandas as pd

from .._base.messages import Note, ReadError, plural, some

EMPTY_WORDS = {"na", "n/a", "n.a.", "nan", "null", "none", "#n/a", "<na>"}
_EXACT = "*****"
# These mean "missing" even among labels, where N and NA could be real.
MISSING_MARKS = {
    *("-", "--", "–", "—", ".", "..", "...", "…", ":", "/"),
    *("(x)", "(na)", "(d)", "(s)", "*", "**", "***"),
}
_MISSING = {"", "n", "x", _EXACT, *MISSING_MARKS, *EMPTY_WORDS}
_EXACT_CODE = -555555555
_MISSING_CODES = (-222222222, -333333333, -666666666, -888888888, -999999999, _EXACT_CODE)

_FOREIGN_MARKS = str.maketrans("．，％－٫٬٪", ".,%-.,%")
_SPACE = "[ \u00a0\u202f\u2009'’]"
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_PLAIN = rf"[+-]?(?:\d+\.?\d*|\.\d+){_EXPONENT}"
# Lakhs, as in 12,34,567, are groups too.
_POINT = rf"{_PLAIN}|[+-]?[1-9]\d{{0,2}}(?:(?:,\d{{2,3}})*,\d{{3}}|(?:{_SPACE}\d{{3}})+)(?:\.\d*)?"
_COMMA = (
    rf"[+-]?(?:(?:\d+,?\d*|,\d+){_EXPONENT}|[1-9]\d{{0,2}}(?:(?:\.|{_SPACE})\d{{3}})+(?:,\d*)?)"
)
OPEN_ENDED = r"[\d.,]+[+-]|[<>≤≥]=? ?[\d.,]+"
# Signs, Eurostat's letters, Statistics Canada's E, and letters in brackets.
_FOOTNOTE = r"(?: ?[*†‡]+| [bcdefinprsuz]{1,3}|E| ?[\[(][a-z]{1,2}[\])])$"
_FLAGGED_GAP = r": ?@?[a-z]{1,3}|\[[a-z]\]"
_LIKE_A_CODE = r"-[19]|-?(?:9{2,}[78]?|8{3,}|7{3,})(?:\.9+)?|-(?:88|77|98|97)"
_LIKE_NO_ANSWER = r"[789]|9+[5-9]|(?:7+|8+|9+)[789]|66+|-[1-9]"  # as questionnaires code it
# Words that leave no doubt that a value is missing.
NO_VALUE = (
    r"(?i)(?:suppressed|unreliable|withheld|confidential|missing|no data|not (?:available|applicable)"
    r"|insufficient.*)$"
)
_FEWEST_ANSWERS, _FEWEST_CODES, _TOP_ANSWERS = 50, 3, 6
_UNLIKELY_GAP = 5  # answers that would have been expected in it
_UNITS = f"{_FOOTNOTE}|^(?:±|\\+/-)[ \u00a0]?|[ \u00a0\u202f]?[%$€£¥][ \u00a0]?"


@dataclass(frozen=True)
class Numbers:
    """A column as numbers, with NaN where a value is missing."""

    values: pd.Series
    exact: pd.Series  # true where the file says that there is no sampling error
    percent: bool  # whether the values carried percent signs, which were dropped
    notes: tuple[Note, ...]


def is_missing(cells: pd.Series) -> pd.Series:
    lower = cells.str.lower()
    return lower.isin(_MISSING) | lower.str.fullmatch(_FLAGGED_GAP)


def _with_ascii_digits(cells: pd.Series) -> pd.Series:
    """From Arabic, Devanagari, full-width and other digits."""
    foreign = ~cells.str.isascii().fillna(True).astype(bool)
    if not foreign.any():
        return cells

    def translated(text: str) -> str:
        return re.sub(r"\d", lambda digit: str(int(digit[0])), text).translate(_FOREIGN_MARKS)

    return cells.mask(foreign, cells[foreign].map(translated))


def _bare(cells: pd.Series) -> pd.Series:
    return (
        _with_ascii_digits(cells)
        .str.replace("^[−–]", "-", regex=True)
        .str.replace(_UNITS, "", regex=True)
    )


def looks_numeric(cells: pd.Series) -> pd.Series:
    return _bare(cells).str.fullmatch(f"(?:{_POINT}|{_COMMA}|{OPEN_ENDED})")


def decimal_marks(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Which cells can be read with a decimal point, and which with a decimal comma."""
    bare = _bare(cells)
    return bare.str.fullmatch(f"(?:{_POINT})"), bare.str.fullmatch(f"(?:{_COMMA})")


def _examples(cells: pd.Series) -> str:
    return some((f"'{text[:40]}' in row {row}" for row, text in cells.items()), 3)


def parse_numbers(
    cells: pd.Series, where: str, usual: dict[str, str], also_missing: Collection[str] = ()
) -> Numbers:
    """Read one column. `where` names it in messages.

    The decimal mark is what the column shows. If it shows neither, as with 1.234 or 1,234, `usual`
    gives the decimal mark that each of those separators implies in this file, where that is known.
    """
    notes = []
    exact, percent = pd.Series(False, cells.index), False
    if pd.api.types.is_numeric_dtype(cells):
        values = pd.Series(cells.to_numpy(dtype=float, na_value=np.nan), cells.index)
    else:
        cells = _with_ascii_digits(cells)
        exact = cells == _EXACT
        missing = is_missing(cells) | cells.str.lower().isin(also_missing)
        if len(marked := cells[missing & ~exact & (cells != "")]):
            notes.append(Note(f"{where}: took as missing {_examples(marked)}."))
        if len(noted := cells[~missing & cells.str.contains(_FOOTNOTE)]):
            text = f"{where}: kept the value and dropped the flag or footnote mark of {_examples(noted)}."
            notes.append(Note(text, warning=True))
        if (open_ended := cells.str.fullmatch(f"(?:{OPEN_ENDED})")).any():
            text = f"{where}: a range is not a value, so took as missing {_examples(cells[open_ended])}."
            notes.append(Note(text, warning=True))
        given = cells[~missing & ~open_ended]
        values = _convert(given, where, usual, notes).reindex(cells.index)
        signs = given.str.contains("%", regex=False)
        if percent := bool(signs.any()):
            if len(unsigned := given[~signs & (values[given.index] != 0)]):
                raise ReadError(
                    f"{where} has percent signs on some values but not on {_examples(unsigned)}."
                )
            notes.append(Note(f"{where}: dropped the percent signs, so 5% is 5."))

    values = _with_codes_restored(values, where, notes)
    own_codes = [float(word) for word in also_missing if re.fullmatch(_PLAIN, word)]
    coded = values.isin([*_MISSING_CODES, *own_codes, *_in_float32(own_codes)])
    exact |= values == _EXACT_CODE
    if len(codes := values[coded & ~exact]):
        notes.append(
            Note(f"{where}: took as missing the codes {_examples(codes.map('{:.10g}'.format))}.")
        )
    if exact.any():
        notes.append(
            Note(f"{where}: {plural(int(exact.sum()), 'row')} marked as free of sampling error.")
        )
    for code in suspect_codes(values[~coded]):
        rows = plural(int((values == code).sum()), "row")
        text = (
            f"{where} has {code:.10g} in {rows}, read as a number. If it is a code for missing, list "
            "it in data.missing."
        )
        notes.append(Note(text, warning=True))
    return Numbers(values.mask(coded), exact, percent, tuple(notes))


def _in_float32(codes: Collection[float]) -> list[float]:
    return [float(np.float32(code)) for code in codes if abs(code) < 1e38]


def _with_codes_restored(values: pd.Series, where: str, notes: list[Note]) -> pd.Series:
    """The Census Bureau's codes lose digits in single precision, and in spreadsheets' notation."""
    if not (values < -2e8).any():
        return values
    codes = {
        rounded: code
        for code in _MISSING_CODES
        for rounded in (*_in_float32([code]), *(float(f"{code:.{k}e}") for k in range(2, 8)))
    }
    if (found := values.isin(codes)).any():
        examples = _examples(values[found].map("{:.10g}".format))
        notes.append(Note(f"{where}: took for rounded Census codes {examples}.", warning=True))
    return values.mask(found, values.map(codes))


def suspect_codes(values: pd.Series) -> list[float]:
    return sorted({*_outlying_codes(values), *_codes_among_answers(values)})


def _codes_among_answers(values: pd.Series) -> list[float]:
    """Values such as 77 and 99 that recur beyond a gap, where the other answers recur and leave none."""
    counts = values[np.isfinite(values)].value_counts().sort_index()
    if len(counts) < 3 or counts.sum() < _FEWEST_ANSWERS:
        return []
    distinct = counts.index.to_numpy()
    is_alike = np.zeros(len(distinct), dtype=bool)
    for ends in (range(len(distinct)), range(len(distinct) - 1, -1, -1)):
        for k in takewhile(lambda k: re.fullmatch(_LIKE_NO_ANSWER, f"{distinct[k]:.10g}"), ends):
            is_alike[k] = True
    found: list[float] = []
    # The answers themselves may end in such a value, as a scale of 1 to 7 does.
    for k in np.flatnonzero(is_alike & (distinct > 0)).tolist():
        rest, codes = counts.iloc[:k], counts.iloc[k:]
        if (
            len(rest) > 1
            and is_alike[k:].all()
            and _stand_apart(rest, codes, distinct[k] - distinct[k - 1])
        ):
            found += codes.index.tolist()
            break
    negative = counts[distinct < 0]
    if 0 < len(negative) < len(counts) - 1 and is_alike[distinct < 0].all():
        nearest = counts[distinct >= 0].iloc[:2]
        is_a_tail = (
            negative.index[-1] == -1
            and nearest.index[0] == 0
            and negative.iloc[-1] <= nearest.iloc[0]
        )
        found += [] if is_a_tail or negative.sum() < _FEWEST_CODES else negative.index.tolist()
    return found


def _stand_apart(rest: pd.Series, codes: pd.Series, gap: float) -> bool:
    """A tail thins out, but a stretch as full as its two sides would not be empty."""
    top = rest.iloc[-_TOP_ANSWERS:]
    step = float(np.median(np.diff(top.index)))
    expected = min(codes.iloc[0], top.median()) * (gap / step - 1)
    return bool(codes.sum() >= _FEWEST_CODES and gap > step and expected >= _UNLIKELY_GAP)


def _outlying_codes(values: pd.Series) -> list[float]:
    """Values such as −999 or 9999 that lie far from all the others, or have the only minus sign."""
    distinct = np.unique(values[np.isfinite(values)])
    ends = np.unique(np.r_[distinct[:3], distinct[-3:]])
    alike = [float(each) for each in ends if re.fullmatch(_LIKE_A_CODE, f"{each:.10g}")]
    rest = np.setdiff1d(distinct, alike)
    if len(rest) < 2:
        return [code for code in alike if code <= -999]
    low, high = rest[0], rest[-1]

    def is_suspect(code: float) -> bool:
        if code in (-999, -9999) and (values == code).sum() > 1:
            return True
        if -10 < code < 0:  # as a change or a score may be
            return bool(low >= 0 and (len(rest) > 9 or code < -1) and low - code > rest[1] - low)
        return bool(code < 0 <= low or max(low - code, code - high) / 3 > high / 2 - low / 2)

    return list(filter(is_suspect, alike))


def _convert(cells: pd.Series, where: str, usual: dict[str, str], notes: list[Note]) -> pd.Series:
    if usual.get(".") == "." and cells.str.fullmatch(_PLAIN).all():
        return cells.astype("float64[pyarrow]").astype(float)
    point, comma = decimal_marks(cells)
    if not (point | comma).all():
        words = list(cells[~(point | comma)].unique())
        raise ReadError(
            f"{where} must hold numbers, but has {_examples(cells[~(point | comma)])}. If a word "
            "means that a value is missing, list it in data.missing.",
            *([{"missing": words}] if len(words) <= 5 and (point | comma).any() else []),
        )
    decimal: str | None = None
    if not point.all() and not comma.all():
        both = f"{_examples(cells[~comma][:1])}, and {_examples(cells[~point][:1])}"
        raise ReadError(f"{where} mixes decimal points and decimal commas: {both}.")
    if point.all() and comma.all():
        unclear = cells[cells.str.contains("[.,]")]
        marks = {usual.get(mark) for mark in ".," if unclear.str.contains(mark, regex=False).any()}
        if None in marks or len(marks) > 1:
            raise ReadError(
                f"{where} could hold thousands or decimals: {_examples(unclear)}. Set the decimal "
                'mark (decimal = "." or ",").',
                {"decimal": "."},
                {"decimal": ","},
            )
        decimal = marks.pop() if marks else "."
    decimal = decimal or ("." if point.all() else ",")
    grouping = f"{_SPACE}|[{',' if decimal == '.' else '.'}]"
    bare = _bare(cells)
    if len(grouped := cells[bare.str.contains(grouping)]):
        notes.append(Note(f"{where}: read thousands separators, as in {_examples(grouped[:1])}."))
    if decimal == "," and len(commas := cells[bare.str.contains(",", regex=False)]):
        notes.append(Note(f"{where}: read decimal commas, as in {_examples(commas[:1])}."))
    return (
        bare.str.replace(grouping, "", regex=True).str.replace(",", ".", regex=False).astype(float)
    )
