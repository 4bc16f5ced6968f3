"""Text, tables and charts on a page. Outside text never goes through Markdown."""

from html import escape

import pandas as pd
import streamlit as st

from .._view.charts import Figure
from .._view.labels import with_labels
from .._view.tables import html_table
from .session import session

_LONG_TABLE = 12


def message(text: str, kind: str = "note") -> None:
    """`kind` is "note", "good", "warning" or "alert"."""
    role = ' role="alert"' if kind == "alert" else ""
    st.html(f'<p class="message {kind}"{role}>{escape(with_labels(text))}</p>')


def caption(text: str) -> None:
    st.html(f'<p class="caption">{escape(with_labels(text))}</p>')


def heading(text: str, how_to_read: str = "") -> None:
    hint = f'<p class="caption">{escape(how_to_read)}</p>' if how_to_read else ""
    st.html(f'<h2 class="heading">{escape(text)}</h2>{hint}')


def table(content: pd.DataFrame, text_columns: int = 1) -> None:
    """A table of written figures."""
    scrolls = ' tabindex="0"' if len(content) > _LONG_TABLE else ""
    st.html(f'<div class="table"{scrolls}>{html_table(content, text_columns)}</div>')


def chart(figure: Figure, name: str) -> None:
    """A chart whose toolbar saves it as an image called `name`, unless figures are suppressed."""
    saving = [] if session().scenario.export.suppress else ["toImage"]
    config = {"displaylogo": False, "modeBarButtons": [[*saving, "resetScale2d"]]}
    image = {"toImageButtonOptions": {"filename": name, "scale": 2}}
    st.plotly_chart(figure, key=name, config=config | image, height=figure["layout"]["height"])
