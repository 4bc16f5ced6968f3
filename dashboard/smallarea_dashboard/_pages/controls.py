"""A widget for any option, made from its declaration."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import streamlit as st

from smallarea._shared import listing, names_of

from .._inputs.choices import unusable_choices
from .._scenario.edits import idle_reason
from .._scenario.scenario import OPTIONS, Scenario, value_of
from .._view.labels import codes_from_words, codes_in_words
from .._view.numbers import rounded, setting_factor
from .problems import problem
from .state.session import Session
from .text import caption

_NONE, _NUMBER = "\0none", "\0number"
Edit = Callable[[Scenario, Any], Scenario]


def bound(key: str, value: Any, apply: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make a widget show a value and report changes. It keeps no state itself."""
    st.session_state[key] = value
    return {"key": key, "on_change": lambda: apply(st.session_state[key])}


def _scaled(value: Any, factor: float) -> Any:
    if factor == 1 or isinstance(value, bool):
        return value
    if isinstance(value, list | tuple):
        return [_scaled(end, factor) for end in value]
    return rounded(value * factor, 14) if isinstance(value, float | int) else value


def in_shown_unit(state: Session, key: str, value: Any) -> Any:
    return _scaled(value, setting_factor(state.analysis, state.scenario, key))


def in_data_unit(state: Session, key: str, value: Any) -> Any:
    return _scaled(value, 1 / setting_factor(state.analysis, state.scenario, key))


def _help(key: str) -> str:
    return f"{OPTIONS[key].help} In a scenario file: `{key}`."


def control(
    state: Session,
    key: str,
    *,
    extra: Mapping[str, str] | Sequence[str] = (),
    empty: str = "None",
    start: float = 1.0,
    edit: Edit | None = None,
    in_use: Any = None,
    place: str = "",
) -> None:
    """Draw the control for an option, with any message about it.

    `extra` are further choices, such as columns or files, and `empty` is the label for none.
    `start` is the first number offered by an option that also takes words. `in_use` is
    shown in place of the scenario's value, where other settings decide what its default means.
    `place` tells it from any other control for the same option.
    """
    option = OPTIONS[key]
    value = value_of(state.scenario, key) if in_use is None else in_use
    value = in_shown_unit(state, key, value)
    labels = {
        **option.choices,
        **(extra if isinstance(extra, Mapping) else {name: name for name in extra}),
    }
    # The sidebar and a page can both show it.
    slot = f"{key} again" if key in state.screen.controls else key
    slot += place
    needed = idle_reason(state.scenario, key) if value == option.default else None
    common: dict[str, Any] = {"label": option.label, "help": _help(key), "disabled": bool(needed)}
    unusable = unusable_choices(state.scenario, key)
    left_out = {
        name: labels.pop(name) for name in option.choices if name in unusable and name != value
    }

    def apply(new: Any) -> None:
        new = in_data_unit(state, key, new)
        state.draft.edit(
            key, lambda scenario: edit(scenario, new) if edit else scenario.changed({key: new})
        )

    if option.kind == "flag":
        st.checkbox(**common, **bound(slot, bool(value), apply))
    elif option.kind in ("columns", "column or columns", "choices"):
        value = names_of(value)
        labels |= {name: left_out.pop(name) for name in value if name in left_out}
        names = list(dict.fromkeys([*labels, *value]))
        st.multiselect(
            options=names,
            format_func=lambda name: labels.get(name, name),
            placeholder=empty,
            select_all=False,
            wrap=True,
            **common,
            **bound(slot, list(value), apply),
        )
    elif option.kind in ("words", "codes"):
        are_codes = option.kind == "codes"
        words = codes_in_words(value) if are_codes else list(value)
        st.multiselect(
            options=words,
            accept_new_options=True,
            placeholder="Type 99, or for one column age: 99"
            if are_codes
            else "Type one, and press Enter",
            select_all=False,
            **common,
            **bound(slot, words, lambda new: apply(codes_from_words(new) if are_codes else new)),
        )
    elif option.kind == "factors":
        typed = " ".join(
            f"{each:.10g}"
            for each in (value if isinstance(value, tuple) else [value] if value else [])
        )
        st.text_input(
            placeholder="The method's own",
            **common,
            **bound(slot, typed, lambda new: apply(_factors(new))),
        )
    elif option.kind == "range":
        _range(key, value, apply)
    elif option.kind == "text" and not labels:
        st.text_input(placeholder=empty, **common, **bound(slot, value or "", apply))
    elif option.kind in ("number", "integer") and not labels:
        _number(key, slot, value, apply, **common, placeholder=empty)
    else:
        if option.kind in ("number", "column or number"):
            labels[_NUMBER] = "A number…"
        if option.default is None:
            labels = {_NONE: empty, **labels}
        shown = _NUMBER if isinstance(value, float) else _NONE if value is None else value
        labels.setdefault(shown, shown)
        stands_for = {_NONE: None, _NUMBER: in_shown_unit(state, key, start)}
        st.selectbox(
            options=list(labels),
            format_func=labels.__getitem__,
            **common,
            **bound(slot, shown, lambda new: apply(stands_for.get(new, new))),
        )
        if shown == _NUMBER:
            _number(
                key,
                f"{slot} ",
                value,
                apply,
                label=f"{option.label}: the number",
                label_visibility="collapsed",
            )
    if needed:
        caption(f"Needs {needed}.")
    for need in dict.fromkeys(unusable[name] for name in left_out):
        names = [f"“{label}”" for name, label in left_out.items() if unusable[name] == need]
        caption(f"Not available without {need}: {listing(names, 9)}.")
    problem(state, key)


def step_for(value: float | None) -> float:
    """About a hundredth of the value."""
    return float(f"1e{int(f'{value or 1:e}'.partition('e')[2]) - 2}")


def _factors(typed: str) -> list[float] | str | None:
    """What is no list of numbers stays text, to be refused in the option's own words."""
    try:
        return [
            float(Fraction(each)) for each in re.split(r"[,;]?\s+|;", typed.strip()) if each
        ] or None
    except (ValueError, ZeroDivisionError, OverflowError):
        return typed


def _number(
    key: str, slot: str, value: Any, apply: Callable[[Any], None], **arguments: Any
) -> None:
    whole = OPTIONS[key].kind == "integer"
    digits: dict[str, Any] = {"step": 1} if whole else {"step": step_for(value), "format": "%.10g"}
    st.number_input(value=None, **digits, **arguments, **bound(slot, value, apply))


def _range(key: str, value: Sequence[float] | None, apply: Callable[[Any], None]) -> None:
    ends = [end if abs(end) != float("inf") else None for end in value] if value else [None, None]
    for side, (column, label) in enumerate(
        zip(st.columns(2), ("Lower bound", "Upper bound"), strict=True)
    ):

        def set_end(new: float | None, side: int = side) -> None:
            both = [new if k == side else end for k, end in enumerate(ends)]
            apply(None if both == [None, None] else both)

        column.number_input(
            label,
            value=None,
            format="%.10g",
            placeholder="None",
            help=_help(key) if side else None,
            **bound(f"{key} {side}", ends[side], set_end),
        )


def controls(state: Session, section: str, *names: str) -> None:
    for name in names:
        control(state, f"{section}.{name}")
