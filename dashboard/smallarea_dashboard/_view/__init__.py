"""Pictures and sentences made from an analysis. The pages and the report share them."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup


@cache
def asset(name: str) -> str:
    """The text of one of the style sheets and pieces of HTML."""
    return (Path(__file__).parent / "assets" / name).read_text(encoding="utf-8")


def _template(name: str) -> str:
    """Line breaks and indents are for the template's reader, and would show between inline elements."""
    text = (Path(__file__).parent / "templates" / name).read_text(encoding="utf-8")
    return re.sub(r"\n\s*", "", text)


_templates = Environment(
    loader=FunctionLoader(_template), autoescape=True, undefined=StrictUndefined
)


def render(template: str, /, **values: Any) -> Markup:
    """HTML from one of the templates. Every value is escaped, unless it is `Markup` already."""
    return Markup(_templates.get_template(f"{template}.html").render(values))


def board_styles() -> str:
    return "".join(
        map(asset, ("board.css", "lead.css", "periods.css", "questions.css", "layout.css"))
    )
