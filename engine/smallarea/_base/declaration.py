"""How an option is declared and checked.

An option is a dataclass field that carries its kind, label and help. The scenario file, the
widgets, the address and the reference page are all made from these fields.
"""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import Field, dataclass, field, fields
from datetime import date
from inspect import cleandoc
from numbers import Real
from textwrap import fill
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .errors import InputError, listing, suggestion

EVERY_COLUMN = "*"  # among the columns that have codes of their own


class FrozenMap(Mapping[str, Any]):
    """A mapping that can be part of a cache key."""

    def __init__(self, items: Mapping[str, Any]) -> None:
        self._items = dict(items)
        self._hash = hash(frozenset(self._items.items()))

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return repr(self._items)


class Unset(str):
    """A default that other settings may overrule, unlike the same word when it is given."""


@dataclass(frozen=True)
class Option:
    """What an option accepts: a word from `choices`, or else a value of its `kind`."""

    default: Any
    kind: str
    label: str
    help: str
    choices: Mapping[str, str] = field(default_factory=dict)  # word -> its plain label
    low: float = -math.inf
    high: float = math.inf
    exclusive: bool = False  # whether low and high themselves are refused
    file: bool = False  # whether any other text names a file

    def checked(self, value: Any, key: str) -> Any:
        if value is None and (self.default is None or isinstance(self.default, Unset)):
            return self.default
        is_word = isinstance(value, str) and self.kind != "choices"
        if is_word and (value in self.choices or (self.file and value)):
            return value
        try:
            return _KINDS[self.kind][1](value, self)
        except _WrongKind:
            hint = ""
            if self.kind == "choice" and suggestion(value, self.choices).startswith("Did"):
                hint = f" {suggestion(value, self.choices)}"
            raise InputError(
                f"{key} must be {self.expected()}, not {value!r}.{hint}", key
            ) from None
        except InputError as error:
            raise InputError(f"{key}: {error}", key) from None

    @staticmethod
    def stated(value: Any) -> Any:
        """A value as it would be given: None for a default that other settings may overrule."""
        return None if isinstance(value, Unset) else value

    def are_same(self, first: Any, second: Any) -> bool:
        return bool(self.stated(first) == self.stated(second))

    def documented(self, name: str) -> str:
        """As an entry of a docstring's parameters."""
        default = "" if self.default in (None, (), "") else f", default {self.default!r}"
        text = fill(
            f"{self.label}. {self.help}", 88, initial_indent="    ", subsequent_indent="    "
        )
        return f"{name} : {self.expected()}{default}\n{text}"

    def expected(self) -> str:
        """The accepted values, in words."""
        kind = _KINDS[self.kind][0]
        if self.high < math.inf:
            kind += f" between {self.low:,.10g} and {self.high:,.10g}"
        elif self.low > -math.inf:
            kind += f" above {self.low:g}" if self.exclusive else f" of {self.low:g} or more"
        if self.kind == "choices":
            return f"{kind} {listing(map(json.dumps, self.choices), 9)}"
        parts = [kind, *(f'"{word}"' for word in self.choices), "a file" if self.file else ""]
        parts = [part for part in parts if part]
        return " or ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def option(default: Any, kind: str, label: str, help: str, **limits: Any) -> Any:
    """Declare a field of a `Section`."""
    return field(default=default, metadata={"option": Option(default, kind, label, help, **limits)})


@dataclass(frozen=True, kw_only=True)
class Section:
    """A group of options that checks itself when it is made, and is hashable."""

    _name: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        """Its docstring and its repr come from the declarations. This runs before `dataclass` does."""
        own = {
            name: each.metadata.get("option")
            for name, each in vars(cls).items()
            if isinstance(each, Field)
        }
        entries = [declared.documented(name) for name, declared in own.items() if declared]
        cls.__doc__ = "\n".join([cleandoc(cls.__doc__ or ""), "", "Parameters", "-" * 10, *entries])
        cls.__repr__ = Section._with_what_differs  # type: ignore[method-assign, assignment]

    def _with_what_differs(self) -> str:
        given = changed_options(self)
        for each in fields(self):
            if isinstance(part := getattr(self, each.name), Section) and changed_options(part):
                given[each.name] = part
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in given.items())})"

    def __post_init__(self) -> None:
        for name, declared in options_of(type(self)).items():
            key = f"{self._name}.{name}".lstrip(".")
            object.__setattr__(self, name, declared.checked(getattr(self, name), key))


_declared: dict[type, dict[str, Option]] = {}


def options_of(section: type[Section]) -> dict[str, Option]:
    """The declared options of a section, by name."""
    if section not in _declared:
        own = (each for each in fields(section) if "option" in each.metadata)
        _declared[section] = {each.name: each.metadata["option"] for each in own}
    return _declared[section]


def changed_options(section: Section) -> dict[str, Any]:
    """The options that differ from their defaults."""
    return {
        name: getattr(section, name)
        for name, declared in options_of(type(section)).items()
        if not declared.are_same(getattr(section, name), declared.default)
    }


class _WrongKind(Exception):
    pass


def _require(condition: bool) -> None:
    if not condition:
        raise _WrongKind


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(value) < 1e308  # type: ignore[operator]


def _choice(value: Any, declared: Option) -> None:
    raise _WrongKind


def _text(value: Any, declared: Option) -> str:
    _require(isinstance(value, str))
    return str(value)


def _flag(value: Any, declared: Option) -> bool:
    _require(isinstance(value, bool | np.bool_))
    return bool(value)


def _number(value: Any, declared: Option) -> float:
    _require(_is_number(value) and declared.low <= value <= declared.high)
    _require(not (declared.exclusive and value in (declared.low, declared.high)))
    return float(value)


def _integer(value: Any, declared: Option) -> int:
    _require(_number(value, declared).is_integer())
    return int(value)


def _text_or_positive(value: Any, declared: Option) -> str | float:
    _require(isinstance(value, str) or (_is_number(value) and value > 0))
    return value if isinstance(value, str) else float(value)


def _texts(value: Any, declared: Option) -> tuple[str, ...]:
    value = [value] if isinstance(value, str) else value
    _require(isinstance(value, list | tuple | pd.Index))
    return tuple(_text(item, declared) for item in value)


def _text_or_texts(value: Any, declared: Option) -> str | tuple[str, ...] | None:
    names = _texts(value, declared)
    return names[0] if len(names) == 1 else names or None


def _factors(value: Any, declared: Option) -> float | tuple[float, ...]:
    is_list = isinstance(value, list | tuple | np.ndarray | pd.Series)
    factors = tuple(value) if is_list else (value,)
    _require(all(_is_number(each) and each >= 0 for each in factors) and any(factors))
    return tuple(map(float, factors)) if len(factors) > 1 else float(factors[0])


def _codes(value: Any, declared: Option) -> tuple[str, ...] | FrozenMap:
    def words(column: str, given: Any) -> tuple[str, ...]:
        items = given if isinstance(given, list | tuple | pd.Index) else [given]
        return tuple(
            f"{each:.15g}" if _is_number(each) else _text(each, declared) for each in items
        )

    if not isinstance(value, Mapping):
        return words("", value)
    own = {column: codes for column, codes in _by_label(dict(value), words).items() if codes}
    return FrozenMap(own) if own.keys() - {EVERY_COLUMN} else tuple(own.get(EVERY_COLUMN, ()))


def _choices(value: Any, declared: Option) -> tuple[str, ...]:
    words = _texts(value, declared)
    _require(declared.choices.keys() >= set(words))
    return tuple(word for word in declared.choices if word in words)


def _range(value: Any, declared: Option) -> tuple[float, float]:
    _require(isinstance(value, list | tuple) and len(value) == 2)
    low = -math.inf if value[0] is None else value[0]
    high = math.inf if value[1] is None else value[1]
    _require(all(_is_number(end) or end in (-math.inf, math.inf) for end in (low, high)))
    _require(low < high)
    return float(low), float(high)


def _by_label(value: Any, check: Callable[[str, Any], Any]) -> FrozenMap:
    if isinstance(value, FrozenMap):
        return value
    _require(isinstance(value, Mapping | pd.Series))
    labels = pd.Index([str(label) for label, _ in value.items()])
    if labels.has_duplicates:
        raise InputError(f"{listing(labels[labels.duplicated()].unique())} is given twice.")
    return FrozenMap({str(label): check(str(label), item) for label, item in value.items()})


def _numbers(value: Any, declared: Option) -> FrozenMap:
    def check(label: str, item: Any) -> float:
        if not _is_number(item) or item < 0:
            raise InputError(f"the value for {label} must be a number of 0 or more, not {item!r}.")
        return float(item)

    return _by_label(value, check)


def _target(label: str, item: Any) -> float | FrozenMap:
    if _is_number(item):
        return float(item)
    uncertain = isinstance(item, Mapping) and set(item) == {"target", "se"}
    if uncertain and all(map(_is_number, item.values())) and item["se"] >= 0:
        return FrozenMap({key: float(number) for key, number in item.items()})
    raise InputError(
        f"the target for {label} must be a number, or a target with an se of 0 or more, "
        f"not {item!r}."
    )


def is_by_period(item: Any) -> bool:
    """Whether a group has a target for each of some periods, instead of one for all."""
    return isinstance(item, Mapping) and bool(item) and not item.keys() & {"target", "se"}


def _targets(value: Any, declared: Option) -> FrozenMap:
    def check(label: str, item: Any) -> float | FrozenMap:
        if is_by_period(item):
            return _by_label(item, lambda period, own: _target(f"{label} in {period}", own))
        return _target(label, item)

    return _by_label(value, check)


def _period_targets(value: Any, declared: Option) -> FrozenMap | None:
    def check(label: str, item: Any) -> str | float | FrozenMap:
        return "direct" if isinstance(item, str) and item == "direct" else _target(label, item)

    return _by_label(value, check) or None


def _groupings(value: Any, declared: Option) -> FrozenMap:
    def check(column: str, item: Any) -> str | FrozenMap:
        if isinstance(item, str) and (item == "direct" or declared.file):
            return item
        return _targets(item, declared)

    return _by_label(value, check)


def _filter(value: Any, declared: Option) -> FrozenMap | None:
    def one(item: Any) -> str | int | float:
        if isinstance(item, bool | np.bool_ | date):
            return str(item).lower()
        _require(isinstance(item, str) or _is_number(item))
        return item.item() if isinstance(item, np.generic) else item  # type: ignore[no-any-return]

    def check(column: str, item: Any) -> Any:
        if not isinstance(item, list | tuple):
            return one(item)
        _require(len(item) > 0)
        return tuple(map(one, item))

    return _by_label(value, check) or None


def _pairs(value: Any, declared: Option) -> FrozenMap | None:
    def check(label: str, item: Any) -> str:
        _require(isinstance(item, str) or type(item) is int)
        return str(item)

    return _by_label(value, check) or None


def _tables(value: Any, declared: Option) -> tuple[str | FrozenMap, ...]:
    checks: dict[str, Callable[[Any, Option], Any]] = {
        "table": _text, "id": _texts, "sheet": _text, "where": _filter,
    }  # fmt: skip

    def check(item: Any) -> str | FrozenMap:
        if isinstance(item, str):
            return item
        _require(isinstance(item, Mapping) and "table" in item and item.keys() <= checks.keys())
        checked = {key: checks[key](each, declared) for key, each in item.items()}
        return FrozenMap({key: each for key, each in checked.items() if each is not None})

    value = [value] if isinstance(value, str | Mapping) else value
    _require(isinstance(value, list | tuple))
    return tuple(map(check, value))


def _period_tables(value: Any, declared: Option) -> FrozenMap | None:
    checks: dict[str, Callable[[Any, Option], Any]] = {
        "table": _text,
        "sheet": _text,
        "columns": _pairs,
    }

    def check(period: str, item: Any) -> str | FrozenMap:
        if isinstance(item, str):
            return item
        _require(isinstance(item, Mapping) and "table" in item and item.keys() <= checks.keys())
        return FrozenMap(
            {key: checks[key](each, declared) for key, each in item.items() if each != {}}
        )

    return _by_label(value, check) or None


_KINDS: dict[str, tuple[str, Callable[[Any, Option], Any]]] = {
    "choice": ("", _choice),
    "text": ("text", _text),
    "column": ("a column's name", _text),
    "columns": ("a column's name or a list of them", _texts),
    "column or columns": ("a column's name or a list of them", _text_or_texts),
    "factors": ("a number above 0 or a list of them", _factors),
    "codes": ("a list of texts or numbers, or one for each of some columns", _codes),
    "period tables": (
        "a file's name, or its table, sheet and columns, for each of some periods",
        _period_tables,
    ),
    "column or number": ("a column's name or a number above 0", _text_or_positive),
    "choices": ("a list from", _choices),
    "words": ("a list of texts", _texts),
    "flag": ("true or false", _flag),
    "number": ("a number", _number),
    "integer": ("a whole number", _integer),
    "range": ("two numbers, the lower first", _range),
    "numbers": ("a number for each region", _numbers),
    "targets": ("a target for each region", _targets),
    "period targets": ("a target for each of some periods", _period_targets),
    "filter": ("a value, or a list of them, for each of some columns", _filter),
    "pairs": ("a shape's id for each of some ids", _pairs),
    "tables": ("a list of files, each a name or its table, id, sheet and where", _tables),
    "groupings": ("targets for each of some columns", _groupings),
}
