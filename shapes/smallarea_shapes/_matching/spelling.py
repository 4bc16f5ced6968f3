"""The ways in which two files may spell one id, from the safest to the boldest."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from .._tables.table import folded

Key = Callable[[str], str]
_SAMPLE = 1000

# Letters whose accent Unicode does not take apart, and signs that stand for a word.
_LETTERS = str.maketrans(
    {
        "ø": "o",
        "ł": "l",
        "đ": "d",
        "ð": "d",
        "ı": "i",
        "æ": "ae",
        "œ": "oe",
        "þ": "th",
        "&": " and ",
    }
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_ACCENTS = re.compile("[\u0300-\u036f]")
_PUNCTUATION = re.compile(r"[\s!-+\-./:;=?@\[-`{-~\u00a1-\u00bf\u02b9-\u02bf\u2010-\u205e]+")
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[ ,]+(?=\d)")
_KINDS_OF_AREA = (
    *("city and borough", "census area", "planning region", "city of", "county of"),
    *("london borough of", "kreisfreie stadt", "municipio de", "provincia de", "provincia di"),
    *("county", "parish", "borough", "municipality", "municipio", "city", "town", "township"),
    *("village", "district", "province", "region", "department", "prefecture", "governorate"),
    *("state", "division", "ward", "council", "shire", "co", "ua", "landkreis", "stadtkreis"),
    *("kreis", "bezirk", "stadt", "gemeinde", "kommune", "kommun", "comuna", "provincia"),
    *("powiat", "kabupaten", "kota", "oblast"),
)


def id_key(text: str) -> str:
    """What is left of an id without its case, spacing, Census prefix and leading zeros."""
    code = re.fullmatch(r"(?:\w{7}us)?'?0*(\d+)(?:\.0)?", key := folded(text))
    return code[1] if code else key


def words_of(text: str) -> str:
    """In lower case, with no accent, and with a space for any punctuation but the comma."""
    text = text.casefold().translate(_LETTERS)
    if not text.isascii():
        text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text))
    return _PUNCTUATION.sub(" ", text).strip()


def _closed_up(words: str) -> str:
    """Punctuation between digits counts, or 1-11 would be 11-1."""
    return _BETWEEN_DIGITS.sub("-", words).replace(" ", "").replace(",", "").lstrip("0")


def plain_key(text: str) -> str:
    sign = "-" if re.match(r"-\d", text) else ""
    return sign + _closed_up(words_of(text))


def _umlaut_key(text: str) -> str:
    return plain_key(unicodedata.normalize("NFC", text).casefold().translate(_UMLAUTS))


def _digits_key(text: str) -> str:
    return plain_key(text).replace("-", "")


def _without_last_digit(text: str) -> str:
    return id_key(text)[:-1]


@dataclass(frozen=True)
class Way:
    """Two ids meet if their keys are equal, and no other id that is left has that key."""

    despite: str  # what differs, for the user
    own: Key
    theirs: Key


SPELLING = Way("the spelling", id_key, id_key)
CHECK_DIGIT = "a check digit"


def ways_to_meet(own: Sequence[str], theirs: Sequence[str]) -> Iterator[Way]:
    """A word or digit is dropped only where having it is the custom of that whole file."""
    yield SPELLING
    yield Way("accents and punctuation", plain_key, plain_key)
    yield Way("accents and punctuation", _umlaut_key, _umlaut_key)
    for is_own, side, other in ((True, own, theirs), (False, theirs, own)):
        for despite, key, usual in _customs(side, other):
            yield Way(despite, key, usual) if is_own else Way(despite, usual, key)


def _sample(ids: Sequence[str]) -> Sequence[str]:
    return ids[:: max(1, len(ids) // _SAMPLE)]


def _customs(side: Sequence[str], other: Sequence[str]) -> Iterator[tuple[str, Key, Key]]:
    def is_grouped(ids: Sequence[str]) -> list[bool]:
        return ["-" in plain_key(text)[1:] for text in _sample(ids)]

    if all(is_grouped(side)) and not any(is_grouped(other)):
        yield "punctuation", _digits_key, plain_key
    for key in shortening_keys(side):
        yield "a word for the kind of area", key, plain_key
    if _has_check_digits(side, other):
        yield CHECK_DIGIT, _without_last_digit, id_key


def shortening_keys(ids: Sequence[str]) -> list[Key]:
    """Keys without a word such as "County", and without an ending such as ", Ohio" that all share."""
    names = [words_of(text) for text in _sample(ids)]
    heads = [name.partition(",")[0].split() for name in names]
    ends = Counter(word for head in heads if len(head) > 1 for word in {head[0], head[-1]})
    usual = [word for word, count in ends.items() if count >= max(3, len(names) / 2)]
    kinds = "|".join([*_KINDS_OF_AREA, *(re.escape(word) for word in usual if word.isalpha())])
    last, first = re.compile(f"[ ,]+(?:{kinds}) ?(?=,|$)"), re.compile(f"^(?:{kinds}) ")
    tails = {name.rpartition(",")[2] if "," in name else None for name in names}
    tail = f",{tails.pop()}" if len(tails) == 1 and None not in tails and len(names) > 2 else ""

    def without(pattern: re.Pattern[str], ending: str) -> Key:
        return lambda text: _closed_up(
            pattern.sub("", words_of(text).removesuffix(ending), count=1)
        )

    marked = sum(bool(last.search(name) or first.search(name)) for name in names)
    patterns = [last, first] if marked >= max(2, 0.3 * len(names)) else []
    keys = [without(pattern, "") for pattern in patterns]
    if tail:
        keys += [without(pattern, tail) for pattern in (re.compile("$^"), *patterns)]
    return keys


def without_kind_of_area(names: pd.Series) -> pd.Series:
    """If most of them end in one."""
    short = names.str.replace(f" (?:{'|'.join(_KINDS_OF_AREA)})$", "", regex=True, case=False)
    return short if (short != names).mean() >= 0.3 else names


def _has_check_digits(longer: Sequence[str], shorter: Sequence[str]) -> bool:
    """Whether the last digit tells no two codes apart, and most codes meet only without it."""
    if not all(id_key(text).isdecimal() for ids in (longer, shorter) for text in _sample(ids)[:20]):
        return False
    full, codes = set(map(id_key, longer)), set(map(id_key, shorter))
    cut = {code[:-1] for code in full}
    met = {code for code in cut & codes if len(code) >= 4}
    fewer = min(len(full), len(codes))
    return len(cut) == len(full) and len(met) >= max(3, 0.8 * fewer) > 8 * len(full & codes)
