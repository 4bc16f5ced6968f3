"""The placemarks of a KML document, from all its folders.

GDAL's drivers would make each folder a layer, and can follow a document's links to others.
"""

import html
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import geopandas as gpd
import pandas as pd
import shapely

from .._base.files import File
from .._base.limits import check_shapes
from .._base.messages import Note, ReadError, plural

# ArcGIS writes the attributes only as an HTML table in the description.
_CELL = r"<t[dh]\b[^>]{0,200}>([^<]{0,1000})</t[dh]>\s*"
_DESCRIBED = re.compile(rf"(?i)<tr\b[^>]{{0,200}}>\s*{_CELL}{_CELL}</tr>")


def _parsed(content: bytes) -> Element:
    """Without the prefixes of namespaces, which programs often forget to declare."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, own: builder.start(tag.rpartition(":")[2], own)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.Parse(content, True)
    return builder.close()


def read_kml(file: File, notes: list[Note]) -> gpd.GeoDataFrame:
    if b"<!ENTITY" in file.content:
        raise ReadError(f"{file.name} declares entities, which is not allowed in KML.")
    check_shapes(file.name, min(map(file.content.count, (b"</Placemark>", b"</Polygon>"))))
    try:
        root = _parsed(file.content.lstrip())
    except (expat.ExpatError, LookupError) as error:
        raise ReadError(f"{file.name} is damaged KML: {error}. Export it again.") from None
    folders = {
        child: folder.findtext("name") for folder in root.iterfind(".//Folder") for child in folder
    }
    marks = [mark for mark in root.iterfind(".//Placemark") if _polygons(mark)]
    if not marks:
        linked = root.find(".//NetworkLink") is not None
        cause = "only links to other files" if linked else "holds no polygons"
        raise ReadError(f"{file.name} is KML that {cause}. Export the areas' own outlines.")
    if others := len(root.findall(".//Placemark")) - len(marks):
        notes.append(Note(f"{file.name}: left out {plural(others, 'placemark')} with no polygon."))
    attributes = pd.DataFrame([_attributes(mark, folders.get(mark)) for mark in marks], dtype=str)
    shapes = [_shape(mark) for mark in marks]
    return gpd.GeoDataFrame(attributes.dropna(axis=1, how="all"), geometry=shapes, crs=4326)


def _polygons(mark: Element) -> list[Element]:
    return mark.findall(".//Polygon")


def _attributes(mark: Element, folder: str | None) -> dict[str, str | None]:
    found: dict[str, str | None] = {}
    for data in mark.iterfind(".//SimpleData"):
        found[data.get("name", "")] = data.text
    for data in mark.iterfind(".//Data"):
        found[data.get("name", "")] = data.findtext("value")
    if not found:
        pairs = _DESCRIBED.findall(mark.findtext("description") or "")
        found = {html.unescape(name).strip(): html.unescape(value) for name, value in pairs}
    taken = {name.lower() for name in found}
    for name, value in (("Name", mark.findtext("name")), ("Folder", folder)):
        found[f"(placemark's {name.lower()})" if name.lower() in taken else name] = value
    return {name: value for name, value in found.items() if name not in ("", "geometry")}


def _shape(mark: Element) -> shapely.Geometry:
    parts = [
        shapely.Polygon(outer[0], _rings(polygon, "innerBoundaryIs"))
        for polygon in _polygons(mark)
        if (outer := _rings(polygon, "outerBoundaryIs"))
    ]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _rings(polygon: Element, side: str) -> list[list[tuple[float, float]]]:
    rings = []
    for ring in polygon.iterfind(f"{side}//coordinates"):
        points = (each.split(",") for each in re.sub(r",\s+", ",", ring.text or "").split())
        rings.append([(float(longitude), float(latitude)) for longitude, latitude, *_ in points])
    return [ring for ring in rings if len(ring) > 2]
