"""The engine's messages name scenario keys. On a page they must name the controls instead."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from smallarea._shared import EVERY_COLUMN, listing

from .._inputs.missing import Missing, by_column, with_codes
from .._scenario.scenario import OPTIONS

# Where a name or a word belongs to several options, the first declared is meant.
_BY_WORD = {word: key for key in reversed(OPTIONS) for word in OPTIONS[key].choices}
_ERROR_KINDS = re.compile(r"(?:one of )?(?:data\.)?variance, se, moe (?:and|or) cv")
_AS_IN_A_FILE = re.compile(r" \((?:reconcile|decimal) = [^)]*\)")
_MENTION = re.compile(
    r"""(?<!\w)'[^']*'(?!\w)                            # a column or a value from the user's file
    | (?P<key>\b[a-z]+\.[a-z_]+\b|\b[a-z]+_[a-z_]+\b|\b(?:kind|method|loss)(?=\ ")|^reconcile\b)
      (?:(?:\ =)?\ "(?P<choice>[^"]+)"|\ =\ (?P<value>true|\d+))?
    | "(?P<word>[^"]+)"
    """,
    re.VERBOSE,
)


def with_labels(text: str) -> str:
    text = _ERROR_KINDS.sub("a variance, standard error, margin of error or CV", text)
    return _MENTION.sub(_labelled, _AS_IN_A_FILE.sub("", text))


def keys_named_in(text: str) -> set[str]:
    """The options that a message tells the user to set."""
    return {found["key"] for found in _MENTION.finditer(text)} & OPTIONS.keys()


def _labelled(found: re.Match[str]) -> str:
    if found["word"] in _BY_WORD:
        return f"“{OPTIONS[_BY_WORD[found['word']]].choices[found['word']]}”"
    name, choice = found["key"], found["choice"]
    keys = [key for key in OPTIONS if name in (key, key.rpartition(".")[2])]
    if not keys:
        return found[0]
    option = OPTIONS[next((key for key in keys if choice in OPTIONS[key].choices), keys[0])]
    if choice:
        return f"“{option.label}: {option.choices.get(choice, choice)}”"
    return f"“{option.label}”" + {None: "", "true": " on"}.get(
        found["value"], f" to {found['value']}"
    )


def change_in_words(key: str, value: Any) -> str:
    """What setting an option to a value does, as a button or a list would say it."""
    option = OPTIONS[key]
    if option.kind == "flag":
        return option.label if value else f"Switch off “{option.label}”"
    if value is None or value == ():
        return f"Clear “{option.label}”"
    if key == "data.where":
        return f"Keep the rows where {conditions(value)}"
    if key == "benchmark.periods":
        return f"Keep the targets for {listing(value)}"
    if key == "data.leave_out":
        return f"Leave out {listing(value)}"
    if key == "data.missing":
        return f"Take {listing(f'“{word}”' for word in codes_in_words(value))} as missing"
    if isinstance(value, tuple | Mapping):
        return f"Change “{option.label}”"
    shown = f"{value:.10g}" if isinstance(value, float) else option.choices.get(value, value)
    return f"Set “{option.label}” to {shown}"


def codes_in_words(missing: Missing) -> list[str]:
    return [
        code if column == EVERY_COLUMN else f"{column}: {code}"
        for column, codes in by_column(missing).items()
        for code in codes
    ]


def codes_from_words(words: Sequence[str]) -> Missing:
    missing: Missing = ()
    for word in words:
        column, _, code = word.rpartition(": ")
        missing = with_codes(
            missing, *((column, [code.strip()]) if column else (EVERY_COLUMN, [word]))
        )
    return missing


def conditions(where: Mapping[str, Any]) -> str:
    def either(value: Any) -> str:
        values = value if isinstance(value, tuple | list) else [value]
        return " or ".join(str(each) or "empty" for each in values)

    return " and ".join(f"{column} is {either(value)}" for column, value in where.items())
