"""What a file is, by its first bytes, and the way on from the formats that are not read."""

import re

from .files import File, is_zip, open_zip
from .messages import ReadError

_SIGNATURES = {
    "parquet": rb"PAR1",
    "arrow": rb"ARROW1",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00-\x7f].{0,8}\x00",
    "spss": rb"\$FL[23]",
    "sas": rb"\x00{12}\xc2\xea\x81\x60",
    "sas transport": rb"HEADER RECORD\*{7}LIB",
    "r": rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\n[23]\n\d+\n",
    "shapefile": rb"\x00\x00\x27\x0a",
    "geopackage": rb"SQLite format 3",
    "json": rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*["}]|\[\s*[\[{\]])',
    "kml": rb"(?:\xef\xbb\xbf)?\s*(?=<).*?<(?:\w+:)?kml\b",
}

_SAVE_AS_CSV = "Save its table as CSV or xlsx"
_CONVERT = "Convert it to GeoPackage or GeoJSON, as QGIS can"
_UNPACK = "Unpack it, and give the files inside"
_MARKUP = rb"(?i)(?:\xef\xbb\xbf)?\s*(?=<).*?"
# Each is a signature, what to call it, and a way on.
_UNREAD = (
    (rb"%PDF", "a PDF document", "Look for a CSV or Excel download of the same table"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image", "Look for the data behind it"),
    (rb"II\*\x00|MM\x00\*", "a TIFF image or raster", "Boundaries must be polygons"),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb".{4}Standard (?:Jet|ACE) DB", "an Access database", _SAVE_AS_CSV),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "a NetCDF or HDF file", _SAVE_AS_CSV),
    (rb"\x80[\x02-\x05][\x95c(}\]]", "a Python pickle", "Save its table as CSV or Parquet"),
    (rb"\*\*COMPRESSED\*\*", "a SAS CPORT file", "Save it as .sas7bdat, .xpt or CSV"),
    (rb"MATLAB \d", "a MATLAB file", _SAVE_AS_CSV),
    (rb".{0,200}SPSS PORT FILE", "an SPSS portable file", "Save it as .sav or CSV"),
    (rb"(?:\xef\xbb\xbf)?(?:CHARSET|AXIS-VERSION)=", "a PC-Axis file", "Download it as CSV"),
    (rb"\{\\rtf", "a rich text document", _SAVE_AS_CSV),
    (rb"fgb\x03", "a FlatGeobuf file", _CONVERT),
    (_MARKUP + rb"opengis\.net/gml", "a GML file", _CONVERT),
    (_MARKUP + rb"<svg", "an SVG drawing", "Boundaries must come from a map file"),
    (_MARKUP + rb"office:spreadsheet", "an Excel 2003 XML workbook", _SAVE_AS_CSV),
    (
        _MARKUP + rb"<(?:!doctype html|html|table)\b",
        "a web page (HTML)",
        "The download may have failed. If it holds the table, open it in a spreadsheet and save it "
        "as CSV",
    ),
    (rb"(?:\xef\xbb\xbf)?\s*<\?xml", "an XML file", "Download the data as CSV"),
    (rb"version https://git-lfs", "a Git LFS pointer", "Download the file that it points to"),
)
_UNREAD_ZIPS = {
    "word/": ("a Word document", _SAVE_AS_CSV),
    "ppt/": ("a PowerPoint presentation", _SAVE_AS_CSV),
    "Index/Document.iwa": ("an Apple Numbers or Pages file", _SAVE_AS_CSV),
}
_UNREAD_SUFFIXES = {
    **dict.fromkeys((".tab", ".mif"), ("a MapInfo file", _CONVERT)),
    **dict.fromkeys((".qgz", ".qgs"), ("a QGIS project", "Export its layer as GeoPackage")),
}
_HEAD = 4000


def format_of(file: File) -> str:
    """A key of _SIGNATURES, "zip" or "text". A format that is known but not read is an error."""
    if is_zip(file):
        return _zip_format(file)
    head = file.content[:_HEAD]
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return name
    for signature, what, way_on in _UNREAD:
        if re.match(signature, head, re.DOTALL):
            raise unreadable(file, what, way_on)
    if file.suffix in _UNREAD_SUFFIXES and re.match(rb"(?i)!table|version|<", head):
        raise unreadable(file, *_UNREAD_SUFFIXES[file.suffix])
    return "text"


def _zip_format(file: File) -> str:
    with open_zip(file) as archive:
        names = archive.namelist()
    if any(name.startswith("xl/") or name == "content.xml" for name in names):
        return "workbook"
    for start, (what, way_on) in _UNREAD_ZIPS.items():
        if any(name.startswith(start) for name in names):
            raise unreadable(file, what, way_on)
    if file.suffix in _UNREAD_SUFFIXES:
        raise unreadable(file, *_UNREAD_SUFFIXES[file.suffix])
    return "zip"


def unreadable(file: File, what: str, way_on: str) -> ReadError:
    return ReadError(f"{file.name} is {what}, which cannot be read. {way_on}.")


def damaged(file: File, what: str) -> ReadError:
    return ReadError(
        f"{file.name} is a damaged {what}, or of a version that cannot be read. Download it again, "
        "or save it as CSV."
    )
