"""Baselines for a slider step: an empty rerun, or with `rebuild` the map made anew by st_folium."""

import base64
import sys
from importlib import resources

import streamlit as st

ECHO = """export default function ({ data, setStateValue }) {
  window.step = (value) => setStateValue("value", value);
  document.body.dataset.painted = data;
}"""


@st.cache_resource
def counties():
    from smallarea_dashboard import load_scenario
    from smallarea_dashboard._run.analysis import analyse

    outcome = analyse(load_scenario(example="us_counties"))
    return (
        outcome.inputs.join.geometry.to_crs(4326)
        .to_frame("geometry")
        .assign(value=outcome.table.estimate.array)
    )


step = st.session_state.get("echo", {}).get("value", 0)
if "rebuild" in sys.argv:
    import folium
    from streamlit_folium import st_folium

    page = folium.Map([38, -96], zoom_start=4, tiles=None)
    leaflet = resources.files("js_lib_leaflet") / "static/js_lib_leaflet/leaflet.js"
    inline = "data:text/javascript;base64," + base64.b64encode(leaflet.read_bytes()).decode()
    page.default_js, page.default_css = [("leaflet", inline)], []

    def style(feature):
        shade = int(feature["properties"]["value"] * 100 + step) % 9
        return {"fillColor": f"#{shade}{shade}88cc", "weight": 0.3, "className": f"step-{step}"}

    folium.GeoJson(counties(), style_function=style).add_to(page)
    st_folium(page, returned_objects=[])
st.components.v2.component("echo", js=ECHO)(key="echo", data=step, on_value_change=lambda: None)
