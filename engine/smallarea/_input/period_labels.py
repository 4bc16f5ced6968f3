"""Where in time a period's label lies. An order that the labels do not show is never guessed."""

import calendar
import re
import string
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−_", "-"))
_ANY_YEAR = r"((?:1[6-9]|2[01])\d\d)"
_YEAR = rf"(?<!\d){_ANY_YEAR}"
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_MONTH_NUMBERS = {"sept": 9} | {
    spelling: number for number, name in enumerate(_MONTHS, 1) for spelling in (name, name[:3])
}
_MONTH_NAME = f"({'|'.join(_MONTH_NUMBERS)})"
_PARTS_OF_A_YEAR = {"q": 4, "t": 4, "h": 2, "s": 2, "m": 12, "w": 53}


@dataclass(frozen=True)
class Span:
    """`last` is the last whole year of a label such as 2015–2019, and `first` its first."""

    middle: float
    first: int | None = None
    last: int | None = None


_Spans = list[Span] | None


def plain(label: str) -> str:
    """Without the differences of case, dashes and spaces."""
    return re.sub(r" ?- ?", "-", " ".join(label.translate(_DASHES).casefold().split()))


def spans_of(labels: Sequence[str]) -> _Spans:
    """By the first reading that suits every label, if any does."""
    texts = list(map(plain, labels))
    readings: tuple[Callable[[list[str]], _Spans], ...] = (
        _packed, _months, _numbers, _dates, _worded_dates, _parts_of_years, _years, _numbered,
        _lettered,
    )  # fmt: skip
    return next((spans for read in readings if (spans := read(texts))), None)


def _matches(pattern: str, texts: list[str]) -> list[re.Match[str]]:
    """One for each text, or none at all."""
    found = [match for text in texts if (match := re.fullmatch(pattern, text, re.ASCII))]
    return found if len(found) == len(texts) else []


def _numbers(texts: list[str]) -> _Spans:
    return _counted([match[0] for match in _matches(r"[-+]?\d{1,15}(\.\d+)?", texts)])


def _counted(numbers: list[str]) -> _Spans:
    """98, 99 and 00 are years that cross a century, or else are not, and so have no sure order."""
    values = [float(each) for each in numbers]
    years = values
    if all(100 < value < 10_000 or value == 1 for value in values):  # as in 9899 and 0001
        is_pair = all((value // 100 + 1) % 100 == value % 100 for value in values)
        years = [value // 100 for value in values] if is_pair else []
    is_short = all(
        value.is_integer() and (0 <= value <= 35 or 80 <= value <= 99) for value in years
    )
    if years and is_short and min(years) <= 35 and max(years) >= 80:
        return None
    return list(map(Span, values))


def _packed(texts: list[str]) -> _Spans:
    """20191, 201912 and 20191231, whose steps as plain numbers would jump at each new year."""
    if quarters := _matches(rf"{_YEAR}([1-4])", texts):
        return [Span(int(each[1]) + int(each[2]) / 4) for each in quarters]
    days = _matches(rf"{_YEAR}(\d\d)(\d\d)", texts)
    reversed_days = _matches(rf"(\d\d?)(\d\d){_ANY_YEAR}", texts)
    return (
        _days([each.groups() for each in days])
        or _months([f"{each[1]}-{each[2]}" for each in _matches(rf"{_YEAR}(\d\d)", texts)])
        or _months([f"{each[1]}-{each[2]}" for each in _matches(rf"(\d\d?){_ANY_YEAR}", texts)])
        or _dates(["/".join(each.groups()) for each in reversed_days])
    )


def _days(parts: Sequence[Sequence[str]]) -> _Spans:
    """From year, month and day."""
    try:
        days = [date(*map(int, each)) for each in parts]
    except ValueError:
        return None
    if {day.day for day in days} == {1} or all(map(_ends_a_month, days)):
        return [Span(day.year + day.month / 12) for day in days]
    return [Span(day.toordinal() / 365.25) for day in days]


def _ends_a_month(day: date) -> bool:
    return day.day == calendar.monthrange(day.year, day.month)[1]


def _dates(texts: list[str]) -> _Spans:
    midnight = r"(?:[ t]00?:00(?::00(?:\.0+)?)?(?:z|[-+]\d\d:?\d\d)?)?"
    if found := _matches(rf"{_YEAR}[-/.](\d\d?)[-/.](\d\d?){midnight}", texts):
        return _days([each.groups() for each in found])
    found = _matches(rf"(\d\d?)[-/.](\d\d?)[-/.]{_YEAR}{midnight}", texts)
    day_first = _days([(each[3], each[2], each[1]) for each in found])
    month_first = _days([(each[3], each[1], each[2]) for each in found])
    if not (day_first and month_first):
        return day_first or month_first
    if _order(day_first) != _order(month_first):
        return None
    return day_first if len({each[1] for each in found}) == 1 else month_first


def _worded_dates(texts: list[str]) -> _Spans:
    """1 Mar 2009, 01MAR2009 and March 1st, 2009."""
    day, gap = r"(\d\d?)(?:st|nd|rd|th)?", r"[-/., ]*"
    day_first = _matches(rf"{day}{gap}{_MONTH_NAME}{gap}{_YEAR}", texts)
    month_first = _matches(rf"{_MONTH_NAME}{gap}{day}{gap}{_YEAR}", texts)
    parts = [each.group(3, 2, 1) for each in day_first]
    parts += [each.group(3, 1, 2) for each in month_first]
    return _days([(year, str(_MONTH_NUMBERS[name]), day) for year, name, day in parts])


def _order(spans: list[Span]) -> list[int]:
    return sorted(range(len(spans)), key=lambda k: spans[k].middle)


def _months(texts: list[str]) -> _Spans:
    """2019-03, 3/2019, Mar 2019 and March. 2009-10 and 2010-11 are years, and are left to those."""
    month = r"(0?[1-9]|1[0-2])"
    if found := _matches(rf"{_YEAR}[-/. ]{month}", texts):
        lengths = {(int(each[2]) - int(each[1])) % 100 for each in found}
        if len(lengths) == 1 and lengths.pop() < 10:
            return None
        return [Span(int(each[1]) + int(each[2]) / 12) for each in found]
    if found := _matches(rf"{month}[-/. ]{_YEAR}", texts):
        return [Span(int(each[2]) + int(each[1]) / 12) for each in found]
    pairs = [each.groups() for each in _matches(rf"{_MONTH_NAME}\.?[-/, ]*{_YEAR}", texts)]
    pairs += [each.groups()[::-1] for each in _matches(rf"{_YEAR}[-/ ]?{_MONTH_NAME}", texts)]
    return [Span(int(year) + (_MONTH_NUMBERS[name] - 1) / 12) for name, year in pairs]


def _parts_of_years(texts: list[str]) -> _Spans:
    """2019Q1, Q1 2019, 2019M01 and the like."""
    part = r"([a-z])[a-z]* ?(\d\d?)"
    parts = [each.groups() for each in _matches(rf"{_YEAR}[-/ ]?{part}", texts)]
    parts += [each.group(3, 1, 2) for each in _matches(rf"{part}[-/ ]{_YEAR}", texts)]
    letters = {letter for _, letter, _ in parts}
    if len(letters) != 1:
        return None
    count = max(_PARTS_OF_A_YEAR.get(letters.pop(), 1), *(int(number) for *_, number in parts))
    return [Span(int(year) + int(number) / count) for year, _, number in parts]


def _years(texts: list[str]) -> _Spans:
    """A year or a run of years, with the same words about it in every label."""
    found = _matches(rf"(\D*){_YEAR}(?:(-|/| to )(\d\d|\d{{4}}))?(\D.*)?", texts)
    if len({each.group(1, 5) for each in found}) != 1:
        return None
    spans = []
    for each in found:
        first, mark, end = int(each[2]), each[3], each[4] or each[2]
        last = int(end) if len(end) == 4 else first + (int(end) - first) % 100
        if not first <= last < first + 50:
            return None
        is_school_year = last == first + 1 and (mark == "/" or len(end) == 2)
        spans.append(Span((first + last) / 2, first, first if is_school_year else last))
    return spans


def _numbered(texts: list[str]) -> _Spans:
    """Wave 1 and Wave 10: labels that differ in just one number."""
    pieces = [re.split(r"([0-9]{1,15})", text) for text in texts]
    if len(set(map(len, pieces))) > 1:
        return None
    differing = [k for k, column in enumerate(zip(*pieces, strict=True)) if len(set(column)) > 1]
    if len(differing) != 1 or differing[0] % 2 == 0:
        return None
    if re.fullmatch(r"[a-z]?-", pieces[0][differing[0] - 1]):  # t-2 comes before t-1
        return None
    return _counted([each[differing[0]] for each in pieces])


def _lettered(texts: list[str]) -> _Spans:
    """A, B and C, or Round A and Round B."""
    found = _matches(r"(.*\W)?([a-z])", texts)
    if len({each[1] for each in found}) != 1:
        return None
    letters = sorted(each[2] for each in found)
    if "".join(letters) != string.ascii_lowercase[: len(letters)]:
        return None
    return [Span(float(letters.index(each[2]))) for each in found]
