"""The script that Streamlit runs."""

from smallarea_dashboard._pages.frame import show

show()
