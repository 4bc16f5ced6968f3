"""The script that Streamlit runs for each visitor, and again after each change."""

from smallarea_dashboard._pages import warming

warming.wait()

from smallarea_dashboard._pages.frame import show  # noqa: E402

show()
