"""The server, which both `smallarea app` and `streamlit run` start from this file.

Streamlit finds the assignment below in the source, and then imports this file once, before any
visitor arrives. Its settings are in .streamlit/config.toml, beside it.
"""

from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

from smallarea_dashboard._pages.serving import OriginGuard, announced

app = st.App(
    Path(__file__).resolve().with_name("script.py"),
    lifespan=announced,
    middleware=[Middleware(OriginGuard)],
)
