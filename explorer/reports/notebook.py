"""Models and maps as HTML for a notebook. The pictures are PNG, so they stay in a saved one."""

from html import escape
from typing import TYPE_CHECKING

from explorer.core.errors import InputError
from explorer.core.geometry.spaces import GEOMETRIES
from explorer.export.figure import picture
from explorer.methods.model import Model
from explorer.reports.report import image, paragraph

if TYPE_CHECKING:
    import xarray as xr

_CELLS_ACROSS = 160


def model_html(model: Model) -> str:
    """Show a model's summary, and a coarse map and the variogram if it can make them."""
    from explorer.plots.model_charts import variogram_table_chart
    from explorer.plots.outlets import saving

    summary, data, parts = model.summary(), model.measured, []
    try:
        box = data.bounds
        cell = max(box.width, box.height) / _CELLS_ACROSS
        png = picture.maps(model.stand_in(None).map(cell=cell), data)
        parts.append(_shown(png, "The data, the prediction and its standard error", 900))
    except InputError as refusal:
        parts.append(paragraph(f"There is no map. {refusal}"))
    try:
        png = saving.encoded(variogram_table_chart(model.variogram()), ".png")
        parts.append(_shown(png, "The variogram", 420))
    except InputError as refusal:
        parts.append(paragraph(f"There is no variogram. {refusal}"))
    notes = "".join(f"<li>{escape(note)}</li>" for note in summary.notes)
    return _plain(f"{paragraph(summary.text)}{''.join(parts)}<ul>{notes}</ul>")


def map_html(result: "xr.Dataset") -> str | None:
    """Show a picture above xarray's own view, or return None if the map cannot be drawn."""
    whole = {"prediction", "se"} <= result.keys() and {"cell", "quantity"} <= result.attrs.keys()
    if not (whole and result.attrs.get("geometry") in GEOMETRIES and result["se"].ndim >= 2):
        return None
    try:
        png = picture.maps(result)
    except (ValueError, IndexError, KeyError):
        return None
    return _shown(png, "The prediction and its standard error", 900) + result._repr_html_()


def _shown(png: bytes, about: str, width: int) -> str:
    look = f'<img style="max-width: min(100%, {width}px); max-height: 640px" '
    return f"<div>{image(png, about).replace('<img ', look)}</div>"


def _plain(html: str) -> str:
    """Keep Jupyter from typesetting a column name that has dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
