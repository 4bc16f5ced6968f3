"""Text, tables and charts on a page. Outside text never goes through Markdown."""

import re
from typing import Any

import pandas as pd
import streamlit as st

from .._view import render
from .._view.charts import Figure
from .._view.labels import with_labels
from .._view.tables import html_table
from .state.address import session


def show_html(template: str, /, **values: Any) -> None:
    st.html(str(render(template, **values)))


def literal(text: str) -> str:
    """For a widget's label, which Streamlit reads as Markdown."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))


def message(text: str, kind: str = "note") -> None:
    """`kind` is "note", "good", "warning", "question" or "alert"."""
    show_html("text", kind=kind, text=with_labels(text))


def caption(text: str) -> None:
    show_html("text", kind="caption", text=with_labels(text))


def heading(text: str, how_to_read: str = "") -> None:
    show_html("text", kind="heading", text=text, hint=how_to_read)


def table(content: pd.DataFrame, text_columns: int = 1) -> None:
    """A table of written figures."""
    show_html("text", kind="table", text=html_table(content, text_columns))


def chart(figure: Figure, name: str) -> None:
    """A chart whose toolbar saves it as an image called `name`, unless figures are suppressed."""
    saving = [] if session().scenario.export.suppress else ["toImage"]
    config = {"displaylogo": False, "modeBarButtons": [[*saving, "resetScale2d"]]}
    image = {"toImageButtonOptions": {"filename": name, "scale": 2}}
    st.plotly_chart(figure, key=name, config=config | image, height=figure["layout"]["height"])
