"""Measurements that KML and GPX files keep in markup, where GDAL leaves them."""

import html
import io
import re
from collections import Counter
from xml.etree import ElementTree

import pandas as pd

# GDAL's own columns, on how a placemark is drawn and where in the file a point stands.
_DRAWING = ("altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon", "snippet")
_COUNTERS = ("track_seg_id", "track_seg_point_id", "route_point_id")
# Numbers in a GPX point that tell of the fix, and not of the place.
OF_THE_RECEIVER = {"magvar", "geoidheight", "sat", "hdop", "vdop", "pdop", "ageofdgpsdata"}
OF_THE_RECEIVER |= {"dgpsid", "course", "speed", "track_fid", "route_fid", "name"}

_TABLE_ROW = re.compile(
    r"(?i)<tr[^<>]*>\s*<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>\s*</tr>"
)
_LINE = re.compile(r"\s*([^\W\d][^:=]{0,39}?)\s*[:=]\s*(\S.*?)\s*")
_MOST_ENTRIES = 200
_GPX_TAGS = {"waypoints": "wpt", "route_points": "rtept", "track_points": "trkpt"}


def kml_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Add a column for each entry of the descriptions, where many programs put attributes."""
    frame = _without_blank_columns(frame.drop(columns=list(_DRAWING), errors="ignore"))
    return _with_descriptions(frame) if "description" in frame else frame


def gpx_columns(frame: pd.DataFrame, gpx: bytes, layer: str) -> pd.DataFrame:
    """Add a column for each value in the points' extensions, such as a sounder's depth. GDAL loses
    many of those, so only its standard columns are kept."""
    frame = frame.loc[:, :"dgpsid"].drop(columns=list(_COUNTERS), errors="ignore")
    frame, rows = _without_blank_columns(frame), []
    for _, element in ElementTree.iterparse(io.BytesIO(gpx)):
        if _own_name(element) == _GPX_TAGS[layer]:
            leaves = (leaf for leaf in element.iterfind("{*}extensions//") if not len(leaf))
            rows.append({_own_name(leaf): (leaf.text or "").strip() for leaf in leaves})
            element.clear()
    entries = _common_entries(rows, frame)
    return frame.join(entries.rename(columns={name: f"{name}_extension" for name in frame}))


def _own_name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _without_blank_columns(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.loc[:, (frame.notna() & frame.ne("")).any()]


def _with_descriptions(frame: pd.DataFrame) -> pd.DataFrame:
    """Replace the descriptions by their entries, if they have any."""
    rows = [_described(cell) if isinstance(cell, str) else {} for cell in frame["description"]]
    entries = _common_entries(rows, frame).drop(columns=frame.columns, errors="ignore")
    return frame.drop(columns="description").join(entries) if len(entries.columns) else frame


def _common_entries(rows: list[dict[str, str]], frame: pd.DataFrame) -> pd.DataFrame:
    """Make columns of the commonest keys only, since each row of free text could bring more."""
    counts = Counter(key for row in rows for key in row)
    kept = [key for key, _ in counts.most_common(_MOST_ENTRIES)]
    return pd.DataFrame(rows, index=frame.index, columns=[key for key in counts if key in kept])


def _described(text: str) -> dict[str, str]:
    """Parse a table of names and values, as ArcGIS writes, or lines such as 'pH: 6.5'."""
    text = re.sub(r"(?i)</?(b|i|em|strong|font|span)\b[^<>]*>", "", text)
    pairs = _TABLE_ROW.findall(text)
    if not pairs:
        lines = re.sub(r"<[a-zA-Z/][^<>]*>", "\n", text).splitlines()
        pairs = [match.groups() for line in lines if (match := _LINE.fullmatch(line[:200]))]
    cells = {html.unescape(key).strip(" :\n"): html.unescape(cell).strip() for key, cell in pairs}
    return {key: "" if cell == "<Null>" else cell for key, cell in cells.items()}
