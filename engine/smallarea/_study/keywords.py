"""The keywords that every way of estimating takes, documented once."""

import inspect
from collections.abc import Callable
from textwrap import fill
from typing import Any, TypeVar

from .._base.declaration import Section, options_of
from .._base.errors import InputError
from .._base.options import Allocation, Benchmark, Model, Smoothing, Uncertainty

F = TypeVar("F", bound=Callable[..., Any])


def _described(name: str, section: type[Section], also: str = "") -> str:
    purpose = (section.__doc__ or "").partition("\n")[0]
    text = f"{purpose} Its options are {', '.join(options_of(section))}. {also}".strip()
    return f"{name} : {section.__name__}\n{fill(text, 88, initial_indent='    ', subsequent_indent='    ')}"


_KEYWORDS = (
    _described("model", Model, 'A kind alone, such as "latent", will do.'),
    _described("smoothing", Smoothing),
    _described("benchmark", Benchmark),
    _described("uncertainty", Uncertainty),
    "regions : Level\n    An upper level, which is adjusted together with the areas.",
    "counts : bool\n    Adds weight × estimate ÷ per to the table, with its interval.",
    _described("allocation", Allocation),
    "progress : function of (done, total)\n"
    "    Called by a bootstrap, a population and several periods. An exception in it cancels the run.",
)


_SECTIONS = {
    "smoothing": (Smoothing, "gamma=0.5"),
    "benchmark": (Benchmark, "target=3.9"),
    "uncertainty": (Uncertainty, 'method="parametric"'),
    "allocation": (Allocation, "budget=1e6"),
}


def check_types(**keywords: object) -> None:
    for name, value in keywords.items():
        section, example = _SECTIONS[name]
        if not isinstance(value, section):
            raise InputError(
                f"{name} must be such as {section.__name__}({example}), not {value!r}."
            )


def with_keywords(function: F) -> F:
    """Adds those that it takes to a docstring that ends in its other parameters."""
    takes = inspect.signature(function).parameters
    own = [text for text in _KEYWORDS if text.partition(" ")[0] in takes]
    function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), *own])
    return function
